"""The vehicles of a VRPLIB file. Each of their rules is one value for all, or a row for each."""

from collections.abc import Mapping
from itertools import groupby
from typing import NamedTuple

from toptw.io.formats.benchmarks.text import Line, Record
from toptw.io.formats.tsplib.document import MOST_NODES, MOST_VALUES, Document, Row
from toptw.limits import MAX_TIME, MAX_TOTAL_PROFIT, MAX_VEHICLES

_NUMBERS = {
    "VEHICLES_MAX_DISTANCE": "max_travel",
    "VEHICLES_MAX_DURATION": "max_duration",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "travel_cost",
}
_CAPACITY, _HOME, _CLIENTS = "CAPACITY", "VEHICLES_DEPOT", "VEHICLES_ALLOWED_CLIENTS"
_RULES = (*_NUMBERS, _CAPACITY, _HOME, _CLIENTS)
KEYS = ("VEHICLES", *_RULES, *(f"{rule}_SECTION" for rule in _RULES))


class VehicleType(NamedTuple):
    line: Line
    record: Record
    clients: frozenset[int] | None  # None for all


def parse(
    document: Document, shifts: Mapping[int, list[float] | None], size: int, loads: list[str]
) -> list[VehicleType]:
    """`shifts` holds each depot's hours, and `loads` names the dimensions of the demands.

    Only neighbours are joined into a type, so that a plan's routes keep the file's order.
    """
    count = min(max(1, size - len(shifts)), MAX_VEHICLES)
    if "VEHICLES" in document:
        count = document.count("VEHICLES", MAX_VEHICLES)
    rules = {rule: rows for rule in _RULES if (rows := _rows_of(document, rule, count))}
    vehicles = (
        _vehicle(document, {rule: rows[at] for rule, rows in rules.items()}, shifts, size, loads)
        for at in range(count)
    )
    runs = [list(run) for _, run in groupby(vehicles, lambda one: (one.record, one.clients))]
    return [
        run[0]._replace(record=run[0].record | {"id": name, "count": len(run)})
        for number, run in enumerate(runs, 1)
        for name in ["vehicle" if len(runs) == 1 else f"type{number}"]
    ]


def _rows_of(document: Document, rule: str, count: int) -> list[Row]:
    if (section := f"{rule}_SECTION") not in document:
        return [document.row(rule)] * count if rule in document else []
    if rule in document:
        raise document.error(section, f"stands beside {rule}; give one of them")
    return document.rows(section, count, MOST_NODES if rule == _CLIENTS else MOST_VALUES)


def _vehicle(
    document: Document,
    rows: Mapping[str, Row],
    shifts: Mapping[int, list[float] | None],
    size: int,
    loads: list[str],
) -> VehicleType:
    home = next(iter(shifts))
    if _HOME in rows and (home := document.amount(_HOME, rows[_HOME], size)) not in shifts:
        raise document.error(_HOME, f"node {home} is not a depot", rows[_HOME].line)
    record: Record = {"start": int(home), "end": int(home), "shift": shifts[home], "travel_cost": 1}
    for rule in _NUMBERS.keys() & rows.keys():
        record[_NUMBERS[rule]] = document.amount(rule, rows[rule], MAX_TIME)
    if _CAPACITY in rows and loads:
        capacity = document.amounts(_CAPACITY, rows[_CAPACITY], MAX_TOTAL_PROFIT, len(loads))
        record["limits"] = dict(zip(loads, capacity, strict=True))
    clients = (
        frozenset(document.nodes(_CLIENTS, rows[_CLIENTS], size)) if _CLIENTS in rows else None
    )
    first = next(iter(rows.values()), document.row("DIMENSION"))
    return VehicleType(first.line, record, clients)
