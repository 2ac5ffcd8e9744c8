"""The entry point: picks the command, and turns errors and signals into exit statuses."""

import argparse
import logging
import os
import signal
import sys
import time
from collections.abc import Sequence
from typing import NoReturn

from toptw.budget import CLOCK
from toptw.cli import bench, certify, check, explain, generate, pool, report, solve, verify
from toptw.cli.status import BAD_INPUT, INTERRUPTED
from toptw.errors import InputError
from toptw.version import VERSION

COMMANDS = {
    "solve": solve,
    "check": check,
    "certify": certify,
    "verify": verify,
    "explain": explain,
    "report": report,
    "pool": pool,
    "bench": bench,
    "generate": generate,
}


def main(arguments: Sequence[str], seconds_spent: float = 0.0) -> int:
    """Run one command and return its exit status. An instance alone means `solve`."""
    if arguments and arguments[0] not in (*COMMANDS, "-h", "--help", "--version"):
        arguments = ["solve", *arguments]
    began = argparse.Namespace(began=CLOCK.now() - seconds_spent)
    options = _parser().parse_args(arguments or ["--help"], began)
    try:
        return int(COMMANDS[options.command].run(options))
    except InputError as error:
        print(f"toptw: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("toptw: interrupted", file=sys.stderr)
        return INTERRUPTED


def run() -> NoReturn:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    logging.basicConfig(format="toptw: %(message)s")
    status = main(sys.argv[1:], time.process_time())  # start-up is nearly all computing
    if status == INTERRUPTED:
        sys.stdout.flush()
        os._exit(status)  # a compilation may still be running, and cannot be stopped
    sys.exit(status)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="toptw",
        description="Choose the stops and routes that collect the most profit in the time given.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"toptw {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, command in COMMANDS.items():
        summary = command.__doc__
        command.add_arguments(
            commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        )
    return parser
