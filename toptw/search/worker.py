"""The threads that improve solutions by iterated local search."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from toptw.budget import CLOCK, Halt
from toptw.model.arrays import Indices, Ints
from toptw.plans.solution import FlatPlan, Solution
from toptw.search.anneal.annealing import Annealing, Scratch, anneal, new_scratch
from toptw.search.anneal.ejection import Ejection, eject
from toptw.search.local.descent import TourScratch, iterate_on_tours, new_tour_scratch
from toptw.search.memory.route_store import RouteStore, clear, most_routes, new_store
from toptw.search.penalised.annealing import Cooling, anneal_tours
from toptw.search.penalised.assembly import Assembly, new_assembly
from toptw.search.penalised.breeding import Generation, breed
from toptw.search.penalised.tours import Tours, new_tours
from toptw.search.rng import Rng
from toptw.search.route.editing import new_flat, set_routes, snapshot
from toptw.search.route.routes import new_routes
from toptw.search.space import Scales, SearchSpace
from toptw.search.travel.rerouting import Prices, Rerouter, new_rerouter, reroute

NEVER_REACHED = 2**62
_NO_STOPS = np.zeros(0, np.int32)
_LOGGED_ROUTES = 4096
_STOPS_PER_ROUTE = 32

Outcome = TypeVar("Outcome")

_JOBS_PER_THREAD = 2  # one running and one waiting, so that no thread idles


@dataclass(frozen=True)
class Effort:
    """The length of one run, and its first and last temperature in units of that of `Scales`."""

    iterations: int
    hot: float = 0.0
    cold: float = 0.0

    def stretched(self, factor: float) -> "Effort":
        return replace(self, iterations=int(self.iterations * factor))

    def at_most(self, iterations: float) -> "Effort":
        return replace(self, iterations=int(min(self.iterations, iterations)))


@dataclass(frozen=True)
class Job:
    """All that decides a run, so that its result does not depend on the thread that makes it."""

    effort: Effort
    scales: Scales
    admit_from: int
    rng: Rng
    enough: int = NEVER_REACHED  # the worth at which it ends early


@dataclass(frozen=True)
class JobResult:
    solution: Solution  # the best that it met
    last: Solution
    iterations: int
    log: RouteStore | None = None  # the routes met on the way; valid until the worker's next run
    rate: float | None = None  # the price of time at the end of a penalised run


LocalSearch = Callable[..., JobResult]
"""A method of Worker that takes a `start` and a `job`."""


class Worker:
    """One thread's scratch space, and the searches that use it."""

    def __init__(self, space: SearchSpace, halt: Halt) -> None:
        self.space, self.halt = space, halt
        self._routes = new_routes(space.data)
        logged = min(_LOGGED_ROUTES, most_routes(space.data))
        self._log = new_store(logged, logged * _STOPS_PER_ROUTE)

    def anneal(self, start: FlatPlan, job: Job) -> JobResult:
        space, annealing = self.space, annealing_for(self.space, job)
        best = self._begin(start)
        tables = (space.data, space.candidates, space.weights)
        made = anneal(
            *tables, self._routes, self._scratch, annealing, best, self._log, job.rng, self.halt
        )
        return self._result(best, made)

    def eject(self, start: FlatPlan, job: Job, penalties: Ints) -> JobResult:
        """Seeks room for the required stops. It raises their `penalties` in place."""
        space, best = self.space, self._begin(start)
        ejection = Ejection(
            required=np.flatnonzero(space.worth >= space.required_worth).astype(np.int32),
            penalties=penalties,
            annealing=annealing_for(self.space, job),
        )
        tables = (space.data, space.candidates, space.weights)
        made = eject(*tables, self._routes, self._scratch, ejection, best, job.rng, self.halt)
        return self._result(best, made)

    def reroute(self, start: FlatPlan, job: Job, prices: Prices, longest_string: int) -> JobResult:
        """It moves the `prices` in place."""
        best, annealing = self._begin(start), annealing_for(self.space, job)
        inputs = (self.space.data, self._rerouter, prices, self._routes, annealing, longest_string)
        made = reroute(*inputs, best, self._log, job.rng, self.halt)
        return self._result(best, made)

    def anneal_penalised(
        self, start: FlatPlan, job: Job, area: Indices, stretch: float, outline: Indices = _NO_STOPS
    ) -> JobResult:
        """Only for a space that `has_only_shifts`. The routes of `start` may overrun.

        They first take in the `outline`, which are unvisited stops.
        """
        best, effort, scales = self._begin(start), job.effort, job.scales
        size = start.offsets[-1]
        best.stops[:size], best.offsets[:] = start.stops[:size], start.offsets
        cooling = Cooling(
            iterations=_iterations(self.space, job),
            outline=outline,
            area=area,
            hot=effort.hot * scales.temperature,
            cold=effort.cold * scales.temperature,
            visit_time=float(scales.visit_time),
            usual_rate=scales.usual_rate,
            stretch=stretch,
            enough=job.enough,
        )
        made = anneal_tours(self._tours, self.space.chances, cooling, best, job.rng, self.halt)
        return replace(self._result(best, made), rate=self._tours.totals["rate"].mean())

    def breed(self, start: FlatPlan, job: Job, generation: Generation, turns: Indices) -> JobResult:
        """Writes the children of the members in `turns`. Its result is the best that fits."""
        best, scratch = self._begin(start), (self._tours, self._assembly)
        breed(*scratch, self.space.chances.neighbours, generation, turns, best, job.rng, self.halt)
        return self._result(best, job.effort.iterations)

    def iterate_on_tours(self, start: FlatPlan, job: Job) -> JobResult:
        best = self._begin(start)
        inputs = (self.space.data, self._routes, self._tour_scratch, _iterations(self.space, job))
        made = iterate_on_tours(*inputs, job.admit_from, best, self._log, job.rng, self.halt)
        return self._result(best, made)

    @cached_property
    def _scratch(self) -> Scratch:
        return new_scratch(self.space.data, self.space.candidates)

    @cached_property
    def _rerouter(self) -> Rerouter:
        return new_rerouter(self.space.data, self.space.neighbours)

    @cached_property
    def _tours(self) -> Tours:
        return new_tours(self.space.data)

    @cached_property
    def _assembly(self) -> Assembly:
        return new_assembly(self.space.data)

    @cached_property
    def _tour_scratch(self) -> TourScratch:
        return new_tour_scratch(self.space.data)

    def _begin(self, start: FlatPlan) -> FlatPlan:
        clear(self._log)
        set_routes(self.space.data, self._routes, start)
        return new_flat(self.space.data)

    def _result(self, best: FlatPlan, iterations: int) -> JobResult:
        last = snapshot(self.space.data, self._routes)
        set_routes(self.space.data, self._routes, best)
        return JobResult(snapshot(self.space.data, self._routes), last, iterations, self._log)


def annealing_for(space: SearchSpace, job: Job) -> Annealing:
    scales = job.scales
    return Annealing(
        iterations=_iterations(space, job),
        hot=job.effort.hot * scales.temperature,
        cold=job.effort.cold * scales.temperature,
        travel_weight=scales.travel_weight,
        strain_weight=space.data.full.strain_weight if space.data.full else 0.0,
        visit_time=scales.visit_time,
        time_share=scales.time_share,
        excursion_share=space.excursion_share,
        idling_share=space.idling_share,
        admit_from=job.admit_from,
        enough=job.enough,
    )


def _iterations(space: SearchSpace, job: Job) -> int:
    """Each draws a stop, and kernels do not check that there is one."""
    return job.effort.iterations if space.stop_count else 0


class WorkerPool:
    """Runs jobs on several threads, and hands back their results in the order they were given.

    That order does not depend on timing, so the same seed and thread count give the same search.
    """

    def __init__(self, space: SearchSpace, threads: int, halt: Halt) -> None:
        self._executor = ThreadPoolExecutor(threads) if threads > 1 else None
        seats = _JOBS_PER_THREAD * threads if threads > 1 else 1
        self._idle = [Worker(space, halt) for _ in range(seats)]
        self._busy: deque[tuple[Worker, Future[Any], Callable[[Any, float], None]]] = deque()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        if error_type is None:
            self.drain()
        if self._executor:
            self._executor.shutdown(wait=False, cancel_futures=True)

    def submit(
        self, work: Callable[[Worker], Outcome], receive: Callable[[Outcome, float], None]
    ) -> None:
        """`receive` also gets the seconds taken. Returns once there is room for another job."""
        if self._executor is None:
            receive(*_timed(work, self._idle[0]))
            return
        worker = self._idle.pop()
        self._busy.append((worker, self._executor.submit(_timed, work, worker), receive))
        if not self._idle:
            self.collect_oldest()

    def collect_oldest(self) -> None:
        worker, future, receive = self._busy.popleft()
        receive(*future.result())
        self._idle.append(worker)

    def drain(self) -> None:
        while self._busy:
            self.collect_oldest()


def _timed(work: Callable[[Worker], Outcome], worker: Worker) -> tuple[Outcome, float]:
    began = CLOCK.now()
    return work(worker), CLOCK.now() - began
