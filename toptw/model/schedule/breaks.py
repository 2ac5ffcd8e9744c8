"""When to leave and where to take the breaks, so that a route keeps its windows and its duration.

Driving can be interrupted and a visit cannot. So all that matters at a stop is the time and the
number of breaks taken, and a list by that number holds the earliest or the latest such time.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from toptw.model.problem import Problem
from toptw.model.schedule.windows import earliest_start, latest_start
from toptw.ticks import NO_ROAD

_LATE, _NEVER = 2 * NO_ROAD, -1


class Timing(NamedTuple):
    leaves: int
    starts: list[int]
    taken: list[int]  # breaks: on leaving, at each stop, and at the end


class Day:
    """One route of a vehicle that has breaks or a longest duration."""

    def __init__(self, problem: Problem, vehicle_type: int, route: Sequence[int]) -> None:
        assert problem.rules
        self._problem, self._type, self._route = problem, vehicle_type, route
        self.breaks = problem.rules.breaks[vehicle_type]
        nodes = [problem.start[vehicle_type], *route, problem.end[vehicle_type]]
        self._legs = problem.travel_of(vehicle_type)[nodes[:-1], nodes[1:]].tolist()
        self._busy = sum(self._legs) + int(problem.service[list(route)].sum())
        self._due = problem.shift_end.item(vehicle_type)
        self._opens = problem.shift_start.item(vehicle_type)

    def timing(self, longest: int) -> Timing | None:
        """One that lasts at most `longest`, and is otherwise as early as it can be."""
        setting_out = self._setting_out(longest)
        return self._traced(*setting_out) if setting_out else None

    def is_possible(self, longest: int) -> bool:
        return self._setting_out(longest) is not None

    def _setting_out(self, longest: int) -> tuple[int, int] | None:
        """When to leave, and after how many breaks."""
        for before in range(len(self.breaks) + 1):
            last = self.breaks[before - 1] if before else None
            leaves = last.opens + last.duration if last else self._opens
            while (finish := min(self._forward(leaves, before)[-1])) < _LATE:
                needed = sum(one.duration for one in self.breaks[before:] if one.closes < finish)
                if self._busy + needed > longest:
                    break
                latest = leaves if finish - leaves <= longest else self._backward(finish)[before]
                if finish - latest <= longest:
                    return max(leaves, finish - longest), before
                leaves = max(latest + 1, finish - longest)  # past a window that forced a wait
        return None

    def _ready(self, clock: int, leg: int, taken: int) -> Iterator[tuple[int, int]]:
        """Each number of breaks that a leg can end with, and when the vehicle is then ready."""
        ready = clock + leg
        yield taken, ready
        for number, (opens, closes, duration) in enumerate(self.breaks[taken:], taken + 1):
            if clock > closes:
                return
            clock = max(clock, opens) + duration
            ready = max(ready + duration, clock)
            yield number, ready

    def _forward(self, leaves: int, before: int) -> list[list[int]]:
        """The earliest departures from the start and each stop, and arrivals at the end."""
        rows = [[leaves if taken == before else _LATE for taken in range(len(self.breaks) + 1)]]
        for position, leg in enumerate(self._legs):
            row = [_LATE] * len(rows[0])
            for earlier, clock in enumerate(rows[-1]):
                for taken, ready in self._ready(clock, leg, earlier) if clock < _LATE else ():
                    row[taken] = min(row[taken], self._done(position, ready, taken))
            rows.append(row)
        return rows

    def _done(self, position: int, ready: int, taken: int) -> int:
        done: int | None = ready
        if position < len(self._route):
            stop = self._route[position]
            start = earliest_start(self._problem, self._type, stop, ready)
            done = None if start is None else start + self._problem.service.item(stop)
        return _LATE if done is None or done > self._deadline(taken) else done

    def _deadline(self, taken: int) -> int:
        """By then the next break must begin, or the route be over."""
        return min(self._due, self.breaks[taken].closes) if taken < len(self.breaks) else self._due

    def _backward(self, finish: int) -> list[int]:
        """The latest times to leave the start that still end the route by `finish`."""
        states = range(len(self.breaks) + 1)
        ready_by = [min(finish, self._deadline(taken)) for taken in states]
        for position in range(len(self._route), -1, -1):
            leave_by = [_NEVER] * len(states)
            for taken in states:
                begin_by, drive_by = ready_by[taken], ready_by[taken] - self._legs[position]
                leave_by[taken] = max(leave_by[taken], drive_by)
                for earlier in range(taken - 1, -1, -1):
                    opens, closes, duration = self.breaks[earlier]
                    begin_by, drive_by = min(begin_by - duration, closes), drive_by - duration
                    if begin_by < opens:
                        break
                    leave_by[earlier] = max(leave_by[earlier], min(begin_by, drive_by))
            if position:
                stop = self._route[position - 1]
                starts = (latest_start(self._problem, self._type, stop, by) for by in leave_by)
                ready_by = [_NEVER if start is None else start for start in starts]
        return leave_by

    def _traced(self, leaves: int, before: int) -> Timing:
        rows = self._forward(leaves, before)
        taken = [rows[-1].index(min(rows[-1]))]
        for position in range(len(self._route), -1, -1):
            # Of equal ways, the one that has its breaks behind it is the safer.
            taken.append(
                max(
                    earlier
                    for earlier, clock in enumerate(rows[position])
                    for number, ready in self._ready(clock, self._legs[position], earlier)
                    if number == taken[-1]
                    and self._done(position, ready, number) == rows[position + 1][number]
                )
            )
        taken.reverse()
        starts = [
            rows[at][taken[at]] - self._problem.service.item(stop)
            for at, stop in enumerate(self._route, 1)
        ]
        return Timing(leaves, starts, taken)
