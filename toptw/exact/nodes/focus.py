"""The node being worked on, and how far its bound is from settling it."""

from collections.abc import Sequence
from dataclasses import dataclass

from toptw.exact.nodes.evidence import Scale
from toptw.exact.nodes.node import Node
from toptw.exact.nodes.relaxed import Prices
from toptw.exact.pricing.tolls import Gains
from toptw.exact.restrictions import Restrictions
from toptw.plans.incumbent import Incumbent

_TAILED_OFF = 0.08  # of the gap; for a smaller fall of the bound, branching is quicker


@dataclass(frozen=True)
class Focus:
    node: Node
    restrictions: Restrictions
    scale: Scale
    incumbent: Incumbent

    @property
    def is_settled(self) -> bool:
        return self.node.bound < self.incumbent.target

    @property
    def target(self) -> int:
        """The least value of a better plan."""
        return self.scale.units(self.incumbent.target)

    def gap_at(self, prices: Prices) -> int:
        """How far above the target the bound would be if no walk beat its floor."""
        (rewards, tolls), limits = prices.gains, prices.floors.tolist()
        return (
            self.scale.evidence(rewards, self.restrictions, limits, (), tolls).value - self.target
        )

    def tighten(self, gains: Gains, limits: Sequence[int], passes: Sequence[Sequence[int]]) -> None:
        evidence = self.scale.evidence(
            gains.rewards, self.restrictions, limits, passes, gains.tolls
        )
        self.node.tighten(evidence, self.scale.ticks(evidence.value))

    def is_done(self, gap: int) -> bool:
        """Whether more walks are not worth looking for, when the LP's value leaves `gap`."""
        return self.is_settled or self.node.evidence.value - self.target < (1 + _TAILED_OFF) * gap
