"""Proofs and bounds on working days. Each measure prints a table."""

import argparse
from itertools import product

import toptw
from benchmarks.field_days import EVERY_RULE, field_day
from benchmarks.full_days import RULES, full_day
from benchmarks.measuring import by_name, print_table, seconds_to_verify

_BREAKS_LOADS_AND_COSTS = ("breaks", "limits", "fixed_cost", "travel_cost")


def proofs(options):
    """`certify` on 40 stops and 3 vehicles, with breaks, loads and costs."""
    days = {
        seed: field_day(40, seed, _BREAKS_LOADS_AND_COSTS, vehicles=3, width=options.windows)
        for seed in options.seeds
    }
    yield from _certified(days, options)


def full_proofs(options):
    """`certify` on 20 shipments, and on 30 stops with reloads or with soft windows."""
    for rule in options.rules:
        stops = 40 if rule == "shipments" else 30
        days = {f"{rule} {n}": full_day(stops, n, [rule], options.vehicles) for n in options.seeds}
        yield from _certified(days, options)


def _certified(days, options):
    yield "Day", "Served", "Status", "Profit", "Gap", "Seconds", "To verify"
    proven = 0
    for name, records in days.items():
        instance = toptw.Instance(**records)
        result = toptw.certify(
            instance, time_limit=options.time_limit or 60, threads=options.threads, gap=0
        )
        verifying = seconds_to_verify(instance, result)
        seconds = [f"{one:.2f}" for one in (result.seconds, verifying)]
        proven += result.status == "optimal"
        served = f"{1 - len(result.unvisited) / len(instance.stops):.0%}"
        yield name, served, result.status, result.profit, f"{result.gap:.2%}", *seconds
    yield "All", "", f"{proven} of {len(days)} optimal", "", "", "", ""


def bounds(options):
    """How far the bound of `solve` lies above its plan, with every rule."""
    yield "Stops", "Seed", "Profit", "Bound", "Above"
    for stops, seed in product((40, 100, 200, 600), options.seeds):
        instance = toptw.Instance(**field_day(stops, seed, EVERY_RULE, width=options.windows))
        result = toptw.solve(instance, time_limit=options.time_limit or 10, threads=options.threads)
        yield stops, seed, result.profit, result.bound, f"{result.bound / result.profit - 1:.1%}"


def full_bounds(options):
    """How far the bound of `solve` lies above its plan, with one of the full rules."""
    yield "Rule", "Stops", "Seed", "Profit", "Bound", "Above"
    for rule, stops, seed in product(options.rules, (50, 100, 200), options.seeds):
        instance = toptw.Instance(**full_day(stops, seed, [rule]))
        result = toptw.solve(instance, time_limit=options.time_limit or 10, threads=options.threads)
        above = f"{result.bound / result.profit - 1:.1%}"
        yield rule, stops, seed, result.profit, result.bound, above


MEASURES = by_name(proofs, bounds, full_proofs, full_bounds)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measures", nargs="+", choices=MEASURES)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(10, 20))
    parser.add_argument("--windows", type=int, nargs=2, default=(60, 300), metavar="MINUTES")
    parser.add_argument(
        "--rules", nargs="+", choices=RULES, default=("shipments", "reloads", "late")
    )
    parser.add_argument("--vehicles", type=int, default=2, help="for full-proofs")
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--threads", type=int, default=1)
    options = parser.parse_args()
    for records in (field_day(20, 0, EVERY_RULE), full_day(16, 0, ["reloads"], 1)):
        small = toptw.Instance(**records)
        toptw.verify(small, toptw.certify(small).certificate)  # loads the kernels
    for name in options.measures:
        print_table(MEASURES[name], options)
