"""Pricing at a node whose routes are not listed: the cheap ways first, then exact labelling."""

from collections.abc import Callable

import numpy as np

from toptw.exact.columns import Columns
from toptw.exact.focus import Focus
from toptw.exact.memory import Memory
from toptw.exact.pricing import Guess, Ladder, Pricer
from toptw.exact.relaxed import Prices, Relaxed
from toptw.exact.steps import Steps
from toptw.exact.walks import NO_WALKS, Walks, best_first, varied

_CYCLIC_WALKS = 10
_SLOW_PASS, _FAR_ABOVE, _VERY_SLOW_PASS = 150_000, 1.08, 2_500_000
_NEGLIGIBLE = 0.05  # of the gap
_STEPS = (0.25, 0.4, 0.6, 1)
_CENTRED_ABOVE, _CENTRED_BELOW = 1.07, 0.5
_FIRST_INTERIM = 15_000
_INTERIM_SHARE = 0.4
_INTERIM_GAP = 0.02


class WalkSearch:
    """The LP's prices jump about. So walks are sought between those and a centre: the prices that
    promise the best bound so far. Only the exact passes show whether they keep that promise."""

    def __init__(
        self,
        columns: Columns,
        pricers: list[Pricer],
        memory: Memory,
        vehicles: int,
        work: Callable[[], int],
    ) -> None:
        self._columns, self._pricers, self._memory = columns, pricers, memory
        self._vehicles, self._work = vehicles, work
        self._focus: Focus | None = None
        self._interim_due = _FIRST_INTERIM

    def extend(self, focus: Focus, relaxed: Relaxed) -> Steps[bool]:
        """Add walks that improve the LP, or else tighten the node's bound."""
        if focus is not self._focus:
            evidence = focus.node.evidence
            self._focus, self._centre = focus, Prices(evidence.rewards, np.array(evidence.limits))
        yield from self._bound_meanwhile(focus, relaxed)
        prices, gap = relaxed.prices, focus.gap_at(relaxed.prices)
        for step in _STEPS:
            if focus.is_done(gap):
                break
            if step == 1 or not self._is_centred(focus, gap):
                if (yield from self._guess(focus, self._centre.towards(prices, step), prices, gap)):
                    return True
            if step == 1 or self._is_centred(focus, gap):
                for pricer in self._pricers:
                    pricer.favour(relaxed.walks)
                found = yield from self._climb(focus, prices if step == 1 else self._centre, gap, 0)
                self._centre = self._centre.covering(found)
                if not focus.is_done(gap) and (
                    yield from self._columns.add_improving(found, prices, are_new=True)
                ):
                    return True
        return False

    def _is_centred(self, focus: Focus, gap: int) -> bool:
        """Whether the centre would give a good enough bound, if no walk has been overlooked."""
        return focus.gap_at(self._centre) < (_CENTRED_ABOVE if gap > 0 else _CENTRED_BELOW) * gap

    def _guess(self, focus: Focus, point: Prices, prices: Prices, gap: int) -> Steps[bool]:
        """Look for walks at `point`, and add those that improve the LP at its `prices`."""
        found = yield from self._columns.in_reserve(point)
        self._centre = self._centre.covering(found)
        if (yield from self._columns.add_improving(found, prices)):
            return True
        for guess in Guess:
            for pricer, floor in zip(self._pricers, point.floors.tolist(), strict=True):
                found = found.joined((yield from pricer.guess(point.rewards, floor, guess)))
            if matters := self._matters(found, point, gap / 4):
                break
        self._centre = min(self._centre.covering(found), point.covering(found), key=focus.gap_at)
        return matters and (yield from self._columns.add_improving(found, prices, are_new=True))

    def _bound_meanwhile(self, focus: Focus, relaxed: Relaxed) -> Steps[None]:
        """The root may take long, so bound it now and then."""
        is_loose = focus.node.evidence.value > (1 + _INTERIM_GAP) * max(relaxed.value, focus.target)
        if is_loose and not focus.node.answers and self._work() > self._interim_due:
            until = (1 + _INTERIM_SHARE) * self._work()
            found = yield from self._climb(focus, self._centre, focus.gap_at(self._centre), until)
            self._centre = self._centre.covering(found)
            self._columns.store(found)
            self._interim_due = 2 * self._work()

    def _climb(self, focus: Focus, prices: Prices, gap: int, until: float) -> Steps[Walks]:
        """Exact passes with a growing memory, until the bound is good enough, or routes turn up
        that matter and the work has reached `until`. Returns the improving walks found."""
        rewards, found = prices.rewards, NO_WALKS
        # Walks this close to their floor cannot keep the node open.
        thresholds = (prices.floors + max(0, -focus.gap_at(prices) - 1) // self._vehicles).tolist()
        ladders, climbing = [Ladder()] * len(thresholds), list(range(len(thresholds)))
        while climbing:
            for kind in climbing:
                ladders[kind] = yield from self._pricers[kind].climb(
                    rewards, thresholds[kind], ladders[kind]
                )
            limits = [ladder.last.value for ladder in ladders]
            focus.tighten(rewards, limits, [ladder.passes for ladder in ladders])
            if focus.is_done(gap):
                break
            climbing = [kind for kind in climbing if limits[kind] > thresholds[kind]]
            for kind in tuple(climbing):
                pricer, ladder = self._pricers[kind], ladders[kind]
                pricer.allows_cycles |= _is_far_from_routes(ladder, thresholds[kind])
                if not pricer.allows_cycles:
                    found = found.joined(ladder.last.walks.elementary(len(rewards)))
                if len(ladder.passes) == 1 and not until:
                    found = found.joined(
                        (yield from pricer.guess_guided(rewards, thresholds[kind], ladder))
                    )
                if not until and self._matters(found, prices, gap):
                    return found
                if pricer.is_at_top(ladder) and (
                    pricer.allows_cycles or not self._remember_more(ladder, prices)
                ):
                    climbing.remove(kind)
                    found = found.joined(ladder.last.walks)
            if 0 < until < self._work():
                break
        return found

    def _matters(self, walks: Walks, prices: Prices, gap: float) -> bool:
        """Whether the walks could raise the LP's value by more than a trifle."""
        return (
            walks.size > 0 and self._vehicles * int(walks.excess(*prices).max()) > _NEGLIGIBLE * gap
        )

    def _remember_more(self, ladder: Ladder, prices: Prices) -> bool:
        """Rule out the cycles of the best walks. True if that changes anything."""
        walks, rewards = ladder.last.walks, prices.rewards
        best = varied(walks, best_first(walks.totals(rewards), 100), len(rewards), 1)
        return sum(self._memory.forbid_cycles(walks.walk(at)) for at in best[:_CYCLIC_WALKS]) > 0


def _is_far_from_routes(ladder: Ladder, threshold: int) -> bool:
    """Whether growing the memory until the best walk is a route has become too slow.

    It is then better to let walks into the LP, whose prices come to penalise their cycles.
    """
    last = ladder.last
    is_far = last.work > _SLOW_PASS and last.value > _FAR_ABOVE * threshold
    return len(ladder.passes) > 2 and (is_far or last.work > _VERY_SLOW_PASS)
