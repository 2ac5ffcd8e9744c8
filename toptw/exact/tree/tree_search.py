"""Branch and price: highest bound first, but small subtrees depth first."""

import heapq
from itertools import count

from toptw.exact.nodes.evidence import Scale
from toptw.exact.nodes.focus import Focus
from toptw.exact.nodes.knapsack import knapsack_evidence, shortest_legs, within_reach
from toptw.exact.nodes.node import Node
from toptw.exact.pricing.ng_memory import NgMemory
from toptw.exact.pricing.walks import Walks
from toptw.exact.restrictions import Restrictions
from toptw.exact.steps import StalledError, Steps
from toptw.exact.tree.node_solver import NodeSolver
from toptw.model.problem import Problem
from toptw.plans.incumbent import Incumbent

_MOST_ARCS = 1_200_000  # over all vehicle types; beyond it only the cheap bounds are affordable
_MOST_NODES = 200_000
_DIVE_BELOW = 30_000  # listed routes; a dive into more would leave the bound standing for long


class TreeSearch:
    def __init__(self, problem: Problem, incumbent: Incumbent) -> None:
        self._problem, self.scale, self.incumbent = problem, Scale(problem), incumbent
        into, out_of = shortest_legs(problem)
        self.at_root = Restrictions.none(problem.required, within_reach(problem, into, out_of))
        evidence = knapsack_evidence(problem, self.scale, self.at_root, into)
        self.root = self._current = Node(evidence, self.scale.ticks(evidence.value))
        self._count_profits(self.root, self.at_root)
        self.is_affordable = problem.type_count * problem.stop_count**2 <= _MOST_ARCS
        self.memory = NgMemory(problem.stop_count if self.is_affordable else 0)
        self.given: list[Walks] = []  # routes from elsewhere, until they are taken in
        self.nodes = self.work = 0
        self._queue: list[tuple[int, int, int, Node]] = []
        self._dive: list[Node] = []  # neighbours in the tree have nearly the same LP
        self._order = count()

    @property
    def bound(self) -> int:
        """In ticks; negative when no plan is feasible."""
        waiting = self._queue[0][-1].bound if self._queue else -1
        diving, profit = (node.bound for node in self._dive), self.incumbent.profit
        return max(-1 if profit is None else profit, self._current.bound, waiting, *diving)

    def steps(self) -> Steps[None]:
        if not self.is_affordable:
            raise StalledError("the instance is too large")
        # Only this generator holds the solver, so its large arrays go when the generator does.
        solver = NodeSolver(self._problem, self.scale, self.memory, self.given, lambda: self.work)
        for self.nodes in range(1, _MOST_NODES):
            for work in self._process(solver, self._current):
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

    def _process(self, solver: NodeSolver, node: Node) -> Steps[None]:
        restrictions = node.restrictions(self.at_root)
        self._count_profits(node, restrictions)
        if node.bound >= self.incumbent.target:
            yield from solver.solve(Focus(node, restrictions, self.scale, self.incumbent))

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
