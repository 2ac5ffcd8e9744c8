"""Recheck a certificate, with neither SCIP nor the prover."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from toptw.cli.inputs import add_instance_arguments, read_instance
from toptw.cli.outputs import show, show_json
from toptw.cli.process import DONE, FAILED
from toptw.cli.values import between
from toptw.io.formats import json_text
from toptw.plans.result import travel_clause

FORMAT = 1
_SENTENCES = {
    "optimal": "verified: the plan is optimal, with profit {profit}; {of_travel}",
    "feasible": "verified: no plan collects more than {bound}; this one collects {profit}",
    "unknown": "verified: no plan collects more than {bound}; none is known",
    "infeasible": "verified: no plan serves all required stops",
    "rejected": "rejected: {reason}",
}


def add_arguments(parser: ArgumentParser) -> None:
    add_instance_arguments(parser)
    parser.add_argument("certificate", metavar="CERTIFICATE", help="a file from certify")
    parser.add_argument(
        "--work-factor",
        type=between(float, 1e-6, 10**12),
        default=1,
        metavar="N",
        help="allow N times the usual work before rejecting; default 1",
    )
    parser.add_argument("--json", action="store_true", help="print the verdict as JSON")


def run(options: Namespace) -> int:
    instance = read_instance(options)
    from toptw.api.verifying import verify  # loads numba

    verification = verify(instance, options.certificate, work_factor=options.work_factor)
    if options.json:
        show_json(json_text.dumps({"format": FORMAT} | asdict(verification)))
    else:
        of_travel = travel_clause(verification.travel, verification.travel_bound)
        show(
            _SENTENCES[verification.status].format(**asdict(verification), of_travel=of_travel)
            + "\n"
        )
    return DONE if verification else FAILED
