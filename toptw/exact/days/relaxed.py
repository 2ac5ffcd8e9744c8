"""A solution of a working day's master LP, in units."""

from typing import NamedTuple

import numpy as np

from toptw.exact.days.prices import Floats
from toptw.exact.days.walks import Walks
from toptw.model.arrays import Ints
from toptw.model.problem import Plan

WHOLE = 1e-4


class Relaxed(NamedTuple):
    value: float
    walks: Walks
    weights: Floats
    shortfall: float
    prices: Floats

    @property
    def is_whole(self) -> bool:
        return bool(((self.weights > 1 - WHOLE) | (self.weights < WHOLE)).all())

    def rounded(self, count: Ints) -> Plan:
        """The heaviest routes that share no stop, for so many vehicles of each type."""
        plan: Plan = [[] for _ in range(count.sum())]
        waiting = [
            list(range(end - own, end)) for own, end in zip(count, count.cumsum(), strict=True)
        ]
        served = set[int]()
        for position in np.argsort(-self.weights, kind="stable").tolist():
            walk, vehicles = self.walks.walk(position), waiting[self.walks.vehicle_type[position]]
            if vehicles and len(served.union(walk)) == len(served) + len(walk):
                plan[vehicles.pop(0)] = walk
                served.update(walk)
        return plan
