"""Souffriau's layout for tourist plans with a budget, caps and several windows (MCTOPMTW).

Line 1 is `tours N budget cap1 ... cap10`, and line 2 the depot, which ends with its hours. Each row
after that is `id x y service score O1 O2 O3 O4 C4 E fee flag1 ... flag10`.
"""

from collections.abc import Sequence
from itertools import pairwise

from toptw.errors import InputError
from toptw.files import FilePath
from toptw.io.formats.benchmarks.text import (
    Line,
    Record,
    build,
    numbers_in,
    require_count,
    truncated_travel,
    whole,
)
from toptw.io.tables.cells.numbers import is_number
from toptw.limits import MAX_VEHICLES
from toptw.model.instance import Instance

_LIMITED = ("budget", *(f"type {number}" for number in range(1, 11)))
_HEADER_FIELDS, _DEPOT_FIELDS, _ROW_FIELDS = 2 + len(_LIMITED), 7, 11 + len(_LIMITED)


def recognises(lines: Sequence[Line]) -> bool:
    widths = [len(line.fields) for line in lines[:2]]
    return widths == [_HEADER_FIELDS, _DEPOT_FIELDS] and all(map(is_number, lines[0].fields))


def parse(lines: Sequence[Line], path: FilePath, vehicles: int | None) -> Instance:
    """Each tour is a vehicle type, so that a plan's routes keep the order of the tours."""
    header, depot_line, *rows = lines
    own_count, declared, *caps = numbers_in(header, path)
    require_count(declared, len(rows), "stops", header, path)
    count = whole(own_count if vehicles is None else vehicles, "tours", MAX_VEHICLES, header, path)
    tours = [f"tour-{number}" for number in range(1, count + 1)]
    _, x, y, *_, opens, closes = numbers_in(depot_line, path)
    depot = {"id": depot_line.fields[0], "x": x, "y": y}
    stops = [(line, _parse_row(line, tours, path)) for line in rows]
    used = {name for _, stop in stops for name in stop["uses"]}
    return build(
        path,
        [(depot_line, depot)],
        [(depot_line, {"id": tour, "shift": [opens, closes]}) for tour in tours],
        stops,
        truncated_travel([depot, *(stop for _, stop in stops)]),
        limits={name: cap for name, cap in zip(_LIMITED, caps, strict=True) if name in used},
    )


def _parse_row(line: Line, tours: Sequence[str], path: FilePath) -> Record:
    if len(line.fields) != _ROW_FIELDS:
        cause = f"a row has {_ROW_FIELDS} fields, this one has {len(line.fields)}"
        raise InputError(cause, file=path, line=line.number)
    _, x, y, service, score, *rest = numbers_in(line, path)
    windows, amounts = list(pairwise(rest[:5])), rest[6:]
    # With E = 1 the first and third tours have the first and third windows; E = 0 swaps that.
    offset = 1 - whole(rest[5], "E", 1, line, path, least=0)
    return {
        **{"id": line.fields[0], "x": x, "y": y, "service": service, "profit": score},
        "windows": {tour: windows[(at + offset) % 2 :: 2] for at, tour in enumerate(tours)},
        "uses": {name: amount for name, amount in zip(_LIMITED, amounts, strict=True) if amount},
    }
