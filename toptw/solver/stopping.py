"""Ends a run before its limit: at a target, at a gap, or once it has stalled."""

from toptw.budget import Budget
from toptw.plans.result import StopRule, gap_between
from toptw.settings import StopRules
from toptw.solver.standing import Standing
from toptw.ticks import to_units


class Stopper:
    def __init__(self, rules: StopRules, incumbent: Standing, budget: Budget) -> None:
        self.reason: StopRule | None = None
        self._rules, self._incumbent, self._budget = rules, incumbent, budget
        self._best, self._since = incumbent.best, (0.0, 0)

    def watch_targets(self) -> None:
        rules, incumbent = self._rules, self._incumbent
        if incumbent.profit is None:
            return
        if rules.target_profit is not None and to_units(incumbent.profit) >= rules.target_profit:
            self._stop("target_profit")
        if rules.gap is not None:
            gap = gap_between(incumbent.profit, incumbent.stated_bound)
            if gap is not None and gap <= rules.gap:
                self._stop("gap")

    def watch(self, iterations: int) -> None:
        """Less travel at the same profit is an improvement too."""
        rules, seconds = self._rules, self._budget.elapsed
        if self._incumbent.best is not self._best or self._best is None:
            self._best, self._since = self._incumbent.best, (seconds, iterations)
        elif self._incumbent.awaits_verdict:  # a proof that is all but there is worth the wait
            return
        elif seconds - self._since[0] >= (rules.no_improvement or float("inf")):
            self._stop("no_improvement")
        elif iterations - self._since[1] >= (rules.no_improvement_iterations or float("inf")):
            self._stop("no_improvement_iterations")

    def _stop(self, reason: StopRule) -> None:
        if not self._budget.expired:
            self.reason = reason
            self._budget.cancel()
