"""One HTML page about a plan."""

from collections.abc import Iterator
from dataclasses import replace

from toptw.checking.checker import check
from toptw.explaining.explanation import Explanation
from toptw.explaining.reasons import explain
from toptw.io.dates import dates_of
from toptw.io.formats import timetable
from toptw.model.instance import Instance
from toptw.plans.assignment import routes_alone
from toptw.plans.itinerary import Itinerary, itineraries, left_out, total_cost, total_profit
from toptw.plans.result import LOOSE_BOUND, Result, Status, is_loose
from toptw.plans.usage import plan_usage
from toptw.reporting.drawing.layout import Layout, layout_of
from toptw.reporting.pages import maps, timelines
from toptw.reporting.pages.markup import Markup, join, table, tag
from toptw.reporting.pages.parts import document, gauges, place_cell, route_link
from toptw.reporting.pages.route_section import route_section
from toptw.reporting.pages.search_chart import progress_chart
from toptw.ticks import to_units
from toptw.version import VERSION
from toptw.wording import counted, exactly, number

_OPEN_REASONS = 30
_ROUTES_BESIDE_THE_MAP = 15


def report(
    instance: Instance, result: Result, explanations: list[Explanation] | None = None
) -> str:
    """The text of the page. Without `explanations`, it gives the reasons that need no search."""
    if explanations is None:
        explanations = explain(instance, result, time_limit=0)
    days, layout = itineraries(instance, result), layout_of(instance)
    violations = check(instance, routes_alone(instance, result)).violations
    problems = violations
    if result.profit is None and not any(result.routes) and violations:
        problems = [timetable.no_plan_message(result)] if result.unserved_required else violations
    else:
        result = _as_it_stands(instance, result, days, is_valid=not violations)
    title, dates = instance.name or "Plan", dates_of(instance, result)
    when = tag("p", dates.span()) if dates else None
    body = tag(
        "main",
        tag("header", tag("h1", title), _badge(result, bool(violations)), when),
        tag("ul", (tag("li", line) for line in problems), class_="problems") if problems else None,
        tag("dl", _figures(instance, result, days), class_="figures"),
        _changes(result),
        _overview(instance, layout, days),
        _limits(instance, days),
        _timeline(days),
        (route_section(layout, day, at, dates) for at, day in enumerate(days) if day.visits),
        _reasons(instance, explanations),
        _search(result),
        tag("footer", f"Made by toptw {VERSION}. Travel: {instance.rounding}."),
    )
    return document(title, "report.css", body)


def _as_it_stands(
    instance: Instance, result: Result, days: list[Itinerary], is_valid: bool
) -> Result:
    """After an edit the profit is that of the routes, and a bound holds only for its fleet."""
    profit = to_units(total_profit(instance, days))
    is_same = result.fingerprint == instance.fingerprint and len(result.routes) == len(days)
    bound = result.bound if is_same and is_valid and (result.bound or 0) >= profit else None
    status: Status = "optimal" if bound == profit else "feasible"
    return replace(result, profit=profit, bound=bound, status=status)


def _badge(result: Result, has_violations: bool) -> Markup:
    if has_violations:
        return tag("span", "No plan" if result.profit is None else "Not valid", class_="badge bad")
    text = "Proven optimal" if result.status == "optimal" else "Feasible"
    return tag("span", text, class_=f"badge {result.status}")


def _figures(instance: Instance, result: Result, days: list[Itinerary]) -> Iterator[Markup]:
    units, base = instance.units, instance.base_profit
    profit, cost = total_profit(instance, days), total_cost(days)
    offer = f"of {exactly(base + sum(stop.profit for stop in instance.stops))} on offer"
    offer += f", with a base of {exactly(base)}" if base else ""
    bound, gap = "none", "not proven"
    if result.bound is not None:
        bound = number(result.bound, 2 if cost else 6)  # the costs of legs run to six places
        gap = f"gap {number(100 * result.gap)}%" if result.gap else "no plan has more profit"
        gap += ", with this past" * bool(result.replan and result.replan["now"])
        gap += f". {LOOSE_BOUND}" * is_loose(result.gap)
    waiting = units.length(sum(day.waiting for day in days))
    figures = [("Profit", exactly(profit), offer)]
    if cost:
        figures = [
            ("Profit", number(to_units(profit)), f"after a cost of {number(to_units(cost))}"),
            ("Collected", exactly(profit + cost), offer),
        ]
    for name, value, remark in (
        *figures,
        ("Bound", bound, gap),
        (
            "Stops served",
            f"{len(instance.stops) - len(left_out(instance, days)):,}",
            f"of {len(instance.stops):,}",
        ),
        ("Routes", f"{sum(bool(day.visits) for day in days):,}", f"of {len(days):,}"),
        ("Travel", units.length(sum(day.travel for day in days)), f"and {waiting} waiting"),
    ):
        yield tag("div", tag("dt", name), tag("dd", tag("b", value), tag("small", remark)))


def _changes(result: Result) -> Markup | None:
    if not result.changes:
        return None
    sentences = (tag("p", line) for line in timetable.change_sentences(result.changes))
    return tag("section", tag("h2", "Changes"), sentences)


def _overview(instance: Instance, layout: Layout, days: list[Itinerary]) -> Markup:
    skipped = left_out(instance, days)
    rows: list[list[object]] = [
        [route_link(day, at), len(day.visits), number(to_units(day.profit))]
        for at, day in enumerate(days)
    ]
    if skipped:
        link = tag("a", tag("i", class_="dot skipped"), "Left out", href="#left-out")
        rows.insert(0, [link, f"{len(skipped):,}", exactly(sum(s.profit for s in skipped))])
    note = tag("p", "Grey stops were left out; their area shows their profit.", class_="hint")
    legend = tag(
        "aside", table(("Route", "Stops", "Profit"), rows, "legend"), note if skipped else None
    )
    pictures = (
        tag("div", maps.plan_map(instance, layout, days, skipped, is_narrow), class_=kind)
        for kind, is_narrow in (("wide", False), ("narrow", True))
    )
    is_crowded = len(rows) > _ROUTES_BESIDE_THE_MAP
    return tag("section", pictures, legend, class_="overview" + " crowded" * is_crowded)


def _limits(instance: Instance, days: list[Itinerary]) -> Markup | None:
    shown = gauges(instance, plan_usage(instance, days))
    return shown and tag("section", tag("header", tag("h2", "Limits of the whole plan")), shown)


def _timeline(days: list[Itinerary]) -> Markup | None:
    if not (used := [day for day in days if day.visits]):
        return None
    axis = timelines.Axis(used, marks=12)
    rows = (
        [route_link(day, at), axis.track(at, timelines.day_bars(axis, day))]
        for at, day in enumerate(days)
        if day.visits
    )
    heading = tag("header", tag("h2", "Timeline"), timelines.key("shift", used))
    return tag("section", heading, table(("", axis.labels()), rows, "timeline"))


def _reasons(instance: Instance, explanations: list[Explanation]) -> Markup | None:
    if not explanations:
        return None
    rows = [
        [
            place_cell(instance.stops[instance.stop_index[one.stop]]),
            number(one.profit, 6),
            join([tag("span", one.reason, class_="badge"), one.rule and tag("small", one.rule)]),
            " ".join(one.statements),
        ]
        for one in explanations
    ]
    headings, rest = ("Stop", "Profit", "Reason", ""), rows[_OPEN_REASONS:]
    more = tag("summary", f"{counted(len(rest), 'more stop')}, of less profit")
    return tag(
        "section",
        tag("header", tag("h2", "Left out"), tag("p", counted(len(rows), "stop"))),
        table(headings, rows[:_OPEN_REASONS], "reasons"),
        tag("details", more, table(headings, rest, "reasons")) if rest else None,
        id="left-out",
    )


def _search(result: Result) -> Markup | None:
    chart, rows = progress_chart(result), timetable.phase_rows(result)
    if not (chart or rows):
        return None
    headings = [heading.capitalize() for heading in timetable.PHASE_HEADINGS]
    return tag(
        "section",
        tag("header", tag("h2", "The search"), tag("p", timetable.search_summary(result))),
        tag("div", chart, table(headings, rows, "phases") if rows else None, class_="search"),
    )
