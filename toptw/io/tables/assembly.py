"""Joins the table of stops and a fleet into records, and leads errors back to their rows."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from numbers import Integral
from typing import Any

from toptw.errors import InputError, shown
from toptw.io.tables.doubtful_hours import doubt_about
from toptw.io.tables.fleet import FleetTable
from toptw.io.tables.names import Names
from toptw.io.tables.opening import owner_key
from toptw.io.tables.sheet import Row, Sheet, as_text
from toptw.io.tables.stops import Record, StopTable
from toptw.io.tables.table import Table
from toptw.limits import MAX_VEHICLES
from toptw.model import fields


class Assembly:
    """`fleet` is a second table, records of vehicles, or a count.

    `defaults` are fields for the vehicles that lack them; after those, a vehicle's shift is its
    depot's hours. With `depots` given, every row is a stop.
    """

    def __init__(
        self,
        stops: Sheet,
        fleet: object,
        *,
        depots: Any = None,
        defaults: Mapping[str, Any] | None = None,
        in_minutes: bool = False,
    ) -> None:
        fleet_table = FleetTable(fleet) if isinstance(fleet, Sheet) else None
        vehicles = [] if fleet_table else _vehicle_records(fleet)
        names = [as_text(vehicle.get("id", "vehicle")) for vehicle in vehicles]
        owners = fleet_table.owners() if fleet_table else {n: [owner_key(n)] for n in names}
        self._stops = source = StopTable(stops, owners, in_minutes)
        depot_rows = source.depot_rows() if depots is None else []
        depot_lines = {row.line for row in depot_rows}
        stop_rows = [row for row in source.table.rows if row.line not in depot_lines]
        self._origins: dict[object, tuple[Table, list[Row]]] = {"stops": (source.table, stop_rows)}
        self.stops = [source.stop(row) for row in stop_rows]
        self.order = list(source.ids.values()) if depots is None else None
        if depots is None:
            depots = [source.place(row) for row in depot_rows]
            self._origins["depots"] = (source.table, depot_rows)
        self.depots = depots
        if fleet_table:
            vehicles = fleet_table.vehicles(Names(source.ids[line] for line in depot_lines))
            self._origins["vehicles"] = (fleet_table.table, fleet_table.table.rows)
        self.vehicles = [dict(defaults or {}) | vehicle for vehicle in vehicles]
        if depot_rows:
            self._take_shifts_from(depot_rows)
        self._question_hours(stop_rows)

    @contextmanager
    def locating_errors(self) -> Iterator[None]:
        """An InputError about one of the records gets the row and the column that it came from."""
        try:
            yield
        except InputError as error:
            section, at, key, *_ = (*error.where, None, None, None)
            if error.file is not None or section not in self._origins:
                raise
            table, rows = self._origins[section]
            if not isinstance(at, int):
                raise table.sheet.error(error.cause) from None
            raise table.error(error.cause, rows[at], str(key)) from None

    def _take_shifts_from(self, depot_rows: list[Row]) -> None:
        source = self._stops
        row_of = {source.ids[row.line]: row for row in depot_rows}
        hours_at = {name: source.hours(row) for name, row in row_of.items()}
        first, used = next(iter(row_of)), set()
        for vehicle in self.vehicles:
            start = as_text(vehicle.get("start", first))
            used |= {start, as_text(vehicle.get("end", first))}
            hours = hours_at.get(start)
            if isinstance(hours, Mapping):
                hours = hours.get(as_text(vehicle.get("id", "vehicle")), [])
            if vehicle.get("shift") is None and hours is not None:
                if not isinstance(hours, list) or len(hours) != 1:
                    cause = "the depot's hours are the shift, so they must be one span"
                    raise source.table.error(cause, row_of[start])
                vehicle["shift"] = hours[0]
        for name, row in row_of.items():
            if name not in used and name != first:
                source.table.warn(f"no vehicle starts or ends at the depot {shown(name)}", row)

    def _question_hours(self, rows: list[Row]) -> None:
        hours: list[tuple[Row | None, Any]] = [
            (row, stop["windows"]) for row, stop in zip(rows, self.stops, strict=True)
        ]
        hours += [(None, [vehicle.get("shift")]) for vehicle in self.vehicles]
        if self._stops.in_minutes and (doubt := doubt_about(hours)):
            self._stops.table.warn(*doubt)


def _vehicle_records(fleet: object) -> list[Record]:
    if isinstance(fleet, Integral):
        return [{"count": fields.whole(fleet, ("vehicles",), 1, MAX_VEHICLES)}]
    records = fields.items(fleet, ("vehicles",), MAX_VEHICLES)
    for at, record in enumerate(records):
        if not isinstance(record, Mapping):
            raise InputError(f"expected named fields, found {shown(record)}", ("vehicles", at))
    return [dict(record) for record in records]
