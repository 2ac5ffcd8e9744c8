"""The insertion criterion, drawn anew for each iteration so that recreate varies."""

from functools import cache
from typing import NamedTuple

import numpy as np

from toptw.jit import inlined
from toptw.search.anneal.candidate_filter import CandidateFilter
from toptw.search.anneal.insertion_cache import NONE, InsertionCache
from toptw.search.anneal.lanes import WIDTH, load, store
from toptw.search.arrays import Floats, aligned_floats
from toptw.search.rng import Rng, below, uniform
from toptw.search.route.data import ProblemData
from toptw.search.route.routes import Routes

_EXPONENTS = (1.5, 3.0)
_NOISE_SPREADS = (0.1, 0.5)
_LEVELS = 8
_NOISE_DRAWS = 2048
_REQUIRED_WEIGHT = 1e-9
_MOST_WAITING_WEIGHT = 1.1
_MOST_OFFSET = 2.5  # in visit times


class Criterion(NamedTuple):
    """Stops rank by (travel + service + waiting_weight * waiting + offset) * weight."""

    waiting_weight: float
    offset: float


class Weights(NamedTuple):
    """A stop's weight is the product of one entry of each table."""

    by_worth: Floats  # [level, column]: 1 / worth ** exponent, for a range of exponents
    noise: Floats  # [level, draw]: lognormal, for a range of spreads


def new_weights(
    data: ProblemData, candidates: CandidateFilter, unit: float, required_worth: int
) -> Weights:
    """`unit` is the worth of a typical stop."""
    count, width = len(candidates.stop_in), candidates.columns.shape[1]
    worth = data.stops["worth"][0, candidates.stop_in]
    exponents = np.linspace(*_EXPONENTS, _LEVELS)[:, None]
    own = np.clip(worth / unit, 1e-4, 1e2) ** -exponents
    own[:, worth == required_worth] = _REQUIRED_WEIGHT
    own[:, worth == 0] = np.inf
    by_worth = aligned_floats(_LEVELS, width, np.inf)
    by_worth[:, :count] = own
    return Weights(by_worth, _noise())


@inlined
def draw_criterion(
    candidates: CandidateFilter,
    weights: Weights,
    routes: Routes,
    cache: InsertionCache,
    visit_time: float,
    rng: Rng,
) -> Criterion:
    """Also draws the weights. `visit_time` is the time that a typical visit takes, with travel."""
    width = cache.weight.shape[1]
    level, spread_level = below(rng, len(weights.by_worth)), below(rng, len(weights.noise))
    first_draw = below(rng, weights.noise.shape[1] - width)
    for column in range(0, width, WIDTH):
        noise = load(weights.noise, spread_level, first_draw + column)
        store(cache.weight, 0, column, load(weights.by_worth, level, column) * noise)
    for route in range(len(routes.totals)):
        for position in range(1, routes.totals[route].length + 1):
            cache.weight[0, candidates.column_of[routes.visits[route, position].node]] = NONE
    return Criterion(
        _MOST_WAITING_WEIGHT * uniform(rng), _MOST_OFFSET * visit_time * uniform(rng) ** 2
    )


@cache
def _noise() -> Floats:
    spreads = np.linspace(*_NOISE_SPREADS, _LEVELS)[:, None]
    normal = np.random.default_rng(0).standard_normal(_NOISE_DRAWS)
    return np.exp(spreads * normal).astype(np.float32)
