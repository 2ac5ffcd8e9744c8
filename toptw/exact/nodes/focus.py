"""The node being worked on, and how far its bound is from settling it."""

from collections.abc import Sequence
from dataclasses import dataclass

from toptw.exact.nodes.evidence import Scale
from toptw.exact.nodes.node import Node
from toptw.exact.nodes.relaxed import Prices
from toptw.exact.restrictions import Restrictions
from toptw.model.arrays import Ints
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
        limits = prices.floors.tolist()
        return (
            self.scale.evidence(prices.rewards, self.restrictions, limits, ()).value - self.target
        )

    def tighten(
        self, rewards: Ints, limits: Sequence[int], passes: Sequence[Sequence[int]]
    ) -> None:
        evidence = self.scale.evidence(rewards, self.restrictions, limits, passes)
        self.node.tighten(evidence, self.scale.ticks(evidence.value))

    def is_done(self, gap: int) -> bool:
        """Whether more walks are not worth looking for, when the LP's value leaves `gap`."""
        return self.is_settled or self.node.evidence.value - self.target < (1 + _TAILED_OFF) * gap
