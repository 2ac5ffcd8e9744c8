"""A new start from the long-term memory: remembered routes, joined into a giant tour."""

from toptw.jit import inlined, kernel
from toptw.search.arrays import Record
from toptw.search.chance import Rng, below
from toptw.search.ledger import Ledger
from toptw.search.model import Model
from toptw.search.routes import Routes, is_visited, set_route
from toptw.search.solution import Packed, unpack

_TOURNAMENT = 24


@kernel
def recall(model: Model, routes: Routes, ledger: Ledger, nothing: Packed, rng: Rng) -> None:
    """Each vehicle takes the best of a few remembered routes, less the stops already taken."""
    unpack(model, routes, nothing)
    remembered, count = ledger.fill[0].entries, len(routes.totals)
    first = below(rng, count)
    for turn in range(count if remembered else 0):
        route = (first + turn) % count
        best, best_merit = ledger.entries[0], 0.0
        for _ in range(_TOURNAMENT * len(model.stops)):
            entry = ledger.entries[below(rng, remembered)]
            if entry.kind == model.vehicles[route].kind:
                merit = _merit(routes, ledger, entry)
                if merit > best_merit:
                    best, best_merit = entry, merit
        if best_merit > 0:
            set_route(model, routes, route, ledger.stops[best.offset : best.offset + best.length])


@inlined
def _merit(routes: Routes, ledger: Ledger, entry: Record) -> float:
    """How good the route's best solution was, times the share of the route that is still free."""
    free = 0
    for stop in ledger.stops[entry.offset : entry.offset + entry.length]:
        free += not is_visited(routes, stop)
    return (1.0 + entry.solution_profit) * free / entry.length
