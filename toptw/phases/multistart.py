"""The multi-start: iterated local search from giant tours that the route memory supplies."""

from toptw.run import Run
from toptw.search.tuning import T
from toptw.search.worker import Effort

TOUR_START = Effort(iterations=50)
_TOUR_STARTS = 20


def multistart(run: Run) -> None:
    if not run.anneals:
        for _ in range(_TOUR_STARTS):
            start_again(run, TOUR_START, "multistart")
        return
    is_early = (
        run.progress < T.start_share
        or len(run.elites.solutions) < 2
        or run.settings.relinking.path == "off"
    )
    fresh = Effort(int(T.start_its * scale(run)), T.start_hot, T.start_cold)
    if is_early or run.rng.random() < T.fresh:
        run.improve(
            run.composer.random().packed if T.d else run.composer.nothing, fresh, "multistart"
        )
    if run.settings.memory.starts and run.rng.random() < (
        T.mem_first if run.progress < T.start_share else T.mem_share * 4
    ):
        start_again(run, Effort(int(T.re_its * scale(run)), T.re_hot, T.re_cold), "multistart")


def scale(run: Run) -> float:
    return max(1, (run.limits.seconds or 1) * run.limits.threads) ** T.grow


def start_again(run: Run, effort: Effort, phase: str) -> None:
    if run.finished:
        return
    composer = run.composer
    start = (
        composer.remembered(run.memory.ledger) if run.settings.memory.starts else composer.random()
    )
    run.improve(start.packed, effort, phase)
