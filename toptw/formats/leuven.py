"""The KU Leuven layout of the public TOPTW benchmark files.

Line 1 is `k v N t`, where N counts the stops; line 2 is unused. Each row after that is
`id x y service profit f a list... open close`. The first row is the depot; its window is the shift.
"""

from pathlib import Path
from typing import Any

from toptw.errors import InputError, shown
from toptw.files import FilePath
from toptw.instance import Instance
from toptw.travel import Euclidean

_HEADER_FIELDS = 4
_LEAST_ROW_FIELDS = 9


def parse(text: str, path: FilePath, vehicles: int) -> Instance:
    lines = [(n, line.split()) for n, line in enumerate(text.splitlines(), 1) if line.strip()]
    if len(lines) < 3 or len(lines[0][1]) != _HEADER_FIELDS:
        raise InputError("expected a first line `k v N t`, then rows of stops", file=path, line=1)
    (header_line, (_, _, declared, _)), rows = lines[0], lines[2:]
    depot, *stops = records = [_parse_row(cells, path, line) for line, cells in rows]
    if _number(declared, path, header_line) != len(stops):
        cause = f"the header announces {declared} stops, but {len(stops)} follow"
        raise InputError(cause, file=path, line=header_line)
    is_solomon = all(row["x"].is_integer() and row["y"].is_integer() for row in records)
    try:
        return Instance(
            name=Path(path).stem,
            depots=[{key: depot[key] for key in ("id", "x", "y")}],
            vehicles=[{"count": vehicles, "shift": depot["windows"][0]}],
            stops=stops,
            travel=Euclidean(floor_decimals=1 if is_solomon else 2),
        )
    except InputError as error:
        section, index, *_ = (*error.where, None, None)
        row = index + 1 if section == "stops" and isinstance(index, int) else 0
        raise InputError(error.cause, error.where[2:3], path, rows[row][0]) from None


def _parse_row(cells: list[str], path: FilePath, line: int) -> dict[str, Any]:
    if len(cells) < _LEAST_ROW_FIELDS:
        cause = f"a row has at least {_LEAST_ROW_FIELDS} fields, this one has {len(cells)}"
        raise InputError(cause, file=path, line=line)
    _, x, y, service, profit, *_, opens, closes = (_number(cell, path, line) for cell in cells)
    hours = [[opens, closes]]
    return {"id": cells[0], "x": x, "y": y, "service": service, "profit": profit, "windows": hours}


def _number(cell: str, path: FilePath, line: int) -> float:
    try:
        return float(cell)
    except ValueError:
        raise InputError(f"expected a number, found {shown(cell)}", file=path, line=line) from None
