"""Chao, Golden and Wasil's layout for the Team Orienteering Problem, which has no windows.

Three lines give `n` (points), `m` (vehicles) and `tmax`; then each point is `x y profit`.
Routes go from the first point to the last. Points have no ids, so they are numbered from 0.
"""

from collections.abc import Sequence
from typing import Any

from toptw.errors import InputError
from toptw.files import FilePath
from toptw.io.formats.benchmarks.text import Line, Record, build, numbers_in, whole
from toptw.limits import MAX_VEHICLES
from toptw.model.instance import Instance
from toptw.model.travel import Euclidean

_KEYS = ("n", "m", "tmax")


def recognises(lines: Sequence[Line]) -> bool:
    return [line.fields[0].lower() for line in lines[:2]] == ["n", "m"]


def parse(lines: Sequence[Line], path: FilePath) -> Instance:
    declared, count, limit = (_header_value(lines, at, path) for at in range(len(_KEYS)))
    whole(count, "m", MAX_VEHICLES, lines[1], path)
    rows = [(line, _parse_row(line, at, path)) for at, line in enumerate(lines[len(_KEYS) :])]
    if declared != len(rows) or len(rows) < 2:
        cause = f"the header announces {declared} points, {len(rows)} follow, and 2 are the least"
        raise InputError(cause, file=path, line=lines[0].number)
    vehicle = {"count": count, "end": rows[-1][1]["id"], "shift": [0, limit]}
    return build(path, [rows[0], rows[-1]], [(lines[2], vehicle)], rows[1:-1], Euclidean())


def _header_value(lines: Sequence[Line], at: int, path: FilePath) -> Any:
    line = lines[min(at, len(lines) - 1)]
    if len(line.fields) != 2 or line.fields[0].lower() != _KEYS[at]:
        raise InputError(f"expected `{_KEYS[at]}` and a number", file=path, line=line.number)
    return numbers_in(line, path, first=1)[0]


def _parse_row(line: Line, number: int, path: FilePath) -> Record:
    if len(line.fields) != 3:
        cause = f"a row is `x y profit`, this one has {len(line.fields)} fields"
        raise InputError(cause, file=path, line=line.number)
    x, y, profit = numbers_in(line, path)
    return {"id": str(number), "x": x, "y": y, "profit": profit}
