"""Seeded runs of a fixed length must stay as good as they are.

The profits to reach lie between what the search gets over many seeds, and what it gets in an eighth
of the iterations. A change to the search may move single runs, so each test takes a mean.
"""

from statistics import fmean

import pytest

import toptw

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
