"""Counts the stops of a very wide CSV file on its known columns, before all its cells are held."""

import logging
from collections.abc import Iterator
from dataclasses import replace

from toptw.errors import InputError
from toptw.io.tables.columns.table import Table, header_of
from toptw.io.tables.columns.vocabulary import Vocabulary
from toptw.io.tables.records.depots import Depots
from toptw.io.tables.records.stops import StopTable
from toptw.io.tables.sheet import Row, Sheet, clean
from toptw.limits import MAX_DEPOTS, MAX_STOPS

_WIDE = 100


def limit_stops(sheet: Sheet, vocabulary: Vocabulary, depot: object) -> None:
    """Other faults and all doubts are left to the full reading."""
    header = header_of(sheet.rows(), vocabulary)[1]
    if header is None or len(header.cells) < _WIDE:
        return
    logger = logging.getLogger("toptw")
    logger.filters.insert(0, silence := logging.Filter("nothing"))  # before any that collects
    try:
        table = Table(
            _narrowed(sheet, header, vocabulary), vocabulary, 2 * (MAX_STOPS + MAX_DEPOTS)
        )
        table.trim()
        count = len(Depots(StopTable(table, ()), None, depot, (), False).stop_rows)
    except InputError:
        return
    finally:
        logger.removeFilter(silence)
    if count > MAX_STOPS:
        raise sheet.error(f"has more than the limit of {MAX_STOPS:,} stops")


def _narrowed(sheet: Sheet, header: Row, vocabulary: Vocabulary) -> Sheet:
    known = [at for at, title in enumerate(header.cells) if vocabulary.meaning(title)][:_WIDE]

    def rows() -> Iterator[Row]:
        for line, cells in enumerate(sheet.raw() if sheet.raw else (), 1):
            yield Row(line, [clean(cells[at]) for at in known if at < len(cells)])

    return replace(sheet, read=rows)
