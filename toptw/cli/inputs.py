"""The options that say which instance a command works on."""

from argparse import ArgumentParser, Namespace

from toptw.formats.detection import read
from toptw.instance import Instance


def add_instance_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("instance", metavar="INSTANCE", help="the instance file")
    parser.add_argument("-m", "--vehicles", type=int, metavar="N", help="the number of vehicles")


def read_instance(options: Namespace) -> Instance:
    return read(options.instance, options.vehicles)
