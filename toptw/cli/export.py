"""Write the whole problem as a MILP whose optimum is the best profit, for any solver."""

from argparse import ArgumentParser, Namespace

import toptw
from toptw.cli.inputs import add_instance_arguments, read_instance
from toptw.cli.outputs import add_output, require_outputs
from toptw.cli.process import DONE
from toptw.io.formats.own_files import WHOLE_MODEL


def add_arguments(parser: ArgumentParser) -> None:
    add_instance_arguments(parser)
    add_output(parser, "MODEL", "a .lp or .mps file", required=True)


def run(options: Namespace) -> int:
    instance = read_instance(options)
    require_outputs(options, output=WHOLE_MODEL)
    for path in options.output:
        toptw.export(instance, path, force=options.force)
    return DONE
