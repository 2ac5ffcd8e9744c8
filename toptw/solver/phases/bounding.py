"""Bounding: a few short turns for the prover, which ends the run once the best plan is optimal."""

from math import inf

from toptw.exact.steps import WORK_PER_SECOND
from toptw.solver.referee import Referee
from toptw.solver.state import SearchState

_SECONDS_PER_ITERATION = 5e-6  # stands in for the clock under an iteration limit
_ADVANCE = 0.5  # seconds whose share the first turn may spend ahead
_FEW_STOPS, _ADVANCE_IF_FEW = 40, 3.0  # then the first plan is nearly always the best already
_TURN_GROWTH = 2.5
_LAST_TURN_AT = 0.7  # early, since a long cycle of the search might pass over a later one
_KEPT_BACK, _MOST_KEPT_BACK = 0.1, 0.04  # of the share, and in seconds, for the steps that overrun


class Bounder:
    """Turns come ever more rarely, and never take more than `bound.share` of the time."""

    def __init__(self, state: SearchState, referee: Referee) -> None:
        self._state, self._referee, self._share = state, referee, state.settings.bound.share
        self._next_turn = 0.0 if self._share else inf
        self._advance = _ADVANCE_IF_FEW if state.problem.stop_count <= _FEW_STOPS else _ADVANCE
        self._spent = 0.0
        referee.advance(None, state.budget, work=0)  # for the bound that needs no search

    def bound_if_due(self) -> None:
        state = self._state
        if (iterations := state.options.iterations) is None:
            total = state.seconds_allowed
        else:
            total = max(_ADVANCE, iterations * _SECONDS_PER_ITERATION)
        now, last = state.share_done * total, _LAST_TURN_AT * total
        if now < self._next_turn or state.is_over or self._referee.is_exhausted:
            return
        final = total - min(_KEPT_BACK * total, _MOST_KEPT_BACK / self._share)
        earned = max(now, min(self._advance, total), final if now >= last else 0)
        self._next_turn = inf if now >= last else min(_TURN_GROWTH * earned, last)
        allowed = max(0.0, self._share * earned - self._spent)
        seconds, work = (None, int(allowed * WORK_PER_SECOND)) if iterations else (allowed, None)
        is_last = self._next_turn == inf
        to_come = 0 if is_last else self._share * max(0, final - earned)
        before = state.best
        with state.progress.timing("proof"), state.budget.part(seconds) as budget:
            self._referee.advance(state.memory.table(), budget, work, seconds_to_come=to_come)
            self._spent += allowed if iterations else budget.elapsed
        if state.best is not before:
            state.adopt(state.best, "proof")
