"""Times of day as people type them, and as programs export them with a date and a zone."""

import datetime as dt
import re
from functools import lru_cache
from typing import Any, NamedTuple

from toptw.errors import InputError, shown
from toptw.io.tables.cells.days import DATE
from toptw.io.tables.cells.numbers import is_number, parse_number
from toptw.io.tables.cells.text import LONGEST, plain

_NAMED_TIMES = {"noon": "12:00", "midday": "12:00", "midnight": "00:00"}
_CLOCK = re.compile(
    r"(?P<hours>\d{1,2})(?:(?P<mark>[:.h])(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d)(?:\.\d+)?)?)?"
    r" ?(?:(?P<half>[ap])\.? ?(?:m\.?)?|(?P<suffix>h|uhr))?",
    re.ASCII,
)
_NO_COLON = re.compile(r"0\d[0-5]\d")  # 0930 is hardly meant as 930 minutes
_DATED = re.compile(rf"({DATE})(t|,? )(.+)", re.ASCII)
_ZONE = re.compile(r" ?(?:z|(?:utc|gmt)|(?:utc|gmt)? ?([+-]\d\d):?(\d\d)?|\[(.+)\])$", re.ASCII)
_BARE_HOURS = re.compile(r"\d\d?:\d\d(?:-\d\d?:\d\d)?")
_EPOCH_SECONDS = (1.3e9, 2e9)  # 2011 to 2033; round numbers beyond stand for "no limit"


class Stamp(NamedTuple):
    """A cell's time or hours, apart from the date and the time zone that came with them."""

    time: Any
    date: str = ""
    zone: str = ""


def clock(cell: object) -> str | None:
    """A time of day as "HH:MM:SS", or None if the cell holds something else."""
    return _clock(cell) if isinstance(cell, str) and len(cell) < LONGEST else None


@lru_cache(maxsize=4096)
def _clock(cell: str) -> str | None:
    text = plain(cell)
    match = _CLOCK.fullmatch(_NAMED_TIMES.get(text, text))
    if not match or not (match["half"] or match["suffix"] or match["mark"] in (":", "h")):
        return None
    hours = int(match["hours"])
    if match["half"]:
        if hours > 12:
            return None
        hours = hours % 12 + 12 * (match["half"] == "p")
    return f"{hours:02}:{match['minutes'] or '00'}:{match['seconds'] or '00'}"


def parse_time(cell: Any, mark: str | None = ".") -> Any:
    """A time of day as text, or else a number."""
    if time := clock(cell):
        return time
    if isinstance(cell, str) and (not is_number(cell) or _NO_COLON.fullmatch(cell)):
        raise InputError(f"expected a time such as 09:30 or 2:15 PM, found {shown(cell)}")
    return parse_number(cell, mark)


def lacks_half(end: str, other: str) -> bool:
    """In "2:00-5:00 PM" the first time may be in either half of the day."""
    own, others = _CLOCK.fullmatch(end), _CLOCK.fullmatch(other)
    return bool(own and others and others["half"] and not own["half"] and int(own["hours"]) <= 12)


def stamp_of(cell: Any) -> Stamp:
    if not isinstance(cell, str) or len(cell) > LONGEST:
        return Stamp(cell)
    if _BARE_HOURS.fullmatch(cell):  # the quick way for most cells
        return Stamp(cell)
    text = plain(cell)
    date, joint, time = dated.groups() if (dated := _DATED.fullmatch(text)) else ("", "", text)
    zone = _ZONE.search(time)
    # After a bare time, "-12:00" is the end of a span.
    is_span = zone and zone[0].lstrip()[0] == "-" and joint != "t"
    if is_span and not (date and time.count(":") == 3):
        zone = None
    if not zone or not clock(time[: zone.start()]):
        return Stamp(time, date) if date else Stamp(cell)
    offset = f"{zone[1] or '+00'}:{zone[2] or '00'}"
    return Stamp(time[: zone.start()], date, zone[3] or f"UTC{offset}".removesuffix("+00:00"))


def epoch_stamp(cell: Any, *, in_seconds_too: bool) -> Stamp | None:
    """A count of milliseconds or finer since 1970. One of seconds is also a valid plain time."""
    number = parse_number(cell, "any") if is_number(cell) else 0
    for per_second in (10**3, 10**6, 10**9, *(1,) * in_seconds_too):
        if _EPOCH_SECONDS[0] * per_second < number < _EPOCH_SECONDS[1] * per_second:
            moment = dt.datetime.fromtimestamp(round(number / per_second), dt.UTC)
            return Stamp(f"{moment:%H:%M:%S}", f"{moment:%Y-%m-%d}", "UTC")
    return None
