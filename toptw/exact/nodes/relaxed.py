"""A solution of the master LP, in the whole units that the proof works with."""

from typing import NamedTuple

import numpy as np

from toptw.exact.pricing.tolls import Gains
from toptw.exact.pricing.walks import Walks
from toptw.mip.simplex import Floats
from toptw.model.arrays import Ints
from toptw.model.problem import Plan


class Prices(NamedTuple):
    gains: Gains  # a stop's reward is what is left of its profit after its price
    floors: Ints  # [vehicle type], what a walk has to collect to be worth its vehicle

    def towards(self, other: "Prices", share: float) -> "Prices":
        def mixed(own: Ints, new: Ints) -> Ints:
            return own + (share * (new - own)).astype(np.int64)

        (rewards, tolls), (new_rewards, new_tolls) = self.gains, other.gains
        gains = Gains(
            mixed(rewards, new_rewards), new_tolls.priced(mixed(tolls.price, new_tolls.price))
        )
        return Prices(gains, mixed(self.floors, other.floors)) if share < 1 else other

    def covering(self, walks: Walks) -> "Prices":
        """With the floors raised so that none of the walks beats its own."""
        floors = self.floors.copy()
        np.maximum.at(floors, walks.vehicle_type, walks.collected(self.gains))
        return Prices(self.gains, floors)


class Relaxed(NamedTuple):
    value: float  # in units of reward
    walks: Walks
    weights: Floats
    shortfall: float
    prices: Prices

    def rounded(self, fleet: Ints) -> Plan:
        """The heaviest routes that share no stop."""
        plan: Plan = [[] for _ in range(fleet.sum())]
        ends, free, served = np.cumsum(fleet).tolist(), fleet.tolist(), set[int]()
        for position in np.argsort(-self.weights, kind="stable").tolist():
            walk, vehicle_type = self.walks.walk(position), self.walks.vehicle_type[position]
            if free[vehicle_type] and served.isdisjoint(walk) and len(set(walk)) == len(walk):
                plan[ends[vehicle_type] - free[vehicle_type]] = walk
                free[vehicle_type] -= 1
                served.update(walk)
        return plan
