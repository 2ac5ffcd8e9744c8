"""A sheet with a header: finds it, names the columns, and reads cells with located errors."""

import logging
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import islice
from typing import Any

from toptw.errors import InputError, shown
from toptw.io.tables import headings
from toptw.io.tables.headings import Vocabulary
from toptw.io.tables.numbers import decimal_marks, plain
from toptw.io.tables.sheet import TOP_ROWS, Row, Sheet, as_text, is_blank
from toptw.limits import MAX_COLUMNS

_NUMERIC = ("x", "y", "lat", "lon", "profit", "service", "open", "close")
_TOTAL = re.compile(r"(grand )?(total|totals|sum|summe):?")
_UNIT = re.compile(
    r"|\(\D*\)|\[\D*\]|[-%°$€£]|min|minutes|h|hours|s|km|m|deg|degrees|eur|usd|gbp|hh:mm|points"
)
_RULE = re.compile(r"[-=_*: ]*")


def header_of(rows: Iterable[Row], vocabulary: Vocabulary) -> tuple[int, Row | None]:
    """The first of the top rows that names the most known columns, after their number."""
    best: tuple[int, Row | None] = (0, None)
    for row in islice(rows, TOP_ROWS):
        cells = row.cells[:MAX_COLUMNS]
        known = len({headings.column_of(cell, vocabulary) for cell in cells} - {None})
        if known > best[0]:
            best = (known, row)
    return best


class Table:
    """`columns` gives the position of each known column that is there."""

    def __init__(self, sheet: Sheet, vocabulary: Vocabulary, most_rows: int) -> None:
        self.sheet, self._vocabulary = sheet, vocabulary
        _, header = header_of(islice(sheet.rows(), TOP_ROWS if sheet.file else 1), vocabulary)
        if header is None:
            raise sheet.error(f"found no header with columns such as {', '.join(vocabulary)}")
        self.line, self.headings = header.line, [as_text(cell) for cell in header.cells]
        if len(self.headings) > MAX_COLUMNS:
            raise sheet.error(f"more than {MAX_COLUMNS:,} columns", self.line)
        self.columns = self._known_columns()
        self.rows = list(islice(self._body(header), most_rows + 1))
        if len(self.rows) > most_rows:
            raise sheet.error(f"more than the limit of {most_rows:,} rows", self.rows[-1].line)
        self._marks: dict[int, str | None] = {}

    def cell(self, row: Row, column: str | int) -> Any:
        at = self._position(column)
        return row.cells[at] if at is not None and at < len(row.cells) else ""

    def has(self, row: Row, column: str | int) -> bool:
        return not is_blank(self.cell(row, column))

    def parse(self, row: Row, column: str | int, parser: Callable[..., Any], *more: Any) -> Any:
        try:
            return parser(self.cell(row, column), *more)
        except InputError as error:
            raise self.error(error.cause, row, column) from None

    def error(self, cause: str, row: Row | None = None, column: str | int = "") -> InputError:
        at = self._position(column)
        heading = "" if at is None else self.headings[at]
        return self.sheet.error(cause, self.line if row is None else row.line, heading)

    def warn(self, cause: str, row: Row | None = None, column: str | int = "") -> None:
        logging.getLogger("toptw").warning("%s", self.error(cause, row, column))

    def require(self, *columns: str) -> None:
        for column in columns:
            if column not in self.columns:
                near = (self.headings[at] for at in self.others() if self._like(at) == column)
                hint = next((f"; is {shown(heading)} a misspelling?" for heading in near), "")
                raise self.error(f"there is no column {column!r}{hint}")

    def require_rows(self) -> None:
        """Apart from a row of units under the header, and a total at the foot."""
        if self.sheet.file and self.rows and all(map(_is_unit, self.rows[0].cells)):
            del self.rows[0]
        if self.sheet.file and self.rows:
            label = next(cell for cell in self.rows[-1].cells if not is_blank(cell))
            if _TOTAL.fullmatch(plain(as_text(label))):
                self.warn("this last row is taken as a total, and not used", self.rows.pop())
        if not self.rows:
            raise self.error("there are no rows under the header")

    def others(self) -> list[int]:
        """The user's own columns."""
        known = set(self.columns.values())
        return [at for at, heading in enumerate(self.headings) if heading and at not in known]

    def warn_of_misspellings(self, columns: Iterable[int]) -> None:
        for at in columns:
            if (like := self._like(at)) and (like not in self.columns or like in _NUMERIC):
                self.warn(f"is not used in planning; did you mean {like!r}?", column=at)

    def decimal_mark(self, column: str | int) -> str | None:
        """How to read "1,234": as the column's other cells show, or else as the table's do."""
        at = self._position(column)
        if at is None:
            return None
        if at not in self._marks:
            marks = decimal_marks(self.cell(row, at) for row in self.rows)
            if not marks and column in ("x", "y"):
                marks = {"any"}
            marks = marks or self._table_marks
            if not marks and not self.sheet.has_semicolons:
                has_commas = any("," in as_text(self.cell(row, at)) for row in self.rows)
                marks = set() if has_commas else {"."}
            self._marks[at] = next(iter(marks)) if len(marks) == 1 else None
        return self._marks[at]

    @cached_property
    def _table_marks(self) -> set[str]:
        return decimal_marks(self.cell(row, name) for name in _NUMERIC for row in self.rows)

    def _position(self, column: str | int) -> int | None:
        return column if isinstance(column, int) else self.columns.get(column)

    def _like(self, at: int) -> str | None:
        if headings.column_of(self.headings[at], self._vocabulary):
            return None
        return headings.lookalike(self.headings[at], self._vocabulary)

    def _known_columns(self) -> dict[str, int]:
        """Our own name beats a synonym. Of several ids the likeliest serves; others clash."""
        keys = [headings.key_and_unit(heading)[0] for heading in self.headings]
        columns = {}
        for name, known in self._vocabulary.items():
            found = sorted((known.index(key), at) for at, key in enumerate(keys) if key in known)
            if len(found) > 1:
                (rank, first), (next_rank, second) = found[:2]
                if rank == next_rank or (rank > 0 and name not in ("id", "type")):
                    pair = f"{shown(self.headings[first])} and {shown(self.headings[second])}"
                    cause = f"the columns {pair} may both be {name!r}; give that name to one only"
                    raise self.sheet.error(cause, self.line)
            if found:
                columns[name] = found[0][1]
        return columns

    def _body(self, header: Row) -> Iterator[Row]:
        width = len(header.cells)
        for row in self.sheet.rows():
            if row.line <= header.line or (self.sheet.file and _is_decoration(row, header)):
                continue
            if len(row.cells) > width:
                raise self.sheet.error(
                    f"{len(row.cells)} cells under {width} headings: a column lacks its heading, "
                    "or a cell holds the separator (a decimal comma?) without quotes",
                    row.line,
                )
            yield row


def _is_unit(cell: object) -> bool:
    return bool(_UNIT.fullmatch(plain(as_text(cell))))


def _is_decoration(row: Row, header: Row) -> bool:
    """A ruled line, a comment, or the header over again."""
    first = row.cells[0]
    is_comment = len(row.cells) == 1 and isinstance(first, str) and first.startswith(("# ", "//"))
    is_rule = all(isinstance(cell, str) and _RULE.fullmatch(cell) for cell in row.cells)
    return is_comment or is_rule or row.cells == header.cells
