"""A plan's real dates. Its times are those on the local clock, whatever the season."""

import datetime as dt
import re
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from toptw.errors import InputError, shown
from toptw.io.named_days import days_after, days_of, doubts_about_days, own_first_date
from toptw.model.instance import Instance
from toptw.plans.itinerary import Itinerary
from toptw.plans.result import Result
from toptw.ticks import TICKS
from toptw.wording import listing, warn

_YEARS = range(1970, 9000)
_MINUTE = dt.timedelta(minutes=1)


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
        return self.moment_on(self.of(day), ticks)

    def moment_on(self, date: dt.date, ticks: int) -> dt.datetime:
        """To the minute. A time that the clocks skip moves to the first after it, to keep order."""
        try:
            moment = dt.datetime.combine(date, dt.time(), self.zone)
            moment += round(ticks / TICKS) * _MINUTE
            while self.zone and moment.astimezone(dt.UTC).astimezone(self.zone) != moment:
                moment += _MINUTE
        except OverflowError:
            raise InputError("the plan's times run past the year 9999", ("date",)) from None
        return moment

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
    """As `dating_of`, with errors and warnings about what it would mean for the instance."""
    dating = dating_of(date, timezone, earlier)
    if dates := dates_of(instance, dating):
        for doubt in (*doubts_about_days(instance), *_doubts_about_clocks(instance, dates)):
            warn(doubt)
    return dating


def dates_of(
    instance: Instance, dating: Dating | Result, *, for_calendar: bool = False
) -> Dates | None:
    """Days that are named by their dates count only where dates are asked for."""
    if not (dating.date or dating.timezone or for_calendar):
        return None
    days = days_of(instance)
    first = parse_date(dating.date) if dating.date else own_first_date(days)
    if not (first and instance.uses_clock):
        if first and (dating.date or dating.timezone):
            cause = "needs times of day; give the vehicles a shift such as 08:00-17:00"
            raise InputError(cause, ("date",))
        if dating.timezone:
            raise InputError("needs a date too", ("timezone",))
        return None
    of_type = (first + dt.timedelta(offset) for offset in days_after(first, days))
    return Dates(first, parse_zone(dating.timezone) if dating.timezone else None, tuple(of_type))


def parse_date(value: object) -> dt.date:
    text = str(value).removesuffix(" 00:00:00")
    with suppress(ValueError):
        if re.fullmatch(r"\d{4}-\d\d-\d\d", text) and int(text[:4]) in _YEARS:
            return dt.date.fromisoformat(text)
    raise InputError(f"expected a date such as 2027-03-01, found {shown(value)}", ("date",))


def parse_zone(value: object) -> ZoneInfo:
    with suppress(KeyError, ValueError, OSError):
        return ZoneInfo(str(value))
    zones = sorted(available_timezones())
    known = {name.lower(): zone for zone in zones for name in (zone, zone.rpartition("/")[2])}
    nearest = get_close_matches(str(value)[:100].lower(), known, n=1, cutoff=0.75)
    advice = f"did you mean {known[nearest[0]]!r}?" if nearest else "give one like Europe/Berlin"
    raise InputError(f"there is no time zone {shown(value)}; {advice}", ("timezone",))


def _doubts_about_clocks(instance: Instance, dates: Dates) -> list[str]:
    problem = instance.problem
    shifts = zip(problem.shift_start.tolist(), problem.shift_end.tolist(), strict=True)
    changed = [
        vehicle.id
        for vehicle, date, shift in zip(instance.fleet, dates.of_type, shifts, strict=True)
        if len({dates.moment_on(date, end).utcoffset() for end in shift}) > 1
    ]
    return [
        f"the clocks change during the shift of {listing(changed, 4)}; "
        "the plan goes by the clock, and does not allow for the hour lost or gained"
    ] * bool(changed)
