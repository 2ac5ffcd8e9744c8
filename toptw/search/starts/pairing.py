"""Pairs the routes of two solutions by overlap, since vehicles of one kind have no order."""

from typing import NamedTuple

import numpy as np

from toptw.jit import inlined, kernel
from toptw.search.arrays import Indices
from toptw.search.route.data import Model
from toptw.search.route.flat import Packed, new_packed, unpack
from toptw.search.route.routes import UNVISITED, Routes, is_visited, set_route


class Pairing(NamedTuple):
    partner: Indices  # [guide route]
    shared: Indices  # [route]: stops in common with the guide route at hand; negative once paired
    nothing: Packed


def new_pairing(model: Model) -> Pairing:
    count = len(model.vehicles)
    return Pairing(np.zeros(count, np.int32), np.zeros(count, np.int32), new_packed(model))


_PAIRED = -(2**30)


@kernel
def align(model: Model, routes: Routes, packed: Packed, guide: Routes, pairing: Pairing) -> None:
    """Unpack a solution into `guide` so that each route has the number of its like in `routes`."""
    partner, shared, nothing = pairing
    unpack(model, guide, nothing)
    for route in range(len(partner)):
        partner[route], shared[route] = UNVISITED, 0
    for clear_cases_only in (True, False):
        for own in range(len(partner)):
            if partner[own] == UNVISITED:
                stops = packed.stops[packed.offsets[own] : packed.offsets[own + 1]]
                like = _most_alike(model, routes, stops, model.vehicles[own].kind, shared)
                if 2 * shared[like] > len(stops) or not clear_cases_only:
                    partner[own], shared[like] = like, _PAIRED
                    set_route(model, guide, like, stops)


@inlined
def _most_alike(model: Model, routes: Routes, stops: Indices, kind: int, shared: Indices) -> int:
    for route in range(len(shared)):
        shared[route] = _PAIRED if shared[route] < 0 else 0
    for stop in stops:
        if is_visited(routes, stop):
            shared[routes.places[stop].route] += 1
    best, most = 0, -1
    for route in range(len(shared)):
        if model.vehicles[route].kind == kind and shared[route] > most:
            best, most = route, shared[route]
    return best
