"""The distances of TSPLIB and its kin. Like `Euclidean`, each is measured between x, y points."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from toptw.model.records import Place
from toptw.model.travel import LINE_DOWN, LINE_IN_FLOATS, LINE_UP, Euclidean, Metric, Points, Ticks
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

    @property
    def metric(self) -> Metric:
        step = TICKS // 10**self.decimals
        lift = {"up": step - 1, "down": 0, "rounded": step // 2}[self.direction]
        return Metric(LINE_UP if self.direction == "up" else LINE_DOWN, lift, step)

    def applied(self, ticks: Ticks) -> Ticks:
        metric = self.metric
        return (ticks + metric.lift) // metric.step * metric.step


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

    @property
    def metric(self) -> Metric:
        return Metric(LINE_IN_FLOATS) if self.rule == ROUNDINGS["round"] else self.rule.metric

    def between(self, origins: Points, targets: Points) -> Ticks:
        if self.rule != ROUNDINGS["round"]:
            return super().between(origins, targets)
        # TSPLIB defines this one in binary floats, which put some exact halves just below.
        dx, dy = (origins[axis] / TICKS - targets[axis] / TICKS for axis in (0, 1))
        return (np.sqrt(dx**2 + dy**2) + 0.5).astype(int) * TICKS

    def _measure(self, dx: Ticks, dy: Ticks) -> Ticks:
        to_a_tick = Euclidean(floor_decimals=None if self.rule.direction == "up" else 6)
        return self.rule.applied(to_a_tick._measure(dx, dy))


@dataclass(frozen=True)
class PseudoEuclidean(Euclidean):
    """TSPLIB's ATT."""

    metric = None

    @property
    def rounding(self) -> str:
        return "TSPLIB's ATT, in whole numbers"

    def _measure(self, dx: Ticks, dy: Ticks) -> Ticks:
        squared = (dx / TICKS) ** 2 + (dy / TICKS) ** 2
        return np.ceil(np.sqrt(squared / 10)).astype(np.int64) * TICKS


@dataclass(frozen=True)
class Geographical(Euclidean):
    """TSPLIB's GEO: x is the latitude and y the longitude, each written as degrees.minutes."""

    metric = None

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
