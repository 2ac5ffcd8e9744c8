"""The moves that change which requests are served."""

from math import ceil

from toptw.jit import inner
from toptw.model.rules.clock import LATE
from toptw.search.arrays import Records
from toptw.search.route.data import ProblemData, leg, serve, stop_count, stop_on
from toptw.search.route.full_data import ALONE
from toptw.search.route.insertion import cheapest_insertion
from toptw.search.route.links import awaited_by
from toptw.search.route.placement import Insertion
from toptw.search.route.proposal import (
    Proposal,
    add,
    add_head,
    add_tail,
    add_with_request,
    begin,
    evaluate,
    withdraw_partner,
)
from toptw.search.route.requests import ends_of, partner_of, request_worth
from toptw.search.route.routes import NO_GAIN, Gain, Routes, can_rejoin, improves, is_visited
from toptw.search.route.rules import can_carry_instead, worth_of_travel

_SHORTCUT_WORTH = 1e-3  # a stop of no profit may still save travel
_NOBODY = -1


@inner
def find_insertion(data: ProblemData, routes: Routes, proposal: Proposal, route: int) -> Gain:
    """Of the unvisited request that brings the most for the time it takes."""
    best_merit, best_stop, best = 0.0, 0, Insertion(LATE, 0, 0, 0.0)
    for stop in range(stop_count(data)):
        if is_visited(routes, stop) or awaited_by(data.full, data, routes, stop) != _NOBODY:
            continue
        at = cheapest_insertion(data, routes, route, stop)
        service = stop_on(data, route, stop).service
        worth = request_worth(data.requests, data, route, stop) - at.cost
        merit = (worth + _SHORTCUT_WORTH) ** 2 / max(1, at.added + service)
        if at.added < LATE and (worth > 0 or at.added < 0) and merit > best_merit:
            best_merit, best_stop, best = merit, stop, at
    if best_merit == 0:
        return NO_GAIN
    begin(proposal, route)
    add_with_request(data.requests, proposal, routes, route, best_stop, best)
    gain = evaluate(data, routes, proposal)
    return gain if improves(gain) else NO_GAIN


@inner
def find_replacement(data: ProblemData, routes: Routes, proposal: Proposal, route: int) -> Gain:
    """Of a request by one or two unvisited stops in a row, or by none if it does not pay."""
    for position in range(1, routes.totals[route].length + 1):
        if partner_of(data.requests, routes.visits[route, position].node) == ALONE:
            gain = _replacement_at(data, routes, proposal, route, position)
        else:
            gain = _replacement_of_pair(data.requests, data, routes, proposal, route, position)
        if improves(gain):
            return gain
    return NO_GAIN


@inner
def _replacement_at(
    data: ProblemData, routes: Routes, proposal: Proposal, route: int, position: int
) -> Gain:
    before, after = routes.visits[route, position - 1], routes.visits[route, position + 1]
    old = routes.visits[route, position]
    lost, freed = stop_on(data, route, old.node).worth, old.leg + after.leg
    saved = freed - leg(data, route, before.node, after.node)
    by_travel = Gain(ceil(saved * worth_of_travel(data.rules, data, route)) - lost, saved)
    if improves(by_travel) or data.full is not None:
        gain = _replace(data, routes, proposal, route, position, _NOBODY, _NOBODY)
        if improves(gain):
            return gain
    for first in range(stop_count(data)):
        if is_visited(routes, first):
            continue
        if not can_carry_instead(data.rules, routes, route, old.node, first, _NOBODY):
            continue
        clock = serve(data, route, before.node, before.departs, first)
        if not can_rejoin(data, routes, route, position + 1, first, clock):
            continue
        worth = stop_on(data, route, first).worth - lost
        left = freed - leg(data, route, before.node, first)
        if improves(Gain(worth, left - leg(data, route, first, after.node))):
            gain = _replace(data, routes, proposal, route, position, first, _NOBODY)
            if improves(gain):
                return gain
        for second in range(stop_count(data)):
            both = worth + stop_on(data, route, second).worth
            if second == first or both < 0 or is_visited(routes, second):
                continue
            if not can_carry_instead(data.rules, routes, route, old.node, first, second):
                continue
            leaves = serve(data, route, first, clock, second)
            if can_rejoin(data, routes, route, position + 1, second, leaves):
                gain = _replace(data, routes, proposal, route, position, first, second)
                if improves(gain):
                    return gain
    return NO_GAIN


@inner
def _replacement_of_pair(
    requests: Records | None,
    data: ProblemData,
    routes: Routes,
    proposal: Proposal,
    route: int,
    position: int,
) -> Gain:
    """The route's times still count the other visit, so they cannot sift the candidates."""
    if requests is None:
        return NO_GAIN
    gain = _replace(data, routes, proposal, route, position, _NOBODY, _NOBODY)
    lost = request_worth(requests, data, route, routes.visits[route, position].node)
    for stop in range(stop_count(data)):
        if improves(gain):
            break
        first, last = ends_of(requests, stop)
        is_candidate = first == stop and not is_visited(routes, stop)
        if is_candidate and request_worth(requests, data, route, stop) >= lost:
            second = _NOBODY if last == first else last
            gain = _replace(data, routes, proposal, route, position, first, second)
    return gain


@inner
def _replace(
    data: ProblemData,
    routes: Routes,
    proposal: Proposal,
    route: int,
    position: int,
    first: int,
    second: int,
) -> Gain:
    begin(proposal, route)
    add_head(proposal, routes, route, position - 1)
    for stop in (first, second):
        if stop != _NOBODY:
            add(proposal, stop)
    add_tail(proposal, routes, route, position + 1)
    withdraw_partner(data.requests, proposal, routes.visits[route, position].node)
    return evaluate(data, routes, proposal)


@inner
def find_idling(data: ProblemData, routes: Routes, proposal: Proposal, route: int) -> Gain:
    """Leave a vehicle at home, when its route costs more than it brings."""
    begin(proposal, route)
    gain = evaluate(data, routes, proposal)
    return gain if improves(gain) else NO_GAIN
