"""What a node's bound has to fall below."""

from dataclasses import dataclass

from toptw.exact.days.fleet import Scale
from toptw.plans.incumbent import Incumbent


@dataclass(frozen=True)
class Goal:
    incumbent: Incumbent
    scale: Scale
    base_profit: int

    @property
    def ticks(self) -> int:
        """The least that a better plan nets beside the base profit."""
        profit = self.incumbent.profit
        return self.scale.least if profit is None else profit - self.base_profit + self.scale.step

    @property
    def units(self) -> float:
        return self.ticks / float(self.scale.unit)
