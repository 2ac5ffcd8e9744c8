"""Replace a visited stop by one or two unvisited ones, or by none if it brings nothing."""

from toptw.jit import inner
from toptw.search.local.moves.gain import NO_GAIN, Gain, improves
from toptw.search.route.data import Model, departure, stop_count
from toptw.search.route.routes import Routes, is_visited, rejoins, serve_after
from toptw.search.route.splice import Draft, add, add_head, add_tail, begin

_NOBODY = -1


@inner
def find_replacement(model: Model, routes: Routes, draft: Draft, route: int) -> Gain:
    for position in range(1, routes.totals[route].length + 1):
        gain, first, second = _replacement_at(model, routes, route, position)
        if improves(gain):
            begin(draft, route)
            add_head(draft, routes, route, position - 1)
            for stop in (first, second):
                if stop != _NOBODY:
                    add(draft, stop)
            add_tail(draft, routes, route, position + 1)
            return gain
    return NO_GAIN


@inner
def _replacement_at(
    model: Model, routes: Routes, route: int, position: int
) -> tuple[Gain, int, int]:
    travel, stops = model.travel, model.stops[model.vehicles[route].kind]
    before, after = routes.visits[route, position - 1], routes.visits[route, position + 1]
    old = routes.visits[route, position]
    lost, freed = stops[old.node].worth, old.leg + after.leg
    gain = Gain(-lost, freed - travel[before.node, after.node])
    if improves(gain) and rejoins(model, routes, route, position + 1, before.node, before.departs):
        return gain, _NOBODY, _NOBODY
    for first in range(stop_count(model)):
        clock = serve_after(model, routes, route, position - 1, first)
        if clock > after.latest or is_visited(routes, first):
            continue
        worth, left = stops[first].worth - lost, freed - travel[before.node, first]
        gain = Gain(worth, left - travel[first, after.node])
        if not rejoins(model, routes, route, position + 1, first, clock):
            continue
        if improves(gain):
            return gain, first, _NOBODY
        for second in range(stop_count(model)):
            if second == first or worth + stops[second].worth < 0 or is_visited(routes, second):
                continue
            leg = travel[first, second]
            leaves = departure(model, model.vehicles[route].kind, second, clock + leg)
            if rejoins(model, routes, route, position + 1, second, leaves):
                gain = Gain(worth + stops[second].worth, left - leg - travel[second, after.node])
                if improves(gain):
                    return gain, first, second
    return NO_GAIN, _NOBODY, _NOBODY
