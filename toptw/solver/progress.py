"""The account of a run: what each phase spent and gained, and the callback that is told."""

import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from toptw.budget import Budget
from toptw.model.problem import Plan, Problem
from toptw.plans.events import Callback, Event, EventKind, PackingReport, asks_to_stop
from toptw.plans.result import Milestone, Number, PhaseReport, Result
from toptw.settings import StopRules
from toptw.solver.standing import Standing
from toptw.solver.stopping import Stopper
from toptw.ticks import to_units

_PROGRESS_SECONDS = 0.1


@dataclass
class _Tally:
    runs: int = 0
    iterations: int = 0
    seconds: float = 0.0
    improvements: int = 0
    gain: int = 0


class Progress:
    """Search and proof may report from different threads; the callback hears one at a time."""

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        callback: Callback | None,
        stop: StopRules | None = None,
    ) -> None:
        self.incumbent = Standing(problem, self._note_move)
        self.stopper = Stopper(stop or StopRules(), self.incumbent, budget)
        self.iterations = 0
        self.idle_settings: list[str] = []
        self.history: list[Milestone] = []
        self._tallies: dict[str, _Tally] = defaultdict(_Tally)
        self._budget, self._callback, self._lock = budget, callback, threading.RLock()
        self._told_at, self._credited = 0.0, 0
        self.describe: Callable[[Plan], Result] | None = None
        """Makes a result of a plan, for a callback that asks for one."""

    @property
    def seconds(self) -> float:
        return self._budget.elapsed

    def count(self, phase: str, seconds: float, iterations: int = 0) -> None:
        with self._lock:
            tally = self._tallies[phase]
            tally.runs += 1
            tally.seconds += seconds
            tally.iterations += iterations
            self.iterations += iterations
        self.tell_if_due(phase)

    @contextmanager
    def timing(self, phase: str) -> Iterator[None]:
        began = self.seconds
        yield
        self.count(phase, self.seconds - began)

    def tell_if_due(self, phase: str) -> None:
        self.stopper.watch(self.iterations)
        if self.seconds > self._told_at + _PROGRESS_SECONDS:
            self.tell("progress", phase)

    def tell(self, kind: EventKind, phase: str, packing: PackingReport | None = None) -> None:
        with self._lock:
            self._told_at = self.seconds
            best, describe = self.incumbent.complete, self.describe
            as_result = (lambda: describe(best.plan())) if best and describe else None
            event = Event(kind, **self._now(phase), packing=packing, best=as_result)
            if self._callback and asks_to_stop(self._callback(event)):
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

    def _note_move(self, kind: EventKind, phase: str) -> None:
        with self._lock:
            if kind == "improvement":
                profit, tally = self.incumbent.profit or 0, self._tallies[phase]
                tally.improvements += 1
                tally.gain += profit - self._credited
                self._credited = profit
            self.history.append(self._now(phase))
            self.stopper.watch_targets()
            self.tell(kind, phase)

    def _now(self, phase: str) -> Milestone:
        return Milestone(
            seconds=round(self.seconds, 3),
            iterations=self.iterations,
            phase=phase,
            profit=_in_units(self.incumbent.profit),
            bound=_in_units(self.incumbent.stated_bound),
        )


def _in_units(ticks: int | None) -> Number | None:
    return None if ticks is None else to_units(ticks)
