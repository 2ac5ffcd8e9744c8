"""Who may serve a stop, and on which day."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any

from toptw.errors import InputError, shown, suggestion
from toptw.io.tables.cells.days import Day, day_named, is_date, parse_days
from toptw.io.tables.cells.text import parse_names, plain
from toptw.io.tables.cells.times import stamp_of
from toptw.io.tables.columns.table import Table
from toptw.io.tables.names import Names
from toptw.io.tables.records.vehicle import Vehicle
from toptw.io.tables.sheet import as_text
from toptw.wording import listing

_ANY = ("all", "any", "anyone", "*", "unassigned", "any day")


class Access:
    """A name such as "van" or "tue" stands for all the vehicles that answer to it."""

    def __init__(self, table: Table, vehicles: Sequence[Vehicle], names: Collection[str]) -> None:
        """`names` also has those of vehicles that work on none of the days."""
        self._table, self._vehicles = table, vehicles
        self._called: dict[str, list[str]] = defaultdict(list, {name: [] for name in names})
        for vehicle in vehicles:
            for alias in (*vehicle.aliases, *([vehicle.day.name] if vehicle.day else [])):
                self._called[alias].append(vehicle.name)
        self._called |= {vehicle.name: [vehicle.name] for vehicle in vehicles}
        self._names = Names(self._called)
        self._who = who = table.take("vehicles", self._names_vehicles)
        who.is_carried = who.heading.name not in (
            ("vehicle",),
            ("vehicles",),
            ("allowed", "vehicles"),
        )
        self._days = {vehicle.day for vehicle in vehicles if vehicle.day}
        self._when = (
            table.take("day", self._names_days, carried=True) if self._days else table.nothing
        )
        self._on_day: dict[Day, set[str]] = {}
        self._dates: dict[int | None, Day] = {}

    def _names_vehicles(self, cell: Any) -> bool:
        return all(name in self._names for name in self._split(cell))

    def names_a_vehicle(self, cell: Any) -> bool:
        return isinstance(cell, str) and not cell.isdigit() and cell in self._names

    def allowed(self, row: int, date: Day | None) -> list[str] | None:
        """`date` is the one in the row's hours. None is anyone."""
        if date and not self._days:
            self._require_one_date(date, row)
        limits = [self._who.read(row, self._parse_who), self._when.read(row, self._parse_when)]
        limits.append(self._on(date, row) if date and self._days else None)
        if not (given := [names for names in limits if names is not None]):
            return None
        return sorted(set.intersection(*given))

    def question_days(self) -> None:
        """After all is read."""
        if self._on_day and not any(self._on_day.values()):
            days = listing([day.name for day in self._on_day], 4)
            self._when.warn(f"stops are tied to {days}, but no vehicle works then")

    def _split(self, cell: Any) -> list[str]:
        is_listed = isinstance(cell, list | tuple)
        if not is_listed and cell in self._names:
            return [as_text(cell)]
        if plain(as_text(cell)) in _ANY:
            return []
        parts = parse_names(cell)
        return [w for part in parts for w in ([part] if part in self._names else part.split())]

    def _parse_who(self, cell: Any) -> set[str] | None:
        names = [self._names.resolve(name) for name in self._split(cell)]
        for name in names:
            if name not in self._called:
                raise InputError(
                    f"there is no vehicle {shown(name)}{suggestion(name, self._called)}"
                )
        if not names and not isinstance(cell, list | tuple):
            return None
        return {vehicle for name in names for vehicle in self._called[name]}

    def _names_days(self, cell: Any) -> bool:
        return plain(as_text(cell)) in _ANY or all(map(self._is_day, _days_in(cell)))

    def _is_day(self, day: Day) -> bool:
        is_comparable = day.weekday is not None and any(d.weekday is not None for d in self._days)
        is_dated = is_date(day.name) and any(is_date(other.name) for other in self._days)
        return is_comparable or is_dated or any(day.matches(other) for other in self._days)

    def _parse_when(self, cell: Any) -> set[str] | None:
        if plain(as_text(cell)) in _ANY:
            return None
        if not self._names_days(cell):
            known = sorted(day.name for day in self._days)
            hint = "; write dates as 2027-03-01" if is_date(cell) else suggestion(cell, known)
            raise InputError(f"there is no day {shown(cell)}{hint}")
        return {name for day in _days_in(cell) for name in self._on(day, None)}

    def _on(self, day: Day, row: int | None) -> set[str]:
        if day not in self._on_day:
            if not self._is_day(day):
                cause = f"cannot tell whether {day.name} is one of the days; write 2027-03-01"
                raise self._table.error(cause, row)
            on_day = [v for v in self._vehicles if v.day is None or v.day.matches(day)]
            self._on_day[day] = {vehicle.name for vehicle in on_day}
            by_weekday = day.ordinal and any(v.day and v.day.is_weekday for v in on_day)
            if by_weekday and (other := self._dates.setdefault(day.weekday, day)).key != day.key:
                cause = f"{other.name} and {day.name} are planned as one day, by their weekday"
                self._when.warn(f"{cause}; give dates in --days", row)
        return self._on_day[day]

    def _require_one_date(self, date: Day, row: int) -> None:
        if (first := self._dates.setdefault(None, date)).key != date.key:
            advice = f"give --days {first.name},{date.name} or times of day alone"
            raise self._table.error(f"the times lie on several dates; {advice}", row)


def _days_in(cell: Any) -> list[Day]:
    return [day_named(date)] if (date := stamp_of(cell).date) else parse_days(cell)
