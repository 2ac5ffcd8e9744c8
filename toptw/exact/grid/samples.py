"""Routes drawn from a diagram, the cycles that they ask to have forbidden, and plans of them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from toptw.exact.grid.timeline import GridTimeline
from toptw.model.arrays import Floats, Ints, ints
from toptw.model.problem import Plan

Pairs = tuple[tuple[int, int], ...]
"""Each a holder, and a stop that a route can still remember there."""

_MOST_HELD = 14
_GROWTH = 1.5  # of a holder's states, for each stop more that it can remember
_LEAST_FLOW = 0.02  # of a cycle, for each pair that it takes to forbid it
_TRIES = 3
_MOST_ROUTES = 60


class Sample(NamedTuple):
    """Routes one after the other, each with the depot at its end."""

    stop: Ints
    time: Ints  # in steps of the timeline; 0 at the depot

    @staticmethod
    def joined(samples: Sequence["Sample"]) -> "Sample":
        return Sample(*map(np.concatenate, zip(NO_SAMPLE, *samples, strict=True)))

    def routes(self, depot: int) -> list[list[int]]:
        stops, ends = self.stop.tolist(), np.flatnonzero(self.stop == depot).tolist()
        return [stops[begin + 1 : end] for begin, end in zip([-1, *ends], ends, strict=False)]

    def reach(self, line: GridTimeline) -> Ints:
        """How many of each node's legs, nearest first, hold all that these routes take."""
        reach, to_stop = np.zeros_like(line.opens), self.stop < len(line.opens) - 1
        tails = np.roll(self.stop, 1)[to_stop]
        np.maximum.at(reach, tails, line.rank[tails, self.stop[to_stop]].astype(np.int64) + 1)
        return reach


NO_SAMPLE = Sample(ints([]), ints([]))


def with_cycles_forbidden(
    pairs: Pairs, sample: Sample, flow_per_route: float, headroom: Floats, longest: int
) -> Pairs:
    """Each node's states may grow `headroom` times. The same object if nothing is added."""
    held, new, room = defaultdict[int, set[int]](set), [], headroom.tolist()
    for holder, stop in pairs:
        held[holder].add(stop)
    for (stop, *between), count in _cycles(sample, len(headroom) - 1, longest).most_common():
        lacking = [holder for holder in dict.fromkeys(between) if stop not in held[holder]]
        is_common = count * flow_per_route >= _LEAST_FLOW * len(lacking) and stop not in between
        if is_common and all(room[at] > 1 and len(held[at]) < _MOST_HELD for at in lacking):
            for holder in lacking:
                held[holder].add(stop)
                room[holder] /= _GROWTH
                new.append((holder, stop))
    return (*pairs, *new) if new else pairs


def _cycles(sample: Sample, depot: int, longest: int) -> Counter[tuple[int, ...]]:
    stops, route, cycles = sample.stop, np.cumsum(sample.stop == depot), Counter[tuple[int, ...]]()
    for length in range(2, longest + 1):
        returns = (stops[:-length] == stops[length:]) & (route[:-length] == route[length:])
        begins = np.flatnonzero(returns)
        cycles.update(map(tuple, stops[begins[:, None] + np.arange(length)].tolist()))
    return cycles


def rounded_plans(
    samples: Sequence[Sample], fleet: Sequence[int], profit: Floats
) -> Iterator[Plan]:
    """Each vehicle takes the route that adds the most. Nobody has checked their times yet."""
    stops = len(profit)
    routes = [sample.routes(stops)[:_MOST_ROUTES] or [[]] for sample in samples]
    visits = [np.zeros((len(own), stops)) for own in routes]
    for drawn, table in zip(routes, visits, strict=True):
        for row, route in enumerate(drawn):
            table[row, route] = 1
    for rank in range(_TRIES):
        plan: Plan = []
        left = profit.copy()
        for own in np.repeat(np.arange(len(fleet)), fleet).tolist():
            order = np.argsort(-(visits[own] * left).sum(axis=1), kind="stable")
            route = routes[own][order[0 if plan else rank * len(order) // (2 * _TRIES)]]
            plan.append([stop for stop in dict.fromkeys(route) if left[stop] >= 0])
            left[route] = -1e-9
        yield plan
