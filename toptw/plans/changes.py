"""Who had each stop in an earlier plan, and what has changed since."""

from toptw.model.instance import Instance
from toptw.plans.result import Changes, Result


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
