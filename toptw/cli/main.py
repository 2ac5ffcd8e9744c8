"""The entry point: picks the command, and turns errors and signals into exit statuses."""

import argparse
import ast
import gc
import os
import sys
import time
from collections.abc import Sequence
from difflib import get_close_matches
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import NoReturn

from toptw.cli import process
from toptw.cli.process import BAD_INPUT, INTERRUPTED
from toptw.cli.time_limit import CommandTimer
from toptw.errors import InputError
from toptw.version import VERSION

COMMANDS = (
    *("solve", "inspect", "check", "certify", "verify", "convert", "export"),
    *("explain", "compare", "report", "serve", "pool", "bench", "bench compare", "generate"),
)


def main(arguments: Sequence[str], seconds_spent: float = 0.0) -> int:
    """Run one command and return its exit status. An instance alone means `solve`."""
    if " ".join(arguments[:2]) in COMMANDS:
        arguments = [" ".join(arguments[:2]), *arguments[2:]]
    if arguments and arguments[0] not in (*COMMANDS, "-h", "--help", "--version"):
        if meant := _mistyped_command(arguments[0]):
            cause = f"there is no command or file {arguments[0]!r}; did you mean {meant!r}?"
            print(f"toptw: {cause}", file=sys.stderr)
            return BAD_INPUT
        arguments = ["solve", *arguments]
    timer = CommandTimer(seconds_spent)
    parser = _parser([name for name in arguments[:1] if name in COMMANDS])
    given = _with_signed_values(arguments) or ["--help"]
    options = parser.parse_args(given, argparse.Namespace(timer=timer))
    try:
        return int(_command(options.command).run(options))
    except InputError as error:
        print(f"toptw: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("toptw: interrupted", file=sys.stderr)
        return INTERRUPTED


def run(began: float | None = None) -> NoReturn:
    """`began` is when the process did, by `time.monotonic`."""
    process.prepare()
    try:
        status = main(sys.argv[1:], 0.0 if began is None else time.monotonic() - began)
    except BaseException:
        if not process.was_signalled():  # a library that is loading turns Ctrl-C into any error
            raise
        status = INTERRUPTED
    if status == INTERRUPTED:
        if sys.stdout is not None:
            sys.stdout.flush()
        os._exit(status)  # a compilation may still be running, and cannot be stopped
    gc.freeze()  # or Python would search all its objects for garbage, several times, as it ends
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


def _command(name: str) -> ModuleType:
    return import_module(f"toptw.cli.{name.replace(' ', '_')}")


def _parser(names: Sequence[str] = COMMANDS) -> argparse.ArgumentParser:
    """Only the commands in `names` are imported. Without any, all are listed, for `--help`."""
    parser = argparse.ArgumentParser(
        prog="toptw",
        description="Choose the stops and routes that collect the most profit in the time given.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"toptw {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, command in zip(names, map(_command, names), strict=True):
        summary = command.__doc__
        command.add_arguments(
            commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        )
    if not names:
        for name in COMMANDS:
            commands.add_parser(name, help=_summary_of(name))
    return parser


def _summary_of(name: str) -> str | None:
    """A command's docstring. To import them all for it would take half a second."""
    file = Path(__file__).with_name(f"{name.replace(' ', '_')}.py")
    return ast.get_docstring(ast.parse(file.read_bytes()))
