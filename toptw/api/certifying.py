"""`certify`: searches for a plan, then proves it optimal or says how far from that it can be."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import get_args

from toptw.api.arguments import checked_options, require_inputs, watching
from toptw.api.running import run_task
from toptw.errors import InputError, shown, suggestion
from toptw.io.dates import checked_dating
from toptw.model import fields
from toptw.model.instance import Instance
from toptw.plans.certificate import CERTIFY_SECONDS, Method
from toptw.plans.events import Callback
from toptw.plans.result import Result
from toptw.pools.pool import RoutePool
from toptw.settings import Preset, Settings, StopRules
from toptw.solver.certification import CertifyTask
from toptw.solver.least_travel import LeastTravel
from toptw.solver.policy import Policy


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
    policy: Policy | None = None,
    no_improvement: float | None = None,
    no_improvement_iterations: int | None = None,
    target_profit: float | None = None,
    gap: float | None = None,
    progress: bool = False,
    date: str | dt.date | None = None,
    timezone: str | None = None,
    method: Method = "branch-and-price",
    travel: bool = False,
) -> Result:
    """Find a plan and prove that none has more profit, or else prove a bound in the time given.

    The options are those of `solve`. `time_limit` is 60 seconds by default, and `iterations`
    limits only the search. With the default method, `result.certificate` holds a proof of the
    status and the bound that `verify` can recheck.

    With `travel`, it goes on to prove that no plan of the best profit travels less, or else
    how much less one could. That is `result.travel_bound`, and the certificate covers it.
    """
    if method not in get_args(Method):
        raise InputError(f"unknown method {shown(method)}{suggestion(method, get_args(Method))}")
    require_inputs(instance, pool, policy)
    time_limit = CERTIFY_SECONDS if time_limit is None else time_limit
    stop = StopRules(no_improvement, no_improvement_iterations, target_profit, gap)
    options = checked_options(time_limit, iterations, seed, threads, preset, settings, stop)
    dating = checked_dating(instance, date, timezone, start)
    least_travel = LeastTravel(instance) if fields.flag(travel, ("travel",)) else None
    with watching(options, callback, progress) as tell:
        task = CertifyTask(instance.problem, options, tell, method, least_travel)
        return run_task(instance, task, start, pool, dating, policy)
