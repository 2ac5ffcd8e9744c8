"""Proofs and bounds on working days. Each measure prints a table."""

import argparse
import time
from itertools import product

import toptw
from benchmarks.field_days import EVERY_RULE, field_day

_BREAKS_LOADS_AND_COSTS = ("breaks", "limits", "fixed_cost", "travel_cost")


def proofs(options):
    """`certify` on 40 stops and 3 vehicles, with breaks, loads and costs."""
    yield "Seed", "Status", "Profit", "Gap", "Seconds", "Seconds to verify"
    proven = 0
    for seed in options.seeds:
        records = field_day(40, seed, _BREAKS_LOADS_AND_COSTS, vehicles=3, width=options.windows)
        instance = toptw.Instance(**records)
        result = toptw.certify(
            instance, time_limit=options.time_limit or 60, threads=options.threads
        )
        began = time.perf_counter()
        verdict = toptw.verify(instance, result.certificate)
        seconds = f"{result.seconds:.1f}", f"{time.perf_counter() - began:.2f}"
        assert (verdict.status, verdict.bound) == (result.status, result.bound), verdict
        proven += result.status == "optimal"
        yield seed, result.status, result.profit, f"{result.gap:.2%}", *seconds
    yield "All", f"{proven} of {len(options.seeds)} optimal", "", "", "", ""


def bounds(options):
    """How far the bound of `solve` lies above its plan, with every rule."""
    yield "Stops", "Seed", "Profit", "Bound", "Above"
    for stops, seed in product((40, 100, 200, 600), options.seeds):
        instance = toptw.Instance(**field_day(stops, seed, EVERY_RULE, width=options.windows))
        result = toptw.solve(instance, time_limit=options.time_limit or 10, threads=options.threads)
        yield stops, seed, result.profit, result.bound, f"{result.bound / result.profit - 1:.1%}"


MEASURES = {measure.__name__: measure for measure in (proofs, bounds)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measures", nargs="+", choices=MEASURES)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(10, 20))
    parser.add_argument("--windows", type=int, nargs=2, default=(60, 300), metavar="MINUTES")
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--threads", type=int, default=1)
    options = parser.parse_args()
    small = toptw.Instance(**field_day(20, 0, EVERY_RULE))
    toptw.verify(small, toptw.certify(small).certificate)  # loads the kernels
    for name in options.measures:
        print(f"\n{MEASURES[name].__doc__}\n")
        for row in MEASURES[name](options):
            print("|", " | ".join(map(str, row)), "|", flush=True)
