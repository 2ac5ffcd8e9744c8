"""Carries explanations for the rest of a day over to the whole of it."""

from toptw.explaining.explanation import Explanation
from toptw.plans.records import in_ticks
from toptw.plans.rest_of_day import RestOfDay
from toptw.ticks import to_units


def with_its_past(rest: RestOfDay, found: Explanation) -> Explanation:
    whole = rest.whole
    past = {
        name: [whole.stop_ids[stop] for stop in done.route]
        for name, done in zip(whole.vehicle_names, rest.done, strict=True)
    }
    found.profit = to_units(whole.stops[whole.stop_index[found.stop]].profit)
    if found.position:
        found.position["index"] = int(found.position["index"]) + len(
            past[str(found.position["vehicle"])]
        )
    if found.routes:
        found.routes = {name: past[name] + route for name, route in found.routes.items()}
    if rest.replan["now"] and found.reason != "served":
        found.statements.insert(0, f"Only what comes after {rest.replan['now']} can be changed.")
    return found


def of_fixed_stop(rest: RestOfDay, stop: str) -> Explanation:
    whole = rest.whole
    name, start = next(
        (one["vehicle"], v["start"])
        for one in rest.replan["past"]
        for v in one["visits"]
        if v["stop"] == stop
    )
    sentence = f"It is served by {name} at {whole.units.time(in_ticks(start))}, which is fixed."
    return Explanation(
        stop, to_units(whole.stops[whole.stop_index[stop]].profit), "served", [sentence]
    )
