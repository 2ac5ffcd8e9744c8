"""Path relinking between elite solutions, and the restarts from what lies between them."""

from collections.abc import Iterator
from itertools import combinations

from toptw.phases.multistart import scale, start_again
from toptw.run import Run
from toptw.search.solution import Solution
from toptw.search.tuning import T
from toptw.search.worker import Effort

_LONGEST_PATHS = 5
_TOUR_RESTART = Effort(iterations=5)
_LEAPS = 4


def relink(run: Run) -> Iterator[Solution]:
    """The intermediate solutions to restart from."""
    if run.settings.relinking.path == "stepwise":
        run.crew.drain()
        yield from _longest_paths(run)
    elif run.settings.relinking.path == "leap":
        yield from _leaps(run)


def restart(run: Run, intermediate: Solution) -> None:
    if run.anneals:
        run.improve(
            intermediate.packed, Effort(int(T.re_its * scale(run)), T.re_hot, T.re_cold), "restart"
        )
    else:
        run.improve(intermediate.packed, _TOUR_RESTART, "restart")
        start_again(run, _TOUR_RESTART, "restart")


def _longest_paths(run: Run) -> Iterator[Solution]:
    """Every pair is relinked, from the worse to the better."""
    worst_first = sorted(run.elites.solutions, key=lambda solution: solution.rank)
    with run.timing("relinking"):
        lengths = {
            pair: run.composer.path_length(*pair)
            for pair in combinations(worst_first, 2)
            if not run.finished
        }
    for pair in sorted(lengths, key=lengths.__getitem__, reverse=True)[:_LONGEST_PATHS]:
        with run.timing("relinking"):
            path = [] if run.finished else run.composer.path(*pair)
        for intermediate in path[:-1]:
            if not run.finished:
                run.adopt(intermediate, "relinking")
                yield intermediate


def _leaps(run: Run) -> Iterator[Solution]:
    """The elites are thinned out as the run goes on, so that its end goes to the best of them."""
    if run.anneals and run.progress < T.start_share:
        return
    most, late = (
        run.settings.search.elites,
        max(0, run.progress - T.start_share) / (1 - T.start_share),
    )
    run.elites.shrink_to(max(2, round(most + (min(most, T.elites_end) - most) * late)))
    for _ in range(_LEAPS):
        elites = run.elites.solutions
        if len(elites) < 2 or run.finished:
            return
        with run.timing("relinking"):
            origin = run.rng.integers(len(elites))
            guide = (origin + run.rng.integers(1, len(elites))) % len(elites)
            intermediate = run.composer.leap(elites[origin], elites[guide])
        run.board.offer(intermediate, "relinking")
        yield intermediate
