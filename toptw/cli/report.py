"""Write one self-contained HTML page about a plan."""

from argparse import ArgumentParser, Namespace

from toptw.cli.explain import add_time_limit, warn_of_violations
from toptw.cli.inputs import add_plan_arguments, read_instance_and_plan
from toptw.cli.outputs import require_output
from toptw.files import write_text
from toptw.reporting.page import report


def add_arguments(parser: ArgumentParser) -> None:
    add_plan_arguments(parser)
    parser.add_argument("-o", "--output", required=True, metavar="PAGE", help="the HTML file")
    add_time_limit(parser)


def run(options: Namespace) -> int:
    instance, result = read_instance_and_plan(options)
    require_output(options, "instance", "result", "matrix", "fleet")
    status = warn_of_violations(instance, result)
    write_text(options.output, report(instance, result, time_limit=options.time_limit))
    return status
