"""Find a plan and prove that none has more profit, or prove how much more one can have."""

from argparse import ArgumentParser, Namespace
from functools import partial
from typing import get_args

import toptw
from toptw.cli.inputs import add_instance_arguments, read_instance
from toptw.cli.outputs import add_result_arguments
from toptw.cli.solve import add_search_arguments, run_solver
from toptw.errors import InputError
from toptw.plans.certificate import CERTIFY_SECONDS, Method

_METHODS = get_args(Method)


def add_arguments(parser: ArgumentParser) -> None:
    add_instance_arguments(parser)
    add = parser.add_argument_group("proof").add_argument
    add("--method", choices=_METHODS, default=_METHODS[0], help=f"default {_METHODS[0]}")
    add("--certificate", action="append", default=[], metavar="FILE", help="write it, for verify")
    add("--travel", action="store_true", help="also prove that none of that profit travels less")
    add_search_arguments(parser, str(CERTIFY_SECONDS))
    add_result_arguments(parser)


def run(options: Namespace) -> int:
    if options.certificate and options.method != _METHODS[0]:
        raise InputError(f"--method {options.method} writes no certificate")
    instance = read_instance(options)
    solver = partial(toptw.certify, method=options.method, travel=options.travel)
    return run_solver(options, instance, solver)
