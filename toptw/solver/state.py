"""The state that the phases of one search share, and the steps that they all take."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from math import inf

import numpy as np

from toptw.budget import Budget
from toptw.model.problem import Problem
from toptw.search.memory.elite_set import Elites
from toptw.search.memory.route_memory import RouteMemory
from toptw.search.rng import new_rng
from toptw.search.route.flat import Solution
from toptw.search.space import Terrain
from toptw.search.starts.builder import Composer
from toptw.search.worker import Effort, Job, Outcome, Worker
from toptw.search.worker_pool import Crew
from toptw.solver.progress import Scoreboard
from toptw.solver.request import Request

_USUAL_ITERATIONS_PER_SECOND = 150_000


class Run:
    def __init__(
        self, problem: Problem, request: Request, budget: Budget, board: Scoreboard
    ) -> None:
        settings = request.settings
        self.problem, self.settings, self.request = problem, settings, request
        self.budget, self.board = budget, board
        self.rng = np.random.default_rng(request.seed)
        self.terrain = Terrain.of(problem)
        self.composer = Composer(self.terrain.model, new_rng(self.rng))
        self.memory = RouteMemory(settings.memory, self.terrain.model, self.rng)
        self.anneals = settings.search.perturbation == "strings"
        self.elites = Elites(settings.search.elites, problem.stop_count, alike=1.0)
        self.crew = Crew(self.terrain, request.threads, budget.halt)
        self._iterations_left = inf if request.iterations is None else request.iterations

    @property
    def best(self) -> Solution:
        assert self.board.best is not None, "the greedy start comes first"
        return self.board.best

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        if self.request.iterations is not None:
            return 1 - self._iterations_left / max(1, self.request.iterations)
        elapsed = self.budget.elapsed
        return elapsed / max(elapsed + self.budget.remaining, 1e-9)

    @property
    def finished(self) -> bool:
        return self._iterations_left <= 0 or self.is_over

    @property
    def is_over(self) -> bool:
        """Whether even steps that take no iterations should stop."""
        return self.budget.expired or self.board.is_settled

    def expected_iterations(self) -> float:
        """In the whole run, going by the speed so far."""
        if self.request.iterations is not None:
            return max(1, self.request.iterations)
        if self.board.iterations:
            return self.board.iterations / self.progress
        return max(1, _USUAL_ITERATIONS_PER_SECOND * self.request.threads * self.budget.remaining)

    def improve(self, start: Solution, effort: Effort, phase: str) -> None:
        """Have a worker run iterated local search from `start`."""
        if self.finished:
            return
        search = Worker.anneal if self.anneals else Worker.iterate_on_tours
        work = partial(search, start=start.packed, job=self.new_job(effort))
        self.crew.submit(work, partial(self.receive, phase))

    def new_job(self, effort: Effort) -> Job:
        effort = effort.at_most(self._iterations_left)
        self._iterations_left -= effort.iterations
        admit_from = self.memory.admit_from(self.best.worth, self.terrain.required_worth)
        return Job(effort, self.terrain.scales(self.best), admit_from, new_rng(self.rng))

    def receive(self, phase: str, outcome: Outcome, seconds: float) -> None:
        if outcome.log is not None:
            self.memory.absorb(outcome.log, phase, self.board.iterations, self.budget.elapsed)
        self.board.count(phase, seconds, outcome.iterations)
        self.adopt(outcome.solution, phase)

    def adopt(self, solution: Solution, phase: str) -> None:
        """Offer a solution to the memory, the elites and the scoreboard."""
        log = self.composer.log_of(solution)
        self.memory.absorb(log, phase, self.board.iterations, self.budget.elapsed)
        self.elites.offer(solution)
        self.board.offer(solution, phase)

    @contextmanager
    def timing(self, phase: str) -> Iterator[None]:
        began = self.budget.elapsed
        yield
        self.board.count(phase, self.budget.elapsed - began)
