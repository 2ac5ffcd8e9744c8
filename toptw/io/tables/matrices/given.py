"""Travel times that are opened but not yet read: they may have a say in the instance's unit."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from toptw.io.tables.cells.units import MINUTES_PER
from toptw.io.tables.columns.table import Table
from toptw.io.tables.columns.vocabulary import Vocabulary
from toptw.io.tables.frames import sheet_of
from toptw.io.tables.matrices import legs, square
from toptw.io.tables.matrices.entries import Entries, unit_named_in
from toptw.io.tables.sheet import TOP_ROWS, Sheet
from toptw.io.tables.timing import names_a_unit
from toptw.model.records import Place
from toptw.model.travel import GreatCircle, parse_given_travel

_MOST_FRAME_ROWS = 10**8


@dataclass(frozen=True)
class GivenTravel:
    """`read` gives an instance's `travel`, from its places in order and the worth of one entry.

    `unit` is that of the entries, if stated. With `needs_minutes`, the instance must be in minutes.
    """

    read: Callable[[Sequence[Place], float], object]
    unit: str | None = None
    needs_minutes: bool = False
    speed_kmh: float | None = None
    table: Table | None = None

    def __call__(self, places: Sequence[Place]) -> object:
        """In minutes."""
        return self.read(places, MINUTES_PER[self.unit or "minutes"])

    def in_unit(self, unit: str | None) -> "GivenTravel":
        """The user's word beats the file's."""
        return self if unit is None else replace(self, unit=unit, needs_minutes=True)


def at_speed(travel: GreatCircle) -> GivenTravel:
    return GivenTravel(lambda *_: travel, "minutes", True, travel.speed_kmh)


def in_sheet(sheet: Sheet, vocabulary: Vocabulary) -> GivenTravel:
    top = list(islice(sheet.rows(), TOP_ROWS))
    if not top:
        raise sheet.error("is empty")
    if found := legs.find(sheet, top, vocabulary):
        sample, titles = found.time.distinct, [row.cells[0] for row in top if row < found.header]
        unit = found.time.unit or unit_named_in([*titles, sheet.name])
        entries = Entries(sheet, sample, found.time.heading.form)
        return GivenTravel(
            lambda places, scale: found.read(_ids(places), entries.scaled(scale)),
            unit,
            needs_minutes=found.time.unit is not None or any(map(names_a_unit, sample)),
            table=found.table,
        )
    sample = square.sample_of(top)
    return GivenTravel(
        lambda places, scale: square.read(
            sheet, top, _ids(places), Entries(sheet, sample).scaled(scale)
        ),
        unit_named_in([*square.captions_of(top), sheet.name]),
        needs_minutes=any(map(names_a_unit, sample)),
    )


def in_memory(value: Any, name: str, vocabulary: Vocabulary) -> GivenTravel:
    """An array, a data frame of a square or of legs, or `travel` as in JSON."""
    if hasattr(value, "columns") and not _is_labelled_square(value):
        return in_sheet(sheet_of(value, name, _MOST_FRAME_ROWS), vocabulary)
    has_lengths = _has_timedeltas(value.get("matrix") if isinstance(value, Mapping) else value)
    return GivenTravel(
        lambda places, scale: parse_given_travel(value, _ids(places), 1 if has_lengths else scale),
        "minutes" if has_lengths else None,
        needs_minutes=has_lengths,
    )


def _is_labelled_square(frame: Any) -> bool:
    index = getattr(frame, "index", ())
    return len(index) == len(frame.columns) and set(map(str, index)) == set(map(str, frame.columns))


def _has_timedeltas(matrix: Any) -> bool:
    rows = matrix.iloc[:1].to_numpy() if hasattr(matrix, "iloc") else matrix
    is_listed = isinstance(rows, list | tuple) or getattr(rows, "ndim", 0) > 0
    first = rows[0] if is_listed and len(rows) else ()
    cells = first if isinstance(first, list | tuple) or getattr(first, "ndim", 0) > 0 else ()
    return any(isinstance(cell, dt.timedelta | np.timedelta64) for cell in cells)


def _ids(places: Sequence[Place]) -> list[str]:
    return [place.id for place in places]
