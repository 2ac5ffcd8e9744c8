"""The insertion criterion, drawn anew for each iteration so that recreate varies."""

from functools import cache
from math import exp, log
from typing import NamedTuple

import numpy as np

from toptw.jit import bundle, inlined, kernel
from toptw.search.anneal.candidate_filter import SERVICE, CandidateFilter, RuleFilter
from toptw.search.anneal.insertion_cache import BASE, NONE, WEIGHT, Criterion, InsertionCache
from toptw.search.anneal.lanes import WIDTH, load, spread, store
from toptw.search.arrays import Floats, aligned_floats
from toptw.search.rng import Rng, below, uniform
from toptw.search.route.data import ProblemData
from toptw.search.route.requests import request_worths
from toptw.search.route.routes import Routes

EXPONENTS = (1.5, 3.0)
_NOISE_SPREADS = (0.1, 0.5)
_LEVELS = 8
_NOISE_DRAWS = 2048
LEAST_WORTH, MOST_WORTH = 1e-4, 1e2
_REQUIRED_WEIGHT = 1e-9
_MOST_WAITING_WEIGHT = 1.1
_MOST_OFFSET = 2.5  # in visit times
_MOST_BURDEN = 2.0
_MOST_WORTH_WEIGHT = 3.0  # in visit times
_OPTIMIST_SHARE, _OPTIMISM_EXPONENT = 0.4, 1.5
_SETTING_OUT_SHARE = 0.15


@bundle
class Weights(NamedTuple):
    """A stop's weight is the product of one entry of each table."""

    by_worth: Floats  # [level, column]: 1 / worth ** exponent, for a range of exponents
    noise: Floats  # [level, draw]: lognormal, for a range of spreads


def new_weights(
    data: ProblemData, candidates: CandidateFilter, unit: float, required_worth: int
) -> Weights:
    """`unit` is the worth of a typical stop."""
    width = candidates.columns.shape[1]
    weights = Weights(aligned_floats(_LEVELS, width, np.inf), _noise(width // _NOISE_DRAWS + 1))
    worth = request_worths(data).max(axis=0)[candidates.stop_in]
    weigh(weights, worth / unit)
    weights.by_worth[:, np.flatnonzero(worth >= required_worth)] = _REQUIRED_WEIGHT
    return weights


@kernel
def weigh(weights: Weights, worth: np.ndarray) -> None:
    """`worth` is that of each column, in typical stops."""
    least, most = EXPONENTS
    for column in range(len(worth)):
        inverse = -log(min(max(worth[column], LEAST_WORTH), MOST_WORTH))
        weight = exp(inverse * least) if worth[column] > 0 else NONE
        step = exp(inverse * (most - least) / (_LEVELS - 1))
        for level in range(_LEVELS):
            weights.by_worth[level, column], weight = weight, weight * step


@inlined
def draw_criterion(
    candidates: CandidateFilter,
    weights: Weights,
    routes: Routes,
    cache: InsertionCache,
    visit_time: float,
    time_share: float,
    rng: Rng,
) -> Criterion:
    """Also ranks the stops in the cache. `visit_time` is the time of a visit with its travel."""
    width = cache.rank.shape[1]
    level, spread_level = below(rng, len(weights.by_worth)), below(rng, len(weights.noise))
    first_draw = below(rng, weights.noise.shape[1] - width)
    for column in range(0, width, WIDTH):
        noise = load(weights.noise, spread_level, first_draw + column)
        store(cache.rank, WEIGHT, column, load(weights.by_worth, level, column) * noise)
    for route in range(len(routes.totals)):
        for position in range(1, routes.totals[route].length + 1):
            cache.rank[WEIGHT, candidates.column_of[routes.visits[route, position].node]] = NONE
    waiting_weight = _MOST_WAITING_WEIGHT * time_share * uniform(rng)
    offset = spread(_MOST_OFFSET * visit_time * uniform(rng) ** 2)
    for column in range(0, width, WIDTH):
        store(cache.rank, BASE, column, load(candidates.columns, SERVICE, column) + offset)
    return _for_rules(candidates.rules, routes, cache, waiting_weight, visit_time, rng)


@inlined
def _for_rules(
    rules: RuleFilter | None,
    routes: Routes,
    cache: InsertionCache,
    waiting_weight: float,
    visit_time: float,
    rng: Rng,
) -> Criterion:
    if rules is None:
        return Criterion(waiting_weight, 1.0, True, 0.0)
    visits = 1
    for totals in routes.totals:
        visits += totals.length
    burden_weight = spread(_MOST_BURDEN * visits * visit_time * uniform(rng) ** 2)
    for column in range(0, cache.rank.shape[1], WIDTH):
        burden = load(rules.burden, 0, column) * burden_weight
        store(cache.rank, BASE, column, load(cache.rank, BASE, column) + burden)
    optimism = 1 / uniform(rng) ** _OPTIMISM_EXPONENT if uniform(rng) < _OPTIMIST_SHARE else 1.0
    sets_out = uniform(rng) < _SETTING_OUT_SHARE
    return Criterion(
        waiting_weight, optimism, sets_out, _MOST_WORTH_WEIGHT * visit_time * uniform(rng)
    )


@cache
def _noise(size: int) -> Floats:
    spreads = np.linspace(*_NOISE_SPREADS, _LEVELS)[:, None]
    normal = np.random.default_rng(0).standard_normal(size * _NOISE_DRAWS)
    return np.exp(spreads * normal).astype(np.float32)
