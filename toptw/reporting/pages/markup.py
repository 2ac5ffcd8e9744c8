"""HTML and SVG elements. Every string is escaped unless it is already `Markup`."""

from collections.abc import Iterable, Sequence
from html import escape
from math import floor, log10

from toptw.wording import one_line


class Markup(str):
    """Text that this module has built, and that is safe as it stands."""


def tag(name: str, /, *children: object, **attributes: object) -> Markup:
    """`class_` stands for "class", and other underscores for hyphens. None is left out."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_escaped(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{name}{written}>{join(children)}</{name}>")


def join(children: Iterable[object]) -> Markup:
    return Markup("".join(map(_child, children)))


def table(headings: Sequence[object], rows: Iterable[Sequence[object]], class_: str) -> Markup:
    head = tag("thead", tag("tr", (tag("th", heading) for heading in headings)))
    body = tag("tbody", (tag("tr", (tag("td", cell) for cell in row)) for row in rows))
    return tag("div", tag("table", head, body, class_=class_), class_="scroll")


def round_step(at_least: float) -> float:
    """The next of 1, 2, 5, 10, 20 and so on, for the marks of an axis."""
    power = 10.0 ** floor(log10(at_least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= at_least)


def _child(child: object) -> str:
    if isinstance(child, Markup):
        return child
    if isinstance(child, Iterable) and not isinstance(child, str):
        return join(child)
    return "" if child is None else _escaped(child)


def _escaped(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.1f}".removesuffix(".0")
    return escape(one_line(str(value)))
