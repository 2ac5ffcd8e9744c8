"""Write a seeded random instance."""

from argparse import ArgumentParser, Namespace

from toptw.cli.outputs import show
from toptw.cli.status import DONE
from toptw.files import write_text
from toptw.io.formats import json_instance
from toptw.model.generator import random_records


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--stops", type=int, required=True, metavar="N", help="how many stops")
    parser.add_argument("--seed", type=int, default=0, metavar="K", help="default 0")
    parser.add_argument(
        "-m", "--vehicles", type=int, metavar="N", help="default: one for every 50 stops"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="default: standard output")


def run(options: Namespace) -> int:
    text = json_instance.dumps(random_records(options.stops, options.seed, options.vehicles))
    if options.output:
        write_text(options.output, text)
    else:
        show(text)
    return DONE
