"""The route solution that kernels edit. Its routes are feasible between any two calls."""

from typing import NamedTuple

import numpy as np

from toptw.jit import inlined, inner
from toptw.model.arrays import Indices
from toptw.search.arrays import Records, record_type, unsigned
from toptw.search.route.data import LATE, ProblemData, stop_on
from toptw.search.route.timing import can_finish, departure, latest_arrival, leg, serve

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


class Segment(NamedTuple):
    """The positions `first` to `last` of a route; empty when `last` is `first` - 1."""

    route: int
    first: int
    last: int


def new_routes(data: ProblemData) -> Routes:
    """Room for a solution; `set_routes` fills it."""
    vehicles, stops = len(data.vehicles), data.stops.shape[1]
    return Routes(
        np.zeros((vehicles, stops + 2), VISIT), np.zeros(vehicles, TOTALS), np.zeros(stops, PLACE)
    )


@inlined
def is_visited(routes: Routes, stop: int) -> bool:
    return routes.places[unsigned(stop)].route != UNVISITED


@inlined
def serve_after(data: ProblemData, routes: Routes, route: int, position: int, stop: int) -> int:
    """The departure from `stop` if it came straight after `position`, or LATE."""
    before = routes.visits[route, position]
    return serve(data, route, before.node, before.departs, stop)


@inlined
def can_rejoin(
    data: ProblemData, routes: Routes, route: int, position: int, node: int, clock: int
) -> bool:
    """Whether a vehicle that leaves `node` at `clock` can drive the route from `position` on."""
    after = routes.visits[route, position]
    return clock <= after.latest and clock + leg(data, route, node, after.node) <= after.latest


@inlined
def release(routes: Routes, route: int) -> None:
    """Mark the route's stops unvisited, ahead of `set_route`."""
    for position in range(1, routes.totals[route].length + 1):
        place = routes.places[routes.visits[route, position].node]
        if place.route == route:
            place.route = UNVISITED


@inner
def set_route(data: ProblemData, routes: Routes, route: int, stops: Indices) -> None:
    """Drive `stops` in order, dropping any that is visited elsewhere or would come too late."""
    release(routes, route)
    vehicle, visits = data.vehicles[route], routes.visits
    visits[route, 0].node, visits[route, 0].departs = vehicle.start, vehicle.leaves
    size = 0
    for stop in stops:
        clock = serve_after(data, routes, route, size, stop)
        if clock <= vehicle.due and not is_visited(routes, stop):
            new = visits[route, size + 1]
            new.node, new.leg = stop, leg(data, route, visits[route, size].node, stop)
            new.departs, new.latest = clock, LATE
            size += 1
            place_at(routes, stop, route, size)
    last = visits[route, size]
    while size > 0 and not can_finish(data, route, last.node, last.departs):
        routes.places[last.node].route = UNVISITED
        size -= 1
        last = visits[route, size]
    end = visits[route, size + 1]
    end.node, end.leg, end.latest = (
        vehicle.end,
        leg(data, route, last.node, vehicle.end),
        vehicle.due,
    )
    end.departs = last.departs + end.leg
    _add_up(data, routes, route, size)
    pull_latest_arrivals(data, routes, route, size)


@inlined
def place_at(routes: Routes, stop: int, route: int, position: int) -> None:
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


@inlined
def push_departures(data: ProblemData, routes: Routes, route: int, first: int) -> None:
    """Update from `first` on, until waiting absorbs the change."""
    end = routes.totals[route].length + 1
    clock = routes.visits[route, first - 1].departs
    for position in range(first, end):
        visit = routes.visits[route, position]
        clock = departure(data, route, visit.node, clock + visit.leg)
        if clock == visit.departs:
            return
        visit.departs = clock
    routes.visits[route, end].departs = clock + routes.visits[route, end].leg


@inlined
def pull_latest_arrivals(data: ProblemData, routes: Routes, route: int, last: int) -> None:
    """Update from `last` back, until a closing time absorbs the change."""
    for position in range(last, 0, -1):
        visit, after = routes.visits[route, position], routes.visits[route, position + 1]
        latest = latest_arrival(data, route, visit.node, after.latest - after.leg)
        if latest == visit.latest:
            return
        visit.latest = latest


@inlined
def last_to_leave_by(routes: Routes, route: int, clock: int) -> int:
    position = 0
    while position < routes.totals[route].length:
        if routes.visits[route, position + 1].departs > clock:
            break
        position += 1
    return position
