"""Travel times given beside an instance: a speed, or a matrix in a file or in memory."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from toptw.errors import InputError
from toptw.io.formats import json_text, osrm, sheets
from toptw.io.formats.options import Options
from toptw.io.formats.sources import is_source, load
from toptw.io.tables.cells.units import MINUTES_IN
from toptw.io.tables.columns.known import LEGS
from toptw.io.tables.columns.mapping import ColumnMap
from toptw.io.tables.matrices import given
from toptw.io.tables.matrices.given import GivenTravel
from toptw.io.tables.sheet import Sheet
from toptw.model.records import Place
from toptw.model.travel import parse_speed
from toptw.wording import warn

TravelSource = Callable[[Sequence[Place]], object]
"""Gives an instance's `travel` in minutes, from its places in the order of its file."""


def travel_source(options: Options) -> GivenTravel | None:
    if options.speed_kmh is not None:
        return given.at_speed(parse_speed(options.speed_kmh, ("speed",)))
    return None if options.matrix is None else open_matrix(options.matrix, options)


def open_travel(value: Any, options: Options) -> GivenTravel:
    """`travel` as in JSON, or as an array or a frame."""
    if isinstance(value, Mapping) and value.keys() == {"speed_kmh"}:
        return given.at_speed(parse_speed(value["speed_kmh"], ("travel", "speed_kmh")))
    vocabulary = ColumnMap(options.columns).applied_to(LEGS)
    return _in_unit(given.in_memory(value, "travel", vocabulary), options)


def open_matrix(source: Any, options: Options) -> GivenTravel:
    """From a file, a sheet, or memory."""
    vocabulary = ColumnMap(options.columns).applied_to(LEGS)
    if not isinstance(source, Sheet) and is_source(source):
        file = load(source, options.encoding)
        if json_text.is_json(file.text):
            return _in_json(file.text, file.path, options.matrix_unit)
        found = sheets.sheets_in(file, vocabulary)
        source = sheets.choose(found, file.path, sheets.MATRIX_SHEETS, vocabulary)
    if isinstance(source, Sheet):
        return _in_unit(given.in_sheet(source, vocabulary), options)
    return open_travel(source, options)


def _in_unit(travel: GivenTravel, options: Options) -> GivenTravel:
    unit = options.matrix_unit
    if unit and travel.unit not in (None, unit):
        cause = f"the matrix says that it is in {travel.unit}, but is read in {unit}"
        warn(InputError(cause, ("--matrix-unit",)))
    return travel.in_unit(unit)


def _in_json(text: str, path: Any, unit: str | None) -> GivenTravel:
    """A routing service's reply comes out in minutes; a bare matrix has no unit."""
    is_bare = re.match(r'\s*(\[|\{\s*"(ids|matrix)")', text) and not json_text.has_key(
        text, "durations"
    )
    if unit or not is_bare:
        return GivenTravel(lambda places, _: osrm.parse(text, path, places, unit), "minutes", True)
    units = {scale: name for name, scale in MINUTES_IN.items()}
    return GivenTravel(lambda places, scale: osrm.parse(text, path, places, units[scale]))
