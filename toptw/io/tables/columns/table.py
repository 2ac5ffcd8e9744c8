"""A sheet with a header. Readers take the columns that they want; the rest are accounted for."""

from collections.abc import Callable, Collection, Iterable
from functools import cache
from itertools import islice
from typing import Any

from toptw.errors import InputError, shown
from toptw.io.tables.cells.numbers import is_number
from toptw.io.tables.columns import margins
from toptw.io.tables.columns.column import Column
from toptw.io.tables.columns.headings import heading_of
from toptw.io.tables.columns.vocabulary import Trust, Vocabulary
from toptw.io.tables.sheet import TOP_ROWS, Row, Sheet, as_text, is_blank
from toptw.limits import MAX_COLUMNS
from toptw.wording import listing

_NUMERIC = (
    "x",
    "y",
    "lat",
    "lon",
    "profit",
    "service",
    "open",
    "close",
    "max_duration",
    "speed",
    "fixed_cost",
    "travel_cost",
)


def header_of(rows: Iterable[Row], vocabulary: Vocabulary) -> tuple[int, Row | None]:
    """The first of the top rows that names the most known columns, after their number."""
    best: tuple[int, Row | None] = (0, None)
    for row in islice(rows, TOP_ROWS):
        cells = row.cells[:MAX_COLUMNS]
        texts = (cell for cell in cells if isinstance(cell, str) and not cell[:1].isdigit())
        topics = set(map(vocabulary.topic, texts)) - {None}
        known = len(topics if "y" in topics else topics - {"x"})  # which may be a tick
        is_data = known == 1 and any(is_number(as_text(cell)[:2].rstrip(":")) for cell in cells)
        if known > best[0] and not is_data:
            best = (known, row)
    return best


def advice_on(headings: Iterable[object], name: str) -> str:
    """The end of a message about a column that was not found."""
    seen = listing([shown(cell) for cell in headings if not is_blank(cell)], 30)
    return f"; the headings are {seen}. Say which is which, as in --column {name}=HEADING"


class Table:
    def __init__(
        self, sheet: Sheet, vocabulary: Vocabulary, most_rows: int, header: Row | None = None
    ) -> None:
        self.sheet, self.vocabulary = sheet, vocabulary
        self.header = header = header or self._find_header()
        if len(header.cells) > MAX_COLUMNS:
            raise sheet.error(f"more than {MAX_COLUMNS:,} columns", header.line)
        self.rows = list(islice(margins.body(sheet, header), most_rows + 1))
        if len(self.rows) > most_rows:
            raise sheet.error(f"more than the limit of {most_rows:,} rows", self.rows[-1].line)
        self.columns = [self._column(at) for at in range(len(header.cells))]
        self.nothing = self._column(None)
        numeric = [column for column in self.columns if column.means(*_NUMERIC)]
        marks = cache(lambda: set().union(*(column.own_marks for column in numeric)))
        for column in self.columns:
            column.marks_elsewhere = marks

    def trim(self, keep: Collection[str] = ()) -> None:
        """Sets aside a row of units and the lines of a report. A row with an id to `keep` stays."""
        self.take_units()
        if self.sheet.file:
            margins.drop_footers(self.sheet, self.rows, self.columns, keep)
            margins.spread_merged_cells(self.sheet, self.header, self.rows)
        lines = [row.line for row in self.rows]
        if hidden := [at for at, line in enumerate(lines) if line in self.sheet.hidden_lines]:
            which = listing([str(lines[at]) for at in hidden], 8)
            cause = f"row {which} is" if len(hidden) == 1 else f"the rows {which} are"
            self.warn(
                f"{cause} hidden, but used all the same; delete what is not wanted", hidden[0]
            )
        if not self.rows:
            raise self.error("there are no rows under the header")

    def take_units(self) -> None:
        if self.sheet.file and self.rows and margins.is_unit_row(self.rows[0]):
            for column, cell in zip(self.columns, self.rows.pop(0).cells, strict=False):
                if not column.heading.remark and not column.heading.form:
                    unit = heading_of(f"({as_text(cell)})")
                    column.heading = unit._replace(name=column.heading.name)
                    column.unit = column.heading.unit

    def free(self) -> list[Column]:
        return [column for column in self.columns if column.role is None]

    def take(
        self,
        name: str,
        fits: Callable[[Any], object] | None = None,
        *,
        timed: bool = False,
        carried: bool = False,
    ) -> Column:
        """The column that best passes for `name`, if any. `fits` replaces the vocabulary's test."""
        term = self.vocabulary.terms[name]
        found = sorted(
            (column.meaning, column.at, column)
            for column in self.free()
            if column.meaning and column.meaning.name == name
            if column.meaning.trust != Trust.LIKELY or column.mostly(fits or term.fits)
        )
        if not found:
            return self.nothing
        (best, _, column), *rivals = found
        for other, _, rival in rivals[:1]:
            if other.trust == best.trust and (not term.ranked or other.rank == best.rank):
                if best.trust == Trust.LIKELY:
                    return self.nothing  # both are then left over, and named in a warning
                pair = f"{shown(column.title)} and {shown(rival.title)}"
                advice = f"give that name to one only, or choose with --column {name}=HEADING"
                raise self.error(f"the columns {pair} may both be {name!r}; {advice}")
        return column.take(name, timed=timed, carried=carried)

    def require(self, name: str) -> Column:
        if column := self.take(name):
            return column
        raise self.missing(name)

    def missing(self, name: str) -> InputError:
        unknown = (column for column in self.free() if not column.meaning)
        near = (c.title for c in unknown if self.vocabulary.lookalike(c.heading) == name)
        hint = next((f"; is {shown(title)} a misspelling?" for title in near), "")
        if not hint and self.vocabulary.table != "plan":
            hint = advice_on(self.header.cells, name)
        return self.error(f"there is no column {name!r}{hint}")

    def error(self, cause: str, row: int | None = None, role: str = "") -> InputError:
        taken = (column for column in self.columns if column.role == role)
        return next(taken, self.nothing).error(cause, row)

    def warn(self, cause: str, row: int | None = None) -> None:
        self.nothing.warn(cause, row)

    def _column(self, at: int | None) -> Column:
        return Column(self.sheet, self.header, self.rows, at, self.vocabulary)

    def _find_header(self) -> Row:
        top = list(islice(self.sheet.rows(), TOP_ROWS if self.sheet.file else 1))
        if header := header_of(top, self.vocabulary)[1]:
            return header
        if top and not self.sheet.file:
            return top[0]
        known = list(self.vocabulary.terms)
        cause = f"found no header with columns such as {', '.join(known[:8])}"
        if not top or self.vocabulary.table == "plan":
            raise self.sheet.error(cause)
        widest = max(top, key=lambda row: len(row.cells))
        example = "profit" if "profit" in known else known[0]
        raise self.sheet.error(cause + advice_on(widest.cells, example), widest.line)
