"""The instance's unit of time: settled once from all that was given, and applied in one place."""

import re
from collections.abc import Collection, Sequence
from typing import Any

from toptw.errors import InputError, shown
from toptw.io.tables.cells.durations import parse_duration, scaled
from toptw.io.tables.cells.hours import Week, parse_hours
from toptw.io.tables.cells.numbers import is_number, parse_number
from toptw.io.tables.cells.text import plain
from toptw.io.tables.cells.times import Stamp, epoch_stamp, parse_time, stamp_of
from toptw.io.tables.cells.units import MINUTES_PER
from toptw.io.tables.columns.column import Column
from toptw.io.tables.sheet import Midnight

_LENGTHS = ("service", "max_duration", "max_travel", "travel_cost", "break duration")
_NAMES_A_UNIT = re.compile(r"\d ?(?::\d|(?!to|until|till|bis|and|e[\d+-])[a-z])|noon|mid|[a-z] \d")


class Timing:
    """Times are minutes beside a clock time, a speed, a cell such as "2 h", or unequal units.

    Otherwise numbers stay as they are, in the one `unit` that is stated, if any. `stated` are the
    units that came with other things than `columns`, with None for bare numbers.
    """

    def __init__(
        self, columns: Sequence[Column], stated: Collection[str | None], in_minutes: bool
    ) -> None:
        columns = [column for column in columns if column.cells]
        units = {*stated, *(column.unit for column in columns)} - {None}
        in_minutes = in_minutes or len(units) > 1 or any(map(_needs_minutes, columns))
        self.unit = "minutes" if in_minutes else next(iter(units), None)
        self._has_dated_times = any(stamp_of(c).date for one in columns for c in one.distinct[:50])
        self._hours = [column for column in columns if column.role not in _LENGTHS]
        numeric = [c for c in self._hours if c.unit or not all(map(names_a_unit, c.distinct))]
        self.states_units_of_hours = bool(numeric) and all(column.unit for column in numeric)
        self._zones: dict[str, str] = {}
        self._zoned: tuple[Column, int, str] | None = None
        self._epoch: tuple[Column, int] | None = None
        self._question_units(columns, None in stated)

    def scale(self, unit: str | None) -> float:
        """Turns a number in `unit` into one in the instance's."""
        return 1 if unit in (None, self.unit) else MINUTES_PER[str(unit)]

    def duration(self, column: Column, row: int) -> Any:
        how = column.mark, self.scale(column.unit), column.heading.form
        return column.read(row, parse_duration, *how)

    def stamp(self, column: Column, row: int) -> Stamp:
        """The cell less its date and zone. A day's times must all be in one zone."""
        cell = column.cells[row]
        if isinstance(cell, Midnight) and self._has_dated_times:
            cell = f"{cell} 00:00"
        if epoch := epoch_stamp(cell, in_seconds_too=self.unit == "minutes"):
            self._epoch = self._epoch or (column, row)
        stamp = epoch or stamp_of(cell)
        if stamp.zone:
            self._zoned = self._zoned or (column, row, stamp.zone)
            if (first := self._zones.setdefault(stamp.date, stamp.zone)) != stamp.zone:
                cause = f"is in the time zone {stamp.zone}, but an earlier time is in {first}"
                raise column.error(f"{cause}; convert all times to one zone", row)
        return stamp

    def time(self, column: Column, cell: Any) -> Any:
        """A time of day as text, or else a number in the instance's unit."""
        if column.heading.form == "hhmm" and is_number(cell):
            cell = "{:02.0f}:{:02.0f}".format(*divmod(min(parse_number(cell, "."), 9999), 100))
        return scaled(parse_time(cell, column.mark), self.scale(column.unit))

    def hours(self, column: Column, cell: Any) -> Any:
        hours, scale = parse_hours(cell), self.scale(column.unit)
        if scale == 1 or isinstance(hours, Week | dict | None) or not isinstance(cell, str):
            return hours
        return [[scaled(end, scale) for end in window] for window in hours]

    def question_zones(self, has_other_clock_times: bool) -> None:
        """After all is read."""
        if self._epoch:
            column, row = self._epoch
            cause = (
                f"{shown(column.cells[row])} is read as an epoch time, counted from 1970, in UTC"
            )
            column.warn(f"{cause}; for local time, write times such as 09:30", row)
        elif self._zoned and (has_other_clock_times or any(map(_has_local_times, self._hours))):
            column, row, zone = self._zoned
            column.warn(f"is in the time zone {zone}, and times without one are taken to be", row)

    def _question_units(self, columns: Sequence[Column], has_bare_others: bool) -> None:
        for column in columns:
            unknown = column.heading.unknown_unit
            if unknown and any(map(is_number, column.distinct)):
                taken = self.unit or "the unit of the other times"
                column.warn(
                    f"{shown(unknown)} is no known unit, so its numbers are read in {taken}"
                )
            elif column.unit in ("minutes", "seconds") and column.role == "service":
                for row, cell in column.cells.items():
                    if isinstance(cell, str) and re.fullmatch(r"0?[1-9]\d?:\d\d", cell):
                        column.warn(f"{cell} is read as hours and minutes; else say (mm:ss)", row)
                        break
        stating = next((column for column in columns if column.unit), None)
        has_bare = has_bare_others or any(column.unit is None for column in columns)
        if self.unit not in (None, "minutes") and has_bare:
            cause = f"so times without a unit are read in {self.unit} too"
            if stating:
                stating.warn(f"is in {self.unit}, {cause}")
            elif columns:
                columns[0].warn(f"the travel matrix is in {self.unit}, {cause}")


def has_clock_time(value: object) -> bool:
    """Whether nested records or pairs hold a time of day."""
    if isinstance(value, list | tuple | dict):
        return any(map(has_clock_time, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str) and ":" in value


def _needs_minutes(column: Column) -> bool:
    return bool(column.heading.form) or any(map(names_a_unit, column.distinct))


def names_a_unit(cell: object) -> bool:
    """As "09:30" and "2 h" do."""
    if is_number(cell):
        return epoch_stamp(cell, in_seconds_too=False) is not None
    if isinstance(cell, str):
        return _NAMES_A_UNIT.search(re.sub(r" (to|until|and) |24/7", "-", plain(cell))) is not None
    return has_clock_time(cell)


def _has_local_times(column: Column) -> bool:
    return any(has_clock_time(cell) and not stamp_of(cell).zone for cell in column.distinct)


def refuse_bare_hours(opens: Any, closes: Any) -> None:
    for number, other in ((opens, closes), (closes, opens)):
        if isinstance(other, str) and isinstance(number, int | float) and 0 < number <= 24:
            raise InputError(f"{shown(number)} may be hours or minutes; write a time such as 09:30")
