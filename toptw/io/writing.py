"""Writes a result in the form that its file's ending names."""

from collections.abc import Callable
from pathlib import Path

from toptw.errors import InputError, shown, suggestion
from toptw.files import FilePath, atomic_file, disk_errors
from toptw.io.dates import Dating, dates_of
from toptw.io.formats import (
    geojson,
    gpx,
    ics,
    json_result,
    timetable,
    timetable_table,
    timetable_xlsx,
)
from toptw.io.formats.tsplib import solution
from toptw.io.tables.names import lookalikes
from toptw.model.instance import Instance
from toptw.plans.itinerary import itineraries
from toptw.plans.result import Result
from toptw.wording import warn


def _csv(instance: Instance, result: Result) -> str:
    days, dates = itineraries(instance, result), dates_of(instance, result)
    return timetable_table.to_csv(timetable_table.timetable_rows(instance, days, dates))


_TIMETABLES: dict[str, Callable[[Instance, Result], str | bytes]] = {
    ".txt": timetable.dumps,
    ".csv": _csv,
    ".xlsx": timetable_xlsx.dumps,
    ".geojson": geojson.dumps,
    ".gpx": gpx.dumps,
    ".ics": ics.dumps,
    ".sol": solution.dumps,
}
ENDINGS = (".json", *_TIMETABLES)


def require_form(instance: Instance, path: FilePath, dating: Dating) -> None:
    """Fail now if no result of `instance` could be written in this form."""
    ending = Path(path).suffix.lower()
    if ending == ".xlsx":
        timetable_xlsx.library()
    elif ending == ".geojson":
        geojson.require_positions(instance, "GeoJSON")
    elif ending == ".gpx":
        geojson.require_positions(instance, "GPX")
    elif ending == ".ics":
        ics.require_dates(instance, dating)
    elif ending == ".html":
        raise InputError("a page is made by `toptw report`, from a saved result", file=path)


def save(instance: Instance | None, result: Result, path: FilePath) -> None:
    """Any other ending gets JSON."""
    ending = Path(path).suffix.lower()
    if (write := _TIMETABLES.get(ending)) is None:
        content: str | bytes = json_result.dumps(result)
    elif instance is None:
        raise InputError("a timetable needs the instance: give it to Result.load", file=path)
    else:
        with disk_errors(path):  # a workbook is put together in temporary files
            content = write(instance, result)
        if ending in (".csv", ".xlsx") and (twins := lookalikes(instance.stop_ids)):
            cause = f"the id {shown(twins[0])} may read back as another; JSON keeps ids exactly"
            warn(InputError(cause, file=path))
    with atomic_file(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)
    if ending not in ("", *ENDINGS):
        advice = suggestion(ending, ENDINGS)
        warn(InputError(f"{ending} is no known ending, so JSON was written{advice}", file=path))
