"""The plain checker: drives each route in whole numbers and lists whatever is wrong."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from toptw.instance import Instance
from toptw.result import Number, Result, Visit
from toptw.ticks import NO_ROAD, to_units


@dataclass(frozen=True)
class Verdict:
    """True when the plan is feasible and all that it claims is so."""

    profit: Number
    violations: list[str]

    def __bool__(self) -> bool:
        return not self.violations


@dataclass
class Trip:
    """One vehicle's day. `travel` and `finish` are ticks."""

    visits: list[Visit] = field(default_factory=list)
    violations: list[str] = field(default_factory=list)
    travel: int = 0
    finish: int = 0


def check(instance: Instance, result: Result | Sequence[Sequence[str]]) -> Verdict:
    """Check a result, or bare routes: one list of stop ids per vehicle."""
    routes = result.routes if isinstance(result, Result) else result
    visits = Counter(str(stop) for route in routes for stop in route)
    known, fleet_size = instance.stop_index, len(instance.vehicle_names)
    violations = [f"there is no stop {stop}" for stop in visits if stop not in known]
    violations += [f"stop {stop} is visited {n} times" for stop, n in visits.items() if n > 1]
    if any(routes[fleet_size:]):
        violations.append(f"{len(routes)} routes, but only {fleet_size} vehicles")
    for vehicle, route in enumerate(routes[:fleet_size]):
        stops = [known[str(stop)] for stop in route if str(stop) in known]
        violations += drive(instance, vehicle, stops).violations
    violations += [
        f"the required stop {stop.id} is not served"
        for stop in instance.stops
        if stop.required and stop.id not in visits
    ]
    profit = to_units(sum(stop.profit for stop in instance.stops if stop.id in visits))
    if isinstance(result, Result):
        if result.profit is not None and result.profit != profit:
            violations.append(f"the result claims {result.profit}, its routes collect {profit}")
        if result.bound is not None and result.bound < profit:
            violations.append(f"the bound {result.bound} lies below the profit {profit}")
    return Verdict(profit, violations)


def drive(instance: Instance, vehicle: int, route: Sequence[int]) -> Trip:
    """Serve `route` as early as possible. After a violation it drives on, to find the others."""
    problem, name = instance.problem, instance.vehicle_names[vehicle]
    kind = int(problem.vehicle_type[vehicle])
    here, clock, trip = int(problem.start[kind]), int(problem.shift_start[kind]), Trip()

    def leg_to(node: int, label: str) -> int:
        leg = int(problem.travel[here, node])
        if leg >= NO_ROAD:
            trip.violations.append(f"{name} has no road to {label}")
            return 0
        trip.travel += leg
        return leg

    for stop in route:
        stop_id = instance.stop_ids[stop]
        arrival = clock + leg_to(stop, f"stop {stop_id}")
        starts = [max(arrival, a) for a, b in problem.windows(kind, stop) if arrival <= b]
        if not starts:
            trip.violations.append(f"{name} reaches stop {stop_id} when it is closed")
        start = min(starts, default=arrival)
        here, clock = stop, start + int(problem.service[stop])
        trip.visits.append(
            Visit(
                stop=stop_id,
                arrival=to_units(arrival),
                wait=to_units(start - arrival),
                start=to_units(start),
                departure=to_units(clock),
            )
        )
    trip.finish = clock + (leg_to(int(problem.end[kind]), "its depot") if route else 0)
    if trip.finish > problem.shift_end[kind]:
        late = to_units(trip.finish - int(problem.shift_end[kind]))
        trip.violations.append(f"{name} finishes {late} after its shift ends")
    return trip
