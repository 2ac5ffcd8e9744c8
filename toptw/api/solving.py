"""`solve`."""

import datetime as dt
from collections.abc import Mapping, Sequence

from toptw.api.arguments import checked_request, require_inputs, watching
from toptw.api.instance import Instance
from toptw.api.pool import RoutePool
from toptw.api.result import Result
from toptw.api.running import run_task
from toptw.io.dates import checked_dating
from toptw.plans.events import Callback
from toptw.settings import Preset, Settings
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
    progress: bool = False,
    date: str | dt.date | None = None,
    timezone: str | None = None,
) -> Result:
    """Find the plan that collects the most profit.

    `time_limit` is in seconds, by default 1 to 10 depending on the size. With `iterations` there
    is no default limit, and the same seed and thread count give the same routes. `settings` are
    changes to the preset under dotted keys, or a whole Settings. `start` is an earlier plan to
    continue from, and `pool` seeds the route memory. Ctrl-C raises Interrupted, with the best plan.

    `progress` shows a bar. `date`, that of the first day, and `timezone` date the result.
    """
    require_inputs(instance, pool)
    if time_limit is None and iterations is None:
        time_limit = min(max(1.0, (len(instance.stops) / _SMALL) ** 2), _LONGEST_DEFAULT)
    request = checked_request(time_limit, iterations, seed, threads, preset, settings)
    dating = checked_dating(instance, date, timezone, start)
    with watching(request, callback, progress) as tell:
        return run_task(instance, SolveTask(instance.problem, request, tell), start, pool, dating)
