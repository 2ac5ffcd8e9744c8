"""Inspect, merge, pack, export and study route pools."""

from argparse import ArgumentParser, Namespace

from toptw.cli.pool import export, info, merge, pack, study

ACTIONS = {"info": info, "merge": merge, "pack": pack, "export": export, "study": study}


def add_arguments(parser: ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    for name, action in ACTIONS.items():
        summary = action.__doc__
        action.add_arguments(
            actions.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        )


def run(options: Namespace) -> int:
    return int(ACTIONS[options.action].run(options))
