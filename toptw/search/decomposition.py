"""A large instance is searched a region at a time, which keeps an iteration cheap.

A region is one segment each of a few neighbouring routes, and the unvisited stops that would suit
them. It is solved as a sub-problem, so whatever fits the region fits the whole.
"""

from dataclasses import dataclass, replace
from math import ceil
from typing import NamedTuple

import numpy as np

from toptw.jit import inner, kernel
from toptw.model.arrays import Flags, Floats, Indices, Ints
from toptw.model.rules import UNLIMITED
from toptw.plans.solution import FlatPlan, Solution, flat_plan
from toptw.search.arrays import unsigned
from toptw.search.memory.route_store import RouteStore, filled
from toptw.search.region_ties import CutLinks, cut_links, with_their_ties
from toptw.search.route.data import ProblemData, leg, request_totals, stop_on
from toptw.search.route.editing import (
    drop_orphans,
    new_flat,
    release,
    set_route,
    set_routes,
    snapshot,
)
from toptw.search.route.routes import UNVISITED, Routes, Segment, is_reload, new_routes
from toptw.search.route.rules import PLAN
from toptw.search.space import SearchSpace
from toptw.search.subproblem import (
    Boundary,
    boundary_of_segments,
    has_a_day,
    subproblem_of,
    used_inside,
)
from toptw.ticks import NO_ROAD

_VISITED, _UNVISITED = 170, 200  # the most stops of each sort in a region
_MOST_ROUTES = 12
_LONGEST_SHARER = 500  # of a route that shares a region with another, though neither can be cut
# With several threads, regions are smaller and some routes stay free. Otherwise each new region
# could only be the one just taken back, and stops would never pass from one to another.
_FEWEST_ROUTES, _FEWEST_UNVISITED = 3, 40
_SPARE_REGIONS = 2
_LEAST_FREE_SHARE = 0.5  # of the routes in use, for another region to be chosen from
_UNVISITED_SHARE = 0.6  # of those that are due to the region's share of the routes
_WORTH_EXPONENT = 1.5
_MISMATCH_WEIGHT = 0.2
_NOISE = 0.3
_SHORTLIST = 3  # times the stops that are wanted
_MOST_TRIPS = 60_000  # that one look at the unvisited stops measures,
_FEWEST = 8  # but it looks out from at least so many visits
_MISSING_SEED_SHARE, _VISITED_SEED_SHARE = 0.5, 0.8


class Rest(NamedTuple):
    """What the plan has outside a region."""

    worth: int
    profit: int


@dataclass(frozen=True)
class Region:
    segments: list[Segment]
    stops: Ints  # the unvisited ones come after those of the segments
    start: FlatPlan
    boundary: Boundary
    rest: Rest | None  # None if some segment is only part of its route
    cut_links: CutLinks | None

    def in_whole_terms(self, log: RouteStore) -> RouteStore:
        """Rewrites the routes met in a region of whole routes."""
        assert self.rest
        entries, stops = filled(log)
        vehicle_types = np.unique(self.boundary.vehicles["vehicle_type"])
        entries["vehicle_type"] = vehicle_types[entries["vehicle_type"]]
        entries["solution_profit"] += self.rest.profit
        stops[:] = self.stops[stops]
        return log

    def space(self, whole: SearchSpace) -> SearchSpace:
        data = subproblem_of(whole.data, self.stops, self.boundary).data
        if self.cut_links:
            self.cut_links.impose_on(data)
        return replace(whole, data=data)


class Decomposition:
    """Lends out regions of one solution that do not overlap, and takes them back changed."""

    def __init__(
        self, space: SearchSpace, start: Solution, rng: np.random.Generator, threads: int = 1
    ) -> None:
        self._space, self._data, self._rng, self._threads = space, space.data, rng, threads
        self._routes = new_routes(self._data)
        self._lent_routes = np.zeros(len(self._data.vehicles), bool)
        self._lent_stops = np.zeros(space.stop_count, bool)
        self._lent_limits: dict[int, Ints] = {}  # spare amounts, by a region's first route
        self._keeps_days_whole = bool(space.data.rules) and any(map(has_a_day, space.data.vehicles))
        self._weights = (request_totals(self._data, space.worth) + 0.5) ** -_WORTH_EXPONENT
        self._drafts = [new_flat(self._data) for _ in range(2)]
        self._needed = np.flatnonzero(space.worth >= space.required_worth)
        self._noise = rng.lognormal(0, _NOISE, 2 * space.stop_count)
        set_routes(self._data, self._routes, start.flat)

    def lend(self) -> Region | None:
        """None when too much is lent out already."""
        is_used = self._routes.totals["length"] > 0
        in_use, free = is_used.sum(), (is_used & ~self._lent_routes).sum()
        most_routes = self._most_routes(in_use)
        if self._lent_routes.any() and free < max(most_routes + 1, _LEAST_FREE_SHARE * in_use):
            return None
        segments = self._segments_near(self._seed(), most_routes)
        most_unvisited = self._most_unvisited(len(segments) / max(1, in_use))
        visits = self._routes.visits
        visited = [visits["node"][route, first : last + 1] for route, first, last in segments]
        stops = np.concatenate([*visited, self._suitable_stops(segments, most_unvisited)])
        if len(stops) == 0 or not segments:
            return None
        if self._data.full:
            stops = with_their_ties(self._data, self._routes, stops, segments, self._lent_stops)
        numbers = np.empty(len(self._lent_stops), np.int32)
        numbers[stops] = np.arange(len(stops))
        start = flat_plan([numbers[own].tolist() for own in visited])
        boundary = boundary_of_segments(self._data, self._routes, segments)
        boundary.plan_limits[:] = self._share_of_limits(segments)
        region = Region(
            segments,
            stops,
            start,
            boundary,
            self._rest(segments),
            cut_links(self._data, self._routes, stops),
        )
        self._set_lent(region, True)
        return region

    def take_back(self, region: Region, changed: Solution) -> Solution:
        new = FlatPlan(region.stops[changed.visited].astype(np.int32), changed.flat.offsets)
        _replace_segments(self._data, self._routes, np.array(region.segments), new, *self._drafts)
        if self._data.full and self._data.full.has_links:
            _drop_orphans(self._data, self._routes)
        del self._lent_limits[region.segments[0].route]
        self._set_lent(region, False)
        return snapshot(self._data, self._routes)

    def _rest(self, segments: list[Segment]) -> Rest | None:
        totals = self._routes.totals
        lengths, is_outside = totals["length"], np.ones(len(totals), bool)
        if any(last - first + 1 < lengths[route] for route, first, last in segments):
            return None
        is_outside[[segment.route for segment in segments]] = False
        worth, profit = (int(totals[name][is_outside].sum()) for name in ("worth", "profit"))
        return Rest(worth, self._data.base_profit + profit)

    def _set_lent(self, region: Region, lent: bool) -> None:
        self._lent_routes[[segment.route for segment in region.segments]] = lent
        self._lent_stops[region.stops] = lent

    def _share_of_limits(self, segments: list[Segment]) -> Ints:
        """What the segments use of the plan's limits, and all that is spare and not lent out."""
        own = spare = np.zeros(0, np.int64)
        if rules := self._data.rules:
            own = np.sum([used_inside(rules, self._routes, one) for one in segments], axis=0)
            spare = rules.plan_limits - self._routes.loads[PLAN] - sum(self._lent_limits.values())
            spare = np.where(rules.plan_limits < UNLIMITED, spare, 0)
            own = np.where(rules.plan_limits < UNLIMITED, own, UNLIMITED)
        self._lent_limits[segments[0].route] = spare
        return own + spare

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
        routes = self._routes.places["route"]
        missing = self._needed[routes[self._needed] == UNVISITED]
        if len(missing) and self._rng.random() < _MISSING_SEED_SHARE:
            return self._one_of(missing)
        if self._rng.random() < _VISITED_SEED_SHARE and len(visited := np.flatnonzero(routes >= 0)):
            return self._one_of(visited)
        return int(self._rng.integers(len(routes)))

    def _one_of(self, numbers: Ints) -> int:
        return numbers.item(self._rng.integers(len(numbers)))

    def _segments_near(self, seed: int, most_routes: int) -> list[Segment]:
        sizes = self._routes.totals["length"]
        trips, positions = np.zeros((2, len(sizes)), np.int64)
        _meet_routes(self._data, self._routes, seed, self._lent_routes, trips, positions)
        nearest = np.argsort(trips, kind="stable")[:most_routes].tolist()
        met = [(route, positions.item(route)) for route in nearest if positions[route]]
        idle = np.flatnonzero((sizes == 0) & ~self._lent_routes)
        segments = [Segment(self._one_of(idle), 1, 0)] if len(idle) else []
        room = _VISITED
        sharers = int(self._rng.integers(2, 5))  # long routes share the room, two to four of them
        longest = room if self._keeps_days_whole else room // min(max(1, len(met)), sharers)
        for route, position in met:
            # The full rules know a route only as a whole, so with them none is cut.
            size = sizes.item(route)
            length = size if self._data.full else min(size, longest)
            is_alone = self._data.full and len(segments) < 2 + bool(len(idle))
            if length > room and room < _VISITED and not (is_alone and length < _LONGEST_SHARER):
                break
            first = min(max(1, position - length // 2), size - length + 1)
            segments.append(Segment(route, first, first + length - 1))
            room -= length
        return segments

    def _suitable_stops(self, segments: list[Segment], most: int) -> Ints:
        """The free unvisited stops that promise the most worth for their time.

        Of many, a rough look from a few of the visits first makes a shortlist.
        """
        free = np.flatnonzero((self._routes.places["route"] == UNVISITED) & ~self._lent_stops)
        if len(free) <= most or not segments:
            return free[:most]
        count, places = len(self._lent_stops), np.array(segments)
        cost, noise = np.full(count, np.inf), self._noise[self._rng.integers(count) :][:count]
        lookouts = sum(last - first + 2 for _, first, last in segments)
        for wanted, weight in ((_SHORTLIST * most, 0.0), (most, _MISMATCH_WEIGHT)):
            if len(free) > wanted:
                stride = min(ceil(lookouts * len(free) / _MOST_TRIPS), ceil(lookouts / _FEWEST))
                cost[free] = np.inf
                _lower_costs(self._data, self._routes, places, stride, weight, free, cost)
                ranks = request_totals(self._data, cost * noise)[free] * self._weights[free]
                free = free[np.argpartition(ranks, wanted)[:wanted]]
        return free


@kernel
def _meet_routes(
    data: ProblemData, routes: Routes, seed: int, is_lent: Flags, trips: Ints, positions: Ints
) -> None:
    """Where each route comes nearest to the `seed`. The position stays 0 if it is lent or empty."""
    for route in range(len(routes.totals)):
        trips[route] = 2 * NO_ROAD
        for position in range(1, 1 if is_lent[route] else routes.totals[route].length + 1):
            node = routes.visits[route, position].node
            trip = data.travel[unsigned(seed), unsigned(node)]
            if trip < trips[route] and not is_reload(routes.draft, node):
                trips[route], positions[route] = trip, position


@kernel
def _lower_costs(
    data: ProblemData,
    routes: Routes,
    segments: Ints,
    stride: int,
    mismatch_weight: float,
    stops: Ints,
    cost: Floats,
) -> None:
    """A stop's cost is its service, the trip to it, and the mismatch in time.

    It looks out from one in `stride` of the segments' visits.
    """
    passed = stride // 2
    for at in range(len(segments)):
        route = segments[at, 0]
        for position in range(segments[at, 1] - 1, segments[at, 2] + 1):
            passed += 1
            node, departs = (
                routes.visits[route, position].node,
                routes.visits[route, position].departs,
            )
            for number in range(0 if passed % stride else len(stops)):
                stop = stops[number]
                hours, trip = stop_on(data, route, stop), leg(data, route, node, stop)
                mismatch = max(0, departs + trip - hours.closes, hours.opens - departs - trip)
                time = 1 + hours.service + trip + mismatch_weight * mismatch
                cost[unsigned(stop)] = min(cost[unsigned(stop)], time)


@kernel
def _replace_segments(
    data: ProblemData, routes: Routes, segments: Ints, new: FlatPlan, old: FlatPlan, mixed: FlatPlan
) -> None:
    """The last two are scratch. A segment knows its day only roughly, so it may have to undo it."""
    count = len(segments)
    for at in range(count):
        route, first, last = segments[at, 0], segments[at, 1], segments[at, 2]
        end, size, before = routes.totals[route].length + 1, mixed.offsets[at], old.offsets[at]
        old.offsets[at + 1] = _copy_visits(routes, route, 1, end, old.stops, before)
        size = _copy_visits(routes, route, 1, first, mixed.stops, size)
        for stop in new.stops[new.offsets[at] : new.offsets[at + 1]]:
            mixed.stops[size], size = stop, size + 1
        mixed.offsets[at + 1] = _copy_visits(routes, route, last + 1, end, mixed.stops, size)
    if _set_all(data, routes, segments, mixed) < mixed.offsets[count]:
        _set_all(data, routes, segments, old)


@inner
def _copy_visits(routes: Routes, route: int, first: int, end: int, stops: Indices, at: int) -> int:
    """Returns where they end in `stops`."""
    for position in range(first, end):
        stops[at + position - first] = routes.visits[route, position].node
    return at + end - first


@inner
def _set_all(data: ProblemData, routes: Routes, segments: Ints, flat: FlatPlan) -> int:
    """Returns how many visits the routes of the segments then have."""
    visits = 0
    for at in range(len(segments)):
        release(data, routes, segments[at, 0])
    for at in range(len(segments)):
        set_route(
            data, routes, segments[at, 0], flat.stops[flat.offsets[at] : flat.offsets[at + 1]]
        )
        visits += routes.totals[segments[at, 0]].length
    return visits


@kernel
def _drop_orphans(data: ProblemData, routes: Routes) -> None:
    """Regions that are lent at the same time may break a link between them."""
    drop_orphans(data.full, data, routes, None)
