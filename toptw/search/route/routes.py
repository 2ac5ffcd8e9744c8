"""The route solution that kernels edit. Its routes are feasible between any two calls."""

from typing import NamedTuple

import numpy as np

from toptw.jit import inlined, inner
from toptw.search.arrays import Indices, Records, record_type
from toptw.search.route.data import LATE, Model, departure, latest_arrival

UNVISITED = -1

# `leg` is the travel from the visit before; `departs` the earliest departure; `latest` the latest
# arrival that keeps the rest of the route feasible. With them a change is tested in constant time.
VISIT = record_type(node=np.int64, leg=np.int64, departs=np.int64, latest=np.int64)
TOTALS = record_type(length=np.int64, worth=np.int64, profit=np.int64, travel=np.int64)
PLACE = record_type(route=np.int32, position=np.int32)


class Routes(NamedTuple):
    """A route's start is at position 0, its stops at 1 to `length`, and its end after them."""

    visits: Records  # [route, position]
    totals: Records  # [route]
    places: Records  # [stop]


class Score(NamedTuple):
    worth: int
    travel: float  # a float, since the sum over a whole fleet could overflow


def new_routes(model: Model) -> Routes:
    """Room for a solution; `solution.unpack` fills it."""
    vehicles, stops = len(model.vehicles), model.stops.shape[1]
    return Routes(
        np.zeros((vehicles, stops + 2), VISIT), np.zeros(vehicles, TOTALS), np.zeros(stops, PLACE)
    )


@inlined
def score(routes: Routes) -> Score:
    worth, travel = 0, 0.0
    for route in range(len(routes.totals)):
        worth += routes.totals[route].worth
        travel += routes.totals[route].travel
    return Score(worth, travel)


@inlined
def is_better(one: Score, other: Score) -> bool:
    return one.worth > other.worth or (one.worth == other.worth and one.travel < other.travel)


@inlined
def is_visited(routes: Routes, stop: int) -> bool:
    return routes.places[stop].route != UNVISITED


@inlined
def serve_after(model: Model, routes: Routes, route: int, position: int, stop: int) -> int:
    """The departure from `stop` if it came straight after `position`, or LATE."""
    before = routes.visits[route, position]
    arrival = before.departs + model.travel[before.node, stop]
    return departure(model, model.vehicles[route].kind, stop, arrival)


@inlined
def rejoins(model: Model, routes: Routes, route: int, position: int, node: int, clock: int) -> bool:
    """Whether a vehicle that leaves `node` at `clock` can drive the route from `position` on."""
    after = routes.visits[route, position]
    return clock <= after.latest and clock + model.travel[node, after.node] <= after.latest


@inlined
def fits_after(model: Model, routes: Routes, route: int, position: int, stop: int) -> bool:
    clock = serve_after(model, routes, route, position, stop)
    return rejoins(model, routes, route, position + 1, stop, clock)


@inlined
def detour(model: Model, routes: Routes, route: int, position: int, stop: int) -> int:
    before, after = routes.visits[route, position], routes.visits[route, position + 1]
    return model.travel[before.node, stop] + model.travel[stop, after.node] - after.leg


@inner
def cheapest_position(model: Model, routes: Routes, route: int, stop: int) -> tuple[int, int]:
    """The least detour by which `stop` fits, or LATE, and the position that it would follow."""
    hours = model.stops[model.vehicles[route].kind, stop]
    least, best = LATE, 0
    for position in range(routes.totals[route].length + 1):
        ready = max(routes.visits[route, position].departs, hours.opens)
        if ready > hours.closes:
            break
        has_room = ready + hours.service <= routes.visits[route, position + 1].latest
        if has_room and fits_after(model, routes, route, position, stop):
            added = detour(model, routes, route, position, stop)
            if added < least:
                least, best = added, position
    return least, best


@inner
def insert_after(model: Model, routes: Routes, route: int, position: int, stop: int) -> None:
    """`stop` must fit there."""
    visits, totals, kind = routes.visits, routes.totals[route], model.vehicles[route].kind
    totals.travel += detour(model, routes, route, position, stop)
    totals.worth += model.stops[kind, stop].worth
    totals.profit += model.stops[kind, stop].profit
    totals.length += 1
    for moved in range(totals.length + 1, position + 1, -1):
        visits[route, moved] = visits[route, moved - 1]
        if moved <= totals.length:
            routes.places[visits[route, moved].node].position = moved
    new, after = visits[route, position + 1], visits[route, position + 2]
    new.node, new.leg = stop, model.travel[visits[route, position].node, stop]
    new.departs = new.latest = LATE
    after.leg = model.travel[stop, after.node]
    _place(routes, stop, route, position + 1)
    _push_departures(model, routes, route, position + 1)
    _pull_latest_arrivals(model, routes, route, position + 1)


@inlined
def release(routes: Routes, route: int) -> None:
    """Mark the route's stops unvisited, ahead of `set_route`."""
    for position in range(1, routes.totals[route].length + 1):
        place = routes.places[routes.visits[route, position].node]
        if place.route == route:
            place.route = UNVISITED


@inner
def set_route(model: Model, routes: Routes, route: int, stops: Indices) -> None:
    """Drive `stops` in order, dropping any that is visited elsewhere or would come too late."""
    release(routes, route)
    vehicle, visits = model.vehicles[route], routes.visits
    visits[route, 0].node, visits[route, 0].departs = vehicle.start, vehicle.leaves
    size = 0
    for stop in stops:
        clock = serve_after(model, routes, route, size, stop)
        if clock <= vehicle.due and not is_visited(routes, stop):
            new = visits[route, size + 1]
            new.node, new.leg = stop, model.travel[visits[route, size].node, stop]
            new.departs, new.latest = clock, LATE
            size += 1
            _place(routes, stop, route, size)
    last = visits[route, size]
    while size > 0 and last.departs + model.travel[last.node, vehicle.end] > vehicle.due:
        routes.places[last.node].route = UNVISITED
        size -= 1
        last = visits[route, size]
    end = visits[route, size + 1]
    end.node, end.leg, end.latest = vehicle.end, model.travel[last.node, vehicle.end], vehicle.due
    end.departs = last.departs + end.leg
    _add_up(model, routes, route, size)
    _pull_latest_arrivals(model, routes, route, size)


@inlined
def _place(routes: Routes, stop: int, route: int, position: int) -> None:
    routes.places[stop].route, routes.places[stop].position = route, position


@inlined
def _add_up(model: Model, routes: Routes, route: int, size: int) -> None:
    worth, profit, travel = 0, 0, routes.visits[route, size + 1].leg
    for position in range(1, size + 1):
        visit = routes.visits[route, position]
        worth += model.stops[0, visit.node].worth
        profit += model.stops[0, visit.node].profit
        travel += visit.leg
    totals = routes.totals[route]
    totals.length, totals.worth, totals.profit, totals.travel = size, worth, profit, travel


@inlined
def _push_departures(model: Model, routes: Routes, route: int, first: int) -> None:
    """Update from `first` on, until waiting absorbs the change."""
    kind, end = model.vehicles[route].kind, routes.totals[route].length + 1
    clock = routes.visits[route, first - 1].departs
    for position in range(first, end):
        visit = routes.visits[route, position]
        clock = departure(model, kind, visit.node, clock + visit.leg)
        if clock == visit.departs:
            return
        visit.departs = clock
    routes.visits[route, end].departs = clock + routes.visits[route, end].leg


@inlined
def _pull_latest_arrivals(model: Model, routes: Routes, route: int, last: int) -> None:
    """Update from `last` back, until a closing time absorbs the change."""
    kind = model.vehicles[route].kind
    for position in range(last, 0, -1):
        visit, after = routes.visits[route, position], routes.visits[route, position + 1]
        latest = latest_arrival(model, kind, visit.node, after.latest - after.leg)
        if latest == visit.latest:
            return
        visit.latest = latest
