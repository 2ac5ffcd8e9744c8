"""Branch and price: always work on the open node with the highest bound."""

import heapq
from itertools import count

import numpy as np

from toptw.certificate import Split
from toptw.exact.branching import choose_split
from toptw.exact.columns import Columns
from toptw.exact.evidence import Scale
from toptw.exact.focus import Focus
from toptw.exact.generation import Extend, generate_columns
from toptw.exact.knapsack import knapsack_evidence, shortest_legs, within_reach
from toptw.exact.labeller import Labeller
from toptw.exact.lookup import Lookup
from toptw.exact.memory import Memory
from toptw.exact.pricing import Pricer
from toptw.exact.restrictions import Restrictions
from toptw.exact.shortlisting import FEW_STOPS, Shortlister
from toptw.exact.steps import StalledError, Steps
from toptw.exact.tree import Node
from toptw.exact.walk_search import WalkSearch
from toptw.exact.walks import Walks
from toptw.incumbent import Incumbent
from toptw.mip.master import LPError
from toptw.problem import Problem

_MOST_ARCS = 1_200_000  # over all vehicle types; beyond it only the cheap bounds are affordable
_MOST_NODES = 200_000
_LP_ATTEMPTS = 4


class TreeSearch:
    def __init__(self, problem: Problem) -> None:
        self._problem, self.scale, self.incumbent = problem, Scale(problem), Incumbent(problem)
        into, out_of = shortest_legs(problem)
        self.at_root = Restrictions.none(problem.required, within_reach(problem, into, out_of))
        evidence = knapsack_evidence(problem, self.scale, self.at_root, into)
        self.root = self._current = Node(evidence, self.scale.ticks(evidence.value))
        self._count_profits(self.root, self.at_root)
        self.is_affordable = problem.type_count * problem.stop_count**2 <= _MOST_ARCS
        self.memory = Memory(problem.stop_count if self.is_affordable else 0)
        self.given: list[Walks] = []  # routes from elsewhere, until they are taken in
        self.nodes = self.work = 0
        self._queue: list[tuple[int, int, int, Node]] = []
        self._order = count()

    @property
    def bound(self) -> int:
        """In ticks; negative when no plan is feasible."""
        waiting = self._queue[0][-1].bound if self._queue else -1
        return max(self.incumbent.profit, self._current.bound, waiting)

    def steps(self) -> Steps[None]:
        if not self.is_affordable:
            raise StalledError("the instance is too large")
        problem, labeller = self._problem, Labeller(self._problem.stop_count)
        pricers = [
            Pricer(problem, kind, self.memory, labeller) for kind in range(problem.type_count)
        ]
        self._pricers, self._shortlister = pricers, Shortlister(pricers, self.memory)
        self._columns = Columns(self.scale.profit, problem.count.tolist(), self.memory, self.given)
        self._walk_search = WalkSearch(
            self._columns, pricers, self.memory, len(problem.vehicle_type), lambda: self.work
        )
        for self.nodes in range(1, _MOST_NODES):
            for work in self._process_with_retries(self._current):
                self.work += work
                yield work
            self._current.listed = None
            for child in self._current.children:
                rank = -child.bound, -child.evidence.value, -next(self._order)
                heapq.heappush(self._queue, (*rank, child))
            if not self._queue:
                return
            self._current = heapq.heappop(self._queue)[-1]
        raise StalledError("the tree does not fit into memory")

    def _process_with_retries(self, node: Node) -> Steps[None]:
        for attempt in range(_LP_ATTEMPTS):
            try:
                if attempt:
                    self._columns.restart()
                return (yield from self._process(node))
            except LPError:
                yield 1000
        raise StalledError("the LP solver keeps failing")

    def _process(self, node: Node) -> Steps[None]:
        """Close the node, or give it children."""
        restrictions = node.restrictions(self.at_root)
        self._count_profits(node, restrictions)
        if node.bound < self.incumbent.target:
            return
        focus, is_listed = (
            Focus(node, restrictions, self.scale, self.incumbent),
            node.listed is not None,
        )
        extend: Extend = self._walk_search.extend
        if node.listed is not None:
            extend = Lookup(self._columns, node.listed).extend
        else:
            for pricer in self._pricers:
                yield from pricer.restrict(restrictions)
            if self._problem.stop_count <= FEW_STOPS and (
                yield from self._shortlister.narrow(focus, self.work)
            ):
                return
        relaxed = yield from generate_columns(
            focus, self._columns, extend, self.memory, self._problem.count
        )
        if relaxed is None or (yield from self._shortlister.narrow(focus, self.work)):
            return
        split = yield from choose_split(
            self._columns, relaxed, restrictions, self._problem.profit, is_listed
        )
        node.divide(split or _any_open_stop(restrictions))

    def _count_profits(self, node: Node, restrictions: Restrictions) -> None:
        """Bound the node by the profit of all the stops left. No rounding blurs this bound."""
        profit, possible = self._problem.profit, restrictions.usable.any(axis=0)
        bound = -1 if (restrictions.served & ~possible).any() else int(profit[possible].sum())
        if bound < node.bound:
            kinds = self._problem.type_count
            node.evidence = self.scale.evidence(0 * profit, restrictions, [0] * kinds, [()] * kinds)
            node.bound = bound


def _any_open_stop(restrictions: Restrictions) -> Split:
    """For profits so far apart that rounding keeps a node open although its LP is whole."""
    undecided = np.flatnonzero(~restrictions.served & restrictions.usable.any(axis=0))
    if not len(undecided):
        raise StalledError("nothing is left to branch on")
    return Split(int(undecided[0]))
