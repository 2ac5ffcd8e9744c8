"""The options that end a run before its limit."""

from argparse import ArgumentParser, Namespace

from toptw.cli.values import ITERATIONS, SECONDS
from toptw.settings import StopRules


def add_stop_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("ways to end before the limit").add_argument
    add("--no-improvement", type=SECONDS, metavar="S", help="no better plan for S seconds")
    add("--no-improvement-iterations", type=ITERATIONS, metavar="N", help="or for N iterations")
    add("--target-profit", type=float, metavar="X", help="a plan with at least this profit")
    add("--gap", type=share, metavar="G", help="a plan this close to its bound, as in 1%% or 0.01")


def stop_rules(options: Namespace) -> StopRules:
    return StopRules(
        options.no_improvement,
        options.no_improvement_iterations,
        options.target_profit,
        options.gap,
    )


def share(text: str) -> float:
    return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
