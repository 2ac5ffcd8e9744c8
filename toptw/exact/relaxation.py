"""The plain prover knows only windows and shifts. Leaving rules out keeps its bounds true."""

from dataclasses import replace

from toptw.model.objective import most_refund
from toptw.model.problem import Plan, Problem
from toptw.plans.incumbent import Incumbent
from toptw.plans.solution import Solution


def without_rules(problem: Problem, incumbent: Incumbent) -> tuple[Problem, Incumbent]:
    """The problem with the best travel and profit of any vehicle, and an incumbent for it."""
    if not (problem.rules or problem.base_profit):
        return problem, incumbent
    relaxed = replace(problem, rules=None, base_profit=0)
    return relaxed, _Relay(relaxed, incumbent, problem.base_profit + most_refund(problem))


class _Relay(Incumbent):
    """Passes on what also holds with the rules."""

    def __init__(self, relaxed: Problem, whole: Incumbent, base_profit: int) -> None:
        super().__init__(relaxed)
        self._whole, self._base = whole, base_profit
        self._taken: Solution | None = None

    def offer_unchecked(self, plan: Plan) -> None:
        if (best := self._whole.complete) and best is not self._taken:
            self._taken = best
            super().offer_unchecked(best.plan())
        super().offer_unchecked(plan)
        self._whole.offer_unchecked(plan)

    def tighten(self, bound: int) -> None:
        super().tighten(bound)
        self._whole.tighten((self.bound or 0) + self._base)

    def refute(self, conflict: list[int]) -> None:
        super().refute(conflict)
        self._whole.refute(conflict)
