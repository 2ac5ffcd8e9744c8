"""Times of day, durations and opening hours as people type them."""

import re
from functools import lru_cache
from typing import Any

from toptw.errors import InputError, shown
from toptw.io.tables.numbers import is_number, parse_number, plain

MINUTES_IN = {"seconds": 1 / 60, "minutes": 1, "hours": 60}
UNIT_NAMES = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), "seconds"),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), "minutes"),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), "hours"),
}

_NAMED_TIMES = {"noon": "12:00", "midday": "12:00", "midnight": "00:00"}
_CLOSED = {"closed", "close", "shut", "off", "no", "never"}
_ALWAYS = {"always", "always open", "open", "all day", "any", "anytime", "any time", "24/7", "yes"}
_CLOCK = re.compile(
    r"(?P<hours>\d{1,2})(?:(?P<mark>[:.h])(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d)(?:\.0+)?)?)?"
    r" ?(?:(?P<half>[ap])\.? ?(?:m\.?)?|(?P<suffix>h|uhr))?",
    re.ASCII,
)
_STOPWATCH = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_AMOUNT = re.compile(r"(\d[\d.,]*) ?([a-z]*)\.? ?", re.ASCII)
_END = r"(?:\d[\d:.h]*(?: ?(?:[ap]\.? ?m\b\.?|[ap]\b|h\b|uhr))?|noon|midday|midnight)"
_SPAN = re.compile(rf"({_END}) ?(?:-|to|until) ?({_END})(?:[ ,;|/&+]|and)*", re.ASCII)
_NO_COLON = re.compile(r"0\d[0-5]\d")  # 0930 is hardly meant as 930 minutes
_LONGEST_TIME = 100


def clock(cell: object) -> str | None:
    """A time of day as "HH:MM:SS", or None if the cell holds something else."""
    return _clock(cell) if isinstance(cell, str) and len(cell) < _LONGEST_TIME else None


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


def parse_duration(cell: Any, mark: str | None, scale: float = 1) -> Any:
    """A bare number is multiplied by `scale`; "1:30", "1 h 30" and "90 min" give minutes."""
    if not isinstance(cell, str) or is_number(cell) or len(cell) > _LONGEST_TIME:
        number = parse_number(cell, mark)
        return number * scale if scale != 1 and is_number(number) and abs(number) < 1e30 else number
    text = plain(cell)
    if match := _STOPWATCH.fullmatch(text):
        return 60 * int(match[1]) + int(match[2]) + int(match[3] or 0) / 60
    amounts = _AMOUNT.findall(text)
    units = [UNIT_NAMES.get(unit) for _, unit in amounts]
    if units == ["hours", None] and not amounts[1][1]:
        units[1] = "minutes"
    if not amounts or None in units or _AMOUNT.sub("", text):
        return parse_number(cell, mark)
    return sum(
        parse_number(amount, mark) * MINUTES_IN[str(unit)]
        for (amount, _), unit in zip(amounts, units, strict=True)
    )


def is_hours(cell: object) -> bool:
    """Whether the cell gives whole windows, and not one end of a window."""
    text = plain(cell) if isinstance(cell, str) else ""
    return text in _ALWAYS or text in _CLOSED or _SPAN.match(text) is not None


def parse_hours(cell: Any) -> Any:
    """Windows as pairs, as from "09:00-12:00 14:00-17:00". None is always open."""
    if isinstance(cell, list | tuple | dict):
        return cell
    text = plain(str(cell)).rstrip(".")
    if text in _ALWAYS:
        return None
    if text in _CLOSED:
        return []
    windows, at = [], 0
    while at < len(text) and (match := _SPAN.match(text, at)):
        opens, closes = match.groups()
        if _lacks_half(opens, closes) or _lacks_half(closes, opens):
            raise InputError(f"in {shown(cell)}, give AM or PM at both ends")
        windows.append([parse_time(opens), parse_time(closes)])
        at = match.end()
    if at < len(text) or not windows:
        raise InputError(
            f"expected hours such as 09:00-12:00 14:00-17:00, 'closed' or 'always', "
            f"found {shown(cell)}"
        )
    return windows


def _lacks_half(end: str, other: str) -> bool:
    """In "2:00-5:00 PM" the first time may be in either half of the day."""
    own, others = _CLOCK.fullmatch(end), _CLOCK.fullmatch(other)
    return bool(own and others and others["half"] and not own["half"] and int(own["hours"]) <= 12)
