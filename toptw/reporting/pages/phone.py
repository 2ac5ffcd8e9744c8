"""One person's routes, as a page for a phone. It keeps profits to the planner."""

from collections.abc import Iterator, Sequence

from toptw.io.contacts import navigation_link, phone_numbers
from toptw.io.dates import Dates, date_text
from toptw.model.records import Place
from toptw.model.schedule.route import Pause, Visit
from toptw.plans.itinerary import (
    Ending,
    Entry,
    Itinerary,
    Leaving,
    name_of,
    own_columns,
    use_summary,
)
from toptw.reporting.drawing.layout import Layout
from toptw.reporting.pages import maps
from toptw.reporting.pages.markup import Markup, tag
from toptw.reporting.pages.parts import document, needs_of
from toptw.wording import counted


def phone_page(
    title: str, days: Sequence[Itinerary], layout: Layout, dates: Dates | None, is_valid: bool
) -> str:
    instance = days[0].instance
    remarks = [instance.name] * (instance.name != title) + [dates.span() if dates else ""]
    names = [
        date_text(dates.of(day)) if dates else instance.fleet[day.vehicle_type].day or day.vehicle
        for day in days
    ]
    links = (tag("a", name, href=f"#day-{at}") for at, name in enumerate(names, 1))
    warning = "This plan breaks some of its rules, so its times may not hold."
    body = tag(
        "main",
        tag("header", tag("h1", title), tag("p", " · ".join(filter(None, remarks)))),
        None if is_valid else tag("ul", tag("li", warning), class_="problems"),
        tag("nav", links) if len(days) > 1 else None,
        (
            tag(
                "section",
                tag("h2", name) if len(days) > 1 else None,
                _day(day, layout),
                id=f"day-{at}",
            )
            for at, (name, day) in enumerate(zip(names, days, strict=True), 1)
        ),
    )
    return document(title, "phone.css", body)


def _day(day: Itinerary, layout: Layout) -> Iterator[Markup]:
    if not day.visits:
        yield tag("p", "No stops.", class_="summary")
        return
    instance, units = day.instance, day.instance.units
    parts = [counted(len(day.visits), "stop"), units.span(day.leaves, day.finish)]
    parts += [f"travel {units.length(day.travel)}"]
    parts += [use_summary(day.loads, instance.fleet[day.vehicle_type].rules.limits)]
    yield tag("p", " · ".join(filter(None, parts)), class_="summary")
    if layout.unit is not None:  # a sketch would mislead a driver
        yield maps.route_map(layout, day, 0, is_narrow=True)
    yield tag("ol", (_entry(day, entry) for entry in day.entries()))


def _entry(day: Itinerary, entry: Entry) -> Markup:
    units = day.instance.units
    match entry:
        case Leaving(place, time):
            heading = tag("h3", f"Leave {name_of(place) or place.id}")
            return _item("depot", units.time(time), heading)
        case Ending(place, time):
            heading = tag("h3", f"Finish at {name_of(place) or place.id}")
            way = tag("p", f"{units.length(day.last_leg)} of travel")
            return _item("depot", units.time(time), heading, way, _actions(place))
        case Pause(_, start, end):
            until = tag("p", f"{units.length(end - start)}, until {units.time(end)}")
            return _item("pause", units.time(start), tag("h3", "Break"), until)
    return _item("visit", units.time(entry.start), *_visit(day, entry))


def _visit(day: Itinerary, visit: Visit) -> Iterator[Markup | None]:
    stop, units = day.instance.stops[visit.stop], day.instance.units
    order = tag("b", day.visits.index(visit) + 1, class_="order")
    yield tag("h3", order, name_of(stop) or stop.id, tag("em", "required") if stop.required else "")
    times = [f"Until {units.time(visit.departure)}"] * (visit.departure > visit.start)
    times += [f"{units.length(visit.leg)} of travel"]
    if (arrival := units.time(visit.arrival)) != units.time(visit.start):
        times.append(f"there by {arrival}")
    yield tag("p", " · ".join(times))
    facts = [("id", stop.id if name_of(stop) else ""), ("open", day.hours(stop))]
    facts += [*own_columns(stop).items(), ("with", ", ".join(needs_of(stop)))]
    rows = [(tag("dt", key), tag("dd", _lines(text))) for key, text in facts if text]
    yield tag("dl", rows) if rows else None
    yield _actions(stop)


def _lines(text: str) -> Iterator[Markup]:
    return (tag("div", line) for line in text.splitlines())


def _actions(place: Place) -> Markup | None:
    numbers = phone_numbers(place)
    links = [
        tag("a", f"Call {number}" if len(numbers) > 1 else "Call", href=f"tel:{number}")
        for number in numbers
    ]
    if way := navigation_link(place):
        links.insert(0, tag("a", "Navigate", href=way, rel="noreferrer"))
    return tag("div", links, class_="actions") if links else None


def _item(kind: str, time: str, *content: object) -> Markup:
    clock, _, later = time.partition("+")
    when = tag("div", clock, tag("small", f"+{later}") if later else None, class_="time")
    return tag("li", when, tag("div", *content), class_=kind)
