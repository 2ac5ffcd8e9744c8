"""2-opt: drive a stretch of a route the other way round."""

from toptw.jit import inner
from toptw.search.local.moves.gain import NO_GAIN, Gain
from toptw.search.local.moves.spans import is_impossible, joined, saving, span_at
from toptw.search.route.data import Model
from toptw.search.route.routes import Routes
from toptw.search.route.splice import Draft, add, add_head, add_tail, begin, is_feasible


@inner
def find_reversal(model: Model, routes: Routes, draft: Draft, route: int) -> Gain:
    size = routes.totals[route].length
    for first in range(1, size):
        backwards, old = span_at(model, routes, route, first), 0
        for last in range(first + 1, size + 1):
            backwards = joined(model, span_at(model, routes, route, last), backwards)
            if is_impossible(backwards):
                break
            old += routes.visits[route, last].leg
            saved = saving(model, routes, route, first, last, old, backwards)
            if saved > 0:
                begin(draft, route)
                add_head(draft, routes, route, first - 1)
                for position in range(last, first - 1, -1):
                    add(draft, routes.visits[route, position].node)
                add_tail(draft, routes, route, last + 1)
                if is_feasible(model, draft):
                    return Gain(0, saved)
    return NO_GAIN
