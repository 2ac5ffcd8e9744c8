"""Instances and results as short tables, which take their looks from the notebook."""

from collections.abc import Sequence

from toptw.io.dates import dates_of
from toptw.io.formats.timetable import bound_summary, no_plan_message
from toptw.model.instance import Instance
from toptw.model.records import Stop, VehicleType
from toptw.plans.itinerary import itineraries, label_of
from toptw.plans.result import Result
from toptw.reporting.pages.markup import Markup, table, tag
from toptw.reporting.pages.parts import details_of
from toptw.wording import counted, exactly, listing, number

_MOST_ROWS = 10
_MOST_ROUTES = 40
# Without the later two, a notebook takes the text between two dollar signs for a formula.
_CLASSES = "toptw tex2jax_ignore mathjax_ignore"


def instance_view(instance: Instance) -> str:
    stops, fleet = instance.stops, instance.fleet
    sizes = [counted(len(stops), "stop"), counted(len(instance.vehicle_names), "vehicle")]
    sizes += [f"profit {exactly(instance.base_profit + sum(s.profit for s in stops))} on offer"]
    sizes += [f"at most {exactly(most)} {name}" for name, most in instance.limits.items()]
    vehicles = [_vehicle_row(instance, vehicle) for vehicle in fleet[:_MOST_ROWS]]
    return tag(
        "div",
        tag("p", tag("b", instance.name or "Instance"), f": {', '.join(sizes)}"),
        _short_table(("vehicle", "count", "from", "to", "shift"), vehicles, len(fleet)),
        _short_table(
            ("stop", "profit", "service", "details"),
            [_stop_row(instance, stop) for stop in stops[:_MOST_ROWS]],
            len(stops),
        ),
        class_=_CLASSES,
    )


def result_view(instance: Instance | None, result: Result) -> str:
    """Without its instance, a result knows only its routes and its claims."""
    claims: str = result.status
    if result.profit is not None:
        claims += f", profit {number(result.profit, 6)}; bound {bound_summary(result)}"
    elif not any(result.routes):
        claims += f". {no_plan_message(result)}"
    names = result.vehicles or [f"route {at + 1}" for at in range(len(result.routes))]
    rows = [
        [name, counted(len(route), "stop"), listing(route)]
        for name, route in zip(names, result.routes, strict=False)
    ]
    if instance:
        days = itineraries(instance, result)
        rows = [[d.vehicle, d.summary(), listing([stop.id for stop in d.stops])] for d in days]
    dates = instance and dates_of(instance, result)
    return tag(
        "div",
        tag("p", tag("b", (instance and instance.name) or "Plan"), f": {claims}"),
        tag("p", dates.span()) if dates else None,
        _short_table(("vehicle", "route", "stops"), rows[:_MOST_ROUTES], len(rows)),
        tag("p", f"Left out: {listing(result.unvisited)}") if result.unvisited else None,
        class_=_CLASSES,
    )


def _vehicle_row(instance: Instance, vehicle: VehicleType) -> list[object]:
    end = "its last stop" if vehicle.end is None else instance.depots[vehicle.end].id
    shift = vehicle.shift and instance.units.span(vehicle.shift.opens, vehicle.shift.closes)
    return [vehicle.id, vehicle.count, instance.depots[vehicle.start].id, end, shift]


def _stop_row(instance: Instance, stop: Stop) -> list[object]:
    name = label_of(stop) + " (required)" * stop.required
    return [name, exactly(stop.profit), instance.units.length(stop.service), details_of(stop)]


def _short_table(headings: Sequence[str], rows: Sequence[Sequence[object]], count: int) -> Markup:
    rest = [[f"{count - len(rows):,} more"]] * (count > len(rows))
    return table(headings, [*rows, *rest], "dataframe")
