"""The undo log: copies of the routes that an iteration touches, to restore on rejection."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.jit import bundle, inlined, inner
from toptw.search.arrays import Records
from toptw.search.route.data import ProblemData
from toptw.search.route.editing import place_at, release
from toptw.search.route.routes import Routes, new_routes
from toptw.search.route.rules import add_load


@bundle
class UndoLog(NamedTuple):
    visits: Records
    totals: Records
    touched: NDArray[np.bool_]  # [route]


def new_undo_log(data: ProblemData) -> UndoLog:
    visits, totals, *_ = new_routes(data)
    return UndoLog(visits, totals, np.zeros(len(totals), np.bool_))


@inlined
def touch(undo: UndoLog, routes: Routes, route: int) -> None:
    """Call before changing `route`."""
    if not undo.touched[route]:
        undo.touched[route] = True
        undo.totals[route] = routes.totals[route]
        for position in range(routes.totals[route].length + 2):
            undo.visits[route, position] = routes.visits[route, position]


@inlined
def forget(undo: UndoLog) -> None:
    for route in range(len(undo.touched)):
        undo.touched[route] = False


@inner
def roll_back(data: ProblemData, undo: UndoLog, routes: Routes) -> None:
    for route in range(len(undo.touched)):
        if undo.touched[route]:
            release(data, routes, route)
            routes.totals[route] = undo.totals[route]
            size = routes.totals[route].length
            for position in range(size + 2):
                routes.visits[route, position] = undo.visits[route, position]
            for position in range(1, size + 1):
                stop = routes.visits[route, position].node
                place_at(routes, stop, route, position)
                add_load(data.rules, routes, route, stop, 1)
