"""The table of stops."""

from collections.abc import Collection, Sequence
from typing import Any

from toptw.io.tables.cells.durations import is_duration, parse_duration
from toptw.io.tables.cells.text import flag, parse_flag
from toptw.io.tables.columns.table import Table
from toptw.io.tables.records.access import Access
from toptw.io.tables.records.opening import ALWAYS, Profile
from toptw.io.tables.records.places import Places
from toptw.io.tables.records.profits import Profits
from toptw.io.tables.records.vehicle import Record, Vehicle
from toptw.io.tables.timing import Timing


class StopTable:
    """`names` are those of the vehicles and days. `meet` the fleet before asking for a stop."""

    def __init__(self, table: Table, names: Collection[str]) -> None:
        self.table, self._names = table, names
        self.profits = Profits(table, names)
        self.places = Places(table, names)
        self.depot_flag = table.take("depot")
        self._service = table.take("service", timed=True)
        self._required = table.take("required")

    def meet(self, vehicles: Sequence[Vehicle]) -> None:
        self.profits.meet(vehicles)
        self.access = Access(self.table, vehicles, self._names)
        self._vehicle_names = [vehicle.name for vehicle in vehicles]
        # Many vehicles share few profiles, so a stop's hours are worked out once for each.
        self._profiles: dict[Profile, int] = {}
        profiles = map(self.places.opening.profile, vehicles)
        self._profile_of = [self._profiles.setdefault(p, len(self._profiles)) for p in profiles]

    def is_required(self, row: int) -> bool:
        return bool(flag(self._required.cells.get(row)))

    def unused_at_depot(self, row: int, *, is_guess: bool = False) -> str:
        """What this row says that only a stop could use."""
        service = self._service.cells.get(row)
        if self.profits.is_positive(row):
            return "its profit"
        if is_duration(service) and parse_duration(service, "any") > 0:
            return "its service time"
        return "'required'" if is_guess and self.is_required(row) else ""

    def stop(self, row: int, timing: Timing) -> Record:
        record = self.places.record(row)
        record["required"] = bool(self._required.read(row, parse_flag))
        if not self.profits.is_given(row) and not record["required"]:
            raise self.table.error("is empty; write 0 for a stop of no profit", row, "profit")
        profit = self.profits.of(row)
        record["profit"] = 0 if profit is None else profit
        record["service"] = timing.duration(self._service, row) or 0
        opening = self.places.opening
        given = opening.of(row, timing)
        record["windows"] = given.common
        if not given.is_uniform:
            each = [opening.hours(row, given, profile) for profile in self._profiles]
            record["windows"] = self._by_vehicle([ALWAYS if own is None else own for own in each])
        record["vehicles"] = self.access.allowed(row, given.day)
        return record

    def _by_vehicle(self, each: list[Any]) -> Record:
        return dict(zip(self._vehicle_names, map(each.__getitem__, self._profile_of), strict=True))
