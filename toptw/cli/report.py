"""Write one self-contained HTML page about a plan."""

from argparse import ArgumentParser, Namespace

from toptw.cli.explain import add_time_limit, reasons_for
from toptw.cli.inputs import add_plan_arguments, read_instance_and_plan
from toptw.cli.outputs import require_outputs
from toptw.files import write_text
from toptw.reporting.pages.report import report


def add_arguments(parser: ArgumentParser) -> None:
    add_plan_arguments(parser)
    parser.add_argument("-o", "--output", required=True, metavar="PAGE", help="the HTML file")
    add_time_limit(parser)


def run(options: Namespace) -> int:
    instance, result = read_instance_and_plan(options)
    require_outputs(options, "result")
    status, explanations = reasons_for(instance, result, None, options.time_limit)
    write_text(options.output, report(instance, result, explanations))
    return status
