"""Travel times given beside an instance: a speed, or a file with a matrix."""

from collections.abc import Callable, Sequence
from functools import partial

from toptw.errors import InputError, suggestion
from toptw.files import FilePath, decode, read_bytes
from toptw.io.formats import json_text, matrix_table, osrm, sheets, workbook
from toptw.io.tables.headings import LEGS
from toptw.io.tables.times import MINUTES_IN
from toptw.model.records import Place
from toptw.model.travel import Matrix, parse_speed

TravelSource = Callable[[Sequence[Place]], object]
"""Gives an instance's `travel`, from its places in the order of its file."""


def travel_source(
    speed_kmh: float | None, matrix: FilePath | None, unit: str | None
) -> TravelSource | None:
    if unit is not None and unit not in MINUTES_IN:
        raise InputError(f"unknown unit{suggestion(unit, MINUTES_IN)}", ("matrix_unit",))
    if speed_kmh is not None and matrix is not None:
        raise InputError("give a speed or a travel matrix, not both")
    if speed_kmh is not None:
        travel = parse_speed(speed_kmh, ("speed",))
        return lambda _: travel
    return None if matrix is None else partial(_read_matrix, matrix, unit)


def _read_matrix(path: FilePath, unit: str | None, places: Sequence[Place]) -> Matrix:
    content = read_bytes(path)
    if not workbook.is_workbook(content) and json_text.is_json(text := decode(content, path)):
        return osrm.parse(text, path, places, unit)
    sheet = sheets.choose(sheets.sheets_in(content, path, LEGS), path, sheets.MATRIX_SHEETS, LEGS)
    return matrix_table.parse(sheet, [place.id for place in places], unit)
