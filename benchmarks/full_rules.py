"""Shipments, reloads and the other full rules, beside PyVRP and OR-Tools. Each prints a table.

Every solver gets processor time on one core, so the figures hold on a busy machine too.
"""

import argparse
import csv
import os
import resource
import subprocess
import sys
import time
from itertools import product
from pathlib import Path
from statistics import fmean
from types import SimpleNamespace

import toptw
from benchmarks.full_days import RULES, full_day
from benchmarks.full_peers import by_ortools, by_pyvrp
from benchmarks.measuring import by_name, checked_profit, iteration_microseconds, lead, print_table
from toptw import budget
from toptw.model import schedule
from toptw.ticks import TICKS

_SIZES = (120, 240, 400)


def beside_pyvrp(seeds, seconds):
    """Profit on days with twice the stops that fit."""
    yield "Rule", "Stops", "Seed", "PyVRP", "toptw", "Lead"
    for rule, stops, seed in product(("shipments", "reloads"), _SIZES, seeds):
        instance = toptw.Instance(**full_day(stops, seed, [rule]))
        theirs = checked_profit(instance, by_pyvrp(instance, seconds, seed))
        ours = toptw.solve(instance, time_limit=seconds, seed=seed).profit
        yield rule, stops, seed, theirs, ours, lead(ours, theirs)


def beside_ortools(seeds, seconds):
    """Profit with soft windows, links and overtime."""
    yield "Stops", "Seed", "OR-Tools", "toptw", "Lead"
    for stops, seed in product(_SIZES, seeds):
        instance = toptw.Instance(**full_day(stops, seed, ("links", "late", "overtime")))
        theirs = checked_profit(instance, by_ortools(instance, seconds))
        ours = toptw.solve(instance, time_limit=seconds, seed=seed).profit
        yield stops, seed, theirs, ours, lead(ours, theirs)


def pickup_and_delivery(seeds, seconds):
    """Travel on the folders in $SETS, with the fleet of each file's best-known plan."""
    yield "File", "Vehicles", "Seed", "Best known", "PyVRP", "toptw", "Excess"
    for folder in map(Path, os.environ["SETS"].split(os.pathsep)):
        with (folder / "best_known.csv").open() as file:
            cases = list(csv.DictReader(file))
        for case, seed in product(cases, seeds):
            instance = toptw.read(folder / f"{case['instance']}.txt", int(case["vehicles"]))
            theirs = _travel(instance, by_pyvrp(instance, seconds, seed))
            ours = _travel(instance, toptw.solve(instance, time_limit=seconds, seed=seed).routes)
            known = case["instance"], case["vehicles"], seed, case["best_known"]
            yield *known, theirs or "no plan", ours or "no plan", lead(ours, theirs)


def iteration_cost(seeds, seconds):
    """An iteration with each rule, in iterations of the same day without it."""
    sizes = (100, 300)
    yield "Rule", *(f"{stops} stops" for stops in sizes)
    plain = [fmean(_iteration(stops, seed, ()) for seed in seeds) for stops in sizes]
    yield "none", *(f"{own:.1f} µs" for own in plain)
    for rule in RULES:
        ruled = (fmean(_iteration(stops, seed, [rule]) for seed in seeds) for stops in sizes)
        yield rule, *(f"{own / usual:.1f}" for own, usual in zip(ruled, plain, strict=True))


def memory(seeds, seconds):
    """Peak megabytes of a new process that solves 5,000 stops."""
    yield "Plain", "With shipments", "Ratio"
    runs = (f"_peak_memory({has_shipments}, {seconds})" for has_shipments in (False, True))
    commands = (
        [sys.executable, "-c", f"import benchmarks.full_rules as own; own.{run}"] for run in runs
    )
    plain, paired = (int(subprocess.check_output(command)) for command in commands)
    yield plain, paired, f"{paired / plain:.2f}"


def count_processor_time():
    """From now on, toptw's time limits are in the processor time of this process."""
    budget.time = SimpleNamespace(monotonic=time.process_time)


def _peak_memory(has_shipments, seconds):
    keys = toptw.generate(5000, vehicles=100).to_dict()
    ends = zip(keys["stops"][::2], keys["stops"][1::2], strict=True)
    pairs = [{"pickup": one["id"], "delivery": other["id"]} for one, other in ends]
    count_processor_time()
    toptw.solve(
        toptw.Instance(**keys, shipments=pairs if has_shipments else []), time_limit=seconds
    )
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)


def _iteration(stops, seed, rules):
    return iteration_microseconds(toptw.Instance(**full_day(stops, seed, rules)), 15_000, 2)


def _travel(instance, routes):
    """None unless the plan serves every request."""
    if not toptw.check(instance, routes):
        return None
    plan = [[instance.node_index[name] for name in route] for route in routes]
    return round(sum(day.travel for day in schedule.drive_plan(instance.problem, plan)) / TICKS, 2)


MEASURES = by_name(beside_pyvrp, beside_ortools, pickup_and_delivery, iteration_cost, memory)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measures", nargs="+", choices=MEASURES)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=10)
    options = parser.parse_args()
    count_processor_time()
    for name in options.measures:
        print_table(MEASURES[name], range(options.seeds), options.seconds)
