"""The places in a plan where one more stop might go, with or without dropping a run of others."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from toptw.checking.checker import drive
from toptw.explaining.reach import latest_start
from toptw.model.instance import Instance
from toptw.model.problem import Ints, Plan
from toptw.ticks import NO_ROAD

_LONGEST_RUN = 8  # of dropped stops, unless the run reaches an end of its route


class Gap(NamedTuple):
    """The stops route[first:last] give way. The vehicle leaves `before` and is due at `after`."""

    vehicle: int
    first: int
    last: int
    before: int
    leaves: int
    after: int
    due: int
    loss: int


class Position(NamedTuple):
    """A stop tried in a gap that drops nothing. It fits if `miss` is 0."""

    gap: Gap
    miss: int
    arrival: int
    is_closed: bool  # whether the stop's own hours, not the rest of the route, decide the miss


class _Gaps:
    """Gaps of one vehicle type, as a column for each field."""

    def __init__(self, kind: int, gaps: list[Gap]) -> None:
        self.kind, self.gaps = kind, gaps
        self.before, self.leaves, self.after, self.due, self.loss = np.array(gaps).T[3:].copy()


class Openings:
    """`plan` must be drivable."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._instance, self._problem, self._plan = instance, instance.problem, plan
        by_kind: dict[int, list[Gap]] = {}
        for vehicle, kind in enumerate(self._problem.vehicle_type.tolist()):
            by_kind.setdefault(kind, []).extend(self._gaps_of(vehicle, kind))
        self._exchanges = [_Gaps(kind, gaps) for kind, gaps in by_kind.items()]
        self._positions = [
            _Gaps(kind, [gap for gap in gaps if gap.first == gap.last])
            for kind, gaps in by_kind.items()
        ]
        self.best_position = cache(self._best_position)

    def cheapest_exchange(self, stop: int) -> Plan | None:
        """The plan with `stop` in the place of the least profitable run that makes room for it."""
        options = []
        for gaps in self._exchanges:
            if (misses := self._misses(gaps, stop)) is not None:
                fitting = np.flatnonzero(misses[0] == 0)
                options += [gaps.gaps[at] for at in fitting[np.argsort(gaps.loss[fitting])[:1]]]
        if not options:
            return None
        gap, plan = min(options, key=lambda gap: gap.loss), list(self._plan)
        dropped = plan[gap.vehicle][gap.first : gap.last]
        plan[gap.vehicle] = _spliced(plan[gap.vehicle], gap, stop)
        for other in sorted(dropped, key=lambda other: -self._problem.profit[other]):
            self._put_back(plan, other, gap.vehicle)
        return plan

    def _put_back(self, plan: Plan, stop: int, changed: int) -> None:
        """Into an untouched route if one has room, or else anywhere in the route it left."""
        found = self.best_position(stop, changed)
        if found and not found.miss and plan[found.gap.vehicle] is self._plan[found.gap.vehicle]:
            plan[found.gap.vehicle] = _spliced(plan[found.gap.vehicle], found.gap, stop)
            return
        route = plan[changed]
        for at in range(len(route) + 1) if len(route) <= _LONGEST_RUN else ():
            if not drive(self._instance, changed, [*route[:at], stop, *route[at:]]).violations:
                plan[changed] = [*route[:at], stop, *route[at:]]
                return

    def _best_position(self, stop: int, avoided: int | None = None) -> Position | None:
        found = []
        for gaps in self._positions:
            if (misses := self._misses(gaps, stop)) is None:
                continue
            miss, arrival, lateness = misses
            order = (at for at in np.argsort(miss) if gaps.gaps[at].vehicle != avoided)
            if (at := next(order, None)) is not None and miss[at] < NO_ROAD // 2:
                is_closed = bool(lateness[at] == miss[at])
                found.append(Position(gaps.gaps[at], int(miss[at]), int(arrival[at]), is_closed))
        return min(found, key=lambda position: position.miss, default=None)

    def _misses(self, gaps: _Gaps, stop: int) -> tuple[Ints, Ints, Ints] | None:
        """Per gap: how late it makes the route, the arrival at `stop`, and how late that is."""
        problem = self._problem
        if not (windows := problem.windows(gaps.kind, stop)):
            return None
        opens, closes = np.array(windows).T
        arrival = gaps.leaves + problem.travel[:, stop].copy()[gaps.before]
        window = np.searchsorted(closes[:-1], arrival) if len(windows) > 1 else 0
        departure = np.maximum(arrival, opens[window]) + problem.service[stop]
        lateness = np.maximum(arrival - closes[-1], 0)
        delay = departure + problem.travel[stop][gaps.after] - gaps.due
        return np.maximum(lateness, delay), arrival, lateness

    def _gaps_of(self, vehicle: int, kind: int) -> Iterator[Gap]:
        problem, route = self._problem, self._plan[vehicle]
        nodes = [int(problem.start[kind]), *route, int(problem.end[kind])]
        leaves = [int(problem.shift_start[kind])]
        leaves += [call.departure for call in drive(self._instance, vehicle, route).calls]
        due = [int(problem.shift_end[kind])]
        for stop, following in zip(route[::-1], nodes[::-1], strict=False):
            deadline = due[-1] - int(problem.travel[stop, following] + problem.service[stop])
            due.append(latest_start(problem.windows(kind, stop), deadline) or 0)
        due.reverse()
        profits = np.cumsum([0, *problem.profit[route]]).tolist()
        required = np.cumsum([0, *problem.required[route]]).tolist()
        for first in range(len(route) + 1):
            reach = len(route) if first == 0 else min(len(route), first + _LONGEST_RUN)
            for last in sorted({*range(first, reach + 1), len(route)}):
                if required[last] == required[first]:
                    ends = (nodes[first], leaves[first], nodes[last + 1], due[last])
                    yield Gap(vehicle, first, last, *ends, profits[last] - profits[first])


def _spliced(route: list[int], gap: Gap, stop: int) -> list[int]:
    return [*route[: gap.first], stop, *route[gap.last :]]
