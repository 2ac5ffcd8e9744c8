"""Makes the solutions that runs start from: greedy, remembered, or between two others."""

from functools import cached_property

import numpy as np

from toptw.jit import inlined, seldom_kernel
from toptw.model.arrays import Indices
from toptw.model.problem import Plan
from toptw.model.rules.clock import LATE
from toptw.model.rules.full import NONE
from toptw.plans.solution import FlatPlan, Solution, flat_plan
from toptw.search.arrays import Record
from toptw.search.memory.route_store import RouteStore, clear, new_store, record_solution
from toptw.search.rng import Rng, below
from toptw.search.route.data import ProblemData, request_totals, stop_on
from toptw.search.route.editing import drop_orphans, new_flat, set_route, set_routes, snapshot
from toptw.search.route.insertion import cheapest_insertion, insert_request
from toptw.search.route.links import awaited_by, credit_of
from toptw.search.route.placement import Insertion
from toptw.search.route.proposal import new_proposal
from toptw.search.route.requests import request_worth, request_worths
from toptw.search.route.routes import Routes, is_visited, most_visits, new_routes
from toptw.search.starts.crossover import route_crossover
from toptw.search.starts.giant_tour import Splitter, join, new_splitter, split
from toptw.search.starts.relinking import align, new_pairing, walk

_MOST_STEPS_PER_STOP = 8  # so that a path ends even if mended routes lead it in a circle


class StartBuilder:
    """For one thread only: its methods share their scratch space."""

    def __init__(self, data: ProblemData, rng: Rng) -> None:
        self._data, self._rng = data, rng
        self._routes, self._guide = new_routes(data), new_routes(data)
        self._proposal, self._pairing = new_proposal(data), new_pairing(data)
        self._order = np.arange(len(data.vehicles), dtype=np.int32)
        self._tour = np.zeros(data.stops.shape[1], np.int32)
        self._log = new_store(len(self._order), most_visits(data))
        self.nothing = new_flat(data)

    def from_plan(self, plan: Plan) -> Solution:
        """Stops that are doubled, late or against a rule are dropped."""
        return self.from_flat(flat_plan(plan))

    def from_flat(self, flat: FlatPlan) -> Solution:
        set_routes(self._data, self._routes, flat)
        return self._snapshot()

    def greedy(self, base: Solution | None = None) -> Solution:
        """From nothing, or with all that fits put into `base`."""
        set_routes(self._data, self._routes, base.flat if base else self.nothing)
        insert_in_order(self._data, self._routes, greedy_order(self._data))
        return self._snapshot()

    def redirected(self, base: Solution, route: int, stops: Indices) -> Solution:
        """A route gives up its own stops for the first of these, and others go in if they fit."""
        plan = base.plan()
        plan[route] = [int(stops[0])]
        set_routes(self._data, self._routes, flat_plan(plan))
        insert_in_order(self._data, self._routes, stops[1:])
        return self._snapshot()

    def remembered(
        self, memory: RouteStore, base: Solution | None, vehicles: Indices, draws: int
    ) -> Solution:
        """The optimal split of a giant tour in which `vehicles` drive remembered routes."""
        set_routes(self._data, self._routes, base.flat if base else self.nothing)
        recall(self._data, self._routes, vehicles, memory, draws, self._rng)
        join(self._routes, self._tour, self._rng)
        split(self._data, self._routes, self._tour, self._splitter)
        return self._snapshot()

    def random(self) -> Solution:
        """The optimal split of a random giant tour."""
        set_routes(self._data, self._routes, self.nothing)
        join(self._routes, self._tour, self._rng)
        split(self._data, self._routes, self._tour, self._splitter)
        return self._snapshot()

    def crossover(self, origin: Solution, guide: Solution) -> Solution:
        self._set_out(origin, guide)
        route_crossover(
            self._data, self._routes, self._guide, self._order, self._proposal, self._rng
        )
        return self._snapshot()

    def path_length(self, origin: Solution, guide: Solution) -> int:
        return self._walk(self._set_out(origin, guide), self._most_steps)

    def path(self, origin: Solution, guide: Solution) -> list[Solution]:
        """The solution after each step; the last is the guide."""
        removed, solutions = self._set_out(origin, guide), []
        while self._walk(removed, 1):
            solutions.append(self._snapshot())
            if len(solutions) == self._most_steps:
                solutions[-1] = guide
                break
        if self._data.full and self._data.full.has_links:  # which a step may break for a while
            return [self.from_flat(solution.flat) for solution in solutions]
        return solutions

    def log_of(self, solution: Solution) -> RouteStore:
        """The solution's routes, ready for the memory. Valid until the next call."""
        clear(self._log)
        set_routes(self._data, self._routes, solution.flat)
        record_solution(self._data, self._routes, self._log, 0)
        return self._log

    @property
    def _most_steps(self) -> int:
        return _MOST_STEPS_PER_STOP * len(self._tour)

    @cached_property
    def _splitter(self) -> Splitter:
        return new_splitter(self._data)

    def _set_out(self, origin: Solution, guide: Solution) -> np.ndarray:
        set_routes(self._data, self._routes, origin.flat)
        align(self._data, self._routes, guide.flat, self._guide, self._pairing)
        return np.zeros(len(self._tour), np.bool_)

    def _walk(self, removed: np.ndarray, steps: int) -> int:
        return walk(self._data, self._routes, self._guide, removed, self._proposal, steps)

    def _snapshot(self) -> Solution:
        return snapshot(self._data, self._routes)


def greedy_order(data: ProblemData) -> Indices:
    """By falling worth per time."""
    stops, worth = data.stops[0], request_worths(data).max(axis=0)
    if data.full:
        worth = worth + request_totals(data, data.full.links["credit"])
    cost = stops["service"] + stops["service"].sum(dtype=float) / max(1, len(stops)) + 1
    order = np.argsort(-worth / cost, kind="stable").astype(np.int32)
    order = order[worth[order] > 0]
    if data.full and data.full.has_links:  # their turn may have come too soon
        return np.append(order, order[data.full.links["after"][order] != NONE])
    return order


@seldom_kernel
def insert_in_order(data: ProblemData, routes: Routes, order: Indices) -> None:
    """Each request where it adds the least travel."""
    for stop in order:
        if is_visited(routes, stop) or awaited_by(data.full, data, routes, stop) != NONE:
            continue
        best_route, best, credit = 0, Insertion(LATE, 0, 0, 0.0), credit_of(data.full, data, stop)
        for route in range(len(routes.totals)):
            at = cheapest_insertion(data, routes, route, stop)
            worth = request_worth(data.requests, data, route, stop) + credit
            if at.added < best.added and at.cost < worth:
                best_route, best = route, at
        if best.added < LATE:
            insert_request(data, routes, best_route, stop, best)
    drop_orphans(data.full, data, routes, None)


@seldom_kernel
def recall(
    data: ProblemData, routes: Routes, vehicles: Indices, store: RouteStore, draws: int, rng: Rng
) -> None:
    """Each of `vehicles` takes the best of `draws` remembered routes, less the stops now taken."""
    remembered = store.fill[0].entries
    for route in vehicles:
        set_route(data, routes, route, store.stops[:0])
    for route in vehicles:
        best, best_merit = store.entries[0], 0.0
        for _ in range(draws * len(data.stops) if remembered else 0):
            entry = store.entries[below(rng, remembered)]
            if entry.vehicle_type == data.vehicles[route].vehicle_type:
                merit = _merit(data, routes, route, store, entry)
                if merit > best_merit:
                    best, best_merit = entry, merit
        if best_merit > 0:
            set_route(data, routes, route, store.stops[best.offset : best.offset + best.length])


@inlined
def _merit(
    data: ProblemData, routes: Routes, route: int, store: RouteStore, entry: Record
) -> float:
    """The worth of the route's stops that are still free, times that of its best solution."""
    free = 0
    for stop in store.stops[entry.offset : entry.offset + entry.length]:
        if not is_visited(routes, stop):
            free += stop_on(data, route, stop).worth
    return (1.0 + max(entry.solution_profit, 0)) * free
