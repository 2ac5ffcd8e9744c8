"""On a large instance, one long annealing of one solution, a region at a time."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from toptw.plans.solution import Solution
from toptw.search.regions import Region, Regions
from toptw.search.worker import Effort, Job, JobResult, Worker
from toptw.solver.state import SearchState

_ITERATIONS = 1500
_HOT, _COLD = 0.3, 0.08
_KEEP_BEST_FROM = 0.9  # until then a region returns its last solution, so the annealing carries on
_NO_ADMISSION = 2**62  # a region's segments are not whole routes


class RegionStrategy:
    """Regions take the place of the multi-start and the relinking."""

    def __init__(self, state: SearchState) -> None:
        self._state = state

    def multistart(self) -> None:
        state = self._state
        if (region := self._regions.lend()) is None:
            state.workers.collect_oldest()
            return
        heat = _HOT * (_COLD / _HOT) ** state.share_done
        job = replace(state.new_job(Effort(_ITERATIONS, heat, heat)), admit_from=_NO_ADMISSION)
        work = partial(_search, region, job, state.share_done < _KEEP_BEST_FROM)
        state.workers.submit(work, partial(self._receive, region))

    def relink(self) -> Iterable[Solution]:
        return ()

    def restart(self, solution: Solution) -> None:
        state = self._state
        state.workers.drain()
        self._regions = Regions(state.space, solution, state.rng, state.request.threads)

    def end_cycle(self) -> None:
        pass

    def _receive(self, region: Region, result: JobResult, seconds: float) -> None:
        whole = self._regions.take_back(region, result.solution)
        self._state.receive("region", JobResult(whole, result.iterations), seconds)


def _search(region: Region, job: Job, keep_last: bool, worker: Worker) -> JobResult:
    local = Worker(region.space(worker.space), worker.halt)
    return local.anneal(region.start(), job, keep_last=keep_last)
