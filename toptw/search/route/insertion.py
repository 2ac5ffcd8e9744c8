"""The one test of whether a request fits into a route, and its insertion."""

from toptw.jit import inlined, inner
from toptw.model.rules.clock import LATE
from toptw.search.route.data import ProblemData, leg, stop_on
from toptw.search.route.editing import place_at, pull_latest_arrivals, push_departures, set_route
from toptw.search.route.full_data import FullData
from toptw.search.route.placement import Insertion, cheapest_in_full, draft_with_request
from toptw.search.route.routes import Routes, can_rejoin, serve_after
from toptw.search.route.rules import (
    add_load,
    allows_insertion,
    can_carry,
    charge_detour,
    worth_of_travel,
)


@inlined
def can_insert(data: ProblemData, routes: Routes, route: int, position: int, stop: int) -> bool:
    """For a request of one visit."""
    clock = serve_after(data, routes, route, position, stop)
    is_in_time = can_rejoin(data, routes, route, position + 1, stop, clock)
    return is_in_time and allows_insertion(data.rules, data, routes, route, position, stop)


@inlined
def detour(data: ProblemData, routes: Routes, route: int, position: int, stop: int) -> int:
    before, after = routes.visits[route, position], routes.visits[route, position + 1]
    return leg(data, route, before.node, stop) + leg(data, route, stop, after.node) - after.leg


@inner
def cheapest_insertion(data: ProblemData, routes: Routes, route: int, stop: int) -> Insertion:
    """Of the request to which `stop` belongs. The stop that it is linked to may be missing."""
    if data.full is not None:
        return cheapest_in_full(data.full, data, routes, route, stop)
    return _cheapest_for_one(data.simple, data, routes, route, stop)


@inner
def _cheapest_for_one(
    simple: bool | None, data: ProblemData, routes: Routes, route: int, stop: int
) -> Insertion:
    if simple is None:
        return Insertion(LATE, 0, 0, 0.0)
    hours = stop_on(data, route, stop)
    least, best = LATE, 0
    if not can_carry(data.rules, routes, route, stop, 0):
        return Insertion(least, best, best, 0.0)
    for position in range(routes.totals[route].length + 1):
        ready = max(routes.visits[route, position].departs, hours.opens)
        if ready > hours.closes:
            break
        if ready + hours.service <= routes.visits[route, position + 1].latest:
            added = detour(data, routes, route, position, stop)
            if added < least and can_insert(data, routes, route, position, stop):
                least, best = added, position
    return Insertion(least, best, best, least * worth_of_travel(data.rules, data, route))


@inlined
def insert_request(data: ProblemData, routes: Routes, route: int, stop: int, at: Insertion) -> None:
    """The request to which `stop` belongs must fit there, with any reloads that it needs."""
    if data.full is None:
        splice_in(data, routes, route, at.position, stop)
    _set_with_request(data.full, data, routes, route, stop, at)


@inlined
def _set_with_request(
    full: FullData | None, data: ProblemData, routes: Routes, route: int, stop: int, at: Insertion
) -> None:
    if full is not None:
        size = draft_with_request(data, routes, route, stop, at)
        set_route(data, routes, route, routes.draft.stops[:size])


@inner
def splice_in(data: ProblemData, routes: Routes, route: int, position: int, stop: int) -> None:
    """One visit, which must be in time there. Under the full rules it remains to be booked."""
    visits, totals = routes.visits, routes.totals[route]
    totals.travel += detour(data, routes, route, position, stop)
    totals.worth += stop_on(data, route, stop).worth
    totals.profit += stop_on(data, route, stop).profit
    totals.length += 1
    for moved in range(totals.length + 1, position + 1, -1):
        visits[route, moved] = visits[route, moved - 1]
        if moved <= totals.length:
            routes.places[visits[route, moved].node].position = moved
    new, after = visits[route, position + 1], visits[route, position + 2]
    new.node, new.leg = stop, leg(data, route, visits[route, position].node, stop)
    new.departs = new.latest = LATE
    old_leg, after.leg = after.leg, leg(data, route, stop, after.node)
    place_at(routes, stop, route, position + 1)
    push_departures(data, routes, route, position + 1)
    pull_latest_arrivals(data, routes, route, position + 1)
    add_load(data.rules, routes, route, stop, 1)
    charge_detour(routes.day, data, routes, route, position + 1, old_leg)
