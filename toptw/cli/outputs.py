"""The options that say where a result goes, and in which form."""

from argparse import ArgumentParser, Namespace

from toptw.cli.status import DONE, FAILED
from toptw.files import require_writable, write_text
from toptw.formats import json_result, timetable
from toptw.instance import Instance
from toptw.result import Result


def add_result_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument("-o", "--output", metavar="FILE", help="also write the result to FILE")


def prepare_output(options: Namespace, instance: Instance) -> None:
    """Fail before the search if its result could not be written."""
    if options.output:
        require_writable(options.output)


def emit_result(options: Namespace, instance: Instance, result: Result) -> int:
    """Print and write the result, and return the exit status."""
    print(json_result.dumps(result) if options.json else timetable.dumps(instance, result), end="")
    if options.output:
        write_text(options.output, json_result.dumps(result))
    return FAILED if result.profit is None else DONE
