"""The first solutions: a greedy one, and then one that serves the required stops."""

from collections.abc import Callable
from functools import partial

import numpy as np

from toptw.exact.partial import with_needs_rewarded
from toptw.model.arrays import Floats, Indices, Ints
from toptw.plans.solution import FlatPlan, Solution
from toptw.search.covering import Covering, new_covering, tight_resource
from toptw.search.starts.large_fleet import LargeFleetStart
from toptw.search.worker import Effort, Job, JobResult, Worker
from toptw.solver.phases.chains import Part, new_chain
from toptw.solver.progress import Progress
from toptw.solver.state import SearchState

_MANY_STOPS, _MANY_VEHICLES, _START_SHARE = 1000, 10, 0.1
_MOST_STOPS_WHOLE = 1000  # stops pass from route to route more freely than in regions
_TEMPERATURE = 3.0  # in typical legs
_MOST_SHARE = 0.9  # where optional stops are the way to required ones, the main search finds it
_SHARE_IF_INFEASIBLE = 0.4  # it fits in as many as it can, and the main search minds the profit
_FEW_MISSING, _LEAST_SHARE = 2, 0.1
_STEPS_BEFORE_COVERING = 2  # most days need no covering, nor its compilation
_FIRST_TURNS, _MOST_TURNS = 1250, 40_000  # on long routes, the most would take a whole run
_FEW_IF_COVERING = 6  # it often finds a plan while so many are still missing

_OVERBOOKED_SHARE = 0.75  # the rest is for the optional stops, which count for little there


def start_greedily(state: SearchState) -> None:
    with state.progress.timing("greedy"):
        _start(state, state.incumbent.best, None)
        state.prices.estimate(state.best)
        if state.prices.of_stops is not None:
            _start(state, None, state.prices.of_stops)
    if not state.problem.need_count:  # with costs, staying at home may be better
        state.incumbent.offer(
            state.builder.from_plan([[] for _ in state.problem.vehicle_type]), "greedy"
        )


def _start(state: SearchState, given: Solution | None, prices: Floats | None) -> None:
    problem = state.problem
    is_large = problem.stop_count > _MANY_STOPS and len(problem.vehicle_type) >= _MANY_VEHICLES
    if is_large:
        _start_large_fleet(state, given, prices)
    if state.space.has_table or not is_large:
        if given:  # with what has come in since, it may beat a fresh start
            state.adopt(state.builder.greedy(given), "greedy")
        state.adopt(state.builder.greedy(prices=prices), "greedy")


def _start_large_fleet(state: SearchState, given: Solution | None, prices: Floats | None) -> None:
    start, budget = LargeFleetStart(state.space, prices), state.budget
    ends = budget.elapsed + _START_SHARE * budget.remaining
    if given:
        state.adopt(start.filled(given), "greedy")
    state.adopt(start.from_nothing(lambda: budget.elapsed < ends), "greedy")


def find_feasible(state: SearchState, bound: Callable[[], None]) -> bool:
    """Looks for a plan that serves every required stop.

    True if it has stalled far from one, since ejection is poor at choosing stops.
    """
    if state.incumbent.complete:
        return False
    chain = new_chain(state, "feasibility", _MOST_STOPS_WHOLE)
    penalties = np.zeros((state.options.threads, state.space.stop_count), np.int64)
    effort, began = Effort(chain.iterations, _TEMPERATURE, _TEMPERATURE), state.share_done
    most = _SHARE_IF_INFEASIBLE if state.incumbent.verdict == "infeasible" else _MOST_SHARE
    coverer, steps = _Coverer.if_tight(state), 0
    few = _FEW_IF_COVERING if coverer else _FEW_MISSING
    fewest, gained_at, is_stuck = state.problem.need_count, 0.0, False
    while not (state.incumbent.complete or state.finished or state.share_done > most or is_stuck):
        scales = state.space.travel_scales(state.best)
        chain.step(partial(_eject, penalties), effort, scales, keep_last=True)
        steps += 1
        if coverer and steps >= _STEPS_BEFORE_COVERING:
            coverer.step()
        bound()  # there may be no such plan
        spent = state.share_done - began
        if (missing := state.worth.needs_missed(state.best.worth)) < fewest:
            fewest, gained_at = missing, spent
        is_stuck = fewest > few and spent > max(_LEAST_SHARE, 2 * gained_at)
    state.workers.drain()
    state.prices.estimate(state.best)  # they have fallen, since no optional stop was served
    return is_stuck


class _Coverer:
    """Each thread has a covering of its own, which begins with the best plan."""

    def __init__(self, state: SearchState, resource: int) -> None:
        self._state, self._resource = state, resource
        self._coverings: list[Covering] = []
        self._turns = _FIRST_TURNS

    @staticmethod
    def if_tight(state: SearchState) -> "_Coverer | None":
        problem = state.problem
        if problem.stop_count > _MOST_STOPS_WHOLE or problem.open_choices:
            return None
        resource = tight_resource(state.space.data, _required(state))
        return None if resource is None else _Coverer(state, resource)

    def step(self) -> None:
        state = self._state
        if state.incumbent.complete or state.finished:
            return
        inputs = (state.space.data, _required(state), self._resource, state.best.flat)
        while len(self._coverings) < state.options.threads:
            self._coverings.append(new_covering(*inputs))
        for covering in self._coverings:
            job = state.new_job(Effort(self._turns))
            work = partial(Worker.cover, covering=covering, job=job)
            state.workers.submit(work, partial(self._receive, job))
        state.workers.drain()
        self._turns = min(2 * self._turns, _MOST_TURNS)

    def _receive(self, job: Job, result: JobResult, seconds: float) -> None:
        self._state.give_back(job.effort.iterations - result.iterations)
        self._state.receive("feasibility", result, seconds)


def _required(state: SearchState) -> Indices:
    return np.flatnonzero(state.problem.required).astype(np.int32)


def _eject(penalties: Ints, worker: Worker, start: FlatPlan, job: Job, part: Part) -> JobResult:
    """No other job has the same part meanwhile."""
    own = penalties[part]
    result = worker.eject(start, job, own)
    penalties[part] = own
    return result


def serve_most_needs(state: SearchState, search: Callable[[SearchState, None], None]) -> None:
    """With far more required stops than fit, choosing among them is a problem of profit."""
    if state.finished or not (problem := with_needs_rewarded(state.problem)):
        return
    options, budget = state.lend(_OVERBOOKED_SHARE)
    progress = Progress(problem, budget, lambda _: state.progress.tell_if_due("feasibility"))
    own = SearchState(problem, options, budget, progress)
    own.adopt(own.builder.from_flat(state.best.flat), "given")
    with budget, own.workers:
        search(own, None)
    state.count("feasibility", budget.elapsed, progress.iterations)
    state.adopt(state.builder.from_flat(own.best.flat), "feasibility")
