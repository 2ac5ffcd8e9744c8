"""The multi-start: iterated local search from giant tours, random or made of remembered routes."""

import numpy as np

from toptw.search.route.flat import Solution
from toptw.search.worker import Effort
from toptw.solver.phases.epochs import Pace
from toptw.solver.state import Run

_PUBLISHED_STARTS = 20
_DRAWS = 48  # remembered routes from which a vehicle takes the best


def multistart(run: Run, pace: Pace) -> None:
    if not run.anneals:
        for _ in range(_PUBLISHED_STARTS):
            start_from_memory(run, pace.start_effort, "multistart")
        return
    if pace.is_opening or len(run.elites.solutions) < 2 or run.settings.relinking.path == "off":
        run.improve(run.composer.random(), pace.start_effort, "multistart")
    if run.settings.memory.starts and run.elites.solutions and not pace.is_opening:
        run.improve(_elite_with_remembered_routes(run), pace.restart_effort, "multistart")


def start_from_memory(run: Run, effort: Effort, phase: str) -> None:
    if run.finished:
        return
    if run.settings.memory.starts:
        vehicles = _vehicles_in_random_order(run)
        start = run.composer.remembered(run.memory.ledger, None, vehicles, _DRAWS)
    else:
        start = run.composer.random()
    run.improve(start, effort, phase)


def _elite_with_remembered_routes(run: Run) -> Solution:
    elite = run.elites.solutions[run.rng.integers(len(run.elites.solutions))]
    vehicles = _vehicles_in_random_order(run)
    replaced = run.rng.integers(2, max(2, len(vehicles) // 2) + 1)
    return run.composer.remembered(run.memory.ledger, elite, vehicles[:replaced], _DRAWS)


def _vehicles_in_random_order(run: Run) -> np.ndarray:
    return run.rng.permutation(len(run.problem.vehicle_type)).astype(np.int32)
