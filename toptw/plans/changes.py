"""Who had each stop in an earlier plan, and what has changed since."""

from dataclasses import replace

from toptw.model.instance import Instance
from toptw.plans.assignment import GivenPlan, parse_routes
from toptw.plans.result import Changes, ReplanRecord, Result, bare_result


def by_name(instance: Instance, plan: GivenPlan) -> Result:
    """`plan` with a name for each route: the fleet's by position, unless it has some of them."""
    if not isinstance(plan, Result):
        plan = bare_result(parse_routes(plan), [])
    fleet = instance.vehicle_names
    known = _first_copies(instance, plan) | {name.casefold(): name for name in fleet}
    names = [known.get(name.casefold(), name) for name in plan.vehicles]
    is_of_one_type = len(instance.fleet) == 1 and not set(names) & set(fleet)
    if len(set(names)) != len(plan.routes) or is_of_one_type:
        spare = (f"route {at + 1}" for at in range(len(fleet), len(plan.routes)))
        names = [*fleet, *spare][: len(plan.routes)]
    renamed = dict(zip(plan.vehicles, names, strict=False))
    return replace(plan, vehicles=names, replan=plan.replan and _renamed(plan.replan, renamed))


def _first_copies(instance: Instance, plan: Result) -> dict[str, str]:
    """A change of its count makes `van` of `van-1`, or the reverse."""
    pairs = (
        (f"{own.id}-1", own.id) if own.count == 1 else (own.id, f"{own.id}-1")
        for own in instance.fleet
    )
    taken = {name.casefold() for name in plan.vehicles}
    return {old.casefold(): new for old, new in pairs if new.casefold() not in taken}


def _renamed(replan: ReplanRecord, names: dict[str, str]) -> ReplanRecord:
    past = [one.copy() for one in replan["past"]]
    for one in past:
        one["vehicle"] = names.get(one["vehicle"], one["vehicle"])
    return {**replan, "past": past}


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
