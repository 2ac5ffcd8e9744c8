"""Pairs the routes of two solutions by overlap, since vehicles of one type have no order."""

from typing import NamedTuple

import numpy as np

from toptw.jit import bundle, inlined, kernel
from toptw.model.arrays import Indices
from toptw.plans.solution import FlatPlan
from toptw.search.route.data import ProblemData
from toptw.search.route.editing import set_route
from toptw.search.route.flat import new_flat, set_routes
from toptw.search.route.routes import UNVISITED, Routes, is_visited


@bundle
class Pairing(NamedTuple):
    partner: Indices  # [guide route]
    shared: Indices  # [route]: stops in common with the guide route at hand; negative once paired
    nothing: FlatPlan


def new_pairing(data: ProblemData) -> Pairing:
    count = len(data.vehicles)
    return Pairing(np.zeros(count, np.int32), np.zeros(count, np.int32), new_flat(data))


_PAIRED = -(2**30)


@kernel
def align(
    data: ProblemData, routes: Routes, flat: FlatPlan, guide: Routes, pairing: Pairing
) -> None:
    """Unpack a solution into `guide` so that each route has the number of its like in `routes`."""
    partner, shared, nothing = pairing.partner, pairing.shared, pairing.nothing
    set_routes(data, guide, nothing)
    for route in range(len(partner)):
        partner[route], shared[route] = UNVISITED, 0
    for clear_cases_only in (True, False):
        for own in range(len(partner)):
            if partner[own] == UNVISITED:
                stops = flat.stops[flat.offsets[own] : flat.offsets[own + 1]]
                like = _most_alike(data, routes, stops, data.vehicles[own].vehicle_type, shared)
                if 2 * shared[like] > len(stops) or not clear_cases_only:
                    partner[own], shared[like] = like, _PAIRED
                    set_route(data, guide, like, stops)


@inlined
def _most_alike(
    data: ProblemData, routes: Routes, stops: Indices, vehicle_type: int, shared: Indices
) -> int:
    for route in range(len(shared)):
        shared[route] = _PAIRED if shared[route] < 0 else 0
    for stop in stops:
        if is_visited(routes, stop):
            shared[routes.places[stop].route] += 1
    best, most = 0, -1
    for route in range(len(shared)):
        if data.vehicles[route].vehicle_type == vehicle_type and shared[route] > most:
            best, most = route, shared[route]
    return best
