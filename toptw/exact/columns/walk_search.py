"""Pricing at a node whose routes are not listed: the cheap ways first, then exact labelling."""

from collections.abc import Callable, Iterable

import numpy as np

from toptw.exact.columns.master_columns import Columns
from toptw.exact.nodes.focus import Focus
from toptw.exact.nodes.relaxed import Prices, Relaxed
from toptw.exact.pricing.ng_memory import NgMemory
from toptw.exact.pricing.pricer import Guess, Ladder, Pricer
from toptw.exact.pricing.tolls import Gains
from toptw.exact.pricing.walks import NO_WALKS, Walks, best_first, varied
from toptw.exact.steps import Steps

_STEPS = (0.5, 1)  # from the centre towards the LP's prices
_CENTRED_ABOVE, _CENTRED_BELOW = 1.04, 0.5  # times the LP's gap, when positive and when negative
_ROUGHLY_CENTRED = 1.15
_QUICK = (Guess.NEARBY, Guess.AFRESH)
_NEGLIGIBLE = 0.05  # of the gap
_CYCLIC_WALKS = 10
_SLOW_PASS, _VERY_SLOW_PASS = 150_000, 2_500_000
_FAR_ABOVE = 0.08  # of the target
_FIRST_INTERIM = 15_000
_INTERIM_SHARE = 0.4  # of the work so far
_INTERIM_GAP = 0.02


class WalkSearch:
    """The LP's prices jump about. So walks are sought between those and a centre: the prices that
    promise the best bound so far. Only the exact passes show whether they keep that promise."""

    def __init__(
        self,
        columns: Columns,
        pricers: list[Pricer],
        memory: NgMemory,
        vehicles: int,
        work: Callable[[], int],
    ) -> None:
        self._columns, self._pricers, self._memory = columns, pricers, memory
        self._vehicles, self._work = vehicles, work
        self._focus: Focus | None = None
        self._interim_due = _FIRST_INTERIM

    def extend(self, focus: Focus, relaxed: Relaxed) -> Steps[bool]:
        """Add walks that improve the LP, or else tighten the node's bound."""
        yield from self._attend(focus, relaxed)
        prices, gap = relaxed.prices, focus.gap_at(relaxed.prices)
        for step in _STEPS:
            if focus.is_done(gap):
                break
            if step == 1 or not self._is_centred(focus, gap):
                point = self._centre.towards(prices, step)
                if (yield from self._guess(focus, point, prices, gap)):
                    return True
            if step == 1 or self._is_centred(focus, gap):
                point = prices if step == 1 else self._centre
                if (yield from self._search_exactly(focus, point, relaxed, gap)):
                    return True
        return False

    def extend_roughly(self, focus: Focus, relaxed: Relaxed) -> Steps[bool]:
        """Only while guesses gain much, which is enough to see what cuts are needed."""
        yield from self._attend(focus, relaxed)
        prices, gap = relaxed.prices, focus.gap_at(relaxed.prices)
        for step in _STEPS:
            if gap > 0 and focus.gap_at(self._centre) < _ROUGHLY_CENTRED * gap:
                break
            if (
                yield from self._guess(
                    focus, self._centre.towards(prices, step), prices, gap, _QUICK
                )
            ):
                return True
        return False

    def _attend(self, focus: Focus, relaxed: Relaxed) -> Steps[None]:
        if focus is not self._focus:
            evidence = focus.node.evidence
            self._focus, self._centre = focus, Prices(evidence.gains, np.array(evidence.limits))
        yield from self._bound_meanwhile(focus, relaxed)

    def _is_centred(self, focus: Focus, gap: int) -> bool:
        """Whether the centre would give a good enough bound, if no walk has been overlooked."""
        return focus.gap_at(self._centre) < (_CENTRED_ABOVE if gap > 0 else _CENTRED_BELOW) * gap

    def _guess(
        self,
        focus: Focus,
        point: Prices,
        prices: Prices,
        gap: int,
        guesses: Iterable[Guess] = Guess,
    ) -> Steps[bool]:
        """Look for walks at `point`, and add those that improve the LP at its `prices`."""
        found = yield from self._columns.in_reserve(point)
        self._centre = self._centre.covering(found)
        if (yield from self._columns.add_improving(found, prices)):
            return True
        for guess in guesses:
            for pricer, floor in zip(self._pricers, point.floors.tolist(), strict=True):
                found = found.joined((yield from pricer.guess(point.gains, floor, guess)))
            if matters := self._matters(found, point, gap / 4):
                break
        self._centre = min(self._centre.covering(found), point.covering(found), key=focus.gap_at)
        return matters and (yield from self._columns.add_improving(found, prices, are_new=True))

    def _search_exactly(
        self, focus: Focus, point: Prices, relaxed: Relaxed, gap: int
    ) -> Steps[bool]:
        """Bound the node at `point`. If that is not enough, add the walks that stood in the way."""
        for pricer in self._pricers:
            pricer.favour(relaxed.walks)
        found = yield from self._climb(focus, point, gap)
        self._centre = self._centre.covering(found)
        if focus.is_done(gap):
            return False
        return (yield from self._columns.add_improving(found, relaxed.prices, are_new=True))

    def _bound_meanwhile(self, focus: Focus, relaxed: Relaxed) -> Steps[None]:
        """The root may take long, so bound it now and then."""
        is_loose = focus.node.evidence.value > (1 + _INTERIM_GAP) * max(relaxed.value, focus.target)
        if is_loose and not focus.node.answers and self._work() > self._interim_due:
            until = (1 + _INTERIM_SHARE) * self._work()
            found = yield from self._climb(focus, self._centre, focus.gap_at(self._centre), until)
            self._centre = self._centre.covering(found)
            self._columns.store(found)
            self._interim_due = 2 * self._work()

    def _climb(self, focus: Focus, prices: Prices, gap: int, until: float = 0) -> Steps[Walks]:
        """Exact passes with a growing memory, until the bound is good enough. They also end when
        the work reaches `until` or, without that, when routes turn up that matter."""
        gains, found = prices.gains, NO_WALKS
        # Walks this close to their floor cannot keep the node open.
        thresholds = (prices.floors + max(0, -focus.gap_at(prices) - 1) // self._vehicles).tolist()
        ladders, climbing = [Ladder()] * len(thresholds), list(range(len(thresholds)))
        while climbing and not 0 < until < self._work():
            for vehicle_type in climbing:
                climb = self._pricers[vehicle_type].climb
                ladders[vehicle_type] = yield from climb(
                    gains, thresholds[vehicle_type], ladders[vehicle_type]
                )
            limits = [ladder.last.value for ladder in ladders]
            focus.tighten(gains, limits, [ladder.passes for ladder in ladders])
            if focus.is_done(gap):
                break
            climbing = [
                vehicle_type
                for vehicle_type in climbing
                if limits[vehicle_type] > thresholds[vehicle_type]
            ]
            for vehicle_type in tuple(climbing):
                pricer, ladder, threshold = (
                    self._pricers[vehicle_type],
                    ladders[vehicle_type],
                    thresholds[vehicle_type],
                )
                pricer.allows_cycles |= self._is_far_from_routes(focus, ladder, threshold)
                found = found.joined(ladder.last.walks.elementary(len(gains.rewards)))
                if len(ladder.passes) == 1 and not until:
                    guessed = yield from pricer.guess_guided(gains, threshold, ladder)
                    found = found.joined(guessed)
                if not until and self._matters(found, prices, gap):
                    return found
                if pricer.is_at_top(ladder) and not self._remember_more(pricer, ladder, gains):
                    climbing.remove(vehicle_type)
                    found = found.joined(ladder.last.walks)
        return found

    def _matters(self, walks: Walks, prices: Prices, gap: float) -> bool:
        """Whether the walks could raise the LP's value by more than a trifle."""
        excess = int(walks.excess(*prices).max(initial=0))
        return excess > 0 and self._vehicles * excess > _NEGLIGIBLE * gap

    def _remember_more(self, pricer: Pricer, ladder: Ladder, gains: Gains) -> bool:
        """Rule out the cycles of the best walks. True if that changes anything."""
        if pricer.allows_cycles:
            return False
        walks = ladder.last.walks
        best = varied(walks, best_first(walks.collected(gains), 100), len(gains.rewards), 1)
        return sum(self._memory.forbid_cycles(walks.walk(at)) for at in best[:_CYCLIC_WALKS]) > 0

    def _is_far_from_routes(self, focus: Focus, ladder: Ladder, threshold: int) -> bool:
        """Whether growing the memory until the best walk is a route has become too slow.

        It is then better to let walks into the LP, whose prices come to penalise their cycles.
        """
        work, excess = ladder.last.work, self._vehicles * (ladder.last.value - threshold)
        is_far = work > _SLOW_PASS and excess > _FAR_ABOVE * focus.target
        return len(ladder.passes) > 2 and (is_far or work > _VERY_SLOW_PASS)
