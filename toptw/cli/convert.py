"""Write any input as one JSON instance."""

from argparse import ArgumentParser, Namespace

from toptw.cli.inputs import add_instance_arguments, read_instance
from toptw.cli.outputs import add_output, require_outputs, show_json
from toptw.cli.process import DONE
from toptw.files import write_text
from toptw.io.dates import without_calendar
from toptw.io.formats import json_instance
from toptw.io.formats.own_files import INSTANCE


def add_arguments(parser: ArgumentParser) -> None:
    add_instance_arguments(parser)
    parser.add_argument(
        "--explicit",
        action="store_true",
        help="number the days and resolve the time zone, for a program that knows neither",
    )
    add_output(parser, "FILE", "in place of standard output")


def run(options: Namespace) -> int:
    instance = read_instance(options)
    require_outputs(options, output=INSTANCE)
    stated = without_calendar(instance) if options.explicit else instance
    text = json_instance.dumps(stated.to_dict())
    for path in options.output:
        write_text(path, text)
    if not options.output:
        show_json(text)
    return DONE
