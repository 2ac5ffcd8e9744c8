"""Hours that are valid, but were probably meant otherwise."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from toptw.errors import Where
from toptw.limits import MAX_TIME
from toptw.model.fields import number_in
from toptw.model.hours import parse_interval
from toptw.model.instance import Instance
from toptw.ticks import TICKS, clock_text

_HOUR, _NOON, _DAY = 60, 720, 1440
_EARLIEST_COLONLESS = 500  # 300 is more likely minutes than three at night
_USE_PM = "if it is in the afternoon, write PM or use 24-hour times"


class _Span(NamedTuple):
    """In minutes. `numbers` are the ends that were given as numbers, other than "no limit"."""

    where: Where
    opens: float
    closes: float
    is_clock: bool
    numbers: tuple[float, ...]
    previous_closes: float  # of the window before it in its list

    def __str__(self) -> str:
        return f"{clock_text(self.opens)} to {clock_text(self.closes % _DAY)}"


def doubts_about_hours(
    instance: Instance, stops: Sequence[Any], vehicles: Any, *, states_units: bool = False
) -> Iterator[tuple[str, Where]]:
    """For an instance in minutes, with the records that it was made from. One of each kind.

    Where the input `states_units` for its hours, numbers are beyond doubt.
    """
    spans = list(_spans(instance, stops, vehicles if isinstance(vehicles, list | tuple) else ()))
    problem = instance.problem
    ends = zip(problem.shift_start.tolist(), problem.shift_end.tolist(), strict=True)
    shifts = {(opens / TICKS, closes / TICKS) for opens, closes in ends}
    for section in () if states_units else ("stops", "vehicles"):
        numeric = [span for span in spans if span.numbers and span.where[0] == section]
        if span := _misread_number(numeric, shifts, instance.uses_clock):
            given = " to ".join(f"{number:g}" for number in span.numbers)
            advice = "if it means hours, write times such as 09:30"
            yield f"{given} is read as minutes after midnight; {advice}", span.where
            break
    clocks = [span for span in spans if span.is_clock and not span.numbers]
    for doubt, is_doubtful in (
        (f"is read as running past midnight; {_USE_PM}", _ends_in_the_afternoon),
        (f"is read as lying at night; {_USE_PM}", lambda span: _lacks_pm(span, shifts)),
        ("lasts an instant; all day is 00:00 to 24:00", lambda span: span.closes == 0),
    ):
        if span := next(filter(is_doubtful, clocks), None):
            yield f"{span} {doubt}", span.where


def _spans(instance: Instance, stops: Sequence[Any], vehicles: Sequence[Any]) -> Iterator[_Span]:
    seen = set()
    for where, windows in _lists(instance, stops, vehicles):
        previous = 0.0
        for pair in windows:
            if (key := (where[0], *pair, previous)) not in seen:
                seen.add(key)
                opens, closes, is_clock = parse_interval(pair, ())
                ends = map(number_in, pair)
                numbers = tuple(e for e in ends if not isinstance(e, str) and 0 < e < MAX_TIME)
                yield _Span(where, opens / TICKS, closes / TICKS, is_clock, numbers, previous)
            if len(windows) > 1:
                previous = parse_interval(pair, ()).closes / TICKS


def _lists(
    instance: Instance, stops: Sequence[Any], vehicles: Sequence[Any]
) -> Iterator[tuple[Where, Any]]:
    """Lists that many stops or vehicles share come once."""
    seen, names = {id(None), id(())}, [vehicle.id for vehicle in instance.fleet]
    for at, (record, stop) in enumerate(zip(stops, instance.stops, strict=True)):
        given = record.get("windows")
        for key, name in dict(zip(map(id, stop.windows), names, strict=True)).items():
            if key not in seen:
                seen.add(key)
                yield (
                    ("stops", at, "windows"),
                    given.get(name, ()) if isinstance(given, Mapping) else given,
                )
    for at, vehicle in enumerate(vehicles):
        if vehicle.get("shift") is not None:
            yield ("vehicles", at, "shift"), [vehicle["shift"]]


def _misread_number(
    spans: list[_Span], shifts: set[tuple[float, float]], uses_clock: bool
) -> _Span | None:
    """As 9 to 17 would be, or 900 to 1700."""
    numbers = [number for span in spans for number in span.numbers]
    is_short_day = all(closes <= 24 for _, closes in shifts)
    if not numbers or (max(numbers) <= 24 and (is_short_day or spans[0].where[0] == "stops")):
        return next(iter(spans), None)
    for span in spans:
        is_early = len(span.numbers) == 2 and span.closes <= 24
        if is_early and all(span.closes < opens for opens, _ in shifts):
            return span
    if not all(n <= 2400 and n % 100 < _HOUR and n % 1 == 0 for n in numbers):
        return None
    if mixed := [span for span in spans if span.is_clock and min(span.numbers) >= 100]:
        return mixed[0]
    as_clock = [number // 100 * _HOUR + number % 100 for number in numbers]
    fit, fit_as_clock = (sum(_in_shift(n, n, shifts) for n in ns) for ns in (numbers, as_clock))
    is_rounder = all(n % 15 == 0 for n in as_clock) and any(n % 15 for n in numbers)
    is_late = max(numbers) > _DAY and all(n % 5 == 0 for n in as_clock)
    is_daytime = min(numbers) >= _EARLIEST_COLONLESS and (uses_clock or all(s.opens for s in spans))
    is_likely = is_daytime and (is_rounder or fit_as_clock > fit)
    return spans[0] if is_late or is_likely else None


def _ends_in_the_afternoon(span: _Span) -> bool:
    closes = span.closes - _DAY
    return closes >= _HOUR and span.opens < min(_NOON + _HOUR, closes + _NOON)


def _lacks_pm(span: _Span, shifts: set[tuple[float, float]]) -> bool:
    if not _HOUR <= span.opens <= span.closes < _NOON or span.where[0] != "stops":
        return False
    if span.closes < span.previous_closes <= min(span.opens + _NOON, _NOON + 2 * _HOUR):
        return True
    is_useless = span.opens < 7 * _HOUR and not _in_shift(span.opens, span.closes, shifts)
    return is_useless and _in_shift(span.opens + _NOON, span.closes + _NOON - 1, shifts)


def _in_shift(opens: float, closes: float, shifts: set[tuple[float, float]]) -> bool:
    return any(
        opens + day <= end and start <= closes + day for start, end in shifts for day in (0, _DAY)
    )
