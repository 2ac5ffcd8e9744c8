"""`solve`: a plan for a whole day, or for what is left of one."""

import datetime as dt
from collections.abc import Mapping, Sequence

from toptw.api.arguments import checked_options, require_inputs, watching
from toptw.api.replanning import rest_after, whole_day
from toptw.api.running import run_task
from toptw.errors import InputError
from toptw.io.dates import Dating, checked_dating
from toptw.io.provenance import places_of, require_rules
from toptw.model.instance import Instance
from toptw.plans.assignment import with_distinct_names
from toptw.plans.changes import changes_between
from toptw.plans.events import Callback
from toptw.plans.rest_to_solve import RestToSolve
from toptw.plans.result import Result
from toptw.pools.pool import RoutePool
from toptw.settings import Preset, Settings, StopRules
from toptw.solver.policy import Policy
from toptw.solver.tasks import SolveTask

_SMALL = 15  # stops that get one second by default; the limit grows with their square
_LONGEST_DEFAULT = 10.0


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
    policy: Policy | None = None,
    no_improvement: float | None = None,
    no_improvement_iterations: int | None = None,
    target_profit: float | None = None,
    gap: float | None = None,
    progress: bool = False,
    date: str | dt.date | None = None,
    timezone: str | None = None,
    now: str | float | dt.time | dt.datetime | None = None,
    change_cost: float = 0,
) -> Result:
    """Find the plan that collects the most profit.

    `time_limit` is in seconds, by default 1 to 10 depending on the size. With `iterations` there
    is no default limit, and the same seed and thread count give the same routes. `settings` are
    changes to the preset under dotted keys, or a whole Settings. `start` is an earlier plan to
    continue from, and `pool` seeds the route memory. Ctrl-C raises Interrupted, with the best plan.

    A `policy` takes over decisions about the route memory. The run also ends after so many seconds
    or iterations of `no_improvement`, at a `target_profit`, or at a `gap` such as 0.01.

    `progress` shows a bar. `date`, that of the first day, and `timezone` date the result.

    With `now`, what `start` has done by then stays as it is. `change_cost` is charged for each
    other stop of `start` that is dropped, changes its vehicle, or moves by over 15 minutes.
    """
    require_inputs(instance, pool, policy)
    if time_limit is None and iterations is None:
        time_limit = min(max(1.0, (len(instance.stops) / _SMALL) ** 2), _LONGEST_DEFAULT)
    stop = StopRules(no_improvement, no_improvement_iterations, target_profit, gap)
    options = checked_options(time_limit, iterations, seed, threads, preset, settings, stop)
    dating = checked_dating(instance, date, timezone, start)
    earlier = (
        None if start is None else with_distinct_names(instance, start, has_past=now is not None)
    )
    if earlier:  # a start that is only a first guess may come from another fleet or other days
        require_rules(instance, earlier, only_limits=now is None and change_cost == 0)
    rest = _rest_of_day(instance, earlier, pool, now, change_cost, dating)
    if rest and policy is not None:
        raise InputError("cannot be used in replanning, since a pool has no past", ("policy",))

    def complete(found: Result) -> Result:
        result = whole_day(rest, found) if rest else found
        if earlier and result.has_plan:
            result.changes = changes_between(instance, earlier, result)
        result.places = places_of(instance, result, earlier)
        return result

    solved = rest.instance if rest else instance
    start = rest.start(rest.rest.earlier_routes) if rest else start or instance.origin.start
    with watching(options, callback, progress) as tell:
        task = SolveTask(solved.problem, options, tell)
        return run_task(solved, task, start, pool, dating, policy, complete)


def _rest_of_day(
    instance: Instance,
    start: Result | None,
    pool: RoutePool | None,
    now: object,
    change_cost: object,
    dating: Dating,
) -> RestToSolve | None:
    if now is None and change_cost == 0:
        return None
    name = "change_cost" if now is None else "now"
    if start is None:
        raise InputError("needs the earlier plan: give it as start (--start)", (name,))
    if pool is not None:
        raise InputError("cannot be used with a pool, whose routes have no past", (name,))
    return RestToSolve(rest_after(instance, start, now, change_cost, dating))
