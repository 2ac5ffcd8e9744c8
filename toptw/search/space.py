"""All that a search reads and never writes, and the scales that make it blind to units."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from toptw.model.arrays import Ints
from toptw.model.objective import Worth, has_costs
from toptw.model.problem import Problem
from toptw.plans.solution import Solution
from toptw.search.anneal.candidate_filter import CandidateFilter, new_filter
from toptw.search.anneal.criterion import Weights, new_weights
from toptw.search.penalised.sampling import Chances, new_chances
from toptw.search.route.data import ProblemData, is_symmetric, new_data
from toptw.search.route.full_data import FEW_STOPS
from toptw.search.travel.neighbours import Neighbours, new_neighbours
from toptw.ticks import NO_ROAD

_SAMPLED_NODES = 128
_EXCURSION_SHARES = (0.1, 0.8)  # of iterations, from no road missing to all
_EXCURSION_SHARE_IF_FEW = 0.4
_MARGIN_EXPONENT = 0.45
_ROUNDING = 0.05  # of a typical trip: a smaller shortcut is put down to rounded distances
_IDLING_SHARE = 0.02
_TRIFLE = 1e-4  # of the least difference in worth
TRAVEL_BESIDE_COSTS = 0.01
_COST_TEMPERATURE = 1.0
_TRAVEL_WEIGHT = 0.045  # a visit's time in travel costs this share of a stop's worth


class Scales(NamedTuple):
    visit_time: float  # that a typical visit takes, with the travel to it
    temperature: float  # the unit of temperature, in worth
    travel_weight: float  # worth per tick: shorter routes leave room for more stops
    time_share: float  # how much waiting counts: 1 if time is all that keeps stops out

    @property
    def usual_rate(self) -> float:
        """The first price of time in the penalised search, whose times are doubled."""
        return self.temperature / (2 * self.visit_time)


@dataclass(frozen=True, eq=False)
class SearchSpace:
    data: ProblemData
    required_worth: int
    shortcut: float  # the most travel that a way round by another stop was seen to save
    excursion_share: float
    has_costs: bool

    @staticmethod
    def of(problem: Problem) -> "SearchSpace":
        nodes = _sampled_nodes(problem)
        tables = problem.rules.travels if problem.rules else [problem.travel]
        tables = problem.full.travels if problem.full else tables
        travels = np.array([own[nodes[:, None], nodes] for own in tables])
        is_stop = nodes < problem.stop_count
        missing = float((travels >= NO_ROAD).mean())
        shortcut = (
            float(NO_ROAD) if missing else max(_largest_shortcut(own, is_stop) for own in travels)
        )
        # Where time counts, a way round helps only if it also saves the service on it.
        is_time_all = not problem.rules and problem.profit.all()
        least = (
            problem.service.min(initial=NO_ROAD) if is_time_all else _ROUNDING * np.median(travels)
        )
        is_irregular = missing or shortcut > least
        share = float(np.interp(missing, (0, 1), _EXCURSION_SHARES)) if is_irregular else 0.0
        if problem.full and problem.stop_count <= FEW_STOPS:  # many rules make stops fit together
            share = max(share, _EXCURSION_SHARE_IF_FEW)
        required_worth = Worth(problem).of_required
        return SearchSpace(new_data(problem), required_worth, shortcut, share, has_costs(problem))

    @property
    def stop_count(self) -> int:
        return self.data.stops.shape[1]

    @property
    def has_table(self) -> bool:
        """Of its travel. Without one, no step may look at every pair of stops."""
        return isinstance(self.data.travel, np.ndarray)

    @cached_property
    def worth(self) -> Ints:
        """Of each stop, to the vehicle that gets the most for it."""
        return self.data.stops["worth"].max(axis=0)

    @property
    def idling_share(self) -> float:
        return _IDLING_SHARE * self.has_costs

    @cached_property
    def full_worth(self) -> int:
        return int(self.worth.sum())

    @cached_property
    def is_symmetric(self) -> bool:
        return is_symmetric(self.data)

    @cached_property
    def candidates(self) -> CandidateFilter:
        return new_filter(self.data, self.shortcut, self.required_worth)

    @cached_property
    def neighbours(self) -> Neighbours:
        return new_neighbours(self.data)

    @cached_property
    def chances(self) -> Chances:
        return new_chances(self.data)

    @cached_property
    def weights(self) -> Weights:
        typical = self.typical_worth(self.worth)
        return new_weights(self.data, self.candidates, typical, self.required_worth)

    def scales(self, solution: Solution) -> Scales:
        """It is cooler when the stops left out are worth little, but never cooler than costs."""
        visited = solution.visited
        visits, stop_worth = max(1, len(visited)), self.typical_worth(self.worth[visited])
        busy = solution.travel + self.data.stops["service"][0, visited].sum(dtype=float)
        visit_time = max(1.0, busy / visits)
        cost = 0.0
        if self.has_costs:
            cost = max(0, int(self.worth[visited].sum()) - solution.worth) / visits
        left_out = self.typical_worth(np.delete(self.worth, visited), 0 if cost else stop_worth)
        margin = min(1.0, max(0.0, left_out - cost) / stop_worth)
        temperature = max(stop_worth * margin**_MARGIN_EXPONENT, _COST_TEMPERATURE * cost, 1e-9)
        travel_weight = _TRAVEL_WEIGHT * stop_worth * (margin if cost else 1) / visit_time
        time_share = max(0.0, 1 - cost / max(left_out, 1e-9)) ** 2 if cost else 1.0
        return Scales(visit_time, temperature, travel_weight, time_share)

    def travel_scales(self, solution: Solution) -> Scales:
        """For a search that gives up no worth, and whose unit of temperature is a typical leg."""
        leg = max(1.0, solution.travel / (len(solution.visited) + 1))
        return self.scales(solution)._replace(temperature=_TRIFLE, travel_weight=_TRIFLE / leg)

    def cost_scales(self, solution: Solution) -> Scales:
        """The unit of temperature is what a typical leg costs, and travel only breaks ties."""
        rules, is_used = self.data.rules, np.diff(solution.flat.offsets) > 0
        cost = int(self.worth[solution.visited].sum()) - solution.worth
        fixed = self.data.vehicles["fixed_cost"][is_used].sum() / rules.cost_step * rules.step_worth
        legs, travel = len(solution.visited) + 1, max(1.0, solution.travel)
        tie_break = max(TRAVEL_BESIDE_COSTS * cost, _TRIFLE * legs)
        temperature = (tie_break + max(0.0, cost - fixed)) / legs
        return self.scales(solution)._replace(
            temperature=temperature, travel_weight=tie_break / travel
        )

    def typical_worth(self, worth: np.ndarray, otherwise: float = 1.0) -> float:
        optional = worth[(worth > 0) & (worth < self.required_worth)]
        return float(optional.mean()) if len(optional) else otherwise


def _sampled_nodes(problem: Problem) -> Ints:
    """All the places of a small instance, and an even sample of a larger one's."""
    places = len(problem.travel) - 1
    return np.linspace(0, places - 1, min(places, _SAMPLED_NODES)).round().astype(np.int64)


def _largest_shortcut(travel: Ints, is_stop: np.ndarray) -> float:
    saved = ((travel - travel[:, [by]] - travel[by]).max() for by in np.flatnonzero(is_stop))
    return float(max(saved, default=0))
