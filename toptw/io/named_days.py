"""On which day each vehicle works, and how far that lies from the first."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence

from toptw.errors import InputError, shown
from toptw.io.tables.cells.days import WEEKDAYS, Day, day_named, days_in_names, is_date
from toptw.model.instance import Instance, names_of_copies
from toptw.wording import listing


def days_of(instance: Instance) -> list[Day | None]:
    """One for each vehicle type. If none states its day, ids such as "tue" or "van-tue" may."""
    if any(vehicle.day for vehicle in instance.fleet):
        return [_day(vehicle.day) if vehicle.day else None for vehicle in instance.fleet]
    days = days_in_names([_last_part(vehicle.id) for vehicle in instance.fleet])
    return days if all(days) else [None] * len(days)


def people_of(instance: Instance) -> list[str]:
    """For each vehicle, its name less its day: "anna-mon" and "anna-tue" are both "anna"."""
    people = []
    for vehicle, day in zip(instance.fleet, days_of(instance), strict=True):
        own = vehicle.id
        if day:
            own = "" if own == day.name else own.removesuffix(f"-{day.name}")
        people += [own] if vehicle.count == 1 else names_of_copies(own or "vehicle", vehicle.count)
    return people


def own_first_date(days: Sequence[Day | None]) -> dt.date | None:
    """Days that are named by their dates need no other."""
    ordinals = [day.ordinal for day in days if day and day.ordinal]
    return dt.date.fromordinal(min(ordinals)) if len(ordinals) == len(days) else None


def days_after(first: dt.date, days: Sequence[Day | None]) -> list[int]:
    """How many days after `first` each one lies. A vehicle without a day works on the first."""
    named = _distinct(days)
    offsets = dict(zip((day.key for day in named), _offsets(first, named), strict=True))
    return [offsets[day.key] if day else 0 for day in days]


def doubts_about_days(instance: Instance) -> Iterator[str]:
    days = days_of(instance)
    named = _distinct(days)
    if named and (dayless := [v.id for v, d in zip(instance.fleet, days, strict=True) if not d]):
        yield f"no day is given for {listing(dayless, 4)}, so the first date is taken"
    if len(named) > 1 and any(day.weekday is None for day in named) and not _numbers(named):
        yield f"{listing([day.name for day in named], 4)} are taken as one day after the other"


def _offsets(first: dt.date, days: list[Day]) -> list[int]:
    if not days:
        return []
    if own := own_first_date(days):
        if own != first:
            raise InputError(f"is {first}, but the fleet's first day is {own}", ("date",))
        return [(day.ordinal or 0) - first.toordinal() for day in days]
    if unclear := [day.name for day in days if is_date(day.name)]:
        cause = f"cannot place the day {shown(unclear[0])}; write all days as dates like {first}"
        raise InputError(cause, ("date",))
    if all(day.weekday is not None for day in days):
        return _weekday_offsets(first, [day.weekday or 0 for day in days])
    numbers = _numbers(days) or range(len(days))
    return [number - min(numbers) for number in numbers]


def _weekday_offsets(first: dt.date, weekdays: list[int]) -> list[int]:
    """A fleet's table need not list Monday first. A weekday that comes again is a week on."""
    spans_weeks = len(set(weekdays)) < len(weekdays)
    if first.weekday() not in (weekdays[0], weekdays[0] if spans_weeks else min(weekdays)):
        cause = f"{first} is a {first:%A}, but the first day is {WEEKDAYS[weekdays[0]]}"
        raise InputError(cause, ("date",))
    offsets: list[int] = []
    for weekday in weekdays:
        earliest = offsets[-1] + 1 if offsets and spans_weeks else 0
        offsets.append(earliest + (weekday - first.weekday() - earliest) % 7)
    return offsets


def _day(name: str) -> Day:
    """The day "mon 2" is a Monday too, but another one than "mon 1"."""
    day = day_named(name)
    if day.weekday is None and not is_date(name):
        return day._replace(weekday=day_named(re.sub(r"[\d_#-]", " ", name)).weekday)
    return day


def _last_part(name: str) -> str:
    dated = re.search(r"\d{4}-\d\d-\d\d$", name)
    return dated[0] if dated else name.rpartition("-")[2]


def _distinct(days: Sequence[Day | None]) -> list[Day]:
    return list({day.key: day for day in days if day}.values())


def _numbers(days: list[Day]) -> list[int] | None:
    """Of names such as "day 1" and "day 3", which differ in nothing else."""
    parts = [re.fullmatch(r"(\D*)(\d{1,3})", day.name, re.ASCII) for day in days]
    if not all(parts) or len({part[1].casefold() for part in parts if part}) > 1:
        return None
    return [int(part[2]) for part in parts if part]
