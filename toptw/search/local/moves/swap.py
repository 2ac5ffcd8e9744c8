"""Swap two stops, of one route or of two."""

from toptw.jit import inner
from toptw.search.local.moves.spans import joined, saving, span_at
from toptw.search.local.moves.trade import trade
from toptw.search.route.data import ProblemData
from toptw.search.route.routes import Routes
from toptw.search.route.score import NO_GAIN, Gain, improves
from toptw.search.route.splice import Splice, add, add_head, add_segment, add_tail, begin, evaluate


@inner
def find_swap_between(
    data: ProblemData, routes: Routes, splice: Splice, one: int, other: int
) -> Gain:
    return trade(data, routes, splice, one, other, 1, 1)


@inner
def find_swap(data: ProblemData, routes: Routes, splice: Splice, route: int) -> Gain:
    """Neighbours are left to relocation."""
    size, visits = routes.totals[route].length, routes.visits
    for first in range(1, size - 1):
        front = span_at(data, routes, route, first)
        middle = span_at(data, routes, route, first + 1)
        for last in range(first + 2, size + 1):
            back = span_at(data, routes, route, last)
            old = visits[route, first + 1].leg + middle.travel + visits[route, last].leg
            new = joined(data, route, joined(data, route, back, middle), front)
            saved = saving(data, routes, route, first, last, old, new)
            if saved > 0:
                begin(splice, route)
                add_head(splice, routes, route, first - 1)
                add(splice, back.first)
                add_segment(splice, routes, route, first + 1, last - 1)
                add(splice, front.first)
                add_tail(splice, routes, route, last + 1)
                gain = evaluate(data, routes, splice)
                if improves(gain):
                    return gain
            middle = joined(data, route, middle, back)
    return NO_GAIN
