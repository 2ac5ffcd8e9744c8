"""Swap two stops, of one route or of two."""

from toptw.jit import inner
from toptw.search.local.moves.gain import NO_GAIN, Gain
from toptw.search.local.moves.spans import joined, saving, span_at
from toptw.search.local.moves.trade import trade
from toptw.search.route.data import Model
from toptw.search.route.routes import Routes
from toptw.search.route.splice import (
    Draft,
    add,
    add_head,
    add_stretch,
    add_tail,
    begin,
    is_feasible,
)


@inner
def find_swap_between(model: Model, routes: Routes, draft: Draft, one: int, other: int) -> Gain:
    return trade(model, routes, draft, one, other, 1, 1)


@inner
def find_swap(model: Model, routes: Routes, draft: Draft, route: int) -> Gain:
    """Neighbours are left to relocation."""
    size, visits = routes.totals[route].length, routes.visits
    for first in range(1, size - 1):
        front = span_at(model, routes, route, first)
        middle = span_at(model, routes, route, first + 1)
        for last in range(first + 2, size + 1):
            back = span_at(model, routes, route, last)
            old = visits[route, first + 1].leg + middle.travel + visits[route, last].leg
            new = joined(model, joined(model, back, middle), front)
            saved = saving(model, routes, route, first, last, old, new)
            if saved > 0:
                begin(draft, route)
                add_head(draft, routes, route, first - 1)
                add(draft, back.first)
                add_stretch(draft, routes, route, first + 1, last - 1)
                add(draft, front.first)
                add_tail(draft, routes, route, last + 1)
                if is_feasible(model, draft):
                    return Gain(0, saved)
            middle = joined(model, middle, back)
    return NO_GAIN
