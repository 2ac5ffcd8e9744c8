"""Path relinking as published: from a solution to a guide, one insertion or removal a step."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.jit import bundle, inlined, inner, kernel, seldom_kernel
from toptw.model.arrays import Indices
from toptw.model.rules.clock import LATE
from toptw.plans.solution import FlatPlan
from toptw.search.route.data import ProblemData, stop_count
from toptw.search.route.editing import new_flat, release, set_route, set_routes
from toptw.search.route.full_data import ALONE
from toptw.search.route.insertion import (
    can_insert,
    cheapest_insertion,
    insert_request,
)
from toptw.search.route.placement import Insertion
from toptw.search.route.proposal import (
    INFEASIBLE,
    Proposal,
    add_head,
    add_tail,
    begin,
    commit,
    evaluate,
    withdraw_partner,
)
from toptw.search.route.requests import ends_of, partner_of
from toptw.search.route.routes import UNVISITED, Routes, is_reload, is_visited

Removed = NDArray[np.bool_]
"""Per stop: whether this path has removed it. It starts all false."""

# Why a stop is removed, in the order that the rules try.
_NOT_IN_GUIDE, _OTHER_ROUTE, _OTHER_PREDECESSOR, _IN_PLACE = range(4)

_PAIRED = -(2**30)


@kernel
def walk(
    data: ProblemData,
    routes: Routes,
    guide: Routes,
    removed: Removed,
    proposal: Proposal,
    steps: int,
) -> int:
    """Take up to `steps` steps towards the aligned guide, and return how many there were."""
    for step in range(steps):
        if _has_arrived(routes, guide):
            return step
        inserted = _insert_one(data, routes, guide, removed)
        if not inserted and not _remove_one(data, routes, guide, removed, proposal):
            _jump(data, routes, guide, proposal)
    return steps


@inner
def _insert_one(data: ProblemData, routes: Routes, guide: Routes, removed: Removed) -> bool:
    for stop in range(stop_count(data)):
        if is_visited(routes, stop) or not is_visited(guide, stop):
            continue
        home, after = guide.places[stop].route, guide.places[stop].position - 1
        is_next = _matching_length(routes, guide, home) >= after
        is_single = partner_of(data.requests, stop) == ALONE
        if is_next and is_single and can_insert(data, routes, home, after, stop):
            insert_request(data, routes, home, stop, Insertion(0, after, after, 0.0))
            return True
        for turn in range(0 if removed[stop] else len(routes.totals)):
            route = (home + turn) % len(routes.totals)
            at = cheapest_insertion(data, routes, route, stop)
            if at.added < LATE:
                insert_request(data, routes, route, stop, at)
                return True
    return False


@inner
def _remove_one(
    data: ProblemData, routes: Routes, guide: Routes, removed: Removed, proposal: Proposal
) -> bool:
    """A removal that would break its route, as it can with non-metric travel, is skipped."""
    for reason in range(_IN_PLACE):
        for route in range(len(routes.totals)):
            for position in range(1, routes.totals[route].length + 1):
                if _misplacement(routes, guide, route, position) != reason:
                    continue
                begin(proposal, route)
                add_head(proposal, routes, route, position - 1)
                add_tail(proposal, routes, route, position + 1)
                stop = routes.visits[route, position].node
                withdraw_partner(data.requests, proposal, stop)
                if evaluate(data, routes, proposal).worth > INFEASIBLE.worth:
                    first, last = ends_of(data.requests, stop)
                    removed[first] = removed[last] = True
                    commit(data, routes, proposal)
                    return True
    return False


@inlined
def _misplacement(routes: Routes, guide: Routes, route: int, position: int) -> int:
    stop = routes.visits[route, position].node
    if is_reload(routes.draft, stop):  # a route that needs it would put it back
        return _IN_PLACE
    if not is_visited(guide, stop):
        return _NOT_IN_GUIDE
    if guide.places[stop].route != route:
        return _OTHER_ROUTE
    predecessor = guide.visits[route, guide.places[stop].position - 1].node
    if routes.visits[route, position - 1].node != predecessor:
        return _OTHER_PREDECESSOR
    return _IN_PLACE


@inlined
def _jump(data: ProblemData, routes: Routes, guide: Routes, proposal: Proposal) -> None:
    for route in range(len(routes.totals)):
        release(data, routes, route)
    for route in range(len(routes.totals)):
        begin(proposal, route)
        add_tail(proposal, guide, route, 1)
        commit(data, routes, proposal)


@inlined
def _has_arrived(routes: Routes, guide: Routes) -> bool:
    for route in range(len(routes.totals)):
        size = routes.totals[route].length
        if size != guide.totals[route].length or _matching_length(routes, guide, route) < size:
            return False
    return True


@inlined
def _matching_length(routes: Routes, guide: Routes, route: int) -> int:
    """How many stops at the route's start are as in the guide."""
    most = min(routes.totals[route].length, guide.totals[route].length)
    for length in range(most):
        if routes.visits[route, length + 1].node != guide.visits[route, length + 1].node:
            return length
    return most


@bundle
class Pairing(NamedTuple):
    """Of the routes of two solutions by overlap, since vehicles of one type have no order."""

    partner: Indices  # [guide route]
    shared: Indices  # [route]: stops in common with the guide route at hand; negative once paired
    nothing: FlatPlan


def new_pairing(data: ProblemData) -> Pairing:
    count = len(data.vehicles)
    return Pairing(np.zeros(count, np.int32), np.zeros(count, np.int32), new_flat(data))


@seldom_kernel
def align(
    data: ProblemData, routes: Routes, flat: FlatPlan, guide: Routes, pairing: Pairing
) -> None:
    """Unpack a solution into `guide` so that each route has the number of its like in `routes`."""
    partner, shared, nothing = pairing.partner, pairing.shared, pairing.nothing
    set_routes(data, guide, nothing)
    for route in range(len(partner)):
        partner[route], shared[route] = UNVISITED, 0
    for clear_cases_only in (True, False):
        for own in range(len(partner)):
            if partner[own] == UNVISITED:
                stops = flat.stops[flat.offsets[own] : flat.offsets[own + 1]]
                like = _most_alike(data, routes, stops, data.vehicles[own].vehicle_type, shared)
                if 2 * shared[like] > len(stops) or not clear_cases_only:
                    partner[own], shared[like] = like, _PAIRED
                    set_route(data, guide, like, stops)


@inlined
def _most_alike(
    data: ProblemData, routes: Routes, stops: Indices, vehicle_type: int, shared: Indices
) -> int:
    for route in range(len(shared)):
        shared[route] = _PAIRED if shared[route] < 0 else 0
    for stop in stops:
        if is_visited(routes, stop):
            shared[routes.places[stop].route] += 1
    best, most = 0, -1
    for route in range(len(shared)):
        if data.vehicles[route].vehicle_type == vehicle_type and shared[route] > most:
            best, most = route, shared[route]
    return best
