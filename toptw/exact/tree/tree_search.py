"""A branching tree, searched highest bound first, but small subtrees depth first."""

import heapq
from collections.abc import Callable
from itertools import count

from toptw.exact.nodes.evidence import Evidence, Scale
from toptw.exact.nodes.focus import Focus
from toptw.exact.nodes.node import Node
from toptw.exact.restrictions import Restrictions
from toptw.exact.steps import StalledError, Steps
from toptw.model.problem import Problem
from toptw.plans.incumbent import Incumbent

_MOST_NODES = 200_000
_DIVE_BELOW = 30_000  # listed routes; a dive into more would leave the bound standing for long


Solve = Callable[[Focus], Steps[None]]
"""Closes a node, or gives it children."""


class TreeSearch:
    def __init__(
        self,
        problem: Problem,
        scale: Scale,
        incumbent: Incumbent,
        at_root: Restrictions,
        evidence: Evidence,
    ) -> None:
        self._problem, self.scale, self.incumbent, self.at_root = problem, scale, incumbent, at_root
        self.root = self._current = Node(evidence, scale.ticks(evidence.value))
        self._count_profits(self.root, at_root)
        self.nodes = self.work = 0
        self._queue: list[tuple[int, int, int, Node]] = []
        self._dive: list[Node] = []  # neighbours in the tree have nearly the same LP
        self._order = count()

    @property
    def has_list(self) -> bool:
        """Whether the routes of the node in hand are listed, which makes its subtree quick."""
        return self._current.listed is not None

    @property
    def bound(self) -> int:
        """In ticks; negative when no plan is feasible."""
        waiting = self._queue[0][-1].bound if self._queue else -1
        diving, profit = (node.bound for node in self._dive), self.incumbent.profit
        return max(-1 if profit is None else profit, self._current.bound, waiting, *diving)

    def steps(self, solve: Solve) -> Steps[None]:
        for self.nodes in range(1, _MOST_NODES):
            for work in self._process(solve, self._current):
                self.work += work
                yield work
            self._current.listed = None
            for child in self._current.children:
                self._put_aside(child)
            if not (self._dive or self._queue):
                return
            self._current = self._dive.pop() if self._dive else heapq.heappop(self._queue)[-1]
        raise StalledError("the tree does not fit into memory")

    def _put_aside(self, node: Node) -> None:
        if node.listed is not None and node.listed.size < _DIVE_BELOW:
            self._dive.append(node)
        else:
            rank = -node.bound, -node.evidence.value, -next(self._order)
            heapq.heappush(self._queue, (*rank, node))

    def _process(self, solve: Solve, node: Node) -> Steps[None]:
        restrictions = node.restrictions(self.at_root)
        self._count_profits(node, restrictions)
        if node.bound >= self.incumbent.target:
            yield from solve(Focus(node, restrictions, self.scale, self.incumbent))

    def _count_profits(self, node: Node, restrictions: Restrictions) -> None:
        """Bound the node by the profit of all the stops left. No rounding blurs this bound."""
        profit, possible = self._problem.profit, restrictions.usable.any(axis=0)
        bound = -1 if (restrictions.served & ~possible).any() else int(profit[possible].sum())
        if bound < node.bound:
            vehicle_types = self._problem.type_count
            node.evidence = self.scale.evidence(
                0 * profit, restrictions, [0] * vehicle_types, [()] * vehicle_types
            )
            node.bound = bound
