"""Turns a plan into a Result. No plan reaches a user by another way, so all are checked."""

from collections.abc import Iterable

from toptw.api.result import Result
from toptw.checking.checker import require_feasible
from toptw.model import schedule
from toptw.model.instance import Instance
from toptw.model.objective import profit_of
from toptw.model.problem import Plan
from toptw.model.schedule import Visit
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
        schedule=[[_visit_record(instance, visit) for visit in day.visits] for day in days],
        unvisited=[stop for stop in instance.stop_ids if stop not in served],
        travel=to_units(sum(day.travel for day in days)),
        fingerprint=instance.fingerprint,
        rounding=instance.travel.rounding,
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
        unvisited=list(instance.stop_ids),
        travel=None,
        fingerprint=instance.fingerprint,
        rounding=instance.travel.rounding,
        unserved_required=[instance.stop_ids[stop] for stop in sorted(unserved_required)],
        instance=instance,
    )


def _visit_record(instance: Instance, visit: Visit) -> VisitRecord:
    return VisitRecord(
        stop=instance.stop_ids[visit.stop],
        arrival=to_units(visit.arrival),
        wait=to_units(visit.start - visit.arrival),
        start=to_units(visit.start),
        departure=to_units(visit.departure),
    )
