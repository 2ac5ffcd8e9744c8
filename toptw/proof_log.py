"""One account of a proof and of the several searches that serve it, for callback and result."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from toptw.budget import Budget
from toptw.plans.events import Callback, Event, asks_to_stop
from toptw.plans.result import Milestone, Number, PhaseReport, Result
from toptw.ticks import to_units

_PROGRESS_SECONDS = 0.1


class ProofLog:
    """Proof and search may report from different threads; the callback hears one at a time."""

    def __init__(self, budget: Budget, callback: Callback | None) -> None:
        self._budget, self._callback, self._lock = budget, callback, threading.Lock()
        self.history: list[Milestone] = []
        self.iterations = self._earlier_iterations = 0
        self._profit: Number | None = None
        self._bound: Number | None = None
        self._phases: dict[str, Any] = {}
        self._told_at = 0.0

    def phases(self) -> dict[str, PhaseReport]:
        return {
            phase: tally | {"seconds": round(tally["seconds"], 3), "gain": round(tally["gain"], 6)}
            for phase, tally in list(self._phases.items())
        }

    def relay(self, event: Event) -> None:
        """Pass on an event of a search, whose own bounds have no certificate."""
        with self._lock:
            self.iterations = self._earlier_iterations + event.iterations
            if not self._improve(event.profit, event.phase):
                self._tell(event if event.kind == "packing" else replace(event, kind="progress"))

    def end_search(self, result: Result) -> None:
        with self._lock:
            self.iterations = self._earlier_iterations = (
                self._earlier_iterations + result.iterations
            )
            for phase, report in result.phases.items():
                tally = self._tally(phase)
                tally["runs"] += report["runs"]
                tally["iterations"] += report["iterations"]
                tally["seconds"] += report["seconds"]

    @contextmanager
    def proving(self) -> Iterator[None]:
        began = self._budget.elapsed
        yield
        with self._lock:
            self._tally("proof")["runs"] += 1
            self._tally("proof")["seconds"] += self._budget.elapsed - began

    def note_proof(self, profit: int | None, bound: int | None) -> None:
        """Both are in ticks."""
        with self._lock:
            self._improve(None if profit is None else to_units(profit), "proof")
            if bound is not None and to_units(bound) != self._bound:
                self._bound = to_units(bound)
                self._mark("bound", "proof")
            elif self._budget.elapsed > self._told_at + _PROGRESS_SECONDS:
                self._tell(Event("progress", **self._now("proof")))

    def _improve(self, profit: Number | None, phase: str) -> bool:
        if profit is None or (self._profit is not None and profit <= self._profit):
            return False
        self._tally(phase)["improvements"] += 1
        self._tally(phase)["gain"] += profit - (self._profit or 0)
        self._profit = profit
        self._mark("improvement", phase)
        return True

    def _tally(self, phase: str) -> dict[str, Any]:
        return self._phases.setdefault(phase, dict.fromkeys(PhaseReport.__annotations__, 0))

    def _mark(self, kind: Any, phase: str) -> None:
        self.history.append(self._now(phase))
        self._tell(Event(kind, **self._now(phase)))

    def _tell(self, event: Event) -> None:
        self._told_at = self._budget.elapsed
        if self._callback and asks_to_stop(
            self._callback(replace(event, **self._now(event.phase)))
        ):
            self._budget.cancel()

    def _now(self, phase: str) -> Milestone:
        return Milestone(
            seconds=round(self._budget.elapsed, 3),
            iterations=self.iterations,
            phase=phase,
            profit=self._profit,
            bound=self._bound,
        )
