"""Gets kernels compiled and loaded at moments when no time limit is running."""

import threading

from toptw.budget import CLOCK, Budget
from toptw.exact.prover import Prover
from toptw.jit import newly_cached
from toptw.model.generator import generate
from toptw.search.local.descent import descended
from toptw.settings import Settings
from toptw.solver.loop import search
from toptw.solver.progress import Progress
from toptw.solver.request import Request
from toptw.solver.state import SearchState

# Stops, vehicles and iterations that between them reach every kernel.
_REHEARSALS = ((12, 1, 2000), (60, 3, 40_000), (450, 3, 1))
_REHEARSING = threading.Lock()


def load_kernels() -> None:
    _rehearse(stops=3, vehicles=1, iterations=1)


def compile_the_rest(settings: Settings) -> None:
    """After a first run that ended early, so that no later one has to stop and compile."""
    is_due = newly_cached.is_set() and settings.search.perturbation == "strings"
    if not (is_due and _REHEARSING.acquire(blocking=False)):
        return
    CLOCK.pause()
    try:
        for rehearsal in _REHEARSALS:
            _rehearse(*rehearsal)
    finally:
        CLOCK.resume()
        newly_cached.clear()
        _REHEARSING.release()


def _rehearse(stops: int, vehicles: int, iterations: int) -> None:
    problem, budget = generate(stops, vehicles=vehicles).problem, Budget()
    progress = Progress(problem, budget, None)
    state = SearchState(problem, Request(iterations=iterations), budget, progress)
    search(state, Prover(problem, progress.incumbent))
    descended(state.space.data, state.best, budget.halt)
