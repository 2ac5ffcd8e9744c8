"""`solve`: checks its arguments, runs the search within the limits, and reports."""

import logging
import threading
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from toptw.api.result import hash_ahead, result_of, result_without_plan
from toptw.budget import CLOCK, Budget, run_interruptibly
from toptw.jit import newly_cached
from toptw.model.generator import generate
from toptw.model.instance import Instance
from toptw.model.problem import Plan
from toptw.plans.events import Callback
from toptw.plans.repair import starting_plan
from toptw.plans.result import Interrupted, Result
from toptw.pools.pool import RoutePool
from toptw.pools.route_table import RouteTable
from toptw.settings import Preset, Settings
from toptw.solver.loop import search
from toptw.solver.progress import Scoreboard
from toptw.solver.request import Request, require_inputs
from toptw.solver.state import Run

_SMALL = 15  # stops that get one second by default; the limit grows with their square
_LONGEST_DEFAULT = 10.0
_FINISH_SHARE = 0.01  # of the time limit, kept back for the last descent and the report
_MOST_FINISH_SECONDS = 0.3
_FINISH_SECONDS_PER_STOP = 4e-5
_LEAST_DESCENT_SECONDS = 0.02
# Stops, vehicles and iterations that between them reach every kernel.
_REHEARSALS = ((12, 1, 2000), (60, 3, 40_000), (450, 3, 1))
_REHEARSING = threading.Lock()


def solve(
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
) -> Result:
    """Find the plan that collects the most profit.

    `time_limit` is in seconds, by default 1 to 10 depending on the size. With `iterations` there
    is no default limit, and the same seed and thread count give the same routes. `settings` are
    changes to the preset under dotted keys, or a whole Settings. `start` is an earlier plan to
    continue from, and `pool` seeds the route memory. Ctrl-C raises Interrupted, with the best plan.
    """
    require_inputs(instance, pool)
    if time_limit is None and iterations is None:
        time_limit = min(max(1.0, (len(instance.stops) / _SMALL) ** 2), _LONGEST_DEFAULT)
    request = Request.checked(time_limit, iterations, seed, threads, preset, settings)
    attempt = _Attempt(instance, request, callback)
    hash_ahead(instance)
    with attempt.budget:
        attempt.take(start, pool)
        try:
            run_interruptibly(attempt.search, attempt.budget)
        except KeyboardInterrupt:
            if attempt.board.best is None:
                raise
            raise Interrupted(attempt.result()) from None
        finally:
            attempt.budget.cancel()
    return attempt.result()


def _compile_the_rest(settings: Settings) -> None:
    """After a first run that ended early, so that no later one has to stop and compile."""
    is_due = newly_cached.is_set() and settings.search.perturbation == "strings"
    if not (is_due and _REHEARSING.acquire(blocking=False)):
        return
    CLOCK.pause()
    try:
        for stops, vehicles, iterations in _REHEARSALS:
            solve(generate(stops, vehicles=vehicles), iterations=iterations)
    finally:
        CLOCK.resume()
        newly_cached.clear()
        _REHEARSING.release()


class _Attempt:
    """One call of `solve`. It can give a result even while its search is still winding down."""

    def __init__(self, instance: Instance, request: Request, callback: Callback | None) -> None:
        self._instance, self._request, self._settings = instance, request, request.settings
        self._finish_seconds = seconds = request.seconds
        if seconds is not None:
            wanted = min(_FINISH_SHARE * seconds, _MOST_FINISH_SECONDS)
            wanted += _FINISH_SECONDS_PER_STOP * len(instance.stops)
            self._finish_seconds = min(wanted, seconds / 4)
            seconds -= self._finish_seconds
        self.budget = Budget(seconds)
        self.board = Scoreboard(instance.problem, self.budget, callback)
        self._given_plans: list[Plan] = []
        self._routes = RouteTable.of([])
        self._pool: RoutePool | None = None

    def take(self, start: Result | Sequence[Sequence[str]] | None, pool: RoutePool | None) -> None:
        if pool is not None:
            self._routes = pool.checked_table(self._instance)
            if len(pool) > (capacity := self._settings.memory.capacity):
                message = "the pool has %d routes, but the memory keeps only %d (memory.capacity)"
                logging.getLogger("toptw").warning(message, len(pool), capacity)
            self._given_plans += filter(None, [pool.best_plan(self._instance)])
        if start is not None:
            plan, notes = starting_plan(self._instance, start)
            self._given_plans.append(plan)
            for note in notes:
                logging.getLogger("toptw").warning("%s", note)

    def search(self) -> None:
        problem, board = self._instance.problem, self.board
        run = Run(problem, self._request, self.budget, board)
        run.memory.add_table(self._routes)
        for plan in self._given_plans:
            run.adopt(run.composer.from_plan(plan), "given")
        search(run)
        seconds = self._finish_seconds and max(self._finish_seconds / 2, _LEAST_DESCENT_SECONDS)
        if self.budget.expired and not seconds:
            seconds = _MOST_FINISH_SECONDS  # only an interruption cuts the descent short
        with run.timing("descent"), Budget(seconds) as budget:
            run.adopt(run.composer.descended(run.best, budget.halt), "descent")
        table, best = run.memory.final_table(run.composer.log_of(run.best))
        best = best[:0] if board.profit is None else best
        self._pool = replace(RoutePool.empty(self._instance), table=table, best=best)
        _compile_the_rest(self._settings)

    def result(self) -> Result:
        instance, board = self._instance, self.board
        assert board.best is not None
        plan, pool = board.best.plan(), self._pool
        if board.conflict is not None:
            assert board.profit is None, (
                "a fault in toptw: a feasible instance was called infeasible"
            )
            result = result_without_plan(instance, "infeasible", board.conflict)
        elif board.profit is None:
            missing = np.setdiff1d(np.flatnonzero(instance.problem.required), board.best.visited)
            result = result_without_plan(instance, "unknown", missing.tolist(), board.bound)
        else:
            result = result_of(instance, plan, board.bound)
        if pool is None:  # the search did not get to its end
            pool = RoutePool.empty(instance)
            if result.profit is not None:
                pool.add_plan(instance, result.routes)
        return replace(
            result,
            seed=self._request.seed,
            settings=self._settings.as_dict(),
            iterations=board.iterations,
            phases=board.phases(),
            history=list(board.history),
            pool=pool,
            seconds=round(self.budget.elapsed, 3),
        )
