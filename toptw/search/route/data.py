"""The problem as kernels read it, and the arithmetic of time windows."""

from typing import NamedTuple

import numpy as np

from toptw.jit import inlined
from toptw.model.problem import Ints, Problem
from toptw.search.arrays import Records, record_type
from toptw.ticks import NO_ROAD

LATE = 2 * NO_ROAD
"""The departure from a stop that cannot be served in time."""
NEVER = -1
"""The latest arrival at a stop from which the route cannot be completed."""

_MOST_WORTH = 2**60

# `opens` and `closes` span all the stop's windows; `breaks` counts the closed spells between them.
STOP = record_type(
    opens=np.int64,
    closes=np.int64,
    service=np.int64,
    worth=np.int64,
    profit=np.int64,
    first_window=np.int32,
    breaks=np.int32,
)
WINDOW = record_type(opens=np.int64, closes=np.int64)
VEHICLE = record_type(kind=np.int64, start=np.int64, end=np.int64, leaves=np.int64, due=np.int64)


class Model(NamedTuple):
    """Times are ticks from the start of the earliest shift.

    The search maximises `worth`: profit in steps, except that a required stop outweighs all the
    optional ones together.
    """

    travel: Ints  # [node, node]
    stops: Records  # [vehicle kind, stop]
    windows: Records
    vehicles: Records


def required_worth(problem: Problem) -> int:
    return int(_optional_worth(problem).sum()) + 1


def new_model(problem: Problem) -> Model:
    origin = int(problem.shift_start.min())
    windows = np.zeros(len(problem.window_opens) + 1, WINDOW)
    windows["opens"][:-1] = problem.window_opens - origin
    windows["closes"][:-1] = problem.window_closes - origin

    stops = np.zeros((problem.type_count, problem.stop_count), STOP)
    first = problem.window_index[:-1].reshape(stops.shape)
    count = np.diff(problem.window_index).reshape(stops.shape)
    stops["opens"] = np.where(count, windows["opens"][first], 0)
    stops["closes"] = np.where(count, windows["closes"][first + count - 1], NEVER)
    stops["first_window"], stops["breaks"] = first, np.maximum(count - 1, 0)
    stops["service"], stops["profit"] = problem.service, problem.profit
    stops["worth"] = np.where(problem.required, required_worth(problem), _optional_worth(problem))

    kinds = problem.vehicle_type
    vehicles = np.zeros(len(kinds), VEHICLE)
    vehicles["kind"] = kinds
    vehicles["start"], vehicles["end"] = problem.start[kinds], problem.end[kinds]
    vehicles["leaves"] = problem.shift_start[kinds] - origin
    vehicles["due"] = problem.shift_end[kinds] - origin
    return Model(problem.travel, stops, windows, vehicles)


def _optional_worth(problem: Problem) -> Ints:
    """Steps are coarser than the profits' own only where the total would overflow."""
    profit = np.where(problem.required, 0, problem.profit)
    room = _MOST_WORTH // (int(problem.required.sum()) + 1)
    return -(-profit // max(problem.profit_step, int(profit.sum()) // room + 1))


@inlined
def stop_count(model: Model) -> int:
    return model.stops.shape[1]


@inlined
def departure(model: Model, kind: int, stop: int, arrival: int) -> int:
    """When service ends at the earliest, or LATE."""
    hours = model.stops[kind, stop]
    if arrival > hours.closes:
        return LATE
    if hours.breaks == 0:
        return max(arrival, hours.opens) + hours.service
    window = np.int64(hours.first_window)
    while model.windows[window].closes < arrival:
        window += 1
    return max(arrival, model.windows[window].opens) + hours.service


@inlined
def latest_arrival(model: Model, kind: int, stop: int, leave_by: int) -> int:
    """The latest arrival whose service ends by `leave_by`, or NEVER."""
    hours = model.stops[kind, stop]
    start_by = leave_by - hours.service
    if start_by < hours.opens:
        return NEVER
    if hours.breaks == 0:
        return min(start_by, hours.closes)
    window = np.int64(hours.first_window) + hours.breaks
    while model.windows[window].opens > start_by:
        window -= 1
    return min(start_by, model.windows[window].closes)
