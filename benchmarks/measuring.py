"""What the benchmarks share: their tables, and how they check a plan or time a search."""

import logging
import time
from unittest.mock import patch

import toptw

_SEARCH_ALONE = {"bound.share": 0, "packing.rounds": 0, "search.lagrangian": False}


def by_name(*measures):
    return {measure.__name__.replace("_", "-"): measure for measure in measures}


def print_row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_table(measure, *arguments):
    """A measure yields its heading and then its rows. Its docstring is the caption."""
    print(f"\n{measure.__doc__}\n")
    for row in measure(*arguments):
        print_row(*row)


def lead(ours, theirs):
    return f"{ours / theirs - 1:+.2%}" if ours and theirs else ""


def checked_profit(instance, routes):
    verdict = toptw.check(instance, routes)
    assert verdict, verdict.violations
    return verdict.profit


def seconds_to_verify(instance, result):
    began = time.perf_counter()
    verdict = toptw.verify(instance, result.certificate)
    claims = [(own.status, own.bound, own.travel_bound) for own in (verdict, result)]
    assert claims[0] == claims[1], verdict
    return time.perf_counter() - began


def search_alone(instance, settings=None, **limits):
    """A run without bound or recombination."""
    idle_warnings = logging.getLogger("toptw.settings")  # some are idle on a small instance
    with patch.object(idle_warnings, "disabled", True):
        return toptw.solve(instance, settings=_SEARCH_ALONE | (settings or {}), **limits)


def iteration_microseconds(instance, iterations, repeats):
    """The repeats do the same work, so the least time is the one with the least noise."""
    runs = (search_alone(instance, iterations=iterations) for _ in range(repeats))
    return min(1e6 * run.seconds / run.iterations for run in runs)
