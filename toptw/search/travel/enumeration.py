"""The best plan of a few stops, by dynamic programming over their sets. A set is a bit mask.

Labelling finds each set's best route for each vehicle type. The vehicles then take turns to add a
route to each set that those before them can serve.
"""

from typing import NamedTuple

import numpy as np

from toptw.jit import bundle, inlined, inner, kernel
from toptw.model.arrays import Indices
from toptw.plans.solution import FlatPlan
from toptw.search.arrays import Record, Records, record_type
from toptw.search.route.data import ProblemData, can_finish, leg, serve, stop_count, stop_on
from toptw.search.route.editing import new_flat
from toptw.search.route.routes import Routes, new_routes
from toptw.search.route.rules import REFUSED, price
from toptw.search.subproblem import has_a_day

_MOST_STOPS = 12
_MOST_LABELS, _MOST_PAIRS = 100_000, 10**7  # of sets; either takes some milliseconds
_NONE = -1

# A route so far. Those with the same set and last stop are chained by `sibling`.
_LABEL = record_type(
    clock=np.int64, travel=np.int64, stop=np.int32, parent=np.int32, sibling=np.int32
)
# The best way found to serve a set. `last` is a label for a route, and a route's set for a plan.
_WAY = record_type(worth=np.int64, travel=np.int64, last=np.int64)


@bundle
class _Tables(NamedTuple):
    labels: Records
    heads: Indices  # [set, last stop]: the first of its labels
    routes: Records  # [vehicle, set]
    plans: Records  # [vehicles so far, set]
    stops: Indices  # scratch for a route


def best_by_enumeration(data: ProblemData) -> tuple[FlatPlan, int] | None:
    """The plan with its worth. It ignores the limits on the whole plan, so it may break them.

    None if that is too much work, or if a route that is sooner and shorter need not be better.
    """
    count, vehicles = data.stops.shape[1], len(data.vehicles)
    if count > _MOST_STOPS or vehicles * 3**count > _MOST_PAIRS or data.full:
        return None
    if data.rules and any(map(has_a_day, data.vehicles)):
        return None
    tables = _Tables(
        np.empty(_MOST_LABELS, _LABEL),
        np.empty((1 << count, count), np.int32),
        np.empty((vehicles, 1 << count), _WAY),
        np.empty((vehicles + 1, 1 << count), _WAY),
        np.empty(count, np.int32),
    )
    flat = new_flat(data)
    worth = _enumerate(data, new_routes(data), tables, flat)
    return None if worth == -REFUSED else (flat, worth)


@kernel
def _enumerate(data: ProblemData, routes: Routes, tables: _Tables, flat: FlatPlan) -> int:
    vehicles, labels, alike = len(data.vehicles), 0, 0
    for way in tables.plans[0]:
        way.worth, way.travel, way.last = 0, 0, _NONE
    tables.plans[0, 0].last = 0
    for vehicle in range(vehicles):
        if vehicle and data.vehicles[vehicle].vehicle_type == data.vehicles[alike].vehicle_type:
            for members in range(tables.routes.shape[1]):
                tables.routes[vehicle, members] = tables.routes[alike, members]
        else:
            alike, labels = vehicle, _find_routes(data, routes, tables, vehicle, labels)
        if labels == _NONE:
            return -REFUSED
        _add_vehicle(tables, vehicle)
    plans, best = tables.plans[vehicles], 0
    for members in range(len(plans)):
        if plans[members].last != _NONE and _beats(
            plans[members].worth, plans[members].travel, plans[best]
        ):
            best = members
    _write_plan(tables, best, flat)
    return plans[best].worth


@inner
def _find_routes(
    data: ProblemData, routes: Routes, tables: _Tables, vehicle: int, used: int
) -> int:
    """`used` labels are taken. Returns how many are then, or _NONE if they have run out."""
    own, count, ways = data.vehicles[vehicle], stop_count(data), tables.routes[vehicle]
    for members in range(len(ways)):
        ways[members].last = _NONE
        for stop in range(count):
            tables.heads[members, stop] = _NONE
    if used + count >= len(tables.labels):
        return _NONE
    start = tables.labels[used]
    start.clock, start.travel, start.stop, start.parent = own.leaves, 0, own.start, _NONE
    ways[0].worth, ways[0].travel, ways[0].last = 0, leg(data, vehicle, own.start, own.end), used
    used = _extend(data, tables, vehicle, 0, used, used + 1)
    for members in range(1, len(ways)):
        for label in tables.heads[members]:
            while label != _NONE:
                if used + count > len(tables.labels):
                    return _NONE
                _finish(data, routes, tables, vehicle, members, label)
                used = _extend(data, tables, vehicle, members, label, used)
                label = tables.labels[label].sibling
    return used


@inner
def _extend(
    data: ProblemData, tables: _Tables, vehicle: int, members: int, parent: int, used: int
) -> int:
    """A new label takes the place of the first that it beats, which has no children yet."""
    labels, old = tables.labels, tables.labels[parent]
    for stop in range(stop_count(data)):
        if members >> stop & 1:
            continue
        clock = serve(data, vehicle, old.stop, old.clock, stop)
        if clock > data.vehicles[vehicle].due:
            continue
        travel, heads = (
            old.travel + leg(data, vehicle, old.stop, stop),
            tables.heads[members | 1 << stop],
        )
        at = _comparable(labels, heads[stop], clock, travel)
        if at == _NONE:
            at, used = used, used + 1
            labels[at].sibling, heads[stop] = heads[stop], at
        elif labels[at].clock <= clock and labels[at].travel <= travel:
            continue
        new = labels[at]
        new.clock, new.travel, new.stop, new.parent = clock, travel, stop, parent
    return used


@inlined
def _comparable(labels: Records, at: int, clock: int, travel: int) -> int:
    """The first label from `at` on that is no worse in both respects, or no better."""
    while at != _NONE:
        later, longer = labels[at].clock - clock, labels[at].travel - travel
        if (later <= 0 and longer <= 0) or (later >= 0 and longer >= 0):
            break
        at = labels[at].sibling
    return at


@inlined
def _finish(
    data: ProblemData, routes: Routes, tables: _Tables, vehicle: int, members: int, label: int
) -> None:
    own = tables.labels[label]
    if not can_finish(data, vehicle, own.stop, own.clock):
        return
    stops = tables.stops[_trace(tables, label) :]
    cost = price(data.rules, data, routes, vehicle, stops)
    if cost == REFUSED:
        return
    worth = -cost
    for stop in stops:
        worth += stop_on(data, vehicle, stop).worth
    travel = own.travel + leg(data, vehicle, own.stop, data.vehicles[vehicle].end)
    _offer(tables.routes[vehicle, members], worth, travel, label)


@inner
def _add_vehicle(tables: _Tables, vehicle: int) -> None:
    routes, before, after = tables.routes[vehicle], tables.plans[vehicle], tables.plans[vehicle + 1]
    for way in after:
        way.last = _NONE
    for served in range(len(before)):
        plan, free = before[served], len(before) - 1 - served
        members = free if plan.last != _NONE else _NONE
        while members != _NONE:
            route = routes[members]
            if route.last != _NONE:
                worth, travel = plan.worth + route.worth, plan.travel + route.travel
                _offer(after[served | members], worth, travel, members)
            members = (members - 1) & free if members else _NONE


@inlined
def _write_plan(tables: _Tables, served: int, flat: FlatPlan) -> None:
    """From the last vehicle back."""
    end = 0
    for stop in range(len(tables.stops)):
        end += served >> stop & 1
    for vehicle in range(len(tables.routes) - 1, -1, -1):
        members = tables.plans[vehicle + 1, served].last
        stops = tables.stops[_trace(tables, tables.routes[vehicle, members].last) :]
        flat.offsets[vehicle + 1] = end
        served, end = served - members, end - len(stops)
        for at in range(len(stops)):
            flat.stops[end + at] = stops[at]


@inlined
def _trace(tables: _Tables, label: int) -> int:
    """Writes its route into the end of `stops`, and returns where it begins."""
    first = len(tables.stops)
    while tables.labels[label].parent != _NONE:
        first -= 1
        tables.stops[first], label = tables.labels[label].stop, tables.labels[label].parent
    return first


@inlined
def _offer(way: Record, worth: int, travel: int, last: int) -> None:
    if way.last == _NONE or _beats(worth, travel, way):
        way.worth, way.travel, way.last = worth, travel, last


@inlined
def _beats(worth: int, travel: int, way: Record) -> bool:
    return worth > way.worth or (worth == way.worth and travel < way.travel)
