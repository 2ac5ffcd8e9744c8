"""Colours and sizes."""

from math import sqrt

_ROUTE_COLOURS = (
    *("#2563c9", "#d9600b", "#0e8a62", "#b5379b", "#7a52cc", "#0b8aa8"),
    *("#c62f45", "#6f8312", "#9a6532", "#44546f", "#b88700", "#d6588b"),
)
LEFT_OUT = "#8a94a3"
INK = "#1b2433"


def route_colour(vehicle: int) -> str:
    return _ROUTE_COLOURS[vehicle % len(_ROUTE_COLOURS)]


def marker_scale(stop_count: int) -> float:
    """Markers shrink as a map fills up."""
    return min(1.0, max(0.2, sqrt(70 / max(1, stop_count))))


def profit_scale(profit: int, highest: int) -> float:
    """The radius, up to 1, of a disc whose area shows the profit."""
    return max(0.2, sqrt(profit / max(1, highest)))
