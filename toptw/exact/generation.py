"""Column generation at one node of the tree."""

from typing import NamedTuple

import numpy as np

from toptw.certificate import MAX_REWARD
from toptw.exact.columns import Columns, T
from toptw.exact.evidence import Scale
from toptw.exact.incumbent import Incumbent
from toptw.exact.labeller import Labeller
from toptw.exact.memory import Memory
from toptw.exact.pricing import Pricer, Rung
from toptw.exact.restrictions import Restrictions
from toptw.exact.steps import Steps
from toptw.exact.tree import Node
from toptw.exact.walks import NO_WALKS, Limits, Walks
from toptw.mip.master import Floats, Solution
from toptw.problem import Ints, Plan, Problem

TOLERANCE = 1e-6
DEBUG=T("DEBUG",0)
import time

class Relaxed(NamedTuple):
    """A solution of the LP."""

    value: float  # in units of reward
    walks: Walks
    weights: Floats
    shortfall: float
    rewards: Ints  # what is left of each stop's profit after its price
    floors: Ints  # [vehicle type], the reward that a walk has to exceed to improve on it


class Generation:
    def __init__(self, problem: Problem, scale: Scale, incumbent: Incumbent, memory: Memory) -> None:
        self._problem, self._scale, self._incumbent, self._memory = problem, scale, incumbent, memory
        self._lp_unit = max(2**20, int(scale.profit.max()) // 2**10)
        self._noise = self._lp_unit // 2**17 + min(problem.stop_count, 100)
        self.columns = Columns(scale.profit, problem.count.tolist(), self._lp_unit)
        labeller = Labeller(problem.stop_count)
        self._pricers = [Pricer(problem, kind, memory, labeller) for kind in range(problem.type_count)]
        self._rounds = 0

    def prepare(self) -> Steps[None]:
        for pricer in self._pricers:
            yield from pricer.prepare()

    def solve(self, node: Node, restrictions: Restrictions) -> Steps[Relaxed | None]:
        """Tighten the node's bound. Returns the LP's solution, unless that settles the node."""
        self._node, self._restrictions = node, restrictions
        limits = Limits(restrictions.usable, restrictions.arcs, self._memory.slot)
        yield from self.columns.restrict(restrictions.served, limits)
        for pricer in self._pricers:
            yield from pricer.restrict(restrictions)
        was_extended = False
        while node.bound >= self._incumbent.target:
            solution = yield from self.columns.master.solve()
            relaxed = self._read(solution)
            yield 150
            if DEBUG>1: print(f"{time.process_time():.3f} lp {relaxed.value/2**20:.2f} bound {node.evidence.value/2**20:.2f} cols {self.columns.active.size} it {solution.iterations} mem {len(self._memory)}")
            yield from self.columns.thin_out(relaxed.rewards, relaxed.floors, relaxed.walks.size)
            is_stuck = was_extended and not solution.iterations
            was_extended = not is_stuck and (yield from self._extend(relaxed))
            if was_extended or node.bound < self._incumbent.target:
                continue
            if self._forbid_cycles(relaxed):
                yield from self.columns.restrict(restrictions.served, limits)
            elif not self._raise_penalty(relaxed):
                return relaxed
        return None

    def probe(self, restrictions, iterations):
        from toptw.exact.walks import allowed
        limits = Limits(restrictions.usable, restrictions.arcs, self._memory.slot)
        value, work = self.columns.master.probe(restrictions.served, allowed(self.columns.active, limits), iterations)
        yield work + 200
        return value * self._lp_unit

    def _read(self, solution: Solution) -> Relaxed:
        profit, served = self._scale.profit, self._restrictions.served
        prices = np.where(served, solution.prices, np.maximum(solution.prices, 0)) * self._lp_unit
        rewards = np.rint(np.clip(profit - prices, -MAX_REWARD, MAX_REWARD)).astype(np.int64)
        floors = np.clip(solution.vehicle_prices * self._lp_unit, 0, 2**58).astype(np.int64)
        used = np.flatnonzero(solution.weights > TOLERANCE)
        relaxed = Relaxed(
            value=solution.value * self._lp_unit,
            walks=self.columns.active.take(used),
            weights=solution.weights[used],
            shortfall=solution.shortfall,
            rewards=rewards,
            floors=floors + self._noise,
        )
        if relaxed.value + self._lp_unit / 4 >= self._scale.units(self._incumbent.target):
            self._incumbent.offer(self._rounded(relaxed))
        return relaxed

    def _rounded(self, relaxed: Relaxed) -> Plan:
        """The heaviest routes that share no stop."""
        plan: Plan = [[] for _ in self._problem.vehicle_type]
        ends = np.cumsum(self._problem.count).tolist()
        free, served = self._problem.count.tolist(), set[int]()
        for position in np.argsort(-relaxed.weights, kind="stable").tolist():
            walk, kind = relaxed.walks.walk(position), relaxed.walks.kind[position]
            if free[kind] and served.isdisjoint(walk) and len(set(walk)) == len(walk):
                plan[ends[kind] - free[kind]] = walk
                free[kind] -= 1
                served.update(walk)
        return plan

    def _extend(self, relaxed: Relaxed) -> Steps[bool]:
        """Add walks that improve the LP, trying the cheapest ways to find them first."""
        rewards, floors = relaxed.rewards, relaxed.floors
        if (yield from self.columns.add_improving(None, rewards, floors)):
            return True
        self._rounds += 1
        found = NO_WALKS
        for pricer, floor in zip(self._pricers, floors.tolist(), strict=True):
            found = found.joined((yield from pricer.guess(rewards, floor, self._rounds % 2 == 0)))
        if (yield from self.columns.add_improving(found, rewards, floors)) >= T("ENOUGH",1):
            return True
        extended = yield from self._price_exactly(relaxed)
        for pricer in self._pricers:
            pricer.favour(relaxed.walks)
        return extended

    def _price_exactly(self, relaxed: Relaxed) -> Steps[bool]:
        rewards, floors, node = relaxed.rewards, relaxed.floors, self._node
        target = self._scale.units(self._incumbent.target)
        value = self._scale.evidence(rewards, self._restrictions, floors.tolist(), ()).value
        # Walks this close to the floor cannot keep the node open.
        slack = max(0, target - 1 - value) // len(self._problem.vehicle_type)
        thresholds = (floors + slack).tolist()
        rungs: list[Rung | None] = [None] * len(self._pricers)
        climbing = range(len(self._pricers))
        while climbing:
            found = NO_WALKS
            for kind in climbing:
                rungs[kind] = rung = yield from self._pricers[kind].climb(rewards, thresholds[kind], rungs[kind])
                found = found.joined(rung.last.walks)
                if DEBUG>1: print("    pass", rung.passes, rung.last.work, (rung.last.value-thresholds[kind])/2**20)
            evidence = self._scale.evidence(rewards, self._restrictions, [rung.last.value for rung in rungs], [rung.passes for rung in rungs])
            if evidence.value < node.evidence.value:
                node.evidence, node.bound = evidence, min(node.bound, self._scale.ticks(evidence.value))
            if node.bound < self._incumbent.target:
                return False
            if node.evidence.value - value < T("TAIL",0.1) * (value - target):
                return False
            climbing = [kind for kind in climbing if rungs[kind].last.value > thresholds[kind] and rungs[kind].passes[-1] < len(self._memory)]
            for kind in climbing:
                try:
                    found = found.joined((yield from self._pricers[kind].guess_guided(rewards, thresholds[kind], rungs[kind])))
                except RunawayError:
                    pass
            if (yield from self.columns.add_improving(found, rewards, floors)):
                return True
        return False

    def _forbid_cycles(self, relaxed: Relaxed) -> bool:
        walks = [relaxed.walks.walk(position) for position in range(relaxed.walks.size)]
        for longest in (T("LONG",5), 10, self._problem.stop_count):
            if sum(self._memory.forbid_cycles(walk, longest) for walk in walks):
                return True
        return False

    def _raise_penalty(self, relaxed: Relaxed) -> bool:
        master = self.columns.master
        most = MAX_REWARD / 2 / self._lp_unit
        if relaxed.shortfall <= TOLERANCE or master.penalty >= most:
            return False
        master.set_penalty(min(8 * master.penalty, most))
        return True
from toptw.exact.labeller import RunawayError
