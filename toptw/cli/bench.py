"""Run instances x fleet sizes x seeds x settings, and hold them against best-known values."""

from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import get_args

from toptw.api.arguments import checked_stop
from toptw.api.policy_file import PolicyFile
from toptw.campaigns.cases import Case, cut_cases
from toptw.campaigns.runs import Proof, Run
from toptw.campaigns.summary import write_reports
from toptw.campaigns.union import unions_of
from toptw.cli import campaign_options as common
from toptw.cli.outputs import show
from toptw.cli.process import FAILED
from toptw.cli.stop_options import add_stop_arguments, stop_rules
from toptw.cli.values import ITERATIONS, SECONDS, between, key_and_value
from toptw.errors import InputError
from toptw.limits import MAX_STOPS, MAX_THREADS
from toptw.plans.certificate import CERTIFY_SECONDS, Method
from toptw.settings import Settings

_SEARCH_SECONDS, _UNION_SECONDS = 10.0, 10.0
_METHODS = get_args(Method)


def add_arguments(parser: ArgumentParser) -> None:
    common.add_campaign_arguments(parser)
    add = parser.add_argument
    add(
        "--first-stops",
        nargs="+",
        type=between(int, 1, MAX_STOPS),
        metavar="N",
        help="cut each benchmark file to its first N stops",
    )
    add(
        "--time-limit",
        nargs="+",
        type=SECONDS,
        metavar="S",
        help=f"seconds a run; default {_SEARCH_SECONDS:g}, or {CERTIFY_SECONDS:g} with --certify",
    )
    add("--iterations", type=ITERATIONS, metavar="N", help="limit each run by its work")
    add("--threads", type=between(int, 1, MAX_THREADS), default=1, metavar="T", help="a run")
    add("--preset", nargs="+", default=["hybrid"], metavar="NAME", help="hybrid (default), thesis")
    add(
        "--set",
        action="extend",
        nargs="+",
        default=[],
        metavar="KEY=VALUE",
        help="a setting for all runs; KEY=A,B runs with each value",
    )
    add(
        "--variant",
        action="append",
        nargs="+",
        default=[],
        metavar="KEY=VALUE",
        help="also run with these settings changed; may be given several times",
    )
    add(
        "--policy",
        action="append",
        default=[],
        metavar="FILE[:CLASS]",
        help="also run with this subclass of toptw.Policy; may be given several times",
    )
    add("--stop-at-best-known", action="store_true", help="end a run at the table's value")
    task = parser.add_mutually_exclusive_group().add_argument
    task(
        "--pack-union",
        nargs="?",
        type=SECONDS,
        const=_UNION_SECONDS,
        metavar="S",
        help=f"keep each run's pool and pack each case's union, for S seconds ({_UNION_SECONDS:g})",
    )
    task("--certify", action="store_true", help="prove each case, and verify the certificate")
    add("--method", choices=_METHODS, help=f"of --certify; default {_METHODS[0]}")
    add_stop_arguments(parser)
    parser.epilog = "`toptw bench compare` makes tables, tests and plots of a campaign's results."


def run(options: Namespace) -> int:
    variants, cases = list(_variants(options)), common.chosen_cases(options)
    with common.open_campaign(options, options.threads) as campaign:
        if options.first_stops:
            folder = campaign.journal.subfolder("instances")
            cases = [cut for size in options.first_stops for cut in cut_cases(cases, size, folder)]
        runs = [
            variant(case=case, seed=seed, stop_at=_target(options, case))
            for seed, case, variant in product(common.chosen_seeds(options), cases, variants)
        ]
        try:
            campaign.complete(runs)
            if options.pack_union:
                finished = [run for run in runs if run.key in campaign.journal.rows]
                runs += (unions := unions_of(finished, options.pack_union))
                campaign.complete(unions)
        finally:
            if rows := campaign.rows_of(runs):
                show(write_reports(campaign.journal.folder, rows))
        status = common.exit_status(campaign)
        return FAILED if any(row.is_rejected for row in rows) else status


def _variants(options: Namespace) -> Iterator[Callable[..., Run]]:
    """Each is a run that still lacks its case and its seed."""
    if options.method and not options.certify:
        raise InputError("--method belongs to --certify")
    if options.stop_at_best_known and options.certify:
        raise InputError("--stop-at-best-known would end each proof before it is complete")
    usual_limit = CERTIFY_SECONDS if options.certify else _SEARCH_SECONDS
    limits = options.time_limit or [None if options.iterations else usual_limit]
    method = options.method or _METHODS[0]
    kind = partial(Proof, method=method) if options.certify else partial(Run)
    task = [method] if options.certify else []
    policies, stop = _policies(options.policy), stop_rules(options)
    extras: list[list[str]] = [[], *options.variant]
    for limit, preset, extra, policy in product(limits, options.preset, extras, [None, *policies]):
        for changes in _combinations([*options.set, *extra]):
            words = [*task, preset, *(f"{key}={value}" for key, value in changes.items())]
            words += [policies[policy]] if policy else []
            yield partial(
                kind,
                name=" ".join(words),
                settings=Settings.preset(preset).changed(changes),
                time_limit=limit and float(limit),
                iterations=options.iterations,
                threads=options.threads,
                policy=policy,
                stop=checked_stop(stop, limit, options.iterations),
                keep_files=bool(options.pack_union or options.certify),
            )


def _policies(given: list[str]) -> dict[PolicyFile, str]:
    """With the name of each variant: that of its class, and of its file too if another has it."""
    policies = dict.fromkeys(map(PolicyFile.named, given))
    names = Counter(policy.name for policy in policies)
    return {own: f"{own.path}:" * (names[own.name] > 1) + own.name for own in policies}


def _combinations(assignments: list[str]) -> Iterator[dict[str, str]]:
    values = {key: choices.split(",") for key, choices in map(key_and_value, assignments)}
    return (dict(zip(values, chosen, strict=True)) for chosen in product(*values.values()))


def _target(options: Namespace, case: Case) -> float | None:
    return case.best_known if options.stop_at_best_known else None
