"""What the stops are worth: to anyone, or to each vehicle or day."""

from collections.abc import Collection, Sequence
from typing import Any

from toptw.errors import shown
from toptw.io.tables.cells.numbers import currency_of, is_either_way, is_number, parse_number
from toptw.io.tables.cells.units import MEASURES, singular
from toptw.io.tables.columns.column import Column
from toptw.io.tables.columns.table import Table
from toptw.io.tables.columns.vocabulary import Trust
from toptw.io.tables.records.vehicle import Owner, Vehicle, owned_columns, owners_of
from toptw.io.tables.sheet import as_text
from toptw.wording import listing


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
            _settle_mark(column)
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


def _settle_mark(column: Column) -> None:
    """The marks of coordinates say little about money, which has no third decimal."""
    currencies = {name for cell in column.distinct if (name := currency_of(cell))}
    if len(currencies) > 1:
        column.warn(f"mixes the currencies {listing(sorted(currencies))}, which all count alike")
    doubtful = {row: cell for row, cell in column.cells.items() if is_either_way(cell)}
    if column.own_marks or not doubtful:
        return
    measures = (MEASURES.get(singular(word)) for word in column.heading.words)
    row, cell = next(iter(doubtful.items()))
    if currencies or any(measure and measure.currency for measure in measures):
        column.mark = "," if parse_number(cell, ".") < 1000 else "."
    elif column.mark and abs(taken := parse_number(cell, column.mark)) < 1000:
        others = (as_text(other) for other in column.distinct)
        if any(text.endswith("0") if is_either_way(text) else len(text) > 2 for text in others):
            advice = "if the mark is for thousands, leave it out"
            column.warn(f"{shown(cell)} is read as {taken:g}; {advice}", row)
