"""The best solutions seen, kept different from one another."""

import numpy as np

from toptw.jit import inlined, vectorised_kernel
from toptw.model.arrays import Indices
from toptw.plans.solution import FlatPlan, Solution
from toptw.search.route.routes import UNVISITED

_ROUTE_END = -2


class EliteSet:
    """Of solutions that share `alike` of their stops and arcs, only the best is kept."""

    def __init__(self, capacity: int, stop_count: int, alike: float) -> None:
        self.solutions: list[Solution] = []
        self.capacity = capacity
        self._alike = alike
        self._successors = np.zeros((capacity + 1, stop_count), np.int32)  # a row per solution
        self._likeness = np.zeros(capacity)

    def offer(self, solution: Solution) -> None:
        count = len(self.solutions)
        if count >= self.capacity and solution.rank <= self.solutions[self._worst()].rank:
            return
        _compare(solution.flat, self._successors[: count + 1], self._likeness)
        twins = np.flatnonzero(self._likeness[:count] >= self._alike).tolist()
        if any(self.solutions[twin].rank >= solution.rank for twin in twins):
            return
        self.solutions.append(solution)
        for twin in reversed(twins):
            self._remove(twin)
        self.shrink_to(self.capacity)

    def shrink_to(self, capacity: int) -> None:
        self.capacity = min(self.capacity, capacity)
        while len(self.solutions) > self.capacity:
            self._remove(self._worst())

    def _worst(self) -> int:
        ranks = [solution.rank for solution in self.solutions]
        return ranks.index(min(ranks))

    def _remove(self, index: int) -> None:
        last = len(self.solutions) - 1
        self.solutions[index], self._successors[index] = (
            self.solutions[last],
            self._successors[last],
        )
        self.solutions.pop()


@vectorised_kernel
def _compare(new: FlatPlan, successors: Indices, likeness: np.ndarray) -> None:
    """Write `new` into the last row, and its likeness to each other row into `likeness`."""
    own = successors[-1]
    for stop in range(len(own)):
        own[stop] = UNVISITED
    for route in range(len(new.offsets) - 1):
        end = new.offsets[route + 1]
        for at in range(new.offsets[route], end):
            own[new.stops[at]] = new.stops[at + 1] if at + 1 < end else _ROUTE_END
    for row in range(len(successors) - 1):
        likeness[row] = _shared_share(own, successors[row])


@inlined
def _shared_share(one: Indices, other: Indices) -> float:
    shared = total = 0
    for stop in range(len(one)):
        in_one, in_other = one[stop] != UNVISITED, other[stop] != UNVISITED
        shared += int(in_one & in_other) + int(in_one & (one[stop] == other[stop]))
        total += int(in_one) + int(in_other)
    return shared / total if total else 1.0
