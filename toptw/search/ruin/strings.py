"""Remove a few strings of consecutive stops near a random stop."""

from typing import Any

from toptw.jit import inlined, inner
from toptw.search.arrays import Indices
from toptw.search.chance import Rng, below, uniform
from toptw.search.draft import Draft, add, begin, commit
from toptw.search.journal import Journal, touch
from toptw.search.model import Model, stop_count
from toptw.search.routes import UNVISITED, Routes, is_visited


@inner
def remove_strings(
    model: Model,
    neighbours: Indices,
    routes: Routes,
    journal: Journal,
    draft: Draft,
    rng: Rng,
    T: Any,
) -> None:
    wanted, route = 1 + below(rng, int(T.strings)), UNVISITED
    for near in neighbours[below(rng, stop_count(model))]:
        if not is_visited(routes, near):
            continue
        if route != UNVISITED and uniform(rng) < T.same:
            position = 1 + below(rng, routes.totals[route].length)
        else:
            route, position = routes.places[near].route, routes.places[near].position
        touch(journal, routes, route)
        _mark_string(routes, route, position, rng, T)
        wanted -= 1
        if wanted == 0:
            break
    if route == UNVISITED:  # no stop near is visited
        route = below(rng, len(routes.totals))
        touch(journal, routes, route)
        if routes.totals[route].length:
            _mark_string(routes, route, 1 + below(rng, routes.totals[route].length), rng, T)
    for route in range(len(routes.totals)):
        if journal.touched[route]:
            close_up(model, routes, draft, route)


@inlined
def close_up(model: Model, routes: Routes, draft: Draft, route: int) -> None:
    """Drive the route without its stops that were marked unvisited, or given to another route."""
    begin(draft, route)
    for position in range(1, routes.totals[route].length + 1):
        stop = routes.visits[route, position].node
        if routes.places[stop].route == route:
            add(draft, stop)
    commit(model, routes, draft)


@inlined
def _mark_string(routes: Routes, route: int, position: int, rng: Rng, T: Any) -> None:
    """Mark a string around `position` unvisited, sometimes sparing stops in its middle."""
    size = routes.totals[route].length
    removed, spared = 1 + below(rng, min(int(T.length), size)), 0
    if 1 < removed < size and uniform(rng) < T.split:
        spared = 1 + below(rng, min(int(T.length), size - removed))
    span = removed + spared
    earliest, last = max(1, position - span + 1), min(position, size - span + 1)
    first, before_spared = earliest + below(rng, last - earliest + 1), 1 + below(rng, removed - 1)
    for number in range(removed):
        marked = first + number + spared * (number >= before_spared)
        routes.places[routes.visits[route, marked].node].route = UNVISITED
