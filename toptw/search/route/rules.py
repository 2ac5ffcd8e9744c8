"""Holds the routes that kernels edit to `model/rules/`. Windows and shifts are tested before."""

from toptw.jit import inlined, inner
from toptw.model.arrays import Indices, Ints
from toptw.model.rules import UNLIMITED
from toptw.model.rules.day import Workday, fits
from toptw.model.rules.full import NONE
from toptw.model.rules.resources import extended, leg_cost
from toptw.search.arrays import Record, unsigned
from toptw.search.route.data import ProblemData, RuleData, in_worth, leg, worth_of_cost
from toptw.search.route.drafts import appraised, appraised_with_reloads, draft_with
from toptw.search.route.routes import Draft, Routes
from toptw.ticks import HOUR, TICKS

REFUSED = 2**62
"""The price of a route that breaks a rule."""
PLAN, _TRIAL = -1, -2  # rows of the loads


@inlined
def binds_time(vehicle: Record) -> bool:
    return vehicle.end_break > vehicle.first_break or vehicle.max_duration < UNLIMITED


@inner
def price(
    rules: RuleData | None, data: ProblemData, routes: Routes, route: int, stops: Indices
) -> int:
    """The worth that its costs take from a route of these stops, or REFUSED."""
    if rules is None:
        return 0
    loads = routes.loads[_TRIAL]
    for resource in range(len(loads)):
        loads[resource] = 0
        for stop in stops:
            loads[resource] += rules.uses[stop, resource]
        if loads[resource] > min(rules.route_limits[route, resource], rules.plan_limits[resource]):
            return REFUSED
    in_full = _price_in_full(routes.draft, data, routes, route, stops)
    return in_full + _price_of_day(routes.day, data, routes, route, stops)


@inlined
def _price_in_full(
    draft: Draft | None, data: ProblemData, routes: Routes, route: int, stops: Indices
) -> int:
    """With the reloads that `set_route` would add."""
    if draft is None:
        return 0
    for at in range(len(stops)):
        draft.stops[at] = stops[at]
    found = appraised_with_reloads(data, routes, route, len(stops))
    draft.priced[0], draft.priced[1] = found.driven, found.strain
    return in_worth(data.rules, found.cost) if found.fault == NONE else REFUSED


@inlined
def _price_of_day(
    day: Workday | None, data: ProblemData, routes: Routes, route: int, stops: Indices
) -> int:
    if day is None:
        return 0
    rules, vehicle, size = data.rules, data.vehicles[route], len(stops)
    if size == 0:
        return 0
    here, travel = vehicle.start, 0
    for at in range(size + 1):
        day.stops[at] = node = stops[at] if at < size else vehicle.end
        day.legs[at] = leg(data, route, here, node)
        here, travel = node, travel + day.legs[at]
    if travel > most_travel(rules, routes, route, _TRIAL) or not _fits_day(day, vehicle, size):
        return REFUSED
    return in_worth(rules, _cost(day, vehicle, size))


@inner
def begin_exchange(rules: RuleData | None, routes: Routes, change: Ints) -> None:
    if rules is not None:
        for resource in range(len(change)):
            change[resource] = routes.loads[PLAN, resource]


@inner
def exchange(rules: RuleData | None, routes: Routes, route: int, change: Ints) -> bool:
    """Let the stops last priced take the place of `route` in the plan's loads, `change`.
    Says whether those are within their limits."""
    if rules is None:
        return True
    loads, is_within = routes.loads, True
    for resource in range(len(change)):
        change[resource] += loads[_TRIAL, resource] - loads[route, resource]
        is_within &= change[resource] <= rules.plan_limits[resource]
    return is_within


@inner
def allows_insertion(
    rules: RuleData | None, data: ProblemData, routes: Routes, route: int, position: int, stop: int
) -> bool:
    if rules is None:
        return True
    totals = routes.totals[route]
    before, after = routes.visits[route, position], routes.visits[route, position + 1]
    there, back = leg(data, route, before.node, stop), leg(data, route, stop, after.node)
    if not can_carry(rules, routes, route, stop, totals.travel - after.leg + there + back):
        return False
    fits_in_full = _fits_in_full(routes.draft, data, routes, route, position, stop)
    return fits_in_full and _fits_its_day(routes.day, data, routes, route, position, stop)


@inlined
def _fits_in_full(
    draft: Draft | None, data: ProblemData, routes: Routes, route: int, position: int, stop: int
) -> bool:
    if draft is None:
        return True
    size = draft_with(routes, route, stop, position, NONE, 0)
    return appraised(data, routes, route, size).fault == NONE


@inlined
def _fits_its_day(
    day: Workday | None, data: ProblemData, routes: Routes, route: int, position: int, stop: int
) -> bool:
    if day is None:
        return True
    totals, vehicle = routes.totals[route], data.vehicles[route]
    if not binds_time(vehicle):
        return True
    there = leg(data, route, routes.visits[route, position].node, stop)
    back = leg(data, route, stop, routes.visits[route, position + 1].node)
    for at in range(totals.length + 1):
        visit, place = routes.visits[route, at + 1], unsigned(at + (at >= position))
        day.stops[place], day.legs[place] = visit.node, visit.leg
    day.stops[position], day.legs[position], day.legs[position + 1] = stop, there, back
    return fits(day, vehicle, totals.length + 1)


@inner
def may_end_at(
    day: Workday | None, data: ProblemData, routes: Routes, route: int, size: int
) -> bool:
    if day is None:
        return True
    travel = lay_out(data, routes, route, size)
    is_within = travel <= most_travel(data.rules, routes, route, route)
    return is_within and _fits_day(routes.day, data.vehicles[route], size)


@inner
def can_carry(rules: RuleData | None, routes: Routes, route: int, stop: int, travel: int) -> bool:
    """Whether the resources allow one more stop, if the route then travels so long."""
    if rules is None:
        return True
    loads, is_within = routes.loads, True
    for resource in range(loads.shape[1]):
        use = rules.uses[stop, resource]
        amount = extended(loads[route, resource] + use, rules.per_travel[resource], travel)
        is_within &= amount <= rules.route_limits[route, resource]
        is_within &= loads[PLAN, resource] + use <= rules.plan_limits[resource]
    return is_within


@inlined
def can_carry_instead(
    rules: RuleData | None, routes: Routes, route: int, old: int, first: int, second: int
) -> bool:
    """Whether the resources allow one or two stops in place of `old`, travel aside."""
    if rules is None:
        return True
    for resource in range(routes.loads.shape[1]):
        added = rules.uses[first, resource] - rules.uses[old, resource]
        added += 0 if second == NONE else rules.uses[second, resource]
        if routes.loads[route, resource] + added > rules.route_limits[route, resource]:
            return False
        if routes.loads[PLAN, resource] + added > rules.plan_limits[resource]:
            return False
    return True


@inlined
def most_travel(rules: RuleData, routes: Routes, route: int, row: int) -> int:
    """What the resources leave for travel, beside the visits in a `row` of the loads."""
    most = UNLIMITED
    for resource in range(len(rules.per_travel)):
        if rules.per_travel[resource]:
            most = min(most, rules.route_limits[route, resource] - routes.loads[row, resource])
    return most


@inner
def add_load(rules: RuleData | None, routes: Routes, route: int, stop: int, times: int) -> None:
    if rules is not None:
        loads = routes.loads
        for resource in range(loads.shape[1]):
            loads[route, resource] += times * rules.uses[stop, resource]
            loads[PLAN, resource] += times * rules.uses[stop, resource]


@inner
def unload(rules: RuleData | None, routes: Routes, route: int) -> None:
    if rules is not None:
        loads = routes.loads
        for resource in range(loads.shape[1]):
            loads[PLAN, resource] -= loads[route, resource]
            loads[route, resource] = 0


@inner
def charge(day: Workday | None, data: ProblemData, routes: Routes, route: int) -> None:
    """Bring the route's cost up to date, and with it its worth and its profit."""
    if day is None:
        return
    totals, vehicle = routes.totals[route], data.vehicles[route]
    if vehicle.fixed_cost or vehicle.travel_cost:
        lay_out(data, routes, route, totals.length)
        _set_cost(data.rules, totals, _cost(day, vehicle, totals.length) if totals.length else 0)


@inlined
def charge_detour(
    day: Workday | None, data: ProblemData, routes: Routes, route: int, position: int, old_leg: int
) -> None:
    """As `charge`, where the visit at `position` has just taken the place of one leg."""
    if day is None:
        return
    totals, rate = routes.totals[route], data.vehicles[route].travel_cost
    if totals.length == 1:
        charge(day, data, routes, route)
    elif rate:
        there, back = routes.visits[route, position].leg, routes.visits[route, position + 1].leg
        added = leg_cost(there, rate) + leg_cost(back, rate) - leg_cost(old_leg, rate)
        _set_cost(data.rules, totals, totals.cost + added)


@inlined
def _set_cost(rules: RuleData, totals: Record, cost: int) -> None:
    totals.worth += in_worth(rules, totals.cost) - in_worth(rules, cost)
    totals.profit += totals.cost - cost
    totals.cost = cost


@inner
def worth_of_travel(rules: RuleData | None, data: ProblemData, route: int) -> float:
    """What a tick of travel takes from the route's worth."""
    if rules is None:
        return 0.0
    return worth_of_cost(rules, data.vehicles[route].travel_cost) / (HOUR * TICKS)


@inner
def lay_out(data: ProblemData, routes: Routes, route: int, size: int) -> int:
    """Write a route of its first `size` stops into `routes.day`. Returns the travel."""
    day, last = routes.day, routes.visits[route, size]
    day.legs[size] = travel = leg(data, route, last.node, data.vehicles[route].end)
    for at in range(size):
        visit = routes.visits[route, at + 1]
        day.stops[at], day.legs[at] = visit.node, visit.leg
        travel += visit.leg
    return travel


@inlined
def _fits_day(day: Workday, vehicle: Record, size: int) -> bool:
    return not binds_time(vehicle) or fits(day, vehicle, size)


@inner
def _cost(day: Workday, vehicle: Record, size: int) -> int:
    cost = vehicle.fixed_cost
    for at in range(size + 1 if vehicle.travel_cost else 0):
        cost += leg_cost(day.legs[at], vehicle.travel_cost)
    return cost
