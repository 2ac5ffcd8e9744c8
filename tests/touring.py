"""Instances of one vehicle without windows, and their optima by methods that share no code."""

from functools import cache
from math import dist
from random import Random

import numpy as np

import toptw
from tests import day_oracle
from toptw.ticks import TICKS


@cache
def tour_case(seed, stops=11):
    """Clusters on a matrix that may be asymmetric and lack roads; and its optimum, or None."""
    rng = Random(seed)
    centres = [(rng.uniform(0, 60), rng.uniform(0, 60)) for _ in range(4)]
    points = [[rng.gauss(at, 6) for at in rng.choice(centres)] for _ in range(stops + 2)]
    times = np.array([[round(dist(a, b)) for b in points] for a in points], dtype=float)
    noise = np.array([[rng.choice([0, 0, 1, 4, 4, np.inf]) for _ in points] for _ in points])
    times += rng.choice([0, noise, np.minimum(noise, noise.T)])
    ids, end = [*map(str, range(stops)), "start", "end"], rng.choice(["start", "end", None])
    records = [
        {
            "id": name,
            "profit": rng.randint(1, 30),
            "service": rng.choice([0, 0, 2]),
            "required": rng.random() < 0.05,
        }
        for name in ids[:stops]
    ]
    shift = rng.randint(40, 150)
    matrix = [[None if time == np.inf else time for time in row] for row in times.tolist()]
    instance = toptw.Instance(
        depots=[{"id": "start"}, {"id": "end"}],
        vehicles=[{"start": "start", "end": end, "shift": [5, 5 + shift]}],
        stops=records,
        travel={"ids": ids, "matrix": matrix},
    )
    home = times[:stops, ids.index(end)] if end else np.zeros(stops)
    return instance, _best_profit(records, times[stops, :stops], times, home, shift)


def _best_profit(stops, first_legs, times, last_legs, shift):
    """By the method of Held and Karp."""
    count = len(stops)
    holds = np.arange(2**count)[:, None] >> np.arange(count) & 1
    least = np.full(holds.shape, np.inf)  # [set, last stop]
    least[1 << np.arange(count), np.arange(count)] = first_legs
    for size in range(2, count + 1):
        for last in range(count):
            sets = np.flatnonzero((holds.sum(axis=1) == size) & holds[:, last])
            least[sets, last] = (least[sets ^ 1 << last] + times[:count, last]).min(axis=1)
    profit, service, required = (
        holds @ [stop[key] for stop in stops] for key in ("profit", "service", "required")
    )
    fits = (least + last_legs).min(axis=1) + service <= shift
    fits[0] = True
    profits = profit[fits & (required == required[-1])]
    return int(profits.max()) * TICKS if len(profits) else None


@cache
def tour_of_a_day(seed):
    """Like `tour_case`, with the rules of a working day mixed at random."""
    records = day_oracle.random_day(seed, most_stops=6)
    vehicle = records["vehicles"][0] | {"count": 1}
    for stop in records["stops"]:
        stop.pop("windows", None)
        if isinstance(stop["profit"], dict):
            stop["profit"] = stop["profit"].get(vehicle["id"], 2)
    for travel in (records["travel"], vehicle.get("travel")) if seed % 2 else ():
        for at, row in enumerate(travel["matrix"] if travel else ()):
            row[:at] = (earlier[at] for earlier in travel["matrix"][:at])
    records["vehicles"] = [vehicle]
    best = day_oracle.best_plan(records)
    return toptw.Instance(**records), best and int(best[0] * TICKS)
