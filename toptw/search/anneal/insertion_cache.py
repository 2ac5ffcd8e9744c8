"""The insertion scan: every stop's cheapest position in each route, sixteen stops at a time."""

from typing import NamedTuple

import numpy as np

from toptw.jit import inlined, inner
from toptw.search.anneal.candidate_filter import (
    CLOSES,
    CLOSURE_ENDS,
    CLOSURE_STARTS,
    GENEROSITY,
    HOURS_ROWS,
    OPENS,
    SERVICE,
    CandidateFilter,
)
from toptw.search.anneal.lanes import WIDTH, choose, larger, load, smaller, spread, store
from toptw.search.arrays import Floats, Records, aligned_floats, record_type
from toptw.search.rng import Rng, uniform
from toptw.search.route.data import ProblemData, stop_count
from toptw.search.route.routes import Routes

NONE = np.inf
"""The cost of a stop that does not fit."""

_ARC_BASE = 2048  # above the stops of any filter, yet arcs stay exact in a float
_FEW_STOPS = 2

# A route's row is `current` if nothing changed since its scan. It is `kept` if the spare row holds
# a scan of the route as the last accepted solution has it. `misses` counts stale entries tried.
_STATE = record_type(current=np.bool_, kept=np.bool_, misses=np.int32)


class InsertionCache(NamedTuple):
    """The tables have a row per route, then a spare row per route."""

    cost: Floats  # [row, column]: added travel, and a share of the waiting
    arc: Floats  # [row, column]: the arc that the stop would break
    weight: Floats  # [0, column]: multiplies the cost; infinite for a stop that may not be inserted
    states: Records  # [route]


def new_cache(data: ProblemData, candidates: CandidateFilter) -> InsertionCache:
    routes, width = len(data.vehicles), candidates.columns.shape[1]
    cost, arc = aligned_floats(2 * routes, width), aligned_floats(2 * routes, width)
    return InsertionCache(cost, arc, aligned_floats(1, width), np.zeros(routes, _STATE))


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
def scan_position(
    data: ProblemData,
    candidates: CandidateFilter,
    routes: Routes,
    cache: InsertionCache,
    route: int,
    position: int,
    waiting_weight: float,
) -> None:
    """Enter the place after `position` for every stop that fits there more cheaply."""
    before, after = routes.visits[route, position], routes.visits[route, position + 1]
    latest = after.latest * GENEROSITY
    room = np.float32(latest - before.departs - after.leg + candidates.shortcut)
    hours = data.vehicles[route].vehicle_type * HOURS_ROWS
    origin, target = before.node, after.node
    leaves, due, old_leg = spread(before.departs), spread(latest), spread(after.leg)
    arc, patience = spread(arc_after(data, routes, route, position)), spread(waiting_weight)
    for column in range(0, cache.cost.shape[1], WIDTH):
        if candidates.columns[SERVICE, column] > room:
            break
        there, back = (
            load(candidates.outbound, origin, column),
            load(candidates.inbound, target, column),
        )
        arrival = leaves + there
        start = larger(arrival, load(candidates.hours, hours + OPENS, column))
        if candidates.has_closures:
            past = load(candidates.hours, hours + CLOSURE_STARTS, column) < start
            reopening = larger(start, load(candidates.hours, hours + CLOSURE_ENDS, column))
            start = choose(past, reopening, start)
        rejoins = start + load(candidates.columns, SERVICE, column) + back
        # One comparison for both limits: without AVX-512, joining masks is slow.
        overdue = larger(start - load(candidates.hours, hours + CLOSES, column), rejoins - due)
        added = there + back - old_leg + patience * (start - arrival)
        cost = choose(overdue <= spread(0), added, spread(NONE))
        known, known_arc = load(cache.cost, route, column), load(cache.arc, route, column)
        store(cache.cost, route, column, smaller(cost, known))
        store(cache.arc, route, column, choose(cost < known, arc, known_arc))


@inner
def scan_route(
    data: ProblemData,
    candidates: CandidateFilter,
    routes: Routes,
    cache: InsertionCache,
    route: int,
    waiting_weight: float,
    blink: float,
    rng: Rng,
) -> None:
    """Each position is overlooked with the probability `blink`, except in a nearly empty route."""
    for column in range(0, cache.cost.shape[1], WIDTH):
        store(cache.cost, route, column, spread(NONE))
    size = routes.totals[route].length
    for position in range(size + 1):
        if size <= _FEW_STOPS or uniform(rng) > blink:
            scan_position(data, candidates, routes, cache, route, position, waiting_weight)
    cache.states[route].current, cache.states[route].misses = True, 0


@inlined
def copy_row(cache: InsertionCache, source: int, target: int) -> None:
    for column in range(0, cache.cost.shape[1], WIDTH):
        store(cache.cost, target, column, load(cache.cost, source, column))
        store(cache.arc, target, column, load(cache.arc, source, column))
