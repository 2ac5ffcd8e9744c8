"""Opening hours and shifts: as users write them, and as the times at which service may start."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from toptw.errors import InputError, Where, shown
from toptw.limits import MAX_TIME, MAX_WINDOWS
from toptw.model import fields
from toptw.ticks import DAY, clock_to_ticks, to_ticks

MAX_REPEATS = 1000


class Interval(NamedTuple):
    """A span in ticks. One given in clock times is `daily`: as a window it repeats every day."""

    opens: int
    closes: int
    daily: bool = False


def parse_interval(value: object, where: Where) -> Interval:
    if not isinstance(value, str | int | float) and len(ends := fields.items(value, where)) == 2:
        ends = [_number_or_clock(end) for end in ends]
        opens, closes = _parse_time(ends[0], (*where, 0)), _parse_time(ends[1], (*where, 1))
        daily = isinstance(ends[0], str) or isinstance(ends[1], str)
        if daily and closes < opens:
            closes += DAY
        if closes < opens:
            raise InputError(f"{shown(value)} ends before it starts", where)
        return Interval(opens, closes, daily)
    raise InputError(f"expected a pair [from, to], found {shown(value)}", where)


def parse_windows(value: object, where: Where) -> tuple[Interval, ...]:
    windows = fields.items(value, where)
    return tuple(parse_interval(window, (*where, at)) for at, window in enumerate(windows))


def start_times(windows: Sequence[Interval], shift: Interval, margin: int) -> list[tuple[int, int]]:
    """The sorted, disjoint spans of `shift` that lie in a window and `margin` before its end."""
    days = min(MAX_REPEATS, (shift.closes - shift.opens) // DAY)
    if len(windows) * days > MAX_WINDOWS and any(window.daily for window in windows):
        raise InputError(f"more than {MAX_WINDOWS:,} windows, with their daily repeats", ("stops",))
    spans = sorted(
        (max(opens, shift.opens), min(closes - margin, shift.closes))
        for window in windows
        for opens, closes in _occurrences(window, shift)
    )
    merged: list[tuple[int, int]] = []
    for opens, closes in spans:
        if opens > closes:
            continue
        if merged and opens <= merged[-1][1]:
            earlier_opens, earlier_closes = merged.pop()
            opens, closes = earlier_opens, max(closes, earlier_closes)
        merged.append((opens, closes))
    return merged


def _number_or_clock(end: object) -> object:
    """Text such as "540" is a number, but "0900" is hardly meant as one."""
    if not isinstance(end, str) or ":" in end or (end[:1] == "0" and end[1:2].isdigit()):
        return end
    return fields.number_in(end)


def _parse_time(value: object, where: Where) -> int:
    if isinstance(value, str):
        return clock_to_ticks(value, where)
    return to_ticks(value, where, most=MAX_TIME)


def _occurrences(window: Interval, shift: Interval) -> Iterator[tuple[int, int]]:
    if not window.daily:
        yield window.opens, window.closes
        return
    days = range((shift.opens - window.closes) // DAY, (shift.closes - window.opens) // DAY + 1)
    if len(days) > MAX_REPEATS:
        raise InputError(
            f"clock windows need shifts of under {MAX_REPEATS:,} days; "
            "beside clock times, numbers are minutes",
            ("vehicles",),
        )
    for day in days:
        yield window.opens + day * DAY, window.closes + day * DAY
