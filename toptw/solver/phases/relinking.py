"""Path relinking between elite solutions, and the restarts from what lies between them."""

from collections.abc import Iterator
from itertools import combinations

from toptw.search.route.flat import Solution
from toptw.solver.phases.epochs import Pace
from toptw.solver.phases.multistart import start_from_memory
from toptw.solver.state import Run

_LONGEST_PATHS = 5
_LEAPS = 5  # for each start from the memory


def relink(run: Run, pace: Pace) -> Iterator[Solution]:
    """The intermediate solutions to restart from."""
    if pace.is_opening or run.settings.relinking.path == "off":
        return iter(())
    return _longest_paths(run) if run.settings.relinking.path == "stepwise" else _leaps(run)


def restart(run: Run, pace: Pace, intermediate: Solution) -> None:
    """As published, the multi-start begins again from it; the default search makes just one run."""
    run.improve(intermediate, pace.restart_effort, "restart")
    if not run.anneals:
        start_from_memory(run, pace.restart_effort, "restart")


def _longest_paths(run: Run) -> Iterator[Solution]:
    """Every pair is relinked, from the worse to the better."""
    run.crew.drain()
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
