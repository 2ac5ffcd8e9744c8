"""Travel times in a table: a square, with or without ids, or one row for each leg."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import dropwhile, islice, takewhile
from typing import Any

import numpy as np

from toptw.errors import InputError, shown
from toptw.io.tables import headings
from toptw.io.tables.names import Names
from toptw.io.tables.numbers import decimal_marks, is_number, plain
from toptw.io.tables.sheet import TOP_ROWS, Row, Sheet, as_text, is_blank
from toptw.io.tables.table import header_of
from toptw.io.tables.times import MINUTES_IN, parse_duration
from toptw.limits import MAX_DEPOTS, MAX_STOPS
from toptw.model.travel import Matrix, Ticks, parse_row
from toptw.ticks import NO_ROAD
from toptw.wording import listing

_NO_ROAD = {"", "-", "x", "null", "none", "na", "n/a", "nan", "inf", "infinity", "∞"}
_MOST_PLACES = MAX_STOPS + MAX_DEPOTS
_SAMPLE_COLUMNS = 200
_LEGS_AT_ONCE = 2000


def parse(sheet: Sheet, ids: Sequence[str], unit: str | None) -> Matrix:
    """`ids` are the instance's places, in the order that a square without ids must have."""
    top = list(islice(sheet.rows(), TOP_ROWS))
    if not top:
        raise sheet.error("is empty")
    if margin := min(len(list(takewhile(is_blank, row.cells))) for row in top):
        whole = sheet.rows
        narrower = replace(sheet, read=lambda: (Row(n, cells[margin:]) for n, cells in whole()))
        return parse(narrower, ids, unit)
    known, header = header_of(top, headings.LEGS)
    if header and known == len(headings.LEGS):
        matrix = _from_legs(sheet, header, ids, unit, top)
    else:
        matrix = _from_square(sheet, top, ids, _Times(sheet, top, unit))
    is_missing = matrix.times == NO_ROAD
    lower = np.tri(len(ids), k=-1, dtype=bool)
    if len(ids) > 3 and (is_missing[lower].all() or is_missing.T[lower].all()):
        cause = "half of the matrix is empty, and empty means no road; fill in both directions"
        logging.getLogger("toptw").warning("%s", sheet.error(cause))
    return matrix


class _Times:
    """Turns cells into ticks."""

    def __init__(self, sheet: Sheet, top: list[Row], unit: str | None) -> None:
        self._sheet, self._scale = sheet, MINUTES_IN[unit or "minutes"]
        cells = [cell for row in top for cell in row.cells[1:_SAMPLE_COLUMNS]]
        marks = decimal_marks(cells)
        if not marks and not sheet.has_semicolons:
            marks = {"."}
        self._mark = marks.pop() if len(marks) == 1 else None

    def of(self, cells: list[Any], line: int) -> Ticks:
        try:
            if (values := self._plain_numbers(cells)) is not None:
                return parse_row(values, (), self._scale)
            return parse_row([self._time(cell) for cell in cells], (), 1)
        except InputError as error:
            raise self._sheet.error(error.cause, line) from None

    def of_lines(self, cells: list[Any], lines: list[int]) -> Ticks:
        """For cells that each stand on a line of their own."""
        try:
            return self.of(cells, lines[0])
        except InputError:
            return np.concatenate(
                [self.of([c], line) for c, line in zip(cells, lines, strict=True)]
            )

    def _plain_numbers(self, cells: list[Any]) -> Any:
        """The quick way, for the rows of a large file."""
        try:
            text = "\n".join(cells)
            if self._mark != "." and "." in text:
                return None
            parts = text.replace(self._mark or ".", ".").split("\n")
            if not _NO_ROAD.isdisjoint(parts):
                parts = ["nan" if part in _NO_ROAD else part for part in parts]
            return np.array(parts, dtype=float) if len(parts) == len(cells) else None
        except (TypeError, ValueError):
            return None

    def _time(self, cell: Any) -> Any:
        return None if _is_no_road(cell) else parse_duration(cell, self._mark, self._scale)


def _from_square(sheet: Sheet, top: list[Row], ids: Sequence[str], times: _Times) -> Matrix:
    width, names = max(len(row.cells) for row in top), Names(ids)

    def is_title(row: Row) -> bool:
        is_short = len(row.cells) < max(2, width - 1)
        return is_short and not all(map(_is_time, row.cells)) and row.cells[0] not in names

    def rows() -> Iterator[Row]:
        return dropwhile(is_title, sheet.rows())

    height = sum(1 for _ in islice(rows(), _MOST_PLACES + 2))
    if not height or max(height, width) > _MOST_PLACES + 1:
        raise sheet.error(f"expected a square of 1 to {_MOST_PLACES:,} rows")
    body, first = rows(), next(rows())
    labels = [names.resolve(cell) for cell in first.cells]
    is_numeric = all(map(_is_time, first.cells))
    has_corner = not is_number(first.cells[0]) and first.cells[0] not in names
    if is_numeric and height == len(ids) >= width and not (has_corner and labels[-1] in names):
        columns, row_labels = list(ids), list(ids)
    elif first.cells[0] in names and width == height + 1 and all(map(_is_time, first.cells[1:])):
        columns, row_labels = [names.resolve(row.cells[0]) for row in rows()], None
    elif is_numeric and not has_corner and not set(ids) <= set(labels):
        cause = f"has no ids, and {height} rows of {width} for the instance's {len(ids)} places"
        raise sheet.error(cause, first.line)
    else:
        next(body)
        columns = labels[1:] if has_corner or len(labels) == height else labels
        is_bare = not has_corner and width == len(columns)
        row_labels = columns if is_bare else None
    _require_all(sheet, ids, columns, "column", first.line)
    return _fill(sheet, body, ids, columns, row_labels, times)


def _fill(
    sheet: Sheet,
    body: Iterator[Row],
    ids: Sequence[str],
    columns: list[str],
    row_labels: list[str] | None,
    times: _Times,
) -> Matrix:
    """Without `row_labels`, each row begins with its id. Rows of other places are passed over."""
    matrix, names = _no_roads(ids), Names(ids)
    column_of = {name: at for at, name in enumerate(columns)}
    wanted, seen = [column_of[name] for name in ids], []
    for at, (line, cells) in enumerate(body):
        if row_labels is None:
            label, cells = names.resolve(cells[0]), cells[1:]
        elif at < len(row_labels):
            label = row_labels[at]
        else:
            raise sheet.error(f"more rows than the {len(columns)} columns", line)
        if len(cells) > len(columns):
            raise sheet.error(f"{len(cells)} times for {len(columns)} columns", line)
        seen.append(label)
        if label in matrix.row_of:
            cells = cells + [""] * (len(columns) - len(cells))
            matrix.times[matrix.row_of[label]] = times.of([cells[at] for at in wanted], line)
    _require_all(sheet, ids, seen, "row", None)
    return matrix


def _from_legs(
    sheet: Sheet, header: Row, ids: Sequence[str], unit: str | None, top: list[Row]
) -> Matrix:
    """A leg that is not listed is no road."""
    kinds = [headings.column_of(cell, headings.LEGS) for cell in header.cells]
    columns = [kinds.index(name) for name in headings.LEGS]
    key, stated = headings.key_and_unit(header.cells[columns[-1]])
    times = _Times(sheet, top, unit or stated or (key if key in MINUTES_IN else None))
    matrix, names, seen = _no_roads(ids), Names(ids), set[int]()
    legs = (
        (line, *(cells[at] if at < len(cells) else "" for at in columns))
        for line, cells in sheet.rows()
        if line > header.line
    )
    known = (leg for leg in legs if leg[1] in names and leg[2] in names)
    while batch := list(islice(known, _LEGS_AT_ONCE)):
        lines, origins, destinations, cells = map(list, zip(*batch, strict=True))
        for line, origin, destination, ticks in zip(
            lines, origins, destinations, times.of_lines(cells, lines).tolist(), strict=True
        ):
            leg = matrix.row_of[names.resolve(origin)], matrix.row_of[names.resolve(destination)]
            if matrix.times.item(leg) not in (NO_ROAD, ticks):
                cause = f"a second time from {shown(origin)} to {shown(destination)}"
                raise sheet.error(cause, line)
            matrix.times[leg] = ticks
            seen.update(leg)
    _require_all(sheet, ids, [ids[at] for at in seen], "leg", None)
    return matrix


def _no_roads(ids: Sequence[str]) -> Matrix:
    times = np.full((len(ids), len(ids)), NO_ROAD, dtype=np.int64)
    return Matrix({name: at for at, name in enumerate(ids)}, times)


def _require_all(
    sheet: Sheet, ids: Sequence[str], labels: list[str], what: str, line: int | None
) -> None:
    counts = Counter(labels)
    if missing := [shown(name) for name in ids if not counts[name]]:
        raise sheet.error(f"the travel matrix has no {what} for {listing(missing, 5)}", line)
    if doubled := [shown(name) for name in ids if counts[name] > 1]:
        raise sheet.error(f"the travel matrix has a second {what} for {listing(doubled, 5)}", line)


def _is_no_road(cell: object) -> bool:
    return plain(as_text(cell)) in _NO_ROAD


def _is_time(cell: object) -> bool:
    return is_number(cell) or _is_no_road(cell)
