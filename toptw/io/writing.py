"""Writes a result in the form that its file's ending names."""

from importlib import import_module
from pathlib import Path
from types import ModuleType

from toptw.errors import InputError, shown, suggestion
from toptw.files import FilePath, atomic_file, disk_errors
from toptw.io.dates import Dating
from toptw.io.formats import json_result
from toptw.io.tables.names import lookalikes
from toptw.model.instance import Instance
from toptw.plans.result import Result
from toptw.wording import warn

# Each of these modules has `dumps(instance, result)`, and loads only if it is needed.
_TIMETABLES = {
    ".txt": "timetable",
    ".csv": "timetable_table",
    ".xlsx": "timetable_xlsx",
    ".geojson": "geojson",
    ".gpx": "gpx",
    ".ics": "ics",
    ".sol": "tsplib.solution",
}
ENDINGS = (".json", *_TIMETABLES)


def _writer(ending: str) -> ModuleType:
    return import_module(f"toptw.io.formats.{_TIMETABLES[ending]}")


def require_form(instance: Instance, path: FilePath, dating: Dating) -> None:
    """Fail now if no result of `instance` could be written in this form."""
    ending = Path(path).suffix.lower()
    if ending == ".xlsx":
        _writer(ending).library()
    elif ending == ".geojson":
        _writer(".geojson").require_positions(instance, "GeoJSON")
    elif ending == ".gpx":
        _writer(".geojson").require_positions(instance, "GPX")
    elif ending == ".ics":
        _writer(ending).require_dates(instance, dating)
    elif ending == ".html":
        raise InputError("a page is made by `toptw report`, from a saved result", file=path)


def save(instance: Instance | None, result: Result, path: FilePath) -> None:
    """Any other ending gets JSON."""
    ending = Path(path).suffix.lower()
    if ending not in _TIMETABLES:
        content: str | bytes = json_result.dumps(result)
    elif instance is None:
        raise InputError("a timetable needs the instance: give it to Result.load", file=path)
    else:
        with disk_errors(path):  # a workbook is put together in temporary files
            content = _writer(ending).dumps(instance, result)
        if ending in (".csv", ".xlsx") and (twins := lookalikes(instance.stop_ids)):
            cause = f"the id {shown(twins[0])} may read back as another; JSON keeps ids exactly"
            warn(InputError(cause, file=path))
    with atomic_file(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)
    if ending not in ("", *ENDINGS):
        advice = suggestion(ending, ENDINGS)
        warn(InputError(f"{ending} is no known ending, so JSON was written{advice}", file=path))
