"""One long search from one solution, made in steps: on the whole instance, or region by region."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from toptw.model.arrays import Ints
from toptw.plans.solution import FlatPlan, Solution
from toptw.search.decomposition import Decomposition, Region
from toptw.search.memory.route_store import filled
from toptw.search.space import Scales
from toptw.search.worker import NEVER_REACHED, Effort, Job, JobResult, Worker
from toptw.solver.state import SearchState


class Part(NamedTuple):
    """What a job works on: which of the threads' chains, and which of the instance's stops."""

    chain: int
    stops: Ints


Step = Callable[[Worker, FlatPlan, Job, Part], JobResult]

MOST_STOPS_SEARCHED_WHOLE = 400
_ITERATIONS_IN_A_REGION, _ITERATIONS_ON_THE_WHOLE = 1500, 4000
_CHANGED_SHARE = 0.5  # of the routes


def anneal_step(worker: Worker, start: FlatPlan, job: Job, part: Part) -> JobResult:
    return worker.anneal(start, job)


class WholeChain:
    """Each thread has a chain of its own."""

    iterations = _ITERATIONS_ON_THE_WHOLE

    def __init__(self, state: SearchState, start: Solution, phase: str) -> None:
        self._state, self._phase = state, phase
        self._solutions = [start] * state.options.threads

    def step(self, search: Step, effort: Effort, scales: Scales | None, keep_last: bool) -> None:
        """It goes on from the solution that it ended on, or else from the best that it met."""
        state, stops = self._state, np.arange(self._state.space.stop_count)
        for at, solution in enumerate(self._solutions):
            job = state.new_job(effort, scales)
            work = partial(call_step, search, solution.flat, job, Part(at, stops))
            state.workers.submit(work, partial(self._receive, at, keep_last))
        state.workers.drain()

    def _receive(self, at: int, keep_last: bool, result: JobResult, seconds: float) -> None:
        self._solutions[at] = result.last if keep_last else result.solution
        self._state.receive(self._phase, result, seconds)


class RegionChain:
    iterations = _ITERATIONS_IN_A_REGION

    def __init__(self, state: SearchState, start: Solution, phase: str) -> None:
        self._state, self._phase = state, phase
        state.workers.drain()
        self._regions = Decomposition(state.space, start, state.rng, state.options.threads)
        self._scales, self._routes_changed = state.space.scales(state.best), 0

    def step(self, search: Step, effort: Effort, scales: Scales | None, keep_last: bool) -> None:
        state = self._state
        if (region := self._regions.lend()) is None:
            state.workers.collect_oldest()
            return
        job = state.new_job(effort, scales or self._scales)
        least = job.admit_from - region.rest.worth if region.rest else NEVER_REACHED
        job = replace(job, admit_from=min(least, NEVER_REACHED))
        work = partial(_call_in_region, search, region, job)
        state.workers.submit(work, partial(self._receive, region, keep_last))

    def _receive(self, region: Region, keep_last: bool, result: JobResult, seconds: float) -> None:
        """Work on the whole plan is done only as often as a fair part of it has changed."""
        state, phase = self._state, self._phase
        whole = self._regions.take_back(region, result.last if keep_last else result.solution)
        if region.rest and result.log:
            state.remember_routes(*filled(region.in_whole_terms(result.log)), phase)
        state.count(phase, seconds, result.iterations)
        self._routes_changed += len(region.segments)
        if self._routes_changed < _CHANGED_SHARE * whole.route_count:
            state.incumbent.offer(whole, phase)
            return
        state.adopt(whole, phase)
        self._scales, self._routes_changed = state.space.scales(state.best), 0


def call_step(search: Step, start: FlatPlan, job: Job, part: Part, worker: Worker) -> JobResult:
    return search(worker, start, job, part)


def _call_in_region(search: Step, region: Region, job: Job, worker: Worker) -> JobResult:
    return search(
        Worker(region.space(worker.space), worker.halt), region.start, job, Part(0, region.stops)
    )


def new_chain(
    state: SearchState,
    phase: str,
    most_whole: int = MOST_STOPS_SEARCHED_WHOLE,
    start: Solution | None = None,
) -> WholeChain | RegionChain:
    """From `start`, or else the best solution."""
    is_large = state.problem.stop_count > most_whole and state.settings.search.regions
    return (RegionChain if is_large else WholeChain)(state, start or state.best, phase)
