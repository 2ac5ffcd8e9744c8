"""The table of stops and depots."""

import re
from collections.abc import Mapping
from typing import Any

from toptw.errors import InputError, shown
from toptw.io.tables import headings
from toptw.io.tables.names import Names
from toptw.io.tables.numbers import is_number, parse_number, plain
from toptw.io.tables.opening import Opening
from toptw.io.tables.sheet import Row, Sheet, as_text
from toptw.io.tables.table import Table
from toptw.io.tables.times import MINUTES_IN, parse_duration
from toptw.limits import MAX_DEPOTS, MAX_STOPS
from toptw.model import fields

Record = dict[str, Any]

_YES = {"1", "1.0", "true", "t", "yes", "y", "x", "✓", "✔", "required", "must", "mandatory"}
_NO = {"0", "0.0", "false", "f", "no", "n", "-", "optional"}
_YES |= {"ja", "wahr", "oui", "vrai", "si", "sí", "verdadero"}  # as spreadsheets translate TRUE
_NO |= {"nein", "falsch", "non", "faux", "falso"}
_COORDINATES = ("x", "y", "lat", "lon")
_COMPASS = {"lat": ("n", "s"), "lon": ("e", "w")}
_ROLES = ("", "depot", "stop", "customer")
_DOUBTFUL_PROFITS = ("priority", "demand")


class StopTable:
    """`owners` is as for `Opening`. `in_minutes` says that something else has set the unit."""

    def __init__(self, sheet: Sheet, owners: Mapping[str, list[str]], in_minutes: bool) -> None:
        self.table = table = Table(sheet, headings.STOPS, MAX_STOPS + MAX_DEPOTS)
        table.require("profit")
        for pair in (("x", "y"), ("lat", "lon")):
            if table.columns.keys() & pair:
                table.require(*pair)
        table.require_rows()
        self._vehicles, self._opening = Names(owners), Opening(table, owners)
        self.in_minutes = in_minutes or self._opening.uses_clock()
        self._service_scale = self._minutes_in("service")
        self._extras = [at for at in table.others() if at not in self._opening.columns]
        self._warn_of_headings()
        if any(plain(as_text(table.cell(row, "type"))) not in _ROLES for row in table.rows):
            self._extras.append(table.columns["type"])
        self.ids = {row.line: self._id(row, number) for number, row in enumerate(table.rows)}

    def depot_rows(self) -> list[Row]:
        """The rows whose type is depot, or else the first."""
        table, first = self.table, self.table.rows[0]
        if rows := [row for row in table.rows if _is_depot(table.cell(row, "type"))]:
            return rows
        if is_number(profit := table.cell(first, "profit")) and parse_number(profit, "any") > 0:
            cause = "this first row is taken as the depot, and its profit is not used"
            table.warn(f"{cause}; to choose another, write 'depot' in a column 'type'", first)
        return [first]

    def place(self, row: Row) -> Record:
        table = self.table
        record: Record = {"id": self.ids[row.line]}
        for axis in _COORDINATES:
            if table.has(row, axis) and axis in _COMPASS:
                record[axis] = table.parse(row, axis, _parse_degrees, _COMPASS[axis])
            elif table.has(row, axis):
                record[axis] = table.parse(row, axis, parse_number, table.decimal_mark(axis))
        record["extra"] = {}
        for at in self._extras:
            heading, cell = table.headings[at], table.cell(row, at)
            if heading == "extra" and isinstance(cell, Mapping):
                record["extra"] |= cell
            elif table.has(row, at):
                key = f"{heading} ({at + 1})" if heading in record["extra"] else heading
                record["extra"][key] = as_text(cell)
        return record

    def stop(self, row: Row) -> Record:
        table, record = self.table, self.place(row)
        record["windows"] = self.hours(row)
        record["required"] = table.has(row, "required") and table.parse(row, "required", _flag)
        if table.has(row, "profit"):
            mark = table.decimal_mark("profit")
            record["profit"] = table.parse(row, "profit", parse_number, mark)
        elif record["required"]:
            record["profit"] = 0
        else:
            raise table.error("is empty; write 0 for a stop of no profit", row, "profit")
        if table.has(row, "service"):
            how = table.decimal_mark("service"), self._service_scale
            record["service"] = table.parse(row, "service", parse_duration, *how)
        if table.has(row, "vehicles"):
            record["vehicles"] = self._allowed(table.cell(row, "vehicles"))
        return record

    def hours(self, row: Row) -> Any:
        return self._opening.of(row)

    def _id(self, row: Row, number: int) -> str:
        if "id" not in self.table.columns:
            return str(number)
        if not self.table.has(row, "id"):
            raise self.table.error("is empty", row, "id")
        return str(self.table.parse(row, "id", lambda cell: fields.text(as_text(cell), ())))

    def _allowed(self, cell: Any) -> Any:
        if isinstance(cell, list | tuple):
            return cell
        if cell not in self._vehicles and plain(as_text(cell)) in ("all", "any"):
            return None
        names = [cell] if cell in self._vehicles else re.split(r"[,;|/\n]", as_text(cell))
        parts = [name.strip() for name in map(as_text, names)]
        words = (w for part in parts for w in ([part] if part in self._vehicles else part.split()))
        return [self._vehicles.resolve(word) for word in words]

    def _minutes_in(self, column: str) -> float:
        """A unit in a heading counts once the instance is known to be in minutes."""
        if column not in self.table.columns or not self.in_minutes:
            return 1
        _, unit = headings.key_and_unit(self.table.headings[self.table.columns[column]])
        return MINUTES_IN[unit or "minutes"]

    def _warn_of_headings(self) -> None:
        table = self.table
        table.warn_of_misspellings(at for at in self._extras if at not in self._opening.day_columns)
        if headings.key_and_unit(table.headings[table.columns["profit"]])[0] in _DOUBTFUL_PROFITS:
            table.warn("is taken as the profit: higher is better", column="profit")
        if "id" not in table.columns and table.sheet.file:
            table.warn("there is no column 'id', so the rows are numbered from 0")


def _is_depot(cell: object) -> bool:
    return plain(as_text(cell)).rstrip(".") in ("depot", "dépôt")


def _flag(cell: object) -> bool:
    text = plain(as_text(cell)).rstrip(".")
    if text not in _YES | _NO:
        raise InputError(f"expected yes or no, found {shown(cell)}")
    return text in _YES


def _parse_degrees(cell: Any, compass: tuple[str, str]) -> Any:
    """Decimal degrees, signed or with a compass letter."""
    if not isinstance(cell, str):
        return cell
    text = plain(cell)
    if text.endswith(compass) and is_number(degrees := text[:-1].rstrip(" °")):
        return abs(parse_number(degrees, "any")) * (1 if text.endswith(compass[0]) else -1)
    return parse_number(cell.rstrip(" °"), "any")
