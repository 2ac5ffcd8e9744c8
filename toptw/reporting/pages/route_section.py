"""The report's section on one route, which prints on one sheet."""

import re
from math import ceil

from toptw.io.dates import Dates, dated_summary
from toptw.model.records import Place, Stop
from toptw.model.schedule.route import Pause
from toptw.plans.itinerary import Ending, Entry, Itinerary, Leaving, label_of
from toptw.plans.usage import route_usage
from toptw.reporting.drawing.layout import Layout
from toptw.reporting.pages import maps, timelines
from toptw.reporting.pages.markup import Markup, table, tag
from toptw.reporting.pages.parts import MOST_GAUGES, details_of, gauges, place_cell, route_link
from toptw.wording import exactly

# In CSS pixels, as report.css prints. The sheet is as narrow as A4 and as short as Letter.
_TABLE_HEIGHT, _GAUGE_HEIGHT, _LINE_HEIGHT, _ROW_PADDING = 640, 48, 17.5, 8
_SHEET_WIDTH, _OTHER_COLUMNS, _LETTER_WIDTH = 700, 450, 6.8
_GAUGES_ACROSS = 4
_ZOOMS = range(100, 34, -5)


def route_section(layout: Layout, day: Itinerary, vehicle: int, dates: Dates | None) -> Markup:
    axis, usages = timelines.Axis([day], marks=5), list(route_usage(day))
    rows = [
        [*_cells(day, entry), axis.track(vehicle, timelines.entry_bars(axis, day, entry))]
        for entry in day.entries()
    ]
    headings = ("", "Stop", "Arrive", "Wait", "Start", "Leave", "Profit", "Open", axis.labels())
    room = _TABLE_HEIGHT - _GAUGE_HEIGHT * ceil(min(len(usages), MOST_GAUGES) / _GAUGES_ACROSS)
    zoom = next((z for z in _ZOOMS if _printed_height(day, z / 100) <= room), _ZOOMS[-1])
    return tag(
        "section",
        tag("header", tag("h2", route_link(day, vehicle)), tag("p", dated_summary(day, dates))),
        gauges(day.instance, usages),
        tag("div", maps.route_map(layout, day, vehicle, is_narrow=False), class_="wide"),
        tag("div", maps.route_map(layout, day, vehicle, is_narrow=True), class_="narrow"),
        table(headings, rows, "calls"),
        timelines.key("open", [day]),
        id=f"route-{vehicle + 1}",
        class_="route-page",
        style=f"--fit:{zoom / 100}",
    )


def _cells(day: Itinerary, entry: Entry) -> list[object]:
    units = day.instance.units
    match entry:
        case Leaving(place, time):
            return ["", place_cell(place), "", "", "", units.column(time), "", ""]
        case Ending(place, time):
            return ["", place_cell(place), units.column(time), "", "", "", "", ""]
        case Pause(_, start, end):
            name = tag("span", f"Break, {units.length(end - start)}", class_="pause")
            return ["", name, "", "", units.column(start), units.column(end), "", ""]
    stop, wait = day.instance.stops[entry.stop], day.wait_before(entry)
    return [
        day.visits.index(entry) + 1,
        place_cell(stop),
        units.column(entry.arrival),
        units.length(wait) if wait else "",
        units.column(entry.start),
        units.column(entry.departure),
        exactly(stop.profit_for(day.vehicle_type)),
        ([tag("span", span), " "] for span in _spans(day, stop)),
    ]


def _spans(day: Itinerary, stop: Stop) -> list[str]:
    """Its hours, in the pieces between which a line may break."""
    hours = day.hours(stop)
    return hours.split() if day.instance.uses_clock else re.split("(?<=,) ", hours) * bool(hours)


def _printed_height(day: Itinerary, zoom: float) -> float:
    """An estimate, on the safe side. Smaller type also wraps less."""

    letters = (_SHEET_WIDTH / zoom - _OTHER_COLUMNS) / _LETTER_WIDTH

    def lines(text: str) -> int:
        return ceil(sum(1 + (ord(c) > 0x2E7F) for c in text) / letters)  # CJK is wide

    def place_lines(place: Place, remark: str = "") -> int:
        texts = (label_of(place) + remark, details_of(place))
        return sum(map(lines, texts))

    rows = [place_lines(depot) for depot in (day.start, day.end) if depot] + [1] * len(day.breaks)
    rows += (
        max(place_lines(stop, " required" * stop.required), len(_spans(day, stop)))
        for stop in day.stops
    )
    return zoom * (_ROW_PADDING * len(rows) + _LINE_HEIGHT * sum(rows))
