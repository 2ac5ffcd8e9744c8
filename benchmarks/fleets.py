"""Generated instances with many vehicles, and what merged runs gain on them."""

from argparse import ArgumentParser
from itertools import product
from pathlib import Path
from random import Random
from statistics import fmean

import toptw
from benchmarks.measuring import print_row
from toptw.model.generator import random_records

_VEHICLES = (3, 8, 16, 28, 44, 60)
_SHIFTS = {7: 185, 12: 280, 17: 390}  # that give routes of about so many stops
_STOPS_PER_VISIT, _MOST_STOPS, _FEWEST_STOPS_IF_LARGE = 1.7, 1000, 300
_MERGED_RUNS = 5


def fleet_instance(vehicles, length):
    """Windows take a fifth of the shift in every other instance, and vary in the rest."""
    stops = min(round(_STOPS_PER_VISIT * vehicles * length), _MOST_STOPS)
    stops = max(stops, _FEWEST_STOPS_IF_LARGE if vehicles >= 16 else 100)
    seed, shift = 100 * vehicles + length, _SHIFTS[length]
    records, draw = random_records(stops, seed, vehicles), Random(seed).random
    (fleet,) = records["vehicles"]
    scale, fleet["shift"] = shift / fleet["shift"][1], [0, shift]
    for stop in records["stops"]:
        opens, closes = (int(time * scale) for time in stop["windows"][0])
        if (_VEHICLES.index(vehicles) + length) % 2:
            opens = int(0.8 * shift * draw())
            closes = opens + shift // 5
        stop["windows"] = [[opens, closes]]
    return toptw.Instance(**records | {"name": f"fleet{vehicles}-{length}"})


def write(options):
    options.folder.mkdir(parents=True, exist_ok=True)
    for vehicles, length in product(_VEHICLES, _SHIFTS):
        instance = fleet_instance(vehicles, length)
        instance.save(options.folder / f"{instance.name}.json")


def merge(options):
    """Leads are in percent of the long run's profit. Merging takes as long as a short run."""
    seconds, leads = options.seconds, []
    print_row("Instance", "Seed", "The best short run", "recombine", "solve(pool)")
    for path, seed in product(options.files, range(options.seeds)):
        instance = toptw.read(path)
        *firsts, last = range(seed * (_MERGED_RUNS + 1), (seed + 1) * (_MERGED_RUNS + 1))
        short = [toptw.solve(instance, time_limit=seconds, seed=own) for own in firsts]
        long = toptw.solve(instance, time_limit=_MERGED_RUNS * seconds, seed=last)
        pool = short[0].pool.merge(*(run.pool for run in short[1:]))
        profits = (
            pool.best_profit,
            toptw.recombine(instance, pool, time_limit=seconds).profit,
            toptw.solve(instance, pool=pool, time_limit=seconds).profit,
        )
        leads.append([100 * float(profit / long.profit - 1) for profit in profits])
        print_row(path.stem, seed, *(f"{lead:+.2f}" for lead in leads[-1]))
    print_row("Mean", "", *(f"{fmean(own):+.2f}" for own in zip(*leads, strict=True)))


def main():
    parser = ArgumentParser(prog="python -m benchmarks.fleets", description=__doc__)
    commands = parser.add_subparsers(required=True)
    writing, merging = commands.add_parser("write"), commands.add_parser("merge")
    writing.add_argument("folder", type=Path)
    writing.set_defaults(run=write)
    merging.add_argument("files", nargs="+", type=Path)
    merging.add_argument("--seconds", type=float, default=10, help="of each short run")
    merging.add_argument("--seeds", type=int, default=3)
    merging.set_defaults(run=merge)
    options = parser.parse_args()
    options.run(options)


if __name__ == "__main__":
    main()
