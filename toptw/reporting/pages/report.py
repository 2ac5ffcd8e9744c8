"""One HTML page about a plan. Anyone can edit a result, so it is trusted with its routes alone."""

import re
from collections.abc import Iterator
from math import ceil
from typing import NamedTuple

from toptw.checking.checker import check
from toptw.explaining.explanation import Explanation
from toptw.explaining.reasons import explain
from toptw.io.dates import dated_summary, dates_of
from toptw.io.formats import timetable
from toptw.io.shares import share_rows
from toptw.model.instance import Instance
from toptw.model.records import ParsedStop
from toptw.model.schedule.entries import Pause, Reload, Visit
from toptw.plans.assignment import routes_alone
from toptw.plans.cargo import goods_of
from toptw.plans.itinerary import (
    Ending,
    Entry,
    Itinerary,
    Leaving,
    cost_text,
    distance_text,
    itineraries,
    label_of,
    left_out,
    plan_usage,
    route_usage,
    total_cost,
    total_profit,
)
from toptw.plans.result import LOOSE_BOUND, Number, Result, gap_between, is_loose, travel_clause
from toptw.plans.style import profit_scale
from toptw.reporting.layout import layout_of
from toptw.reporting.pages import timelines
from toptw.reporting.pages.maps import plan_map, route_map
from toptw.reporting.pages.rendering import MOST_GAUGES, details_of, gauges, render
from toptw.ticks import to_units
from toptw.wording import exactly, number

# In CSS pixels, as report.css prints. The sheet is as narrow as A4 and as short as Letter.
_TABLE_HEIGHT, _GAUGE_HEIGHT, _LINE_HEIGHT, _ROW_PADDING = 640, 48, 17.5, 8
_SHEET_WIDTH, _OTHER_COLUMNS, _LETTER_WIDTH = 700, 450, 6.8
_GAUGES_ACROSS = 4
_ZOOMS = range(100, 34, -5)


class ProvenClaims(NamedTuple):
    """What was established for this report. `profit` is that of the best plan that it met."""

    status: str = "unknown"
    bound: Number | None = None
    profit: Number | None = None
    travel_bound: Number | None = None


NO_PROOF = ProvenClaims()


def report(
    instance: Instance,
    result: Result,
    explanations: list[Explanation] | None = None,
    proof: ProvenClaims = NO_PROOF,
) -> str:
    """The text of the page. Without `explanations`, it gives the reasons that need no search."""
    if explanations is None:
        explanations = explain(instance, result, time_limit=0)
    days, verdict = itineraries(instance, result), check(instance, routes_alone(instance, result))
    problems = ["No plan can serve all the required stops."] * (proof.status == "infeasible")
    if not verdict:
        badge = "Not valid" if any(result.routes) else "No plan", "bad"
    elif proof.status == "optimal" and proof.bound == verdict.profit:
        badge = "Proven optimal profit", "optimal"
    else:
        badge = "Feasible", "feasible"
    changes = result.changes if result.schedule and not result.is_edited else None
    highest = max((stop.profit for stop in instance.stops), default=0)
    bound = _bound(result, proof if verdict else NO_PROOF, verdict.profit, badge[1] == "optimal")
    if badge[1] == "optimal":
        travel = to_units(sum(day.travel for day in days))
        bound = bound[0], f"{bound[1]}; {travel_clause(travel, proof.travel_bound)}"
    return render(
        "report",
        *(dated_summary, details_of, gauges, plan_map, plan_usage),
        *(route_map, route_usage, spans_of, zoom, cost_text, notes_on),
        timelines=timelines,
        instance=instance,
        title=instance.name or "Plan",
        badge=badge,
        problems=problems + verdict.violations,
        dates=dates_of(instance, result),
        figures=_figures(instance, days, bound),
        changes=changes and timetable.change_sentences(changes, instance),
        layout=layout_of(instance),
        days=days,
        used=[(at, day) for at, day in enumerate(days) if day.visits],
        skipped=[(stop, profit_scale(stop.profit, highest)) for stop in left_out(instance, days)],
        explanations=explanations,
        goods=goods_of(instance),
        shares=share_rows(days),
        undelivered=list(timetable.undelivered_sentences(days)),
    )


def _bound(
    result: Result, proof: ProvenClaims, profit: Number, is_optimal: bool
) -> tuple[str, str]:
    """The figure, and a remark on it."""
    gap = gap_between(profit, proof.bound)
    if proof.bound is None or not (gap or is_optimal):
        return "none", "not proven" if result.bound is None else "the result's own was not checked"
    remark = f"gap {number(100 * gap)}%" if gap else "no plan has more profit"
    remark += ", with this past" * bool(result.replan and result.replan["past"])
    if proof.profit is not None and proof.profit > profit:
        remark += f". There is a plan with a profit of {number(proof.profit, 6)}."
    elif is_loose(gap):
        remark += f". {LOOSE_BOUND}"
    return number(proof.bound), remark


def _figures(
    instance: Instance, days: list[Itinerary], bound: tuple[str, str]
) -> Iterator[tuple[str, str, str]]:
    units, base, stops = instance.units, instance.base_profit, instance.stops
    profit, cost = total_profit(instance, days), total_cost(days)
    offer = f"of {exactly(base + sum(stop.profit for stop in stops))} on offer"
    offer += f", with a base of {exactly(base)}" if base else ""
    if cost:  # that of legs runs to six places
        parts = f": {cost_text(days)}" if instance.problem.full else ""
        yield "Profit", number(to_units(profit)), f"after a cost of {number(to_units(cost))}{parts}"
    yield "Collected" if cost else "Profit", exactly(profit + cost), offer
    yield "Bound", *bound
    yield "Stops served", f"{len(stops) - len(left_out(instance, days)):,}", f"of {len(stops):,}"
    yield "Routes", f"{sum(bool(day.visits) for day in days):,}", f"of {len(days):,}"
    waiting = units.length(sum(day.waiting for day in days))
    yield "Travel", units.length(sum(day.travel for day in days)), f"and {waiting} waiting"
    if distances := [
        day.shown_distance for day in days if day.visits and day.shown_distance is not None
    ]:
        figure, _, unit = distance_text(instance, sum(distances)).partition(" ")
        yield "Distance", figure, unit


def notes_on(day: Itinerary, entry: Leaving | Visit | Reload | Ending, goods: list[str]) -> str:
    if not (day.instance.problem.full and (handling := day.handling(entry))):
        return details_of(day.place_of(entry))
    details = details_of(day.place_of(entry), goods, handling.shipment)
    return " · ".join(filter(None, [details, day.goods_text(entry, goods)]))


def zoom(day: Itinerary) -> float:
    gauges = min(len(list(route_usage(day))), MOST_GAUGES)
    room: float = _TABLE_HEIGHT - _GAUGE_HEIGHT * ceil(gauges / _GAUGES_ACROSS)
    room -= _LINE_HEIGHT * 2 * bool(day.instance.problem.full)  # its costs, and a longer summary
    goods = goods_of(day.instance)
    return (
        next((z for z in _ZOOMS if _printed_height(day, goods, z / 100) <= room), _ZOOMS[-1]) / 100
    )


def spans_of(day: Itinerary, stop: ParsedStop) -> list[str]:
    """Its hours, in the pieces between which a line may break."""
    hours = day.hours(stop)
    return hours.split() if day.instance.uses_clock else re.split("(?<=,) ", hours) * bool(hours)


def _printed_height(day: Itinerary, goods: list[str], zoom: float) -> float:
    """An estimate, on the safe side. Smaller type also wraps less."""

    letters = (_SHEET_WIDTH / zoom - _OTHER_COLUMNS) / _LETTER_WIDTH

    def lines(text: str) -> int:
        return ceil(sum(1 + (ord(c) > 0x2E7F) for c in text) / letters)  # CJK is wide

    def entry_lines(entry: Entry) -> int:
        if isinstance(entry, Pause):
            return 1
        place, remark, spans = day.place_of(entry), " reload" * isinstance(entry, Reload), 0
        if isinstance(entry, Visit) and isinstance(place, ParsedStop):
            remark = " required" * place.required + " 15 minutes late" * bool(entry.late)
            spans = len(spans_of(day, place))
        return max(lines(label_of(place) + remark) + lines(notes_on(day, entry, goods)), spans)

    rows = list(map(entry_lines, day.entries()))
    return zoom * (_ROW_PADDING * len(rows) + _LINE_HEIGHT * sum(rows))
