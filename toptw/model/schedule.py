"""How a route is driven: arrive, wait, serve, leave. All times are ticks.

Outside the kernels and the independent checks, nothing else works out a time.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.model.problem import Flags, Ints, Plan, Problem
from toptw.ticks import NO_ROAD

_BLOCK_ROUTES = 16_384  # keeps the work arrays in the cache


class Visit(NamedTuple):
    """`leg` is the travel that leads to it."""

    stop: int
    leg: int
    arrival: int
    start: int
    departure: int


@dataclass(frozen=True)
class Schedule:
    """One vehicle's day."""

    leaves: int
    visits: list[Visit]
    finish: int
    travel: int
    is_feasible: bool


def drive(problem: Problem, vehicle_type: int, route: Sequence[int]) -> Schedule:
    """Serve each stop as early as possible.

    Plans edited by hand are shown too, so it drives on past a closed door or a missing road.
    """
    here, leaves = int(problem.start[vehicle_type]), int(problem.shift_start[vehicle_type])
    clock, visits, is_feasible = leaves, [], True
    for stop in route:
        visit = serve(problem, vehicle_type, here, clock, stop)
        is_feasible &= visit is not None
        visits.append(visit or _forced_visit(problem, vehicle_type, here, clock, stop))
        here, clock = stop, visits[-1].departure
    last_leg = _drivable(problem.travel.item(here, problem.end[vehicle_type])) if visits else 0
    is_feasible = is_feasible and (not visits or can_finish(problem, vehicle_type, here, clock))
    travel = sum(visit.leg for visit in visits) + last_leg
    return Schedule(leaves, visits, clock + last_leg, travel, is_feasible)


def drive_plan(problem: Problem, plan: Plan) -> list[Schedule]:
    return list(map(partial(drive, problem), problem.vehicle_type.tolist(), plan))


def serve(problem: Problem, vehicle_type: int, here: int, clock: int, stop: int) -> Visit | None:
    """The visit of a vehicle that leaves `here` at `clock`, if it finds the stop open."""
    leg = problem.travel.item(here, stop)
    if (start := earliest_start(problem, vehicle_type, stop, clock + leg)) is None:
        return None
    return Visit(stop, leg, clock + leg, start, start + problem.service.item(stop))


def can_finish(problem: Problem, vehicle_type: int, here: int, clock: int) -> bool:
    last_leg = problem.travel.item(here, problem.end[vehicle_type])
    return clock + last_leg <= problem.shift_end.item(vehicle_type)


def earliest_start(problem: Problem, vehicle_type: int, stop: int, arrival: int) -> int | None:
    for opens, closes in problem.windows(vehicle_type, stop):
        if arrival <= closes:
            return max(arrival, opens)
    return None


def latest_start(problem: Problem, vehicle_type: int, stop: int, leave_by: int) -> int | None:
    start_by = leave_by - problem.service.item(stop)
    for opens, closes in reversed(problem.windows(vehicle_type, stop)):
        if opens <= start_by:
            return min(start_by, closes)
    return None


def latest_arrivals(problem: Problem, vehicle_type: int, route: Sequence[int]) -> list[int]:
    """At each stop of a feasible route, and then at its end."""
    latest, following = [int(problem.shift_end[vehicle_type])], int(problem.end[vehicle_type])
    for stop in reversed(route):
        leave_by = latest[-1] - problem.travel.item(stop, following)
        latest.append(latest_start(problem, vehicle_type, stop, leave_by) or 0)
        following = stop
    return latest[::-1]


def departures(problem: Problem, vehicle_type: int, stop: int, arrivals: Ints) -> Ints:
    """After each of many arrivals. One past the last window is served at once."""
    starts = _earliest_starts(problem, vehicle_type, np.full(len(arrivals), stop), arrivals)
    return np.where(starts < NO_ROAD, starts, arrivals) + problem.service[stop]


def drive_many(
    problem: Problem, vehicle_types: Ints, offsets: Ints, stops: NDArray[np.int32]
) -> tuple[Flags, Ints]:
    """Whether each route of a route table is feasible, and its travel."""
    lengths = np.diff(offsets)
    feasible, travel = np.zeros(len(lengths), dtype=bool), np.zeros(len(lengths), dtype=np.int64)
    longest_first = np.argsort(-lengths, kind="stable")
    for first in range(0, len(lengths), _BLOCK_ROUTES):
        block = longest_first[first : first + _BLOCK_ROUTES]
        feasible[block], travel[block] = _drive_in_step(
            problem, vehicle_types[block], offsets[block], lengths[block], stops
        )
    return feasible, travel


def _forced_visit(problem: Problem, vehicle_type: int, here: int, clock: int, stop: int) -> Visit:
    arrival = clock + (leg := _drivable(problem.travel.item(here, stop)))
    start = earliest_start(problem, vehicle_type, stop, arrival) or arrival
    return Visit(stop, leg, arrival, start, start + problem.service.item(stop))


def _drivable(leg: int) -> int:
    return leg if leg < NO_ROAD else 0


def _drive_in_step(
    problem: Problem, types: Ints, begins: Ints, lengths: Ints, all_stops: NDArray[np.int32]
) -> tuple[Flags, Ints]:
    """Drive routes, longest first, a stop at a time; those still driving are then a prefix."""
    here, clock = problem.start[types], problem.shift_start[types]
    travel = np.zeros(len(types), dtype=np.int64)
    for position, count in enumerate(np.searchsorted(-lengths, -np.arange(lengths[0]))):
        driving = slice(count)
        stops = all_stops[begins[driving] + position]
        legs = problem.travel[here[driving], stops]
        starts = _earliest_starts(problem, types[driving], stops, clock[driving] + legs)
        here[driving], clock[driving] = stops, starts + problem.service[stops]
        travel[driving] += legs
    legs = problem.travel[here, problem.end[types]]
    return clock + legs <= problem.shift_end[types], travel + legs


def _earliest_starts(problem: Problem, types: Ints | int, stops: NDArray[Any], at: Ints) -> Ints:
    """When service can start after arriving `at`, or NO_ROAD. Bisects each stop's windows."""
    if not len(problem.window_opens):
        return np.full(len(at), NO_ROAD)
    entry = types * problem.stop_count + stops
    low, end = problem.window_index[entry], problem.window_index[entry + 1]
    high = end
    while (unsettled := low < high).any():
        middle = (low + high) >> 1
        closed = unsettled & (problem.window_closes.take(middle, mode="clip") < at)
        low, high = np.where(closed, middle + 1, low), np.where(closed, high, middle)
    return np.where(low < end, np.maximum(at, problem.window_opens.take(low, mode="clip")), NO_ROAD)
