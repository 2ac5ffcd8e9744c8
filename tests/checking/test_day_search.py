from fractions import Fraction
from itertools import permutations
from random import Random

import numpy as np

import toptw
from tests.day_oracle import feasible_routes, random_day
from toptw.checking.day_search import DaySearch
from toptw.checking.day_vehicle import Vehicle
from toptw.checking.work import Work
from toptw.ticks import NO_ROAD, TICKS


def _grain(vehicle, axis, rng):
    """A few of them make up the last cap that is not the axis."""
    cap = vehicle.caps[-2 if axis == len(vehicle.caps) + 1 else -1]
    return int(cap) // rng.randint(1, 9) + 1


def test_the_search_finds_exactly_the_best_route_wherever_its_halves_meet():
    compared = 0
    for seed in range(250):
        records, rng = random_day(seed, most_stops=6), Random(seed)
        records.pop("limits", None)
        instance = toptw.Instance(**records)
        problem, own = instance.problem, rng.randrange(len(instance.fleet))
        extra = {stop: rng.randint(-3, 12) * TICKS for stop in instance.stop_ids}
        nets = [
            int(profit * TICKS) + sum(map(extra.get, route))
            for route, (profit, _) in feasible_routes(records, records["vehicles"][own]).items()
        ]
        if not problem.rules:
            continue
        vehicle = Vehicle(problem, problem.rules, own, Fraction(1))
        caps, memory = len(vehicle.caps), list(permutations(range(len(extra)), 2))
        search = DaySearch(memory, Work(np.zeros(1, dtype=bool)))
        rewards, family = problem.profit + list(extra.values()), (vehicle.fits, ())
        best = max(nets, default=-NO_ROAD) + vehicle.fixed_cost
        for axis in range(caps + 2):
            middle = rng.randint(-20, 30) * TICKS if axis != 4 else rng.randint(0, 4)
            hints = [len(memory), axis, middle, *range(caps)]
            question = vehicle, family, vehicle.gains(rewards, [0] * caps), [0] * caps
            assert search.has_none_above(best, *question, hints), seed
            if nets:
                compared += 1
                assert not search.has_none_above(best - 1, *question, hints), seed
                guide = [rng.choice([0, 1, 3, 9]) * TICKS, _grain(vehicle, axis, rng)]
                assert not search.has_none_above(best - 1, *question, hints, (), guide), seed

        # No rates and no weaker hints can hide that route.
        rates = [rng.randint(0, 3) for _ in range(caps)]
        hints = [rng.randint(0, len(memory)), 0, rng.randint(0, 30) * TICKS, 2, rng.randrange(caps)]
        threshold, gains = best - 1 - vehicle.allowance(rates), vehicle.gains(rewards, rates)
        assert not (nets and search.has_none_above(threshold, vehicle, family, gains, rates, hints))
    assert compared > 800
