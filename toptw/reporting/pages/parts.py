"""What several pages and sections show alike."""

from collections.abc import Iterable
from importlib.resources import files

from toptw.model.instance import Instance
from toptw.model.records import Place, Stop
from toptw.plans.itinerary import Itinerary, name_of, own_columns
from toptw.plans.style import route_colour
from toptw.plans.usage import Usage
from toptw.reporting.pages.markup import Markup, join, tag
from toptw.wording import exactly

MOST_GAUGES = 8
_HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline'\">"
)


def document(title: str, stylesheet: str, body: Markup) -> str:
    sheets = (files(__package__).joinpath(name) for name in ("shared.css", stylesheet))
    style = Markup("".join(sheet.read_text(encoding="utf-8") for sheet in sheets))
    head = tag("head", _HEAD, tag("title", title), tag("style", style))
    return f"<!doctype html>\n{tag('html', head, tag('body', body), lang='en')}\n"


def route_link(day: Itinerary, vehicle: int) -> Markup:
    dot = tag("i", class_="dot", style=f"color:{route_colour(vehicle)}")
    return tag("a", dot, day.vehicle, href=f"#route-{vehicle + 1}" if day.visits else None)


def place_cell(place: Place) -> Markup:
    is_required = getattr(place, "required", False)
    return join(
        [
            tag("b", place.id),
            f" {name_of(place)}",
            tag("em", "required") if is_required else None,
            tag("small", details) if (details := details_of(place)) else None,
        ]
    )


def details_of(place: Place) -> str:
    needs = needs_of(place) if isinstance(place, Stop) else []
    return " · ".join([*own_columns(place).values(), *needs])


def needs_of(stop: Stop) -> list[str]:
    """What it uses, and the skills that it calls for."""
    amounts = [f"{exactly(amount)} {name}" for name, amount in stop.uses.items() if amount]
    return amounts + [f"needs {skill}" for skill in sorted(stop.skills)]


def gauges(instance: Instance, usages: Iterable[Usage]) -> Markup | None:
    """Of many, as when each customer has a limit of its own, only the fullest."""
    listed, rest = list(usages), None
    if len(listed) > MOST_GAUGES:
        listed.sort(key=lambda usage: -usage.used / max(1, usage.most))
        rest = tag("li", f"and {len(listed) - MOST_GAUGES + 1:,} more, no fuller")
        del listed[MOST_GAUGES - 1 :]
    entries = [_gauge(instance, usage) for usage in listed]
    return tag("ul", entries, rest, class_="gauges") if entries else None


def _gauge(instance: Instance, usage: Usage) -> Markup:
    share = min(1, usage.used / max(1, usage.most))
    return tag(
        "li",
        f"{usage.name} ",
        tag("b", usage.text(instance)),
        tag("span", tag("i", style=f"width:{share:.0%}")),
        class_="over" if usage.used > usage.most else None,
    )
