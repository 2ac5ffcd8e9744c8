"""Degrees of latitude and longitude, one in a cell or both."""

import re
from typing import Any

from toptw.errors import InputError, shown
from toptw.io.tables.cells.numbers import is_number, parse_number
from toptw.io.tables.cells.text import LONGEST, plain
from toptw.io.tables.sheet import as_text

COMPASS = {"lat": "ns", "lon": "ew"}

_SEXAGESIMAL = re.compile(
    r"(-?)(\d+) ?° ?([\d.,]+) ?['\u2032\u2019] ?(?:([\d.,]+)[ \"'\u2032\u201d]*)?"
)
_POINT = re.compile(r"(?:srid=4326;)?point ?\((\S+) (\S+)\)")
_BETWEEN = (";", "/", "|", ", ", ",", "(?<=[nsew]) ", " ")


def parse_degrees(cell: Any, axis: str) -> Any:
    """Signed or with a compass letter; decimal, or with minutes and seconds."""
    if not isinstance(cell, str) or (cell[-1:].isdigit() and is_number(cell)):
        return parse_number(cell, "any")
    text, sign = plain(cell), 0
    for letter, direction in zip(COMPASS[axis], (1, -1), strict=True):
        if letter in (text[:1], text[-1:]):
            text, sign = text.strip(letter).strip(), direction
    if parts := _SEXAGESIMAL.fullmatch(text[:LONGEST]):
        whole, minutes, seconds = (parse_number(part or "0", "any") for part in parts.groups()[1:])
        degrees = (whole + minutes / 60 + seconds / 3600) * (-1 if parts[1] else 1)
    else:
        text = text.rstrip(" °")
        degrees = parse_number(text if is_number(text) else cell, "any")
    return sign * abs(degrees) if sign else degrees


def parse_position(cell: Any, lon_first: bool = False) -> tuple[Any, Any]:
    """Two numbers, latitude first, from "52.1, 5.8", a pair, or "POINT (5.8 52.1)"."""
    text = plain(as_text(cell)[: 2 * LONGEST])
    if point := _POINT.fullmatch(text):
        text, lon_first = f"{point[1]};{point[2]}", True
    for between in _BETWEEN:
        parts = re.split("\\|" if between == "|" else between, text.strip("()[] "))
        if len(parts) == 2:
            is_swapped = parts[0].endswith(("e", "w")) or (lon_first and text[-1] not in "ew")
            lat, lon = reversed(parts) if is_swapped else parts
            return parse_degrees(lat.strip(), "lat"), parse_degrees(lon.strip(), "lon")
    raise InputError(f"expected two coordinates, such as '52.1, 5.8', found {shown(cell)}")


def is_position(cell: object) -> bool:
    """Not "52,1", which may be one number."""
    try:
        return bool(parse_position(cell)) and not is_number(cell)
    except InputError:
        return False
