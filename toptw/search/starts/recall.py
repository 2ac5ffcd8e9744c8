"""A new start from the long-term memory: vehicles take over routes that it remembers."""

from toptw.jit import inlined, kernel
from toptw.model.arrays import Indices
from toptw.search.arrays import Record
from toptw.search.memory.route_store import RouteStore
from toptw.search.rng import Rng, below
from toptw.search.route.data import ProblemData, stop_on
from toptw.search.route.editing import set_route
from toptw.search.route.routes import Routes, is_visited


@kernel
def recall(
    data: ProblemData, routes: Routes, vehicles: Indices, store: RouteStore, draws: int, rng: Rng
) -> None:
    """Each of `vehicles` takes the best of `draws` remembered routes, less the stops now taken."""
    remembered = store.fill[0].entries
    for route in vehicles:
        set_route(data, routes, route, store.stops[:0])
    for route in vehicles:
        best, best_merit = store.entries[0], 0.0
        for _ in range(draws * len(data.stops) if remembered else 0):
            entry = store.entries[below(rng, remembered)]
            if entry.vehicle_type == data.vehicles[route].vehicle_type:
                merit = _merit(data, routes, route, store, entry)
                if merit > best_merit:
                    best, best_merit = entry, merit
        if best_merit > 0:
            set_route(data, routes, route, store.stops[best.offset : best.offset + best.length])


@inlined
def _merit(
    data: ProblemData, routes: Routes, route: int, store: RouteStore, entry: Record
) -> float:
    """The worth of the route's stops that are still free, times that of its best solution."""
    free = 0
    for stop in store.stops[entry.offset : entry.offset + entry.length]:
        if not is_visited(routes, stop):
            free += stop_on(data, route, stop).worth
    return (1.0 + max(entry.solution_profit, 0)) * free
