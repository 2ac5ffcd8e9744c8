"""Seeded runs of a fixed length must stay as good as they are.

The profits to reach lie between what the search gets over many seeds, and what it gets in an eighth
of the iterations. A change to the search may move single runs, so each test takes a mean.
"""

from statistics import fmean

import pytest

import toptw
from toptw.model.generator import random_records

CASES = {
    "long routes": ((300, 6, 2), {"iterations": 100_000}, 1430),
    "many vehicles": ((200, 5, 8), {"iterations": 100_000}, 3685),
    "regions": ((700, 7, 14), {"iterations": 60_000}, 9120),
    "thesis": ((100, 3, 3), {"iterations": 3000, "preset": "thesis"}, 1464),
}


@pytest.mark.parametrize(("shape", "options", "least"), CASES.values(), ids=CASES)
def test_a_short_run_reaches_a_known_profit(shape, options, least):
    stops, seed, vehicles = shape
    instance = toptw.generate(stops, seed=seed, vehicles=vehicles)
    options = options | {"settings": {"bound.share": 0}}
    assert fmean(toptw.solve(instance, seed=n, **options).profit for n in range(3)) >= least


def _lead_of_recombination(instance, **options):
    on, off = (
        toptw.solve(instance, settings={"bound.share": 0} | changes, **options)
        for changes in ({}, {"packing.rounds": 0, "search.lagrangian": False})
    )
    assert "negotiation" in on.phases
    assert "negotiation" not in off.phases
    return on.profit / off.profit - 1


def test_recombination_pays_with_many_short_routes():
    records = random_records(300, 2, 30)
    for stop in records["stops"]:
        stop["service"] += 45
    assert _lead_of_recombination(toptw.Instance(**records), iterations=150_000) > 0.002


def test_a_negotiation_on_two_threads_repeats_itself_and_keeps_the_required_stops():
    records = random_records(200, 1, 8)
    for stop in records["stops"][::10]:
        stop["required"] = True
    instance = toptw.Instance(**records)
    one, other = (toptw.solve(instance, iterations=30_000, threads=2) for _ in range(2))
    assert one.phases["negotiation"]["gain"] > 0
    assert one.routes == other.routes


def test_the_routes_met_in_regions_reach_the_pool():
    records = random_records(450, 1, 4)
    records["vehicles"].append(records["vehicles"][0] | {"id": "late", "shift": [200, 480]})
    records["vehicles"][0] |= {"travel_cost": 0.05, "count": 14}
    instance, settings = (
        toptw.Instance(**records),
        {"search.lagrangian": False, "packing.rounds": 0, "bound.share": 0},
    )
    result = toptw.solve(instance, iterations=15_000, settings=settings)
    returned = result.phases["region"]["runs"] * len(result.routes)
    assert len(result.pool) > 3 * returned
    table = result.pool.checked_table(instance)  # drives each route, and counts its profit again
    assert table.solution_profit.max() <= result.profit * 10**6
