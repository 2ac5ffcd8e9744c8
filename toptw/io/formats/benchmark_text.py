"""What the field's benchmark layouts share: lines of numbers, and errors that name a line."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from toptw.errors import InputError
from toptw.files import FilePath, stem_of
from toptw.io.tables.numbers import parse_number, plain
from toptw.model.instance import Instance
from toptw.model.travel import Euclidean

Record = dict[str, Any]

_LINE = re.compile(r"([^\r\n]*)(?:\r\n?|\n|$)")
_MOST_FIELDS = 1000


class Line(NamedTuple):
    number: int
    fields: list[str]


def lines_of(text: str) -> Iterator[Line]:
    """The lines that hold something. Comments after `#` and DOS's end-of-file mark do not count."""
    for number, match in enumerate(_LINE.finditer(text), 1):
        content = match[1].partition("#")[0].replace(";", " ").strip("\x1a")
        if fields := content.split(maxsplit=_MOST_FIELDS):
            yield Line(number, [field if field.isascii() else plain(field) for field in fields])


def numbers_in(line: Line, path: FilePath, first: int = 0) -> list[Any]:
    try:
        return [parse_number(field, "any") for field in line.fields[first:]]
    except InputError as error:
        raise InputError(error.cause, file=path, line=line.number) from None


def truncated_travel(records: Sequence[Record]) -> Euclidean:
    """As published: down to one decimal where all coordinates are whole, and else to two."""
    is_whole = all(record[axis] % 1 == 0 for record in records for axis in "xy")
    return Euclidean(floor_decimals=1 if is_whole else 2)


def build(
    path: FilePath,
    depots: Sequence[tuple[Line, Record]],
    vehicle: tuple[Line, Record],
    stops: Sequence[tuple[Line, Record]],
    travel: Euclidean,
) -> Instance:
    """Each record comes with the line that an error in it should name."""
    sections = {"depots": depots, "vehicles": [vehicle], "stops": stops}
    try:
        return Instance(
            name=stem_of(path),
            depots=[{key: depot[key] for key in ("id", "x", "y")} for _, depot in depots],
            vehicles=[vehicle[1]],
            stops=[stop for _, stop in stops],
            travel=travel,
        )
    except InputError as error:
        section, at, *_ = (*error.where, None, None)
        line = sections[str(section)][at][0].number if isinstance(at, int) else None
        raise InputError(error.cause, error.where[2:3], path, line) from None
