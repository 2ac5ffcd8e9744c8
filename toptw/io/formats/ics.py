"""A plan as an iCalendar file (RFC 5545), with an event for each visit and break."""

import datetime as dt
import json
import re
import uuid
from collections.abc import Iterator, Sequence

from toptw.errors import InputError
from toptw.io.contacts import address_of, navigation_link, position_text
from toptw.io.dates import Dates, Dating, dates_of
from toptw.model.instance import Instance
from toptw.model.records import Stop
from toptw.plans.itinerary import Itinerary, itineraries, label_of, own_columns
from toptw.plans.result import Result
from toptw.version import VERSION
from toptw.wording import one_line

_NAMESPACE = uuid.UUID("6f0c1f0e-5d0b-4a53-9d57-0b7f4f6a2c11")  # a new one would double all events
_EPOCH = dt.datetime(2025, 1, 1, tzinfo=dt.UTC)
_LINE_BYTES = 75
# A calendar must hold something, and this is the one thing that shows nowhere.
_NOTHING = (
    *("BEGIN:VTIMEZONE", "TZID:UTC", "BEGIN:STANDARD", "DTSTART:19700101T000000"),
    *("TZOFFSETFROM:+0000", "TZOFFSETTO:+0000", "END:STANDARD", "END:VTIMEZONE"),
)


def require_dates(instance: Instance, dating: Dating | Result) -> Dates:
    if not (dates := dates_of(instance, dating, for_calendar=True)):
        raise InputError("a calendar needs the first day's date: give --date, or date= in Python")
    return dates


def dumps(instance: Instance, result: Result) -> str:
    days, dates = itineraries(instance, result), require_dates(instance, result)
    return calendar(instance.name or "Plan", days, dates, result)


def calendar(title: str, days: Sequence[Itinerary], dates: Dates, result: Result) -> str:
    """`days` are those of one vehicle or more, from `result`."""
    now = dt.datetime.now(dt.UTC)
    # Programs take an event of a known id as an update only if its sequence has risen.
    sequence = max(0, int((now - _EPOCH).total_seconds()))
    stamps = (f"DTSTAMP:{_time(now)}", f"LAST-MODIFIED:{_time(now)}")
    vehicles = {day.vehicle for day in days if day.visits}
    is_shared = len(vehicles) > len({dates.of(day) for day in days if day.visits})
    planned = [
        [f"SEQUENCE:{sequence + 1}", *event]  # which beats its cancellation for another vehicle
        for day in days
        for event in _events(day, dates, f" ({day.vehicle})" * is_shared)
    ]
    cancelled = [[f"SEQUENCE:{sequence}", *event] for event in _cancellations(days, dates, result)]
    events = [
        line
        for event in planned + cancelled
        for line in ("BEGIN:VEVENT", *stamps, *event, "END:VEVENT")
    ]
    head = ("VERSION:2.0", f"PRODID:-//toptw//toptw {VERSION}//EN", f"X-WR-CALNAME:{_text(title)}")
    lines = ("BEGIN:VCALENDAR", *head, *(events or _NOTHING), "END:VCALENDAR")
    return "".join(f"{_folded(line)}\r\n" for line in lines)


def _events(day: Itinerary, dates: Dates, whose: str) -> Iterator[list[str]]:
    def event(identity: tuple[object, ...], summary: str, start: int, end: int) -> list[str]:
        begins, ends = (_time(dates.moment(day, ticks)) for ticks in (start, end))
        lines = [_uid(day.instance, dates, identity), f"DTSTART:{begins}"]
        return lines + [f"DTEND:{ends}"] * (ends > begins) + [f"SUMMARY:{_text(summary + whose)}"]

    for order, (visit, stop) in enumerate(zip(day.visits, day.stops, strict=True), 1):
        lines = event(("visit", stop.id), label_of(stop), visit.start, visit.departure)
        yield [*lines, *_whereabouts(stop), f"DESCRIPTION:{_text(_description(day, order, stop))}"]
    for order, pause in enumerate(day.breaks):
        yield event(("break", day.vehicle, order), "Break", pause.start, pause.end)


def _cancellations(days: Sequence[Itinerary], dates: Dates, result: Result) -> Iterator[list[str]]:
    """For visits that these days had in the earlier plan, or may have had. Their times are lost."""
    if not result.changes:
        return
    instance, changes = days[0].instance, result.changes
    previous = result.replan["previous"] if result.replan else {}
    had = {stop: previous.get(stop) for stop in (*changes["dropped"], *changes["cancelled"])}
    had |= {move["stop"]: move["from"] for move in changes["moved"]}
    day_of, kept = {day.vehicle: day for day in days}, {s.id for day in days for s in day.stops}
    for stop, vehicle in had.items():
        if stop not in kept and (vehicle in day_of or vehicle not in instance.vehicle_names):
            at, day = instance.stop_index.get(stop), day_of.get(vehicle or "", days[0])
            yield [
                _uid(instance, dates, ("visit", stop)),
                f"DTSTART;VALUE=DATE:{dates.of(day):%Y%m%d}",
                f"SUMMARY:Cancelled: {_text(stop if at is None else label_of(instance.stops[at]))}",
                *("STATUS:CANCELLED", "TRANSP:TRANSPARENT"),
            ]


def _uid(instance: Instance, dates: Dates, identity: tuple[object, ...]) -> str:
    """Made only of what a replan leaves alone: neither a visit's time nor a file's name."""
    key = json.dumps([str(dates.first), instance.depots[0].id, *identity])
    return f"UID:{uuid.uuid5(_NAMESPACE, key)}"


def _whereabouts(stop: Stop) -> Iterator[str]:
    if location := address_of(stop) or position_text(stop):
        yield f"LOCATION:{_text(location)}"
    if stop.lat_lon:
        yield f"GEO:{position_text(stop).replace(',', ';')}"
    if link := navigation_link(stop):
        yield f"URL:{link}"


def _description(day: Itinerary, order: int, stop: Stop) -> str:
    lines = [f"Stop {order} of {len(day.visits)} for {day.vehicle}"]
    if hours := day.hours(stop):
        lines.append(f"Open {hours}")
    lines += (f"{key}: {text}" for key, text in own_columns(stop).items())
    # Some calendars show a description as HTML, so nothing in it may open a tag.
    return re.sub(r"<(?=[A-Za-z/!?])", "< ", "\n".join(lines))


def _time(moment: dt.datetime) -> str:
    """Without a zone it floats: it is that time of day wherever the calendar is read."""
    if moment.tzinfo is None:
        return f"{moment:%Y%m%dT%H%M%S}"
    return f"{moment.astimezone(dt.UTC):%Y%m%dT%H%M%SZ}"


def _text(text: str) -> str:
    return "\\n".join(re.sub(r"[\\;,]", r"\\\g<0>", one_line(line)) for line in text.splitlines())


def _folded(line: str) -> str:
    """No character is split between two lines."""
    parts, size = [], 0
    for character in line:
        if (size := size + len(character.encode())) > _LINE_BYTES:
            parts.append("\r\n ")
            size = 1 + len(character.encode())
        parts.append(character)
    return "".join(parts)
