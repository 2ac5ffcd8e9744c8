"""Runs a solver's task, and turns what it found into a Result, even after Ctrl-C."""

import logging
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime

from toptw.api.results import partial_result, result_of
from toptw.budget import FAIR_SHARE
from toptw.io.dates import Dating
from toptw.model.instance import Instance
from toptw.model.legs import Legs
from toptw.model.objective import profit_of
from toptw.model.problem import Plan
from toptw.plans.assignment import GivenPlan
from toptw.plans.repair import starting_plan
from toptw.plans.result import Interrupted, Result
from toptw.pools.pool import PoolRun, RoutePool
from toptw.settings import RunOptions
from toptw.solver.policy import Policy
from toptw.solver.second_compiler import compiling_on_another_core
from toptw.solver.tasks import Task
from toptw.ticks import to_units

_SHARE_IF_LARGE = 0.2  # its fingerprint takes seconds, and its first plan is close to its last
_UNJUDGED = (
    "the verifier did not get to the end of the proof, so nothing is claimed; allow more time"
)


def run_task(
    instance: Instance,
    task: Task,
    start: GivenPlan | None,
    pool: RoutePool | None,
    dating: Dating,
    policy: Policy | None = None,
    complete: Callable[[Result], Result] = lambda result: result,
) -> Result:
    """`complete` adds what the caller knows to each plan that leaves the run."""
    task.progress.describe = lambda plan: complete(
        replace(result_of(instance, plan), **dating._asdict())
    )
    _give_starts(instance, task, start, pool)
    empty = RoutePool.empty(instance)  # now, since the fingerprint of a large instance takes time
    empty.runs = (*(pool.runs if pool is not None else ()), _this_run(task.options))
    task.hooks.begin(policy, instance, empty)
    share = _SHARE_IF_LARGE if isinstance(task.problem.travel, Legs) else FAIR_SHARE
    task.budget.assure_fair_share(lambda: task.incumbent.best is not None, share)
    try:
        with compiling_on_another_core(task.problem, task.options):
            task.run()
    except KeyboardInterrupt:
        if task.incumbent.best is None:
            raise
        raise Interrupted(complete(_result(instance, task, dating))) from None
    result = complete(_result(instance, task, dating))
    if failure := task.hooks.failure:
        vars(failure)["result"] = result
        failure.add_note("toptw ended the run, and kept its best plan as this exception's `result`")
        raise failure
    return result


def _this_run(options: RunOptions) -> PoolRun:
    began = datetime.now(UTC).isoformat(timespec="microseconds")
    limits = options.seconds, options.iterations
    return PoolRun("toptw", began, options.seed, *limits, options.settings.as_dict())


def _give_starts(
    instance: Instance, task: Task, start: GivenPlan | None, pool: RoutePool | None
) -> None:
    warn, routes, plans = logging.getLogger("toptw").warning, None, list[Plan]()
    if pool is not None:
        routes, capacity = pool.checked_table(instance), task.options.settings.memory.capacity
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


def _result(instance: Instance, task: Task, dating: Dating) -> Result:
    """After Ctrl-C the task may still be running, so the result claims what was certified."""
    incumbent, progress, pool = task.incumbent, task.progress, replace(task.hooks.pool)
    assert incumbent.best is not None
    travel = task.travel_proof()  # before the plan, which may only get shorter
    verdict, plan, bound = incumbent.verdict, incumbent.best.plan(), incumbent.stated_bound
    is_complete = not task.problem.missing([stop for route in plan for stop in route])
    if incumbent.awaits_verdict:
        logging.getLogger("toptw").warning(_UNJUDGED)
    if (proof := task.proof()) and proof.bound is not None:
        is_open = not is_complete or proof.bound > profit_of(task.problem, plan)
        bound = proof.bound if is_open else bound
    if is_complete:
        result = result_of(instance, plan, bound)
    else:
        result = partial_result(instance, plan, verdict == "infeasible", bound)
    if task.remembered:
        pool.table, routes = task.remembered
        pool.best = routes if is_complete else pool.best
    if is_complete and (not task.remembered or pool.best_profit != result.profit or travel):
        pool.add_plan(instance, result.routes)  # the search did not get to its end
    if proof:
        served = result.routes if is_complete else None
        result.certificate = replace(
            proof, fingerprint=instance.fingerprint, routes=served, travel=travel
        )
    return replace(
        result,
        travel_bound=to_units(travel.bound) if travel else None,
        seed=task.options.seed,
        settings=task.options.settings.as_dict(),
        idle_settings=progress.idle_settings,
        iterations=progress.iterations,
        stopped_by=progress.stopper.reason,
        phases=progress.phases(),
        history=list(progress.history),
        pool=pool,
        **dating._asdict(),
        seconds=round(progress.seconds, 3),
    )
