"""Whether "1.200" is a thousand and two hundred, in a column of money or of other amounts."""

from toptw.errors import shown
from toptw.io.tables.cells.numbers import currency_of, is_either_way, parse_number
from toptw.io.tables.cells.units import MEASURES, singular
from toptw.io.tables.columns.column import Column
from toptw.io.tables.sheet import as_text
from toptw.wording import listing


def settle_mark(column: Column) -> None:
    """The marks of coordinates say little about money, which has no third decimal."""
    currencies = {name for cell in column.distinct if (name := currency_of(cell))}
    if len(currencies) > 1:
        column.warn(f"mixes the currencies {listing(sorted(currencies))}, which all count alike")
    doubtful = {row: cell for row, cell in column.cells.items() if is_either_way(cell)}
    if column.own_marks or not doubtful:
        return
    measures = (MEASURES.get(singular(word)) for word in column.heading.words)
    row, cell = next(iter(doubtful.items()))
    if currencies or any(measure and measure.currency for measure in measures):
        column.mark = "," if abs(parse_number(cell, ".")) < 1000 else "."
    elif column.mark and abs(taken := parse_number(cell, column.mark)) < 1000:
        others = (as_text(other) for other in column.distinct)
        if any(text.endswith("0") if is_either_way(text) else len(text) > 2 for text in others):
            advice = "if the mark is for thousands, leave it out"
            column.warn(f"{shown(cell)} is read as {taken:g}; {advice}", row)
