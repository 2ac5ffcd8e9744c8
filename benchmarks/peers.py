"""Run toptw, SISR and PyVRP side by side: in turns, on one core each, refereed and resumable."""

import logging
import signal
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

from benchmarks.peer_runs import PyVrp, Sisr
from toptw import InputError, Settings
from toptw.campaigns.rows import Row
from toptw.campaigns.runs import Run
from toptw.campaigns.summary import write_reports
from toptw.campaigns.tables import grouped
from toptw.cli import campaign_options as common
from toptw.cli.values import SECONDS
from toptw.io.formats.sources import read_text

SOLVERS = ("toptw", "thesis", "sisr", "pyvrp")


def against_best_found(rows: Sequence[Row]) -> list[Row]:
    """Where no value is known, the best that any run found stands in for it."""
    cases = grouped(rows, lambda row: row.case)
    found = {case: max(row.profit or 0 for row in own) for case, own in cases.items()}
    return [replace(row, best_known=row.best_known or found[row.case]) for row in rows]


def solvers(options: Namespace) -> Iterator[Callable[..., Run]]:
    if "toptw" in options.solvers:
        yield partial(Run, name="toptw")
    if "thesis" in options.solvers:
        yield partial(Run, name="toptw thesis preset", settings=Settings.preset("thesis"))
    if "sisr" in options.solvers:
        if not (options.sisr and options.sisr.is_file()):
            raise InputError("give SISR's program with --sisr, or leave it out of --solvers")
        configuration = read_text(options.sisr_config or options.sisr.with_name("config.json"))
        program = str(options.sisr.resolve())
        yield partial(Sisr, name="SISR", program=program, configuration=configuration)
    if "pyvrp" in options.solvers:
        yield partial(PyVrp, name="PyVRP")


def compare(options: Namespace) -> int:
    seeds, cases = common.chosen_seeds(options), common.chosen_cases(options)
    runs = [
        solver(case=case, seed=seed, time_limit=limit)
        for seed, case, limit, solver in product(seeds, cases, options.time_limit, solvers(options))
    ]
    with common.open_campaign(options) as campaign:
        campaign.complete(runs)
        rows = against_best_found(campaign.rows_of(runs))
        print(write_reports(campaign.journal.folder, rows), end="")
        return common.exit_status(campaign)


def main() -> int | str:
    parser = ArgumentParser(prog="python -m benchmarks.peers", description=__doc__)
    common.add_campaign_arguments(parser)
    add = parser.add_argument
    add("--time-limit", nargs="+", type=SECONDS, default=[10.0], metavar="S")
    add("--solvers", nargs="+", choices=SOLVERS, default=["toptw", "sisr", "pyvrp"])
    add("--sisr", type=Path, metavar="PROGRAM", help="built from branch toptw or top")
    add("--sisr-config", metavar="FILE", help="default: config.json beside the program")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    logging.basicConfig(format="%(message)s")
    try:
        return compare(parser.parse_args())
    except InputError as error:
        return str(error)
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
