"""The published cycle. The thesis gives no lengths; ours let a run of seconds reach every phase."""

from collections.abc import Iterable
from functools import partial

from toptw.plans.solution import Solution
from toptw.search.worker import Effort, Worker
from toptw.solver.phases.memory_starts import remembered_routes
from toptw.solver.phases.relinking import Relinking
from toptw.solver.state import SearchState

_STARTS = 20
_START, _RESTART = Effort(iterations=50), Effort(iterations=5)


class PublishedStrategy:
    has_routes_to_pack = True

    def __init__(self, state: SearchState, relinking: Relinking | None) -> None:
        self._state, self._relinking = state, relinking
        self._new_start = state.builder.random
        if state.settings.memory.starts:
            self._new_start = partial(remembered_routes, state)

    def multistart(self) -> None:
        for _ in range(_STARTS):
            self._start_anew(_START, "multistart")

    def relink(self) -> Iterable[Solution]:
        return self._relinking(self._state) if self._relinking else ()

    def restart(self, solution: Solution) -> None:
        """The multi-start begins again from it."""
        self._state.improve(Worker.iterate_on_tours, solution.flat, _RESTART, "restart")
        self._start_anew(_RESTART, "restart")

    def end_cycle(self) -> None:
        pass

    def _start_anew(self, effort: Effort, phase: str) -> None:
        if not self._state.finished:
            self._state.improve(Worker.iterate_on_tours, self._new_start().flat, effort, phase)
