"""Maps in SVG: the whole plan, and one route."""

from collections.abc import Iterator, Sequence

from toptw.model.instance import Instance
from toptw.model.records import Place, Stop
from toptw.plans.itinerary import Itinerary, label_of, name_of
from toptw.plans.style import marker_scale, profit_scale, route_colour
from toptw.reporting.drawing.layout import Layout
from toptw.reporting.pages.markup import Markup, round_step, tag
from toptw.wording import exactly, number

_MARGIN = 34
_MOST_NUMBERED = 70
_MOST_LABELLED = 40
_LABEL_LENGTH = 22
_LETTER_WIDTH, _LINE_HEIGHT = 6.3, 13
_MARKER = 9.5
_NARROW = (380, 330)  # a phone has a picture of its own, since a wide one would shrink past reading


class _Frame:
    """Fits places into a picture, at the same scale both ways."""

    def __init__(self, layout: Layout, places: Sequence[Place], width: int, height: int) -> None:
        self._layout, self.width, self.height = layout, width, height
        xs, ys = zip(*(layout.position[place.id] for place in places), strict=True)
        self._middle = (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2
        across, up = (
            (max(xs) - min(xs)) / (width - 2 * _MARGIN),
            (max(ys) - min(ys)) / (height - 2 * _MARGIN),
        )
        self._scale = 1 / max(across, up) if max(across, up) > 1e-12 else 1.0

    def at(self, place: Place) -> tuple[float, float]:
        (x, y), (middle_x, middle_y) = self._layout.position[place.id], self._middle
        return (
            self.width / 2 + (x - middle_x) * self._scale,
            self.height / 2 - (y - middle_y) * self._scale,
        )

    def picture(self, title: str, *content: object) -> Markup:
        box = f"0 0 {self.width} {self.height}"
        return tag(
            "svg", *content, self._ruler(), class_="map", viewBox=box, role="img", aria_label=title
        )

    def _ruler(self) -> Markup:
        y = self.height - 12
        if self._layout.unit is None:
            return tag("text", "Sketched from the travel times", x=12, y=y, class_="note")
        length = round_step(40 / self._scale)
        end = 12 + length * self._scale
        bar = tag("path", d=f"M12 {y - 4}v4H{end:.1f}v-4", class_="ruler")
        text = tag("text", f"{number(length)} {self._layout.unit}", x=end + 6, y=y, class_="note")
        return tag("g", bar, text)


def plan_map(
    instance: Instance, layout: Layout, days: list[Itinerary], skipped: list[Stop], is_narrow: bool
) -> Markup:
    places = (*instance.depots, *instance.stops)
    frame = _Frame(layout, places, *(_NARROW if is_narrow else (760, 560)))
    crowding = len(instance.stops) * (3 if is_narrow else 1)
    size = marker_scale(crowding)
    highest = max((stop.profit for stop in instance.stops), default=0)
    discs = (
        _disc(frame, stop, 14 * size * profit_scale(stop.profit, highest), _missed(stop), "skipped")
        for stop in skipped
    )
    is_numbered = crowding <= _MOST_NUMBERED
    used = [(at, day) for at, day in enumerate(days) if day.visits]
    # All lines lie below all markers, so that no route hides another's numbers.
    layers = [(at, _line(frame, day, size)) for at, day in used]
    layers += [(at, _markers(frame, day, size, is_numbered)) for at, day in used]
    routes = (tag("a", _coloured(at, layer), href=f"#route-{at + 1}") for at, layer in layers)
    labels = _labels(frame, places) if crowding <= _MOST_LABELLED else None
    return frame.picture("Map of the plan", discs, routes, _depots(frame, instance.depots), labels)


def route_map(layout: Layout, day: Itinerary, vehicle: int, is_narrow: bool) -> Markup:
    frame = _Frame(layout, day.path, *(_NARROW if is_narrow else (1040, 380)))
    is_short = len(day.visits) <= _MOST_NUMBERED
    depots = [place for place in (day.start, day.end) if place]
    places = list({place.id: place for place in day.path}.values())
    size = 1.0 if is_short else 0.6
    return frame.picture(
        f"Map of the route of {day.vehicle}",
        _coloured(vehicle, _line(frame, day, size), _markers(frame, day, size, is_short)),
        _depots(frame, depots),
        _labels(frame, places) if len(places) <= _MOST_LABELLED else None,
    )


def _coloured(vehicle: int, *content: Markup) -> Markup:
    return tag("g", *content, class_="route", color=route_colour(vehicle))


def _line(frame: _Frame, day: Itinerary, size: float) -> Markup:
    points = " ".join(f"{x:.1f},{y:.1f}" for x, y in map(frame.at, day.path))
    return tag("polyline", tag("title", day.vehicle), points=points, stroke_width=0.9 + 1.5 * size)


def _markers(frame: _Frame, day: Itinerary, size: float, is_numbered: bool) -> Markup:
    parts = []
    for order, (visit, stop) in enumerate(zip(day.visits, day.stops, strict=True), 1):
        when = f"{day.vehicle} at {day.instance.units.time(visit.start)}"
        parts.append(_disc(frame, stop, _MARKER if is_numbered else 1 + 6 * size, when, None))
        if is_numbered:
            x, y = frame.at(stop)
            parts.append(tag("text", order, x=x, y=y + 3.7))
    return tag("g", parts)


def _missed(stop: Stop) -> str:
    return f"profit {exactly(stop.profit)}, left out"


def _disc(frame: _Frame, stop: Stop, radius: float, remark: str, class_: str | None) -> Markup:
    x, y = frame.at(stop)
    title = tag("title", f"{label_of(stop)}: {remark}")
    return tag("circle", title, cx=x, cy=y, r=radius, class_=class_)


def _depots(frame: _Frame, depots: Sequence[Place]) -> Iterator[Markup]:
    for depot in depots:
        (x, y), title = frame.at(depot), tag("title", label_of(depot))
        yield tag("rect", title, x=x - 8, y=y - 8, width=16, height=16, rx=3, class_="depot")


def _labels(frame: _Frame, places: Sequence[Place]) -> Iterator[Markup]:
    """Each name takes the first free side of its marker, or is left to the marker's tooltip."""
    taken = [(x - 9, y - 9, x + 9, y + 9) for x, y in map(frame.at, places)]
    for place in places:
        text = name_of(place) or place.id
        text = text if len(text) <= _LABEL_LENGTH else f"{text[: _LABEL_LENGTH - 1]}…"
        (x, y), width = frame.at(place), _LETTER_WIDTH * len(text)
        sides = (
            (x + 13, y - 7),
            (x - 13 - width, y - 7),
            (x - width / 2, y - 25),
            (x - width / 2, y + 12),
        )
        for left, top in sides:
            right, bottom = left + width, top + _LINE_HEIGHT
            is_free = all(right < a or c < left or bottom < b or d < top for a, b, c, d in taken)
            if is_free and left > 0 and right < frame.width:
                taken.append((left, top, right, bottom))
                anchor, at = (
                    ("start", left) if left > x else ("end", right) if right < x else ("middle", x)
                )
                yield tag("text", text, x=at, y=top + 11, text_anchor=anchor, class_="label")
                break
