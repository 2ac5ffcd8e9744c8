"""Leave a route for a random walk over unvisited stops, and rejoin it where time allows.

Where roads are missing or travel is not metric, some stops can be reached only by way of others,
which no insertion of a single stop finds.
"""

from toptw.jit import inlined, inner
from toptw.search.anneal.ruin.emptying import empty_route
from toptw.search.anneal.undo_log import UndoLog, touch
from toptw.search.rng import Rng, below, uniform
from toptw.search.route.data import ProblemData, stop_count
from toptw.search.route.routes import UNVISITED, Routes, can_rejoin, is_visited
from toptw.search.route.splice import Splice, add, add_head, add_tail, begin, commit
from toptw.search.route.timing import serve

_USUAL_LENGTH = 3
_FREEING_SHARE = 0.3
_MOST_STEPS = 24
_MOST_SKIPPED = 8


@inner
def take_excursion(
    data: ProblemData, routes: Routes, undo: UndoLog, splice: Splice, rng: Rng
) -> None:
    if uniform(rng) < _FREEING_SHARE:  # the way may lead over the stops of a short route
        _empty_if_short(data, routes, undo, splice, below(rng, len(routes.totals)))
    route = below(rng, len(routes.totals))
    size = routes.totals[route].length
    position, least_steps = below(rng, size + 1), 1 + below(rng, _USUAL_LENGTH)
    touch(undo, routes, route)
    begin(splice, route)
    add_head(splice, routes, route, position)
    here, clock = routes.visits[route, position].node, routes.visits[route, position].departs
    resume = position + 1
    for step in range(1, _MOST_STEPS + 1):
        stop, leaves = _random_next(data, routes, route, here, clock, rng)
        if stop == UNVISITED:
            break
        here, clock = stop, leaves
        add(splice, stop)
        routes.places[stop].route = route  # so that the walk does not come back to it
        back = _way_back(data, routes, route, position + 1, here, clock)
        if back != UNVISITED:
            resume = back
            if step >= least_steps:
                break
    for stop in splice.stops[0, position : splice.parts[0].length]:
        routes.places[stop].route = UNVISITED
    add_tail(splice, routes, route, resume)
    commit(data, routes, splice)


@inlined
def _empty_if_short(
    data: ProblemData, routes: Routes, undo: UndoLog, splice: Splice, route: int
) -> None:
    if routes.totals[route].length <= _MOST_SKIPPED:
        empty_route(data, routes, undo, splice, route)


@inlined
def _random_next(
    data: ProblemData, routes: Routes, route: int, here: int, clock: int, rng: Rng
) -> tuple[int, int]:
    """The sooner finished of two random stops that can come next, and when it is finished."""
    vehicle, count = data.vehicles[route], stop_count(data)
    best, soonest = UNVISITED, vehicle.due + 1
    for _ in range(2):
        first = below(rng, count)
        for number in range(first, first + count):
            stop = number - count * (number >= count)
            leaves = serve(data, route, here, clock, stop)
            if leaves <= vehicle.due and not is_visited(routes, stop):
                if leaves < soonest:
                    best, soonest = stop, leaves
                break
        if below(rng, 2):
            break
    return best, soonest


@inlined
def _way_back(
    data: ProblemData, routes: Routes, route: int, first: int, here: int, clock: int
) -> int:
    for position in range(first, min(first + _MOST_SKIPPED, routes.totals[route].length + 2)):
        if can_rejoin(data, routes, route, position, here, clock):
            return position
    return UNVISITED
