"""A timetable as an xlsx workbook."""

import re
from io import BytesIO
from typing import Any

from toptw.extras import optional
from toptw.io.formats.timetable import bound_summary, no_plan_message
from toptw.io.formats.timetable_table import Cell, Clock, PlaceColumns, as_plain, timetable_rows
from toptw.model.instance import Instance
from toptw.plans.itinerary import itineraries, left_out
from toptw.plans.result import Result
from toptw.ticks import to_units

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_DAY_MINUTES = 24 * 60
_WIDEST = 45


def library() -> Any:
    return optional("openpyxl", "xlsx", "writing a workbook")


def dumps(instance: Instance, result: Result) -> bytes:
    book, days = library().Workbook(), itineraries(instance, result)
    book.remove(book.active)
    _add_sheet(book, "Timetable", timetable_rows(instance, days))
    details = PlaceColumns(instance, taken=("stop", "profit"))
    skipped: list[list[Cell]] = [["stop", "profit", *details.headings]]
    skipped += [[s.id, to_units(s.profit), *details.cells(s)] for s in left_out(instance, days)]
    _add_sheet(book, "Left out", skipped)
    summary: list[list[Cell]] = [["instance", instance.name], ["status", result.status]]
    if result.profit is None:
        summary.append(["why", no_plan_message(result)])
    else:
        summary += [["profit", result.profit], ["bound", bound_summary(result)]]
        summary += [[day.vehicle, day.summary()] for day in days]
    _add_sheet(book, "Summary", summary)
    book.save(content := BytesIO())
    return content.getvalue()


def _add_sheet(book: Any, title: str, rows: list[list[Cell]]) -> None:
    sheet, bold = book.create_sheet(title), library().styles.Font(bold=True)
    for line, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            _fill(sheet.cell(line, column), value)
    for heading, values in zip(sheet[1], zip(*rows, strict=True), strict=True):
        heading.font = bold
        widest = max(len(str(as_plain(value) or "")) for value in values)
        sheet.column_dimensions[heading.column_letter].width = min(_WIDEST, widest + 3)
    sheet.freeze_panes = "A2"


def _fill(cell: Any, value: Cell) -> None:
    if isinstance(value, Clock):
        minutes = round(value.minutes)
        cell.value = minutes / _DAY_MINUTES
        cell.number_format = "hh:mm" if minutes < _DAY_MINUTES else "[h]:mm"
    elif isinstance(value, str):
        cell.value = _NOT_XML.sub("\ufffd", value)
        cell.data_type, cell.number_format = "s", "@"  # never a formula, even after an edit
    else:
        cell.value = value
