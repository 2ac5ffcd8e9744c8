"""Reads an instance or a plan, telling its format from its content."""

from itertools import islice
from types import ModuleType
from typing import NamedTuple

from toptw.errors import InputError
from toptw.files import FilePath, decode, read_bytes
from toptw.io.formats import (
    chao,
    json_instance,
    json_result,
    json_text,
    leuven,
    sheets,
    solomon,
    table_instance,
    timetable_plan,
    workbook,
)
from toptw.io.formats.benchmark_text import lines_of
from toptw.io.formats.table_instance import TableOptions
from toptw.io.formats.travel_options import travel_source
from toptw.io.tables.headings import STOPS, TIMETABLE
from toptw.io.tables.sheet import TOP_ROWS
from toptw.limits import MAX_STOPS
from toptw.model.instance import Instance
from toptw.plans.result import Result

_MOST_LINES = MAX_STOPS + TOP_ROWS


class TravelOptions(NamedTuple):
    speed_kmh: float | None
    matrix: FilePath | None
    matrix_unit: str | None


def read_instance(
    path: FilePath,
    vehicles: int | None,
    options: TableOptions,
    travel: TravelOptions,
) -> Instance:
    speed_kmh, matrix, matrix_unit = travel
    travel_for = travel_source(speed_kmh, matrix, matrix_unit)
    content = read_bytes(path)
    text = "" if workbook.is_workbook(content) else decode(content, path)
    if not (is_json := json_text.is_json(text)):
        sheets.limit_size(content, path)
    if is_json:
        _refuse(options != TableOptions(), "fleet options are for tables; JSON has its own", path)
        instance = json_instance.parse(text, path, travel_for)
    elif layout := _benchmark_layout(text):
        has_options = travel_for is not None or options != TableOptions()
        _refuse(has_options, "a benchmark file takes no option but the number of vehicles", path)
        lines = list(islice(lines_of(text), _MOST_LINES + 1))
        _refuse(len(lines) > _MOST_LINES, f"has more than the limit of {MAX_STOPS:,} stops", path)
        instance = layout.parse(lines, path)
        lacks_fleet = layout is leuven and vehicles is None
        _refuse(lacks_fleet, "this format does not say how many vehicles: give -m", path)
    else:
        found, in_minutes = sheets.sheets_in(content, path, STOPS), speed_kmh is not None
        instance = table_instance.parse(found, path, options, travel_for, matrix_unit, in_minutes)
    return instance if vehicles is None else instance.with_vehicles(vehicles)


def read_plan(path: FilePath, instance: Instance | None = None) -> Result:
    """A JSON result, or a CSV or xlsx timetable; either may have been edited by hand.

    With `instance`, a timetable's ids are found even where a spreadsheet has made 7 of "007".
    """
    content = read_bytes(path)
    if not workbook.is_workbook(content) and json_text.is_json(text := decode(content, path)):
        return json_result.parse(text, path)
    sheets.limit_size(content, path)
    found = sheets.sheets_in(content, path, TIMETABLE)
    return timetable_plan.parse(sheets.choose(found, path, ("timetable",), TIMETABLE), instance)


def _benchmark_layout(text: str) -> ModuleType | None:
    top = list(islice(lines_of(text), TOP_ROWS))
    layouts = (chao, solomon, leuven) if top else ()
    return next((layout for layout in layouts if layout.recognises(top)), None)


def _refuse(is_wrong: bool, cause: str, path: FilePath) -> None:
    if is_wrong:
        raise InputError(cause, file=path)
