"""Finds the wanted tables in a CSV file or a workbook, and accounts for the other sheets."""

from collections.abc import Collection, Sequence
from itertools import islice

from toptw.errors import InputError, shown
from toptw.files import FilePath
from toptw.io.formats import delimited, workbook
from toptw.io.formats.sources import Loaded
from toptw.io.formats.workbook_size import row_counts
from toptw.io.tables.cells.text import key_of
from toptw.io.tables.columns.headings import heading_of
from toptw.io.tables.columns.table import header_of
from toptw.io.tables.columns.vocabulary import Vocabulary
from toptw.io.tables.sheet import TOP_ROWS, Sheet, is_blank
from toptw.wording import warn

STOP_SHEETS = ("stops", "customers", "sights", "visits")
FLEET_SHEETS: tuple[str, ...] = (
    "fleet",
    "vehicles",
    "vans",
    "days",
    "drivers",
    "technicians",
    "crews",
    "trucks",
)
FLEET_SHEETS += ("shifts", "roster", "fahrzeuge")
MATRIX_SHEETS: tuple[str, ...] = (
    "matrix",
    "travel",
    "traveltimes",
    "travelmatrix",
    "traveltime",
    "timematrix",
)
MATRIX_SHEETS += ("traveltimematrix", "drivetimes", "drivingtimes", "legs", "fahrzeiten")
DEPOT_SHEETS = ("depots", "depot")
LIMIT_SHEETS = ("limits", "limit")
_PROSE_SHEETS = ("notes", "readme", "info", "instructions", "help", "about", "legend")


def sheets_in(file: Loaded, vocabulary: Vocabulary) -> list[Sheet]:
    if workbook.is_workbook(file.content):
        return workbook.sheets_of(file.content, file.path)
    return [delimited.sheet_of(file.text, file.path, vocabulary)]


def limit_rows(file: Loaded, names: Sequence[str], most: int) -> None:
    """Refuses a workbook whose only sheet, or that with one of `names`, is far too long."""
    if workbook.is_workbook(file.content):
        enough = most + most // 10 + TOP_ROWS  # titles, ruled lines and notes are no rows
        counts = {name: rows for name, rows in row_counts(file.content, enough).items() if rows}
        by_key = {_key(Sheet(list, name=name)): name for name in reversed(counts)}
        chosen = [by_key[key] for key in names if key in by_key][:1] or list(counts)
        if len(chosen) == 1 and counts[chosen[0]] > enough:
            raise Sheet(list, file.path, chosen[0]).error(f"more than the limit of {most:,} rows")


def named(sheets: Sequence[Sheet], names: Sequence[str]) -> Sheet | None:
    """The visible sheet with the earliest of `names`, which a unit may follow."""
    by_key = {_key(sheet): sheet for sheet in reversed(sheets) if _has_rows(sheet)}
    return next((by_key[name] for name in names if name in by_key), None)


def choose(
    sheets: Sequence[Sheet], path: FilePath, names: Sequence[str], vocabulary: Vocabulary
) -> Sheet:
    """The sheet that has one of `names`, or else the one whose header fits best."""
    if sheet := named(sheets, names):
        return sheet
    if not (sheets := list(filter(_has_rows, sheets))):
        raise InputError("is empty", file=path)
    fits = [header_of(sheet.rows(), vocabulary)[0] for sheet in sheets]
    best = sheets[fits.index(max(fits))]
    if fits.count(max(fits)) > 1:
        cause = f"reading the sheet {shown(best.name)}; to choose another, name it {names[0]!r}"
        warn(InputError(cause, file=path))
    return best


def account_for(sheets: Sequence[Sheet], used: Collection[Sheet | None]) -> None:
    """Sheets of prose, and hidden ones of other names than ours, are passed over in silence."""
    ours = (*STOP_SHEETS, *FLEET_SHEETS, *MATRIX_SHEETS, *DEPOT_SHEETS, *LIMIT_SHEETS)
    for sheet in sheets:
        is_ours = _key(sheet) in ours
        if sheet in used or _key(sheet) in _PROSE_SHEETS:
            continue
        if sheet.is_hidden and is_ours:
            warn(sheet.error("is hidden, and not used"))
        elif is_ours and _has_rows(sheet):
            warn(sheet.error("is not used, as an option or another sheet takes its place"))
        elif not sheet.is_hidden and _holds_a_table(sheet):
            names = "stops, fleet, depots, matrix and limits"
            warn(sheet.error(f"is not used; the sheets that count are named {names}"))


def _key(sheet: Sheet) -> str:
    return "".join(heading_of(sheet.name).stem) or key_of(sheet.name)


def _has_rows(sheet: Sheet) -> bool:
    return not sheet.is_hidden and any(True for _ in sheet.rows())


def _holds_a_table(sheet: Sheet) -> bool:
    widths = [sum(not is_blank(c) for c in row.cells) for row in islice(sheet.rows(), TOP_ROWS)]
    return sum(width > 1 for width in widths) > 1
