"""CSV and its kin, with any of the usual separators."""

import csv
import re
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from io import StringIO
from itertools import chain, islice

from toptw.errors import InputError
from toptw.files import FilePath
from toptw.io.tables.columns.table import header_of
from toptw.io.tables.columns.vocabulary import Vocabulary
from toptw.io.tables.sheet import TOP_ROWS, Row, Sheet, clean
from toptw.limits import MAX_DEPOTS, MAX_STOPS

_SEPARATORS = "\t;|, "  # on a tie the first wins: commas and spaces also stand inside cells
_DECLARATION = re.compile(r'"?sep=([^\r\n"])"?[\r\n]', re.IGNORECASE)
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_LINE_END = re.compile(r"\r\n?|\n")
_MOST_CELLS = 2 * (MAX_STOPS + MAX_DEPOTS)
_SAMPLE_CHARACTERS = 2**20


def sheet_of(text: str, path: FilePath, vocabulary: Vocabulary) -> Sheet:
    """The separator is the one under which a header shows the most of `vocabulary`."""
    declared = _DECLARATION.match(text)
    fit = partial(_fit, text[:_SAMPLE_CHARACTERS], path, vocabulary)
    separator = declared[1] if declared else max(_SEPARATORS, key=fit)
    return Sheet(
        lambda: islice(_rows(text, separator, path), bool(declared), None),
        file=path,
        has_semicolons=separator == ";",
        raw=lambda: islice(_raw_rows(text, separator, path), bool(declared), None),
    )


def _fit(sample: str, path: FilePath, vocabulary: Vocabulary, separator: str) -> tuple[int, bool]:
    rows: list[Row] = []
    with suppress(InputError):
        filled = (row for row in _rows(sample, separator, path) if any(row.cells))
        rows.extend(islice(filled, TOP_ROWS))
    known, header = header_of(rows, vocabulary)
    if separator == " " and header and len(rows[-1].cells) != len(header.cells):
        known = 0  # the words of a title, not headings
    splits_most_rows = 2 * sum(len(row.cells) > 1 for row in rows) > len(rows)
    return known if known > 1 else 0, splits_most_rows


def _rows(text: str, separator: str, path: FilePath) -> Iterator[Row]:
    reader = csv.reader(_lines(text, separator, path), delimiter=separator, skipinitialspace=True)
    line, width = 1, 0
    try:
        for cells in reader:
            if reader.line_num > line and width and _is_runaway(cells, separator, width):
                raise InputError("a quote opens here and is not closed", file=path, line=line)
            is_ascii = text.isascii() or "".join(cells).isascii()
            yield Row(line, list(map(str.strip if is_ascii else clean, cells)))
            line, width = reader.line_num + 1, max(width, len(cells))
    except csv.Error as error:
        raise InputError(f"not valid CSV: {error}", file=path, line=line) from None


def _raw_rows(text: str, separator: str, path: FilePath) -> Iterator[list[str]]:
    """The same rows with no step in Python for each, as a million legs need."""
    lines = chain.from_iterable(_blocks(text, separator, path))
    try:
        yield from csv.reader(lines, delimiter=separator, skipinitialspace=True)
    except csv.Error:
        deque(_rows(text, separator, path), 0)  # which names the line


def _blocks(text: str, separator: str, path: FilePath) -> Iterator[StringIO]:
    start = 0
    while start < len(text):
        end = found.end() if (found := _LINE_END.search(text, start + _MOST_CELLS)) else len(text)
        if end - start > 2 * _MOST_CELLS and text.count(separator, start, end) > 2 * _MOST_CELLS:
            raise InputError(f"more than {_MOST_CELLS:,} cells in a row", file=path)
        yield StringIO(text[start:end], newline="")
        start = end


def _lines(text: str, separator: str, path: FilePath) -> Iterator[str]:
    for number, match in enumerate(_LINE.finditer(text), 1):
        if match[0].count(separator) > _MOST_CELLS and separator != " ":
            raise InputError(f"more than {_MOST_CELLS:,} cells in a row", file=path, line=number)
        yield match[0]


def _is_runaway(cells: list[str], separator: str, width: int) -> bool:
    """An open quote swallows whole rows, each about as wide as those before, into one cell."""
    swallowed = (line for cell in cells for line in cell.splitlines()[1:])
    return any(line.count(separator) >= max(2, width - 1) for line in swallowed)
