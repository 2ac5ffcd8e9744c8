"""Leave a route for a random walk over unvisited stops, and rejoin it where time allows.

Where roads are missing or travel is not metric, some stops can be reached only by way of others,
which no insertion of a single stop finds.
"""

from toptw.jit import inlined, inner
from toptw.search.anneal.undo_log import Journal, touch
from toptw.search.rng import Rng, below
from toptw.search.route.data import Model, departure, stop_count
from toptw.search.route.routes import UNVISITED, Routes, is_visited, rejoins
from toptw.search.route.splice import Draft, add, add_head, add_tail, begin, commit

_USUAL_LENGTH = 3
_MOST_STEPS = 24
_MOST_SKIPPED = 8


@inner
def take_excursion(model: Model, routes: Routes, journal: Journal, draft: Draft, rng: Rng) -> None:
    route = below(rng, len(routes.totals))
    size = routes.totals[route].length
    position, least_steps = below(rng, size + 1), 1 + below(rng, _USUAL_LENGTH)
    touch(journal, routes, route)
    begin(draft, route)
    add_head(draft, routes, route, position)
    here, clock = routes.visits[route, position].node, routes.visits[route, position].departs
    resume = position + 1
    for step in range(1, _MOST_STEPS + 1):
        stop, leaves = _random_next(model, routes, route, here, clock, rng)
        if stop == UNVISITED:
            break
        here, clock = stop, leaves
        add(draft, stop)
        routes.places[stop].route = route  # so that the walk does not come back to it
        back = _way_back(model, routes, route, position + 1, here, clock)
        if back != UNVISITED:
            resume = back
            if step >= least_steps:
                break
    for stop in draft.stops[0, position : draft.sheets[0].length]:
        routes.places[stop].route = UNVISITED
    add_tail(draft, routes, route, resume)
    commit(model, routes, draft)


@inlined
def _random_next(
    model: Model, routes: Routes, route: int, here: int, clock: int, rng: Rng
) -> tuple[int, int]:
    """The sooner finished of two random stops that can come next, and when it is finished."""
    vehicle, count = model.vehicles[route], stop_count(model)
    best, soonest = UNVISITED, vehicle.due + 1
    for _ in range(2):
        first = below(rng, count)
        for number in range(first, first + count):
            stop = number - count * (number >= count)
            leaves = departure(model, vehicle.kind, stop, clock + model.travel[here, stop])
            if leaves <= vehicle.due and not is_visited(routes, stop):
                if leaves < soonest:
                    best, soonest = stop, leaves
                break
        if below(rng, 2):
            break
    return best, soonest


@inlined
def _way_back(model: Model, routes: Routes, route: int, first: int, here: int, clock: int) -> int:
    for position in range(first, min(first + _MOST_SKIPPED, routes.totals[route].length + 2)):
        if rejoins(model, routes, route, position, here, clock):
            return position
    return UNVISITED
