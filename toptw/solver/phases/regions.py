"""On a large instance, one long annealing of the best solution, a region at a time."""

from dataclasses import replace
from functools import partial

from toptw.search.regions import Region, Regions
from toptw.search.route.flat import Solution
from toptw.search.worker import Effort, Job, Outcome, Worker
from toptw.solver.state import Run

_MOST_STOPS_SEARCHED_WHOLE = 400
_ITERATIONS = 1500
_HOT, _COLD = 0.3, 0.08
_KEEP_BEST_FROM = 0.9  # until then a region returns its last solution, so the annealing carries on
_NO_ADMISSION = 2**62  # a region's stretches are not whole routes


def is_large(run: Run) -> bool:
    return run.anneals and run.problem.stop_count > _MOST_STOPS_SEARCHED_WHOLE


class Refinement:
    def __init__(self, run: Run) -> None:
        self._run = run
        self.continue_from(run.best)

    def step(self) -> None:
        run = self._run
        if (region := self._regions.lend()) is None:
            run.crew.collect_oldest()
            return
        heat = _HOT * (_COLD / _HOT) ** run.progress
        job = replace(run.new_job(Effort(_ITERATIONS, heat, heat)), admit_from=_NO_ADMISSION)
        work = partial(_search, region, job, run.progress < _KEEP_BEST_FROM)
        run.crew.submit(work, partial(self._receive, region))

    def continue_from(self, solution: Solution) -> None:
        run = self._run
        run.crew.drain()
        self._regions = Regions(run.terrain, solution, run.rng, run.request.threads)

    def _receive(self, region: Region, outcome: Outcome, seconds: float) -> None:
        whole = self._regions.take_back(region, outcome.solution)
        self._run.receive("region", Outcome(whole, outcome.iterations), seconds)


def _search(region: Region, job: Job, keep_last: bool, worker: Worker) -> Outcome:
    local = Worker(region.terrain(worker.terrain), worker.halt)
    return local.anneal(region.start(), job, keep_last=keep_last)
