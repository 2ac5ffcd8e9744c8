"""Gives the routes of a stored or hand-written plan to an instance's vehicles."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from toptw.model import fields
from toptw.model.instance import Instance
from toptw.plans.result import Result, bare_result

GivenPlan = Result | Sequence[Sequence[str]]
"""A result, or one list of stop ids per vehicle."""


@dataclass(frozen=True)
class Assignment:
    """`routes` has an entry per vehicle; `spare` holds the named routes that found none."""

    routes: list[list[str]]
    spare: list[tuple[str, list[str]]]

    @property
    def all_routes(self) -> list[list[str]]:
        return self.routes + [route for _, route in self.spare]


def assign(instance: Instance, plan: GivenPlan) -> Assignment:
    """Match by name where the plan names every route, and else by position.

    In a fleet of one type names do not matter, so a route of an unknown name takes a free vehicle.
    """
    given = parse_routes(plan.routes if isinstance(plan, Result) else plan)
    names = plan.vehicles if isinstance(plan, Result) else []
    if len(names) != len(given):
        names = [*instance.vehicle_names]
        names += [f"route {at + 1}" for at in range(len(names), len(given))]
    vehicle_of = {name.casefold(): at for at, name in enumerate(instance.vehicle_names)}
    vehicle_of |= {name: at for at, name in enumerate(instance.vehicle_names)}
    routes: list[list[str]] = [[] for _ in instance.vehicle_names]
    spare = []
    for name, route in zip(names, given, strict=False):
        vehicle = vehicle_of.get(name, vehicle_of.get(name.casefold()))
        if vehicle is not None and not routes[vehicle]:
            routes[vehicle] = route
        elif route:
            spare.append((name, route))
    for vehicle, route in enumerate(routes):
        if spare and not route and len(instance.fleet) == 1:
            _, routes[vehicle] = spare.pop(0)
    return Assignment(routes, spare)


def routes_alone(instance: Instance, result: Result) -> GivenPlan:
    """The plan without what an edit leaves stale. A past stays."""
    if not result.replan:
        return assign(instance, result).all_routes
    return replace(bare_result(result.routes, result.vehicles), replan=result.replan)


def parse_routes(value: object) -> list[list[str]]:
    return [
        [
            fields.identifier(stop, ("routes", number, at))
            for at, stop in enumerate(fields.items(route, ("routes", number)))
        ]
        for number, route in enumerate(fields.items(value, ("routes",)))
    ]
