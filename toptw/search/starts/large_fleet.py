"""A greedy start for a large fleet, which fills routes from the furthest stops inwards.

Each stop tries only the routes that pass near it, so the work hardly grows with the fleet.
"""

from collections.abc import Callable
from math import sqrt
from typing import NamedTuple

import numpy as np

from toptw.jit import bundle, inlined, kernel
from toptw.model.arrays import Floats, Indices, Ints
from toptw.model.rules.clock import LATE
from toptw.model.rules.full import NONE
from toptw.plans.solution import Solution
from toptw.search.route.data import ProblemData, leg, request_totals, stop_on
from toptw.search.route.editing import drop_orphans, new_flat, set_routes, snapshot
from toptw.search.route.insertion import cheapest_insertion, insert_request
from toptw.search.route.links import awaited_by, credit_of
from toptw.search.route.placement import Insertion
from toptw.search.route.requests import request_worth
from toptw.search.route.routes import Routes, is_visited, new_routes
from toptw.search.space import SearchSpace

_OPENINGS = (0.07, 0.14, 0.28, 0.56, 1.0)
_DETOURS = (1, 3, np.inf)  # in hops
_PLANNED_SHARE = 0.93  # of the fleet's time
_SAMPLED_STOPS, _SAMPLED_TYPES, _HOP_RANK = 64, 16, 16
_FEWEST_NEAR, _MOST_NEAR, _POSITIONS_TRIED = 2, 32, 1000
_PATIENCE = 200  # a route that has had no room for so many stops in a row counts as full


@bundle
class _Pass(NamedTuple):
    tips: Ints  # [route]: its stop furthest from its start
    reaches: Ints  # [route]: the leg to that stop
    misses: Ints  # [route]
    near: Ints  # the routes that a stop tries, the nearest first
    detours: Ints  # of those, by way of the stop to their tips
    opening: float  # what the travel of a new route counts for
    most_added: float


class LargeFleetStart:
    def __init__(self, space: SearchSpace) -> None:
        self._data, self._routes = (data := space.data), new_routes(space.data)
        worth = request_totals(data, space.worth)
        if data.full:
            worth = worth + request_totals(data, data.full.links["credit"])
        shifts = (data.vehicles["due"] - data.vehicles["leaves"]).astype(float)
        service, ways = data.stops["service"].max(axis=0) + 1.0, _ways_out(data)
        # Where few stops are served, they lie further apart.
        self._hop = _usual_hop(data)
        self._hop *= sqrt(max(1, (service + self._hop).sum() / max(1, shifts.sum())))
        # A stop bears its share of the way there and back.
        times = (service + self._hop) / np.maximum(1 - 2 * ways / max(1, shifts.max()), 0.1)
        order = np.argsort(-worth / times, kind="stable").astype(np.int32)
        self._order = order = order[worth[order] > 0]
        fits = times[order].cumsum() <= _PLANNED_SHARE * shifts.sum()
        is_optional = worth < space.required_worth
        planned = order[fits | ~is_optional[order]]
        self._planned = planned[np.lexsort((-ways[planned], is_optional[planned]))]
        near = _POSITIONS_TRIED * len(shifts) // max(1, len(planned))
        self._near = min(max(_FEWEST_NEAR, near), _MOST_NEAR)

    def from_nothing(self, has_time: Callable[[], bool]) -> Solution:
        """The readier a stop is to open a route, the less it travels. But the fleet has to last."""
        best = None
        for opening in _OPENINGS:
            set_routes(self._data, self._routes, new_flat(self._data))
            self._insert(self._planned, opening, np.inf)
            new = self._filled()
            if best and new.rank <= best.rank:
                break
            best = new
            if not has_time():
                break
        assert best
        return best

    def filled(self, base: Solution) -> Solution:
        set_routes(self._data, self._routes, base.flat)
        return self._filled()

    def _filled(self) -> Solution:
        """With all that still fits, first the stops that lie on the way."""
        for hops in _DETOURS:
            self._insert(self._order, 1.0, hops * max(1.0, self._hop))
        return snapshot(self._data, self._routes)

    def _insert(self, order: Indices, opening: float, most_added: float) -> None:
        by_route = np.zeros((3, len(self._data.vehicles)), np.int64)
        by_rank = np.zeros((2, self._near), np.int64)
        own = _Pass(*by_route, *by_rank, opening, most_added)  # type: ignore[call-arg]
        _insert_near(self._data, self._routes, order, own)


def _ways_out(data: ProblemData) -> Floats:
    """To each stop, from the nearest of some of the vehicles' starts."""
    rows = np.unique(data.vehicles["first_row"] + data.vehicles["start"])
    rows = rows[:: len(rows) // _SAMPLED_TYPES + 1]
    return data.travel[rows, : data.stops.shape[1]].min(axis=0).astype(float)


def _usual_hop(data: ProblemData) -> float:
    count = data.stops.shape[1]
    legs = data.travel[: count : count // _SAMPLED_STOPS + 1, :count]
    return float(np.median(np.partition(legs, _HOP_RANK)[:, _HOP_RANK]))


@kernel
def _insert_near(data: ProblemData, routes: Routes, order: Indices, own: _Pass) -> None:
    """Each request where it adds the least travel."""
    for route in range(len(routes.totals)):
        own.reaches[route] = -1
        for position in range(1, routes.totals[route].length + 1):
            _extend(data, own, route, routes.visits[route, position].node)
    for stop in order:
        if is_visited(routes, stop) or awaited_by(data.full, data, routes, stop) != NONE:
            continue
        best_route, best, least = NONE, Insertion(LATE, 0, 0, 0.0), own.most_added
        for route in own.near[: _find_near(data, routes, own, stop)]:
            at, is_used = cheapest_insertion(data, routes, route, stop), routes.totals[route].length
            own.misses[route] += 1 if is_used and at.added == LATE else 0
            added = at.added * (1.0 if is_used else own.opening)
            worth = request_worth(data.requests, data, route, stop)
            worth += credit_of(data.full, data, stop)
            if at.added < LATE and added < least and at.cost < worth:
                best_route, best, least = route, at, added
        if best_route != NONE:
            insert_request(data, routes, best_route, stop, best)
            own.misses[best_route] = 0
            _extend(data, own, best_route, stop)
    drop_orphans(data.full, data, routes, None)


@inlined
def _extend(data: ProblemData, own: _Pass, route: int, stop: int) -> None:
    reach = leg(data, route, data.vehicles[route].start, stop)
    if reach > own.reaches[route]:
        own.tips[route], own.reaches[route] = stop, reach


@inlined
def _find_near(data: ProblemData, routes: Routes, own: _Pass, stop: int) -> int:
    """Returns how many there are. Of the unused vehicles of a type, only one is among them."""
    size, most, way_out = 0, len(own.near), 0
    vehicle_type = unused_type = NONE
    for route in range(len(routes.totals)):
        vehicle = data.vehicles[route]
        if own.misses[route] > _PATIENCE or stop_on(data, route, stop).closes < 0:
            continue
        if vehicle.vehicle_type != vehicle_type:
            vehicle_type, way_out = vehicle.vehicle_type, leg(data, route, vehicle.start, stop)
        if routes.totals[route].length:
            detour = way_out + leg(data, route, stop, own.tips[route]) - own.reaches[route]
        elif vehicle_type == unused_type:
            continue
        else:
            detour, unused_type = int(own.opening * way_out), vehicle_type
        if size < most or detour < own.detours[most - 1]:
            size = min(size + 1, most)
            at = size - 1
            while at and own.detours[at - 1] > detour:
                own.near[at], own.detours[at], at = own.near[at - 1], own.detours[at - 1], at - 1
            own.near[at], own.detours[at] = route, detour
    return size
