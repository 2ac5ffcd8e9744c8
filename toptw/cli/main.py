"""The entry point: picks the command, and turns errors and signals into exit statuses."""

import argparse
import os
import sys
import time
from collections.abc import Sequence
from difflib import get_close_matches
from typing import NoReturn

from toptw.budget import CLOCK
from toptw.cli import (
    bench,
    certify,
    check,
    explain,
    generate,
    inspect,
    pool,
    process,
    report,
    solve,
    verify,
)
from toptw.cli.status import BAD_INPUT, INTERRUPTED
from toptw.errors import InputError
from toptw.version import VERSION

COMMANDS = {
    "solve": solve,
    "inspect": inspect,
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
        if meant := _mistyped_command(arguments[0]):
            cause = f"there is no command or file {arguments[0]!r}; did you mean {meant!r}?"
            print(f"toptw: {cause}", file=sys.stderr)
            return BAD_INPUT
        arguments = ["solve", *arguments]
    began = argparse.Namespace(began=CLOCK.now() - seconds_spent)
    options = _parser().parse_args(_with_signed_values(arguments) or ["--help"], began)
    try:
        return int(COMMANDS[options.command].run(options))
    except InputError as error:
        print(f"toptw: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("toptw: interrupted", file=sys.stderr)
        return INTERRUPTED


def run() -> NoReturn:
    process.prepare()
    try:
        # Start-up is nearly all computing. The process's time would count numpy's idle threads too.
        status = main(sys.argv[1:], time.thread_time())
    except BaseException:
        if not process.was_signalled():  # a library that is loading turns Ctrl-C into any error
            raise
        status = INTERRUPTED
    if status == INTERRUPTED:
        if sys.stdout is not None:
            sys.stdout.flush()
        os._exit(status)  # a compilation may still be running, and cannot be stopped
    sys.exit(status)


def _with_signed_values(arguments: Sequence[str]) -> list[str]:
    """argparse would take the coordinates in `--depot -33.9,151.2` for a flag."""
    joined: list[str] = []
    for word in arguments:
        if joined[-1:] == ["--depot"] and word[:1] == "-" and word[1:2].isdigit():
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _mistyped_command(word: str) -> str | None:
    if not word.isalpha() or os.path.lexists(word):
        return None
    return next(iter(get_close_matches(word.lower(), [*COMMANDS, "--help"], n=1)), None)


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
