"""Replace a visited stop by one or two unvisited ones, or by none if it does not pay."""

from math import ceil

from toptw.jit import inner
from toptw.search.route.data import ProblemData, stop_count, stop_on
from toptw.search.route.routes import Routes, can_rejoin, is_visited
from toptw.search.route.rules import worth_of_travel
from toptw.search.route.score import NO_GAIN, Gain, improves
from toptw.search.route.splice import Splice, add, add_head, add_tail, begin, evaluate
from toptw.search.route.timing import leg, serve

_NOBODY = -1


@inner
def find_replacement(data: ProblemData, routes: Routes, splice: Splice, route: int) -> Gain:
    for position in range(1, routes.totals[route].length + 1):
        gain = _replacement_at(data, routes, splice, route, position)
        if improves(gain):
            return gain
    return NO_GAIN


@inner
def _replacement_at(
    data: ProblemData, routes: Routes, splice: Splice, route: int, position: int
) -> Gain:
    before, after = routes.visits[route, position - 1], routes.visits[route, position + 1]
    old = routes.visits[route, position]
    lost, freed = stop_on(data, route, old.node).worth, old.leg + after.leg
    saved = freed - leg(data, route, before.node, after.node)
    if improves(Gain(ceil(saved * worth_of_travel(data.rules, data, route)) - lost, saved)):
        gain = _replace(data, routes, splice, route, position, _NOBODY, _NOBODY)
        if improves(gain):
            return gain
    for first in range(stop_count(data)):
        if is_visited(routes, first):
            continue
        clock = serve(data, route, before.node, before.departs, first)
        if not can_rejoin(data, routes, route, position + 1, first, clock):
            continue
        worth = stop_on(data, route, first).worth - lost
        left = freed - leg(data, route, before.node, first)
        if improves(Gain(worth, left - leg(data, route, first, after.node))):
            gain = _replace(data, routes, splice, route, position, first, _NOBODY)
            if improves(gain):
                return gain
        for second in range(stop_count(data)):
            both = worth + stop_on(data, route, second).worth
            if second == first or both < 0 or is_visited(routes, second):
                continue
            leaves = serve(data, route, first, clock, second)
            if can_rejoin(data, routes, route, position + 1, second, leaves):
                gain = _replace(data, routes, splice, route, position, first, second)
                if improves(gain):
                    return gain
    return NO_GAIN


@inner
def _replace(
    data: ProblemData,
    routes: Routes,
    splice: Splice,
    route: int,
    position: int,
    first: int,
    second: int,
) -> Gain:
    begin(splice, route)
    add_head(splice, routes, route, position - 1)
    for stop in (first, second):
        if stop != _NOBODY:
            add(splice, stop)
    add_tail(splice, routes, route, position + 1)
    return evaluate(data, routes, splice)
