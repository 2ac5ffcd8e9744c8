"""Arrive, wait, serve, leave: the only kernels that read a travel time or a window."""

import numpy as np

from toptw.jit import inlined
from toptw.search.arrays import unsigned
from toptw.search.route.data import LATE, NEVER, ProblemData, RuleData, stop_on


@inlined
def leg(data: ProblemData, route: int, origin: int, target: int) -> int:
    """The travel time of the vehicle of `route`."""
    return data.travel[unsigned(row_of(data.rules, data, route, origin)), unsigned(target)]


@inlined
def row_of(rules: RuleData | None, data: ProblemData, route: int, node: int) -> int:
    """Where the travel times from `node` lie for the vehicle of `route`."""
    if rules is None:
        return node
    return data.vehicles[unsigned(route)].first_row + node


@inlined
def serve(data: ProblemData, route: int, here: int, clock: int, stop: int) -> int:
    """The departure from `stop` of a vehicle that leaves `here` at `clock`, or LATE."""
    return departure(data, route, stop, clock + leg(data, route, here, stop))


@inlined
def can_finish(data: ProblemData, route: int, here: int, clock: int) -> bool:
    vehicle = data.vehicles[route]
    return clock + leg(data, route, here, vehicle.end) <= vehicle.due


@inlined
def departure(data: ProblemData, route: int, stop: int, arrival: int) -> int:
    """When service ends at the earliest, or LATE."""
    hours = stop_on(data, route, stop)
    if arrival > hours.closes:
        return LATE
    if hours.closures == 0:
        return max(arrival, hours.opens) + hours.service
    window = np.int64(hours.first_window)
    while data.windows[window].closes < arrival:
        window += 1
    return max(arrival, data.windows[window].opens) + hours.service


@inlined
def latest_arrival(data: ProblemData, route: int, stop: int, leave_by: int) -> int:
    """The latest arrival whose service ends by `leave_by`, or NEVER."""
    hours = stop_on(data, route, stop)
    start_by = leave_by - hours.service
    if start_by < hours.opens:
        return NEVER
    if hours.closures == 0:
        return min(start_by, hours.closes)
    window = np.int64(hours.first_window) + hours.closures
    while data.windows[window].opens > start_by:
        window -= 1
    return min(start_by, data.windows[window].closes)
