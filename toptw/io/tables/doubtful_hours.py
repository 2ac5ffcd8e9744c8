"""Hours that are valid in minutes, but were probably meant otherwise."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from toptw.io.tables.sheet import Row

_DAY_HOURS, _DAY_MINUTES = 24, 1440
_NOON, _EARLIEST_AFTERNOON_CLOSE = "12:00:00", "03:00:00"


def doubt_about(hours: Iterable[tuple[Row | None, Any]]) -> tuple[str, Row | None] | None:
    """The first doubt about these rows' `windows`, and its row."""
    spans = [(row, span) for row, windows in hours for span in _spans(windows)]
    numeric = [(row, span) for row, span in spans if all(map(_is_number, span))]
    times = [time for _, span in numeric for time in span]
    look_like_hours = 0 < max(times, default=0) <= _DAY_HOURS
    lack_colons = max(times, default=0) > _DAY_MINUTES and all(map(_could_lack_a_colon, times))
    if look_like_hours or lack_colons:
        row, (opens, closes) = numeric[0]
        advice = "if it means hours, write times such as 09:30"
        return f"{opens} to {closes} is read as minutes after midnight; {advice}", row
    for row, (opens, closes) in spans:
        are_clock_times = isinstance(opens, str) and isinstance(closes, str)
        if are_clock_times and _EARLIEST_AFTERNOON_CLOSE <= closes < opens <= _NOON:
            advice = "if it ends in the afternoon, write PM or use 24-hour times"
            return f"{opens[:5]} to {closes[:5]} is read as running past midnight; {advice}", row
    return None


def _spans(windows: object) -> Iterator[list[Any]]:
    for own in windows.values() if isinstance(windows, Mapping) else [windows]:
        if isinstance(own, list):
            yield from (span for span in own if isinstance(span, list) and len(span) == 2)


def _is_number(time: object) -> bool:
    return isinstance(time, int | float)


def _could_lack_a_colon(time: float) -> bool:
    return 0 <= time <= 2400 and time % 100 in (0, 15, 30, 45)
