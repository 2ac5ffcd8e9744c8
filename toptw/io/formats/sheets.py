"""Finds the wanted table in a CSV file or a workbook."""

import logging
from collections.abc import Collection

from toptw.errors import InputError, shown
from toptw.files import FilePath, decode
from toptw.io.formats import delimited, workbook
from toptw.io.tables.headings import Vocabulary, words
from toptw.io.tables.sheet import Sheet
from toptw.io.tables.table import header_of
from toptw.limits import MAX_LINES, MAX_TABLE_BYTES

STOP_SHEETS = ("stops", "customers", "sights", "visits")
FLEET_SHEETS = ("fleet", "vehicles", "vans", "days")
MATRIX_SHEETS = ("matrix", "travel", "traveltimes", "travelmatrix")


def sheets_in(content: bytes, path: FilePath, vocabulary: Vocabulary) -> list[Sheet]:
    if workbook.is_workbook(content):
        return workbook.sheets_of(content, path)
    return [delimited.sheet_of(decode(content, path), path, vocabulary)]


def limit_size(content: bytes, path: FilePath) -> None:
    if len(content) > MAX_TABLE_BYTES:
        cause = f"larger than the limit of {MAX_TABLE_BYTES >> 20} MB for this format"
        raise InputError(cause, file=path)
    if (
        not workbook.is_workbook(content)
        and max(content.count(b"\n"), content.count(b"\r")) > MAX_LINES
    ):
        raise InputError(f"has more than the limit of {MAX_LINES:,} lines", file=path)


def named(sheets: list[Sheet], names: Collection[str]) -> Sheet | None:
    return next((sheet for sheet in sheets if "".join(words(sheet.name)) in names), None)


def choose(
    sheets: list[Sheet], path: FilePath, names: Collection[str], vocabulary: Vocabulary
) -> Sheet:
    """The sheet that has one of `names`, or else the one whose header fits best."""
    if sheet := named(sheets, names):
        return sheet
    sheets = [sheet for sheet in sheets if any(True for _ in sheet.rows())]
    if not sheets:
        raise InputError("is empty", file=path)
    fits = [header_of(sheet.rows(), vocabulary)[0] for sheet in sheets]
    best = sheets[fits.index(max(fits))]
    if fits.count(max(fits)) > 1:
        logging.getLogger("toptw").warning(
            "%s: reading the sheet %s; to choose another, name it %r",
            *(path, shown(best.name), next(iter(names))),
        )
    return best
