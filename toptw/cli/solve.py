"""Find the plan that collects the most profit."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict
from functools import partial
from typing import Any, get_args

import toptw
from toptw.api.policy_file import PolicyFile
from toptw.cli.inputs import add_instance_arguments, read_with_account
from toptw.cli.outputs import (
    add_result_arguments,
    emit_result,
    require_forms,
    require_outputs,
)
from toptw.cli.process import INTERRUPTED
from toptw.cli.stop_options import add_stop_arguments, stop_rules
from toptw.cli.values import key_and_value
from toptw.errors import InputError
from toptw.io.formats.own_files import CERTIFICATE, POOL
from toptw.io.writing import open_to
from toptw.model.instance import Instance
from toptw.plans.result import Interrupted, Result
from toptw.pools.pool import RoutePool
from toptw.settings import Preset, Settings
from toptw.wording import warn


def add_arguments(parser: ArgumentParser) -> None:
    add_instance_arguments(parser)
    add_search_arguments(parser, "1 to 10, by the instance's size")
    add = parser.add_argument_group("replanning, with --start").add_argument
    add("--now", metavar="TIME", help="what has begun by then stays, as in 12:00 or 'tue 12:00'")
    add("--change-cost", type=float, default=0, metavar="X", help="for each stop moved or dropped")
    add_result_arguments(parser)


def run(options: Namespace) -> int:
    instance, account = read_with_account(options)
    if account.tables:
        from toptw.io.formats.inspection import summary

        print(summary(instance, account), file=sys.stderr)
    if options.save_pool and (options.now or options.change_cost):
        raise InputError("--save-pool cannot be used in replanning, since a pool has no past")
    solver = partial(toptw.solve, now=options.now, change_cost=options.change_cost)
    return run_solver(options, instance, solver)


def add_search_arguments(parser: ArgumentParser, default_limit: str) -> None:
    add = parser.add_argument_group("search").add_argument
    add("--time-limit", type=float, metavar="S", help=f"in seconds; default {default_limit}")
    add("--iterations", type=int, metavar="N", help="stop after N, for routes that repeat")
    add("--seed", type=int, default=0, metavar="K", help="default 0")
    add("--threads", type=int, default=1, metavar="T", help="default 1")
    add("--preset", choices=get_args(Preset), default="hybrid", help="default hybrid")
    add("--start", metavar="RESULT", help="continue from an earlier or hand-edited plan")
    add("--pool", metavar="FILE", help="seed the route memory from a saved pool")
    add("--save-pool", action="append", default=[], metavar="FILE", help="save the route memory")
    keys = ", ".join(Settings().as_dict())
    add("--set", nargs="+", action="extend", default=[], metavar="KEY=VALUE", help=f"keys: {keys}")
    add("--policy", metavar="FILE[:CLASS]", help="a subclass of toptw.Policy in a Python file")
    add_stop_arguments(parser)


def run_solver(options: Namespace, instance: Instance, solver: Callable[..., Result]) -> int:
    """Run `solver` with the search options and hand out its result, even after Ctrl-C."""
    require_outputs(options, save_pool=POOL, certificate=CERTIFICATE)
    with options.timer.timing("reading"):
        keywords, interrupted = _search_keywords(options, instance), False
    require_forms(options, instance, keywords["start"])
    try:
        result = solver(instance, time_limit=options.timer.left_of(options.time_limit), **keywords)
    except Interrupted as interruption:
        result, interrupted = interruption.result, True
    except Exception as error:
        if isinstance(kept := getattr(error, "result", None), Result):  # a policy has failed
            _hand_out(options, instance, kept)
        raise
    status = _hand_out(options, instance, result)
    return INTERRUPTED if interrupted else status


def _hand_out(options: Namespace, instance: Instance, result: Result) -> int:
    if result.stopped_by:
        warn(f"--{result.stopped_by.replace('_', '-')} ended the run after {result.seconds:.2f} s")
    if result.history:
        options.timer.add("the first plan", result.history[0]["seconds"])
    with options.timer.timing("writing"), ExitStack() as afterwards:  # each, even if one fails
        if result.pool is not None:
            for path in open_to(result, options.save_pool):
                afterwards.callback(result.pool.save, path, force=options.force)
        for path in getattr(options, "certificate", ()):
            if result.certificate:
                afterwards.callback(result.certificate.save, path, force=options.force)
            else:
                warn(InputError("is not written, since there is no proof", file=path))
        status = emit_result(options, instance, result)
    options.timer.report_overrun(options.time_limit)
    return status


def _search_keywords(options: Namespace, instance: Instance) -> dict[str, Any]:
    return {
        "iterations": options.iterations,
        "seed": options.seed,
        "threads": options.threads,
        "date": options.date,
        "timezone": options.timezone,
        "progress": sys.stderr.isatty(),
        "settings": Settings.preset(options.preset).changed(dict(map(key_and_value, options.set))),
        "start": Result.load(options.start, instance, encoding=options.encoding)
        if options.start
        else None,
        "pool": _read_pool(options.pool, instance) if options.pool else None,
        "policy": PolicyFile.named(options.policy).new() if options.policy else None,
        **asdict(stop_rules(options)),
    }


def _read_pool(path: str, instance: Instance) -> RoutePool:
    pool = RoutePool.load(path)
    if pool.fingerprint != instance.fingerprint:
        raise InputError("the pool belongs to another instance; see `toptw pool carry`", file=path)
    return pool
