"""Check a plan against an instance and list every violation."""

from argparse import ArgumentParser, Namespace

from toptw.checking.checker import check
from toptw.cli.inputs import add_instance_arguments, read_instance
from toptw.cli.status import DONE, FAILED
from toptw.formats import json_result


def add_arguments(parser: ArgumentParser) -> None:
    add_instance_arguments(parser)
    parser.add_argument("result", metavar="RESULT", help="the plan to check")


def run(options: Namespace) -> int:
    verdict = check(read_instance(options), json_result.load(options.result))
    print(f"feasible: profit {verdict.profit}" if verdict else "\n".join(verdict.violations))
    return DONE if verdict else FAILED
