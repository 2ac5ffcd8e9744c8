"""Bounding: a few short turns for the prover, which ends the run once the best plan is optimal."""

from math import inf

from toptw.exact.prover import Prover
from toptw.solver.state import Run

_SECONDS_PER_ITERATION = 5e-6  # stands in for the clock under an iteration limit
_WORK_PER_SECOND = 10**6
_ADVANCE = 0.5  # seconds whose share the first turn may spend ahead
_FEW_STOPS, _ADVANCE_IF_FEW = 40, 3.0  # then the first plan is nearly always the best already
_TURN_GROWTH = 2.5
_LAST_TURN_AT = 0.85


class Bounder:
    """Turns come ever more rarely, and never take more than `bound.share` of the time so far."""

    def __init__(self, run: Run) -> None:
        self._run, self._prover = run, Prover(run.problem)
        self._next_turn = 0.0 if run.settings.bound.share else inf
        self._advance = _ADVANCE_IF_FEW if run.problem.stop_count <= _FEW_STOPS else _ADVANCE
        self._spent = 0.0
        self._report()

    def bound_if_due(self) -> None:
        run = self._run
        if (iterations := run.request.iterations) is None:
            total = run.budget.elapsed + run.budget.remaining
        else:
            total = max(_ADVANCE, iterations * _SECONDS_PER_ITERATION)
        now, last = run.progress * total, _LAST_TURN_AT * total
        if now < self._next_turn or run.is_over or self._prover.is_exhausted:
            return
        earned = max(now, min(self._advance, total))
        self._next_turn = inf if now >= last else min(_TURN_GROWTH * earned, last)
        allowed = max(0.0, run.settings.bound.share * earned - self._spent)
        seconds, work = (None, int(allowed * _WORK_PER_SECOND)) if iterations else (allowed, None)
        plan = None if run.board.profit is None else run.best.plan()
        with run.timing("proof"), run.budget.part(seconds) as budget:
            self._prover.advance(plan, run.memory.table(), budget, work)
            self._spent += allowed if iterations else budget.elapsed
        self._report()

    def _report(self) -> None:
        run, prover = self._run, self._prover
        if prover.infeasible:
            run.board.conflict = prover.conflict
            return
        if prover.plan is not None:
            run.adopt(run.composer.from_plan(prover.plan), "proof")
        run.board.lower_bound_to(prover.bound)
