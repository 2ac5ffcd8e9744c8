"""One HTML page about a plan. It has no script and loads nothing, so it works offline."""

from collections.abc import Iterator
from dataclasses import replace
from importlib.resources import files

from toptw.checking.checker import check
from toptw.explaining.reasons import Explanation, explain
from toptw.io.formats import timetable
from toptw.model.instance import Instance
from toptw.model.records import Place
from toptw.plans.assignment import assign
from toptw.plans.itinerary import Itinerary, itineraries, left_out, name_of
from toptw.plans.result import Result, Status
from toptw.plans.style import route_colour
from toptw.reporting import maps, timelines
from toptw.reporting.drawing.layout import Layout, layout_of
from toptw.reporting.markup import Markup, join, table, tag
from toptw.reporting.progress import progress_chart
from toptw.ticks import to_units
from toptw.version import VERSION
from toptw.wording import counted, exactly, number

_HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline'\">"
)
_OPEN_REASONS = 30
_ROWS_ON_A_PAGE = 23


def report(
    instance: Instance, result: Result, explanations: list[Explanation] | None = None
) -> str:
    """The text of the page. Without `explanations`, it gives the reasons that need no search."""
    if explanations is None:
        explanations = explain(instance, result, time_limit=0)
    days, layout = itineraries(instance, result), layout_of(instance)
    violations = check(instance, assign(instance, result).all_routes).violations
    problems = violations
    if result.profit is None and not any(result.routes) and violations:
        problems = [timetable.no_plan_message(result)] if result.unserved_required else violations
    else:
        result = _as_it_stands(instance, result, days, is_valid=not violations)
    title = instance.name or "Plan"
    style = Markup(files(__package__).joinpath("page.css").read_text(encoding="utf-8"))
    body = tag(
        "main",
        tag("header", tag("h1", title), _badge(result, bool(violations))),
        tag("ul", (tag("li", line) for line in problems), class_="problems") if problems else None,
        tag("dl", _figures(instance, result, days), class_="figures"),
        _overview(instance, layout, days),
        _timeline(days),
        (_route(layout, day, at) for at, day in enumerate(days) if day.visits),
        _reasons(instance, explanations),
        _search(result),
        tag("footer", f"Made by toptw {VERSION}. Travel: {instance.rounding}."),
    )
    head = tag("head", _HEAD, tag("title", title), tag("style", style))
    return f"<!doctype html>\n{tag('html', head, tag('body', body), lang='en')}\n"


def _as_it_stands(
    instance: Instance, result: Result, days: list[Itinerary], is_valid: bool
) -> Result:
    """After an edit the profit is what the routes collect, and a bound holds only for its fleet."""
    profit = to_units(sum(day.profit for day in days))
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
    units, offered = instance.units, sum(stop.profit for stop in instance.stops)
    bound, gap = "none", "not proven"
    if result.bound is not None:
        bound = number(result.bound, 6)
        gap = f"gap {number(100 * result.gap)}%" if result.gap else "no plan collects more"
    waiting = units.length(sum(day.waiting for day in days))
    for name, value, remark in (
        ("Profit", exactly(sum(day.profit for day in days)), f"of {exactly(offered)} on offer"),
        ("Bound", bound, gap),
        ("Stops served", f"{sum(len(d.visits) for d in days):,}", f"of {len(instance.stops):,}"),
        ("Routes", f"{sum(bool(day.visits) for day in days):,}", f"of {len(days):,}"),
        ("Travel", units.length(sum(day.travel for day in days)), f"and {waiting} waiting"),
    ):
        yield tag("div", tag("dt", name), tag("dd", tag("b", value), tag("small", remark)))


def _overview(instance: Instance, layout: Layout, days: list[Itinerary]) -> Markup:
    skipped = left_out(instance, days)
    rows: list[list[object]] = [
        [_link(day, at), len(day.visits), exactly(day.profit)] for at, day in enumerate(days)
    ]
    if skipped:
        link = tag("a", tag("i", class_="dot skipped"), "Left out", href="#left-out")
        rows.insert(0, [link, f"{len(skipped):,}", exactly(sum(s.profit for s in skipped))])
    note = tag("p", "Grey stops were left out; their area shows their profit.", class_="hint")
    legend = tag(
        "aside", table(("Route", "Stops", "Profit"), rows, "legend"), note if skipped else None
    )
    return tag("section", maps.plan_map(instance, layout, days, skipped), legend, class_="overview")


def _link(day: Itinerary, vehicle: int) -> Markup:
    dot = tag("i", class_="dot", style=f"color:{route_colour(vehicle)}")
    return tag("a", dot, day.vehicle, href=f"#route-{vehicle + 1}" if day.visits else None)


def _timeline(days: list[Itinerary]) -> Markup | None:
    if not (used := [day for day in days if day.visits]):
        return None
    axis = timelines.Axis(used, marks=12)
    rows = (
        [_link(day, at), axis.track(at, timelines.day_bars(axis, day))]
        for at, day in enumerate(days)
        if day.visits
    )
    heading = tag("header", tag("h2", "Timeline"), timelines.key("shift"))
    return tag("section", heading, table(("", axis.labels()), rows, "timeline"))


def _route(layout: Layout, day: Itinerary, vehicle: int) -> Markup:
    units, axis = day.instance.units, timelines.Axis([day], marks=6)
    rows: list[list[object]] = [
        ["", _place(day.start), "", "", "", units.column(day.leaves), "", "", ""]
    ]
    for order, (visit, stop) in enumerate(zip(day.visits, day.stops, strict=True), 1):
        wait = units.length(visit.start - visit.arrival) if visit.start > visit.arrival else ""
        times = (
            units.column(visit.arrival),
            wait,
            units.column(visit.start),
            units.column(visit.departure),
        )
        track = axis.track(vehicle, timelines.visit_bars(axis, day, visit))
        rows.append([order, _place(stop), *times, exactly(stop.profit), day.hours(stop), track])
    if day.end is not None:
        track = axis.track(vehicle, axis.bar("travel", day.finish - day.last_leg, day.finish))
        rows.append(["", _place(day.end), units.column(day.finish), "", "", "", "", "", track])
    headings = ("", "Stop", "Arrive", "Wait", "Start", "Leave", "Profit", "Open", axis.labels())
    lines = len(rows) + sum(bool(_details(place)) for place in day.path) * 0.6
    return tag(
        "section",
        tag("header", tag("h2", _link(day, vehicle)), tag("p", day.summary())),
        maps.route_map(layout, day, vehicle),
        table(headings, rows, "calls"),
        timelines.key("open"),
        id=f"route-{vehicle + 1}",
        class_="route-page",
        style=f"--fit:{max(0.4, min(1, _ROWS_ON_A_PAGE / lines)):.2f}",
    )


def _place(place: Place) -> Markup:
    is_required = getattr(place, "required", False)
    return join(
        [
            tag("b", place.id),
            f" {name_of(place)}",
            tag("em", "required") if is_required else None,
            tag("small", details) if (details := _details(place)) else None,
        ]
    )


def _details(place: Place) -> str:
    return " · ".join(
        text for key, text in place.extra.items() if text and key.casefold() != "name"
    )


def _reasons(instance: Instance, explanations: list[Explanation]) -> Markup | None:
    if not explanations:
        return None
    rows = [
        [
            _place(instance.stops[instance.stop_index[one.stop]]),
            number(one.profit, 6),
            tag("span", one.reason, class_="badge"),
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
