"""Say why stops were left out of a plan."""

import logging
from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from textwrap import fill

from toptw.assignment import assign
from toptw.checking.checker import check
from toptw.cli.inputs import add_plan_arguments, read_instance_and_plan
from toptw.cli.outputs import show, show_json
from toptw.cli.status import DONE, FAILED
from toptw.explaining.reasons import TIME_LIMIT, Explanation, explain
from toptw.formats import json_text
from toptw.instance import Instance
from toptw.itinerary import label_of
from toptw.result import Result
from toptw.wording import number, one_line

FORMAT = 1


def add_arguments(parser: ArgumentParser) -> None:
    add_plan_arguments(parser)
    # With nargs="*", argparse would refuse stops that come after an option.
    stops = parser.add_argument("stops", nargs="+", metavar="STOP", help="default: all left out")
    stops.required = False
    add_time_limit(parser)
    parser.add_argument("--json", action="store_true", help="print the reasons as JSON")


def add_time_limit(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--time-limit",
        type=float,
        default=TIME_LIMIT,
        metavar="S",
        help=f"seconds in all to look for plans with the stops left out (default {TIME_LIMIT:g})",
    )


def run(options: Namespace) -> int:
    instance, result = read_instance_and_plan(options)
    status = warn_of_violations(instance, result)
    found = explain(instance, result, options.stops, time_limit=options.time_limit)
    if options.json:
        show_json(json_text.dumps({"format": FORMAT, "stops": [asdict(one) for one in found]}))
    else:
        show("\n".join(_text(instance, one) for one in found) or "Every stop is served.\n")
    return status


def warn_of_violations(instance: Instance, result: Result) -> int:
    """The exit status. Only the routes count: an edit leaves a result's other fields stale."""
    assignment = assign(instance, result)
    verdict = check(instance, assignment.routes + [route for _, route in assignment.spare])
    for violation in verdict.violations:
        logging.getLogger("toptw").warning("the plan is not valid: %s", one_line(violation))
    return DONE if verdict else FAILED


def _text(instance: Instance, explanation: Explanation) -> str:
    stop = instance.stops[instance.stop_index[explanation.stop]]
    lines = [f"{one_line(label_of(stop))} (profit {number(explanation.profit, 6)})"]
    lines += [
        fill(
            one_line(line),
            100,
            initial_indent="  ",
            subsequent_indent="    ",
            break_on_hyphens=False,
        )
        for line in explanation.statements
    ]
    return "\n".join(lines) + "\n"
