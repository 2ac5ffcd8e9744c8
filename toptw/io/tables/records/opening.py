"""The columns that give a row's hours: for every vehicle, or for one vehicle or day."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from toptw.errors import InputError
from toptw.io.tables.cells.days import Day, day_named
from toptw.io.tables.cells.hours import Week, is_hours, is_week
from toptw.io.tables.cells.text import flag, key_of, plain
from toptw.io.tables.cells.times import stamp_of
from toptw.io.tables.columns.column import Column
from toptw.io.tables.columns.known import is_time
from toptw.io.tables.columns.table import Table
from toptw.io.tables.records.vehicle import Owner, Vehicle, owned_columns, owners_of
from toptw.io.tables.sheet import as_text
from toptw.io.tables.timing import Timing, refuse_bare_hours
from toptw.limits import MAX_TIME
from toptw.model.hours import parse_windows

Group = Mapping[str, Column]
"""The columns "windows", "open" and "close" that belong together."""

ALWAYS = [[0, MAX_TIME]]
CLOSED: list[Any] = []
_TICKED, _UNSAID = object(), object()
_MIDNIGHT = "00:00:00"


class Profile(NamedTuple):
    """All about a vehicle that its hours depend on."""

    owners: tuple[Owner, ...]
    weekday: int | None


class RowHours(NamedTuple):
    """`common` is None where the row is always open. `day` is the date in its cells, if any."""

    common: Any
    own: dict[Owner, Any]
    is_closed_otherwise: bool
    day: Day | None

    @property
    def is_uniform(self) -> bool:
        return not self.own and not isinstance(self.common, Week)


class Opening:
    """`whole` names the column with whole windows. `names` are those of vehicles and days.

    With `open_ended`, an end of a window that is not given stays None.
    """

    def __init__(
        self, table: Table, whole: str, names: Collection[str], *, open_ended: bool = False
    ) -> None:
        self._table, self._open_ended = table, open_ended
        parts = {"windows": _is_hours_or_tick, "open": is_time, "close": is_time}
        groups, keys = owned_columns(table, parts, names), set(map(key_of, names))
        later = [owner for owner in groups if owner.key.isdigit() and owner.key not in keys]
        roles = {"windows": whole, "open": "open", "close": "close"}
        first = {part: table.take(role, timed=True) for part, role in roles.items()}
        self._common: list[Group] = [first, *(groups.pop(owner) for owner in sorted(later))]
        self.own: dict[Owner, Group] = dict(groups)
        for group in (*self._common, *self.own.values()):
            if column := group.get("windows"):
                column.unit = column.heading.remarked_unit  # "opening hours" names no unit
        cells = (c for g in self.own.values() for own in g.values() for c in own.texts.values())
        self._only_ticks = all(flag(cell) for cell in cells)
        filled = (o for o, group in self.own.items() if any(c.texts for c in group.values()))
        self.weekdays = {day for owner in filled for day in owner.weekdays}
        self._read: dict[tuple[Any, ...], tuple[Any, str]] = {}

    @property
    def speaks_of_days(self) -> bool:
        cells = [cell for group in self._common for c in group.values() for cell in c.distinct]
        has_days = any(stamp_of(cell).date or is_week(cell) for cell in cells)
        return has_days or bool(self.weekdays)

    def drop_weekdays(self) -> None:
        """For a fleet that has none."""
        daily = [self.own.pop(owner) for owner in list(self.own) if owner.weekdays]
        columns = [column for group in daily for column in group.values()]
        for column in columns:
            column.take("unused", carried=True)
        if any(column.texts for column in columns):
            cause = "is not used, as no vehicle is named after a day; give --days or a fleet table"
            columns[0].warn(cause)

    def profile(self, vehicle: Vehicle) -> Profile:
        return Profile(owners_of(vehicle, self.own), vehicle.weekday)

    def of(self, row: int, timing: Timing) -> RowHours:
        common = [self._in(group, row, timing) for group in self._common]
        own = {owner: self._own_in(group, row, timing) for owner, group in self.own.items()}
        own = {owner: hours for owner, hours in own.items() if hours is not _UNSAID}
        given = [hours for hours, _ in common if hours is not _UNSAID]
        dates = {day_named(date) for _, date in common if date}
        if len(dates) > 1:
            raise self._table.error("its windows lie on several dates; a row has one", row)
        if len(given) > 1 and any(isinstance(hours, Week | dict) for hours in given):
            raise self._table.error("give the hours of a week in one column", row)
        is_open_somewhere = any(hours != CLOSED for hours in own.values())
        is_closed_otherwise = is_open_somewhere and (not given or self._only_ticks)
        return RowHours(_union(given), own, is_closed_otherwise, next(iter(dates), None))

    def hours(self, row: int, given: RowHours, profile: Profile) -> Any:
        """A vehicle's own cell counts, or else the row's common hours, which "yes" also means."""
        own = [given.own[owner] for owner in profile.owners if owner in given.own]
        otherwise = CLOSED if given.is_closed_otherwise and not own else given.common
        hours = next((hours for hours in own if hours is not _TICKED), otherwise)
        if not isinstance(hours, Week):
            return hours
        if profile.weekday is None and hours.days.count(hours.days[0]) < len(hours.days):
            cause = "its hours differ by weekday; give --days, or days in a fleet table"
            raise self._table.error(cause, row, self._common[0]["windows"].role or "")
        return hours.days[profile.weekday or 0]

    def _own_in(self, group: Group, row: int, timing: Timing) -> Any:
        cells = [column.texts[row] for column in group.values() if row in column.texts]
        if "windows" in group and len(cells) == 1 and row in group["windows"].texts:
            answer = True if plain(as_text(cells[0])) == "open" else flag(cells[0])
            if answer is not None:
                return _TICKED if answer else CLOSED
        return self._in(group, row, timing)[0]

    def _in(self, group: Group, row: int, timing: Timing) -> tuple[Any, str]:
        """The hours that these columns give, and their date. Equal cells share their hours."""
        filled = {part: column for part, column in group.items() if row in column.cells}
        if not filled:
            return _UNSAID, ""
        key = tuple((column.at, repr(column.cells[row])) for column in filled.values())
        if key not in self._read:
            self._read[key] = self._parse(filled, row, timing)
        return self._read[key]

    def _parse(self, filled: Group, row: int, timing: Timing) -> tuple[Any, str]:
        if "windows" in filled and len(filled) > 1:
            raise filled["windows"].error("give hours either here or as open and close", row)
        stamps = {part: timing.stamp(column, row) for part, column in filled.items()}
        cells, column = [stamp.time for stamp in stamps.values()], next(iter(filled.values()))
        first = column
        try:
            if "windows" in filled or (cells.count(cells[0]) == len(cells) and is_hours(cells[0])):
                hours = timing.hours(first, cells[0])
            else:
                ends = {}
                for part, column in filled.items():
                    ends[part] = timing.time(column, stamps[part].time)
                hours, column = [[ends.get("open"), ends.get("close")]], first
                _require_one_day(ends, {part: stamp.date for part, stamp in stamps.items()})
            hours = self._checked(hours, has_unit=bool(first.unit))
        except InputError as error:
            raise column.error(error.cause, row) from None
        return hours, stamps["open" if "open" in stamps else next(iter(stamps))].date

    def _checked(self, hours: Any, *, has_unit: bool) -> Any:
        if isinstance(hours, Week):
            return Week(tuple(self._checked(day, has_unit=has_unit) for day in hours.days))
        if not isinstance(hours, list | tuple):
            return hours
        if len(hours) == 2 and all(isinstance(end, str | int | float) for end in hours):
            hours = [hours]  # as JSON gives a shift
        is_pairs = all(isinstance(span, list | tuple) and len(span) == 2 for span in hours)
        whole = [completed(span) for span in hours] if is_pairs else hours
        parse_windows(whole, ())
        for span in () if has_unit else whole:
            refuse_bare_hours(*span)
        is_partial = self._open_ended and len(hours) == 1 and any(end is None for end in hours[0])
        return hours if is_partial else whole


def completed(span: Sequence[Any], otherwise: Sequence[Any] = (None, None)) -> list[Any]:
    """Missing ends come from `otherwise`, or are no limit. Midnight to midnight is all day."""
    opens, closes = (
        own if own is not None else other for own, other in zip(span, otherwise, strict=True)
    )
    if closes is None:
        closes = "24:00" if isinstance(opens, str) else MAX_TIME
    elif isinstance(closes, str) and closes == _MIDNIGHT and opens in (None, _MIDNIGHT):
        closes = "24:00"
    return [0 if opens is None else opens, closes]


def _require_one_day(ends: Mapping[str, Any], dates: Mapping[str, str]) -> None:
    if len(dates) == 2 and all(dates.values()) and dates["open"] != dates["close"]:
        first, last = (day_named(dates[part]).ordinal for part in ("open", "close"))
        is_overnight = str(ends["close"]) < str(ends["open"]) or ends["close"] == _MIDNIGHT
        if first is None or last != first + 1 or not is_overnight:
            cause = f"runs from {dates['open']} to {dates['close']}, but a window lasts under a day"
            raise InputError(f"{cause}; give times of day, and the days in a column 'day'")


def _union(given: list[Any]) -> Any:
    if not given or any(hours is None for hours in given):
        return None
    return given[0] if len(given) == 1 else [window for hours in given for window in hours]


def _is_hours_or_tick(cell: object) -> bool:
    is_listed = isinstance(cell, list | tuple)
    return is_listed or is_hours(stamp_of(cell).time) or flag(cell) is not None
