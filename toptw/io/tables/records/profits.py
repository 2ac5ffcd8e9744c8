"""What the stops are worth: to anyone, or to each vehicle or day."""

from collections.abc import Collection, Sequence
from typing import Any

from toptw.io.tables.cells.numbers import is_number, parse_number
from toptw.io.tables.columns.money import settle_mark
from toptw.io.tables.columns.table import Table
from toptw.io.tables.columns.vocabulary import Trust
from toptw.io.tables.records.vehicle import Owner, Vehicle, owned_columns, owners_of


class Profits:
    """An empty cell of a vehicle stands for the common profit. Without one, it may not serve."""

    def __init__(self, table: Table, names: Collection[str]) -> None:
        groups = owned_columns(table, {"profit": is_number}, names)
        self._own = {owner: group["profit"] for owner, group in groups.items()}
        self.common = common = table.take("profit")
        if common.meaning and common.meaning.trust == Trust.WEAK:
            if self._own:
                common.release()
                self.common = table.nothing
            elif common.heading.name != ("rating",):
                common.warn("is taken as the profit: higher is better")
        if not self.common and not self._own:
            raise table.missing("profit")
        for column in (self.common, *self._own.values()):
            settle_mark(column)
        self._owners: dict[str, tuple[Owner, ...]] = {}

    def meet(self, vehicles: Sequence[Vehicle]) -> None:
        self._owners = {vehicle.name: owners_of(vehicle, self._own) for vehicle in vehicles}
        if self._own and not any(self._owners.values()):
            cause = "no vehicle has this name or day; give --days or a fleet table"
            first = next(iter(self._own.values()))
            if not self.common:
                raise first.error(cause)
            first.warn(f"is not used, as {cause}")
            for column in self._own.values():
                column.take("unused", carried=True)
            self._own = {}

    def is_given(self, row: int) -> bool:
        return any(row in column.cells for column in (self.common, *self._own.values()))

    def is_positive(self, row: int) -> bool:
        cells = (column.cells.get(row) for column in (self.common, *self._own.values()))
        return any(is_number(cell) and parse_number(cell, "any") > 0 for cell in cells)

    def of(self, row: int) -> Any:
        common = self.common.read(row, parse_number, self.common.mark)
        own = {
            owner: column.read(row, parse_number, column.mark)
            for owner, column in self._own.items()
            if row in column.cells
        }
        if not own:
            return common
        each = {
            name: next((own[owner] for owner in owners if owner in own), common)
            for name, owners in self._owners.items()
        }
        return {name: profit for name, profit in each.items() if profit is not None}
