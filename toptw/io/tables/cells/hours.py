"""Opening hours in one cell: spans of the day, or such spans for each day of the week."""

import re
from dataclasses import dataclass
from typing import Any

from toptw.errors import InputError, shown
from toptw.io.tables.cells.days import weekdays_in
from toptw.io.tables.cells.text import plain
from toptw.io.tables.cells.times import lacks_half, parse_time
from toptw.io.tables.sheet import as_text

_CLOSED = {"closed", "close", "shut", "off", "no", "never", "day off", "geschlossen", "fermé"}
_ALWAYS = {"always", "always open", "open", "all day", "any", "anytime", "any time", "24/7", "yes"}
_ALL_DAY = re.compile(r"(?:open )?(?:24 ?(?:hours?|hrs?|h)|24x7|24/7|all day)(?: a day| open)?")
_END = r"(?:\d[\d:.h]{0,20}(?: ?(?:[ap]\.? ?m\b\.?|[ap]\b|h\b|uhr))?|noon|midday|midnight)"
SPAN = re.compile(rf"({_END}) ?(?:-|~|to|until|till|bis|and) ?({_END})", re.ASCII)
_LISTED_SPAN = re.compile(rf"{SPAN.pattern}(?:[ ,;|/&+]|and|und)*", re.ASCII)
_RULE = re.compile(
    r"(?P<days>[^\d:;|]{2,80}?)(?:: ?| )"
    rf"(?P<hours>{_ALL_DAY.pattern}(?![\d-])|(?:{_LISTED_SPAN.pattern})+|off|closed|geschlossen)"
    r"[ ,;|]*"
)
_HOLIDAYS = re.compile(r"(?:^|[;,] ?)[ps]h (?:off|closed)|, ?ph\b|\bph, ?")
_LONGEST_WEEK = 1000


@dataclass(frozen=True)
class Week:
    """Hours from Monday to Sunday."""

    days: tuple[Any, ...]


def is_hours(cell: object) -> bool:
    """Whether the cell gives whole windows, and not one end of a window."""
    text = plain(cell) if isinstance(cell, str) else ""
    if text in _ALWAYS or text in _CLOSED or SPAN.match(text):
        return True
    return (_ALL_DAY.fullmatch(text) is not None and text != "24h") or is_week(text)


def parse_hours(cell: Any) -> Any:
    """Windows as pairs, as from "09:00-12:00 14:00-17:00", or a Week. None is always open."""
    if isinstance(cell, list | tuple | dict):
        return cell
    text = plain(as_text(cell).replace("\n", "; ")).rstrip(".")
    return _week(text, cell) if is_week(text) else _windows(text, cell)


def _windows(text: str, cell: object) -> Any:
    if text in _ALWAYS or _ALL_DAY.fullmatch(text):
        return None
    if text in _CLOSED:
        return []
    windows, at = [], 0
    while at < len(text) and (match := _LISTED_SPAN.match(text, at)):
        opens, closes = match.groups()
        if lacks_half(opens, closes) or lacks_half(closes, opens):
            raise InputError(f"in {shown(cell)}, give AM or PM at both ends")
        windows.append([parse_time(opens), parse_time(closes)])
        at = match.end()
    if at < len(text) or not windows:
        raise InputError(
            "expected hours such as 09:00-12:00 14:00-17:00, Mo-Fr 09:00-17:00, 'closed' or "
            f"'always', found {shown(cell)}"
        )
    return windows


def is_week(cell: object) -> bool:
    if not isinstance(cell, str) or len(cell) > _LONGEST_WEEK:
        return False
    if not any(map(str.isalpha, cell)):
        return False
    rules = _rules(plain(cell))
    return any(weekdays_in(rule["days"]) for rule in _RULE.finditer(rules))


def _rules(text: str) -> str:
    """A plan has no calendar, so its days are taken to be no holidays."""
    return _HOLIDAYS.sub("", text).lstrip("; ")


def _week(text: str, cell: object) -> Week:
    """As in OpenStreetMap, a later rule replaces an earlier one, or adds to it after a comma."""
    days: list[Any] = [[]] * 7
    text, at, adds = _rules(text), 0, False
    first, _, rest = text.partition(";")
    if is_hours(first) and not is_week(first):  # as in "09:00-17:00; Su off"
        days, text = [_windows(first.strip(), cell)] * 7, rest.strip()
    while at < len(text):
        rule = _RULE.match(text, at)
        if not rule or not weekdays_in(rule["days"]):
            raise InputError(
                f"in {shown(cell)}, only weekdays with their hours can be planned, "
                f"not {shown(text[at:])}"
            )
        hours = _windows(rule["hours"].rstrip(" ,;|"), cell)
        hours = hours and [[_as_clock(end) for end in window] for window in hours]
        for day in weekdays_in(rule["days"]):
            days[day] = days[day] + hours if adds and hours and days[day] else hours
        at, adds = rule.end(), rule[0].rstrip().endswith(",")
    return Week(tuple(days))


def _as_clock(time: Any) -> Any:
    """After a weekday, "9-17" can only be hours."""
    return f"{time:02}:00:00" if type(time) is int and time <= 24 else time
