"""The table of vehicles, or of days."""

from typing import Any

from toptw.io.tables import headings
from toptw.io.tables.names import Names
from toptw.io.tables.numbers import parse_number, plain
from toptw.io.tables.opening import hours_in, owner_key
from toptw.io.tables.sheet import Row, Sheet, as_text
from toptw.io.tables.table import Table
from toptw.io.tables.times import clock
from toptw.limits import MAX_VEHICLES

_NO_END = ("none", "anywhere", "open", "last stop", "null")


class FleetTable:
    def __init__(self, sheet: Sheet) -> None:
        self.table = table = Table(sheet, headings.FLEET, MAX_VEHICLES)
        table.require_rows()
        *upper, last = table.rows
        if upper and len(last.cells) == 1 and all(len(row.cells) > 1 for row in upper):
            table.warn("this row is taken as a vehicle; delete it if it is a note", last)
        table.warn_of_misspellings(table.others())
        for depot, time in (("start", "open"), ("end", "close")):
            if time not in table.columns and any(clock(table.cell(r, depot)) for r in table.rows):
                table.columns[time] = table.columns.pop(depot)
        names = [as_text(table.cell(row, "id")) for row in table.rows]
        self._ids = [self._id(row, at, names) for at, row in enumerate(table.rows)]

    def owners(self) -> dict[str, list[str]]:
        """Each vehicle looks for hours under its own name, and then under its day."""
        return {
            name: [owner_key(name), owner_key(as_text(self.table.cell(row, "day")))]
            for name, row in zip(self._ids, self.table.rows, strict=True)
        }

    def vehicles(self, depots: Names) -> list[dict[str, Any]]:
        pairs = zip(self._ids, self.table.rows, strict=True)
        return [{"id": name} | self._vehicle(row, depots) for name, row in pairs]

    def _id(self, row: Row, at: int, names: list[str]) -> str:
        """A vehicle that works on several days has a row for each, named as "van-mon"."""
        parts = [as_text(self.table.cell(row, column)) for column in ("id", "day")]
        if parts[0] and names.count(parts[0]) == 1:
            return parts[0]
        return "-".join(filter(None, parts)) or f"vehicle-{at + 1}"

    def _vehicle(self, row: Row, depots: Names) -> dict[str, Any]:
        table = self.table
        vehicle: dict[str, Any] = {}
        if table.has(row, "count"):
            vehicle["count"] = table.parse(row, "count", parse_number)
        if table.has(row, "start"):
            vehicle["start"] = vehicle["end"] = depots.resolve(table.cell(row, "start"))
        if table.has(row, "end"):
            end = depots.resolve(table.cell(row, "end"))
            vehicle["end"] = None if end not in depots and plain(end) in _NO_END else end
        parts = {"windows": "shift", "open": "open", "close": "close"}
        group = {part: table.columns[name] for part, name in parts.items() if name in table.columns}
        for hours in hours_in(table, row, group):
            if hours is not None and (not isinstance(hours, list) or len(hours) != 1):
                raise table.error("a shift is one span, such as 08:00-17:00", row, "shift")
            vehicle["shift"] = hours and hours[0]
        return vehicle
