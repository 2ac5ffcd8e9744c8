"""The state that the phases of one search share, and the steps that they all take."""

from dataclasses import replace
from functools import partial
from math import inf

import numpy as np

from toptw.budget import Budget
from toptw.model.arrays import Indices
from toptw.model.objective import Worth
from toptw.model.problem import Plan, Problem
from toptw.plans.solution import FlatPlan, Solution
from toptw.search.arrays import Records
from toptw.search.memory.elite_set import EliteSet
from toptw.search.memory.route_memory import RouteMemory
from toptw.search.memory.route_store import RouteStore, filled
from toptw.search.rng import new_rng
from toptw.search.space import Scales, SearchSpace
from toptw.search.starts.builder import StartBuilder
from toptw.search.worker import Effort, Job, JobResult, LocalSearch, WorkerPool
from toptw.settings import RunOptions
from toptw.solver.hooks import Hooks
from toptw.solver.limit_prices import LimitPrices
from toptw.solver.progress import Progress

_USUAL_ITERATIONS_PER_SECOND = {"strings": 150_000, "giant-tour": 3000}


class SearchState:
    def __init__(
        self,
        problem: Problem,
        options: RunOptions,
        budget: Budget,
        progress: Progress,
        hooks: Hooks | None = None,
    ) -> None:
        self.hooks = hooks = hooks or Hooks(options.settings, budget, None)
        self.is_first = False
        """Whether this is the first search that a user's call makes."""
        self.suggested: Solution | None = None
        """A best plan from outside, which the search has yet to carry on from."""
        self.problem, self.settings, self.options = problem, options.settings, options
        self.budget, self.progress, self.incumbent = budget, progress, progress.incumbent
        self.rng = np.random.default_rng(options.seed)
        self.space = SearchSpace.of(problem)
        self.builder = StartBuilder(self.space.data, new_rng(self.rng))
        admit = hooks.admit if hooks.has_own("admit") else None
        self.memory = RouteMemory(self.settings.memory, self.space.data, self.rng, hooks.run, admit)
        self.elites = EliteSet(self.settings.search.elites, self.space.stop_count, alike=1.0)
        self.workers = WorkerPool(self.space, options.threads, budget.halt)
        self.prices = LimitPrices(self.space)
        self.multipliers: np.ndarray | None = None
        """Of the stops, in ticks, as the Lagrangian heuristic left them."""
        self.worth, self._iterations_made = Worth(problem), 0
        self._usual_speed = _USUAL_ITERATIONS_PER_SECOND[self.settings.search.perturbation]
        self._iterations_left = inf if options.iterations is None else options.iterations

    @property
    def best(self) -> Solution:
        assert self.incumbent.best is not None, "the greedy start comes first"
        return self.incumbent.best

    @property
    def share_done(self) -> float:
        if self.options.iterations is not None:
            return 1 - self._iterations_left / max(1, self.options.iterations)
        elapsed = self.budget.elapsed
        return elapsed / max(elapsed + self.budget.remaining, 1e-9)

    @property
    def seconds_worked(self) -> float:
        """Under an iteration limit the iterations stand in for the clock, so that runs repeat."""
        if self.options.iterations is None:
            return self.budget.elapsed
        return self.share_done * self.options.iterations / self._usual_speed

    @property
    def seconds_allowed(self) -> float:
        """For the whole search, in the terms of `seconds_worked`."""
        if self.options.iterations is None:
            return self.budget.elapsed + self.budget.remaining
        return self.options.iterations / self._usual_speed

    @property
    def finished(self) -> bool:
        return self.is_spent or self.incumbent.is_settled

    @property
    def is_spent(self) -> bool:
        return self._iterations_left <= 0 or self.budget.expired

    @property
    def is_over(self) -> bool:
        """Whether even steps that take no iterations should stop."""
        return self.budget.expired or self.incumbent.is_settled

    def expected_iterations(self) -> float:
        """In the whole search, going by the speed so far."""
        if self.options.iterations is not None:
            return max(1, self.options.iterations)
        if self._iterations_made:
            return self._iterations_made / self.share_done
        return max(1, self._usual_speed * self.options.threads * self.budget.remaining)

    def improve(
        self, local_search: LocalSearch, start: FlatPlan, effort: Effort, phase: str
    ) -> None:
        """Have a worker run iterated local search from `start`."""
        if not self.finished:
            job = replace(self.new_job(effort), enough=self.space.full_worth)
            work = partial(local_search, start=start, job=job)
            self.workers.submit(work, partial(self._receive_run, phase))

    def new_job(self, effort: Effort, scales: Scales | None = None) -> Job:
        effort = effort.at_most(self._iterations_left)
        self._iterations_left -= effort.iterations
        admit_from = self.memory.admit_from(self.best, self.worth)
        return Job(effort, scales or self.prices.scales(self.best), admit_from, new_rng(self.rng))

    def give_back(self, iterations: int) -> None:
        """Those that a job was given, and did not need."""
        self._iterations_left += iterations

    def lend(self, share: float) -> tuple[RunOptions, Budget]:
        """For a search of its own, which gets that share of what is left."""
        if self.options.iterations is None:
            return self.options, self.budget.part(share * self.budget.remaining)
        iterations = int(share * self._iterations_left)
        self._iterations_left -= iterations
        return replace(self.options, iterations=iterations), self.budget.part()

    def receive(self, phase: str, result: JobResult, seconds: float) -> None:
        if result.log is not None:
            self._remember(result.log, phase)
        self.count(phase, seconds, result.iterations)
        self.adopt(result.solution, phase)

    def adopt(self, solution: Solution, phase: str) -> None:
        """Offer a solution to the route memory, the elite set and the incumbent."""
        self._remember(self.builder.log_of(solution), phase)
        self.elites.offer(solution)
        self.incumbent.offer(solution, phase)

    def take_suggestions(self) -> None:
        if routes := self.hooks.suggested_routes():
            self.memory.add_table(routes)
        for plan in self.hooks.suggested_plans():
            if (solution := self.take_plan(plan)) is self.best:
                self.suggested = solution

    def take_plan(self, plan: Plan) -> Solution:
        """One from outside, which has been checked."""
        with self.progress.timing("given"):
            self.adopt(solution := self.builder.from_plan(plan), "given")
        return solution

    def count(self, phase: str, seconds: float, iterations: int) -> None:
        self._iterations_made += iterations
        self.progress.count(phase, seconds, iterations)

    def remember_routes(self, entries: Records, stops: Indices, phase: str) -> None:
        self.memory.absorb(entries, stops, phase, self.progress.iterations, self.progress.seconds)

    def _receive_run(self, phase: str, result: JobResult, seconds: float) -> None:
        self.prices.follow_slack(result.last)
        self.receive(phase, result, seconds)

    def _remember(self, log: RouteStore, phase: str) -> None:
        self.remember_routes(*filled(log), phase)
