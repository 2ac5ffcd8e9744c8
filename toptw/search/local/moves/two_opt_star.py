"""2-opt*: two vehicles of one type swap the tails of their routes."""

from toptw.jit import inner
from toptw.search.route.data import ProblemData
from toptw.search.route.routes import Routes, can_rejoin
from toptw.search.route.score import NO_GAIN, Gain, improves
from toptw.search.route.splice import (
    Splice,
    evaluate,
    write_tail_swap,
)
from toptw.search.route.timing import leg


@inner
def find_tail_swap(data: ProblemData, routes: Routes, splice: Splice, one: int, other: int) -> Gain:
    if data.vehicles[one].vehicle_type != data.vehicles[other].vehicle_type:
        return NO_GAIN  # a tail's latest arrivals hold only for its own type
    for cut in range(routes.totals[one].length + 1):
        mine, my_tail = routes.visits[one, cut], routes.visits[one, cut + 1]
        for other_cut in range(routes.totals[other].length + 1):
            theirs, their_tail = (
                routes.visits[other, other_cut],
                routes.visits[other, other_cut + 1],
            )
            if theirs.departs > my_tail.latest:
                break
            saved = my_tail.leg - leg(data, other, theirs.node, my_tail.node)
            saved += their_tail.leg - leg(data, one, mine.node, their_tail.node)
            if (
                saved > 0
                and can_rejoin(data, routes, other, other_cut + 1, mine.node, mine.departs)
                and can_rejoin(data, routes, one, cut + 1, theirs.node, theirs.departs)
            ):
                write_tail_swap(splice, routes, one, cut, other, other_cut)
                gain = evaluate(data, routes, splice)
                if improves(gain):
                    return gain
    return NO_GAIN
