"""Every stop's cheapest position in each route, and what ranks the stops."""

from typing import Any, NamedTuple

import numpy as np

from toptw.jit import bundle, inlined
from toptw.search.anneal.candidate_filter import (
    NUMBER,
    CandidateFilter,
)
from toptw.search.anneal.lanes import (
    WIDTH,
    Lanes,
    choose,
    larger,
    least,
    load,
    smaller,
    spread,
    store,
)
from toptw.search.anneal.slots import new_slot_cache
from toptw.search.arrays import Floats, Records, aligned_floats, record_type
from toptw.search.route.data import ProblemData, stop_count
from toptw.search.route.routes import Routes

NONE = np.inf
"""The cost of a stop that does not fit."""

# The rows of `rank`. The ruin uses the last.
WEIGHT, BASE, DISTANCE = _RANKS = range(3)
NO_COLUMN = -1

_ARC_BASE = 2048  # above the stops of any filter, yet arcs stay exact in a float

# A route's row is `current` if nothing changed since its scan. It is `kept` if the spare row holds
# a scan of the route as the last accepted solution has it. `misses` counts stale entries tried.
_STATE = record_type(current=np.bool_, kept=np.bool_, misses=np.int32)


class Criterion(NamedTuple):
    """Stops rank by (travel + waiting_weight * waiting + base) * weight.

    The rest matters only with rules. Some stops pay only together, so a stop may cost `optimism`
    times its worth, and now and then a vehicle sets out whatever its fixed cost.
    """

    waiting_weight: float
    optimism: float
    sets_out: bool
    worth_weight: float  # in ticks: what it adds when another vehicle would get twice as much


@bundle
class InsertionCache(NamedTuple):
    """The tables have a row per route, then a spare row per route."""

    cost: Floats  # [row, column]: added travel, and a share of the waiting
    arc: Floats  # [row, column]: the arc that the stop would break
    rank: Floats  # [row, column]; the weight is NONE if the stop may not be inserted
    surcharge: Floats  # [row, column], with rules: added to the cost, and NONE if one forbids it
    states: Records  # [route]
    full: Any  # a SlotCache under the full rules, where `arc` holds a slot's code; else None


def new_cache(data: ProblemData, candidates: CandidateFilter) -> InsertionCache:
    routes, width = len(data.vehicles), candidates.columns.shape[1]
    cost, arc = aligned_floats(2 * routes, width), aligned_floats(2 * routes, width)
    return InsertionCache(
        cost,
        arc,
        aligned_floats(len(_RANKS), width),
        aligned_floats(2 * routes * bool(data.rules), width),
        np.zeros(routes, _STATE),
        new_slot_cache(data, width) if data.full else None,
    )


@inlined
def arc_after(data: ProblemData, routes: Routes, route: int, position: int) -> int:
    """Names a position by its two ends, which outlasts insertions elsewhere in the route."""
    depot = stop_count(data)
    before, after = routes.visits[route, position], routes.visits[route, position + 1]
    return min(before.node, depot) * _ARC_BASE + min(after.node, depot)


@inlined
def position_of(data: ProblemData, routes: Routes, arc: int) -> int:
    before = arc // _ARC_BASE
    return 0 if before == stop_count(data) else routes.places[before].position


@inlined
def keep_scan(cache: InsertionCache, route: int) -> None:
    """Of a route that is as the last accepted solution has it."""
    _copy_row(cache, route, len(cache.states) + route)
    cache.states[route].kept = True


@inlined
def restore_scan(cache: InsertionCache, route: int) -> None:
    _copy_row(cache, len(cache.states) + route, route)
    cache.states[route].current, cache.states[route].misses = True, 0


@inlined
def _copy_row(cache: InsertionCache, source: int, target: int) -> None:
    for column in range(0, cache.cost.shape[1], WIDTH):
        store(cache.cost, target, column, load(cache.cost, source, column))
        store(cache.arc, target, column, load(cache.arc, source, column))
        if len(cache.surcharge):
            store(cache.surcharge, target, column, load(cache.surcharge, source, column))


@inlined
def lowest(values: Lanes, columns: Lanes) -> int:
    """The first of the columns with the least value; NO_COLUMN if all are NONE."""
    value = least(values)
    if value == NONE:
        return NO_COLUMN
    return int(least(choose(values <= spread(value), columns, spread(NONE))))


@inlined
def most_attractive(candidates: CandidateFilter, cache: InsertionCache) -> int:
    best, best_column = spread(NONE), spread(NONE)
    costs, ranks, columns, count = cache.cost, cache.rank, candidates.columns, len(cache.states)
    for column in range(0, costs.shape[1], WIDTH):
        cost = load(costs, 0, column)
        for route in range(1, count):
            cost = smaller(cost, load(costs, route, column))
        cost = larger(cost + load(ranks, BASE, column), spread(1))
        rank = cost * load(ranks, WEIGHT, column)
        best_column = choose(rank < best, load(columns, NUMBER, column), best_column)
        best = smaller(rank, best)
    return lowest(best, best_column)


@inlined
def cheapest_route(cache: InsertionCache, column: int) -> int:
    best = 0
    for route in range(1, len(cache.states)):
        if cache.cost[route, column] < cache.cost[best, column]:
            best = route
    return best
