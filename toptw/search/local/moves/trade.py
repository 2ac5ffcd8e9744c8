"""Two routes trade short strings of stops: the core of relocate, swap and string exchange."""

from typing import NamedTuple

from toptw.jit import inlined, inner
from toptw.search.local.moves.gain import NO_GAIN, Gain
from toptw.search.route.data import Model, departure
from toptw.search.route.routes import Routes, rejoins
from toptw.search.route.splice import Draft, add_head, add_stretch, add_tail, begin, begin_second


class String(NamedTuple):
    """The positions `first` to `last` of a route; empty when `last` is `first` - 1."""

    route: int
    first: int
    last: int


@inner
def trade(
    model: Model, routes: Routes, draft: Draft, one: int, other: int, given: int, taken: int
) -> Gain:
    """Route `one` gives a string of `given` stops, and takes one of `taken` in its place."""
    for first in range(1, routes.totals[one].length - given + 2):
        mine = String(one, first, first + given - 1)
        closes = model.stops[model.vehicles[other].kind, routes.visits[one, first].node].closes
        for other_first in range(1, routes.totals[other].length - taken + 2):
            theirs = String(other, other_first, other_first + taken - 1)
            if routes.visits[other, other_first - 1].departs > closes:
                break
            saved = _saving(model, routes, mine, theirs) + _saving(model, routes, theirs, mine)
            if (
                saved > 0
                and _fits(model, routes, mine, theirs)
                and _fits(model, routes, theirs, mine)
            ):
                begin(draft, one)
                _write(draft, routes, mine, theirs)
                begin_second(draft, other)
                _write(draft, routes, theirs, mine)
                return Gain(0, saved)
    return NO_GAIN


@inlined
def _saving(model: Model, routes: Routes, old: String, new: String) -> int:
    """On the legs into and out of the string; those inside it only change hands."""
    visits = routes.visits
    before, after = visits[old.route, old.first - 1], visits[old.route, old.last + 1]
    saved = after.leg + (visits[old.route, old.first].leg if old.last >= old.first else 0)
    if new.last < new.first:
        return saved - model.travel[before.node, after.node]
    there = model.travel[before.node, visits[new.route, new.first].node]
    return saved - there - model.travel[visits[new.route, new.last].node, after.node]


@inner
def _fits(model: Model, routes: Routes, old: String, new: String) -> bool:
    kind, before = model.vehicles[old.route].kind, routes.visits[old.route, old.first - 1]
    here, clock = before.node, before.departs
    for position in range(new.first, new.last + 1):
        stop = routes.visits[new.route, position].node
        here, clock = stop, departure(model, kind, stop, clock + model.travel[here, stop])
    return rejoins(model, routes, old.route, old.last + 1, here, clock)


@inner
def _write(draft: Draft, routes: Routes, old: String, new: String) -> None:
    add_head(draft, routes, old.route, old.first - 1)
    add_stretch(draft, routes, new.route, new.first, new.last)
    add_tail(draft, routes, old.route, old.last + 1)
