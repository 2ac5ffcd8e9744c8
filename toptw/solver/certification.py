"""Search and proof by turns or side by side, since a weak plan makes a proof slow."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

from toptw.budget import Budget
from toptw.exact.arc_flow.prover import ArcFlowProver
from toptw.exact.prover import Prover
from toptw.model.problem import Problem
from toptw.plans.certificate import Certificate, Method, TravelProof
from toptw.plans.events import Callback
from toptw.pools.route_table import RouteTable
from toptw.settings import RunOptions
from toptw.solver.least_travel import LeastTravel
from toptw.solver.referee import Referee
from toptw.solver.tasks import Task

_FIRST_SEARCH_SECONDS_PER_STOP = 0.003
_MOST_FIRST_SEARCH_SHARE = 0.3
_PROOF_PER_SEARCH = 4  # how much longer the proof runs, when the two share a thread
_PROOF_PER_SEARCH_BESIDE = 3  # the same, for each thread but the proof's own
_MOST_ROUND_SHARE = 0.3  # of the time so far, for which those threads are away at once
_LONGEST_ROUND = 8.0  # seconds of search before its routes reach the proof
_SHORTENING_SHARE = 0.25  # of the time left, where the proof of least travel is still to come
_HEAD_START = 0.1  # seconds in which many a proof is over before another search has begun


class CertifyTask(Task):
    def __init__(
        self,
        problem: Problem,
        options: RunOptions,
        callback: Callback | None,
        method: Method,
        travel: LeastTravel | None = None,
    ) -> None:
        super().__init__(problem, options, callback)
        self._method, self._rounds, self._travel = method, 0, travel
        self._handed_over: RouteTable | None = None
        self._round_seconds = min(
            0.05 + _FIRST_SEARCH_SECONDS_PER_STOP * problem.stop_count,
            _MOST_FIRST_SEARCH_SHARE * self.budget.remaining,
        )
        new_prover = ArcFlowProver if method == "arc-flow" else Prover
        self._referee = Referee(problem, self.incumbent, new_prover(problem, self.incumbent))

    def proof(self) -> Certificate | None:
        return self._referee.proof

    def travel_proof(self) -> TravelProof | None:
        return self._travel.proof if self._travel else None

    def _work(self) -> None:
        self._search_first()
        if self.options.iterations is not None:
            while self._prove(None) and self._goes_on:
                pass
        else:
            if self._method == "arc-flow":
                self._prove(None)
            if self.options.threads > 1:
                self._prove_beside_search()
            else:
                self._prove_between_searches()
        iterations = self.options.iterations if self.incumbent.is_settled else 0
        has_more = self._travel and iterations is None
        with self.budget.part(
            _SHORTENING_SHARE * self.budget.remaining if has_more else None
        ) as budget:
            self._search(replace(self.options, iterations=iterations), budget, None)
        self._judge_at_the_end(self._referee)
        if self._travel and self.incumbent.verdict == "optimal":
            self._travel.prove(self.progress, self._routes, self.budget)

    @property
    def _is_over(self) -> bool:
        return self.incumbent.is_settled or self.budget.expired

    def _search_first(self) -> None:
        """The arc-flow model takes no turns in it, and so must be left its share of the time."""
        referee = None if self._method == "arc-flow" else self._referee
        seconds: float | None = self._round_seconds
        if self.options.iterations is not None:
            seconds = None if referee else _MOST_FIRST_SEARCH_SHARE * self.budget.remaining
        with self.budget.part(seconds) as budget:
            self._search(replace(self.options, minds_travel=False), budget, referee)

    def _search_again(self, threads: int, most_seconds: float = _LONGEST_ROUND) -> None:
        self._rounds += 1
        self._round_seconds = min(2 * self._round_seconds, most_seconds, _LONGEST_ROUND)
        seed = (self.options.seed + self._rounds) % 2**64
        options = replace(self.options, seed=seed, threads=threads, minds_travel=False)
        is_alone = self._referee.is_exhausted  # then nothing waits for the search's routes
        with self.budget.part(None if is_alone else self._round_seconds) as budget:
            self._search(options, budget, None)

    def _prove(self, seconds: float | None, until: Future[None] | None = None) -> bool:
        """Whether the turn has ended with the verifier accepting or rejecting a claim."""
        with self.budget.part(seconds) as budget:
            if until:
                until.add_done_callback(lambda _: budget.cancel())
            self._advance(budget)
        if until:
            until.result()
        return self._judge(self._referee, self.budget)

    def _prove_together(self, seconds: float) -> None:
        """On all threads, for as long as the proof has work for them."""
        helping = self._referee.helped_by(self.options.threads - 1)
        with self.budget.part(seconds) as budget, helping as crew:
            if crew:
                self._advance(budget, lambda: crew.is_underused)
        self._judge(self._referee, self.budget)

    def _advance(self, budget: Budget, is_enough: Callable[[], bool] = bool) -> None:
        def on_step() -> None:
            self.progress.tell_if_due("proof")
            if is_enough():
                budget.cancel()

        routes = None if self._routes is self._handed_over else self._routes
        self._handed_over = self._routes
        with self.progress.timing("proof"):
            self._referee.advance(routes, budget, None, on_step)

    def _prove_between_searches(self) -> None:
        self._prove(_PROOF_PER_SEARCH * self._round_seconds)
        while not self._is_over:
            self._search_again(threads=1)
            self._prove(_PROOF_PER_SEARCH * self._round_seconds)

    def _prove_beside_search(self) -> None:
        self._prove(_HEAD_START)
        with ThreadPoolExecutor(1) as executor:
            while not self._is_over:
                threads = self.options.threads - (not self._referee.is_exhausted)
                longest = _HEAD_START + _MOST_ROUND_SHARE * self.budget.elapsed
                self._prove(None, until=executor.submit(self._search_again, threads, longest))
                if not self._is_over:
                    self._prove_together(_PROOF_PER_SEARCH_BESIDE * self._round_seconds)
