"""Find the plan that collects the most profit."""

from argparse import ArgumentParser, Namespace

from toptw.cli.inputs import add_instance_arguments
from toptw.cli.outputs import add_result_arguments


def add_arguments(parser: ArgumentParser) -> None:
    add_instance_arguments(parser)
    add_result_arguments(parser)


def run(options: Namespace) -> int:
    raise NotImplementedError
