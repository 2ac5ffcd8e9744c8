"""2-opt: drive a segment of a route the other way round."""

from toptw.jit import inner
from toptw.search.local.moves.spans import is_impossible, joined, saving, span_at
from toptw.search.route.data import ProblemData
from toptw.search.route.routes import Routes
from toptw.search.route.score import NO_GAIN, Gain, improves
from toptw.search.route.splice import Splice, add, add_head, add_tail, begin, evaluate


@inner
def find_reversal(data: ProblemData, routes: Routes, splice: Splice, route: int) -> Gain:
    size = routes.totals[route].length
    for first in range(1, size):
        backwards, old = span_at(data, routes, route, first), 0
        for last in range(first + 1, size + 1):
            backwards = joined(data, route, span_at(data, routes, route, last), backwards)
            if is_impossible(backwards):
                break
            old += routes.visits[route, last].leg
            saved = saving(data, routes, route, first, last, old, backwards)
            if saved > 0:
                begin(splice, route)
                add_head(splice, routes, route, first - 1)
                for position in range(last, first - 1, -1):
                    add(splice, routes.visits[route, position].node)
                add_tail(splice, routes, route, last + 1)
                gain = evaluate(data, routes, splice)
                if improves(gain):
                    return gain
    return NO_GAIN
