"""The columns that give a row's hours: for every vehicle, or for one vehicle or day."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from toptw.errors import InputError, shown
from toptw.io.tables import headings
from toptw.io.tables.sheet import Row
from toptw.io.tables.table import Table
from toptw.io.tables.times import clock, is_hours, parse_hours, parse_time
from toptw.limits import MAX_TIME
from toptw.model.hours import parse_windows

Group = dict[str, int]
"""Positions of the columns "windows", "open" and "close" that belong together."""

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_PARTS = ("windows", "open", "close")
_LATER_WINDOWS = tuple("123456789")


def owner_key(name: str) -> str:
    """Under this key a vehicle or day finds its columns; "Tue" and "Tuesday" share one."""
    key = "".join(headings.words(name))
    return next((day for day in _WEEKDAYS if len(key) > 2 and day.startswith(key)), key)


class Opening:
    """`owners` gives each vehicle type the keys under which it looks for columns of its own."""

    def __init__(self, table: Table, owners: Mapping[str, list[str]]) -> None:
        self._table = table
        keys = {key for own in owners.values() for key in own if key}
        groups: dict[str, Group] = {}
        for at in table.others():
            if found := _part_and_owner(table.headings[at], keys):
                part, owner = found
                if groups.setdefault(owner, {}).setdefault(part, at) != at:
                    raise table.error("gives the same hours as an earlier column", column=at)
        self._common = [{part: table.columns[part] for part in _PARTS if part in table.columns}]
        self._common += [groups[key] for key in _LATER_WINDOWS if key in groups.keys() - keys]
        self._own = {
            vehicle: next((groups[key] for key in own if key in groups), {})
            for vehicle, own in owners.items()
        }
        used = (*self._common, *self._own.values())
        self.columns = {at for group in used for at in group.values()}
        self.day_columns = {at for day in _WEEKDAYS for at in groups.get(day, {}).values()}
        if self.day_columns and not self.day_columns & self.columns:
            cause = "is not used, as no vehicle is named after a day; give --days or a fleet table"
            table.warn(cause, column=min(self.day_columns))

    def uses_clock(self) -> bool:
        cells = (self._table.cell(row, at) for at in self.columns for row in self._table.rows)
        return any(isinstance(cell, str) and (":" in cell or clock(cell)) for cell in cells)

    def of(self, row: Row) -> Any:
        """The row's `windows`: None, a list of pairs, or such a list for each vehicle type.

        An empty cell of a vehicle stands for the row's common hours. If there are none, it means
        closed where the row gives other vehicles hours, and open where it only says who is barred.
        """
        given = [hours for group in self._common for hours in hours_in(self._table, row, group)]
        own = {
            vehicle: hours
            for vehicle, group in self._own.items()
            for hours in hours_in(self._table, row, group)
        }
        if not own:
            return _union(given)
        common = _union(given) if given or all(hours == [] for hours in own.values()) else []
        each = {vehicle: own.get(vehicle, common) for vehicle in self._own}
        return {name: [[0, MAX_TIME]] if hours is None else hours for name, hours in each.items()}


def hours_in(table: Table, row: Row, group: Group) -> Iterator[Any]:
    """Yields the hours that these columns give, if they give any."""
    filled = [part for part, at in group.items() if table.has(row, at)]
    if not filled:
        return
    first = group[filled[0]]
    if "windows" in filled and len(filled) > 1:
        raise table.error("give hours either here or as open and close", row, group["windows"])
    cells = [table.cell(row, group[part]) for part in filled]
    if "windows" in filled or (cells.count(cells[0]) == len(cells) and is_hours(cells[0])):
        hours = table.parse(row, first, parse_hours)
    else:
        ends = {
            part: table.parse(row, group[part], parse_time, table.decimal_mark(group[part]))
            for part in filled
        }
        is_clock = any(isinstance(end, str) for end in ends.values())
        hours = [[ends.get("open", 0), ends.get("close", "24:00" if is_clock else MAX_TIME)]]
    if isinstance(hours, list | tuple):
        try:
            parse_windows(hours, ())
            hours = [_unambiguous(*window) for window in hours]
        except InputError as error:
            raise table.error(error.cause, row, first) from None
    yield hours


def _union(given: list[Any]) -> Any:
    if not given or None in given:
        return None
    return given[0] if len(given) == 1 else [window for hours in given for window in hours]


def _unambiguous(opens: Any, closes: Any) -> list[Any]:
    for number, other in ((opens, closes), (closes, opens)):
        if isinstance(other, str) and not isinstance(number, str) and 0 < number <= 24:
            raise InputError(f"{shown(number)} may be hours or minutes; write a time such as 09:30")
    return [opens, closes]


def _part_and_owner(heading: str, owners: Collection[str]) -> tuple[str, str] | None:
    """Reads "mon", "Monday hours", "open_mon" and "close 2"."""
    words = headings.words(heading)
    if (key := owner_key(heading)) in (*owners, *_WEEKDAYS):
        return "windows", key
    for cut in range(1, len(words)):
        front, back = " ".join(words[:cut]), " ".join(words[cut:])
        for name, owner in ((front, owner_key(back)), (back, owner_key(front))):
            part = headings.column_of(name, headings.STOPS)
            if part in _PARTS and owner in (*owners, *_WEEKDAYS, *_LATER_WINDOWS):
                return part, owner
    return None
