"""The checker: lists whatever is wrong with a plan, and with what a result claims of it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

from toptw.checking.full.claims import false_lateness, false_totals
from toptw.checking.full.day import Times
from toptw.checking.full.links import faults_of_links
from toptw.checking.full.route import check_route
from toptw.checking.route_check import RouteCheck, drive
from toptw.checking.trip import Trip, faults_of_use, place_name
from toptw.model.instance import Instance
from toptw.model.problem import Plan
from toptw.plans.assignment import Assignment, GivenPlan, assign
from toptw.plans.reloading import nodes_of
from toptw.plans.rest_of_day import RestOfDay
from toptw.plans.result import Number, Result
from toptw.plans.times import in_ticks
from toptw.ticks import NO_ROAD, to_units
from toptw.wording import counted, listing

_EXACT_TIMES = 2**33  # above this, a float no longer tells two ticks apart
_FLOAT_ERROR = 1e-14  # relative: what a sum of decimals may lose in another program's floats


@dataclass(frozen=True)
class Verdict:
    """True when the plan is feasible and all that it claims is so."""

    profit: Number
    violations: list[str]

    def __bool__(self) -> bool:
        return not self.violations


@dataclass
class _Findings:
    """Amounts are ticks. `unmet` are those of the faults that a partial plan may have."""

    collected: int
    cost: int
    faults: list[str]
    unmet: list[str]
    margin: int = 0  # by which a claim of the cost may differ


def check(instance: Instance, result: GivenPlan) -> Verdict:
    """Check a result, or bare routes: one list of stop ids per vehicle."""
    profit, violations = audit(instance, result)
    return Verdict(to_units(profit), violations)


def audit(instance: Instance, result: GivenPlan) -> tuple[int, list[str]]:
    """The profit in ticks, and the violations."""
    found = _examine(instance, result)
    return found.collected - found.cost, found.faults


def auditor(instance: Instance) -> Callable[[Sequence[Sequence[str]]], tuple[int, list[str]]]:
    """As `audit`, for many bare plans that share most routes. Each route is driven only once."""
    trip_of = lru_cache(maxsize=8 * len(instance.vehicle_names) + 256)(partial(drive, instance))

    def audit_routes(routes: Sequence[Sequence[str]]) -> tuple[int, list[str]]:
        found = _examine_routes(instance, assign(instance, routes), None, trip_of=trip_of)
        return found.collected - found.cost, found.faults

    return audit_routes


def require_feasible(instance: Instance, plan: Plan | Result) -> None:
    """The gate between the solver and its user. A result without a profit may be partial."""
    if isinstance(plan, Result):
        found = _examine(instance, plan)
        allowed = set(found.unmet if plan.profit is None else ())
        violations = [fault for fault in found.faults if fault not in allowed]
    else:
        _, violations = audit(instance, [[instance.node_ids[at] for at in route] for route in plan])
    if violations:
        reasons = "; ".join(violations)
        raise AssertionError(f"a fault in toptw: the checker refused a plan: {reasons}")


def _examine(instance: Instance, result: GivenPlan) -> _Findings:
    assignment = assign(instance, result)
    if not isinstance(result, Result):
        return _examine_routes(instance, assignment, None)
    if result.replan:
        found = _examine_with_a_past(RestOfDay(instance, result.replan), assignment, result)
    else:
        found = _examine_routes(instance, assignment, result)
    if not result.is_edited:
        found.faults += _false_claims(result, found)
    return found


def _examine_routes(
    instance: Instance,
    assignment: Assignment,
    times: Result | None,
    may_idle: bool = False,
    trip_of: Callable[[int, Sequence[int]], Trip] | None = None,
) -> _Findings:
    """A vehicle `may_idle` where it has promised times to keep."""
    plan = [_nodes(instance, vehicle, route) for vehicle, route in enumerate(assignment.routes)]
    if trip_of:
        trips = [trip_of(vehicle, tuple(route)) for vehicle, route in enumerate(plan)]
    elif instance.problem.full:
        trips = list(_full_trips(instance, plan, times or Result(routes=[]), may_idle))
    else:
        trips = [drive(instance, vehicle, route) for vehicle, route in enumerate(plan)]
    unmet = list(_unmet_needs(instance, assignment))
    faults = [*_faults_of_cover(instance, assignment), *unmet]
    faults += (violation for trip in trips for violation in trip.violations)
    faults += faults_of_links(instance, plan)
    served = {
        stop: vehicle_type
        for vehicle_type, route in zip(instance.problem.vehicle_type.tolist(), plan, strict=True)
        for stop in route
        if stop < len(instance.stops)
    }
    faults += faults_of_use(instance, served, instance.limits, "the plan")
    if times and faults == unmet and not instance.problem.full:
        faults += _faults_of_schedule(instance, plan, times)
    collected = instance.base_profit
    collected += sum(instance.stops[stop].profit_for(own) for stop, own in served.items())
    cost, margin = sum(trip.cost for trip in trips), sum(trip.margin for trip in trips)
    return _Findings(collected, cost, faults, unmet, margin)


def _nodes(instance: Instance, vehicle: int, route: Sequence[str]) -> list[int]:
    """Without the names that `_faults_of_cover` objects to."""
    known = instance.node_index if _may_reload(instance, vehicle) else instance.stop_index
    return [known[name] for name in route if name in known]


def _may_reload(instance: Instance, vehicle: int) -> bool:
    reloads = instance.fleet[instance.problem.vehicle_type[vehicle]].rules.reloads
    return reloads is not None and reloads.most != 0


def _full_trips(instance: Instance, plan: Plan, result: Result, may_idle: bool) -> Iterator[Trip]:
    """Under the full rules, a route's cost depends on the times that are stated for it."""
    places = _scheduled(instance, plan, result)
    for vehicle, (name, route) in enumerate(zip(instance.vehicle_names, plan, strict=True)):
        if not route:
            idle = zip(result.vehicles, result.schedule, result.totals, strict=False)
            claims = (totals for own, lines, totals in idle if own == name and not lines)
            yield Trip([fault for own in claims for fault in false_totals(name, None, own)])
        elif (at := places[vehicle]) is None:
            yield check_route(instance, vehicle, route, None)
        else:
            trip = check_route(instance, vehicle, route, _stated_times(result, at), may_idle)
            if trip.day:
                trip.violations += false_lateness(trip.day, result.schedule[at])
                for totals in result.totals[at : at + 1]:
                    trip.violations += false_totals(name, trip.day, totals)
            yield trip


def _examine_with_a_past(rest: RestOfDay, assignment: Assignment, result: Result) -> _Findings:
    """The past is taken as it happened, and the rest has to keep what that leaves of each rule."""
    whole, known, faults, routes = rest.whole, rest.instance.stop_index, [], []
    for route, done in zip(assignment.routes, rest.done, strict=True):
        if route[: len(done.route)] != (fixed := [whole.node_ids[node] for node in done.route]):
            faults.append(f"the route of {done.name} must begin with its past: {listing(fixed)}")
        routes.append(route[len(done.route) :])
    again = (s for route in routes for s in route if s in whole.stop_index and s not in known)
    faults += (f"stop {stop} has been served already" for stop in again)
    routes = [[s for s in route if s in known or s not in whole.stop_index] for route in routes]
    times, left = _times_to_come(rest, result), Assignment(routes, assignment.spare)
    found = _examine_routes(rest.instance, left, times, may_idle=bool(rest.change_cost))
    stranded = [
        _stranded(rest, vehicle, way)
        for vehicle, way in rest.ways_round.items()
        if not routes[vehicle] and _can_drive(rest.instance, vehicle, way)
    ]
    profit = found.collected - found.cost - _retiming_costs(rest, routes, times)
    collected = whole.base_profit + sum(whole.stops[stop].profit for stop in rest.by_others)
    for own, route in zip(whole.problem.vehicle_type.tolist(), assignment.routes, strict=True):
        stops = (whole.stops[whole.stop_index[s]] for s in route if s in whole.stop_index)
        collected += sum(stop.profit_for(own) for stop in stops)
    faults += found.faults + stranded
    return _Findings(collected, collected - profit, faults, found.unmet + stranded, found.margin)


def _times_to_come(rest: RestOfDay, result: Result) -> Result:
    times = Result(routes=rest.remainder(result.routes))
    for vehicle, lines in enumerate(result.schedule):
        places = rest.still_to_come(vehicle, [line["stop"] for line in lines])
        times.schedule.append([lines[at] for at in places])
    days = zip(rest.done, rest.instance.fleet, result.leaves, result.breaks, strict=False)
    for done, own, leaves, pauses in days if rest.instance.problem.full else ():
        goes_on = own.shift.opens if own.shift and done.visits else None
        times.leaves.append(leaves if goes_on is None else to_units(goes_on))
        times.breaks.append(pauses[len(done.breaks) :])
    return times


def _can_drive(instance: Instance, vehicle: int, route: Sequence[int]) -> bool:
    if instance.problem.full:
        return not check_route(instance, vehicle, route, None).violations
    return not drive(instance, vehicle, route).violations


def _stranded(rest: RestOfDay, vehicle: int, way: Sequence[int]) -> str:
    instance, leg = rest.instance, rest.done[vehicle].way_home
    own, units = instance.fleet[vehicle], instance.units
    lack = "no road" if leg >= NO_ROAD else f"no time for the {units.amount(leg)}"
    if leg < NO_ROAD and rest.done[vehicle].is_too_far_from_home:
        lack = "too little of its max_distance left for the way"
    kind = "stop" if rest.done[vehicle].stop else "depot"
    return (
        f"{own.id} has {lack} from {kind} {instance.depots[own.start].id} to "
        f"{place_name(instance, instance.problem.end[vehicle])}; "
        f"it can get there by way of {listing([instance.stop_ids[stop] for stop in way])}"
    )


def _retiming_costs(rest: RestOfDay, routes: list[list[str]], times: Result) -> int:
    """For visits that keep their vehicle but not their time. An edited route is timed afresh."""
    stated = {one["stop"]: in_ticks(one["start"]) for visits in times.schedule for one in visits}
    scheduled = [[one["stop"] for one in visits] for visits in times.schedule]
    retimed = 0
    for vehicle, (done, route) in enumerate(zip(rest.done, routes, strict=True)):
        starts = {rest.whole.stop_ids[visit.stop]: visit.start for visit in done.visits}
        if scheduled[vehicle : vehicle + 1] == [route]:
            starts |= {stop: stated[stop] for stop in route}
        else:
            day = rest.drive(vehicle, nodes_of(rest.instance, vehicle, route), stated)
            starts |= {rest.instance.stop_ids[visit.stop]: visit.start for visit in day.visits}
        for stop, start in starts.items():
            has_moved = abs(start - rest.promised.get(stop, start)) > rest.leeway
            retimed += has_moved and rest.replan["previous"].get(stop, done.name) == done.name
    return rest.change_cost * retimed


def _faults_of_cover(instance: Instance, assignment: Assignment) -> Iterator[str]:
    for name, route in assignment.spare:
        yield (
            f"{name} ({listing(route, 4)}) has no vehicle: the fleet is "
            f"{listing(instance.vehicle_names)}"
        )
    visitors: dict[str, list[str]] = {}
    depots = {depot.id for depot in instance.depots}
    named = (*zip(instance.vehicle_names, assignment.routes, strict=True), *assignment.spare)
    for vehicle, (name, route) in enumerate(named):
        may_reload = vehicle < len(assignment.routes) and _may_reload(instance, vehicle)
        for stop in route:
            if not (may_reload and stop in depots):
                visitors.setdefault(stop, []).append(name)
    for stop, names in visitors.items():
        if stop in depots:
            yield f"{stop} is a depot, and routes list only stops (on {names[0]})"
        elif stop not in instance.stop_index:
            yield f"there is no stop {stop} (on {names[0]})"
        elif len(names) > 1:
            by = listing(list(dict.fromkeys(names)))
            yield f"stop {stop} is visited {counted(len(names), 'time')}, by {by}"


def _unmet_needs(instance: Instance, assignment: Assignment) -> Iterator[str]:
    visited = {stop for route in assignment.all_routes for stop in route}
    for required in instance.stops:
        if required.required and required.id not in visited:
            yield f"the required stop {required.id} is not served"
    served = (stop for stop in instance.stops if stop.id in visited)
    used = {name for stop in served for name, amount in stop.uses.items() if amount}
    yield from (f"no stop of {name} is served" for name in instance.must_use if name not in used)


def _faults_of_schedule(instance: Instance, plan: Plan, result: Result) -> Iterator[str]:
    """A schedule may wait longer than it must."""
    for vehicle, at in enumerate(_scheduled(instance, plan, result)):
        if at is None:
            continue
        stated = _stated_times(result, at)
        starts = stated.starts if isinstance(stated, Times) else stated
        if violations := drive(instance, vehicle, plan[vehicle], starts).violations:
            yield from violations
        elif isinstance(stated, Times) and instance.problem.rules:
            check = RouteCheck(instance, vehicle, plan[vehicle])
            yield from check.faults_of_stated_day(starts, stated.leaves, stated.pauses)


def _scheduled(instance: Instance, plan: Plan, result: Result) -> list[int | None]:
    """Where the result has each route's times. Those left over from before an edit are ignored."""
    places = {}
    for at, (route, visits) in enumerate(zip(result.routes, result.schedule, strict=False)):
        if route and route == [visit["stop"] for visit in visits]:
            starts = [visit["start"] for visit in visits]
            if max(starts) < _EXACT_TIMES or not any(start % 1 for start in starts):
                places[tuple(route)] = at
    return [places.get(tuple(instance.node_ids[node] for node in route)) for route in plan]


def _stated_times(result: Result, at: int) -> Times | list[int]:
    """Only the starts, if the result does not say when the vehicle leaves and rests."""
    starts = [in_ticks(visit["start"]) for visit in result.schedule[at]]
    if at >= min(len(result.leaves), len(result.breaks)):
        return starts
    pauses = [(in_ticks(one["start"]), in_ticks(one["end"])) for one in result.breaks[at]]
    return Times(in_ticks(result.leaves[at] or 0), starts, pauses)


def _false_claims(result: Result, found: _Findings) -> Iterator[str]:
    """A bound is on whole plans, so a partial one may collect more."""
    collected, cost, is_partial = found.collected, found.cost, bool(found.unmet)
    profit, margin = to_units(collected - cost), to_units(found.margin)
    tolerance = _FLOAT_ERROR * to_units(abs(collected) + abs(cost)) + margin
    parts = ((result.collected, collected), (result.cost, cost)) * bool(
        cost or result.cost or result.schedule
    )
    if any(claim is not None and abs(claim - to_units(true)) > tolerance for claim, true in parts):
        yield (
            f"the result claims to collect {result.collected} at a cost of {result.cost}, but its "
            f"routes collect {to_units(collected)} at {to_units(cost)}"
        )
    if result.profit is not None and abs(result.profit - profit) > tolerance:
        yield f"the result claims a profit of {result.profit}, but its routes collect {profit}"
    if result.bound is not None and result.bound < profit - margin and not is_partial:
        yield f"the result's bound of {result.bound} lies below its profit of {profit}"
    elif result.status == "optimal" and result.bound not in (None, result.profit, profit):
        yield f"the result claims to be optimal, but its bound is {result.bound}"
    if result.travel_bound is not None and result.travel_bound > (result.travel or 0):
        yield f"the result's travel bound of {result.travel_bound} lies above its travel"
