"""All that a search reads and never writes, and the scales that make it blind to units."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from toptw.model.arrays import Indices, Ints
from toptw.model.objective import Worth
from toptw.model.problem import Problem
from toptw.plans.solution import Solution
from toptw.search.anneal.candidate_filter import CandidateFilter, new_filter
from toptw.search.anneal.criterion import Weights, new_weights
from toptw.search.anneal.neighbours import neighbour_list
from toptw.search.route.data import ProblemData, new_data
from toptw.ticks import NO_ROAD

_SAMPLED_NODES = 128
_EXCURSION_SHARES = (0.1, 0.8)  # of iterations, from no road missing to all
_MARGIN_EXPONENT = 0.45


class Scales(NamedTuple):
    stop_worth: float  # of a typical visited stop
    visit_time: float  # that such a stop takes, with the travel to it
    heat: float  # the unit of temperature: lower when the stops still left out are worth little


@dataclass(frozen=True, eq=False)
class SearchSpace:
    data: ProblemData
    required_worth: int
    shortcut: float  # the most travel that a way round by another stop was seen to save
    excursion_share: float

    @staticmethod
    def of(problem: Problem) -> "SearchSpace":
        nodes = _sampled_nodes(problem)
        travel = problem.travel[np.ix_(nodes, nodes)]
        missing = float((travel >= NO_ROAD).mean())
        shortcut = (
            float(NO_ROAD) if missing else _largest_shortcut(travel, nodes < problem.stop_count)
        )
        is_irregular = missing or shortcut > problem.service.min(initial=NO_ROAD)
        share = float(np.interp(missing, (0, 1), _EXCURSION_SHARES)) if is_irregular else 0.0
        return SearchSpace(new_data(problem), Worth(problem).of_required, shortcut, share)

    @property
    def stop_count(self) -> int:
        return self.data.stops.shape[1]

    @cached_property
    def full_worth(self) -> int:
        return int(self.data.stops["worth"][0].sum())

    @cached_property
    def candidates(self) -> CandidateFilter:
        return new_filter(self.data, self.shortcut)

    @cached_property
    def neighbours(self) -> Indices:
        return neighbour_list(self.data, self.candidates)

    @cached_property
    def weights(self) -> Weights:
        typical = self._typical_worth(self.data.stops["worth"][0])
        return new_weights(self.data, self.candidates, typical, self.required_worth)

    def scales(self, solution: Solution) -> Scales:
        stops = self.data.stops[0]
        visited, others = stops[solution.visited], np.delete(stops["worth"], solution.visited)
        stop_worth = self._typical_worth(visited["worth"])
        busy = solution.travel + visited["service"].sum(dtype=float)
        margin = self._typical_worth(others, stop_worth) / stop_worth
        heat = stop_worth * min(1.0, margin) ** _MARGIN_EXPONENT
        return Scales(stop_worth, max(1.0, busy / max(1, len(visited))), heat)

    def _typical_worth(self, worth: np.ndarray, otherwise: float = 1.0) -> float:
        optional = worth[(worth > 0) & (worth < self.required_worth)]
        return float(optional.mean()) if len(optional) else otherwise


def _sampled_nodes(problem: Problem) -> Ints:
    """All the places of a small instance, and an even sample of a larger one's."""
    places = len(problem.travel) - 1
    return np.linspace(0, places - 1, min(places, _SAMPLED_NODES)).round().astype(np.int64)


def _largest_shortcut(travel: Ints, is_stop: np.ndarray) -> float:
    saved = ((travel - travel[:, [by]] - travel[by]).max() for by in np.flatnonzero(is_stop))
    return float(max(saved, default=0))
