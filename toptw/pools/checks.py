"""Checks on whole tables of routes. Kernels index memory with them, and files come from users."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.errors import InputError
from toptw.model.problem import Ints, Problem
from toptw.pools.route_table import COLUMN_TYPES, PER_ROUTE, PHASES, RouteTable
from toptw.ticks import NO_ROAD

Flags = NDArray[np.bool_]
_BLOCK_ROUTES = 16_384  # keeps the work arrays in the cache


class Drives(NamedTuple):
    """What driving each route of a table shows."""

    feasible: Flags
    profit: Ints
    travel: Ints


def require_well_formed(table: RouteTable, best: Ints, stop_count: int, type_count: int) -> None:
    """All that can be checked without the instance: shapes, ranges and repeated stops."""
    for name, column in (vars(table) | {"best": best}).items():
        expected = np.dtype(COLUMN_TYPES.get(name, np.int64))
        if not isinstance(column, np.ndarray) or column.ndim != 1 or column.dtype != expected:
            raise InputError(f"expected a flat array of {expected}", (name,))
    for name in PER_ROUTE:
        if (size := len(getattr(table, name))) != len(table.offsets) - 1:
            raise InputError(f"{size:,} entries do not fit the offsets", (name,))
    _require_below(table.offsets, len(table.stops) + 1, "offsets")
    if table.offsets[0] != 0 or table.offsets[-1] != len(table.stops) or (table.lengths < 1).any():
        raise InputError("must rise strictly from 0 to the number of visits", ("offsets",))
    _require_below(table.stops, stop_count, "stops")
    _require_below(table.vehicle_type, type_count, "vehicle_type")
    _require_below(table.phase, len(PHASES), "phase")
    _require_below(table.seconds, np.inf, "seconds")
    _require_below(best, len(table), "best")
    for first in range(0, len(table), _BLOCK_ROUTES):
        offsets = table.offsets[first : first + _BLOCK_ROUTES + 1]
        visits = np.repeat(np.arange(len(offsets) - 1) * stop_count, np.diff(offsets))
        visits += table.stops[offsets[0] : offsets[-1]]
        visits.sort()
        if len(doubles := visits[1:][visits[1:] == visits[:-1]]):
            raise InputError(f"route {first + doubles[0] // stop_count} visits a stop twice")
    if table.lengths[best].sum() > stop_count or (np.bincount(table.take(best).stops) > 1).any():
        raise InputError("the routes of the best plan share a stop", ("best",))


def require_true(table: RouteTable, problem: Problem) -> None:
    """Every route of a well-formed table can be driven, and has the profit and travel stated."""
    drives = drive_all(table, problem)
    for wrong, cause in (
        (~drives.feasible, "cannot be driven in time"),
        (drives.profit != table.profit, "does not have the profit stated"),
        (drives.travel != table.travel, "does not have the travel stated"),
    ):
        if wrong.any():
            raise InputError(f"route {wrong.argmax()} of the pool {cause}")


def drive_all(table: RouteTable, problem: Problem) -> Drives:
    feasible, travel = np.zeros(len(table), dtype=bool), np.zeros(len(table), dtype=np.int64)
    longest_first = np.argsort(-table.lengths, kind="stable")
    for first in range(0, len(table), _BLOCK_ROUTES):
        block = longest_first[first : first + _BLOCK_ROUTES]
        feasible[block], travel[block] = _drive_in_step(table, block, problem)
    return Drives(feasible, table.sums(problem.profit), travel)


def _drive_in_step(table: RouteTable, routes: Ints, problem: Problem) -> tuple[Flags, Ints]:
    """Drive routes, longest first, a stop at a time; those still driving are then a prefix."""
    begins, kind = table.offsets[routes], table.vehicle_type[routes].astype(np.int64)
    lengths = table.offsets[routes + 1] - begins
    here, clock = problem.start[kind], problem.shift_start[kind]
    travel = np.zeros(len(routes), dtype=np.int64)
    for position, count in enumerate(np.searchsorted(-lengths, -np.arange(lengths[0]))):
        driving = slice(count)
        stops = table.stops[begins[driving] + position]
        legs = problem.travel[here[driving], stops]
        starts = _earliest_starts(problem, kind[driving], stops, clock[driving] + legs)
        here[driving], clock[driving] = stops, starts + problem.service[stops]
        travel[driving] += legs
    legs = problem.travel[here, problem.end[kind]]
    return clock + legs <= problem.shift_end[kind], travel + legs


def _earliest_starts(problem: Problem, kinds: Ints, stops: NDArray[np.int32], at: Ints) -> Ints:
    """When service can start after arriving `at`, or NO_ROAD. Bisects each stop's windows."""
    if not len(problem.window_opens):
        return np.full(len(at), NO_ROAD)
    entry = kinds * problem.stop_count + stops
    low, end = problem.window_index[entry], problem.window_index[entry + 1]
    high = end
    while (unsettled := low < high).any():
        middle = (low + high) >> 1
        closed = unsettled & (problem.window_closes.take(middle, mode="clip") < at)
        low, high = np.where(closed, middle + 1, low), np.where(closed, high, middle)
    return np.where(low < end, np.maximum(at, problem.window_opens.take(low, mode="clip")), NO_ROAD)


def _require_below(values: NDArray[np.number], limit: float, name: str) -> None:
    if len(values) and not 0 <= values.min() <= values.max() < limit:
        at = int(np.argmin((values >= 0) & (values < limit)))
        raise InputError(f"{values[at]} is out of range", (name, at))
