"""The problem as kernels read it."""

from typing import NamedTuple

import numpy as np

from toptw.jit import inlined
from toptw.model.arrays import Ints
from toptw.model.objective import Worth
from toptw.model.problem import Problem
from toptw.search.arrays import Record, Records, record_type, unsigned
from toptw.ticks import NO_ROAD

LATE = 2 * NO_ROAD
"""The departure from a stop that cannot be served in time."""
NEVER = -1
"""The latest arrival at a stop from which the route cannot be completed."""


# `opens` and `closes` span all the stop's windows; `closures` counts the gaps between them.
STOP = record_type(
    opens=np.int64,
    closes=np.int64,
    service=np.int64,
    worth=np.int64,
    profit=np.int64,
    first_window=np.int32,
    closures=np.int32,
)
WINDOW = record_type(opens=np.int64, closes=np.int64)
VEHICLE = record_type(
    vehicle_type=np.int64, start=np.int64, end=np.int64, leaves=np.int64, due=np.int64
)


class ProblemData(NamedTuple):
    """Times are ticks from the start of the earliest shift."""

    travel: Ints  # [node, node]
    stops: Records  # [vehicle type, stop]
    windows: Records
    vehicles: Records


def new_data(problem: Problem) -> ProblemData:
    origin = int(problem.shift_start.min())
    windows = np.zeros(len(problem.window_opens) + 1, WINDOW)
    windows["opens"][:-1] = problem.window_opens - origin
    windows["closes"][:-1] = problem.window_closes - origin

    stops = np.zeros((problem.type_count, problem.stop_count), STOP)
    first = problem.window_index[:-1].reshape(stops.shape)
    count = np.diff(problem.window_index).reshape(stops.shape)
    stops["opens"] = np.where(count, windows["opens"][first], 0)
    stops["closes"] = np.where(count, windows["closes"][first + count - 1], NEVER)
    stops["first_window"], stops["closures"] = first, np.maximum(count - 1, 0)
    stops["service"], stops["profit"] = problem.service, problem.profit
    stops["worth"] = Worth(problem).of_stop

    vehicle_types = problem.vehicle_type
    vehicles = np.zeros(len(vehicle_types), VEHICLE)
    vehicles["vehicle_type"] = vehicle_types
    vehicles["start"], vehicles["end"] = problem.start[vehicle_types], problem.end[vehicle_types]
    vehicles["leaves"] = problem.shift_start[vehicle_types] - origin
    vehicles["due"] = problem.shift_end[vehicle_types] - origin
    return ProblemData(problem.travel, stops, windows, vehicles)


@inlined
def stop_count(data: ProblemData) -> int:
    return data.stops.shape[1]


@inlined
def stop_on(data: ProblemData, route: int, stop: int) -> Record:
    """The stop as the vehicle of `route` finds it."""
    return data.stops[unsigned(data.vehicles[unsigned(route)].vehicle_type), unsigned(stop)]
