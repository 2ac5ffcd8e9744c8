"""Reads an instance or a plan, telling its format from its content."""

from typing import NamedTuple

from toptw.errors import InputError
from toptw.files import FilePath, decode, read_bytes
from toptw.io.formats import (
    json_instance,
    json_result,
    json_size,
    json_text,
    sheets,
    table_instance,
    timetable_plan,
    workbook,
)
from toptw.io.formats.benchmarks import layouts
from toptw.io.formats.table_instance import TableOptions
from toptw.io.formats.travel_options import travel_source
from toptw.io.formats.tsplib import dialects, document, solution
from toptw.io.formats.vroom import instance as vroom
from toptw.io.tables.headings import STOPS, TIMETABLE
from toptw.model.instance import Instance
from toptw.plans.result import Result


class TravelOptions(NamedTuple):
    speed_kmh: float | None
    matrix: FilePath | None
    matrix_unit: str | None
    rounding: str | None = None


def read_instance(
    path: FilePath,
    vehicles: int | None,
    options: TableOptions,
    travel: TravelOptions,
) -> Instance:
    speed_kmh, matrix, matrix_unit, rounding = travel
    travel_for = travel_source(speed_kmh, matrix, matrix_unit)
    content = read_bytes(path)
    text = "" if workbook.is_workbook(content) else decode(content, path)
    if not (is_json := json_text.is_json(text)):
        sheets.limit_size(content, path)
    is_tsplib = not is_json and document.recognises(text)
    _refuse(rounding is not None and not is_tsplib, "rounding is for VRPLIB and OPLib files", path)
    if is_json:
        _refuse(options != TableOptions(), "fleet options are for tables; JSON has its own", path)
        json_size.limit_instance(text, path)
        if vroom.recognises(text):
            instance = vroom.parse(
                text, path, travel_source(speed_kmh, matrix, matrix_unit or "seconds")
            )
        else:
            instance = json_instance.parse(text, path, travel_for)
    elif (layout := layouts.layout_of(text)) or is_tsplib:
        has_options = travel_for is not None or options != TableOptions()
        _refuse(has_options, "a benchmark file takes no option but the number of vehicles", path)
        if layout and not is_tsplib:
            return layouts.parse(layout, text, path, vehicles)
        instance = dialects.parse(text, path, rounding)
    else:
        found, in_minutes = sheets.sheets_in(content, path, STOPS), speed_kmh is not None
        instance = table_instance.parse(found, path, options, travel_for, matrix_unit, in_minutes)
    return instance if vehicles is None else instance.with_vehicles(vehicles)


def read_plan(path: FilePath, instance: Instance | None = None) -> Result:
    """A JSON result, a CSV or xlsx timetable, or a .sol file; each may have been edited by hand.

    With `instance`, a timetable's ids are found even where a spreadsheet has made 7 of "007".
    """
    content = read_bytes(path)
    text = "" if workbook.is_workbook(content) else decode(content, path)
    if json_text.is_json(text):
        return json_result.parse(text, path)
    sheets.limit_size(content, path)
    if solution.recognises(text):
        return solution.parse(text, path, instance)
    found = sheets.sheets_in(content, path, TIMETABLE)
    return timetable_plan.parse(sheets.choose(found, path, ("timetable",), TIMETABLE), instance)


def _refuse(is_wrong: bool, cause: str, path: FilePath) -> None:
    if is_wrong:
        raise InputError(cause, file=path)
