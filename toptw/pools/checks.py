"""Checks on whole tables of routes. Kernels index memory with them, and files come from users."""

import numpy as np
from numpy.typing import NDArray

from toptw.errors import InputError
from toptw.model import schedule
from toptw.model.arrays import Ints
from toptw.model.problem import Problem
from toptw.model.schedule.many import Drives, drive_many_in_full
from toptw.pools.route_table import COLUMN_TYPES, PER_ROUTE, PHASES, RouteTable

_BLOCK_ROUTES = 16_384  # keeps the work arrays in the cache
_MOST_ROUTES_UNCOMPILED = 1000


def require_well_formed(
    table: RouteTable, best: Ints, stop_count: int, depot_count: int, type_count: int, runs: int
) -> None:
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
    _require_below(table.stops, stop_count + depot_count, "stops")
    _require_below(table.vehicle_type, type_count, "vehicle_type")
    _require_below(table.phase, len(PHASES), "phase")
    _require_below(table.run, runs, "run")
    _require_below(table.seconds, np.inf, "seconds")
    _require_below(best, len(table), "best")
    table = table.without_reloads(stop_count) if depot_count else table
    if (table.lengths < 1).any():
        raise InputError(f"route {table.lengths.argmin()} has only reloads")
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
    feasible, profit, travel = drive_all(table, problem)
    is_fixed = not (problem.full and problem.full.has_traffic)  # or it depends on the schedule
    for wrong, cause in (
        (~feasible, "cannot be driven in time and by the rules"),
        (profit != table.profit, "does not have the profit stated"),
        ((travel != table.travel) & is_fixed, "does not have the travel stated"),
    ):
        if wrong.any():
            raise InputError(f"route {wrong.argmax()} of the pool {cause}")


def drive_all(
    table: RouteTable, problem: Problem, most_uncompiled: int = _MOST_ROUTES_UNCOMPILED
) -> Drives:
    vehicle_types = table.vehicle_type.astype(np.int64)
    if problem.full and len(table) > most_uncompiled:
        from toptw.pools.appraising import appraise_compiled

        return drive_many_in_full(
            problem, vehicle_types, table.offsets, table.stops, appraise_compiled
        )
    return schedule.drive_many(problem, vehicle_types, table.offsets, table.stops)


def _require_below(values: NDArray[np.number], limit: float, name: str) -> None:
    if len(values) and not 0 <= values.min() <= values.max() < limit:
        at = int(np.argmin((values >= 0) & (values < limit)))
        raise InputError(f"{values[at]} is out of range", (name, at))
