"""Writes a result in the form that its file's ending names."""

from collections.abc import Callable
from pathlib import Path

from toptw.errors import InputError
from toptw.files import FilePath, atomic_file
from toptw.formats import geojson, json_result, timetable, timetable_table, timetable_xlsx
from toptw.instance import Instance
from toptw.itinerary import itineraries
from toptw.result import Result


def _csv(instance: Instance, result: Result) -> str:
    return timetable_table.to_csv(
        timetable_table.timetable_rows(instance, itineraries(instance, result))
    )


_WRITERS: dict[str, Callable[[Instance, Result], str | bytes]] = {
    ".json": lambda _, result: json_result.dumps(result),
    ".txt": timetable.dumps,
    ".csv": _csv,
    ".xlsx": timetable_xlsx.dumps,
    ".geojson": geojson.dumps,
}
ENDINGS = tuple(_WRITERS)


def require_form(instance: Instance, path: FilePath) -> None:
    """Fail now if no result of `instance` could be written in this form."""
    ending = Path(path).suffix.lower()
    if ending == ".xlsx":
        timetable_xlsx.library()
    elif ending == ".geojson":
        geojson.require_positions(instance)
    elif ending == ".html":
        raise InputError("a page is made by `toptw report`, from a saved result", file=path)


def save(instance: Instance, result: Result, path: FilePath) -> None:
    """Any other ending gets JSON."""
    content = _WRITERS.get(Path(path).suffix.lower(), _WRITERS[".json"])(instance, result)
    with atomic_file(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)
