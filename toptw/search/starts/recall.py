"""A new start from the long-term memory: vehicles take over routes that it remembers."""

from toptw.jit import inlined, kernel
from toptw.search.arrays import Indices, Record
from toptw.search.memory.route_store import Ledger
from toptw.search.rng import Rng, below
from toptw.search.route.data import Model
from toptw.search.route.routes import Routes, is_visited, set_route


@kernel
def recall(
    model: Model, routes: Routes, vehicles: Indices, ledger: Ledger, draws: int, rng: Rng
) -> None:
    """Each of `vehicles` takes the best of `draws` remembered routes, less the stops now taken."""
    remembered = ledger.fill[0].entries
    for route in vehicles:
        set_route(model, routes, route, ledger.stops[:0])
    for route in vehicles:
        best, best_merit = ledger.entries[0], 0.0
        for _ in range(draws * len(model.stops) if remembered else 0):
            entry = ledger.entries[below(rng, remembered)]
            if entry.kind == model.vehicles[route].kind:
                merit = _merit(model, routes, ledger, entry)
                if merit > best_merit:
                    best, best_merit = entry, merit
        if best_merit > 0:
            set_route(model, routes, route, ledger.stops[best.offset : best.offset + best.length])


@inlined
def _merit(model: Model, routes: Routes, ledger: Ledger, entry: Record) -> float:
    """The worth of the route's stops that are still free, times that of its best solution."""
    free = 0
    for stop in ledger.stops[entry.offset : entry.offset + entry.length]:
        if not is_visited(routes, stop):
            free += model.stops[0, stop].worth
    return (1.0 + entry.solution_profit) * free
