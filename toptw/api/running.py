"""Runs a solver's task, and turns what it found into a Result, even after Ctrl-C."""

import logging
from dataclasses import replace

from toptw.api.certificate import Certificate
from toptw.api.extending import as_public
from toptw.api.pool import RoutePool
from toptw.api.result import Interrupted, Result
from toptw.api.results import result_of, result_without_plan
from toptw.io.dates import Dating
from toptw.model.instance import Instance
from toptw.model.problem import Plan
from toptw.plans.assignment import GivenPlan
from toptw.plans.repair import starting_plan
from toptw.solver.second_compiler import compiling_on_another_core
from toptw.solver.tasks import Task


def run_task(
    instance: Instance, task: Task, start: GivenPlan | None, pool: RoutePool | None, dating: Dating
) -> Result:
    _hand_over(instance, task, start, pool)
    empty = RoutePool.empty(instance)  # now, since the fingerprint of a large instance takes time
    task.budget.assure_fair_share(lambda: task.incumbent.best is not None)
    try:
        with compiling_on_another_core(task.problem):
            task.run()
    except KeyboardInterrupt:
        if task.incumbent.best is None:
            raise
        raise Interrupted(_result(instance, task, empty, dating)) from None
    return _result(instance, task, empty, dating)


def _hand_over(
    instance: Instance, task: Task, start: GivenPlan | None, pool: RoutePool | None
) -> None:
    warn, routes, plans = logging.getLogger("toptw").warning, None, list[Plan]()
    if pool is not None:
        routes, capacity = pool.checked_table(instance), task.request.settings.memory.capacity
        if len(pool) > capacity:
            message = "the pool has %d routes, but the memory keeps only %d (memory.capacity)"
            warn(message, len(pool), capacity)
        plans += filter(None, [pool.best_plan(instance)])
    if start is not None:
        plan, notes = starting_plan(instance, start)
        plans.append(plan)
        for note in notes:
            warn("%s", note)
    task.start_from(plans, routes)


def _result(instance: Instance, task: Task, pool: RoutePool, dating: Dating) -> Result:
    """After Ctrl-C the task may still be running, so the result claims what was certified."""
    incumbent, progress = task.incumbent, task.progress
    best, bound, conflict = incumbent.complete, incumbent.bound, incumbent.conflict
    certificate = task.certificate(instance)
    if certificate and conflict is None:
        bound = certificate.bound
    if conflict is not None:
        assert best is None, "a fault in toptw: a feasible instance was called infeasible"
        result = result_without_plan(instance, "infeasible", conflict)
    elif best is None:
        assert incumbent.best is not None
        missing = task.problem.missing(incumbent.best.visited.tolist())
        result = result_without_plan(instance, "unknown", missing, bound)
    else:
        result = result_of(instance, best.plan(), bound)
    if task.remembered:
        pool.table, routes = task.remembered
        pool.best = routes if best else pool.best
    if best and (not task.remembered or pool.best_profit != result.profit):
        pool.add_plan(instance, result.routes)  # the search did not get to its end
    if certificate:
        certified = replace(certificate, routes=result.routes if best else None)
        result.certificate = as_public(Certificate, certified)
    return replace(
        result,
        seed=task.request.seed,
        settings=task.request.settings.as_dict(),
        iterations=progress.iterations,
        phases=progress.phases(),
        history=list(progress.history),
        pool=pool,
        **dating._asdict(),
        seconds=round(progress.seconds, 3),
    )
