"""The walks in the master LP, and a reserve from which it can draw more without a search."""

from collections import Counter

import numpy as np

from toptw.exact.nodes.relaxed import Prices, Relaxed
from toptw.exact.pricing.ng_memory import NgMemory
from toptw.exact.pricing.tolls import Gains, Tolls
from toptw.exact.pricing.walks import NO_WALKS, Walks, allowed, best_first, varied
from toptw.exact.restrictions import Restrictions
from toptw.exact.steps import Steps
from toptw.mip.master import Column, Master
from toptw.model.arrays import Flags, Ints
from toptw.plans.certificate import MAX_REWARD

RESERVE = 10_000
_CONSIDERED = 600
_ADDED_AT_ONCE = 40
_WALKS_PER_STOP = 2
_IDLE_KEPT = 100
_TOLERANCE = 1e-6


class Columns:
    """`profit` is in units of reward. `given` is a letterbox for routes from elsewhere."""

    def __init__(
        self, profit: Ints, fleet: list[int], memory: NgMemory, given: list[Walks]
    ) -> None:
        self._profit, self._fleet, self._memory, self._given = profit, fleet, memory, given
        self._lp_unit = max(2**20, int(profit.max()) // 2**10)
        # A walk that beats its floor by no more may owe that to rounding.
        self._noise = self._lp_unit // 2**17 + min(len(profit), 100)
        self._reserve = NO_WALKS
        self.restart()

    def restart(self) -> None:
        """Begin again with an empty LP."""
        penalty = 2 * max(1.0, self._profit.max() / self._lp_unit)
        self.master = Master(len(self._profit), self._fleet, penalty)
        self._cuts = Tolls.none(len(self._profit))
        self._active, self._is_new = NO_WALKS, np.zeros(0, dtype=np.bool_)

    def restrict(self, restrictions: Restrictions) -> Steps[None]:
        self._restrictions, self._is_closed = restrictions, ~restrictions.usable.any(axis=0)
        self.master.restrict(restrictions.served, self._enabled(restrictions))
        yield 100 + len(self._active.stops) // 100

    def solve(self) -> Steps[tuple[Relaxed, bool]]:
        """The LP's solution, and whether its basis has changed."""
        solution = yield from self.master.solve()
        unit, served = self._lp_unit, self._restrictions.served
        price = np.where(served, solution.prices, np.maximum(solution.prices, 0)) * unit
        rewards = np.rint(np.clip(self._profit - price, -MAX_REWARD, MAX_REWARD)).astype(np.int64)
        floors = np.clip(solution.vehicle_prices * unit, 0, 2**58).astype(np.int64) + self._noise
        used = np.flatnonzero(solution.weights > _TOLERANCE)
        walks, weights = self._active.take(used), solution.weights[used]
        tolls = np.zeros_like(self._cuts.price)
        tolls[: len(solution.cut_prices)] = np.rint(
            np.clip(solution.cut_prices * unit, 0, MAX_REWARD)
        )
        prices = Prices(Gains(rewards, self._cuts.priced(tolls)), floors)
        relaxed = Relaxed(solution.value * unit, walks, weights, solution.shortfall, prices)
        yield 250
        yield from self._thin_out(relaxed)
        return relaxed, solution.iterations > 0

    def probe(self, restrictions: Restrictions, iterations: int) -> Steps[float]:
        """Roughly the LP's value under other restrictions, with no new walks."""
        value, work = self.master.probe(
            restrictions.served, self._enabled(restrictions), iterations
        )
        yield work + 200
        return value * self._lp_unit

    def raise_penalty(self, relaxed: Relaxed) -> bool:
        """Press the LP harder to serve the stops that it must. False if that cannot help."""
        most = MAX_REWARD / 2 / self._lp_unit
        if relaxed.shortfall <= _TOLERANCE or self.master.penalty >= most:
            return False
        self.master.set_penalty(min(8 * self.master.penalty, most))
        return True

    def store(self, walks: Walks) -> None:
        self._reserve = self._reserve.joined(walks)

    def in_reserve(self, prices: Prices) -> Steps[Walks]:
        """The best allowed walks of the reserve that beat their floors."""
        while self._given:
            self.store(self._given.pop())
        if self._reserve.size > 1.5 * RESERVE:
            self._reserve = self._reserve.take(best_first(self._reserve.excess(*prices), RESERVE))
            yield len(self._reserve.stops) // 100
        excess, improving = yield from self.improving(self._reserve, prices)
        return self._reserve.take(improving[best_first(excess[improving], _CONSIDERED)])

    def improving(self, walks: Walks, prices: Prices) -> Steps[tuple[Ints, Ints]]:
        """By how much each walk beats its floor, and the allowed ones that do."""
        rewards = np.where(self._is_closed, -MAX_REWARD, prices.gains.rewards)
        excess = walks.excess(prices.gains._replace(rewards=rewards), prices.floors)
        positive = np.flatnonzero(excess > 0)
        yield 30 + len(walks.stops) // 1200 + len(positive) // 10
        return excess, allowed(walks, positive, self._restrictions, self._memory)

    def add_improving(self, walks: Walks, prices: Prices, are_new: bool = False) -> Steps[bool]:
        excess, improving = yield from self.improving(walks, prices)
        if len(improving):
            yield from self.add_best(walks, excess, improving, are_new)
        return len(improving) > 0

    def add_best(self, walks: Walks, excess: Ints, among: Ints, are_new: bool) -> Steps[None]:
        """Add some of the best walks, chosen so that they serve many different stops."""
        order = among[best_first(excess[among], _CONSIDERED)]
        walks = walks.take(
            varied(walks, order, len(self._profit), _WALKS_PER_STOP)[:_ADDED_AT_ONCE]
        )
        self.master.add(self._as_columns(walks))
        self._active = self._active.joined(walks)
        self._is_new = np.append(self._is_new, np.full(walks.size, are_new))
        yield 100 + len(walks.stops) // 2

    def use_cuts(self, cuts: Tolls) -> Steps[None]:
        self._cuts = cuts
        self.master.rewrite(self._as_columns(self._active), len(cuts.price))
        yield 500 + len(self._active.stops)

    def _as_columns(self, walks: Walks) -> list[Column]:
        profits = (walks.totals(self._profit) / self._lp_unit).tolist()
        fleet_rows = (len(self._profit) + walks.vehicle_type).tolist()
        entries = [
            [*Counter(walks.walk(at)).items(), (row, 1)] for at, row in enumerate(fleet_rows)
        ]
        if self._cuts.member.any():
            passages, first_row = walks.passages(self._cuts), len(self._profit) + len(self._fleet)
            for at, cut in np.argwhere(passages).tolist():
                entries[at].append((first_row + cut, passages.item(at, cut)))
        return list(zip(profits, entries, strict=True))

    def _thin_out(self, relaxed: Relaxed) -> Steps[None]:
        """Move the least promising walks to the reserve once the LP has grown slow."""
        active, wanted_count = self._active, relaxed.walks.size + _IDLE_KEPT
        if active.size <= wanted_count + 250:
            return
        candidates = np.flatnonzero(self._enabled(self._restrictions))
        wanted = np.zeros(active.size, dtype=np.bool_)
        wanted[candidates[best_first(active.excess(*relaxed.prices)[candidates], wanted_count)]] = (
            True
        )
        kept = self.master.keep(wanted)
        self.store(active.take(np.flatnonzero(~kept & self._is_new)))
        self._active, self._is_new = active.take(np.flatnonzero(kept)), self._is_new[kept]
        yield 500 + len(self._active.stops) // 5

    def _enabled(self, restrictions: Restrictions) -> Flags:
        enabled = np.zeros(self._active.size, dtype=np.bool_)
        enabled[allowed(self._active, np.arange(len(enabled)), restrictions, self._memory)] = True
        return enabled
