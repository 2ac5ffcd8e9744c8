"""Inspect, merge, carry over, pack, export and study route pools."""

import sys
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

import toptw
from toptw.cli import pool_study
from toptw.cli.inputs import add_instance_arguments, read_instance
from toptw.cli.outputs import (
    add_output,
    add_result_arguments,
    emit_result,
    require_forms,
    require_outputs,
    show,
    show_json,
)
from toptw.cli.process import DONE
from toptw.cli.values import SECONDS
from toptw.errors import InputError
from toptw.io.dates import checked_dating
from toptw.io.formats import json_text
from toptw.io.formats.own_files import MODEL, POOL
from toptw.plans.result import Interrupted
from toptw.pools.pool import RoutePool
from toptw.pools.route_table import PHASES
from toptw.ticks import to_units
from toptw.wording import one_line

FORMAT = 1

_USUAL_SECONDS = 10


def add_arguments(parser: ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    for name, add_own_arguments, action in (
        ("info", _info_arguments, _info),
        ("merge", _merge_arguments, _merge),
        ("carry", _carry_arguments, _carry),
        ("pack", _pack_arguments, _pack),
        ("export", _export_arguments, _export),
        ("study", pool_study.add_arguments, pool_study.run),
    ):
        summary = action.__doc__
        own = actions.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        own.set_defaults(run_action=action)
        add_own_arguments(own)


def run(options: Namespace) -> int:
    return int(options.run_action(options))


def _info_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("pool", metavar="POOL", help="the pool file")
    parser.add_argument("--json", action="store_true", help="print the facts as JSON")


def _info(options: Namespace) -> int:
    """Say what a pool file holds."""
    facts = _facts(RoutePool.load(options.pool))
    if options.json:
        show_json(json_text.dumps({"format": FORMAT} | facts))
        return DONE
    from tabulate import tabulate

    rows = [(name.replace("_", " "), one_line(_text(fact))) for name, fact in facts.items()]
    show(tabulate(rows, tablefmt="plain", disable_numparse=True) + "\n")
    return DONE


def _text(fact: object) -> str:
    if isinstance(fact, dict):
        return ", ".join(f"{key} {value}" for key, value in fact.items())
    return str(fact)


def _facts(pool: RoutePool) -> dict[str, Any]:
    table = pool.table

    def spread(values: np.ndarray, convert: Any) -> dict[str, Any]:
        if not len(values):
            return {}
        ranked = np.sort(values)[[0, len(values) // 2, -1]]
        return dict(zip(("least", "median", "most"), map(convert, ranked), strict=True))

    def counts(values: np.ndarray, names: Sequence[str]) -> dict[str, int]:
        return {names[at]: count for at, count in enumerate(np.bincount(values).tolist()) if count}

    return {
        "routes": len(pool),
        "fingerprint": pool.fingerprint,
        "stops": len(pool.stop_ids),
        "stops_visited": int(np.count_nonzero(np.bincount(table.stops))),
        "best_plan": {"profit": pool.best_profit, "routes": len(pool.best)},
        "route_stops": spread(table.lengths, int),
        "route_profit": spread(table.profit, to_units),
        "vehicle_types": counts(table.vehicle_type, pool.type_ids),
        "phases": counts(table.phase, PHASES),
        "runs": len(pool.runs),
        "sources": dict(Counter(pool.array("source").tolist())),
    }


def _merge_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("pools", nargs="+", metavar="POOL", help="the pool files")
    add_output(parser, "FILE", "the merged pool", required=True)


def _merge(options: Namespace) -> int:
    """Write the union of pools of one instance."""
    require_outputs(options, output=POOL)
    first, *others = pools = [RoutePool.load(path) for path in options.pools]
    for path, pool in zip(options.pools, pools, strict=True):
        if pool.fingerprint != first.fingerprint:
            raise InputError(f"belongs to another instance than {options.pools[0]}", file=path)
    union = first.merge(*others)
    for path in options.output:
        union.save(path, force=options.force)
    print(f"{len(union):,} distinct routes of {sum(map(len, pools)):,}", file=sys.stderr)
    return DONE


def _carry_arguments(parser: ArgumentParser) -> None:
    add_instance_arguments(parser)
    parser.add_argument("pool", metavar="POOL", help="a pool file of the instance as it was")
    add_output(parser, "FILE", "the pool for this instance", required=True)


def _carry(options: Namespace) -> int:
    """Write the routes of a pool that a changed instance still allows."""
    instance = read_instance(options)
    require_outputs(options, output=POOL)
    pool, dropped = RoutePool.load(options.pool).carry_over(instance)
    for path in options.output:
        pool.save(path, force=options.force)
    print(f"{len(pool):,} routes are still feasible, and {dropped:,} went", file=sys.stderr)
    return DONE


def _pack_arguments(parser: ArgumentParser) -> None:
    _add_pool_arguments(parser)
    parser.add_argument("--time-limit", type=SECONDS, metavar="S", help="default 10")
    add_result_arguments(parser)


def _pack(options: Namespace) -> int:
    """Find the best plan that can be put together from a pool's routes."""
    instance = read_instance(options)
    require_outputs(options)
    require_forms(options, instance)
    dating = checked_dating(instance, options.date, options.timezone, None)._asdict()
    recombine = toptw.recombine  # loading it is start-up
    with _opened_pool(options) as pool:
        seconds = options.timer.left_of(options.time_limit)
        try:
            packed = recombine(
                instance, pool, time_limit=_USUAL_SECONDS if seconds is None else seconds
            )
        except Interrupted as interruption:
            emit_result(options, instance, replace(interruption.result, **dating))
            raise
    gain = f"{packed.gain} more than its best plan" if packed.gain else "no gain"
    reach = (
        "no packing of this pool is better" if packed.exact else "this pool may hold a better one"
    )
    print(
        f"packed {len(pool):,} routes in {packed.seconds:.2f} s: {gain}; {reach}",
        file=sys.stderr,
    )
    status = emit_result(options, instance, replace(packed.result, **dating))
    options.timer.report_overrun(options.time_limit)
    return status


def _export_arguments(parser: ArgumentParser) -> None:
    _add_pool_arguments(parser)
    add_output(parser, "MODEL", "a .lp or .mps file", required=True)


def _export(options: Namespace) -> int:
    """Write the set-packing model over a pool's routes, for any MIP solver."""
    from toptw.api.recombining import export_model  # loads SCIP

    instance = read_instance(options)
    require_outputs(options, output=MODEL)
    with _opened_pool(options) as pool:
        for path in options.output:
            export_model(instance, pool, path)
    return DONE


def _add_pool_arguments(parser: ArgumentParser) -> None:
    add_instance_arguments(parser)
    parser.add_argument("pool", metavar="POOL", help="a pool file of that instance")


@contextmanager
def _opened_pool(options: Namespace) -> Iterator[RoutePool]:
    """A fault that shows only when the pool is used is also laid to its file."""
    try:
        yield RoutePool.load(options.pool)
    except InputError as error:
        error.file = error.file or options.pool
        raise
