"""Move a stop to another position, in its own route or in another."""

from toptw.jit import inner
from toptw.search.local.moves.gain import NO_GAIN, Gain, improves
from toptw.search.local.moves.spans import joined, saving, span_at
from toptw.search.local.moves.trade import trade
from toptw.search.route.data import Model
from toptw.search.route.routes import Routes
from toptw.search.route.splice import Draft, add_head, add_stretch, add_tail, begin, is_feasible


@inner
def find_relocation_between(
    model: Model, routes: Routes, draft: Draft, one: int, other: int
) -> Gain:
    gain = trade(model, routes, draft, one, other, 1, 0)
    return gain if improves(gain) else trade(model, routes, draft, other, one, 1, 0)


@inner
def find_relocation(model: Model, routes: Routes, draft: Draft, route: int) -> Gain:
    """The first stop of a stretch goes to its end, or the last one to its front."""
    size = routes.totals[route].length
    for first in range(1, size):
        front = head = span_at(model, routes, route, first)  # `head` runs from first to last - 1
        tail = span_at(model, routes, route, first + 1)  # `tail` runs from first + 1 to last
        for last in range(first + 1, size + 1):
            back = span_at(model, routes, route, last)
            if last > first + 1:
                tail = joined(model, tail, back)
            old = routes.visits[route, first + 1].leg + tail.travel
            saved = saving(model, routes, route, first, last, old, joined(model, tail, front))
            if saved > 0 and _rotated(model, routes, draft, route, first, first + 1, last):
                return Gain(0, saved)
            saved = saving(model, routes, route, first, last, old, joined(model, back, head))
            if saved > 0 and _rotated(model, routes, draft, route, first, last, last):
                return Gain(0, saved)
            head = joined(model, head, back)
    return NO_GAIN


@inner
def _rotated(
    model: Model, routes: Routes, draft: Draft, route: int, first: int, pivot: int, last: int
) -> bool:
    """Draft the stretch so that it begins at `pivot`, and say whether that is feasible."""
    begin(draft, route)
    add_head(draft, routes, route, first - 1)
    add_stretch(draft, routes, route, pivot, last)
    add_stretch(draft, routes, route, first, pivot - 1)
    add_tail(draft, routes, route, last + 1)
    return is_feasible(model, draft)
