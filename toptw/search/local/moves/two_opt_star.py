"""2-opt*: two vehicles of one kind swap the tails of their routes."""

from toptw.jit import inner
from toptw.search.local.moves.gain import NO_GAIN, Gain
from toptw.search.route.data import Model
from toptw.search.route.routes import Routes, rejoins
from toptw.search.route.splice import Draft, add_head, add_tail, begin, begin_second


@inner
def find_tail_swap(model: Model, routes: Routes, draft: Draft, one: int, other: int) -> Gain:
    if model.vehicles[one].kind != model.vehicles[other].kind:
        return NO_GAIN  # a tail's latest arrivals hold only for its own kind of vehicle
    for cut in range(routes.totals[one].length + 1):
        mine, my_tail = routes.visits[one, cut], routes.visits[one, cut + 1]
        for other_cut in range(routes.totals[other].length + 1):
            theirs, their_tail = (
                routes.visits[other, other_cut],
                routes.visits[other, other_cut + 1],
            )
            if theirs.departs > my_tail.latest:
                break
            saved = my_tail.leg - model.travel[theirs.node, my_tail.node]
            saved += their_tail.leg - model.travel[mine.node, their_tail.node]
            if (
                saved > 0
                and rejoins(model, routes, other, other_cut + 1, mine.node, mine.departs)
                and rejoins(model, routes, one, cut + 1, theirs.node, theirs.departs)
            ):
                begin(draft, one)
                add_head(draft, routes, one, cut)
                add_tail(draft, routes, other, other_cut + 1)
                begin_second(draft, other)
                add_head(draft, routes, other, other_cut)
                add_tail(draft, routes, one, cut + 1)
                return Gain(0, saved)
    return NO_GAIN
