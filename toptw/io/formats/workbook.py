"""Reads the sheets of an xlsx workbook."""

import datetime as dt
import re
import warnings
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from io import BytesIO
from typing import Any
from zipfile import ZipFile

from toptw.errors import InputError
from toptw.extras import optional
from toptw.files import FilePath
from toptw.io.tables.sheet import Row, Sheet, clean, is_blank
from toptw.limits import MAX_LINES, MAX_UNPACKED_BYTES, MAX_WORKBOOK_CELLS

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_SHRINKAGE = 200  # real workbooks shrink some ten times
_SMALL_BYTES = 2**23
_DAY_ONE = dt.date(1900, 1, 1)
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row( [^<>]*\bhidden="(?:1|true)"[^<>]*)>')
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_OFFICE))


def sheets_of(content: bytes, path: FilePath) -> list[Sheet]:
    """With the values that their formulas last had. A hidden sheet comes without its rows."""
    if content.startswith(_OLD_OFFICE):
        raise InputError("is an old or encrypted workbook; save it as plain .xlsx", file=path)
    openpyxl = optional("openpyxl", "xlsx", "reading a workbook")
    try:
        refuse_bombs(content, path)
        with warnings.catch_warnings(action="ignore"):  # of styles and features that we do not use
            load = partial(openpyxl.load_workbook, read_only=True, keep_links=False)
            values, formulas = (load(BytesIO(content), data_only=only) for only in (True, False))
            tables = _tables(values, formulas, path)
            with ZipFile(BytesIO(content)) as archive:
                return [
                    _sheet(one, tables.get(one.title), archive, path) for one in values.worksheets
                ]
    except InputError:
        raise
    except Exception as error:  # a damaged file can make openpyxl raise anything
        cause = f"is not a readable .xlsx workbook ({type(error).__name__})"
        raise InputError(cause, file=path) from None


def _sheet(sheet: Any, rows: list[Row] | None, archive: ZipFile, path: FilePath) -> Sheet:
    """openpyxl's quick mode tells neither hidden rows nor merged cells, so the XML is searched."""
    if rows is None:
        return Sheet(list, path, sheet.title, is_hidden=True)
    xml = archive.read(sheet._worksheet_path)
    numbers = (re.search(rb' r="(\d+)"', tag) for tag in _HIDDEN_ROW.findall(xml))
    hidden = frozenset(int(number[1]) for number in numbers if number)
    ranges = [_range_boundaries(reference.decode()) for reference in _MERGED.findall(xml)]
    return Sheet(
        rows.__iter__, path, sheet.title, merged=_unmerged(rows, ranges), hidden_lines=hidden
    )


def _range_boundaries(reference: str) -> Any:
    return optional("openpyxl.utils", "xlsx", "reading a workbook").range_boundaries(reference)


def _unmerged(rows: list[Row], ranges: list[Any]) -> dict[int, list[tuple[int, int]]]:
    """Fills merged cells downwards. Across, they are left to the table, which knows its titles."""
    across: dict[int, list[tuple[int, int]]] = defaultdict(list)
    lines, cells_left = [row.line for row in rows], MAX_WORKBOOK_CELLS
    for left, top, right, bottom in ranges:
        own = rows[bisect_left(lines, top) : bisect_right(lines, bottom)]
        if (cells_left := cells_left - len(own) * right) < 0:
            raise ValueError("merged cells overlap")
        if own and own[0].line == top and left <= len(own[0].cells):
            value = own[0].cells[left - 1]
            for line, cells in (row for row in own if not all(map(is_blank, row.cells))):
                cells += [""] * (left - len(cells))
                cells[left - 1] = value
                across[line] += [(left - 1, right - 1)] * (right > left)
    return across


def refuse_bombs(content: bytes, path: FilePath) -> None:
    """zipfile never unpacks more than a member declares, so the declared sizes can be trusted."""
    with ZipFile(BytesIO(content)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    most = min(MAX_UNPACKED_BYTES, max(_SMALL_BYTES, _MOST_SHRINKAGE * len(content)))
    if unpacked > most:
        cause = f"would unpack to {unpacked >> 20:,} MB, over its limit of {most >> 20} MB"
        raise InputError(cause, file=path)


def _tables(values: Any, formulas: Any, path: FilePath) -> dict[str, list[Row]]:
    tables: dict[str, list[Row]] = {}
    cells_left = MAX_WORKBOOK_CELLS
    for sheet in values.worksheets:
        if sheet.sheet_state != "visible":
            continue
        rows = tables[sheet.title] = []
        for line, cells in enumerate(_cells(sheet, formulas[sheet.title]), 1):
            cells_left -= max(1, len(cells))
            if cells_left < 0 or line > MAX_LINES:
                raise InputError(f"has more than {MAX_WORKBOOK_CELLS:,} cells", file=path)
            if cells:
                rows.append(Row(line, cells))
    return tables


def _cells(values: Any, formulas: Any) -> Iterator[list[Any]]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs declare a wrong size
    for cells, written in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        yield [_value(cell, source) for cell, source in zip(cells, written, strict=True)]


def _value(cell: Any, source: Any) -> Any:
    if cell.value is None:
        # A formula that was never computed must not pass for an empty cell.
        return str(source.value) if source.data_type == "f" and cell.data_type == "n" else ""
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))  # 7, shown as 007
    if isinstance(cell.value, dt.datetime) and cell.value.date() == _DAY_ONE:
        return clean(cell.value - dt.datetime(1899, 12, 31))  # as spreadsheets store 24:00
    if isinstance(cell.value, dt.time | dt.timedelta):
        # "05:30" may stand under the heading mm:ss, unless the cell shows which part is which.
        text = clean(cell.value)
        short = text.removesuffix(":00") if text.count(":") == 2 else text
        return short + ":00" * ("s" in cell.number_format and short.count(":") == 1)
    return clean(cell.value)
