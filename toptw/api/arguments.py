"""Checks on the arguments that the public functions share."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from numbers import Real

from toptw.errors import InputError, shown
from toptw.limits import MAX_THREADS, MAX_TIME, MAX_TOTAL_PROFIT
from toptw.model import fields
from toptw.model.instance import Instance
from toptw.plans.events import Callback
from toptw.pools.pool import RoutePool
from toptw.reporting.progress_bar import progress_bar
from toptw.settings import RunOptions, Settings, StopRules
from toptw.ticks import to_ticks


def checked_options(
    seconds: float | None,
    iterations: int | None,
    seed: int,
    threads: int,
    preset: str,
    settings: Settings | Mapping[str, object] | None,
    stop: StopRules,
) -> RunOptions:
    if seconds is not None:
        to_ticks(seconds, ("time_limit",), most=MAX_TIME)
    if iterations is not None:
        iterations = fields.whole(iterations, ("iterations",), 0, 10**18)
    changes = settings.as_dict() if isinstance(settings, Settings) else settings or {}
    _require_type(changes, Mapping, "settings", "a mapping of dotted keys, or a Settings")
    return RunOptions(
        seconds=None if seconds is None else float(seconds),
        iterations=iterations,
        seed=fields.whole(seed, ("seed",), 0, 2**64),
        threads=fields.whole(threads, ("threads",), 1, MAX_THREADS),
        settings=Settings.preset(preset).changed(changes),
        stop=checked_stop(stop, seconds, iterations),
    )


def checked_stop(stop: StopRules, seconds: float | None, iterations: int | None) -> StopRules:
    """The search paces itself by its limit, so it has one beside these rules."""
    if stop.no_improvement is not None:
        to_ticks(stop.no_improvement, ("no_improvement",), most=MAX_TIME)
        _require_within(stop.no_improvement, seconds, "no_improvement", "time_limit")
    if (stall := stop.no_improvement_iterations) is not None:
        fields.whole(stall, ("no_improvement_iterations",), 1, 10**18)
        _require_within(stall, iterations, "no_improvement_iterations", "iterations")
    if stop.target_profit is not None:
        _require_type(stop.target_profit, Real, "target_profit", "a number")
        to_ticks(abs(stop.target_profit), ("target_profit",), most=MAX_TOTAL_PROFIT)
    if stop.gap is not None and not (isinstance(stop.gap, Real) and 0 <= stop.gap < 1):
        raise InputError(f"is a share below 1, as 0.01 for 1%, not {shown(stop.gap)}", ("gap",))
    return stop


def _require_within(stall: float, limit: float | None, name: str, limit_name: str) -> None:
    if stall <= 0:
        raise InputError("must be above 0", (name,))
    if limit is not None and stall >= limit:
        cause = f"would never act, since the run's limit is {limit:g}; raise {limit_name}"
        raise InputError(cause, (name,))


def watching(
    options: RunOptions, callback: Callback | None, progress: bool
) -> AbstractContextManager[Callback | None]:
    """The callback for a run, with the progress bar if it is wanted."""
    is_shown = fields.flag(progress, ("progress",))
    return progress_bar(options, callback) if is_shown else nullcontext(callback)


def require_inputs(instance: object, pool: object, policy: object = None) -> None:
    _require_type(instance, Instance, "instance", "an Instance, as toptw.read gives")
    if pool is not None:
        _require_type(pool, RoutePool, "pool", "a RoutePool, as RoutePool.load gives")
    if policy is not None:
        from toptw.solver.policy import Policy  # which loads SCIP

        _require_type(policy, Policy, "policy", "an object of a subclass of Policy")


def _require_type(value: object, kind: type, name: str, expected: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"expected {expected}, found {shown(value)}", (name,))
