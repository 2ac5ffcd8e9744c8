"""How early a vehicle can be at each stop, and how late it may leave, by any way at all."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from toptw.model.problem import Ints, Problem
from toptw.ticks import NO_ROAD


class Obstacle(NamedTuple):
    """Why a vehicle type can serve a stop in no plan. Nearer misses sort first."""

    rank: int
    miss: int
    cause: str  # "closed", "no road", "late", "no road back" or "overtime"
    time: int  # the earliest arrival if "late", and the earliest end of the visit if "overtime"
    kind: int


class Reach:
    """Travel need not be metric, so a way through other stops may beat the direct one.

    The two searches may use a stop both ways, so they prove only what is out of reach.
    """

    def __init__(self, problem: Problem, kind: int) -> None:
        self._problem, self._kind = problem, kind
        self._start, self._end = int(problem.start[kind]), int(problem.end[kind])
        self._begins, self._ends = int(problem.shift_start[kind]), int(problem.shift_end[kind])

    def obstacle(self, stop: int) -> Obstacle | None:
        problem, kind = self._problem, self._kind
        if not (windows := problem.windows(kind, stop)):
            return Obstacle(2, 0, "closed", 0, kind)
        direct = self._departure(stop, self._begins + int(problem.travel[self._start, stop]))
        if direct is not None and direct + problem.travel[stop, self._end] <= self._ends:
            return None
        arrival, closes = int(self._earliest_arrivals[stop]), windows[-1][1]
        if arrival >= NO_ROAD:
            return Obstacle(1, 0, "no road", 0, kind)
        if (departure := self._departure(stop, arrival)) is None:
            return Obstacle(0, arrival - closes, "late", arrival, kind)
        if (latest := int(self._latest_departures[stop])) <= self._ends - NO_ROAD:
            return Obstacle(1, 0, "no road back", 0, kind)
        if departure > latest:
            return Obstacle(0, departure - latest, "overtime", departure, kind)
        return None

    def _departure(self, stop: int, arrival: int) -> int | None:
        start = earliest_start(self._problem.windows(self._kind, stop), arrival)
        return None if start is None else start + int(self._problem.service[stop])

    @cached_property
    def _earliest_arrivals(self) -> Ints:
        travel, count = self._problem.travel, self._problem.stop_count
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
        departures = self._ends - problem.travel[:count, self._end]
        settled = np.zeros(count, dtype=bool)
        for _ in range(count):
            stop = int(np.where(settled, -4 * NO_ROAD, departures).argmax())
            settled[stop] = True
            deadline = int(departures[stop] - problem.service[stop])
            if (start := latest_start(problem.windows(self._kind, stop), deadline)) is not None:
                np.maximum(departures, start - problem.travel[:count, stop], out=departures)
        return departures


def earliest_start(windows: list[tuple[int, int]], arrival: int) -> int | None:
    return next((max(arrival, opens) for opens, closes in windows if arrival <= closes), None)


def latest_start(windows: list[tuple[int, int]], deadline: int) -> int | None:
    return max(
        (min(deadline, closes) for opens, closes in windows if opens <= deadline), default=None
    )
