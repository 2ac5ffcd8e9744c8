"""Turns a plan into a Result. No plan reaches a user by another way, so all are checked."""

import threading
from collections.abc import Iterable

from toptw.checking.checker import check, drive
from toptw.model.instance import Instance
from toptw.model.problem import Plan
from toptw.plans.result import Result, Status
from toptw.ticks import to_units


def hash_ahead(instance: Instance) -> None:
    """A result's fingerprint takes seconds on the largest instances, so work it out meanwhile."""
    threading.Thread(target=lambda: instance.fingerprint, daemon=True).start()


def result_of(instance: Instance, plan: Plan, bound: int | None = None) -> Result:
    """`bound` is a proven upper bound on the profit, in ticks."""
    routes = [[instance.stop_ids[stop] for stop in route] for route in plan]
    verdict, profit = check(instance, routes), instance.problem.profit_of(plan)
    if not verdict or (bound is not None and bound < profit):
        reasons = "; ".join(verdict.violations) or "its bound lies below its profit"
        raise AssertionError(f"a fault in toptw: the checker refused a plan: {reasons}")
    trips = [drive(instance, vehicle, route) for vehicle, route in enumerate(plan)]
    served = {stop for route in routes for stop in route}
    return Result(
        status="optimal" if bound == profit else "feasible",
        profit=to_units(profit),
        bound=None if bound is None else to_units(bound),
        routes=routes,
        vehicles=list(instance.vehicle_names),
        schedule=[trip.visits for trip in trips],
        unvisited=[stop for stop in instance.stop_ids if stop not in served],
        travel=to_units(sum(trip.travel for trip in trips)),
        fingerprint=instance.fingerprint,
        rounding=instance.travel.rounding,
        instance=instance,
    )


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
