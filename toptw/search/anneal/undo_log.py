"""Copies of the routes that an iteration touches, so that a rejection restores only those."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.jit import inlined, inner
from toptw.search.arrays import Records
from toptw.search.route.data import Model
from toptw.search.route.routes import Routes, new_routes, release


class Journal(NamedTuple):
    visits: Records
    totals: Records
    touched: NDArray[np.bool_]  # [route]


def new_journal(model: Model) -> Journal:
    visits, totals, _ = new_routes(model)
    return Journal(visits, totals, np.zeros(len(totals), np.bool_))


@inlined
def touch(journal: Journal, routes: Routes, route: int) -> None:
    """Call before changing `route`."""
    if not journal.touched[route]:
        journal.touched[route] = True
        journal.totals[route] = routes.totals[route]
        for position in range(routes.totals[route].length + 2):
            journal.visits[route, position] = routes.visits[route, position]


@inlined
def forget(journal: Journal) -> None:
    for route in range(len(journal.touched)):
        journal.touched[route] = False


@inner
def roll_back(journal: Journal, routes: Routes) -> None:
    for route in range(len(journal.touched)):
        if journal.touched[route]:
            release(routes, route)
            routes.totals[route] = journal.totals[route]
            size = routes.totals[route].length
            for position in range(size + 2):
                routes.visits[route, position] = journal.visits[route, position]
            for position in range(1, size + 1):
                place = routes.places[routes.visits[route, position].node]
                place.route, place.position = route, position
