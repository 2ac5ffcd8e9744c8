"""The part of the costs of time and distance that can be laid on visits and legs, in ticks.

Each part is rounded down, so a route's parts add up to no more than it really costs.
"""

from functools import cached_property

import numpy as np

from toptw.model.arrays import Ints
from toptw.model.legs import Legs, least_legs
from toptw.model.problem import Problem
from toptw.model.rules import FullRules
from toptw.model.rules.resources import leg_cost
from toptw.ticks import HOUR, NO_ROAD, TICKS

_BLOCK = 256
_PER_RATE = HOUR * TICKS


class FullCosts:
    """Of one vehicle type."""

    def __init__(self, problem: Problem, full: FullRules, vehicle_type: int) -> None:
        self._problem, self._full, self._type = problem, full, vehicle_type
        self._terms = full.terms[vehicle_type]
        self.time_cost: int = self._terms.time_cost

    @cached_property
    def of_visits(self) -> Ints:
        """[stop]: for its service, and for the shortest distance that leads to it."""
        service = np.maximum(self._problem.service, self._full.services[self._type])
        service = np.minimum(service, self._problem.shift_end[self._type])
        return _cost(service, self.time_cost) + _cost(self._nearest, self._terms.distance_cost)

    def of_legs(self, legs: Ints) -> Ints:
        """[node, node], with the depot last: for its time, and for the rest of its distance."""
        costs, terms = _cost(legs * (legs < NO_ROAD), self.time_cost), self._terms
        if not terms.distance_cost:
            return costs
        stops = np.arange(self._problem.stop_count)
        tails, heads = np.append(stops, terms.start), np.append(stops, terms.end)
        distances = self._on_roads(tails[:, None], heads)
        if terms.most_reloads:
            there = self._on_roads(tails, terms.reload_depot)
            there[-1] = 0 if terms.is_under_way else NO_ROAD
            by_depot = there[:, None] + self._on_roads(terms.reload_depot, stops)
            distances[:, :-1] = np.minimum(distances[:, :-1], by_depot)
        further = np.maximum(distances - np.append(self._nearest, 0), 0) * (distances < NO_ROAD)
        return costs + _cost(further, terms.distance_cost)

    @cached_property
    def _nearest(self) -> Ints:
        """[stop]: the distance to it from any other stop or depot, or 0 if no road leads there."""
        stops = np.arange(self._problem.stop_count)
        places, least = len(self._problem.travel) - 1, np.full(len(stops), NO_ROAD)
        distances = self._full.distances
        if self._terms.distance_cost and isinstance(distances, Legs):  # it has every road
            own, count = distances[self._terms.profile], len(stops)
            return np.minimum(least_legs(own, count)[0], own[count:-1, :count].min(axis=0))
        for first in range(0, places if self._terms.distance_cost else 0, _BLOCK):
            rows = slice(first, min(first + _BLOCK, places))
            block = self._on_roads(rows, slice(len(stops)))
            np.fill_diagonal(block[:, first:], NO_ROAD)
            np.minimum(least, block.min(axis=0), out=least)
        return least * (least < NO_ROAD)

    def _on_roads(self, *arcs: Ints | int | slice) -> Ints:
        full, profile = self._full, self._terms.profile
        return np.where(
            full.travels[profile][arcs] < NO_ROAD, full.distances[profile][arcs], NO_ROAD
        )


def _cost(amounts: Ints, rate: int) -> Ints:
    return leg_cost(amounts, rate) - (amounts % _PER_RATE * (rate % _PER_RATE) % _PER_RATE > 0)
