"""The arc-flow model's rows for a route's day: breaks, its duration, overtime and wages."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from pyscipopt import quicksum

from toptw.exact.arc_flow.graph import Arc
from toptw.exact.arc_flow.sheet import Flow, Scale, Sheet, total
from toptw.ticks import HOUR


class Visit(NamedTuple):
    """When it starts, at the `first` and at the `last`; and how long its setup takes."""

    start: Any
    first: float
    last: float
    setup: Any
    most_setup: float


class _Moment(NamedTuple):
    """A visit, or a route's start or end."""

    start: Any
    setup: Any
    rested: list[Any]  # [break], whether it lies before


class DayRows:
    """Of one vehicle type. Each stop has its own copies of the depot, for the routes that begin
    and end with it. `horizon` is the latest time of any type."""

    def __init__(self, sheet: Sheet, flow: Flow, time: Scale, horizon: int) -> None:
        self._sheet, self._flow, self._graph, self._time = sheet, flow, flow.graph, time
        self._terms, self._horizon = flow.graph.terms, time.down(horizon)
        self._shift = time.down(flow.graph.shift.opens), time.down(flow.graph.shift.closes)
        self._lasts = [time.down(duration) for _, _, duration in flow.graph.breaks]
        self._is_paid = bool(self._terms and (self._terms.time_cost or self._terms.overtime_cost))

    def add(self, visits: Sequence[Visit]) -> Iterator[None]:
        sheet, flow, graph, down = self._sheet, self._flow, self._graph, self._time.down
        minds_leaving = self._is_paid or graph.longest is not None or graph.breaks_float
        if not (minds_leaving or graph.breaks):
            return
        depot, own, lengths = len(visits), flow.own, []
        self._most_setup = max((visit.most_setup for visit in visits), default=0)
        left = [sheet.amount(f"left_{own}_{stop}", *self._shift) for stop in range(depot)]
        stops = [
            self._moment(f"{at}", visit.start, visit.setup, at, left[at], flow.visits[at])
            for at, visit in enumerate(visits)
        ]
        for arc, drive in flow.drives.items():
            tail, head, name = arc.tail, arc.head, flow.name(arc)
            if tail == depot and graph.breaks_float:
                origin = _Moment(left[head], 0, [0] * len(graph.breaks))
            elif tail == depot:
                origin = self._moment(f"before_{head}", left[head], 0, depot, 0, drive)
            else:
                origin = stops[tail]
            if head == depot:
                finish = sheet.amount(f"finish_{own}_{tail}", *self._shift)
                target = self._moment(f"after_{tail}", finish, 0, depot, left[tail], drive)
                lengths.append(self._add_end(tail, finish, left[tail], drive))
            else:
                target = stops[head]
            self._add_arc(arc, drive, origin, target, 0 if tail == depot else left[tail])
            if minds_leaving and depot not in (tail, head):
                off = (self._shift[1] - self._shift[0]) * (1 - drive)
                sheet.row(f"left_by_{name}", left[head] <= left[tail] + off)
                if graph.breaks_float:
                    sheet.row(f"left_since_{name}", left[tail] <= left[head] + off)
            yield
        if self._is_paid:  # the other rows say little until the arcs are whole
            busy = total((drive, down(arc.duration)) for arc, drive in flow.drives.items())
            sheet.row(f"busy_{own}", busy <= quicksum(lengths))

    def _moment(
        self, name: str, start: Any, setup: Any, node: int, left: Any, used: Any
    ) -> _Moment:
        """A break lies before it, or must still be possible after it."""
        sheet, time, rested = self._sheet, self._time, []
        since, service = (
            left if self._graph.breaks_float else 0,
            time.down(self._graph.service[node]),
        )
        for at, (opens, closes, duration) in enumerate(self._graph.breaks):
            label, over = f"{self._flow.own}_{at}_{name}", time.down(opens + duration)
            rested.append(is_over := sheet.binary(f"rested_{label}"))
            sheet.row(f"rests_if_used_{label}", is_over <= used)
            off = (over + self._horizon * self._graph.breaks_float) * (1 - is_over)
            sheet.row(f"break_opens_{label}", since + over <= start + off)
            off = (self._horizon + self._most_setup + service) * (is_over + 1 - used)
            deadline = since + min(time.up(closes), self._horizon)
            sheet.row(f"break_closes_{label}", start + setup + service <= deadline + off)
        for at, (earlier, later) in enumerate(pairwise(rested)):
            sheet.row(f"break_order_{self._flow.own}_{at}_{name}", later <= earlier)
        return _Moment(start, setup, rested)

    def _add_arc(self, arc: Arc, drive: Any, origin: _Moment, target: _Moment, left: Any) -> None:
        """Each break on it adds its duration, and begins after those before it."""
        sheet, graph, time, name = self._sheet, self._graph, self._time, self._flow.name(arc)
        takes, resting = time.down(arc.duration), list[Any]()
        big = self._horizon + self._most_setup + sum(self._lasts) + takes
        free = origin.start + origin.setup + time.down(graph.service[arc.tail])
        since = (origin.start if arc.tail == len(self._flow.visits) else left) * graph.breaks_float
        for at, (before, after) in enumerate(zip(origin.rested, target.rested, strict=True)):
            sheet.row(f"stays_rested_{at}_{name}", before <= after + 1 - drive)
            if at and sum(graph.breaks[at - 1][1:]) > (closes := graph.breaks[at][1]):
                off = big * (2 - drive - after + before)
                begins = free + quicksum(resting)
                sheet.row(f"break_follows_{at}_{name}", begins <= since + time.up(closes) + off)
            resting.append(self._lasts[at] * (after - before))
        arrives = origin.start + origin.setup + takes + quicksum(resting)
        sheet.row(f"day_{name}", arrives <= target.start + big * (1 - drive))

    def _add_end(self, stop: int, finish: Any, left: Any, drive: Any) -> Any:
        """Returns the length of the route that ends with this stop, if any does."""
        sheet, graph, time, terms = self._sheet, self._graph, self._time, self._terms
        name, whole = f"{self._flow.own}_{stop}", self._shift[1] - self._shift[0]
        if not (self._is_paid or graph.longest is not None):
            return None
        most, off = whole if graph.longest is None else time.up(graph.longest), whole * (1 - drive)
        length = sheet.amount(f"length_{name}", 0, most)
        sheet.row(f"lasts_{name}", finish - left <= length + off)
        if terms and self._is_paid:
            sheet.fine_worth.append((length, -terms.time_cost / HOUR))
        if terms and terms.overtime_cost:
            overtime = sheet.amount(f"overtime_{name}", 0, time.up(terms.most_overtime))
            sheet.fine_worth.append((overtime, -terms.overtime_cost / HOUR))
            sheet.row(f"past_shift_{name}", finish - overtime <= time.up(graph.shift.due) + off)
            if (allowed := time.up(terms.max_duration)) < most:
                sheet.row(f"past_duration_{name}", length - overtime <= allowed)
        return length
