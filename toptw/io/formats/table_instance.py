"""An instance from tables: those of a file, those that options name, or data frames."""

from collections.abc import Sequence
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any

from toptw.errors import InputError
from toptw.files import FilePath, stem_of
from toptw.io.formats import sheets, wide_table
from toptw.io.formats.account import Reading
from toptw.io.formats.options import Options
from toptw.io.formats.sources import Loaded, is_source, limit_size, load
from toptw.io.formats.table_account import account_of
from toptw.io.formats.travel_options import (
    open_matrix,
    open_travel,
    travel_source,
)
from toptw.io.tables.columns.known import FLEET, STOPS
from toptw.io.tables.columns.mapping import ColumnMap
from toptw.io.tables.columns.table import Table
from toptw.io.tables.frames import has_columns, sheet_of
from toptw.io.tables.matrices.given import GivenTravel
from toptw.io.tables.records.assembly import Assembly, Parts
from toptw.io.tables.records.plan_limits import given_limits, limits_in_sheet
from toptw.io.tables.sheet import Sheet, as_text
from toptw.limits import MAX_DEPOTS, MAX_STOPS, MAX_VEHICLES


def parse(file: Loaded, vehicles: int | None, options: Options) -> Reading:
    sheets.limit_rows(file, sheets.STOP_SHEETS, MAX_STOPS + MAX_DEPOTS)
    vocabulary = ColumnMap(options.columns).applied_to(STOPS)
    found = sheets.sheets_in(file, vocabulary)
    if file.text.count("\n") > MAX_STOPS:
        wide_table.limit_stops(found[0], vocabulary, options.depot)
    return from_sheets(found, file.path, vehicles, options)


def from_sheets(
    found: Sequence[Sheet], path: FilePath, vehicles: int | None, options: Options
) -> Reading:
    """Options beat the workbook's own sheets for the fleet and the matrix."""
    roles = (sheets.FLEET_SHEETS, sheets.MATRIX_SHEETS, sheets.DEPOT_SHEETS, sheets.LIMIT_SHEETS)
    has_several = sum(not sheet.is_hidden for sheet in found) > 1
    special = [sheets.named(found, names) if has_several else None for names in roles]
    fleet, matrix, depots, limits = special
    others = [sheet for sheet in found if sheet not in special]
    vocabulary = ColumnMap(options.columns).applied_to(STOPS)
    stops = sheets.choose(others, path, sheets.STOP_SHEETS, vocabulary)
    tables = _Tables(options, found)
    if options.fleet is not None:
        fleet = tables.given_fleet()
    travel = travel_source(options)
    if travel is None and matrix is not None:
        travel = tables.open(matrix)
    # A number is that of each day's vehicles, and else the size of a fleet of one type.
    count = vehicles if options.days is not None and fleet is None else None
    own_limits = limits_in_sheet(limits) if limits else {}
    own_fleet = fleet or (1 if count is None else count)
    keywords = {"name": stem_of(path), "must_finish_in_window": options.must_finish_in_window}
    reading = tables.read(stops, own_fleet, depots, travel, own_limits, **keywords)
    sheets.account_for(found, [stops, fleet, depots, limits, *tables.opened])
    return reading if count is not None else reading.with_vehicles(vehicles)


def from_python(
    stops: Any, vehicles: Any, depots: Any, travel: Any, options: Options, **keywords: Any
) -> Reading:
    """Each table is a list of records, a mapping of columns, an array or a frame."""
    tables = _Tables(options, ())
    if options.fleet is not None and not isinstance(vehicles, Integral | None):
        raise InputError("give vehicles or a fleet table, not both")
    if options.fleet is not None:
        fleet = tables.given_fleet()
    elif has_columns(vehicles):
        fleet = sheet_of(vehicles, "vehicles")
    else:
        fleet = 1 if vehicles is None and options.days is not None else vehicles
    given = travel_source(options) or (None if travel is None else open_travel(travel, options))
    depots = sheet_of(depots, "depots") if has_columns(depots) else depots
    reading = tables.read(sheet_of(stops, "stops"), fleet, depots, given, {}, **keywords)
    return reading if options.fleet is None or vehicles == 1 else reading.with_vehicles(vehicles)


class _Tables:
    """`book` has the sheets that a vehicle may name as its matrix."""

    def __init__(self, options: Options, book: Sequence[Sheet]) -> None:
        self._options, self._book, self._columns = options, list(book), ColumnMap(options.columns)
        self.opened: list[Sheet] = []
        self._matrix_files: list[Path] = []

    def given_fleet(self) -> Any:
        if not is_source(source := self._options.fleet):
            return sheet_of(source, "fleet")
        limit_size(file := load(source, self._options.encoding))
        sheets.limit_rows(file, sheets.FLEET_SHEETS, MAX_VEHICLES)
        vocabulary = self._columns.applied_to(FLEET)
        self._book[:0] = found = sheets.sheets_in(file, vocabulary)
        return sheets.choose(found, file.path, sheets.FLEET_SHEETS, vocabulary)

    def open(self, sheet: Sheet) -> GivenTravel:
        self.opened.append(sheet)
        return open_matrix(sheet, self._options)

    def read(
        self,
        stops: Sheet,
        fleet: Any,
        depots: Any,
        travel: GivenTravel | None,
        limits: dict[str, Any],
        **keywords: Any,
    ) -> Reading:
        options = self._options
        parts = Parts(
            stops=self._table(stops, STOPS, MAX_STOPS + MAX_DEPOTS),
            fleet=self._table(fleet, FLEET, MAX_VEHICLES),
            depots=self._table(depots, STOPS, MAX_DEPOTS),
            travel=travel,
            open_travel=partial(self._own_travel, fleet),
            limits=limits | given_limits(options.limits),
            days=options.days,
            shift=options.shift,
            depot=options.depot,
            open_end=options.open_end,
            require_mapped=self._columns.require_found,
        )
        assembly = Assembly(parts)
        instance = assembly.instance(**keywords)
        options.question_matrix_unit(assembly.travels)
        return Reading(instance, account_of(assembly, self._matrix_files))

    def _table(self, given: Any, vocabulary: Any, most_rows: int) -> Any:
        if not isinstance(given, Sheet):
            return given
        table = Table(given, self._columns.applied_to(vocabulary), most_rows)
        table.trim(keep=[as_text(self._options.depot)])
        return table

    def _own_travel(self, fleet: Any, cell: Any) -> GivenTravel:
        """Text names a sheet, or a file in the folder of the fleet table."""
        if not isinstance(cell, str):
            return open_matrix(cell, self._options)
        for sheet in self._book:
            if sheet.name.casefold() == cell.casefold():
                return self.open(sheet)
        self._matrix_files.append(path := Path(fleet.file or "").parent / cell)
        return open_matrix(path, self._options)
