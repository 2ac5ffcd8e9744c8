"""The KU Leuven layout of the public TOPTW benchmark files.

Line 1 is `k v N t`, where N counts the stops; line 2 is unused. Each row after that is
`id x y service profit f a list... open close`. The first row is the depot; its window is the shift.
"""

from collections.abc import Sequence

from toptw.errors import InputError
from toptw.files import FilePath
from toptw.io.formats.benchmarks.text import (
    Line,
    Record,
    build,
    numbers_in,
    require_count,
    truncated_travel,
)
from toptw.io.tables.cells.numbers import is_number
from toptw.model.instance import Instance

_HEADER_FIELDS = 4
_FIXED_FIELDS = 9


def recognises(lines: Sequence[Line]) -> bool:
    return len(lines[0].fields) == _HEADER_FIELDS and all(map(is_number, lines[0].fields))


def parse(lines: Sequence[Line], path: FilePath) -> Instance:
    """The file does not say how many vehicles there are; the instance has one."""
    header, rows = lines[0], [(line, _parse_row(line, path)) for line in lines[2:]]
    _, _, declared, _ = numbers_in(header, path)
    if not rows:
        raise InputError("expected a row for the depot", file=path, line=lines[-1].number)
    require_count(declared, len(rows) - 1, "stops", header, path)
    line, depot = rows[0]
    travel = truncated_travel([record for _, record in rows])
    return build(path, rows[:1], [(line, {"shift": depot["windows"][0]})], rows[1:], travel)


def _parse_row(line: Line, path: FilePath) -> Record:
    if len(line.fields) < _FIXED_FIELDS:
        cause = f"a row has at least {_FIXED_FIELDS} fields, this one has {len(line.fields)}"
        raise InputError(cause, file=path, line=line.number)
    _, x, y, service, profit, *_, opens, closes = numbers_in(line, path)
    place = {"id": line.fields[0], "x": x, "y": y}
    return place | {"service": service, "profit": profit, "windows": [[opens, closes]]}
