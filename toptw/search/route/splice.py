"""Up to two new routes, written out before they replace the old ones."""

from typing import NamedTuple

import numpy as np

from toptw.jit import inlined, inner
from toptw.search.arrays import Indices, Records, record_type
from toptw.search.route.data import Model, departure
from toptw.search.route.routes import Routes, release, set_route

_SHEET = record_type(route=np.int64, length=np.int64)
_SHEETS = 2


class Draft(NamedTuple):
    stops: Indices  # [sheet, position]
    sheets: Records
    in_use: Indices  # one entry: how many sheets


def new_draft(model: Model) -> Draft:
    room = 2 * model.stops.shape[1]  # a splice of two solutions may name each stop twice
    return Draft(
        np.zeros((_SHEETS, room), np.int32), np.zeros(_SHEETS, _SHEET), np.zeros(1, np.int32)
    )


@inlined
def begin(draft: Draft, route: int) -> None:
    """Discard the draft and start one for `route`."""
    draft.in_use[0] = 0
    begin_second(draft, route)


@inlined
def begin_second(draft: Draft, route: int) -> None:
    sheet = draft.sheets[draft.in_use[0]]
    sheet.route, sheet.length = route, 0
    draft.in_use[0] += 1


@inlined
def add(draft: Draft, stop: int) -> None:
    current = draft.in_use[0] - 1
    draft.stops[current, draft.sheets[current].length] = stop
    draft.sheets[current].length += 1


@inner
def add_stretch(draft: Draft, routes: Routes, route: int, first: int, last: int) -> None:
    for position in range(first, last + 1):
        add(draft, routes.visits[route, position].node)


@inlined
def add_head(draft: Draft, routes: Routes, route: int, last: int) -> None:
    add_stretch(draft, routes, route, 1, last)


@inlined
def add_tail(draft: Draft, routes: Routes, route: int, first: int) -> None:
    add_stretch(draft, routes, route, first, routes.totals[route].length)


@inner
def is_feasible(model: Model, draft: Draft) -> bool:
    for sheet in range(draft.in_use[0]):
        vehicle = model.vehicles[draft.sheets[sheet].route]
        here, clock = vehicle.start, vehicle.leaves
        for stop in draft.stops[sheet, : draft.sheets[sheet].length]:
            clock = departure(model, vehicle.kind, stop, clock + model.travel[here, stop])
            here = stop
        if clock + model.travel[here, vehicle.end] > vehicle.due:
            return False
    return True


@inner
def commit(model: Model, routes: Routes, draft: Draft) -> None:
    """Stops that are doubled or late are dropped."""
    for sheet in range(1, draft.in_use[0]):
        release(routes, draft.sheets[sheet].route)
    for sheet in range(draft.in_use[0]):
        size = draft.sheets[sheet].length
        set_route(model, routes, draft.sheets[sheet].route, draft.stops[sheet, :size])
