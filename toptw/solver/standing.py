"""Where a run stands: what its prover claims, and how much of that the user may be told."""

from typing import Literal

from toptw.model.objective import most_refund
from toptw.model.problem import Problem
from toptw.plans.incumbent import Incumbent, Listener


class Standing(Incumbent):
    """A claim that would settle the run holds up the search until the verifier has judged it."""

    def __init__(self, problem: Problem, listener: Listener) -> None:
        super().__init__(problem, listener)
        self.verdict: Literal["optimal", "infeasible"] | None = None
        self.is_best_partial = False
        """Whether, where no plan is feasible, none comes closer than the best one."""
        self._bounds: list[int] = []  # falling

    @property
    def awaits_verdict(self) -> bool:
        return self.verdict is None and super().is_settled

    @property
    def is_settled(self) -> bool:
        return self.is_best_partial if self.verdict == "infeasible" else super().is_settled

    @property
    def stated_bound(self) -> int | None:
        """Without a verdict it stays above the profit, since to meet it would read as a proof."""
        if self.verdict:
            return self.profit
        profit = self.profit
        return next((b for b in reversed(self._bounds) if profit is None or b > profit), None)

    def accept(self) -> None:
        with self._lock:
            is_news = self.profit is not None
            self.verdict = "optimal" if is_news else "infeasible"
            if is_news:
                self._listener("bound", "proof")

    def allow_for(self, margin: int) -> None:
        """A prover in floats claims its bound only to within so many ticks."""
        with self._lock:
            profit, bound = self.profit, self.bound
            if profit is not None and bound is not None and bound < profit <= bound + margin:
                self.bound = profit

    def withdraw(self) -> None:
        """Drop all that the prover has said, for the bound that every stop's profit gives."""
        problem = self._problem
        ceiling = int(problem.profit.sum()) + problem.base_profit + most_refund(problem)
        with self._lock:
            self.bound, self.conflict, self._bounds = None, None, [ceiling]
            self._listener("bound", "proof")

    def _note_bound(self, bound: int) -> None:
        self._bounds.append(bound)
        if not self.awaits_verdict:
            super()._note_bound(bound)
