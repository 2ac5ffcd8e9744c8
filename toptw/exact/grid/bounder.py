"""Settles one node of the tree with routes on the grid, or gives it children.

Amounts are the pricing's quanta. A *gap* is how far a bound lies above the goal.
"""

from collections.abc import Callable
from dataclasses import replace
from math import log2
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from toptw.exact.grid.branching import choose_branch
from toptw.exact.grid.pricing import GridPricing, Iterate, open_grid
from toptw.exact.grid.rounds import LARGE_FLEET, Round, first_iterate, play_round
from toptw.exact.grid.samples import rounded_plans
from toptw.exact.scaling import ScaledProblem
from toptw.exact.steps import Horizon, StalledError, Steps
from toptw.exact.tree import ActiveNode, TreeNode
from toptw.model.objective import profit_of
from toptw.plans.certificate import MAX_GRID_STOPS

_MOST_WITH_SAMPLES = 2000  # open nodes; their samples are nearly all of their memory
_HOT, _WARM, _COLDEST = 0.05, 0.03, 0.003  # temperatures, in mean profits
_COOLING, _SLOW_COOLING, _WARMING = 0.6, 0.75, 1.5
_BALANCED, _UNSETTLED, _LOPSIDED, _WILD = 0.03, 0.08, 0.15, 0.5  # imbalances
_ALL_LEGS = MAX_GRID_STOPS
_ALL_LEGS_EVERY = 4  # rounds
_ROUNDS_AT_ROOT, _ROUNDS = 60, 10
_TAILED_OFF_AT_ROOT, _TAILED_OFF = 0.4, 0.7  # of the gap; for less, branching is quicker
_FEW_PAIRS = 3
_FINE_ENOUGH, _FINE_PROOF, _FINEST_PROOF = 3, 4, 6  # bits below the pricing grid's
_FINER_ON_FAILURE = 2
_MOST_REFINEMENT = 3  # bits
_MARGIN_USED = 0.7
_INTERIM_LOSS, _INTERIM_GAIN, _SURPRISE = 0.15, 0.35, 0.25  # of the gap
_NARROWEST_GAP, _WIDEST_GAP = 0.008, 0.1  # of the bound
_LAST_GAIN = 0.05  # of the gap, when no time is left for anything else
_ROUNDS_TO_ADJUST = 4  # to a finer grid
_FIRST_GAIN = 1.9  # since an estimate over so few legs promises too much
_MANY_STOPS = 500  # then all legs are tried only when a proof has found better ones
_WORK_PER_INTERIM_WORK = 2
_INTERIM_SHARE = 0.08  # of all the work
_LEAST_PROOF_WORK, _LEGS_PER_WORK = 4000, 60
_CHEAP = 0.05  # of all the work
_SAFETY = 1.4
_MANY_STATES, _DEEPER = 250, 1
_WIDE_GAP = 0.7  # mean profits
_AMPLE = 20  # times the work so far


class _Pace(NamedTuple):
    """How a descent begins, and when it leaves a coarse first grid."""

    hottest: float  # in mean profits
    fewest_legs: int  # from each stop, in the first rounds
    few_legs: int
    exploited: float  # of the bound; the coarse grid has no more to give than this
    imbalance: float  # up to which it may be left
    hindsight: float  # the previous round's share in a bound that leaves a gap


_OF_SMALL_FLEET = _Pace(0.2, 24, 80, exploited=0.03, imbalance=_LOPSIDED, hindsight=0)
_OF_LARGE_FLEET = _Pace(0.1, 60, 200, exploited=0.05, imbalance=0.35, hindsight=0.35)


class GridBounder:
    """`work` tells how much has been done so far. It can bound several nodes at once."""

    def __init__(self, scaled: ScaledProblem, work: Callable[[], int], horizon: Horizon) -> None:
        self._scaled, self._work, self._horizon = scaled, work, horizon
        self._inherited = WeakKeyDictionary[TreeNode, Iterate]()
        self._free: list[GridPricing] = []
        self._interim_work = 0  # for bounds that settle nothing, below the root

    def bound(self, active: ActiveNode) -> Steps[None]:
        try:
            pricing = self._free.pop()
        except IndexError:
            pricing = yield from open_grid(self._scaled)
        yield from self._bound(active, pricing)
        self._free.append(pricing)

    def _bound(self, active: ActiveNode, pricing: GridPricing) -> Steps[None]:
        iterate = self._inherited.pop(active.node, None)
        problem, incumbent = self._scaled.problem, active.goal.incumbent
        while True:
            descent = DualDescent(pricing, active, iterate, self._work, self._horizon)
            last = yield from descent.run()
            if not (active.is_settled or self._interim_work > _INTERIM_SHARE * self._work()):
                began = self._work()
                yield from descent.bound_meanwhile(last)
                self._interim_work += (self._work() - began) * bool(active.node.decisions)
            if active.is_settled:
                return
            plans = list(
                rounded_plans(last.iterate.samples[-1], last.mixture.fleet, pricing.profit)
            )
            for plan in plans:
                active.goal.offer(plan)
            yield 1000
            if active.is_settled:
                return
            iterate = descent.iterate
            warm = warmed(pricing, replace(iterate, bits=descent.estimate.bits))
            if branch := (yield from choose_branch(pricing, last, warm, active.state)):
                active.node.divide(branch)
                if any(profit_of(problem, plan) >= incumbent.target for plan in plans):
                    iterate = replace(
                        iterate, bits=max(0, descent.estimate.bits - 1)
                    )  # it was late
                if len(self._inherited) > _MOST_WITH_SAMPLES:
                    iterate = replace(iterate, samples=())
                self._inherited.update(dict.fromkeys(active.node.children, iterate))
                return
            if not descent.estimate.bits:
                raise StalledError("nothing is left to branch on")
            # The routes look like a plan, but only on this grid.
            iterate = replace(iterate, bits=descent.estimate.bits - 1)


def warmed(pricing: GridPricing, iterate: Iterate) -> Iterate:
    return replace(iterate, temperature=_WARM * pricing.mean_profit)


class DualDescent:
    """Without an `iterate` it begins from nothing, hot and on a coarse grid."""

    def __init__(
        self,
        pricing: GridPricing,
        active: ActiveNode,
        iterate: Iterate | None,
        work: Callable[[], int],
        horizon: Horizon,
    ) -> None:
        self._pricing, self._active, self._work, self._horizon = pricing, active, work, horizon
        self._is_root, self._mean_profit = iterate is None, pricing.mean_profit
        self._pace = _OF_LARGE_FLEET if pricing.size > LARGE_FLEET else _OF_SMALL_FLEET
        hottest = self._pace.hottest * self._mean_profit
        self.iterate = warmed(pricing, iterate) if iterate else first_iterate(pricing, hottest)
        self._previous = self.iterate.reduced_profits
        self._legs = self._pace.fewest_legs if self._is_root else self._pace.few_legs
        self._bias = 0.0  # by which proofs have been worse than the pricing grid promised
        self._random = np.random.default_rng(len(active.node.decisions))
        self._needs_all_legs, self._proven_at = False, 0
        self._coarsest = pricing.coarsest_proof  # that may still settle the node
        self._proof_work = _LEAST_PROOF_WORK + len(pricing.profit) ** 2 // _LEGS_PER_WORK  # a guess

    def run(self) -> Steps[Round]:
        """Until the node is settled or more rounds would gain little. Returns the last one."""
        yield from self._estimate()
        for done in range(_ROUNDS_AT_ROOT if self._is_root else _ROUNDS):
            began = self._work()
            last = yield from play_round(
                self._pricing, self.iterate, self._active.state, self.estimate, self._random
            )
            is_calm = last.imbalance < _BALANCED and not self._is_learning(last)
            self._go_on_from(last, done, self._work() - began)
            yield from self._estimate()
            left_to_gain = abs(self.estimate.bound - last.floor)
            share = _TAILED_OFF_AT_ROOT if self._is_root or self._gap < 0 else _TAILED_OFF
            is_done = is_calm and left_to_gain < share * abs(self._gap)
            if self._gap < 0:
                is_done &= not (yield from self._try_to_settle(last, is_done))
            elif is_done and self._gap < last.refunds:  # no branching would close such a gap
                is_done = not self._refine()
            elif self._is_root and self._is_bound_due(self._work() - began):
                yield from self.bound_meanwhile(last)
                is_done &= self.iterate.bits == self.estimate.bits
            if self._active.is_settled or (is_done and not self._go_deeper()):
                break
        return last

    @property
    def _gap(self) -> float:
        return self.estimate.bound + self._bias - self._active.goal.units / self._pricing.quantum

    def _estimate(self) -> Steps[None]:
        self.estimate = yield from self._pricing.estimate(
            self.iterate, self._active.state, self._legs
        )

    def _go_deeper(self) -> bool:
        """A wide gap needs a large tree. With time for that, tighter bounds pay for their work."""
        if not (
            self._is_root
            and self.iterate.most_states < _MANY_STATES
            and self._gap > _WIDE_GAP * self._mean_profit
            and self._horizon.work > _AMPLE * self._work()
        ):
            return False
        bits = min(self.iterate.bits, max(0, self._pricing.usual_bits - _DEEPER))
        iterate = replace(self.iterate, bits=bits, most_states=_MANY_STATES)
        self.iterate, self._bias = warmed(self._pricing, iterate), 0
        return True

    def _is_learning(self, last: Round) -> bool:
        """What the root learns serves the whole tree, so it is more patient."""
        remembers_more = len(last.iterate.pairs) >= len(self.iterate.pairs) + _FEW_PAIRS
        return self._is_root and (remembers_more or last.bits > self._pricing.usual_bits)

    def _go_on_from(self, last: Round, done: int, round_work: int) -> None:
        bits = self.iterate.bits
        is_exploited = self.estimate.bound < (1 + self._pace.exploited) * last.floor
        has_time = self._horizon.work > _ROUNDS_TO_ADJUST * round_work + self._proof_work
        if bits > self._pricing.usual_bits and is_exploited and has_time:
            bits -= last.imbalance < self._pace.imbalance
        if self._legs > self._pace.fewest_legs or last.imbalance < _WILD:
            is_due = done % _ALL_LEGS_EVERY == (_ALL_LEGS_EVERY - 1) * self._is_root
            is_due &= len(last.point.visits) < _MANY_STOPS
            self._legs = _ALL_LEGS if is_due or self._needs_all_legs else self._pace.few_legs
        if bits != self.iterate.bits:
            self._bias = 0
        self._needs_all_legs, self._previous = False, self.iterate.reduced_profits
        self.iterate = replace(last.iterate, bits=bits, temperature=self._temperature_after(last))

    def _temperature_after(self, last: Round) -> float:
        """Reduced profits move by a few temperatures in a round, so cooling must wait for them."""
        now = self.iterate.temperature / self._mean_profit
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
        bits = min(_bits_for(last, _MARGIN_USED * margin), self._coarsest)
        if not is_done and bits < self.iterate.bits - _FINE_PROOF:
            return False
        surprise = yield from self._prove(last, bits)
        if bits > max(self.estimate.bits - _FINE_ENOUGH, self._pricing.finest_proof):
            self._coarsest = bits - _FINER_ON_FAILURE  # the rounding may be to blame
            return True
        self._bias += max(surprise, (1 - _MARGIN_USED) * margin)
        return is_done and self._look_closer()

    def _is_bound_due(self, round_work: int) -> bool:
        """If there is no time for another round first, or else if it costs little."""
        now, left = self._work(), self._horizon.work
        if left < _SAFETY * (round_work + self._proof_work):
            return True
        if not self._proven_at and now > left:  # in case the last one comes too late
            return True
        is_cheap = self._proof_work < _CHEAP * (now + left)
        is_cheap &= self.iterate.most_states < _MANY_STATES
        return is_cheap and now - self._proven_at > _WORK_PER_INTERIM_WORK * self._proof_work

    def bound_meanwhile(self, last: Round) -> Steps[None]:
        """A bound that cannot settle the node is worth its time only if it is much lower."""
        before, known = self._work(), self._active.node.dual_bound.value / self._pricing.quantum
        gap = min(max(0.0, self._gap), _WIDEST_GAP * abs(known))  # a poor plan is no yardstick
        gap = max(gap, _NARROWEST_GAP * abs(known) * (not self._is_root))
        gain = _FIRST_GAIN if self._legs == self._pace.fewest_legs else _INTERIM_GAIN
        if self._horizon.work < 2 * _SAFETY * self._proof_work:
            gain = _LAST_GAIN
        if self.estimate.bound + self._bias + gain * gap < known:
            bits = max(_bits_for(last, _INTERIM_LOSS * gap), self.estimate.bits - _FINE_PROOF)
            surprise = yield from self._prove(last, bits, self._pace.hindsight)
            if abs(surprise) > _SURPRISE * gap and self.iterate.bits <= self._pricing.usual_bits:
                self._look_closer()
            self._proven_at, self._proof_work = self._work(), self._work() - before

    def _look_closer(self) -> bool:
        """Let the next rounds see what the proof saw: all legs, or else a finer grid."""
        if self._legs < len(self.iterate.reduced_profits):
            self._needs_all_legs = True
            return True
        return self._refine()

    def _refine(self) -> bool:
        if self.iterate.bits <= max(0, self._pricing.usual_bits - _MOST_REFINEMENT):
            return False
        self.iterate, self._bias = replace(self.iterate, bits=self.iterate.bits - 1), 0
        return True

    def _prove(self, last: Round, bits: int, hindsight: float = 0) -> Steps[float]:
        """Returns how much worse the bound is than the estimate and the rounding explain.

        Each round overrates other routes, so a mean of two rounds tends to beat both.
        """
        pricing, active = self._pricing, self._active
        bits = min(
            max(bits, self.estimate.bits - _FINEST_PROOF, pricing.finest_proof),
            pricing.coarsest_proof,
        )
        own = self.iterate.reduced_profits
        iterate = replace(self.iterate, reduced_profits=own + hindsight * (self._previous - own))
        dual_bound = yield from pricing.prove(iterate, active.state, bits)
        active.tighten(dual_bound)
        expected = self.estimate.bound + self._bias + last.loss * (2**bits - 1)
        return dual_bound.value / pricing.quantum - expected


def _bits_for(last: Round, allowance: float) -> int:
    """Of the coarsest grid whose rounding should cost the bound no more than this."""
    return int(log2(1 + allowance / last.loss))
