"""Find the best plan and prove it optimal, or prove how far from optimal it can be."""

from argparse import ArgumentParser, Namespace
from functools import partial
from typing import get_args

import toptw
from toptw.certificate import CERTIFY_SECONDS, Method
from toptw.cli.inputs import add_instance_arguments, read_instance
from toptw.cli.outputs import add_result_arguments
from toptw.cli.solve import add_search_arguments, run_solver
from toptw.errors import InputError
from toptw.files import require_writable

_METHODS = get_args(Method)


def add_arguments(parser: ArgumentParser) -> None:
    add_instance_arguments(parser)
    add = parser.add_argument_group("proof").add_argument
    add("--method", choices=_METHODS, default=_METHODS[0], help=f"default {_METHODS[0]}")
    add("--certificate", metavar="FILE", help="write the proof, for verify to recheck")
    add_search_arguments(parser, str(CERTIFY_SECONDS))
    add_result_arguments(parser)


def run(options: Namespace) -> int:
    if options.certificate:
        if options.method != _METHODS[0]:
            raise InputError(
                f"--method {options.method} rests on SCIP's word and writes no certificate"
            )
        require_writable(options.certificate)
    instance = read_instance(options)
    solver = partial(toptw.certify, method=options.method)
    status, result = run_solver(options, instance, solver)
    if options.certificate and result.certificate:
        result.certificate.save(options.certificate)
    return status
