"""What one round of pricing hands to the next, and a node to its children."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from toptw.exact.grid.cycles import Pairs
from toptw.exact.grid.trail import Trail
from toptw.mip.simplex import Floats
from toptw.model.arrays import Ints


@dataclass(frozen=True)
class Quote:
    """Amounts are in the fleet's quanta."""

    rewards: Floats  # [stop]
    temperature: float
    slack: float  # the most of a diagram's edge
    bits: int  # of the grid on which walks are priced
    rates: tuple[float, ...]  # [vehicle type], what a step of the timeline is worth
    pairs: Pairs = ()
    trails: tuple[tuple[Trail, ...], ...] = ()  # [recent round][vehicle type]

    @cached_property
    def whole_rewards(self) -> Ints:
        return np.rint(self.rewards).astype(np.int64)

    def kept(self, vehicle_type: int) -> Trail:
        return Trail.joined([trails[vehicle_type] for trails in self.trails])
