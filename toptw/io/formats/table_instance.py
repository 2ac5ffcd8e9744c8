"""An instance from a table of stops, with its fleet from options or a second table."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from toptw.errors import InputError
from toptw.files import FilePath, read_bytes, stem_of
from toptw.io.formats import matrix_table, sheets
from toptw.io.formats.travel_options import TravelSource
from toptw.io.tables.assembly import Assembly
from toptw.io.tables.headings import FLEET, STOPS
from toptw.io.tables.sheet import Sheet
from toptw.io.tables.times import parse_hours
from toptw.model.hours import parse_interval
from toptw.model.instance import Instance
from toptw.model.records import Place, places_of


@dataclass(frozen=True)
class TableOptions:
    """What a table cannot say itself. The fields are described at `toptw.read`."""

    fleet: FilePath | None = None
    days: Sequence[str] | None = None
    shift: str | None = None
    open_end: bool = False
    must_finish_in_window: bool = False


def parse(
    found: list[Sheet],
    path: FilePath,
    options: TableOptions,
    travel_for: TravelSource | None,
    matrix_unit: str | None,
    in_minutes: bool,
) -> Instance:
    """Options beat the workbook's own sheets for the fleet and the matrix."""
    fleet_sheet = sheets.named(found, sheets.FLEET_SHEETS) if len(found) > 1 else None
    matrix_sheet = sheets.named(found, sheets.MATRIX_SHEETS) if len(found) > 1 else None
    others = [sheet for sheet in found if sheet not in (fleet_sheet, matrix_sheet)]
    tables = Assembly(
        sheets.choose(others, path, sheets.STOP_SHEETS, STOPS),
        _fleet(options, fleet_sheet),
        defaults=_vehicle_defaults(options),
        in_minutes=in_minutes or ":" in (options.shift or ""),
    )
    with tables.locating_errors():
        travel = None
        if travel_for is not None:
            travel = travel_for(_places(tables))
        elif matrix_sheet is not None:
            ids = [place.id for place in _places(tables)]
            travel = matrix_table.parse(matrix_sheet, ids, matrix_unit)
        return Instance(
            name=stem_of(path),
            depots=tables.depots,
            vehicles=tables.vehicles,
            stops=tables.stops,
            travel=travel,
            must_finish_in_window=options.must_finish_in_window,
        )


def _fleet(options: TableOptions, own_sheet: Sheet | None) -> object:
    if options.fleet is not None and options.days is not None:
        raise InputError("give a fleet table or days, not both")
    if options.days is not None:
        days = options.days.split(",") if isinstance(options.days, str) else options.days
        return [{"id": str(day).strip()} for day in days]
    if options.fleet is None:
        return own_sheet or 1
    sheets.limit_size(content := read_bytes(options.fleet), options.fleet)
    found = sheets.sheets_in(content, options.fleet, FLEET)
    return sheets.choose(found, options.fleet, sheets.FLEET_SHEETS, FLEET)


def _vehicle_defaults(options: TableOptions) -> dict[str, Any]:
    defaults: dict[str, Any] = {"end": None} if options.open_end else {}
    if options.shift is not None:
        try:
            (defaults["shift"],) = parse_hours(options.shift)
        except (ValueError, TypeError):
            raise InputError("expected one span, such as 08:00-17:00", ("shift",)) from None
        parse_interval(defaults["shift"], ("shift",))
    return defaults


def _places(tables: Assembly) -> list[Place]:
    """In the order of the table's rows, where a depot need not come first."""
    by_id = {place.id: place for place in places_of(tables.depots, tables.stops)}
    return [by_id[name] for name in tables.order or ()]
