"""The insertion scan: one position of a route against sixteen stops at a time."""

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
from toptw.search.anneal.insertion_cache import NONE, Criterion, InsertionCache, arc_after
from toptw.search.anneal.lanes import WIDTH, Lanes, choose, larger, load, smaller, spread, store
from toptw.search.anneal.rule_filter import (
    EVERY_STOP,
    allowance,
    bar_from_plan,
    bar_from_route,
    prepare_after_test,
    prepare_slots,
    reset_surcharges,
    slot_after,
    surcharge,
)
from toptw.search.arrays import Floats
from toptw.search.rng import Rng, uniform
from toptw.search.route.data import ProblemData, row_of
from toptw.search.route.routes import Routes

_FEW_STOPS = 2


@inner
def scan_route(
    data: ProblemData,
    candidates: CandidateFilter,
    routes: Routes,
    cache: InsertionCache,
    route: int,
    criterion: Criterion,
    blink: float,
    rng: Rng,
) -> None:
    """Each position is overlooked with the probability `blink`, except in a nearly empty route."""
    for column in range(0, cache.cost.shape[1], WIDTH):
        store(cache.cost, route, column, spread(NONE))
    reset_surcharges(candidates.rules, data, routes, cache, route, criterion)
    bar_from_route(candidates.rules, data, routes, cache, route, EVERY_STOP)
    size, spare = routes.totals[route].length, prepare_slots(data.rules, data, routes, route)
    for position in range(size + 1):
        if size <= _FEW_STOPS or uniform(rng) > blink:
            _scan_position(data, candidates, routes, cache, route, position, criterion, spare)
    cache.states[route].current, cache.states[route].misses = True, 0


@inlined
def scan_around(
    data: ProblemData,
    candidates: CandidateFilter,
    routes: Routes,
    cache: InsertionCache,
    stop: int,
    criterion: Criterion,
) -> None:
    """The two positions that the insertion of `stop` has made, which was the last to be tested."""
    route, position = routes.places[stop].route, routes.places[stop].position
    if routes.totals[route].length == 1:
        reset_surcharges(candidates.rules, data, routes, cache, route, criterion)
    news = stop if routes.totals[route].length > 1 else EVERY_STOP
    bar_from_route(candidates.rules, data, routes, cache, route, news)
    bar_from_plan(candidates.rules, data, routes, cache, stop)
    spare = prepare_after_test(data.rules, data, routes, route)
    for beside in range(position - 1, position + 1):
        _scan_position(data, candidates, routes, cache, route, beside, criterion, spare)


@inlined
def _scan_position(
    data: ProblemData,
    candidates: CandidateFilter,
    routes: Routes,
    cache: InsertionCache,
    route: int,
    position: int,
    criterion: Criterion,
    spare: int,
) -> None:
    """Enter the place after `position` for every stop that fits there more cheaply."""
    before, after = routes.visits[route, position], routes.visits[route, position + 1]
    slot = slot_after(data.rules, data, routes, route, position, spare)
    allowed = allowance(data.rules, data, routes, route, after.leg, slot, criterion.optimism)
    room = np.float32(slot.room * GENEROSITY - after.leg + candidates.shortcut)
    vehicle_type = data.vehicles[route].vehicle_type
    hours = vehicle_type * HOURS_ROWS
    origin = row_of(data.rules, data, route, before.node)
    target = row_of(data.rules, data, route, after.node)
    leaves, due, old_leg = spread(slot.leaves), spread(slot.due * GENEROSITY), spread(after.leg)
    arc, patience = (
        spread(arc_after(data, routes, route, position)),
        spread(criterion.waiting_weight),
    )
    costs, arcs, columns, table = cache.cost, cache.arc, candidates.columns, candidates.hours
    outbound, inbound, has_closures = (
        candidates.outbound,
        candidates.inbound,
        candidates.has_closures,
    )
    for column in range(0, costs.shape[1], WIDTH):
        if columns[SERVICE, column] > room:
            break
        there = load(outbound, origin, column)
        back = load(inbound, target, column)
        arrival, service = leaves + there, load(columns, SERVICE, column)
        start = start_after(table, has_closures, hours, column, arrival)
        # One comparison for both limits: without AVX-512, joining masks is slow.
        closes = load(table, hours + CLOSES, column)
        overdue = larger(start - closes, start + service + back - due)
        legs = there + back
        cost = choose(
            overdue <= spread(0), legs - old_leg + patience * (start - arrival), spread(NONE)
        )
        cost = surcharge(
            candidates.rules, cache, allowed, vehicle_type, route, column, legs, service, cost
        )
        known, known_arc = load(costs, route, column), load(arcs, route, column)
        store(costs, route, column, smaller(cost, known))
        store(arcs, route, column, choose(cost < known, arc, known_arc))


@inlined
def start_after(
    table: Floats, has_closures: bool, hours: int, column: int, arrival: Lanes
) -> Lanes:
    start = larger(arrival, load(table, hours + OPENS, column))
    if has_closures:
        past = load(table, hours + CLOSURE_STARTS, column) < start
        reopening = larger(start, load(table, hours + CLOSURE_ENDS, column))
        start = choose(past, reopening, start)
    return start
