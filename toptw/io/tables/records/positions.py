"""Where the rows of a table lie."""

from typing import Any

import numpy as np

from toptw.io.tables.cells.numbers import is_number, parse_number
from toptw.io.tables.cells.positions import is_position, parse_degrees, parse_position
from toptw.io.tables.columns.column import Column
from toptw.io.tables.columns.table import Table
from toptw.io.tables.columns.vocabulary import Trust
from toptw.io.tables.records.vehicle import Record

_WIDEST_SPREAD = 2  # degrees, from the middle to a typical place


class Positions:
    def __init__(self, table: Table) -> None:
        self._axes: dict[str, Column] = {}
        for pair in (("x", "y"), ("lat", "lon")):
            found = {axis: table.take(axis) for axis in pair}
            if all(found.values()):
                self._axes |= found
            for axis, other in (pair, pair[::-1]):
                if found[axis] and not found[other] and not _is_guess(found[axis]):
                    raise table.missing(other)
                if not found[other]:
                    found[axis].release()
        self._both = table.nothing if self._axes else table.take("position")
        if not self._axes and not self._both:
            named = (column for column in table.free() if "location" in column.heading.name)
            self._both = next(
                (c.take("position") for c in named if c.mostly(is_position)), self._both
            )
        self._is_planar = self._both.heading.name == ("xy",)

    @property
    def axes(self) -> tuple[str, ...]:
        """The pair that travel at a speed, or else straight travel, would use."""
        if "lat" in self._axes or (self._both and not self._is_planar):
            return ("lat", "lon")
        return ("x", "y") if self._axes or self._both else ()

    def settle(self, *, has_speed: bool, has_matrix: bool) -> None:
        """Maps and GIS programs write longitude and latitude as X and Y."""
        if self._axes.keys() != {"x", "y"} or (has_matrix and not has_speed):
            return
        x, y = self._axes["x"], self._axes["y"]
        if not _look_like_degrees(x, y, decimals=1 if has_speed else 3):
            return
        if not has_speed:
            x.warn(f"this and {y.title!r} look like degrees, but are read as a plane; give --speed")
            return
        lon, lat = (y, x) if max(map(abs, _numbers(y))) > 90 else (x, y)
        lon.warn(f"is taken as the longitude in degrees, and {lat.title!r} as the latitude")
        self._axes = {"lat": lat.take("lat"), "lon": lon.take("lon")}

    def of(self, row: int) -> Record:
        lon_first = "".join(self._both.heading.words).startswith(("lon", "lng"))
        if both := self._both.read(row, parse_position, lon_first):
            return dict(zip(self.axes, both, strict=True))
        return {
            axis: column.read(row, parse_degrees, axis)
            if axis in ("lat", "lon")
            else column.read(row, parse_number, column.mark if column.own_marks else "any")
            for axis, column in self._axes.items()
            if row in column.cells
        }


def _is_guess(column: Column) -> bool:
    return column.meaning is not None and column.meaning.trust == Trust.LIKELY


def _numbers(column: Column) -> list[Any]:
    numbers = (parse_number(cell, "any") for cell in column.cells.values() if is_number(cell))
    return [number for number in numbers if abs(number) < 1e30]


def _look_like_degrees(x: Column, y: Column, decimals: int) -> bool:
    """Finely given points in a small region of the globe, away from the origin."""
    axes = _numbers(x), _numbers(y)
    if not all(axes):
        return False
    smaller, larger = sorted(max(map(abs, axis)) for axis in axes)
    points = [*axes[0], *axes[1]]
    is_fine = 2 * sum(round(value, decimals - 1) != value for value in points) >= len(points)
    spread = max(np.median(np.abs(np.subtract(axis, np.median(axis)))) for axis in axes)
    is_region = decimals == 1 or (spread < _WIDEST_SPREAD and larger > 10 * spread + 5)
    return bool(smaller <= 90 and larger <= 180 and is_fine and is_region)
