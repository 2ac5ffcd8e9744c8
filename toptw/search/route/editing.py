"""Sets routes and keeps their times and totals true, reads them out, and undoes changes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.jit import bundle, inlined, inner, kernel, outlined, seldom_kernel
from toptw.model.arrays import Indices
from toptw.model.rules.clock import LATE, arrival, latest_departure
from toptw.model.rules.full import NONE
from toptw.plans.solution import FlatPlan, Solution
from toptw.search.arrays import Record, Records
from toptw.search.route.data import ProblemData, can_finish, departure, latest_arrival, leg, stop_on
from toptw.search.route.drafts import add_reloads, appraised, book, strike_out
from toptw.search.route.full_data import ALONE, FullData
from toptw.search.route.links import is_orphan
from toptw.search.route.routes import (
    UNVISITED,
    Routes,
    is_reload,
    is_visited,
    most_visits,
    new_routes,
    score,
    serve_after,
)
from toptw.search.route.rules import add_load, can_carry, charge, may_end_at, unload


@inlined
def release(data: ProblemData, routes: Routes, route: int) -> None:
    """Mark the route's stops unvisited, ahead of `set_route`."""
    for position in range(1, routes.totals[route].length + 1):
        place = routes.places[routes.visits[route, position].node]
        if place.route == route:
            place.route = UNVISITED
    unload(data.rules, routes, route)


@inner
def set_route(data: ProblemData, routes: Routes, route: int, stops: Indices) -> None:
    """Drive `stops` in order, dropping any that is visited elsewhere, late, or against a rule.

    A pair that has lost a visit, or is out of order, is dropped whole. So whatever removes a stop
    from a route removes its request.
    """
    _drive(data, routes, route, stops)
    if data.full is not None:
        _mend(data.full, data, routes, route)


@outlined
def _mend(full: FullData | None, data: ProblemData, routes: Routes, route: int) -> None:
    """Add the reloads that the route needs, and drop stops until it keeps the full rules.

    Again and again, since where travel is not metric, less of it can make another stop late.
    """
    if full is None:
        return
    stops, may_reload = routes.draft.stops, full.has_reloads
    while True:
        length, size = routes.totals[route].length, 0
        for position in range(1, length + 1):
            stop = routes.visits[route, position].node
            if not full.has_pairs or _is_in_order(routes, data.requests[stop]):
                stops[size], size = stop, size + 1
        if size == length and may_reload:
            size = add_reloads(data, routes, route, size)
            may_reload = size == length
        if size == length:
            found = appraised(data, routes, route, size)
            if found.fault == NONE:
                book(data, routes, route, found)
                return
            size = strike_out(routes, size, found.fault)
        _drive(data, routes, route, stops[:size])


@inlined
def _is_in_order(routes: Routes, request: Record) -> bool:
    if request.second == ALONE:
        return True
    first, second = routes.places[request.first], routes.places[request.second]
    return first.route == second.route and first.position < second.position


@inner
def _drive(data: ProblemData, routes: Routes, route: int, stops: Indices) -> None:
    release(data, routes, route)
    vehicle, visits = data.vehicles[route], routes.visits
    visits[route, 0].node, visits[route, 0].departs = vehicle.start, vehicle.leaves
    size = 0
    for stop in stops:
        clock = serve_after(data, routes, route, size, stop)
        is_free = clock <= vehicle.due and not is_visited(routes, stop)
        is_free &= not (size and is_reload(routes.draft, stop) and visits[route, size].node == stop)
        if is_free and can_carry(data.rules, routes, route, stop, 0):
            add_load(data.rules, routes, route, stop, 1)
            new = visits[route, size + 1]
            new.node, new.leg = stop, leg(data, route, visits[route, size].node, stop)
            new.departs, new.latest = clock, LATE
            size += 1
            place_at(routes, stop, route, size)
    last = visits[route, size]
    while size > 0 and not (
        can_finish(data, route, last.node, last.departs)
        and may_end_at(routes.day, data, routes, route, size)
    ):
        routes.places[last.node].route = UNVISITED
        add_load(data.rules, routes, route, last.node, -1)
        size -= 1
        last = visits[route, size]
    end = visits[route, size + 1]
    end.node, end.latest = vehicle.end, vehicle.due
    end.leg = leg(data, route, last.node, vehicle.end)
    end.departs = arrival(last.departs, end.leg)
    _add_up(data, routes, route, size)
    pull_latest_arrivals(data, routes, route, size)


@inlined
def place_at(routes: Routes, stop: int, route: int, position: int) -> None:
    if not is_reload(routes.draft, stop):
        routes.places[stop].route, routes.places[stop].position = route, position


@inlined
def _add_up(data: ProblemData, routes: Routes, route: int, size: int) -> None:
    worth, profit, travel = 0, 0, routes.visits[route, size + 1].leg
    for position in range(1, size + 1):
        visit = routes.visits[route, position]
        worth += stop_on(data, route, visit.node).worth
        profit += stop_on(data, route, visit.node).profit
        travel += visit.leg
    totals = routes.totals[route]
    totals.length, totals.worth, totals.profit, totals.travel = size, worth, profit, travel
    totals.cost = 0
    charge(routes.day, data, routes, route)


@inlined
def push_departures(data: ProblemData, routes: Routes, route: int, first: int) -> None:
    """Update from `first` on, until waiting absorbs the change."""
    end = routes.totals[route].length + 1
    clock = routes.visits[route, first - 1].departs
    for position in range(first, end):
        visit = routes.visits[route, position]
        clock = departure(data, route, visit.node, arrival(clock, visit.leg))
        if clock == visit.departs:
            return
        visit.departs = clock
    routes.visits[route, end].departs = arrival(clock, routes.visits[route, end].leg)


@inlined
def pull_latest_arrivals(data: ProblemData, routes: Routes, route: int, last: int) -> None:
    """Update from `last` back, until a closing time absorbs the change."""
    for position in range(last, 0, -1):
        visit, after = routes.visits[route, position], routes.visits[route, position + 1]
        latest = latest_arrival(data, route, visit.node, latest_departure(after.latest, after.leg))
        if latest == visit.latest:
            return
        visit.latest = latest


def new_flat(data: ProblemData) -> FlatPlan:
    """Empty routes, with room for every stop."""
    return FlatPlan(
        np.zeros(most_visits(data), np.int32), np.zeros(len(data.vehicles) + 1, np.int32)
    )


def snapshot(data: ProblemData, routes: Routes) -> Solution:
    flat = new_flat(data)
    worth, profit, travel, strain = flatten(routes, flat)
    return Solution(flat, worth, data.base_profit + profit, travel, strain)


@kernel
def flatten(routes: Routes, flat: FlatPlan) -> tuple[int, int, float, float]:
    """Returns the worth, the profit, the travel and the strain."""
    size = profit = 0
    for route in range(len(routes.totals)):
        for position in range(1, routes.totals[route].length + 1):
            flat.stops[size] = routes.visits[route, position].node
            size += 1
        flat.offsets[route + 1] = size
        profit += routes.totals[route].profit
    worth, strain, travel = score(routes)
    return worth, profit, travel, strain


@seldom_kernel
def set_routes(data: ProblemData, routes: Routes, flat: FlatPlan) -> None:
    """Stops that are doubled, late or against a rule are dropped."""
    for stop in range(len(routes.places)):
        routes.places[stop].route = UNVISITED
    for route in range(len(routes.totals)):
        unload(data.rules, routes, route)
    for route in range(len(routes.totals)):
        routes.totals[route].length = 0
        first, end = flat.offsets[route], flat.offsets[route + 1]
        set_route(data, routes, route, flat.stops[first:end])
    drop_orphans(data.full, data, routes, None)


@bundle
class UndoLog(NamedTuple):
    """Copies of the routes that an iteration touches, to restore on rejection."""

    visits: Records
    totals: Records
    touched: NDArray[np.bool_]  # [route]


def new_undo_log(data: ProblemData) -> UndoLog:
    visits, totals, *_ = new_routes(data)
    return UndoLog(visits, totals, np.zeros(len(totals), np.bool_))


@inlined
def touch(undo: UndoLog, routes: Routes, route: int) -> None:
    """Call before changing `route`."""
    if not undo.touched[route]:
        undo.touched[route] = True
        undo.totals[route] = routes.totals[route]
        for position in range(routes.totals[route].length + 2):
            undo.visits[route, position] = routes.visits[route, position]


@inlined
def forget(undo: UndoLog) -> None:
    for route in range(len(undo.touched)):
        undo.touched[route] = False


@inner
def roll_back(data: ProblemData, undo: UndoLog, routes: Routes) -> None:
    for route in range(len(undo.touched)):
        if undo.touched[route]:
            release(data, routes, route)
            routes.totals[route] = undo.totals[route]
            size = routes.totals[route].length
            for position in range(size + 2):
                routes.visits[route, position] = undo.visits[route, position]
            for position in range(1, size + 1):
                stop = routes.visits[route, position].node
                place_at(routes, stop, route, position)
                add_load(data.rules, routes, route, stop, 1)


@outlined
def drop_orphans(
    full: FullData | None, data: ProblemData, routes: Routes, undo: UndoLog | None
) -> bool:
    """Until every link holds. Says whether there were any."""
    if full is None:
        return False
    stops, has_dropped, goes_on = routes.draft.stops, False, full.has_links
    while goes_on:
        goes_on = False
        for route in range(len(routes.totals)):
            length, size = routes.totals[route].length, 0
            for position in range(1, length + 1):
                if not is_orphan(data, routes, routes.visits[route, position].node):
                    stops[size], size = routes.visits[route, position].node, size + 1
            if size < length:
                if undo is not None:
                    touch(undo, routes, route)
                set_route(data, routes, route, stops[:size])
                has_dropped = goes_on = True
    return has_dropped
