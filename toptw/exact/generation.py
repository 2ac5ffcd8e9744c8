"""Column generation at one node of the tree."""

from typing import NamedTuple

import numpy as np

from toptw.certificate import MAX_REWARD
from toptw.exact.columns import Columns
from toptw.exact.evidence import Scale
from toptw.exact.memory import Memory
from toptw.exact.pricing import Ladder, Pricer
from toptw.exact.restrictions import Restrictions
from toptw.exact.steps import Steps
from toptw.exact.tree import Node
from toptw.exact.walks import NO_WALKS, Walks, allowed, best_first, varied
from toptw.incumbent import Incumbent
from toptw.mip.master import Floats, Solution
from toptw.problem import Ints, Plan, Problem

TOLERANCE = 1e-6
_NEAR = 3000
_CHEAP_PASS = 10**9
_CYCLIC_WALKS = 3
_TAILED_OFF = 0.1


class Relaxed(NamedTuple):
    """A solution of the LP."""

    value: float  # in units of reward
    walks: Walks
    weights: Floats
    shortfall: float
    rewards: Ints  # what is left of each stop's profit after its price
    floors: Ints  # [vehicle type], the reward that a walk has to exceed to improve on it


class Generation:
    def __init__(
        self,
        problem: Problem,
        scale: Scale,
        incumbent: Incumbent,
        memory: Memory,
        pricers: list[Pricer],
        given: list[Walks],
    ) -> None:
        self._problem, self._scale, self._incumbent = problem, scale, incumbent
        self._memory, self._pricers, self._given = memory, pricers, given
        self._lp_unit = max(2**20, int(scale.profit.max()) // 2**10)
        self._noise = self._lp_unit // 2**17 + min(problem.stop_count, 100)
        self.columns = Columns(scale.profit, problem.count.tolist(), self._lp_unit, memory)
        self._rounds = 0

    def solve(self, node: Node, restrictions: Restrictions) -> Steps[Relaxed | None]:
        """Tighten the node's bound. Returns the LP's solution, unless that settles the node."""
        self._node, self._restrictions, self._near = node, restrictions, NO_WALKS
        yield from self.columns.restrict(restrictions)
        for pricer in self._pricers if node.listed is None else ():
            yield from pricer.restrict(restrictions)
        extend = self._search if node.listed is None else self._look_up
        was_extended = False
        while node.bound >= self._incumbent.target:
            solution = yield from self.columns.master.solve()
            relaxed = self._read(solution)
            yield 150
            yield from self.columns.thin_out(relaxed.rewards, relaxed.floors, relaxed.walks.size)
            is_stuck = was_extended and not solution.iterations
            was_extended = not is_stuck and (yield from extend(relaxed))
            if was_extended or node.bound < self._incumbent.target:
                continue
            if self._forbid_cycles(relaxed):
                yield from self.columns.restrict(restrictions)
            elif not self._raise_penalty(relaxed):
                return relaxed
        return None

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

    def _look_up(self, relaxed: Relaxed) -> Steps[bool]:
        """Add listed routes that improve the LP. Those that nearly did last time come first."""
        listed, rewards, floors = self._node.listed, relaxed.rewards, relaxed.floors
        assert listed is not None
        rewards = np.where(self._restrictions.usable.any(axis=0), rewards, -MAX_REWARD)
        if self._near.size and (
            yield from self.columns.add_improving(self._near, rewards, floors, are_new=False)
        ):
            return True
        excess = listed.excess(rewards, floors)
        improving = allowed(listed, np.flatnonzero(excess > 0), self._restrictions, self._memory)
        limits = floors.copy()
        np.maximum.at(
            limits, listed.kind[improving], excess[improving] + floors[listed.kind[improving]]
        )
        yield 100 + len(listed.stops) // 1000 + len(improving) // 10
        if not self._tighten(relaxed, limits.tolist(), [()] * len(limits)) or not len(improving):
            return False
        if listed.size > 2 * _NEAR:
            self._near = listed.take(best_first(excess, _NEAR))
        return (
            yield from self.columns.add_improving(
                listed.take(improving[best_first(excess[improving], _NEAR)]),
                rewards,
                floors,
                are_new=False,
            )
        )

    def _search(self, relaxed: Relaxed) -> Steps[bool]:
        """Add walks that improve the LP, trying the cheapest ways to find them first."""
        rewards, floors = relaxed.rewards, relaxed.floors
        while self._given:
            self.columns.store(self._given.pop())
        if (
            yield from self.columns.draw_on_reserve(
                np.where(self._restrictions.usable.any(axis=0), rewards, -MAX_REWARD), floors
            )
        ):
            return True
        self._rounds += 1
        found = NO_WALKS
        for pricer, floor in zip(self._pricers, floors.tolist(), strict=True):
            found = found.joined((yield from pricer.guess(rewards, floor, self._rounds % 2 == 0)))
        if (yield from self._add(found, relaxed)):
            return True
        for pricer in self._pricers:
            pricer.favour(relaxed.walks)
        return (yield from self._search_exactly(relaxed))

    def _search_exactly(self, relaxed: Relaxed) -> Steps[bool]:
        rewards = relaxed.rewards
        # Walks this close to the floor cannot keep the node open.
        slack = max(0, self._target - 1 - self._value_of(relaxed)) // len(
            self._problem.vehicle_type
        )
        thresholds = (relaxed.floors + slack).tolist()
        ladders = [Ladder()] * len(self._pricers)
        climbing = list(range(len(ladders)))
        while climbing:
            for kind in climbing:
                ladders[kind] = ladder = yield from self._pricers[kind].climb(
                    rewards, thresholds[kind], ladders[kind]
                )
            limits, passes = (
                [ladder.last.value for ladder in ladders],
                [ladder.passes for ladder in ladders],
            )
            if not self._tighten(relaxed, limits, passes):
                return False
            climbing = [kind for kind in climbing if limits[kind] > thresholds[kind]]
            for kind in list(climbing):
                pricer, ladder = self._pricers[kind], ladders[kind]
                routes = ladder.last.walks.elementary(len(rewards))
                if len(ladder.passes) == 1:
                    routes = routes.joined(
                        (yield from pricer.guess_guided(rewards, thresholds[kind], ladder))
                    )
                if (yield from self._add(routes, relaxed)):
                    return True
                if pricer.is_at_top(ladder) and not self._remember_more(ladder, rewards):
                    climbing.remove(kind)
                    if (yield from self._add(ladder.last.walks, relaxed)):
                        return True
        return False

    def _remember_more(self, ladder: Ladder, rewards: Ints) -> bool:
        """Rule out the cycles of the best walks, while passes are cheap."""
        walks = ladder.last.walks
        if ladder.last.work > _CHEAP_PASS:
            return False
        best = varied(walks, best_first(walks.totals(rewards), 100), len(rewards), 1)[
            :_CYCLIC_WALKS
        ]
        return sum(self._memory.forbid_cycles(walks.walk(position)) for position in best) > 0

    def _add(self, walks: Walks, relaxed: Relaxed) -> Steps[bool]:
        return self.columns.add_improving(walks, relaxed.rewards, relaxed.floors, are_new=True)

    def _tighten(self, relaxed: Relaxed, limits: list[int], passes: list[tuple[int, ...]]) -> bool:
        """Keep the better evidence, and say whether more walks are worth looking for."""
        node, value = self._node, self._value_of(relaxed)
        evidence = self._scale.evidence(relaxed.rewards, self._restrictions, limits, passes)
        node.tighten(evidence, self._scale.ticks(evidence.value))
        has_tailed_off = node.evidence.value - value < _TAILED_OFF * (value - self._target)
        return node.bound >= self._incumbent.target and not has_tailed_off

    @property
    def _target(self) -> int:
        return self._scale.units(self._incumbent.target)

    def _value_of(self, relaxed: Relaxed) -> int:
        """The bound that the LP's prices would give if no walk improved on it."""
        return self._scale.evidence(
            relaxed.rewards, self._restrictions, relaxed.floors.tolist(), ()
        ).value

    def _forbid_cycles(self, relaxed: Relaxed) -> bool:
        walks = map(relaxed.walks.walk, range(relaxed.walks.size))
        return sum(map(self._memory.forbid_cycles, walks)) > 0

    def _raise_penalty(self, relaxed: Relaxed) -> bool:
        master = self.columns.master
        most = MAX_REWARD / 2 / self._lp_unit
        if relaxed.shortfall <= TOLERANCE or master.penalty >= most:
            return False
        master.set_penalty(min(8 * master.penalty, most))
        return True
