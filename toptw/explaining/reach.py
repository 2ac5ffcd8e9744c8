"""How early a vehicle can be at each stop, and how late it may leave, by any way at all."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from toptw.model import schedule
from toptw.model.arrays import Ints
from toptw.model.problem import Problem
from toptw.ticks import NO_ROAD


class Obstacle(NamedTuple):
    """Why a vehicle type can serve a stop in no plan. Nearer misses sort first."""

    rank: int
    miss: int
    cause: str  # "closed", "no road", "late", "no road back" or "overtime"
    time: int  # the earliest arrival if "late", and the earliest end of the visit if "overtime"
    vehicle_type: int


class Reach:
    """Travel need not be metric, so a way through other stops may beat the direct one.

    The two searches may use a stop both ways, so they prove only what is out of reach.
    """

    def __init__(self, problem: Problem, vehicle_type: int) -> None:
        self._problem, self._vehicle_type = problem, vehicle_type
        self._start, self._end = int(problem.start[vehicle_type]), int(problem.end[vehicle_type])
        self._begins, self._ends = (
            int(problem.shift_start[vehicle_type]),
            int(problem.shift_end[vehicle_type]),
        )

    def obstacle(self, stop: int) -> Obstacle | None:
        problem, vehicle_type = self._problem, self._vehicle_type
        if not (windows := problem.windows(vehicle_type, stop)):
            return Obstacle(2, 0, "closed", 0, vehicle_type)
        if schedule.drive(problem, vehicle_type, [stop]).is_feasible:
            return None
        arrival, closes = int(self._earliest_arrivals[stop]), windows[-1][1]
        if arrival >= NO_ROAD:
            return Obstacle(1, 0, "no road", 0, vehicle_type)
        if (departure := self._departure(stop, arrival)) is None:
            return Obstacle(0, arrival - closes, "late", arrival, vehicle_type)
        if (latest := int(self._latest_departures[stop])) <= self._ends - NO_ROAD:
            return Obstacle(1, 0, "no road back", 0, vehicle_type)
        if departure > latest:
            return Obstacle(0, departure - latest, "overtime", departure, vehicle_type)
        return None

    def _departure(self, stop: int, arrival: int) -> int | None:
        start = schedule.earliest_start(self._problem, self._vehicle_type, stop, arrival)
        return None if start is None else start + int(self._problem.service[stop])

    @cached_property
    def _earliest_arrivals(self) -> Ints:
        travel, count = self._problem.travel_of(self._vehicle_type), self._problem.stop_count
        arrivals = self._begins + travel[self._start, :count]
        settled = np.zeros(count, dtype=bool)
        for _ in range(count):
            stop = int(np.where(settled, 4 * NO_ROAD, arrivals).argmin())
            settled[stop] = True
            if (departure := self._departure(stop, int(arrivals[stop]))) is not None:
                np.minimum(arrivals, departure + travel[stop, :count], out=arrivals)
        return arrivals

    @cached_property
    def _latest_departures(self) -> Ints:
        problem, count = self._problem, self._problem.stop_count
        departures = self._ends - problem.travel_of(self._vehicle_type)[:count, self._end]
        settled = np.zeros(count, dtype=bool)
        for _ in range(count):
            stop = int(np.where(settled, -4 * NO_ROAD, departures).argmax())
            settled[stop] = True
            start = schedule.latest_start(problem, self._vehicle_type, stop, int(departures[stop]))
            if start is not None:
                np.maximum(
                    departures,
                    start - problem.travel_of(self._vehicle_type)[:count, stop],
                    out=departures,
                )
        return departures
