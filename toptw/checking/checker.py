"""The plain checker: drives each route in whole numbers and lists whatever is wrong."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from toptw.checking.working_day import (
    faults_of_route,
    faults_of_stated_day,
    faults_of_timing,
    faults_of_use,
)
from toptw.model.instance import Instance
from toptw.model.problem import Plan
from toptw.plans.assignment import Assignment, GivenPlan, assign
from toptw.plans.records import in_ticks
from toptw.plans.rest_of_day import RestOfDay
from toptw.plans.result import Number, Result, bare_result
from toptw.ticks import NO_ROAD, TICKS, to_units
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
class Trip:
    """One vehicle's day. Amounts are ticks."""

    violations: list[str] = field(default_factory=list)
    travel: int = 0
    cost: int = 0
    finish: int = 0


def check(instance: Instance, result: GivenPlan) -> Verdict:
    """Check a result, or bare routes: one list of stop ids per vehicle."""
    profit, violations = audit(instance, result)
    return Verdict(to_units(profit), violations)


def audit(instance: Instance, result: GivenPlan) -> tuple[int, list[str]]:
    """The profit in ticks, and the violations."""
    if isinstance(result, Result) and result.replan:
        return _audit_with_a_past(RestOfDay(instance, result.replan), result)
    assignment, known = assign(instance, result), instance.stop_index
    plan = [[known[stop] for stop in route if stop in known] for route in assignment.routes]
    trips = [drive(instance, vehicle, route) for vehicle, route in enumerate(plan)]
    violations = list(_faults_of_cover(instance, assignment))
    violations += (violation for trip in trips for violation in trip.violations)
    served = {
        stop: vehicle_type
        for vehicle_type, route in zip(instance.problem.vehicle_type.tolist(), plan, strict=True)
        for stop in route
    }
    violations += faults_of_use(instance, served, instance.limits, "the plan")
    collected = instance.base_profit
    collected += sum(instance.stops[stop].profit_for(own) for stop, own in served.items())
    cost = sum(trip.cost for trip in trips)
    if isinstance(result, Result):
        if not violations:
            violations += _faults_of_schedule(instance, assignment, result)
        violations += _false_claims(result, collected, cost)
    return collected - cost, violations


def _audit_with_a_past(rest: RestOfDay, result: Result) -> tuple[int, list[str]]:
    """The past is taken as it happened, and the rest has to keep what that leaves of each rule."""
    whole, assignment, violations = rest.whole, assign(rest.whole, result), []
    for name, route, done in zip(whole.vehicle_names, assignment.routes, rest.done, strict=True):
        if route[: len(done.visits)] != (fixed := [whole.stop_ids[stop] for stop in done.route]):
            violations.append(f"the route of {name} must begin with its past: {listing(fixed)}")
    routes = [
        route[len(done.visits) :]
        for route, done in zip(assignment.all_routes, rest.done, strict=False)
    ]
    again = [
        stop
        for route in routes
        for stop in route
        if stop in whole.stop_index and stop not in rest.instance.stop_index
    ]
    violations += (f"stop {stop} has been served already" for stop in again)
    remainder = replace(
        bare_result(rest.remainder([*routes, *(route for _, route in assignment.spare)]), []),
        schedule=[
            [v for v in visits if v["stop"] in rest.instance.stop_index]
            for visits in result.schedule
        ],
        status=result.status,
        profit=result.profit,
        bound=result.bound,
    )
    profit, more = audit(rest.instance, remainder)
    return profit, violations + more


def require_feasible(instance: Instance, plan: Plan | Result) -> None:
    """The gate between the solver and its user."""
    if not isinstance(plan, Result):
        verdict = check(instance, [[instance.stop_ids[stop] for stop in route] for route in plan])
    else:
        verdict = check(instance, plan)
    if not verdict:
        reasons = "; ".join(verdict.violations)
        raise AssertionError(f"a fault in toptw: the checker refused a plan: {reasons}")


def drive(
    instance: Instance, vehicle: int, route: Sequence[int], stated: Sequence[int] | None = None
) -> Trip:
    """Serve `route` as early as possible, or at the `stated` starts.

    After a violation it drives on, to find the others.
    """
    problem, name, units = instance.problem, instance.vehicle_names[vehicle], instance.units
    vehicle_type = int(problem.vehicle_type[vehicle])
    here, clock, trip = (
        int(problem.start[vehicle_type]),
        int(problem.shift_start[vehicle_type]),
        Trip(),
    )

    rules = instance.fleet[vehicle_type].rules
    trip.cost = rules.fixed_cost if len(route) else 0

    def leg_to(node: int) -> int:
        leg = int(problem.travel_of(vehicle_type)[here, node])
        if leg >= NO_ROAD:
            origin, target = _place(instance, here), _place(instance, node)
            trip.violations.append(f"{name} has no road from {origin} to {target}")
            return 0
        trip.travel += leg
        trip.cost += -(-leg * rules.travel_cost // TICKS)
        return leg

    for at, stop in enumerate(route):
        leg, windows = leg_to(stop), problem.windows(vehicle_type, stop)
        arrival = clock + leg
        ready = arrival if stated is None else max(arrival, stated[at])
        starts = [max(ready, opens) for opens, closes in windows if ready <= closes]
        start = min(starts, default=ready)
        if not starts:
            trip.violations += _closed(instance, vehicle, stop, ready)
        elif stated is not None and start != stated[at]:
            trip.violations.append(
                f"the schedule has {name} start at {_place(instance, stop)} at "
                f"{units.time(stated[at])}, {units.amount(start - stated[at])} before it can"
            )
        here, clock = stop, start + int(problem.service[stop])
    trip.finish = clock + (leg_to(int(problem.end[vehicle_type])) if len(route) else 0)
    if trip.finish > (shift_end := int(problem.shift_end[vehicle_type])):
        late = units.amount(trip.finish - shift_end)
        trip.violations.append(
            f"{name} finishes at {units.time(trip.finish)}, {late} "
            f"after its shift ends at {units.time(shift_end)}"
        )
    if not trip.violations:
        trip.violations += faults_of_timing(instance, vehicle, route, stated)
    trip.violations += faults_of_route(instance, vehicle, route, trip.travel)
    return trip


def _place(instance: Instance, node: int) -> str:
    if node < len(instance.stops):
        return f"stop {instance.stop_ids[node]}"
    return f"depot {instance.depots[node - len(instance.stops)].id}"


def _closed(instance: Instance, vehicle: int, stop: int, arrival: int) -> list[str]:
    problem, name, units = instance.problem, instance.vehicle_names[vehicle], instance.units
    vehicle_type, place = int(problem.vehicle_type[vehicle]), _place(instance, stop)
    if lacking := instance.stops[stop].skills - instance.fleet[vehicle_type].rules.skills:
        return [f"{name} visits {place} without the skill {listing(sorted(lacking))}"]
    if (profits := instance.stops[stop].profits) is not None and vehicle_type not in profits:
        return [f"{name} visits {place}, whose profit does not name it"]
    if not (windows := problem.windows(vehicle_type, stop)):
        since = units.time(problem.shift_start.item(vehicle_type))
        return [f"{name} visits {place}, which is closed to it from {since} until its shift ends"]
    if (closes := windows[-1][1]) == problem.shift_end[vehicle_type]:
        return []  # it is the shift that has ended, which the route's finish reports
    limit = "the last start that ends in time," if instance.must_finish_in_window else "it closes"
    return [
        f"{name} reaches {place} at {units.time(arrival)}, "
        f"{units.amount(arrival - closes)} after {limit} at {units.time(closes)}"
    ]


def _faults_of_cover(instance: Instance, assignment: Assignment) -> Iterator[str]:
    for name, route in assignment.spare:
        yield (
            f"{name} ({listing(route, 4)}) has no vehicle: the fleet is "
            f"{listing(instance.vehicle_names)}"
        )
    visitors: dict[str, list[str]] = {}
    for name, route in (
        *zip(instance.vehicle_names, assignment.routes, strict=True),
        *assignment.spare,
    ):
        for stop in route:
            visitors.setdefault(stop, []).append(name)
    depots = {depot.id for depot in instance.depots}
    for stop, names in visitors.items():
        if stop in depots:
            yield f"{stop} is a depot, and routes list only stops (on {names[0]})"
        elif stop not in instance.stop_index:
            yield f"there is no stop {stop} (on {names[0]})"
        elif len(names) > 1:
            by = listing(list(dict.fromkeys(names)))
            yield f"stop {stop} is visited {counted(len(names), 'time')}, by {by}"
    for required in instance.stops:
        if required.required and required.id not in visitors:
            yield f"the required stop {required.id} is not served"
    served = (stop for stop in instance.stops if stop.id in visitors)
    used = {name for stop in served for name, amount in stop.uses.items() if amount}
    yield from (f"no stop of {name} is served" for name in instance.must_use if name not in used)


def _faults_of_schedule(
    instance: Instance, assignment: Assignment, result: Result
) -> Iterator[str]:
    """A schedule may wait longer than it must. One left over from before an edit is ignored."""
    stated = {tuple(v["stop"] for v in visits): at for at, visits in enumerate(result.schedule)}
    for vehicle, route in enumerate(assignment.routes):
        if not route or (at := stated.get(tuple(route))) is None:
            continue
        stops = [instance.stop_index[stop] for stop in route]
        starts = [visit["start"] for visit in result.schedule[at]]
        if max(starts) >= _EXACT_TIMES and any(start % 1 for start in starts):
            continue
        ticks = list(map(in_ticks, starts))
        if violations := drive(instance, vehicle, stops, ticks).violations:
            yield from violations
        elif at < min(len(result.leaves), len(result.breaks)) and instance.problem.rules:
            pauses = [(in_ticks(one["start"]), in_ticks(one["end"])) for one in result.breaks[at]]
            leaves = in_ticks(result.leaves[at] or 0)
            yield from faults_of_stated_day(instance, vehicle, stops, ticks, leaves, pauses)


def _false_claims(result: Result, collected: int, cost: int) -> Iterator[str]:
    profit, tolerance = (
        to_units(collected - cost),
        _FLOAT_ERROR * to_units(abs(collected) + abs(cost)),
    )
    parts = ((result.collected, collected), (result.cost, cost)) if cost or result.cost else ()
    if any(claim is not None and abs(claim - to_units(true)) > tolerance for claim, true in parts):
        yield (
            f"the result claims to collect {result.collected} at a cost of {result.cost}, but its "
            f"routes collect {to_units(collected)} at {to_units(cost)}"
        )
    if result.profit is not None and abs(result.profit - profit) > tolerance:
        yield f"the result claims a profit of {result.profit}, but its routes collect {profit}"
    if result.bound is not None and result.bound < profit:
        yield f"the result's bound of {result.bound} lies below its profit of {profit}"
    elif result.status == "optimal" and result.bound not in (None, result.profit, profit):
        yield f"the result claims to be optimal, but its bound is {result.bound}"
