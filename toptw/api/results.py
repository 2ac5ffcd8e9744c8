"""Turns a plan into a Result. No plan reaches a user by another way, so all are checked."""

from collections.abc import Iterable

from toptw.api.result import Result
from toptw.checking.checker import require_feasible
from toptw.model import schedule
from toptw.model.instance import Instance
from toptw.model.objective import collected_by, cost_of, profit_of
from toptw.model.problem import Plan
from toptw.model.schedule.route import Schedule
from toptw.plans.records import pause_record, visit_record
from toptw.plans.result import Status, VisitRecord
from toptw.ticks import to_units


def result_of(instance: Instance, plan: Plan, bound: int | None = None) -> Result:
    """`bound` is a proven upper bound on the profit, in ticks."""
    routes = [[instance.stop_ids[stop] for stop in route] for route in plan]
    profit, days = profit_of(instance.problem, plan), schedule.drive_plan(instance.problem, plan)
    served = {stop for route in routes for stop in route}
    result = Result(
        status="optimal" if bound == profit else "feasible",
        profit=to_units(profit),
        bound=None if bound is None else to_units(bound),
        routes=routes,
        vehicles=list(instance.vehicle_names),
        schedule=[_visit_records(instance, *numbered) for numbered in enumerate(days)],
        collected=to_units(collected_by(instance.problem, plan)),
        cost=to_units(cost_of(instance.problem, plan)),
        leaves=[to_units(day.leaves) if day.visits else None for day in days],
        breaks=[list(map(pause_record, day.breaks)) for day in days],
        unvisited=[stop for stop in instance.stop_ids if stop not in served],
        travel=to_units(sum(day.travel for day in days)),
        fingerprint=instance.fingerprint,
        rounding=instance.rounding,
        instance=instance,
    )
    require_feasible(instance, result)
    return result


def result_without_plan(
    instance: Instance, status: Status, unserved_required: Iterable[int], bound: int | None = None
) -> Result:
    """The required stops named are those that clash (infeasible) or were left out (unknown)."""
    return Result(
        status=status,
        profit=None,
        bound=None if bound is None else to_units(bound),
        routes=[[] for _ in instance.vehicle_names],
        vehicles=list(instance.vehicle_names),
        schedule=[[] for _ in instance.vehicle_names],
        leaves=[None for _ in instance.vehicle_names],
        breaks=[[] for _ in instance.vehicle_names],
        unvisited=list(instance.stop_ids),
        travel=None,
        fingerprint=instance.fingerprint,
        rounding=instance.rounding,
        unserved_required=[instance.stop_ids[stop] for stop in sorted(unserved_required)],
        instance=instance,
    )


def _visit_records(instance: Instance, vehicle: int, day: Schedule) -> list[VisitRecord]:
    """Without a working day's rules, the first arrival is that from the start of the shift."""
    problem, visits = instance.problem, list(day.visits)
    if visits and not problem.rules:
        opens = int(problem.shift_start[problem.vehicle_type[vehicle]])
        visits[0] = visits[0]._replace(arrival=opens + visits[0].leg)

    return [visit_record(instance, visit) for visit in visits]
