"""The walks in the master LP, and a reserve from which it can draw more without a search."""

from collections import Counter

import numpy as np

from toptw.exact.memory import Memory
from toptw.exact.network import Flags
from toptw.exact.restrictions import Restrictions
from toptw.exact.steps import Steps
from toptw.exact.walks import NO_WALKS, Walks, allowed, best_first, varied
from toptw.mip.master import Master
from toptw.problem import Ints

RESERVE = 20_000
_CONSIDERED = 600
_ADDED_AT_ONCE = 40
_WALKS_PER_STOP = 2
_IDLE_KEPT = 150


class Columns:
    """`profit` is in units of reward, and the LP's objective in `lp_unit`s of those."""

    def __init__(self, profit: Ints, fleet: list[int], lp_unit: int, memory: Memory) -> None:
        self._profit, self._fleet, self._lp_unit, self._memory = profit, fleet, lp_unit, memory
        self._reserve = NO_WALKS
        self.restart()

    def restart(self) -> None:
        """Begin again with an empty LP."""
        penalty = 2 * max(1.0, self._profit.max() / self._lp_unit)
        self.master = Master(len(self._profit), self._fleet, penalty)
        self.active, self._is_new = NO_WALKS, np.zeros(0, dtype=np.bool_)

    def restrict(self, restrictions: Restrictions) -> Steps[None]:
        self._restrictions = restrictions
        self.master.restrict(restrictions.served, self._enabled(restrictions))
        yield 100 + len(self.active.stops) // 100

    def probe(self, restrictions: Restrictions, iterations: int) -> Steps[float]:
        """Roughly the LP's value under other restrictions, with no new walks."""
        value, work = self.master.probe(
            restrictions.served, self._enabled(restrictions), iterations
        )
        yield work + 200
        return value * self._lp_unit

    def store(self, walks: Walks) -> None:
        self._reserve = self._reserve.joined(walks)

    def draw_on_reserve(self, rewards: Ints, floors: Ints) -> Steps[bool]:
        if self._reserve.size > 1.5 * RESERVE:
            self._reserve = self._reserve.take(
                best_first(self._reserve.excess(rewards, floors), RESERVE)
            )
            yield len(self._reserve.stops) // 100
        return (yield from self.add_improving(self._reserve, rewards, floors, are_new=False))

    def add_improving(
        self, walks: Walks, rewards: Ints, floors: Ints, are_new: bool
    ) -> Steps[bool]:
        """Add some of the walks that collect more than their type's floor, if there are any."""
        excess = walks.excess(rewards, floors)
        improving = np.flatnonzero(excess > 0)
        yield 20 + len(walks.stops) // 1500 + len(improving) // 10
        improving = allowed(walks, improving, self._restrictions, self._memory)
        if len(improving):
            order = improving[best_first(excess[improving], _CONSIDERED)]
            chosen = varied(walks, order, len(rewards), _WALKS_PER_STOP)[:_ADDED_AT_ONCE]
            self._add(walks.take(chosen), are_new)
            yield 100 + 10 * len(chosen)
        return len(improving) > 0

    def thin_out(self, rewards: Ints, floors: Ints, in_use: int) -> Steps[None]:
        """Move the least promising walks to the reserve once the LP has grown slow."""
        wanted_count = in_use + _IDLE_KEPT
        if self.active.size <= 2 * wanted_count + 100:
            return
        excess = self.active.excess(rewards, floors)
        candidates = np.flatnonzero(self._enabled(self._restrictions))
        wanted = np.zeros(self.active.size, dtype=np.bool_)
        wanted[candidates[best_first(excess[candidates], wanted_count)]] = True
        kept = self.master.keep(wanted)
        self.store(self.active.take(np.flatnonzero(~kept & self._is_new)))
        self.active, self._is_new = self.active.take(np.flatnonzero(kept)), self._is_new[kept]
        yield 500 + len(self.active.stops) // 5

    def _enabled(self, restrictions: Restrictions) -> Flags:
        enabled = np.zeros(self.active.size, dtype=np.bool_)
        enabled[allowed(self.active, np.arange(len(enabled)), restrictions, self._memory)] = True
        return enabled

    def _add(self, walks: Walks, are_new: bool) -> None:
        profits = (walks.totals(self._profit) / self._lp_unit).tolist()
        fleet_rows = (len(self._profit) + walks.kind).tolist()
        self.master.add(
            [
                (profits[walk], [*Counter(walks.walk(walk)).items(), (fleet_rows[walk], 1)])
                for walk in range(walks.size)
            ]
        )
        self.active = self.active.joined(walks)
        self._is_new = np.append(self._is_new, np.full(walks.size, are_new))
