"""Two routes trade short strings of stops: the core of relocate, swap and string exchange."""

from toptw.jit import inlined, inner
from toptw.search.route.data import ProblemData, stop_on
from toptw.search.route.routes import Routes, Segment, can_rejoin
from toptw.search.route.score import NO_GAIN, Gain, improves
from toptw.search.route.splice import (
    Splice,
    add_head,
    add_segment,
    add_tail,
    begin,
    begin_second,
    evaluate,
)
from toptw.search.route.timing import leg, serve


@inner
def trade(
    data: ProblemData, routes: Routes, splice: Splice, one: int, other: int, given: int, taken: int
) -> Gain:
    """Route `one` gives a string of `given` stops, and takes one of `taken` in its place."""
    for first in range(1, routes.totals[one].length - given + 2):
        mine = Segment(one, first, first + given - 1)
        closes = stop_on(data, other, routes.visits[one, first].node).closes
        for other_first in range(1, routes.totals[other].length - taken + 2):
            theirs = Segment(other, other_first, other_first + taken - 1)
            if routes.visits[other, other_first - 1].departs > closes:
                break
            saved = _saving(data, routes, mine, theirs) + _saving(data, routes, theirs, mine)
            if (
                saved > 0
                and _keeps_windows(data, routes, mine, theirs)
                and _keeps_windows(data, routes, theirs, mine)
            ):
                begin(splice, one)
                _write(splice, routes, mine, theirs)
                begin_second(splice, other)
                _write(splice, routes, theirs, mine)
                gain = evaluate(data, routes, splice)
                if improves(gain):
                    return gain
    return NO_GAIN


@inlined
def _saving(data: ProblemData, routes: Routes, old: Segment, new: Segment) -> int:
    """On the legs into and out of the string; those inside it only change hands."""
    visits = routes.visits
    before, after = visits[old.route, old.first - 1], visits[old.route, old.last + 1]
    saved = after.leg + (visits[old.route, old.first].leg if old.last >= old.first else 0)
    if new.last < new.first:
        return saved - leg(data, old.route, before.node, after.node)
    there = leg(data, old.route, before.node, visits[new.route, new.first].node)
    return saved - there - leg(data, old.route, visits[new.route, new.last].node, after.node)


@inner
def _keeps_windows(data: ProblemData, routes: Routes, old: Segment, new: Segment) -> bool:
    before = routes.visits[old.route, old.first - 1]
    here, clock = before.node, before.departs
    for position in range(new.first, new.last + 1):
        stop = routes.visits[new.route, position].node
        here, clock = stop, serve(data, old.route, here, clock, stop)
    return can_rejoin(data, routes, old.route, old.last + 1, here, clock)


@inner
def _write(splice: Splice, routes: Routes, old: Segment, new: Segment) -> None:
    add_head(splice, routes, old.route, old.first - 1)
    add_segment(splice, routes, new.route, new.first, new.last)
    add_tail(splice, routes, old.route, old.last + 1)
