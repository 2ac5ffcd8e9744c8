"""Lists the routes that a better plan can use, once the gap is small enough to leave few."""

from math import inf
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from toptw.exact.nodes.focus import Focus
from toptw.exact.nodes.node import Node
from toptw.exact.pricing.ng_memory import NgMemory
from toptw.exact.pricing.pricer import Ladder, Pricer
from toptw.exact.pricing.walks import NO_WALKS, Walks, allowed
from toptw.exact.steps import Steps
from toptw.model.arrays import Ints

FEW_STOPS = 13
"""With no more stops than this, all routes are listed at once."""
MOST_LABELS = 6_000_000
_FEWEST_LABELS = 100_000
_MOST_LISTED_VISITS = 60_000_000  # over all open nodes
_RETRY_GAP = 0.8
_WORTH_NARROWING = 2000  # routes


class Shortlister:
    def __init__(self, pricers: list[Pricer], memory: NgMemory) -> None:
        self._pricers, self._memory = pricers, memory
        self._failed_gap, self._failed_labels = inf, 0
        self._in_use = WeakValueDictionary[int, NDArray[np.int32]]()

    def narrow(self, focus: Focus, effort: int) -> Steps[bool]:
        """Try to give the node a child with a list of routes, or with a much shorter one.

        An attempt costs a part of `effort`, the work done so far.
        """
        node, gap = focus.node, focus.node.evidence.value - focus.target
        if sum(map(len, self._in_use.values())) > _MOST_LISTED_VISITS:
            return False
        # A route that falls short of its type's limit by more than the gap spoils any plan.
        floors = np.array([max(limit - gap - 1, -(2**59)) for limit in node.evidence.limits])
        if node.listed is None:
            labels = min(MOST_LABELS, max(_FEWEST_LABELS, 2 * effort))
            is_promising = gap < _RETRY_GAP * self._failed_gap or labels > 2 * self._failed_labels
            if is_promising and not (yield from self._enumerate(node, floors, labels)):
                self._failed_gap, self._failed_labels = gap, labels
        elif node.listed.size > _WORTH_NARROWING:
            yield from self._sift(focus, node.listed, floors)
        for listed in (child.listed for child in node.children if child.listed is not None):
            self._in_use[id(listed.stops)] = listed.stops
        return bool(node.children)

    def _enumerate(self, node: Node, floors: Ints, labels: int) -> Steps[bool]:
        gains, listed, passes = node.evidence.gains, NO_WALKS, []
        for pricer, floor in zip(self._pricers, floors.tolist(), strict=True):
            ladder = Ladder()
            while len(gains.rewards) > FEW_STOPS and not pricer.is_at_top(ladder):
                ladder = yield from pricer.climb(gains, floor, ladder)
            routes = yield from pricer.list_routes(gains, floor, ladder, labels)
            if routes is None or listed.size + routes.size > max(labels, MOST_LABELS // 4):
                return False
            listed = listed.joined(routes)
            passes.append(ladder.passes)
        node.narrow(node.evidence._replace(passes=passes, step=0, memory=()), listed)
        return True

    def _sift(self, focus: Focus, listed: Walks, floors: Ints) -> Steps[None]:
        left = np.flatnonzero(listed.excess(focus.node.evidence.gains, floors) > 0)
        yield len(listed.stops) // 1000 + len(left) // 10
        left = allowed(listed, left, focus.restrictions, self._memory)
        if 2 * len(left) < listed.size:
            focus.node.narrow(focus.node.evidence, listed.take(left))
