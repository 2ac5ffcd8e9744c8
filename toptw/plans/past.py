"""What has happened by a given time, going by an earlier plan and the times written into it."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from toptw.errors import InputError, shown
from toptw.limits import MAX_TIME
from toptw.model import schedule
from toptw.model.instance import Instance
from toptw.model.schedule.route import Pause, Visit
from toptw.plans.itinerary import Itinerary, itineraries
from toptw.plans.records import pause_record, visit_record
from toptw.plans.result import Number, PastRecord, Result
from toptw.ticks import DAY, NO_ROAD, TICKS, to_ticks, to_units

_SAME_TIME = TICKS // 2  # a timetable's clock times are rounded to the minute


class _Times(NamedTuple):
    """Of a visit, or of a break, whose stop is empty."""

    stop: str
    start: int | None
    departure: int | None


def past_of(instance: Instance, plan: Result, nows: Mapping[str, int]) -> list[PastRecord]:
    """For each vehicle of the fleet, then for those of `plan` that have left it.

    `nows` has the time by vehicle type.
    """
    given = dict(zip(plan.vehicles, _stated_days(plan), strict=True))
    past = []
    for day in itineraries(instance, plan):
        leaves, stated = given.pop(day.vehicle, (None, []))
        now = nows[instance.fleet[day.vehicle_type].id]
        past.append(_Follower(day, now).follow(leaves, stated))
    for name, (leaves, stated) in given.items():
        past.append(_past_of_one_gone(instance, name, min(nows.values()), leaves, stated))
    known = {one["vehicle"] for one in past}
    past += (
        (one for one in plan.replan["past"] if one["vehicle"] not in known) if plan.replan else ()
    )
    return [one for at, one in enumerate(past) if one["visits"] or at < len(instance.vehicle_names)]


class _Follower:
    """A stated time that differs from the planned one is what happened. One that does not may be
    left over from before a delay, so it is only the earliest that can have happened."""

    def __init__(self, day: Itinerary, now: int) -> None:
        self._day, self._now, self._instance, self._problem = (
            day,
            now,
            day.instance,
            day.instance.problem,
        )
        self._planned = {self._instance.stop_ids[visit.stop]: visit for visit in day.visits}
        self._here = int(self._problem.start[day.vehicle_type])
        self._visits: list[Visit] = []
        self._breaks: list[Pause] = []

    def follow(self, stated_leave: int | None, stated: list[_Times]) -> PastRecord:
        day, waiting = self._day, list[Pause]()
        leaves = self._clock = self._edited(stated_leave, day.leaves) or day.leaves
        for stop, start, departure in self._with_planned_breaks(stated):
            if not stop and start is not None and departure is not None:
                waiting.append(Pause(len(self._visits), start, max(start, departure)))
            elif stop in self._planned:
                if not self._visit(self._planned.pop(stop), start, departure, waiting):
                    break
                waiting = []
            elif start is not None and start <= self._now:  # since cancelled, but it took its time
                self._clock = max(self._clock, departure or start)
        for pause in waiting:
            if max(pause.start, self._clock if self._visits else 0) <= self._now:
                self._take(pause)
        free = max(
            self._now, self._clock if self._visits else 0, *(one.end for one in self._breaks)
        )
        return PastRecord(
            vehicle=day.vehicle,
            now=to_units(self._now),
            free=to_units(free),
            leaves=to_units(min(leaves, self._visits[0].arrival)) if self._visits else None,
            visits=[visit_record(self._instance, visit) for visit in self._visits],
            breaks=list(map(pause_record, self._breaks)),
        )

    def _with_planned_breaks(self, stated: list[_Times]) -> list[_Times]:
        """A plan that states no times has those of its schedule."""
        if any(one.start is not None for one in stated):
            return stated
        return [
            _Times("", entry.start, entry.end)
            if isinstance(entry, Pause)
            else _Times(self._instance.stop_ids[entry.stop], None, None)
            for entry in self._day.entries()
            if isinstance(entry, Pause | Visit)
        ]

    def _visit(
        self, planned: Visit, start: int | None, departure: int | None, pauses: list[Pause]
    ) -> bool:
        """Whether the visit has begun, or the vehicle is on its way and can still serve it."""
        stop, left, taken = planned.stop, self._clock, len(self._breaks)
        leg = self._problem.travel_of(self._day.vehicle_type).item(self._here, stop)
        arrival = left + (leg := leg * (leg < NO_ROAD))
        for pause in pauses:
            begins, ends = self._take(pause)
            arrival += (ends - begins) * (left <= begins < arrival)
        actual = self._edited(start, planned.start)
        if actual is None or not left <= actual <= self._now:
            ready = max(arrival, self._clock, actual or planned.start)
            actual = schedule.earliest_start(self._problem, self._day.vehicle_type, stop, ready)
        is_on_a_break = any(
            one.start <= left and self._now <= one.end for one in self._breaks[taken:]
        )
        if actual is None or (actual > self._now and (left >= self._now or is_on_a_break)):
            self._clock, self._breaks = left, self._breaks[:taken]
            return False
        ends = self._edited(departure, planned.departure) or 0
        self._clock = ends if ends > actual else actual + self._problem.service.item(stop)
        self._visits.append(Visit(stop, leg, min(arrival, actual), actual, self._clock))
        self._here = stop
        return True

    def _take(self, pause: Pause) -> tuple[int, int]:
        is_before_leaving = not self._visits and pause.end <= self._clock + _SAME_TIME
        planned = (one for one in self._day.breaks if abs(one.start - pause.start) <= _SAME_TIME)
        _, start, end = next(planned, pause)
        if not is_before_leaving:
            start, end = max(start, self._clock), max(start, self._clock) + end - start
            self._clock = end
        self._breaks.append(Pause(pause.after, start, end))
        return start, end

    def _edited(self, stated: int | None, planned: int) -> int | None:
        if stated is not None and self._instance.uses_clock and stated < planned - DAY // 2:
            stated += DAY  # typed without its "+1d"
        tolerance = _SAME_TIME * self._instance.uses_clock
        return None if stated is None or abs(stated - planned) <= tolerance else stated


def _past_of_one_gone(
    instance: Instance, name: str, now: int, leaves: int | None, stated: list[_Times]
) -> PastRecord:
    if any(one.start is None for one in stated):
        cause = f"{shown(name)} has left the fleet, so the plan must say when its visits start"
        raise InputError(cause, ("start",))
    begun = [
        Visit(instance.stop_index[stop], 0, start, start, max(start, departure or 0))
        for stop, start, departure in stated
        if stop in instance.stop_index and start is not None and start <= now
    ]
    visits = [visit_record(instance, visit) for visit in begun]
    return PastRecord(
        vehicle=name, now=to_units(now), free=to_units(now), leaves=None, visits=visits, breaks=[]
    )


def _stated_days(plan: Result) -> Iterator[tuple[int | None, list[_Times]]]:
    """When each vehicle leaves, and its visits and breaks in order."""
    for at, route in enumerate(plan.routes):
        if plan.stated:
            rows = plan.stated[at]
            leaves = next((_ticks(row.departure) for row in rows if row.kind == "start"), None)
            yield (
                leaves,
                [
                    _Times(row.stop, _ticks(row.start), _ticks(row.departure))
                    for row in rows
                    if row.kind != "start"
                ],
            )
        elif at < len(plan.schedule) and [one["stop"] for one in plan.schedule[at]] == route:
            times = [
                _Times(one["stop"], _ticks(one["start"]), _ticks(one["departure"]))
                for one in plan.schedule[at]
            ]
            for pause in plan.breaks[at] if at < len(plan.breaks) else ():
                new = _Times("", _ticks(pause["start"]), _ticks(pause["end"]))
                later = (
                    n for n, one in enumerate(times) if (one.start or 0) >= (new.departure or 0)
                )
                times.insert(next(later, len(times)), new)
            yield _ticks(plan.leaves[at]) if at < len(plan.leaves) else None, times
        else:
            yield None, [_Times(stop, None, None) for stop in route]


def _ticks(time: Number | InputError | None) -> int | None:
    if isinstance(time, InputError):
        raise time
    return None if time is None else to_ticks(time, ("start", "schedule"), most=MAX_TIME)
