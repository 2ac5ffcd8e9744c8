"""The walks in the master LP, and a reserve from which it can draw more without a search."""

from collections import Counter

import numpy as np

from toptw.exact.labeller import best_first
from toptw.exact.network import Flags
from toptw.exact.steps import Steps
from toptw.exact.walks import NO_WALKS, Limits, Walks, allowed, varied
from toptw.mip.master import Master
from toptw.problem import Ints
import os
T=lambda k,d: type(d)(os.environ.get(k,d))

_RESERVE = T("RES",20_000)
_CONSIDERED = 600
_ADDED_AT_ONCE = T("ADD",40)
_WALKS_PER_STOP = T("WPS",2)
_IDLE_KEPT = T("IDLE",150)


class Columns:
    """`profit` is in units of reward, and the LP's objective in `lp_unit`s of those."""

    def __init__(self, profit: Ints, fleet: list[int], lp_unit: int) -> None:
        self._profit, self._fleet, self._lp_unit = profit, fleet, lp_unit
        self._reserve = NO_WALKS
        self.restart()

    def restart(self) -> None:
        """Begin again with an empty LP."""
        penalty = 2 * max(1.0, self._profit.max() / self._lp_unit)
        self.master = Master(len(self._profit), self._fleet, penalty)
        self.active, self._is_new = NO_WALKS, np.zeros(0, dtype=np.bool_)

    def restrict(self, served: Flags, limits: Limits) -> Steps[None]:
        self.limits = limits
        self.master.restrict(served, allowed(self.active, limits))
        yield 100 + len(self.active.stops) // 100

    def store(self, walks: Walks) -> None:
        self._reserve = self._reserve.joined(walks)

    def add_improving(self, walks: Walks | None, rewards: Ints, floors: Ints) -> Steps[int]:
        """Add some of `walks`, or of the reserve, that collect more than their type's floor."""
        source = self._reserve if walks is None else walks
        excess = source.totals(rewards) - floors[source.kind]
        improving = np.flatnonzero(excess > 0)
        order = improving[best_first(excess[improving], _CONSIDERED)]
        chosen = varied(source, self.limits, order, _WALKS_PER_STOP, _ADDED_AT_ONCE)
        if len(chosen):
            self.add(source.take(chosen), is_new=walks is not None)
        if walks is None and source.size > 1.5 * _RESERVE:
            self._reserve = source.take(best_first(excess, _RESERVE))
        yield 40 + len(source.stops) // 1500 + 8 * len(chosen)
        return len(chosen)

    def add(self, walks: Walks, is_new: bool) -> None:
        profits = (walks.totals(self._profit) / self._lp_unit).tolist()
        fleet_rows = (len(self._profit) + walks.kind).tolist()
        self.master.add(
            [
                (profits[walk], [*Counter(walks.walk(walk)).items(), (fleet_rows[walk], 1)])
                for walk in range(walks.size)
            ]
        )
        self.active = self.active.joined(walks)
        self._is_new = np.append(self._is_new, np.full(walks.size, is_new))

    def thin_out(self, rewards: Ints, floors: Ints, in_use: int) -> Steps[None]:
        """Move the least promising walks to the reserve once the LP has grown slow."""
        wanted_count = in_use + _IDLE_KEPT
        if self.active.size <= T("THIN",2.0) * wanted_count + 100:
            return
        excess = self.active.totals(rewards) - floors[self.active.kind]
        candidates = np.flatnonzero(allowed(self.active, self.limits))
        wanted = np.zeros(self.active.size, dtype=np.bool_)
        wanted[candidates[best_first(excess[candidates], wanted_count)]] = True
        kept = self.master.keep(wanted)
        self.store(self.active.take(np.flatnonzero(~kept & self._is_new)))
        self.active, self._is_new = self.active.take(np.flatnonzero(kept)), self._is_new[kept]
        yield 500 + len(self.active.stops) // 5
