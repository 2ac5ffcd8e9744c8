"""On a large instance, one long annealing of the best solution, a region at a time."""

from dataclasses import replace
from functools import partial

from toptw.run import Run
from toptw.search.regions import Region, Regions
from toptw.search.tuning import T
from toptw.search.worker import Effort, Job, Outcome, Worker

_NO_ADMISSION = 2**62
_LAST_STRETCH = 0.9


def is_large(run: Run) -> bool:
    return run.anneals and run.problem.stop_count > T.large


class Refinement:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._regions = Regions(run.terrain, run.best, run.rng)

    def step(self) -> None:
        run = self._run
        if (region := self._regions.lend()) is None:
            run.crew.collect_oldest()
            return
        heat = T.region_hot * (T.region_cold / T.region_hot) ** run.progress
        job = replace(
            run.new_job(Effort(int(T.region_its), heat, heat * (T.b or 1))),
            admit_from=_NO_ADMISSION,
        )
        work = partial(_search, region, job, T.region_last and run.progress < _LAST_STRETCH)
        run.crew.submit(work, partial(self._receive, region))

    def _receive(self, region: Region, outcome: Outcome, seconds: float) -> None:
        whole = self._regions.take_back(region, outcome.solution)
        self._run.receive("region", Outcome(whole, outcome.iterations), seconds)


def _search(region: Region, job: Job, keep_last: bool, worker: Worker) -> Outcome:
    local = Worker(region.terrain(worker.terrain), worker.halt)
    return local.anneal(region.start(), job, keep_last=keep_last)
