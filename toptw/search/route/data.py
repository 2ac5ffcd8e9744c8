"""The problem as kernels read it, and the only ones that look up a travel time or a window."""

from typing import Any, NamedTuple

import numpy as np

from toptw.jit import bundle, inlined
from toptw.model.arrays import Ints, ints
from toptw.model.full_building import fastest_travels
from toptw.model.legs import Legs
from toptw.model.objective import Worth
from toptw.model.problem import Problem
from toptw.model.rules import UNLIMITED, Rules
from toptw.model.rules import clock as steps
from toptw.model.rules.clock import NEVER
from toptw.search.arrays import Record, Records, record_type, unsigned
from toptw.search.route.full_data import ALONE, in_full, new_full_data, requests_of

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
BREAK = record_type(opens=np.int64, closes=np.int64, duration=np.int64)
_BY_TYPE = ("max_duration", "fixed_cost", "travel_cost")
VEHICLE = record_type(
    **dict.fromkeys(("vehicle_type", "start", "end", "leaves", "due"), np.int64),
    # The rest is read only where there are rules.
    **dict.fromkeys(("first_row", "first_break", "end_break", *_BY_TYPE), np.int64),
)


@bundle
class RuleData(NamedTuple):
    """Its resources are only those that something limits."""

    breaks: Records
    uses: Ints  # [stop, resource]
    per_travel: Ints  # [resource]
    route_limits: Ints  # [route, resource]
    plan_limits: Ints  # [resource]
    cost_step: int  # so many ticks of cost take `step_worth` from a route's worth
    step_worth: int


@bundle
class ProblemData(NamedTuple):
    """Times are ticks from the start of the earliest shift.

    A kernel that begins with `if rules is None` is compiled without the rest for such a problem.
    So rules cost nothing where none is used.
    """

    travel: Ints  # [a vehicle's first row + node, node]
    stops: Records  # [vehicle type, stop]
    windows: Ints  # [window]: when it opens and closes
    vehicles: Records
    base_profit: int
    rules: Any  # a RuleData or None
    full: Any = None  # a FullData, or None without the full rules
    requests: Any = None  # [stop], beside the full rules
    simple: Any = True  # None beside the full rules, so that kernels can leave out either way


def new_data(problem: Problem) -> ProblemData:
    origin = int(problem.shift_start.min())
    windows = np.zeros((len(problem.window_opens) + 1, 2), np.int64)
    windows[:-1, 0], windows[:-1, 1] = problem.window_opens - origin, problem.window_closes - origin

    stops = np.zeros((problem.type_count, problem.stop_count), STOP)
    first = problem.window_index[:-1].reshape(stops.shape)
    count = np.diff(problem.window_index).reshape(stops.shape)
    stops["opens"] = np.where(count, windows[first, 0], 0)
    stops["closes"] = np.where(count, windows[first + count - 1, 1], NEVER)
    stops["first_window"], stops["closures"] = first, np.maximum(count - 1, 0)
    worth, rules = Worth(problem), problem.rules
    stops["service"], stops["worth"] = problem.service, worth.of_stop
    stops["profit"] = rules.profits if rules else problem.profit

    vehicle_types = problem.vehicle_type
    vehicles = np.zeros(len(vehicle_types), VEHICLE)
    vehicles["vehicle_type"] = vehicle_types
    vehicles["start"], vehicles["end"] = problem.start[vehicle_types], problem.end[vehicle_types]
    vehicles["leaves"] = problem.shift_start[vehicle_types] - origin
    vehicles["due"] = problem.shift_end[vehicle_types] - origin
    data = ProblemData(problem.travel, stops, windows, vehicles, problem.base_profit, None)
    data = _with_rules(data, rules, worth, origin) if rules else data
    return _with_full_rules(data, problem, worth, origin) if problem.full else data


def _with_full_rules(data: ProblemData, problem: Problem, worth: Worth, origin: int) -> ProblemData:
    """Its routes hold their reloads, so its travel needs no shortcut by way of a depot."""
    full = problem.full
    assert full
    stops = in_full(problem, full, data.stops, origin)
    uses = np.pad(data.rules.uses, ((0, stops.shape[1] - problem.stop_count), (0, 0)))
    data = data._replace(
        travel=fastest_travels(full).reshape(data.travel.shape),
        stops=stops,
        rules=data.rules._replace(uses=uses),
        requests=requests_of(full, stops.shape[1]),
        simple=None,
    )
    most = request_totals(data, stops["worth"].max(axis=0))
    return data._replace(full=new_full_data(problem, full, most, worth.of_required, origin))


def _with_rules(data: ProblemData, rules: Rules, worth: Worth, origin: int) -> ProblemData:
    vehicles, nodes = data.vehicles, len(data.travel)
    types, counts = vehicles["vehicle_type"], ints(map(len, rules.breaks))
    for field in _BY_TYPE:
        vehicles[field] = getattr(rules, field)[types]
    vehicles["first_row"] = rules.profile[types] * nodes
    vehicles["first_break"], vehicles["end_break"] = (
        (counts.cumsum() - counts)[types],
        counts.cumsum()[types],
    )
    shifted = [
        (b.opens - origin, b.closes - origin, b.duration) for own in rules.breaks for b in own
    ]
    limited = np.flatnonzero(
        np.minimum(rules.route_limits.min(axis=0), rules.plan_limits) < UNLIMITED
    )
    rule_data = RuleData(
        breaks=np.array(shifted, BREAK),
        uses=rules.uses.take(limited, axis=1),
        per_travel=rules.per_travel[limited],
        route_limits=rules.route_limits[types].take(limited, axis=1),
        plan_limits=rules.plan_limits[limited],
        cost_step=worth.step,
        step_worth=worth.per_step,
    )
    return data._replace(travel=rules.travels.reshape(-1, nodes), rules=rule_data)


def request_totals(data: ProblemData, values: np.ndarray) -> np.ndarray:
    """`values` run over the stops along their last axis. Each gets the sum over its request."""
    if (requests := data.requests) is None:
        return values
    second = np.where(requests["second"] == ALONE, 0, values[..., requests["second"]])
    return values[..., requests["first"]] + second


def is_symmetric(data: ProblemData) -> bool:
    """Whether each leg to a stop takes as long as the one back."""
    if isinstance(data.travel, Legs):
        return True
    nodes, count = data.travel.shape[1], data.stops.shape[1]
    travels = data.travel.reshape(-1, nodes, nodes)
    return np.array_equal(travels[:, :, :count], travels[:, :count].swapaxes(1, 2))


@inlined
def stop_count(data: ProblemData) -> int:
    return data.stops.shape[1]


@inlined
def stop_on(data: ProblemData, route: int, stop: int) -> Record:
    """The stop as the vehicle of `route` finds it."""
    return data.stops[unsigned(data.vehicles[unsigned(route)].vehicle_type), unsigned(stop)]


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
    return departure(data, route, stop, steps.arrival(clock, leg(data, route, here, stop)))


@inlined
def can_finish(data: ProblemData, route: int, here: int, clock: int) -> bool:
    vehicle = data.vehicles[route]
    return steps.arrival(clock, leg(data, route, here, vehicle.end)) <= vehicle.due


@inlined
def departure(data: ProblemData, route: int, stop: int, arrival: int) -> int:
    """When service ends at the earliest, or LATE."""
    return steps.departure(stop_on(data, route, stop), data.windows, arrival)


@inlined
def latest_arrival(data: ProblemData, route: int, stop: int, leave_by: int) -> int:
    """The latest arrival whose service ends by `leave_by`, or NEVER."""
    return steps.latest_arrival(stop_on(data, route, stop), data.windows, leave_by)


@inlined
def in_worth(rules: RuleData, cost: int) -> int:
    return (cost if rules.cost_step == 1 else cost // rules.cost_step) * rules.step_worth


@inlined
def worth_of_cost(rules: RuleData, cost: int) -> float:
    """As `in_worth`, without its rounding."""
    return cost / rules.cost_step * rules.step_worth
