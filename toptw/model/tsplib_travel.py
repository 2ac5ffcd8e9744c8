"""The distances of TSPLIB and its kin. Like `Euclidean`, each is measured between x, y points."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from toptw.model.records import Place
from toptw.model.travel import Euclidean, Ticks
from toptw.ticks import TICKS
from toptw.wording import counted

# TSPLIB's own constants; better ones would change the published distances.
_PI, _RADIUS_KM = 3.141592, 6378.388


class Rounding(NamedTuple):
    direction: Literal["up", "down", "rounded"]
    decimals: int

    def __str__(self) -> str:
        unit = counted(self.decimals, "decimal") if self.decimals else "whole numbers"
        return f"{self.direction} to {unit}"

    def applied(self, ticks: Ticks) -> Ticks:
        step = TICKS // 10**self.decimals
        lift = {"up": step - 1, "down": 0, "rounded": step // 2}[self.direction]
        return (ticks + lift) // step * step


ROUNDINGS = {
    "round": Rounding("rounded", 0),
    "trunc": Rounding("down", 0),
    "dimacs": Rounding("down", 1),
    "exact": Rounding("rounded", 3),
    "none": Rounding("up", 6),
}
"""By PyVRP's names."""


@dataclass(frozen=True)
class Rounded(Euclidean):
    rule: Rounding = ROUNDINGS["round"]

    @property
    def rounding(self) -> str:
        return f"Euclidean, {self.rule}"

    def fill(self, times: Ticks, places: Sequence[Place]) -> None:
        if self.rule != ROUNDINGS["round"]:
            return super().fill(times, places)
        # TSPLIB defines this one in binary floats, which put some exact halves just below.
        x, y = np.array([place.xy for place in places]).T / TICKS
        for at, row in enumerate(times):
            row[:] = (np.sqrt((x[at] - x) ** 2 + (y[at] - y) ** 2) + 0.5).astype(int) * TICKS

    def _measure(self, dx: Ticks, dy: Ticks) -> Ticks:
        to_a_tick = Euclidean(floor_decimals=None if self.rule.direction == "up" else 6)
        return self.rule.applied(to_a_tick._measure(dx, dy))


@dataclass(frozen=True)
class PseudoEuclidean(Euclidean):
    """TSPLIB's ATT."""

    @property
    def rounding(self) -> str:
        return "TSPLIB's ATT, in whole numbers"

    def _measure(self, dx: Ticks, dy: Ticks) -> Ticks:
        squared = (dx / TICKS) ** 2 + (dy / TICKS) ** 2
        return np.ceil(np.sqrt(squared / 10)).astype(np.int64) * TICKS


@dataclass(frozen=True)
class Geographical(Euclidean):
    """TSPLIB's GEO: x is the latitude and y the longitude, each written as degrees.minutes."""

    @property
    def rounding(self) -> str:
        return "TSPLIB's GEO, in whole kilometres"

    def fill(self, times: Ticks, places: Sequence[Place]) -> None:
        minutes, degrees = np.modf(np.array([place.xy for place in places]).T / TICKS)
        lat, lon = _PI * (degrees + 5 * minutes / 3) / 180
        for at, row in enumerate(times):
            across = np.cos(lon[at] - lon)
            cosine = (1 + across) * np.cos(lat[at] - lat) - (1 - across) * np.cos(lat[at] + lat)
            row[:] = (_RADIUS_KM * np.arccos(np.clip(cosine / 2, -1, 1)) + 1).astype(int) * TICKS
        np.fill_diagonal(times, 0)
