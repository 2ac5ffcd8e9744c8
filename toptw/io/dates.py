"""The day on which each vehicle works, a plan's real dates, and changes of clock."""

import datetime as dt
import re
from copy import copy
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar
from zoneinfo import ZoneInfo

from toptw.errors import InputError
from toptw.io.tables.cells.days import Day, day_named, days_in_names, is_date
from toptw.io.tables.timeline.calendar import (
    clock_change,
    days_after,
    own_first_date,
    parse_date,
    parse_zone,
    zone_named,
)
from toptw.model.full_building import widened
from toptw.model.hours import Hours, Interval, occurrences, start_times
from toptw.model.instance import Instance, Origin, names_of_copies
from toptw.model.periods import Period, periods_in
from toptw.model.records import ParsedStop, VehicleType
from toptw.model.travel import Travel
from toptw.plans.itinerary import Itinerary
from toptw.plans.result import Result
from toptw.ticks import DAY, TICKS
from toptw.wording import ClockChange

_A_MONDAY = dt.date(2027, 3, 1)
_MINUTE = dt.timedelta(minutes=1)
_AnInstance = TypeVar("_AnInstance", bound=Instance)


class Dating(NamedTuple):
    """The keys of a result that give it dates."""

    date: str | None = None
    timezone: str | None = None


@dataclass(frozen=True)
class Dates:
    first: dt.date
    zone: ZoneInfo | None
    of_type: tuple[dt.date, ...]

    def of(self, day: Itinerary) -> dt.date:
        return self.of_type[day.vehicle_type]

    def moment(self, day: Itinerary, ticks: int) -> dt.datetime:
        """To the minute."""
        change, midnight = day.units.change, dt.datetime.combine(self.of(day), dt.time(), self.zone)
        ticks = round(ticks / TICKS) * TICKS
        try:
            moment = midnight + change.on_the_clock(ticks) // TICKS * _MINUTE
        except OverflowError:
            raise InputError("the plan's times run past the year 9999", ("date",)) from None
        return moment.replace(fold=int(change.at <= ticks < change.at - change.by))

    def span(self) -> str:
        ends = dict.fromkeys(map(date_text, (self.first, max(self.of_type))))
        return " to ".join(ends) + (f", {self.zone} time" if self.zone else "")


def date_text(date: dt.date) -> str:
    return f"{date:%a} {date}"


def dated_summary(day: Itinerary, dates: Dates | None) -> str:
    return f"{date_text(dates.of(day))}, {day.summary()}" if dates else day.summary()


def dating_of(date: object, timezone: object, earlier: object = None) -> Dating:
    """What is not given comes from `earlier`, if that is a result."""
    if isinstance(earlier, Result):
        date = earlier.date if date is None else date
        timezone = earlier.timezone if timezone is None else timezone
    return Dating(
        None if date is None else parse_date(date).isoformat(),
        None if timezone is None else parse_zone(timezone).key,
    )


def checked_dating(instance: Instance, date: object, timezone: object, earlier: object) -> Dating:
    """As `dating_of`, where the instance's own come before those of `earlier`.

    It is too late for a date or a zone that would have changed how the instance was read.
    """
    origin = instance.origin
    date, timezone = date or origin.date, timezone or origin.timezone
    dating = dating_of(date or (origin.own_date if timezone else None), timezone, earlier)
    dates, advice = dates_of(instance, dating), "give it to toptw.read"
    if dates and dates.first != (origin.own_date or dates.first):
        cause = f"is {dates.first}, but the instance was read for {origin.own_date}"
        raise InputError(f"{cause}; {advice}", ("date",))
    if dates and dates.zone:
        noon = dt.datetime.combine(dates.first, dt.time(12))
        zones = [dates.zone, *map(zone_named, origin.own_zones)]
        if len({noon.replace(tzinfo=zone).utcoffset() for zone in zones}) > 1:
            cause = f"differs from {origin.own_zones[0]}, in which the times were read"
            raise InputError(f"{cause}; {advice}", ("timezone",))
        if _clock_changes(instance.as_written, dates) != instance.clock_changes:
            raise InputError(f"the clocks change during a shift; {advice}", ("timezone",))
    return dating


def dates_of(
    instance: Instance, dating: Dating | Result, *, for_calendar: bool = False
) -> Dates | None:
    """Days that are named by their dates count only where dates are asked for."""
    if not (dating.date or dating.timezone or for_calendar):
        return None
    days = days_of(instance)
    first = parse_date(dating.date) if dating.date else own_first_date(days)
    first = first or instance.origin.own_date
    if not (first and instance.uses_clock):
        if first and (dating.date or dating.timezone):
            cause = "needs times of day; give the vehicles a shift such as 08:00-17:00"
            raise InputError(cause, ("date",))
        if dating.timezone:
            raise InputError("needs a date too", ("timezone",))
        return None
    offsets = days_after(first, days)
    is_linked = any(stop.after for stop in instance.stops)
    if is_linked and offsets != [vehicle.day_number for vehicle in instance.fleet]:
        cause = "puts the days in another order than the links; give each vehicle's day as a date"
        raise InputError(cause, ("date",))
    of_type = (first + dt.timedelta(offset) for offset in offsets)
    return Dates(first, parse_zone(dating.timezone) if dating.timezone else None, tuple(of_type))


def allowing_for_the_clocks(instance: _AnInstance) -> _AnInstance:
    """Where they change during a shift, that vehicle's times go from the clock's to the plan's."""
    dating = Dating(instance.origin.date, instance.origin.timezone)
    dates = dates_of(instance, dating) if dating.timezone else None
    if not dates or not (changes := _clock_changes(instance, dates)):
        return instance
    changed, each = copy(instance), [changes.get(vehicle.id) for vehicle in instance.fleet]
    shifts = [vehicle.shift or Interval(0, DAY) for vehicle in instance.fleet]
    vars(changed).pop("fingerprint", None)
    changed.clock_changes, changed.written = changes, instance
    changed.fleet = tuple(map(_converted_vehicle, instance.fleet, shifts, each))
    shifts = list(map(widened, shifts, instance.fleet))
    changed.stops = tuple(_converted_stop(stop, shifts, each) for stop in instance.stops)
    changed.travels = tuple(map(_converted_travel, instance.travels, shifts, each))
    changed.build_problem()
    return changed


def _clock_changes(instance: Instance, dates: Dates) -> dict[str, ClockChange]:
    problem = instance.problem
    shifts = zip(problem.shift_start / TICKS, problem.shift_end / TICKS, strict=True)
    return {
        vehicle.id: change
        for vehicle, date, shift in zip(instance.fleet, dates.of_type, shifts, strict=True)
        if dates.zone and (change := clock_change(date, dates.zone, shift))
    }


def _converted_vehicle(
    vehicle: VehicleType, shift: Interval, change: ClockChange | None
) -> VehicleType:
    if change is None:
        return vehicle
    longest = widened(shift, vehicle)
    breaks = tuple(
        one._replace(window=(_converted_hours((one.window,), longest, change) or [one.window])[0])
        if not one.counts_from_leaving
        else one
        for one in vehicle.rules.breaks
    )
    own = _converted(shift[:2], change)
    return replace(vehicle, shift=own, rules=replace(vehicle.rules, breaks=breaks))


def _converted_stop(
    stop: ParsedStop, shifts: list[Interval], changes: list[ClockChange | None]
) -> ParsedStop:
    if not (stop.late and stop.late.most):
        return replace(stop, windows=tuple(map(_converted_hours, stop.windows, shifts, changes)))
    # Lateness counts from the end of a window, so that must not be cut to the shift.
    reaches = (Interval(shift.opens - stop.late.most, shift.closes) for shift in shifts)
    windows = (
        tuple(_converted(span, change) for own in hours for span in occurrences(own, reach))
        if change and hours
        else hours
        for hours, reach, change in zip(stop.windows, reaches, changes, strict=True)
    )
    return replace(stop, windows=tuple(windows))


def _converted_travel(travel: Travel, shift: Interval, change: ClockChange | None) -> Travel:
    if not (change and travel.traffic):
        return travel
    periods = periods_in(travel.traffic, shift)
    traffic = (Period(_converted((max(0, own[0]), own[1]), change), own[2]) for own in periods)
    return replace(travel, traffic=tuple(traffic))


def _converted_hours(hours: Hours, shift: Interval, change: ClockChange | None) -> Hours:
    if not (change and hours):
        return hours
    # Each is unrolled by itself, since a visit may have to end within one of them.
    spans = (span for window in hours for span in start_times([window], shift, 0))
    return tuple(_converted(span, change) for span in spans)


def _converted(span: tuple[int, int], change: ClockChange) -> Interval:
    return Interval(change.in_the_plan(span[0]), change.in_the_plan(span[1]))


def days_of(instance: Instance) -> list[Day | None]:
    """One for each vehicle type. If none states its day, ids such as "tue" or "van-tue" may."""
    if any(vehicle.day for vehicle in instance.fleet):
        return [_day(vehicle.day) if vehicle.day else None for vehicle in instance.fleet]
    days = days_in_names([_last_part(vehicle.id) for vehicle in instance.fleet])
    return days if all(days) else [None] * len(days)


def day_numbers(instance: Instance) -> list[int]:
    """For each vehicle type, the days since the first. Weekdays lie as close as they can."""
    days = days_of(instance)
    weekdays = [day.weekday for day in days if day and day.weekday is not None] or [0]
    firsts = [_A_MONDAY + dt.timedelta(own) for own in (weekdays[0], min(weekdays))]
    numberings, refusal = [], None
    for first in [own] if (own := own_first_date(days)) else firsts:
        try:
            numberings.append(days_after(first, days))
        except InputError as error:
            refusal = InputError(error.cause, ("vehicles",))
    if refusal and not numberings:
        raise refusal
    return min(numberings, key=max)


def without_calendar(instance: _AnInstance) -> _AnInstance:
    """The same problem, stated so that its reader needs no names of days and no time zones."""
    plain = copy(instance)
    plain.origin, plain.written, plain.clock_changes = Origin(), None, {}
    if any(stop.after for stop in instance.stops):
        plain.fleet = tuple(replace(one, day=f"day {one.day_number + 1}") for one in plain.fleet)
    if instance.uses_clock:  # which the times may no longer show, once they are the plan's own
        whole_day = Interval(0, DAY)
        plain.fleet = tuple(replace(one, shift=one.shift or whole_day) for one in plain.fleet)
    return plain


def people_of(instance: Instance) -> list[str]:
    """For each vehicle, its name less its day: "anna-mon" and "anna-tue" are both "anna"."""
    people = []
    for vehicle, day in zip(instance.fleet, days_of(instance), strict=True):
        own = vehicle.id
        if day:  # a copy that stands apart, such as "van-mon-2", keeps its number
            own = re.sub(rf"(^|-){re.escape(day.name)}(?=(-\d+)?$)", "", own)
            own = f"vehicle{own}" if own.startswith("-") and own != vehicle.id else own
        people += [own] if vehicle.count == 1 else names_of_copies(own or "vehicle", vehicle.count)
    return people


def _day(name: str) -> Day:
    """The day "mon 2" is a Monday too, but another one than "mon 1"."""
    day = day_named(name)
    if day.weekday is None and not is_date(name):
        return day._replace(weekday=day_named(re.sub(r"[\d_#-]", " ", name)).weekday)
    return day


def _last_part(name: str) -> str:
    dated = re.search(r"\d{4}-\d\d-\d\d$", name)
    return dated[0] if dated else name.rpartition("-")[2]
