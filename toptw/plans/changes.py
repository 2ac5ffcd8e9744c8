"""Who had each stop in an earlier plan, and what has changed since."""

from dataclasses import replace

from toptw.model.instance import Instance
from toptw.plans.assignment import GivenPlan, parse_routes
from toptw.plans.result import Changes, Result, bare_result


def by_name(instance: Instance, plan: GivenPlan) -> Result:
    """`plan` with a name for each route: the fleet's by position, unless it has some of them."""
    if not isinstance(plan, Result):
        plan = bare_result(parse_routes(plan), [])
    known = {name.casefold(): name for name in instance.vehicle_names}
    names = [known.get(name.casefold(), name) for name in plan.vehicles]
    is_of_one_type = len(instance.fleet) == 1 and not set(names) & set(known.values())
    if len(set(names)) != len(plan.routes) or is_of_one_type:
        spare = (f"route {at + 1}" for at in range(len(known), len(plan.routes)))
        names = [*instance.vehicle_names, *spare][: len(plan.routes)]
    return replace(plan, vehicles=names)


def vehicles_of(plan: Result) -> dict[str, str]:
    return {
        stop: name for name, route in zip(plan.vehicles, plan.routes, strict=True) for stop in route
    }


def changes_between(instance: Instance, before: Result, after: Result) -> Changes:
    had, has = vehicles_of(before), vehicles_of(after)
    past = after.replan["past"] if after.replan else ()
    done = {visit["stop"] for one in past for visit in one["visits"]}
    return Changes(
        added=[stop for stop in has if stop not in had],
        dropped=[s for s in had if s in instance.stop_index and s not in has and s not in done],
        moved=[
            {"stop": stop, "from": had[stop], "to": name}
            for stop, name in has.items()
            if had.get(stop, name) != name
        ],
        cancelled=[stop for stop in had if stop not in instance.stop_index],
    )
