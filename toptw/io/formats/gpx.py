"""A plan as GPX 1.1: a waypoint for each visit, and a route for each vehicle."""

import datetime as dt
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from toptw.io.contacts import position_text
from toptw.io.dates import Dates, dates_of
from toptw.io.formats.geojson import require_positions
from toptw.model.instance import Instance
from toptw.model.records import Place
from toptw.plans.itinerary import Itinerary, itineraries, label_of, own_columns
from toptw.plans.result import Result
from toptw.version import VERSION
from toptw.wording import one_line

_NAMESPACE = "http://www.topografix.com/GPX/1/1"


def dumps(instance: Instance, result: Result) -> bytes:
    require_positions(instance, "GPX")
    days = [day for day in itineraries(instance, result) if day.visits]
    dates = dates_of(instance, result)
    root = Element("gpx", xmlns=_NAMESPACE, version="1.1", creator=f"toptw {VERSION}")
    _add_texts(SubElement(root, "metadata"), name=instance.name or "Plan")
    for day in days:
        for visit, stop in zip(day.visits, day.stops, strict=True):
            _add_point(root, "wpt", stop, visit.start, day, dates)
    for day in days:
        route = SubElement(root, "rte")
        _add_texts(route, name=day.vehicle)
        times = (day.leaves, *(visit.start for visit in day.visits), day.finish)
        for place, time in zip(day.path, times, strict=False):  # an open route has no end
            _add_point(route, "rtept", place, time, day, dates)
    indent(root)
    return bytes(tostring(root, encoding="UTF-8", xml_declaration=True) + b"\n")


def _add_point(
    parent: Element, kind: str, place: Place, ticks: int, day: Itinerary, dates: Dates | None
) -> None:
    lat, lon = position_text(place).split(",")
    # The format's longitudes stop short of 180.
    point = SubElement(parent, kind, lat=lat, lon=f"-{lon}" if float(lon) == 180 else lon)
    when = day.instance.units.time(ticks)
    if dates:
        moment = dates.moment(day, ticks)
        when = f"{moment:%Y-%m-%d %H:%M}"
        if dates.zone:  # the format knows only UTC
            _add_texts(point, time=f"{moment.astimezone(dt.UTC):%Y-%m-%dT%H:%M:%SZ}")
    details = (f"{key}: {text}" for key, text in own_columns(place).items())
    _add_texts(point, name=label_of(place), desc="; ".join([f"{day.vehicle} at {when}", *details]))


def _add_texts(parent: Element, **texts: str) -> None:
    for name, text in texts.items():
        SubElement(parent, name).text = one_line(text)
