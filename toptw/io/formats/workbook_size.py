"""Counts a workbook's rows in its XML, which takes a small part of the time to read them."""

import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO

from toptw.extras import optional
from toptw.io.formats.workbook import refuse_bombs

_VALUE = re.compile(rb"</(?<!></)(?:\w{1,9}:)?[vt]>")


def row_counts(content: bytes, most: int) -> dict[str, int]:
    """Of the rows that hold a value, by visible sheet; past `most` it stops counting."""
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        return dict(_counts(content, most))
    return {}  # the reader says what is wrong with it


def _counts(content: bytes, most: int) -> Iterator[tuple[str, int]]:
    refuse_bombs(content, "")
    excel = optional("openpyxl.reader.excel", "xlsx", "reading a workbook")
    reader = excel.ExcelReader(BytesIO(content), read_only=True, keep_links=False)
    reader.read_manifest()
    reader.read_workbook()
    for sheet, relation in reader.parser.find_sheets():
        if sheet.state == "visible":
            yield sheet.name, _filled_rows(reader.archive.read(relation.target), most + 1)


def _filled_rows(xml: bytes, enough: int) -> int:
    count = position = 0
    while count < enough and (value := _VALUE.search(xml, position)):
        if (position := xml.find(b"row>", value.end())) < 0:
            break
        count += 1
    return count
