"""`certify`: searches for a plan, then proves it optimal or says how far from that it can be."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Any, get_args

from toptw.api.result import result_of, result_without_plan
from toptw.api.solving import solve
from toptw.budget import Budget, run_interruptibly
from toptw.errors import InputError, shown, suggestion
from toptw.exact.arc_flow.prover import ArcFlowProver
from toptw.exact.prover import Prover
from toptw.limits import MAX_TIME
from toptw.model.instance import Instance
from toptw.model.problem import Plan
from toptw.plans.certificate import CERTIFY_SECONDS, Method
from toptw.plans.events import Callback, Event
from toptw.plans.result import Interrupted, Result
from toptw.pools.pool import RoutePool
from toptw.proof_log import ProofLog
from toptw.settings import Preset, Settings
from toptw.solver.request import Request, require_inputs

_FIRST_SEARCH_SECONDS_PER_STOP = 0.003
_MOST_FIRST_SEARCH_SHARE = 0.3
_PROOF_PER_SEARCH = 4  # how much longer the proof runs, when the two share a thread
_LONGEST_ROUND = 8.0  # seconds of search before its plan reaches the proof
_HEAD_START = 0.1  # seconds in which many a proof is over before another search has begun
_FINISH_SHARE = 0.01


def certify(
    instance: Instance,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int = 1,
    preset: Preset = "hybrid",
    settings: Settings | Mapping[str, object] | None = None,
    start: Result | Sequence[Sequence[str]] | None = None,
    pool: RoutePool | None = None,
    callback: Callback | None = None,
    method: Method = "branch-and-price",
) -> Result:
    """Find the best plan and prove it optimal, or else prove a bound in the time given.

    The options are those of `solve`. `time_limit` is 60 seconds by default, and `iterations`
    limits only the search. With the default method, `result.certificate` holds a proof of the
    status and the bound that `verify` can recheck.
    """
    if method not in get_args(Method):
        raise InputError(f"unknown method {shown(method)}{suggestion(method, get_args(Method))}")
    require_inputs(instance, pool)
    request = Request.checked(time_limit, iterations, seed, threads, preset, settings)
    seconds = CERTIFY_SECONDS if request.seconds is None else request.seconds
    iterations, threads = request.iterations, request.threads
    with Budget(seconds * (1 - _FINISH_SHARE)) as budget:
        prover = (ArcFlowProver if method == "arc-flow" else Prover)(instance.problem)
        attempt = _Attempt(instance, prover, request.settings, request.seed, budget, callback)

        def run() -> None:
            attempt.search_first(iterations, threads, start, pool)
            if iterations is not None or method == "arc-flow":
                attempt.prove(None)
            elif threads > 1:
                attempt.prove_beside_search(threads - 1)
            else:
                attempt.prove_between_searches()
            attempt.shorten_travel()

        try:
            run_interruptibly(run, budget)
        except KeyboardInterrupt:
            if attempt.searched is None:
                raise
            raise Interrupted(attempt.result()) from None
        finally:
            budget.cancel()
    return attempt.result()


class _Attempt:
    """A weak plan makes a proof slow, so the search goes on for as long as the proof does."""

    def __init__(
        self,
        instance: Instance,
        prover: Prover | ArcFlowProver,
        settings: Settings,
        seed: int,
        budget: Budget,
        callback: Callback | None,
    ) -> None:
        self._instance, self._prover, self._budget = instance, prover, budget
        self._settings, self._seed = settings, seed
        self._log = ProofLog(budget, callback)
        self.searched: Result | None = None  # by the latest search
        self._handed_over: Result | None = None
        self._rounds = 0
        self._round_seconds = min(
            0.05 + _FIRST_SEARCH_SECONDS_PER_STOP * len(instance.stops),
            _MOST_FIRST_SEARCH_SHARE * budget.remaining,
        )

    def search_first(
        self, iterations: int | None, threads: int, start: Any, pool: RoutePool | None
    ) -> None:
        seconds = self._round_seconds if iterations is None else self._budget.remaining
        self._search(seconds, iterations=iterations, threads=threads, start=start, pool=pool)
        self.prove(0)

    def prove(self, seconds: float | None, until: Future[None] | None = None) -> None:
        searched, plan, routes = self.searched, None, None
        if searched is not None and searched is not self._handed_over:
            self._handed_over, plan = searched, self._plan_of(searched)
            routes = searched.pool.table if searched.pool else None
        with self._budget.part(seconds) as budget, self._log.proving():
            if until:
                until.add_done_callback(lambda _: budget.cancel())
            self._prover.advance(plan, routes, budget, report=self._report)
            self._report()

    def prove_between_searches(self) -> None:
        self.prove(_PROOF_PER_SEARCH * self._round_seconds)
        while not self._is_over:
            self._search_again(1)
            self.prove(_PROOF_PER_SEARCH * self._round_seconds)

    def prove_beside_search(self, threads: int) -> None:
        self.prove(_HEAD_START)
        with ThreadPoolExecutor(1) as executor:
            while not self._is_over:
                searching = executor.submit(self._search_again, threads + self._prover.is_exhausted)
                self.prove(None, until=searching)
                searching.result()
                self.prove(0)

    def shorten_travel(self) -> None:
        """A plan that the proof found has the right stops, but in any order."""
        if self._prover.infeasible:
            self.prove(self._round_seconds)  # to name fewer stops
        elif self._prover_is_ahead:
            self._search_again(1, iterations=0)
            self.prove(0)

    def result(self) -> Result:
        instance, prover, searched = self._instance, self._prover, self.searched
        assert searched is not None
        plan = prover.plan if self._prover_is_ahead else self._plan_of(searched)
        # After Ctrl-C the prover may still be running, so the result claims what was certified.
        certificate = prover.certificate(instance) if isinstance(prover, Prover) else None
        bound = certificate.bound if certificate else None if prover.infeasible else prover.bound
        if plan is not None:
            assert bound is not None, "a fault in toptw: a feasible instance was called infeasible"
            result = result_of(instance, plan, bound)
        elif bound is None:
            result = result_without_plan(instance, "infeasible", prover.conflict)
        else:
            missing = [instance.stop_index[stop] for stop in searched.unserved_required]
            result = result_without_plan(instance, "unknown", missing, bound)
        if searched.pool is not None and self._prover_is_ahead:
            searched.pool.add_plan(instance, result.routes)
        if certificate:
            routes = None if plan is None else result.routes
            result.certificate = replace(certificate, routes=routes)
        return replace(
            result,
            seed=self._seed,
            settings=self._settings.as_dict(),
            iterations=self._log.iterations,
            phases=self._log.phases(),
            history=list(self._log.history),
            pool=searched.pool,
            seconds=round(self._budget.elapsed, 3),
        )

    @property
    def _is_over(self) -> bool:
        prover, plan = self._prover, self._prover.plan
        is_proven = plan is not None and self._instance.problem.profit_of(plan) == prover.bound
        return is_proven or prover.infeasible or self._budget.expired

    @property
    def _prover_is_ahead(self) -> bool:
        own, other = self._prover.plan, self._plan_of(self.searched)
        profit_of = self._instance.problem.profit_of
        return own is not None and (other is None or profit_of(own) > profit_of(other))

    def _search_again(self, threads: int, iterations: int | None = None) -> None:
        assert self.searched is not None
        self._round_seconds = min(2 * self._round_seconds, _LONGEST_ROUND)
        is_alone = self._prover.is_exhausted  # then nothing waits for the search's plan
        seconds = min(self._budget.remaining, MAX_TIME if is_alone else self._round_seconds)
        plan, names = self._prover.plan, self._instance.stop_ids
        start = [[names[stop] for stop in route] for route in plan] if plan else None
        if not self._prover_is_ahead and self.searched.profit is not None:
            start = self.searched.routes
        self._search(
            seconds, iterations=iterations, threads=threads, start=start, pool=self.searched.pool
        )

    def _search(self, seconds: float, **options: Any) -> None:
        # Bounds are the proof's business, but the first search may as well end early by one.
        settings = self._settings.changed({"bound.share": 0} if self._rounds else {})
        seed, self._rounds = (self._seed + self._rounds) % 2**64, self._rounds + 1

        def relay(event: Event) -> bool:
            self._log.relay(event)
            return self._is_over

        self.searched = solve(
            self._instance,
            time_limit=seconds,
            seed=seed,
            settings=settings,
            callback=relay,
            **options,
        )
        self._log.end_search(self.searched)

    def _report(self) -> None:
        plan = self._prover.plan
        profit = None if plan is None else self._instance.problem.profit_of(plan)
        self._log.note_proof(profit, None if self._prover.infeasible else self._prover.bound)

    def _plan_of(self, result: Result | None) -> Plan | None:
        index = self._instance.stop_index
        return (
            None
            if result is None or result.profit is None
            else [[index[stop] for stop in route] for route in result.routes]
        )
