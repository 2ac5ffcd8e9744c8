"""`solve` with a past or a cost of change: it solves the rest of the day, and joins the two."""

from dataclasses import replace

from toptw.api.result import Result
from toptw.checking.checker import require_feasible
from toptw.io.dates import Dating
from toptw.io.now import nows_of
from toptw.limits import MAX_STOPS, MAX_TOTAL_PROFIT
from toptw.model.instance import Instance
from toptw.model.objective import collected_by, cost_of
from toptw.plans import result as plans
from toptw.plans.changes import vehicles_of
from toptw.plans.itinerary import itineraries
from toptw.plans.past import past_of
from toptw.plans.records import pause_record, visit_record
from toptw.plans.repair import starting_plan
from toptw.plans.rest_of_day import RestOfDay
from toptw.plans.result import ReplanRecord
from toptw.ticks import to_ticks, to_units


def rest_after(
    instance: Instance, start: plans.Result, now: object, change_cost: object, dating: Dating
) -> RestOfDay:
    cost = to_ticks(change_cost, ("change_cost",), most=MAX_TOTAL_PROFIT // MAX_STOPS)
    if now is not None:
        past = past_of(instance, start, nows_of(instance, now, dating))
    else:
        past = start.replan["past"] if start.replan else []
    fixed = {visit["stop"] for one in past for visit in one["visits"]}
    previous = {
        stop: name
        for stop, name in vehicles_of(start).items()
        if stop not in fixed and stop in instance.stop_index
    }
    said = (
        start.replan["now"] if now is None and start.replan else None if now is None else str(now)
    )
    return RestOfDay(
        instance, ReplanRecord(now=said, change_cost=to_units(cost), past=past, previous=previous)
    )


def still_to_do(rest: RestOfDay, start: plans.Result) -> list[list[str]]:
    """Each vehicle's stops of the earlier plan that are not fixed, and that it can still serve.

    The others draw no warning: the search may find them a place, and `changes` has the outcome.
    """
    routes = dict(zip(start.vehicles, start.routes, strict=True))
    wanted = [routes.get(name, []) for name in rest.whole.vehicle_names]
    kept, _ = starting_plan(rest.instance, wanted)
    return [[rest.instance.stop_ids[stop] for stop in route] for route in kept]


def whole_day(rest: RestOfDay, found: Result) -> Result:
    """`found` is a result for the rest of the day."""
    whole = rest.whole
    result = replace(
        found, fingerprint=whole.fingerprint, instance=whole, replan=rest.replan, pool=None
    )
    if found.profit is None:
        return result
    days = itineraries(whole, result)
    plan = [[visit.stop for visit in day.visits] for day in days]
    cost = cost_of(whole.problem, plan) + rest.change_costs(found.routes)
    result = replace(
        result,
        routes=[[stop.id for stop in day.stops] for day in days],
        schedule=[[visit_record(whole, visit) for visit in day.visits] for day in days],
        leaves=[to_units(day.leaves) if day.visits else None for day in days],
        breaks=[list(map(pause_record, day.breaks)) for day in days],
        travel=to_units(sum(day.travel for day in days)),
        collected=to_units(
            collected_by(whole.problem, plan) + whole.problem.profit[rest.by_others].sum()
        ),
        cost=to_units(cost),
    )
    require_feasible(whole, result)
    return result
