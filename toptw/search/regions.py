"""A large instance is searched a region at a time, which keeps an iteration cheap.

A region is one stretch each of a few neighbouring routes, and the unvisited stops that would suit
them. Each stretch becomes a vehicle that leaves when the route's head does and is due when its tail
must begin, so whatever fits the region fits the whole.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from toptw.jit import kernel
from toptw.model.problem import Ints
from toptw.search.arrays import Indices
from toptw.search.route.data import VEHICLE, Model
from toptw.search.route.flat import Packed, Solution, packed_plan, snapshot, unpack
from toptw.search.route.routes import UNVISITED, Routes, new_routes, release, set_route
from toptw.search.space import Terrain

_VISITED, _UNVISITED = 170, 200  # the most stops of each sort in a region
_MOST_ROUTES = 12
# With several threads, regions are smaller and some routes stay free. Otherwise each new region
# could only be the one just taken back, and stops would never pass from one to another.
_FEWEST_ROUTES, _FEWEST_UNVISITED = 3, 40
_SPARE_REGIONS = 2
_LEAST_FREE_SHARE = 0.5  # of the routes in use, for another region to be chosen from
_UNVISITED_SHARE = 0.6  # of those that are due to the region's share of the routes
_WORTH_EXPONENT = 1.5
_MISMATCH_WEIGHT = 0.2
_NOISE = 0.3
_MISSING_SEED_SHARE, _VISITED_SEED_SHARE = 0.5, 0.8


class Stretch(NamedTuple):
    """The stops at the positions `first` to `last` of a route."""

    route: int
    first: int
    last: int


@dataclass(frozen=True)
class Region:
    stretches: list[Stretch]
    stops: Ints  # those of the stretches in their order, then the unvisited ones
    vehicles: np.ndarray

    def start(self) -> Packed:
        offsets = np.cumsum([0, *(s.last - s.first + 1 for s in self.stretches)], dtype=np.int32)
        return Packed(np.arange(offsets[-1], dtype=np.int32), offsets)

    def terrain(self, whole: Terrain) -> Terrain:
        """Its nodes are its stops, then the stretches' starts, then their ends."""
        count, own = len(self.vehicles), self.vehicles.copy()
        nodes = np.concatenate([self.stops, own["start"], own["end"]])
        kinds, own["kind"] = np.unique(own["kind"], return_inverse=True)
        own["start"] = len(self.stops) + np.arange(count)
        own["end"] = own["start"] + count
        travel = np.empty((len(nodes), len(nodes)), np.int64)
        _gather(whole.model.travel, nodes, travel)
        stops = whole.model.stops[np.ix_(kinds, self.stops)]
        return replace(whole, model=Model(travel, stops, whole.model.windows, own))


class Regions:
    """Lends out regions of one solution that do not overlap, and takes them back changed."""

    def __init__(
        self, terrain: Terrain, start: Solution, rng: np.random.Generator, threads: int = 1
    ) -> None:
        self._terrain, self._model, self._rng, self._threads = terrain, terrain.model, rng, threads
        self._routes = new_routes(self._model)
        self._lent_routes = np.zeros(len(self._model.vehicles), bool)
        self._lent_stops = np.zeros(terrain.stop_count, bool)
        unpack(self._model, self._routes, start.packed)

    def lend(self) -> Region | None:
        """None when too much is lent out already."""
        is_used = self._routes.totals["length"] > 0
        in_use, free = is_used.sum(), (is_used & ~self._lent_routes).sum()
        most_routes = self._most_routes(in_use)
        if self._lent_routes.any() and free < max(most_routes + 1, _LEAST_FREE_SHARE * in_use):
            return None
        stretches = self._stretches_near(self._seed(), most_routes)
        most_unvisited = self._most_unvisited(len(stretches) / max(1, in_use))
        visits = self._routes.visits
        vehicles = np.zeros(len(stretches), VEHICLE)
        for vehicle, (route, first, last) in zip(vehicles, stretches, strict=True):
            before, after = visits[route, first - 1], visits[route, last + 1]
            vehicle.kind = self._model.vehicles[route].kind
            vehicle.start, vehicle.leaves = before.node, before.departs
            vehicle.end, vehicle.due = after.node, after.latest
        visited = [visits["node"][route, first : last + 1] for route, first, last in stretches]
        stops = np.concatenate([*visited, self._suitable_stops(stretches)[:most_unvisited]])
        if len(stops) == 0:
            return None
        self._set_lent(region := Region(stretches, stops, vehicles), True)
        return region

    def take_back(self, region: Region, changed: Solution) -> Solution:
        nodes, sizes = self._routes.visits["node"], self._routes.totals["length"]
        plan = [
            [*nodes[route, 1:first], *region.stops[own], *nodes[route, last + 1 : sizes[route] + 1]]
            for (route, first, last), own in zip(region.stretches, changed.plan(), strict=True)
        ]
        numbers = np.array([stretch.route for stretch in region.stretches], np.int32)
        _replace_routes(self._model, self._routes, numbers, packed_plan(plan))
        self._set_lent(region, False)
        return snapshot(self._model, self._routes)

    def _set_lent(self, region: Region, lent: bool) -> None:
        self._lent_routes[[stretch.route for stretch in region.stretches]] = lent
        self._lent_stops[region.stops] = lent

    def _most_routes(self, in_use: int) -> int:
        if self._threads == 1:
            return _MOST_ROUTES
        return min(max(_FEWEST_ROUTES, in_use // (self._threads + _SPARE_REGIONS)), _MOST_ROUTES)

    def _most_unvisited(self, share_of_routes: float) -> int:
        if self._threads == 1:
            return _UNVISITED
        due = share_of_routes * (self._routes.places["route"] == UNVISITED).sum()
        return min(max(_FEWEST_UNVISITED, int(_UNVISITED_SHARE * due)), _UNVISITED)

    def _seed(self) -> int:
        """A visited stop, or now and then any other: first of all a required one."""
        visited = self._routes.places["route"] != UNVISITED
        missing = ~visited & (self._model.stops["worth"][0] == self._terrain.required_worth)
        if missing.any() and self._rng.random() < _MISSING_SEED_SHARE:
            return int(self._rng.choice(np.flatnonzero(missing)))
        if visited.any() and self._rng.random() < _VISITED_SEED_SHARE:
            return int(self._rng.choice(np.flatnonzero(visited)))
        return int(self._rng.integers(len(visited)))

    def _stretches_near(self, seed: int, most_routes: int) -> list[Stretch]:
        places, sizes = self._routes.places, self._routes.totals["length"]
        visited = np.flatnonzero(places["route"] != UNVISITED)
        visited = visited[~self._lent_routes[places["route"][visited]]]
        nearest_first = visited[np.argsort(self._model.travel[seed, visited])]
        _, meetings = np.unique(places["route"][nearest_first], return_index=True)
        met = places[nearest_first[np.sort(meetings)[:most_routes]]].tolist()
        idle = np.flatnonzero((sizes == 0) & ~self._lent_routes)
        stretches = [Stretch(int(self._rng.choice(idle)), 1, 0)] if len(idle) else []
        room = _VISITED
        sharers = int(self._rng.integers(2, 5))  # long routes share the room, two to four of them
        longest = room // min(max(1, len(met)), sharers)
        for route, position in met:
            length = min(sizes[route], longest)
            if length > room:
                break
            first = min(max(1, position - length // 2), sizes[route] - length + 1)
            stretches.append(Stretch(route, first, first + length - 1))
            room -= length
        return stretches

    def _suitable_stops(self, stretches: list[Stretch]) -> Ints:
        """The free unvisited stops, first those that promise the most worth for their time."""
        cost = np.full(len(self._lent_stops), np.inf)
        for stretch in stretches:
            _lower_costs(self._model, self._routes, stretch, cost)
        worth = self._model.stops["worth"][0]
        free = np.flatnonzero((self._routes.places["route"] == UNVISITED) & ~self._lent_stops)
        rank = (
            (cost[free] + 1)
            * self._rng.lognormal(0, _NOISE, len(free))
            / (worth[free] + 0.5) ** _WORTH_EXPONENT
        )
        return free[np.argsort(rank)]


@kernel
def _lower_costs(model: Model, routes: Routes, stretch: Stretch, cost: np.ndarray) -> None:
    """A stop's cost is its service, the trip to it, and the mismatch in time."""
    route, first, last = stretch
    stops = model.stops[model.vehicles[route].kind]
    for position in range(first - 1, last + 1):
        visit = routes.visits[route, position]
        travel = model.travel[visit.node]
        for stop in range(len(cost)):
            hours, arrival = stops[stop], visit.departs + travel[stop]
            mismatch = max(0, arrival - hours.closes, hours.opens - arrival)
            cost[stop] = min(cost[stop], hours.service + travel[stop] + _MISMATCH_WEIGHT * mismatch)


@kernel
def _gather(travel: Ints, nodes: Ints, part: Ints) -> None:
    for row in range(len(nodes)):
        for column in range(len(nodes)):
            part[row, column] = travel[nodes[row], nodes[column]]


@kernel
def _replace_routes(model: Model, routes: Routes, numbers: Indices, packed: Packed) -> None:
    for route in numbers:
        release(routes, route)
    for at in range(len(numbers)):
        set_route(
            model, routes, numbers[at], packed.stops[packed.offsets[at] : packed.offsets[at + 1]]
        )
