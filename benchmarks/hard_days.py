"""Days that budgets decide, and tight days of required stops. Each measure prints a table."""

import argparse
from itertools import product
from statistics import median

import toptw
from benchmarks.budget_days import knapsack_bound, knapsack_day, priced_day, twin_day
from benchmarks.field_days import EVERY_RULE, field_day
from benchmarks.measuring import by_name, print_table
from benchmarks.tight_days import capped_day, mixed_day
from benchmarks.working_day import seconds_to_a_plan

_BUDGET_SECONDS, _TIGHT_SECONDS = 3, 10
_KNAPSACKS = ((200, 2, 3), (400, 5, 1), (1000, 3, 25), (2000, 1, 8))
_PRICED_DAYS = ((120, 2, 2), (250, 3, 6), (600, 2, 3), (800, 2, 16))


def knapsacks(seeds):
    """Only the budgets are short. The gap is to a bound, after 3 s."""
    yield "Stops", "Budgets", "Vehicles", "Profit follows use", "Seed", "Bound", "toptw", "Gap"
    for (stops, budgets, vehicles), follows, seed in product(_KNAPSACKS, (False, True), seeds):
        records = knapsack_day(stops, seed, budgets, vehicles, follows)
        yield stops, budgets, vehicles, follows, seed, *_gap(records, knapsack_bound(records), seed)


def priced_days(seeds):
    """Time is short as well. The gap is to a plan for the day's twin, after 3 s each."""
    yield "Stops", "Budgets", "Vehicles", "Seed", "From the twin", "toptw", "Gap"
    for (stops, budgets, vehicles), seed in product(_PRICED_DAYS, seeds):
        twin = twin_day(stops, seed, vehicles)
        routes = toptw.solve(toptw.Instance(**twin), time_limit=_BUDGET_SECONDS, seed=seed).routes
        yield stops, budgets, vehicles, seed, *_gap(*priced_day(twin, routes, seed, budgets), seed)


def tight_days(seeds):
    """Seconds to a plan with every required stop, within 10 s."""
    yield "Day", "Found", "Median seconds", "Most seconds"
    for day in (capped_day, mixed_day):
        runs = (seconds_to_a_plan(toptw.Instance(**day(seed)), _TIGHT_SECONDS) for seed in seeds)
        found = [seconds for seconds in runs if seconds is not None]
        times = (round(own(found or [0]), 1) for own in (median, max))
        yield day.__name__, f"{len(found)} of {len(seeds)}", *times


def _gap(records, aim, seed):
    profit = toptw.solve(toptw.Instance(**records), time_limit=_BUDGET_SECONDS, seed=seed).profit
    return aim, profit, f"{1 - profit / aim:.2%}"


MEASURES = by_name(knapsacks, priced_days, tight_days)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measures", nargs="+", choices=MEASURES)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    toptw.solve(toptw.Instance(**field_day(450, 0, EVERY_RULE)), iterations=100)  # loads kernels
    for name in options.measures:
        print_table(MEASURES[name], range(options.first_seed, options.first_seed + options.seeds))
