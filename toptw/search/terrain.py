"""All that a search reads and never writes, and the scales that make it blind to units."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from toptw.problem import Problem
from toptw.search.model import Model, new_model, required_worth
from toptw.search.screen import Screen, Taste, new_screen, new_taste
from toptw.search.solution import Solution
from toptw.ticks import NO_ROAD

_SAMPLED_NODES = 128
_EXCURSION_SHARE = 0.1


class Scales(NamedTuple):
    stop_worth: float  # of a typical visited stop
    visit_time: float  # that such a stop takes, with the travel to it


@dataclass(frozen=True, eq=False)
class Terrain:
    model: Model
    required_worth: int
    shortcut: float  # the most travel that a way round by another stop was seen to save
    excursion_share: float

    @staticmethod
    def of(problem: Problem) -> "Terrain":
        shortcut = _largest_shortcut(problem)
        is_irregular = shortcut > problem.service.min(initial=NO_ROAD)
        share = _EXCURSION_SHARE * is_irregular
        return Terrain(new_model(problem), required_worth(problem), shortcut, share)

    @property
    def stop_count(self) -> int:
        return self.model.stops.shape[1]

    @cached_property
    def full_worth(self) -> int:
        return int(self.model.stops["worth"][0].sum())

    @cached_property
    def screen(self) -> Screen:
        return new_screen(self.model, self.shortcut)

    @cached_property
    def taste(self) -> Taste:
        typical = self._typical_worth(self.model.stops["worth"][0])
        return new_taste(self.model, self.screen, typical, self.required_worth)

    def scales(self, solution: Solution) -> Scales:
        visited = self.model.stops[0, solution.visited]
        busy = solution.travel + visited["service"].sum(dtype=float)
        return Scales(self._typical_worth(visited["worth"]), max(1.0, busy / max(1, len(visited))))

    def _typical_worth(self, worth: np.ndarray) -> float:
        optional = worth[(worth > 0) & (worth < self.required_worth)]
        return float(optional.mean()) if len(optional) else 1.0


def _largest_shortcut(problem: Problem) -> float:
    """Exact on small instances, and from an even sample of the nodes on others."""
    places = len(problem.travel) - 1
    nodes = np.unique(np.linspace(0, places - 1, min(places, _SAMPLED_NODES)).round().astype(int))
    travel = problem.travel[np.ix_(nodes, nodes)]
    if travel.max() >= NO_ROAD:
        return float(NO_ROAD)
    saved = (
        (travel - travel[:, [by]] - travel[by]).max()
        for by in np.flatnonzero(nodes < problem.stop_count)
    )
    return float(max(saved, default=0))
