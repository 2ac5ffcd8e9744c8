"""Remove a few strings of consecutive stops near a seed stop."""

from toptw.jit import inlined, inner
from toptw.search.anneal.candidate_filter import CandidateFilter
from toptw.search.anneal.insertion_cache import InsertionCache
from toptw.search.anneal.ruin.nearness import measure_from, next_nearest
from toptw.search.anneal.undo_log import UndoLog, touch
from toptw.search.rng import Rng, below, uniform
from toptw.search.route.data import ProblemData, stop_count
from toptw.search.route.routes import UNVISITED, Routes, is_visited
from toptw.search.route.splice import Splice, close_up

_MOST_STRINGS = 3
_LONGEST = 6
_VISITED_SEED_SHARE = 0.7
_SAME_ROUTE_SHARE = 0.2  # of later strings lie anywhere in the route of the one before
_SPARING_SHARE = 0.45


@inner
def remove_strings(
    data: ProblemData,
    candidates: CandidateFilter,
    routes: Routes,
    undo: UndoLog,
    cache: InsertionCache,
    splice: Splice,
    seed: int,
    rng: Rng,
) -> None:
    wanted, route = 1 + below(rng, _MOST_STRINGS), UNVISITED
    measure_from(candidates, routes, cache, seed)
    while wanted:
        near = next_nearest(candidates, cache)
        if near == UNVISITED:
            break
        if not is_visited(routes, near):
            continue
        if route != UNVISITED and uniform(rng) < _SAME_ROUTE_SHARE:
            position = 1 + below(rng, routes.totals[route].length)
        else:
            route, position = routes.places[near].route, routes.places[near].position
        touch(undo, routes, route)
        _mark_string(routes, route, position, rng)
        wanted -= 1
    if route == UNVISITED:  # so that some route is scanned anew
        touch(undo, routes, below(rng, len(routes.totals)))
    for route in range(len(routes.totals)):
        if undo.touched[route]:
            close_up(data, routes, splice, route)


@inlined
def random_seed(data: ProblemData, routes: Routes, rng: Rng) -> int:
    route = below(rng, len(routes.totals))
    size = routes.totals[route].length
    if size and uniform(rng) < _VISITED_SEED_SHARE:
        return routes.visits[route, 1 + below(rng, size)].node
    return below(rng, stop_count(data))


@inlined
def _mark_string(routes: Routes, route: int, position: int, rng: Rng) -> None:
    """Mark a string around `position` unvisited, sometimes sparing stops in its middle."""
    size = routes.totals[route].length
    removed, spared = 1 + below(rng, min(_LONGEST, size)), 0
    if 1 < removed < size and uniform(rng) < _SPARING_SHARE:
        spared = 1 + below(rng, min(_LONGEST, size - removed))
    span = removed + spared
    earliest, last = max(1, position - span + 1), min(position, size - span + 1)
    first, before_spared = earliest + below(rng, last - earliest + 1), 1 + below(rng, removed - 1)
    for number in range(removed):
        marked = first + number + spared * (number >= before_spared)
        routes.places[routes.visits[route, marked].node].route = UNVISITED
