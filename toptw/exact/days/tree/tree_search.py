"""Branch and price over a working day's routes, the most promising node first."""

import heapq
from itertools import count

from toptw.exact.days.demands import Demands
from toptw.exact.days.fleet import Fleet
from toptw.exact.days.knapsack import Knapsack
from toptw.exact.days.prices import Rows
from toptw.exact.days.tree.goal import Goal
from toptw.exact.days.tree.node import Node
from toptw.exact.days.tree.node_solver import NodeSolver
from toptw.exact.steps import StalledError, Steps
from toptw.model.problem import Problem
from toptw.model.rules import Rules
from toptw.plans.incumbent import Incumbent
from toptw.pools.route_table import RouteTable

_ARCS_PER_WORK = 8  # in building the networks of a type
_MOST_ROWS = 4000
_MOST_NODES = 20_000


class DayTree:
    def __init__(self, problem: Problem, rules: Rules, incumbent: Incumbent) -> None:
        self._problem, self._incumbent, self.fleet = problem, incumbent, Fleet(problem, rules)
        self.root: Node | None = None  # until the first steps have been taken
        self.pairs: list[tuple[int, int]] = []  # of the memory
        self.given: list[RouteTable] = []  # routes from elsewhere, until they are taken in
        self.nodes = self.work = 0
        self._open_bound = 0
        self.longest_step = self.fleet.work_to_measure
        """The work of a step that is soon due, and cannot be interrupted."""

    @property
    def bound(self) -> int:
        """In ticks, without the base profit, once there is a root."""
        return max(self._open_bound, self._goal.ticks - self._goal.scale.step)

    @property
    def is_settled(self) -> bool:
        return self.root is not None and self._open_bound < self._goal.ticks

    def steps(self) -> Steps[None]:
        for work in self._steps():
            self.work += work
            yield work
            if self.is_settled:
                return

    def _steps(self) -> Steps[None]:
        fleet = self.fleet
        yield from fleet.measure()
        self._goal = goal = Goal(self._incumbent, fleet.scale, self._problem.base_profit)
        self.longest_step = 0
        rows, at_root = Rows(fleet), Demands.at_root(fleet)
        node = yield from self._plant(Knapsack(fleet, rows, at_root), at_root)
        if not len(fleet.legs) or rows.count > _MOST_ROWS:
            raise StalledError("the instance is too large")
        self.longest_step = fleet.legs[0].size // _ARCS_PER_WORK
        yield 0
        # Only this generator holds the solver, so its large arrays go when the generator does.
        solver = NodeSolver(fleet, rows, goal, self.given, lambda: self.work)
        self.pairs = solver.leniency.memory.pairs
        yield from solver.prepare()
        self.longest_step = 0
        queue, order, none = list[tuple[float, int, Node]](), count(), fleet.scale.least - 1
        for self.nodes in range(1, _MOST_NODES):
            waiting = max((own.bound for _, _, own in queue), default=none)
            if (demands := node.demands(at_root)).is_impossible:
                node.bound = none
            for work in solver.solve(node, demands) if node.bound >= goal.ticks else ():
                self._open_bound = max(waiting, node.bound)
                yield work
            self._open_bound = max(waiting, node.bound)
            node.snapshot = None
            for child in node.children:
                heapq.heappush(queue, (-child.promise, -next(order), child))
            yield 50 + len(queue) // 20
            node = heapq.heappop(queue)[-1]
        raise StalledError("the tree does not fit into memory")

    def _plant(self, knapsack: Knapsack, at_root: Demands) -> Steps[Node]:
        """Make the root, with the bound that needs no routes."""
        scale, evidence = self.fleet.scale, knapsack.evidence()
        bound = scale.least - 1 if at_root.is_impossible else scale.ticks(evidence.value)
        root = Node(evidence, bound, knapsack.prices, evidence.value)
        self._open_bound, self.root = bound, root
        yield 300 + self.fleet.legs.size // 100
        for work in knapsack.descend(lambda: self._goal.units):
            root.tighten(evidence := knapsack.evidence(), scale.ticks(evidence.value))
            self._open_bound, root.centre = root.bound, knapsack.prices
            yield work
        return root
