"""What surrounds the data in people's tables: rules, comments, units, totals and notes."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import filterfalse, islice

from toptw.errors import shown
from toptw.io.tables.cells.numbers import is_number
from toptw.io.tables.cells.text import plain
from toptw.io.tables.cells.units import CURRENCIES, LENGTH_UNITS, MEASURES, TIME_UNITS
from toptw.io.tables.columns.column import Column
from toptw.io.tables.sheet import Row, Sheet, as_text, is_blank
from toptw.wording import warn

_RULE = re.compile(r"[-=_*: ]*")
_UNITS = {*TIME_UNITS, *LENGTH_UNITS, *CURRENCIES, *(w for w, m in MEASURES.items() if m.size)}
_UNIT = re.compile(
    r"|\(\D*\)|\[\D*\]|[-%°$€£]|deg|degrees|h+:mm(?::ss)?|mm:ss|hhmm|points|units?:?|km/h|mph"
)
_TOTAL = r"(?:grand |sub ?-?)?(?:totals?|sum|summe|gesamt\w*|zwischensumme|totaal|totale)"
_BARE_TOTAL = re.compile(rf"{_TOTAL} ?(?::.*|\(.*\)|\d.*)?")
_ANY_TOTAL = re.compile(rf"(?:.* )?(?:{_TOTAL}|average|count)\b.*")
_POSITIONS = ("x", "y", "lat", "lon", "position")


def body(sheet: Sheet, header: Row) -> Iterator[Row]:
    width = len(header.cells)
    for row in sheet.rows():
        if row.line <= header.line or (sheet.file and _is_decoration(row, header)):
            continue
        if len(row.cells) > width:
            raise sheet.error(
                f"{len(row.cells)} cells under {width} headings: a column lacks its heading, "
                "or a cell holds the separator (a decimal comma?) without quotes",
                row.line,
            )
        yield row


def is_unit_row(row: Row) -> bool:
    texts = [plain(as_text(cell)) for cell in row.cells]
    is_id = len(texts) == 1 or (texts[0] in _UNITS and len(texts[0]) == 1 and not any(texts[1:]))
    return not is_id and all(_UNIT.fullmatch(text) or text.strip(".") in _UNITS for text in texts)


def drop_footers(
    sheet: Sheet, rows: list[Row], columns: Sequence[Column], keep: Collection[str]
) -> None:
    """Totals go, and at the foot of a table of stops so do notes. Each is named in a warning."""
    located = [column.at or 0 for column in columns if column.means(*_POSITIONS)]
    has_notes = any(column.means("profit") for column in columns)
    kept: list[Row] = []
    dropped: list[tuple[Row, str, str]] = []
    for row in reversed(rows):
        filled = list(map(as_text, islice(filterfalse(is_blank, row.cells), 5)))  # enough to judge
        label, at_foot = plain(filled[0]), not kept
        has_place = any(at < len(row.cells) and not is_blank(row.cells[at]) for at in located)
        lacks_place = has_notes and bool(located) and not has_place and len(filled) <= 4
        is_bare_sum = at_foot and lacks_place and is_blank(row.cells[0]) and len(filled) < 3
        if filled[0] in keep:
            kept.append(row)
        elif (at_foot and _is_total(label, has_place)) or (
            lacks_place and (_ANY_TOTAL.fullmatch(label) or (is_bare_sum and is_number(label)))
        ):
            dropped.append((row, filled[0], "total"))
        elif at_foot and has_notes and row is not rows[0] and _is_note(row, filled):
            dropped.append((row, filled[0], "note"))
        else:
            kept.append(row)
    rows[:] = reversed(kept)
    for row, label, kind in reversed(dropped):
        cause = f"the row {shown(label)} is taken as a {kind}, and not used"
        warn(sheet.error(cause, row.line))


def spread_merged_cells(sheet: Sheet, header: Row, rows: list[Row]) -> None:
    """A cell that spans several headings counts under each of them."""
    for number, (line, cells) in enumerate(rows if sheet.merged else ()):
        for first, last in sheet.merged.get(line, ()):
            if first < len(cells):
                cells = cells + [""] * (min(last + 1, len(header.cells)) - len(cells))
                for at in range(first + 1, min(last + 1, len(cells))):
                    cells[at] = "" if is_blank(header.cells[at]) else cells[first]
                rows[number] = Row(line, cells)


def _is_total(label: str, has_place: bool) -> bool:
    """A stop may be called "Total 24"."""
    return bool(re.fullmatch(f"{_TOTAL}:?" if has_place else _BARE_TOTAL, label))


def _is_note(row: Row, filled: list[str]) -> bool:
    """Words at the left edge, as in "Exported on 2 March", where a stop would have numbers."""
    is_sentence = " " in filled[0] or filled[0].endswith(":") or len(filled) == 1
    rest = [plain(text) for text in filled[1:]]
    has_data = any(is_number(text) or text in ("depot", "yes", "x") for text in rest)
    return is_sentence and len(row.cells) <= 2 and not has_data


def _is_decoration(row: Row, header: Row) -> bool:
    """A ruled line, a comment, or the header over again."""
    first = row.cells[0]
    is_comment = len(row.cells) == 1 and isinstance(first, str) and first.startswith(("# ", "//"))
    is_rule = all(isinstance(cell, str) and _RULE.fullmatch(cell) for cell in row.cells)
    return is_comment or is_rule or row.cells == header.cells
