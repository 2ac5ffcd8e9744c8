"""The best solution and bound so far, who found them, and the callback that is told."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from toptw.budget import Budget
from toptw.model.problem import Problem
from toptw.plans.events import Callback, Event, PackingReport, asks_to_stop
from toptw.plans.result import Milestone, Number, PhaseReport
from toptw.search.route.data import required_worth
from toptw.search.route.flat import Solution
from toptw.ticks import to_units

_PROGRESS_SECONDS = 0.1


@dataclass
class _Tally:
    runs: int = 0
    iterations: int = 0
    seconds: float = 0.0
    improvements: int = 0
    gain: int = 0


class Scoreboard:
    """`best` may still lack required stops. Another thread may read it at any moment."""

    def __init__(self, problem: Problem, budget: Budget, callback: Callback | None) -> None:
        self.best: Solution | None = None
        self.bound: int | None = None
        self.conflict: list[int] | None = None  # required stops proven not to fit together
        self.iterations = 0
        self.history: list[Milestone] = []
        self._tallies: dict[str, _Tally] = defaultdict(_Tally)
        self._least_complete = required_worth(problem) * int(problem.required.sum())
        self._budget, self._callback, self._last_told = budget, callback, 0.0

    @property
    def profit(self) -> int | None:
        """None until a plan serves every required stop."""
        best = self.best
        return best.profit if best and best.worth >= self._least_complete else None

    @property
    def is_settled(self) -> bool:
        return self.conflict is not None or (self.bound is not None and self.profit == self.bound)

    def count(self, phase: str, seconds: float, iterations: int = 0) -> None:
        tally = self._tallies[phase]
        tally.runs += 1
        tally.seconds += seconds
        tally.iterations += iterations
        self.iterations += iterations
        if self._budget.elapsed > self._last_told + _PROGRESS_SECONDS:
            self.tell("progress", phase)

    def offer(self, solution: Solution, phase: str) -> None:
        if self.best and solution.rank <= self.best.rank:
            return
        before, self.best = self.profit, solution
        if self.profit != before:
            self._tallies[phase].improvements += 1
            self._tallies[phase].gain += solution.profit - (before or 0)
            self._mark("improvement", phase)

    def lower_bound_to(self, bound: int) -> None:
        if self.bound is None or bound < self.bound:
            self.bound = bound
            self._mark("bound", "proof")

    def tell(self, kind: Any, phase: str, packing: PackingReport | None = None) -> None:
        self._last_told = self._budget.elapsed
        if self._callback and asks_to_stop(
            self._callback(Event(kind, **self._now(phase), packing=packing))
        ):
            self._budget.cancel()

    def phases(self) -> dict[str, PhaseReport]:
        return {
            phase: PhaseReport(
                runs=tally.runs,
                iterations=tally.iterations,
                seconds=round(tally.seconds, 3),
                improvements=tally.improvements,
                gain=to_units(tally.gain),
            )
            for phase, tally in list(self._tallies.items())
        }

    def _mark(self, kind: str, phase: str) -> None:
        self.history.append(self._now(phase))
        self.tell(kind, phase)

    def _now(self, phase: str) -> Milestone:
        return Milestone(
            seconds=round(self._budget.elapsed, 3),
            iterations=self.iterations,
            phase=phase,
            profit=_in_units(self.profit),
            bound=_in_units(self.bound),
        )


def _in_units(ticks: int | None) -> Number | None:
    return None if ticks is None else to_units(ticks)
