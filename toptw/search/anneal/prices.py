"""Annealing where the plan's limits give each stop a price: it goes by worth less price."""

import numpy as np

from toptw.jit import inlined
from toptw.model.arrays import Floats, Ints
from toptw.search.anneal.candidate_filter import CandidateFilter
from toptw.search.anneal.criterion import EXPONENTS, LEAST_WORTH, MOST_WORTH, Weights
from toptw.search.anneal.insertion_cache import NONE
from toptw.search.arrays import aligned_floats, unsigned
from toptw.search.rng import Rng
from toptw.search.route.data import ProblemData, request_totals
from toptw.search.route.editing import UndoLog
from toptw.search.route.routes import Routes

NO_PRICES = np.zeros(0)

_BLUR, _LEAST_EXPONENT = 0.2, -500  # the first is in typical margins
_LEVELS = 32
_MOST_DISCOUNT, _MOST_NOISE = 0.5, 0.3  # on a typical price, in typical margins


def promise(worth: Ints, prices: Floats) -> Floats:
    """Worth less price, but above 0, so that the stops which do not pay keep their order."""
    blur = _BLUR * _typical_margin(worth, prices)
    margins = np.maximum((worth - prices) / blur, _LEAST_EXPONENT)
    return (worth > 0) * blur * np.logaddexp(0, margins)


def priced_weights(
    data: ProblemData, candidates: CandidateFilter, usual: Weights, prices: Floats, rng: Rng
) -> Weights:
    """Each level has its own discount and noise, so that stops at the margin get their chances.

    A stop that does not pay its price there is left out, even if it fits.
    """
    draw, order = np.random.default_rng(rng[0]), candidates.stop_in
    worth = request_totals(data, data.stops["worth"].max(axis=0))[order]
    prices = request_totals(data, prices)[order]
    discounts = _MOST_DISCOUNT * draw.random((_LEVELS, 1)) ** 2
    noise = _MOST_NOISE * draw.random((_LEVELS, 1)) * draw.standard_normal((_LEVELS, len(order)))
    shares = prices / (prices[prices > 0].mean() if prices.any() else 1)
    reduced = (worth - prices) / _typical_margin(worth, prices) + (discounts + noise) * shares
    exponents = np.linspace(*EXPONENTS, _LEVELS)[:, None]
    weights = np.where(reduced > 0, np.clip(reduced, LEAST_WORTH, MOST_WORTH) ** -exponents, NONE)
    by_worth = aligned_floats(_LEVELS, usual.by_worth.shape[1], NONE)
    by_worth[:, : len(order)] = weights
    return usual._replace(by_worth=by_worth)


def _typical_margin(worth: Ints, prices: Floats) -> float:
    """What a stop brings beyond its price, if it has one and pays it."""
    margins = (worth - prices)[(prices > 0) & (worth > prices)]
    return float(margins.mean() if len(margins) else max(1.0, prices.mean()))


@inlined
def added_price(prices: Floats, routes: Routes, undo: UndoLog) -> float:
    """Of the stops that an iteration has put in, less that of those which it has taken out."""
    added = 0.0
    for route in range(len(undo.touched) if len(prices) else 0):
        if undo.touched[route]:
            for position in range(1, routes.totals[route].length + 1):
                added += prices[unsigned(routes.visits[route, position].node)]
            for position in range(1, undo.totals[route].length + 1):
                added -= prices[unsigned(undo.visits[route, position].node)]
    return added
