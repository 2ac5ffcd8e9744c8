"""Search and proof by turns or side by side, since a weak plan makes a proof slow."""

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

from toptw.exact.arc_flow.prover import ArcFlowProver
from toptw.exact.choice import prover_for
from toptw.exact.prover import Prover
from toptw.model.instance import Instance
from toptw.model.problem import Problem
from toptw.plans.certificate import Certificate, Method
from toptw.plans.events import Callback
from toptw.pools.route_table import RouteTable
from toptw.solver.request import Request
from toptw.solver.tasks import Task
from toptw.solver.warm_up import compile_the_rest

_FIRST_SEARCH_SECONDS_PER_STOP = 0.003
_MOST_FIRST_SEARCH_SHARE = 0.3
_PROOF_PER_SEARCH = 4  # how much longer the proof runs, when the two share a thread
_LONGEST_ROUND = 8.0  # seconds of search before its routes reach the proof
_HEAD_START = 0.1  # seconds in which many a proof is over before another search has begun


class CertifyTask(Task):
    def __init__(
        self, problem: Problem, request: Request, callback: Callback | None, method: Method
    ) -> None:
        super().__init__(problem, request, callback)
        self._method, self._rounds = method, 0
        self._handed_over: RouteTable | None = None
        self._round_seconds = min(
            0.05 + _FIRST_SEARCH_SECONDS_PER_STOP * problem.stop_count,
            _MOST_FIRST_SEARCH_SHARE * self.budget.remaining,
        )
        self._prover: Prover | ArcFlowProver = (
            ArcFlowProver(problem, self.incumbent)
            if method == "arc-flow"
            else prover_for(problem, self.incumbent)
        )

    def certificate(self, instance: Instance) -> Certificate | None:
        return self._prover.certificate(instance) if isinstance(self._prover, Prover) else None

    def _work(self) -> None:
        self._search_first()
        if self.request.iterations is not None or self._method == "arc-flow":
            self._prove(None)
            if self.request.iterations is None and not self._is_over:  # the proof cannot go on
                self._search_again(self.request.threads)
        elif self.request.threads > 1:
            self._prove_beside_search()
        else:
            self._prove_between_searches()
        if self.incumbent.conflict is not None:
            self._prove(self._round_seconds)  # to name fewer stops
        else:
            iterations = self.request.iterations if self.incumbent.is_settled else 0
            with self.budget.part() as budget:
                self._search(replace(self.request, iterations=iterations), budget, None)
        compile_the_rest(self.request.settings, self.problem.rules is not None)

    @property
    def _is_over(self) -> bool:
        return self.incumbent.is_settled or self.budget.expired

    def _search_first(self) -> None:
        """The arc-flow model takes no turns in it, and so must be left its share of the time."""
        prover = self._prover if isinstance(self._prover, Prover) else None
        seconds: float | None = self._round_seconds
        if self.request.iterations is not None:
            seconds = None if prover else _MOST_FIRST_SEARCH_SHARE * self.budget.remaining
        with self.budget.part(seconds) as budget:
            self._search(replace(self.request, minds_travel=False), budget, prover)

    def _search_again(self, threads: int) -> None:
        self._rounds += 1
        self._round_seconds = min(2 * self._round_seconds, _LONGEST_ROUND)
        seed = (self.request.seed + self._rounds) % 2**64
        request = replace(self.request, seed=seed, threads=threads, minds_travel=False)
        is_alone = self._prover.is_exhausted  # then nothing waits for the search's routes
        with self.budget.part(None if is_alone else self._round_seconds) as budget:
            self._search(request, budget, None)

    def _prove(self, seconds: float | None, until: Future[None] | None = None) -> None:
        routes = None if self._routes is self._handed_over else self._routes
        self._handed_over = self._routes
        with self.budget.part(seconds) as budget, self.progress.timing("proof"):
            if until:
                until.add_done_callback(lambda _: budget.cancel())
            self._prover.advance(routes, budget, on_step=lambda: self.progress.tell_if_due("proof"))

    def _prove_between_searches(self) -> None:
        self._prove(_PROOF_PER_SEARCH * self._round_seconds)
        while not self._is_over:
            self._search_again(threads=1)
            self._prove(_PROOF_PER_SEARCH * self._round_seconds)

    def _prove_beside_search(self) -> None:
        self._prove(_HEAD_START)
        with ThreadPoolExecutor(1) as executor:
            while not self._is_over:
                threads = self.request.threads - (not self._prover.is_exhausted)
                searching = executor.submit(self._search_again, threads)
                self._prove(None, until=searching)
                searching.result()
