"""Branch and price, in steps, with a bound that is valid and certifiable after each of them."""

import heapq
import logging
from collections.abc import Callable
from itertools import count

import numpy as np

from toptw.budget import Budget
from toptw.certificate import Certificate, Split
from toptw.exact.branching import Brancher
from toptw.exact.evidence import Evidence, Scale
from toptw.exact.generation import Generation, DEBUG
from toptw.exact.incumbent import Incumbent
from toptw.exact.knapsack import knapsack_evidence, shortest_legs, within_reach
from toptw.exact.labeller import Labeller
from toptw.exact.pricing import Pricer
from toptw.exact.shortlisting import Shortlister
from toptw.exact.memory import Memory
from toptw.exact.restrictions import Restrictions
from toptw.exact.steps import StalledError, Steps
from toptw.exact.tree import Node
from toptw.exact.walks import Walks
from toptw.mip.master import LPError
from toptw.pool import RouteTable
from toptw.problem import Plan, Problem

_MOST_ARCS = 1_200_000


class Prover:
    def __init__(self, problem: Problem, threads: int = 1) -> None:
        self._problem, self._scale, self._incumbent = problem, Scale(problem), Incumbent(problem)
        into, out_of = shortest_legs(problem)
        usable = within_reach(problem, into, out_of)
        self._at_root = Restrictions(problem.required, usable, np.zeros((0, 0), dtype=np.bool_), np.zeros((0, 3), dtype=np.int64))
        evidence = knapsack_evidence(problem, self._scale, self._at_root, into)
        self._root = Node(evidence, self._scale.ticks(evidence.value))
        self._count_profits(self._root, self._at_root)
        self._queue: list[tuple[int, int, Node]] = []
        self._current = self._root
        self._order = count()
        self._given: list[Walks] = []
        self._memory: Memory | None = None
        self._steps = self._prove()
        self.nodes = 0
        self.work=0

    @property
    def plan(self) -> Plan | None:
        return self._incumbent.plan

    @property
    def bound(self) -> int:
        waiting = self._queue[0][-1].bound if self._queue else 0
        return max(0, self._incumbent.profit, self._current.bound, waiting)

    @property
    def infeasible(self) -> bool:
        return self.plan is None and self._current.bound < 0 and not self._queue

    conflict: list[int] = []

    def advance(self, plan: Plan | None, routes: RouteTable | None, budget: Budget, work: int | None = None, report: Callable[[], None] | None = None) -> None:
        if plan is not None:
            self._incumbent.offer(plan)
        if routes is not None and len(routes):
            routes = routes.take(np.argsort(-routes.solution_profit, kind="stable")[:20000])
            self._given.append(Walks(routes.offsets, routes.stops, routes.vehicle_type.astype(np.int64)))
        reported, done = (self.bound, self.plan), 0
        while not budget.expired and (work is None or done < work) and not (self.plan is not None and self.bound==self._incumbent.profit):
            try:
                w = next(self._steps); done+=w; self.work+=w
            except (StopIteration, StalledError, LPError, MemoryError) as e:
                if DEBUG: print(repr(e))
                break
            if report and reported != (reported := (self.bound, self.plan)):
                report()

    def _count_profits(self, node: Node, restrictions: Restrictions) -> None:
        possible = restrictions.usable.any(axis=0)
        bound = -1 if (restrictions.served & ~possible).any() else int(self._problem.profit[possible].sum())
        if bound < node.bound:
            kinds = self._problem.type_count
            node.evidence = self._scale.evidence(np.zeros_like(self._problem.profit), restrictions, [0] * kinds, [()] * kinds)
            node.bound = bound

    def _prove(self) -> Steps[None]:
        problem = self._problem
        if self._root.bound < self._incumbent.target or problem.type_count * problem.stop_count**2 > _MOST_ARCS:
            return
        self._memory = Memory(problem.stop_count)
        labeller = Labeller(problem.stop_count)
        pricers = [Pricer(problem, kind, self._memory, labeller) for kind in range(problem.type_count)]
        generation = Generation(problem, self._scale, self._incumbent, self._memory, pricers)
        brancher, shortlister = Brancher(problem.profit), Shortlister(pricers, self._memory)
        while True:
            while self._given:
                generation.columns.store(self._given.pop())
            node = self._current
            restrictions = node.restrictions(self._at_root)
            self.nodes += 1
            self._count_profits(node, restrictions)
            relaxed = yield from generation.solve(node, restrictions)
            if DEBUG: print("node", self.nodes, len(node.answers), node.answers[-1:], round(node.evidence.value/2**20,2), self._incumbent.profit/self._scale.step, len(self._memory), self.work//1000, node.listed and node.listed.size)
            if relaxed is not None and not (yield from shortlister.narrow(node, restrictions, self._scale.units(self._incumbent.target), self.work)):
                split = yield from brancher.choose(generation, relaxed, restrictions, node.listed is not None)
                if split is None:
                    undecided = np.flatnonzero(~restrictions.served & restrictions.usable.any(axis=0))
                    if not len(undecided):
                        raise StalledError("nothing is left to branch on")
                    split = Split(int(undecided[0]))
                node.divide(split)
            node.listed = None
            for child in node.children:
                heapq.heappush(self._queue, (-child.evidence.value, -next(self._order), child))
            if not self._queue:
                return
            self._current = heapq.heappop(self._queue)[-1]
