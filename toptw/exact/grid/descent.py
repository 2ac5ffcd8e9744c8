"""The rounds at one node: when to cool, to refine the grid, to prove a bound and to stop.

Amounts are the fleet's quanta. A *gap* is how far a bound lies above the target.
"""

from collections.abc import Callable
from dataclasses import replace
from math import log2

import numpy as np

from toptw.exact.grid.fleet import Fleet
from toptw.exact.grid.quote import Quote
from toptw.exact.grid.rounds import Round, first_quote, play_round
from toptw.exact.nodes.focus import Focus
from toptw.exact.steps import Horizon, Steps
from toptw.plans.certificate import MAX_GRID_STOPS

_HOTTEST, _HOT, _WARM, _COLDEST = 0.2, 0.05, 0.03, 0.003  # temperatures, in mean profits
_COOLING, _SLOW_COOLING, _WARMING = 0.6, 0.75, 1.5
_BALANCED, _UNSETTLED, _LOPSIDED, _WILD = 0.03, 0.08, 0.15, 0.5  # imbalances
_FEWEST_LEGS, _FEW_LEGS, _ALL_LEGS = 24, 80, MAX_GRID_STOPS
_ALL_LEGS_EVERY = 4  # rounds
_ROUNDS_AT_ROOT, _ROUNDS = 60, 10
_TAILED_OFF = 0.4  # of the gap; for a smaller fall of the bound, branching is quicker
_EXPLOITED = 0.03  # of the bound; a coarse first grid has no more to give than this
_FEW_PAIRS = 3
_FINE_PROOF, _FINEST_PROOF = 4, 6  # bits below the pricing grid's
_MOST_REFINEMENT = 3  # bits
_MARGIN_USED = 0.7
_INTERIM_LOSS, _INTERIM_GAIN, _SURPRISE = 0.15, 0.35, 0.25  # of the gap
_WIDEST_GAP = 0.1  # of the bound
_FIRST_GAIN = 1.9  # since an estimate over so few legs promises too much
_MANY_STOPS = 500  # then all legs are tried only when a proof has found better ones
_WORK_PER_INTERIM_WORK = 2
_LEAST_PROOF_WORK, _LEGS_PER_WORK = 4000, 60
_CHEAP = 0.05  # of all the work
_SAFETY = 1.4


def warmed(fleet: Fleet, quote: Quote) -> Quote:
    return replace(quote, temperature=_WARM * fleet.mean_profit)


class Descent:
    """Without a `quote` it begins from nothing, hot and on a coarse grid."""

    def __init__(
        self,
        fleet: Fleet,
        focus: Focus,
        quote: Quote | None,
        work: Callable[[], int],
        horizon: Horizon,
    ) -> None:
        self._fleet, self._focus, self._work, self._horizon = fleet, focus, work, horizon
        self._is_root, self._mean_profit = quote is None, fleet.mean_profit
        self.quote = (
            warmed(fleet, quote) if quote else first_quote(fleet, _HOTTEST * self._mean_profit)
        )
        self._legs = _FEWEST_LEGS if self._is_root else _FEW_LEGS
        self._bias = 0.0  # by which proofs have been worse than the pricing grid promised
        self._random = np.random.default_rng(len(focus.node.answers))
        self._needs_all_legs, self._proven_at = False, 0
        self._proof_work = _LEAST_PROOF_WORK + len(fleet.profit) ** 2 // _LEGS_PER_WORK  # a guess

    def run(self) -> Steps[Round]:
        """Until the node is settled or more rounds would gain little. Returns the last one."""
        yield from self._estimate()
        for done in range(_ROUNDS_AT_ROOT if self._is_root else _ROUNDS):
            began = self._work()
            last = yield from play_round(
                self._fleet, self.quote, self._focus.restrictions, self.estimate, self._random
            )
            is_calm = last.imbalance < _BALANCED and not self._is_learning(last)
            self._go_on_from(last, done)
            yield from self._estimate()
            left_to_gain = abs(self.estimate.bound - last.floor)
            is_done = is_calm and left_to_gain < _TAILED_OFF * abs(self._gap)
            if self._gap < 0:
                is_done &= not (yield from self._try_to_settle(last, is_done))
            elif is_done and self._gap < last.refunds:  # no question would close such a gap
                is_done = not self._refine()
            elif self._is_root and self._is_bound_due(self._work() - began):
                yield from self._bound_meanwhile(last)
                is_done &= self.quote.bits == self.estimate.bits
            if is_done or self._focus.is_settled:
                break
        if not self._focus.is_settled:
            yield from self._bound_meanwhile(last)
        return last

    @property
    def _gap(self) -> float:
        return self.estimate.bound + self._bias - self._focus.target / self._fleet.quantum

    def _estimate(self) -> Steps[None]:
        self.estimate = yield from self._fleet.estimate(
            self.quote, self._focus.restrictions, self._legs
        )

    def _is_learning(self, last: Round) -> bool:
        """What the root learns serves the whole tree, so it is more patient."""
        remembers_more = len(last.quote.pairs) >= len(self.quote.pairs) + _FEW_PAIRS
        return self._is_root and (remembers_more or last.bits > self._fleet.usual_bits)

    def _go_on_from(self, last: Round, done: int) -> None:
        bits = self.quote.bits
        if bits > self._fleet.usual_bits and self.estimate.bound < (1 + _EXPLOITED) * last.floor:
            bits -= last.imbalance < _LOPSIDED
        if self._legs > _FEWEST_LEGS or last.imbalance < _WILD:
            is_due = done % _ALL_LEGS_EVERY == (_ALL_LEGS_EVERY - 1) * self._is_root
            is_due &= len(last.point.visits) < _MANY_STOPS
            self._legs = _ALL_LEGS if is_due or self._needs_all_legs else _FEW_LEGS
        if bits != self.quote.bits:
            self._bias = 0
        self._needs_all_legs = False
        self.quote = replace(last.quote, bits=bits, temperature=self._temperature_after(last))

    def _temperature_after(self, last: Round) -> float:
        """Rewards move by a few temperatures in a round, so cooling must wait for them."""
        now = self.quote.temperature / self._mean_profit
        if last.imbalance < _BALANCED:
            now *= _COOLING
        elif now > _HOT or (self._is_root and last.imbalance < _UNSETTLED):
            now *= _SLOW_COOLING
        elif last.imbalance > _LOPSIDED:
            now = max(now, min(_WARM, _WARMING * now))
        return max(_COLDEST, now) * self._mean_profit

    def _try_to_settle(self, last: Round, is_done: bool) -> Steps[bool]:
        """With a thin margin a proof needs a fine grid, so that waits until the rounds are done.

        True if it has failed in a way that more rounds may mend.
        """
        margin = -self._gap
        bits = _bits_for(last, _MARGIN_USED * margin)
        if not is_done and bits < self.quote.bits - _FINE_PROOF:
            return False
        surprise = yield from self._prove(last, bits)
        self._bias += max(surprise, (1 - _MARGIN_USED) * margin)
        return is_done and self._look_closer()

    def _is_bound_due(self, round_work: int) -> bool:
        """If there is no time for another round first, or else if it costs little."""
        now, left = self._work(), self._horizon.work
        if left < _SAFETY * (round_work + self._proof_work):
            return True
        is_cheap = self._proof_work < _CHEAP * (now + left)
        return is_cheap and now - self._proven_at > _WORK_PER_INTERIM_WORK * self._proof_work

    def _bound_meanwhile(self, last: Round) -> Steps[None]:
        """A bound that cannot settle the node is worth its time only if it is much lower."""
        before, known = self._work(), self._focus.node.evidence.value / self._fleet.quantum
        gap = min(max(0.0, self._gap), _WIDEST_GAP * abs(known))  # a poor plan is no yardstick
        gain = _FIRST_GAIN if self._legs == _FEWEST_LEGS else _INTERIM_GAIN
        if self.estimate.bound + self._bias + gain * gap < known:
            bits = max(_bits_for(last, _INTERIM_LOSS * gap), self.estimate.bits - _FINE_PROOF)
            surprise = yield from self._prove(last, bits)
            if abs(surprise) > _SURPRISE * gap and self.quote.bits <= self._fleet.usual_bits:
                self._look_closer()
            self._proven_at, self._proof_work = self._work(), self._work() - before

    def _look_closer(self) -> bool:
        """Let the next rounds see what the proof saw: all legs, or else a finer grid."""
        if self._legs < len(self.quote.rewards):
            self._needs_all_legs = True
            return True
        return self._refine()

    def _refine(self) -> bool:
        if self.quote.bits <= max(0, self._fleet.usual_bits - _MOST_REFINEMENT):
            return False
        self.quote, self._bias = replace(self.quote, bits=self.quote.bits - 1), 0
        return True

    def _prove(self, last: Round, bits: int) -> Steps[float]:
        """Returns how much worse the bound is than the estimate and the rounding explain."""
        fleet, focus = self._fleet, self._focus
        bits = min(max(bits, self.estimate.bits - _FINEST_PROOF, 0), fleet.coarsest_proof)
        evidence = yield from fleet.prove(self.quote, focus.restrictions, bits)
        focus.node.tighten(evidence, focus.scale.ticks(evidence.value))
        expected = self.estimate.bound + self._bias + last.loss * (2**bits - 1)
        return evidence.value / fleet.quantum - expected


def _bits_for(last: Round, allowance: float) -> int:
    """Of the coarsest grid whose rounding should cost the bound no more than this."""
    return int(log2(1 + allowance / last.loss))
