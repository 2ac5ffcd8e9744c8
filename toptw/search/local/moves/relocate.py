"""Move a stop to another position, in its own route or in another."""

from toptw.jit import inner
from toptw.search.local.moves.spans import joined, saving, span_at
from toptw.search.local.moves.trade import trade
from toptw.search.route.data import ProblemData
from toptw.search.route.routes import Routes, Segment
from toptw.search.route.score import NO_GAIN, Gain, improves
from toptw.search.route.splice import Splice, add_head, add_segment, add_tail, begin, evaluate


@inner
def find_relocation_between(
    data: ProblemData, routes: Routes, splice: Splice, one: int, other: int
) -> Gain:
    gain = trade(data, routes, splice, one, other, 1, 0)
    return gain if improves(gain) else trade(data, routes, splice, other, one, 1, 0)


@inner
def find_relocation(data: ProblemData, routes: Routes, splice: Splice, route: int) -> Gain:
    """The first stop of a segment goes to its end, or the last one to its front."""
    size = routes.totals[route].length
    for first in range(1, size):
        front = head = span_at(data, routes, route, first)  # `head` runs from first to last - 1
        tail = span_at(data, routes, route, first + 1)  # `tail` runs from first + 1 to last
        for last in range(first + 1, size + 1):
            back = span_at(data, routes, route, last)
            if last > first + 1:
                tail = joined(data, route, tail, back)
            old = routes.visits[route, first + 1].leg + tail.travel
            saved = saving(data, routes, route, first, last, old, joined(data, route, tail, front))
            if saved > 0:
                gain = _rotate(data, routes, splice, Segment(route, first, last), first + 1)
                if improves(gain):
                    return gain
            saved = saving(data, routes, route, first, last, old, joined(data, route, back, head))
            if saved > 0:
                gain = _rotate(data, routes, splice, Segment(route, first, last), last)
                if improves(gain):
                    return gain
            head = joined(data, route, head, back)
    return NO_GAIN


@inner
def _rotate(
    data: ProblemData, routes: Routes, splice: Splice, segment: Segment, pivot: int
) -> Gain:
    """Write the segment so that it begins at `pivot`."""
    route, first, last = segment
    begin(splice, route)
    add_head(splice, routes, route, first - 1)
    add_segment(splice, routes, route, pivot, last)
    add_segment(splice, routes, route, first, pivot - 1)
    add_tail(splice, routes, route, last + 1)
    return evaluate(data, routes, splice)
