"""Keeps the scan from proposing what a rule forbids. It only saves time: `can_insert` decides."""

from typing import NamedTuple

from toptw.jit import inlined, inner
from toptw.model.rules import UNLIMITED
from toptw.model.rules.clock import LATE, NEVER, after_break
from toptw.model.rules.day import ANY_BREAKS, Workday, backward, busy_time, forward
from toptw.search.anneal.candidate_filter import GENEROSITY, RuleFilter
from toptw.search.anneal.insertion_cache import NONE, WEIGHT, Criterion, InsertionCache
from toptw.search.anneal.lanes import WIDTH, Lanes, choose, load, smaller, spread, store
from toptw.search.arrays import Floats, Record
from toptw.search.route.data import ProblemData, RuleData, worth_of_cost
from toptw.search.route.routes import Routes
from toptw.search.route.rules import (
    PLAN,
    binds_time,
    lay_out,
    most_travel,
    worth_of_travel,
)

EVERY_STOP = -1
_FREE_TRAVEL = 1e18  # ticks that a unit of worth pays for, where travel costs nothing


class Slot(NamedTuple):
    """What a change between two positions has to keep to, whatever else it must."""

    leaves: int
    due: int
    room: int  # for all travel and service


class Allowance(NamedTuple):
    """The most that the legs to and from a new stop may take."""

    with_service: float
    by_the_cap: float
    old_leg: float
    per_worth: float  # more than the old leg, for each unit of the stop's worth


@inner
def prepare_slots(rules: RuleData | None, data: ProblemData, routes: Routes, route: int) -> int:
    """For `slot_after`, until the next test of a route. Returns the time that it has to spare."""
    if rules is None:
        return 0
    if not binds_time(data.vehicles[route]):
        return UNLIMITED
    vehicle, size = data.vehicles[route], routes.totals[route].length
    lay_out(data, routes, route, size)
    leaves = max(vehicle.leaves, routes.visits[route, size + 1].departs - vehicle.max_duration)
    forward(routes.day, vehicle, size, leaves, ANY_BREAKS)
    return _fill_late(routes, vehicle, route)


@inlined
def prepare_after_test(
    rules: RuleData | None, data: ProblemData, routes: Routes, route: int
) -> int:
    """As `prepare_slots`, for the route that `can_insert` has just laid out and driven.

    If that had to search for a time to leave, the slots are only those for the time that it found.
    """
    if rules is None:
        return 0
    if not binds_time(data.vehicles[route]):
        return UNLIMITED
    return _fill_late(routes, data.vehicles[route], route)


@inlined
def slot_after(
    rules: RuleData | None, data: ProblemData, routes: Routes, route: int, position: int, spare: int
) -> Slot:
    before, after = routes.visits[route, position], routes.visits[route, position + 1]
    if rules is not None:  # noqa: SIM102 (numba drops only a plain test)
        if binds_time(data.vehicles[route]):
            return _widest_slot(routes.day, data.vehicles[route], position, spare + after.leg)
    return Slot(before.departs, after.latest, after.latest - before.departs)


@inlined
def allowance(
    rules: RuleData | None,
    data: ProblemData,
    routes: Routes,
    route: int,
    old_leg: int,
    slot: Slot,
    optimism: float,
) -> Allowance:
    if rules is None:
        return Allowance(0.0, 0.0, 0.0, 0.0)
    by_the_cap = most_travel(rules, routes, route, route) - routes.totals[route].travel + old_leg
    rate = worth_of_travel(rules, data, route)
    per_worth = optimism / rate if rate else _FREE_TRAVEL
    return Allowance(slot.room * GENEROSITY, by_the_cap * GENEROSITY, float(old_leg), per_worth)


@inlined
def surcharge(
    rules: RuleFilter | None,
    cache: InsertionCache,
    allowed: Allowance,
    vehicle_type: int,
    route: int,
    column: int,
    legs: Lanes,
    service: Lanes,
    cost: Lanes,
) -> Lanes:
    if rules is None:
        return cost
    paid = spread(allowed.old_leg) + load(rules.worth, vehicle_type, column) * spread(
        allowed.per_worth
    )
    most = smaller(
        smaller(paid, spread(allowed.by_the_cap)), spread(allowed.with_service) - service
    )
    return choose(legs <= most, cost + load(cache.surcharge, route, column), spread(NONE))


@inner
def reset_surcharges(
    rules: RuleFilter | None,
    data: ProblemData,
    routes: Routes,
    cache: InsertionCache,
    route: int,
    criterion: Criterion,
) -> None:
    """A stop is steered to the vehicles that get the most for it, and away from an unused one."""
    if rules is None:
        return
    vehicle, fixed = data.vehicles[route], 0.0
    if routes.totals[route].length == 0:
        fixed = worth_of_cost(data.rules, max(0, vehicle.fixed_cost))
    least = spread(0.0 if criterion.sets_out else fixed)
    opening = spread(criterion.worth_weight if fixed else 0.0)
    for column in range(0, cache.cost.shape[1], WIDTH):
        own = load(rules.worth, vehicle.vehicle_type, column)
        added = load(rules.shortfall, vehicle.vehicle_type, column) * spread(criterion.worth_weight)
        store(cache.surcharge, route, column, choose(least <= own, added + opening, spread(NONE)))


@inner
def bar_from_route(
    rules: RuleFilter | None,
    data: ProblemData,
    routes: Routes,
    cache: InsertionCache,
    route: int,
    stop: int,
) -> None:
    """Bar the stops for which the route has no room, now that it serves `stop` or EVERY_STOP."""
    if rules is None:
        return
    limits = data.rules
    for resource in range(len(rules.peaks)):
        room = limits.route_limits[route, resource] - routes.loads[route, resource]
        if room < rules.peaks[resource] and (stop == EVERY_STOP or limits.uses[stop, resource]):
            _bar(cache.surcharge, route, rules.amounts, resource, room)
            _bar(cache.cost, route, rules.amounts, resource, room)


@inner
def bar_from_plan(
    rules: RuleFilter | None, data: ProblemData, routes: Routes, cache: InsertionCache, stop: int
) -> None:
    if rules is None:
        return
    limits = data.rules
    for resource in range(len(rules.peaks)):
        room = limits.plan_limits[resource] - routes.loads[PLAN, resource]
        if room < rules.peaks[resource] and (stop == EVERY_STOP or limits.uses[stop, resource]):
            _bar(cache.rank, WEIGHT, rules.amounts, resource, room)


@inner
def depends_on_criterion(
    rules: RuleData | None, data: ProblemData, routes: Routes, route: int
) -> bool:
    """Whether a scan of the route from another iteration will not do."""
    if rules is None:
        return False
    vehicle = data.vehicles[route]
    return routes.totals[route].length == 0 and (vehicle.fixed_cost > 0 or vehicle.travel_cost > 0)


@inner
def _bar(table: Floats, row: int, amounts: Floats, resource: int, room: int) -> None:
    most = spread(room * GENEROSITY)
    for column in range(0, table.shape[1], WIDTH):
        fits = load(amounts, resource, column) <= most
        store(table, row, column, choose(fits, load(table, row, column), spread(NONE)))


@inner
def _fill_late(routes: Routes, vehicle: Record, route: int) -> int:
    """`early` comes first. Both keep within the hours that its duration leaves a feasible route,
    even with more stops. Returns how much more time it can spend on them."""
    day, size, first = routes.day, routes.totals[route].length, routes.visits[route, 1]
    due = min(vehicle.due, first.latest - first.leg + vehicle.max_duration)
    last_leave = backward(day, vehicle, size, due, ANY_BREAKS)
    if vehicle.max_duration == UNLIMITED:
        return UNLIMITED
    finish = LATE
    for taken in range(vehicle.end_break - vehicle.first_break + 1):
        finish = min(finish, day.early[size + 1, taken])
    spare = vehicle.max_duration - busy_time(day, vehicle, size)
    for pause in day.breaks[vehicle.first_break : vehicle.end_break]:
        if pause.closes < finish and pause.opens + pause.duration > last_leave:
            spare -= pause.duration
    return spare


@inner
def _widest_slot(day: Workday, vehicle: Record, position: int, spare: int) -> Slot:
    """After `position`, over all ways to place the breaks. `_fill_late` comes first."""
    breaks = day.breaks[vehicle.first_break : vehicle.end_break]
    leaves, due, room = LATE, NEVER, NEVER
    for earlier in range(len(breaks) + 1):
        begins = clock = day.early[position, earlier]
        rested = 0
        for taken in range(earlier, len(breaks) + 1):
            ready_by = day.late[position + 1, taken]
            if clock <= ready_by:
                leaves, due = min(leaves, begins), max(due, ready_by)
                room = max(room, ready_by - begins - rested)
            if taken == len(breaks) or clock > breaks[taken].closes:
                break
            clock, _ = after_break(clock, clock, breaks[taken].opens, breaks[taken].duration)
            rested += breaks[taken].duration
    return Slot(leaves, due, min(room, spare))
