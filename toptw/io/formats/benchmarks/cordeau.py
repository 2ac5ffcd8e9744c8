"""Cordeau's own layouts, read as orienteering: demand is profit, and capacity is ignored.

Line 1 is `type m n t`. Then come t lines `D Q`, one for each depot, day or kind of vehicle, where D
limits a route's duration. Each row is `id x y service demand f a list...`, and from type 4 on also
`open close`. The depot is the first row; in types 2 and 6 the depots are the last t rows.
"""

from collections.abc import Sequence
from itertools import takewhile

from toptw.errors import InputError
from toptw.files import FilePath
from toptw.io.formats.benchmarks.text import (
    Line,
    Located,
    Record,
    build,
    numbers_in,
    require_count,
    truncated_travel,
    whole,
)
from toptw.io.tables.cells.numbers import is_number, parse_number
from toptw.limits import MAX_DEPOTS, MAX_VEHICLES
from toptw.model.instance import Instance

_MULTI_DEPOT, _PERIODIC, _SITE_DEPENDENT = (2, 6), (1, 5), (3, 7)
_FIRST_WITH_WINDOWS, _LAST_TYPE = 4, 7
_FIXED_FIELDS = 7


def recognises(lines: Sequence[Line]) -> bool:
    """The KU Leuven files keep Cordeau's header, but only one line `D Q`, which they do not use."""
    if [len(line.fields) for line in lines[:2]] != [4, 2] or len(lines) < 3:
        return False
    if not all(map(is_number, (*lines[0].fields, *lines[1].fields))):
        return False
    kind, _, _, groups = (parse_number(field, "any") for field in lines[0].fields)
    if len(lines[2].fields) == 2 or groups != 1:
        return len(lines[2].fields) == 2
    has_duration = parse_number(lines[1].fields[0], "any") > 0
    has_depot_last = kind in _MULTI_DEPOT and lines[2].fields[0] == "1"
    lacks_windows = kind < _FIRST_WITH_WINDOWS and len(lines[2].fields) == _FIXED_FIELDS
    return has_duration or has_depot_last or lacks_windows


def parse(lines: Sequence[Line], path: FilePath, vehicles: int | None) -> Instance:
    """`vehicles`, like the file's own m, counts those of each depot, day or kind."""
    header = lines[0]
    kind, count, declared, groups = numbers_in(header, path)
    kind = whole(kind, "type", _LAST_TYPE, header, path, least=0)
    groups = whole(groups, "t", MAX_DEPOTS, header, path)
    count = whole(count if vehicles is None else vehicles, "m", MAX_VEHICLES, header, path)
    caps = list(takewhile(lambda line: len(line.fields) == 2, lines[1:]))
    require_count(groups, len(caps), "lines `D Q`", header, path)
    rows = [(line, _parse_row(line, kind, path)) for line in lines[1 + groups :]]
    depots, stops = rows[:1], rows[1:]
    if kind in _MULTI_DEPOT:
        depots, stops = rows[-groups:], rows[:-groups]
    if not stops:
        raise InputError("expected rows of depots and customers", file=path, line=lines[-1].number)
    require_count(declared, len(stops), "customers", header, path)
    word = "day" if kind in _PERIODIC else "depot" if kind in _MULTI_DEPOT else "type"
    names = [f"{word}{number}" for number in range(1, groups + 1)] if groups > 1 else ["vehicle"]
    fleet = [
        (line, {"id": name, "count": count} | _rules_of(line, depots[at % len(depots)], path))
        for at, (name, line) in enumerate(zip(names, caps, strict=True))
    ]
    if kind in _PERIODIC + _SITE_DEPENDENT:
        stops = [(line, stop | {"vehicles": _allowed(line, names, path)}) for line, stop in stops]
    return build(path, depots, fleet, stops, truncated_travel([record for _, record in rows]))


def _parse_row(line: Line, kind: int, path: FilePath) -> Record:
    has_window = kind >= _FIRST_WITH_WINDOWS
    values, fixed = numbers_in(line, path), _FIXED_FIELDS + 2 * has_window
    if len(values) < fixed or len(values) != fixed + values[6]:
        cause = f"a row has {fixed} fields and its list of `a` more, this one has {len(values)}"
        raise InputError(cause, file=path, line=line.number)
    _, x, y, service, demand, *_ = values
    record = {"id": line.fields[0], "x": x, "y": y, "service": service, "profit": demand}
    return record | ({"windows": [values[-2:]]} if has_window else {})


def _rules_of(cap: Line, home: Located, path: FilePath) -> Record:
    duration, depot = numbers_in(cap, path)[0], home[1]
    rules = {"start": depot["id"], "end": depot["id"]}
    if "windows" not in depot:  # with nothing to wait for, the limit is a plain shift
        return rules | ({"shift": [0, duration]} if duration else {})
    return rules | {"shift": depot["windows"][0]} | ({"max_duration": duration} if duration else {})


def _allowed(line: Line, names: Sequence[str], path: FilePath) -> list[str]:
    """Each entry of the row's list is a string of bits, whose leftmost is the first day or kind."""
    frequency, length, *rest = numbers_in(line, path, first=5)
    name_of = {1 << at: name for at, name in enumerate(reversed(names))}
    if frequency != 1:
        cause = f"a visit frequency of {frequency} is not modelled: a stop is served at most once"
        raise InputError(cause, file=path, line=line.number)
    if strays := [code for code in rest[: int(length)] if code not in name_of]:
        cause = f"the combination {strays[0]} does not name one of the {len(names)} days or kinds"
        raise InputError(cause, file=path, line=line.number)
    return [name_of[code] for code in rest[: int(length)]]
