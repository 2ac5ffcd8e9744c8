"""The working day, beside VROOM and PyVRP. Each measure prints a table."""

import argparse
import csv
import os
import time
from itertools import pairwise, product
from pathlib import Path
from statistics import fmean, median

import toptw
from benchmarks.day_peers import by_pyvrp, by_vroom
from benchmarks.field_days import EVERY_RULE, field_day, planted_day
from benchmarks.measuring import by_name, checked_profit, iteration_microseconds, lead, print_table
from toptw.ticks import TICKS

_PEER_TICKS = TICKS // 1000  # PyVRP works in whole numbers


def beside_vroom(seeds):
    """Breaks, capacity, skills and a driving cap; toptw gets a fifth of VROOM's time, or 2 s."""
    yield "Stops", "Seed", "VROOM", "Its seconds", "toptw", "Its seconds", "Lead"
    for stops, seed in product((100, 200, 400, 600), seeds):
        records = field_day(stops, seed, ("breaks", "limits", "skills", "max_travel"))
        instance, began = toptw.Instance(**records), time.perf_counter()
        theirs, seconds = checked_profit(instance, by_vroom(records)), time.perf_counter() - began
        ours = toptw.solve(instance, time_limit=max(2, seconds / 5), seed=seed)
        yield (
            stops,
            seed,
            theirs,
            f"{seconds:.1f}",
            ours.profit,
            f"{ours.seconds:.1f}",
            lead(ours.profit, theirs),
        )


def beside_pyvrp(seeds):
    """Capacity and a longest duration, 10 s each."""
    yield "Stops", "Seed", "PyVRP", "toptw", "Lead"
    for stops, seed in product((100, 200, 400, 600), seeds):
        records = field_day(stops, seed, ("limits", "max_duration"))
        instance = toptw.Instance(**records)
        theirs = checked_profit(instance, by_pyvrp(records, 10, seed))
        ours = toptw.solve(instance, time_limit=10, seed=seed).profit
        yield stops, seed, theirs, ours, lead(ours, theirs)


def all_fit(seeds):
    """Travel when every stop fits, 10 s each."""
    yield "Stops", "Seed", "PyVRP", "toptw", "Its seconds", "Excess"
    for stops, seed in product((100, 200, 300), seeds):
        records = field_day(stops, seed, (), vehicles=stops // 10)
        instance = toptw.Instance(**records)
        routes = by_pyvrp(records, 10, seed, all_required=True)
        ours = toptw.solve(instance, time_limit=10, seed=seed)
        left_out = stops - sum(map(len, routes)), len(ours.unvisited)
        if any(left_out):
            yield stops, seed, *(f"{count} left out" for count in left_out), "", ""
            continue
        assert ours.profit == checked_profit(instance, routes)
        matrix, tours = records["travel"]["matrix"], ([0, *map(int, route), 0] for route in routes)
        theirs = sum(matrix[a][b] for tour in tours for a, b in pairwise(tour))
        yield stops, seed, theirs, ours.travel, f"{ours.seconds:.1f}", lead(ours.travel, theirs)


def fixed_fleets(seeds):
    """Travel on Gehring and Homberger's files in $FILES, with the best-known fleet; 10 s each."""
    yield "File", "Vehicles", "Seed", "Best known", "PyVRP", "toptw", "Excess"
    folder = Path(os.environ["FILES"])
    with (folder / "best_known.csv").open() as file:
        cases = list(csv.DictReader(file))
    for case, seed in product(cases, seeds):
        path, vehicles = folder / f"{case['instance']}.txt", int(case["vehicles"])
        instance = toptw.read(path, vehicles, serve_all=True)
        verdict = toptw.check(instance, by_pyvrp(_for_peers(instance), 10, seed, all_required=True))
        profits = (
            verdict.profit if verdict else None,
            toptw.solve(instance, time_limit=10, seed=seed).profit,
        )
        theirs, ours = (profit and round(-profit, 2) for profit in profits)
        known = path.stem, vehicles, seed, case["best_known"]
        yield *known, theirs or "no plan", ours or "no plan", lead(ours, theirs)


def planted(seeds):
    """Seconds to a plan with every required stop, within 10 s."""
    yield "Stops", "Next stop among", "Found", "Median seconds", "Most seconds"
    for stops, choices in product((200, 400, 800), (1, 5, 30)):
        instances = (toptw.Instance(**planted_day(stops, seed, choices)) for seed in seeds)
        found = [
            at for instance in instances if (at := seconds_to_a_plan(instance, 10)) is not None
        ]
        yield (
            stops,
            choices,
            f"{len(found)} of {len(seeds)}",
            round(median(found or [0]), 3),
            max(found or [0]),
        )


def smallest_fleets(seeds):
    """Solomon's files with every stop required, and the smallest fleet known; within 60 s."""
    yield "File", "Vehicles", "Seconds, by seed"
    for path in sorted(Path(os.environ["FILES"]).glob("[cr]*.txt")):
        vehicles = int(path.read_text().split()[1])
        instance = toptw.read(path, vehicles)
        for stop in instance.stop_ids:
            instance = instance.requiring(stop)
        yield path.stem, vehicles, [seconds_to_a_plan(instance, 60, seed) for seed in seeds]


def iteration_cost(seeds):
    """Microseconds, without and with every rule."""
    yield "Stops", "Plain", "Every rule", "Ratio"
    for stops in (100, 200, 400, 600):
        plain, ruled = (
            fmean(_iteration(stops, seed, rules) for seed in seeds) for rules in ((), EVERY_RULE)
        )
        yield stops, f"{plain:.1f}", f"{ruled:.1f}", f"{ruled / plain:.1f}"


def seconds_to_a_plan(instance, limit, seed=0):
    def has_a_plan(event):
        return event.profit is not None

    history = toptw.solve(instance, time_limit=limit, seed=seed, callback=has_a_plan).history
    return next((move["seconds"] for move in history if move["profit"] is not None), None)


def _iteration(stops, seed, rules):
    return iteration_microseconds(toptw.Instance(**field_day(stops, seed, rules)), 30_000, 3)


def _for_peers(instance):
    """The records of a routing problem with one depot and one load, with travel rounded up."""
    problem, count = instance.problem, len(instance.stops)
    nodes, (load,) = [count, *range(count)], problem.rules.route_limits.min(axis=0).argsort()[:1]
    stops = [
        {
            "id": name,
            "uses": {"load": problem.rules.uses.item(stop, load) // _PEER_TICKS},
            "service": problem.service.item(stop) // _PEER_TICKS,
            "windows": [[time // _PEER_TICKS for time in problem.windows(0, stop)[0]]],
        }
        for stop, name in enumerate(instance.stop_ids)
    ]
    van = {
        "count": len(problem.vehicle_type),
        "limits": {"load": problem.rules.route_limits.item(0, load) // _PEER_TICKS},
        "shift": [0, problem.shift_end.item(0) // _PEER_TICKS],
    }
    matrix = -(-problem.travel_of(0)[nodes][:, nodes] // _PEER_TICKS)
    return {"stops": stops, "vehicles": [van], "travel": {"matrix": matrix}}


MEASURES = by_name(
    beside_vroom,
    beside_pyvrp,
    all_fit,
    fixed_fleets,
    planted,
    smallest_fleets,
    iteration_cost,
)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measures", nargs="+", choices=MEASURES)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    for rules in ((), EVERY_RULE):  # loads the kernels
        toptw.solve(toptw.Instance(**field_day(450, 0, rules)), iterations=100)
    for name in options.measures:
        print_table(MEASURES[name], range(options.seeds))
