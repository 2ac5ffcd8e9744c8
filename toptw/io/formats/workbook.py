"""Reads the sheets of an xlsx workbook."""

import re
import warnings
from collections.abc import Iterator
from functools import partial
from io import BytesIO
from typing import Any
from zipfile import ZipFile

from toptw.errors import InputError
from toptw.extras import optional
from toptw.files import FilePath
from toptw.io.tables.sheet import Row, Sheet, clean
from toptw.limits import MAX_LINES, MAX_UNPACKED_BYTES, MAX_WORKBOOK_CELLS

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_SHRINKAGE = 200  # real workbooks shrink some ten times
_SMALL_BYTES = 2**23


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_OFFICE))


def sheets_of(content: bytes, path: FilePath) -> list[Sheet]:
    """The visible sheets, with the values that their formulas last had."""
    if content.startswith(_OLD_OFFICE):
        raise InputError("is an old or encrypted workbook; save it as plain .xlsx", file=path)
    openpyxl = optional("openpyxl", "xlsx", "reading a workbook")
    try:
        _refuse_bombs(content, path)
        with warnings.catch_warnings(action="ignore"):  # of styles and features that we do not use
            load = partial(openpyxl.load_workbook, read_only=True, keep_links=False)
            values, formulas = (load(BytesIO(content), data_only=only) for only in (True, False))
            tables = _tables(values, formulas, path)
    except InputError:
        raise
    except Exception as error:  # a damaged file can make openpyxl raise anything
        cause = f"is not a readable .xlsx workbook ({type(error).__name__})"
        raise InputError(cause, file=path) from None
    return [Sheet(rows.__iter__, path, name) for name, rows in tables.items()]


def _refuse_bombs(content: bytes, path: FilePath) -> None:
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
    return clean(cell.value)
