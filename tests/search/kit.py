"""Random solutions for the kernel tests, and a plain recomputation of what they are worth."""

from random import Random

import numba
import numpy as np

import toptw
from tests import day_oracle, oracle
from toptw.checking.route_check import drive, faults_of_use
from toptw.jit import COMPILED
from toptw.model.objective import Worth
from toptw.search.rng import new_rng
from toptw.search.route.editing import set_routes, snapshot
from toptw.search.route.routes import new_routes
from toptw.search.space import SearchSpace
from toptw.search.starts.builder import StartBuilder

GO_ON = np.zeros(1, np.bool_)
SEEDS = range(300 if COMPILED else 20)


def callable_from_python(inner):
    return numba.njit(_nrt=False)(lambda *arguments: inner(*arguments))


class Case:
    """An instance with every feature, its shifts and windows stretched so that routes get long."""

    def __init__(self, seed, most_stops=14, stretch=3):
        """Odd seeds have the rules of a working day."""
        if seed % 2:
            self._build(day_oracle.random_day(seed, most_stops, scale=stretch), seed)
            return
        records = oracle.random_records(seed, most_stops)
        for vehicle in records["vehicles"]:
            vehicle["shift"] = [stretch * time for time in vehicle["shift"]]
        for stop in records["stops"]:
            hours = stop.get("windows", [])
            for windows in hours.values() if isinstance(hours, dict) else [hours]:
                windows[:] = [[stretch * time for time in window] for window in windows]
        self._build(records, seed)

    @classmethod
    def of(cls, records, seed=0):
        case = cls.__new__(cls)
        case._build(records, seed)
        return case

    def _build(self, records, seed):
        self.instance = toptw.Instance(**records)
        self.problem, self.random = self.instance.problem, Random(seed)
        self.space = SearchSpace.of(self.problem)
        self.data, self.rng = self.space.data, new_rng(np.random.default_rng(seed))
        self.builder = StartBuilder(self.data, self.rng)
        self.vehicles = range(len(self.data.vehicles))

    def random_solution(self):
        plan = [[] for _ in self.vehicles]
        for stop in self.random.sample(range(self.problem.stop_count), self.problem.stop_count):
            vehicle = self.random.choice(self.vehicles)
            route = plan[vehicle].copy()
            route.insert(self.random.randint(0, len(route)), stop)
            if self.random.random() < 0.85 and self.allows(
                [*plan[:vehicle], route, *plan[vehicle + 1 :]]
            ):
                plan[vehicle] = route
        return self.builder.from_plan(plan)

    def routes_of(self, solution):
        routes = new_routes(self.data)
        set_routes(self.data, routes, solution.flat)
        return routes

    def plan_in(self, routes):
        return snapshot(self.data, routes).plan()

    def is_feasible(self, vehicle, route):
        return not drive(self.instance, vehicle, route).violations

    def is_within_limits(self, served):
        return not any(faults_of_use(self.instance, [*served], self.instance.limits, "the plan"))

    def allows(self, plan):
        served = [stop for route in plan for stop in route]
        return self.is_within_limits(served) and all(map(self.is_feasible, self.vehicles, plan))

    def worth(self, stops, vehicle=0):
        vehicle_type = self.problem.vehicle_type[vehicle]
        return sum(int(self.data.stops["worth"][vehicle_type, stop]) for stop in stops)

    def recomputed(self, plan):
        """The worth and the travel of a plan, which must be feasible."""
        trips = [drive(self.instance, vehicle, route) for vehicle, route in enumerate(plan)]
        stops = [stop for route in plan for stop in route]
        assert len(set(stops)) == len(stops)
        assert self.allows(plan), [trip.violations for trip in trips]
        costs = sum(trip.cost for trip in trips) // Worth(self.problem).step
        return sum(map(self.worth, plan, self.vehicles)) - costs, sum(trip.travel for trip in trips)

    def assert_true(self, solution):
        assert self.recomputed(solution.plan()) == (solution.worth, solution.travel)
