"""Lists the routes that a better plan can use, once the gap is small enough to leave few."""

from math import inf

import numpy as np

from toptw.exact.memory import Memory
from toptw.exact.pricing import Ladder, Pricer
from toptw.exact.restrictions import Restrictions
from toptw.exact.steps import Steps
from toptw.exact.tree import Node
from toptw.exact.walks import NO_WALKS, allowed

FEW_STOPS = 13
"""With no more stops than this, all routes are listed at once."""
MOST_LABELS = 4_000_000
_FEWEST_LABELS = 100_000
_LABELS_PER_WORK = 1.0
_RETRY_GAP = 0.8
_WORTH_NARROWING = 2000  # routes


class Shortlister:
    def __init__(self, pricers: list[Pricer], memory: Memory) -> None:
        self._pricers, self._memory = pricers, memory
        self._failed_gap, self._failed_labels = inf, 0

    def narrow(
        self, node: Node, restrictions: Restrictions, target: int, effort: int
    ) -> Steps[bool]:
        """Try to give the node a child with a list of routes, or with a much shorter one.

        `target` is the least value of a better plan, and `effort` the work done so far.
        """
        evidence, gap = node.evidence, node.evidence.value - target
        # A route that falls short of its type's limit by more than the gap spoils any plan.
        floors = np.array([max(limit - gap - 1, -(2**59)) for limit in evidence.limits])
        if node.listed is None:
            labels = min(MOST_LABELS, max(_FEWEST_LABELS, int(_LABELS_PER_WORK * effort)))
            if gap > _RETRY_GAP * self._failed_gap and labels < 2 * self._failed_labels:
                return False
            if not (yield from self._enumerate(node, restrictions, floors.tolist(), labels)):
                self._failed_gap, self._failed_labels = gap, labels
        elif node.listed.size > _WORTH_NARROWING:
            left = np.flatnonzero(node.listed.excess(evidence.rewards, floors) > 0)
            yield len(node.listed.stops) // 1000 + len(left) // 10
            left = allowed(node.listed, left, restrictions, self._memory)
            if 2 * len(left) < node.listed.size:
                node.narrow(evidence, node.listed.take(left))
        return bool(node.children)

    def _enumerate(
        self, node: Node, restrictions: Restrictions, floors: list[int], labels: int
    ) -> Steps[bool]:
        rewards, listed, passes = node.evidence.rewards, NO_WALKS, []
        for pricer, floor in zip(self._pricers, floors, strict=True):
            yield from pricer.restrict(restrictions)
            ladder = Ladder()
            while len(rewards) > FEW_STOPS and not pricer.is_at_top(ladder):
                ladder = yield from pricer.climb(rewards, floor, ladder)
            routes = yield from pricer.list_routes(rewards, floor, ladder, labels)
            if routes is None or listed.size + routes.size > labels:
                return False
            listed = listed.joined(routes)
            passes.append(ladder.passes)
        node.narrow(node.evidence._replace(passes=passes), listed)
        return True
