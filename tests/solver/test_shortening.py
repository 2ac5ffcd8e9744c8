"""Travel, once the stops are settled."""

from dataclasses import replace
from math import cos, sin, tau

import numpy as np
import pytest

import toptw
from toptw.budget import Budget
from toptw.mip.partitioning import Partitioning
from toptw.model.generator import random_records
from toptw.pools.route_table import RouteTable
from toptw.search.worker import Effort, Worker


@pytest.mark.parametrize("seed", range(3))
def test_a_run_finds_a_narrow_valley_that_annealing_drains_out_of(seed):
    result = toptw.solve(toptw.generate(20, seed=1, vehicles=2), iterations=3_000_000, seed=seed)
    assert round(result.travel, 2) == 470.29
    assert result.iterations < 500_000


def test_the_patience_grows_with_the_limit():
    instance = toptw.generate(16, seed=2, vehicles=3)
    short, long = (toptw.solve(instance, iterations=limit) for limit in (200_000, 2_000_000))
    assert 2 * short.iterations < long.iterations < 200_000


def test_a_tiny_run_ends_as_soon_as_its_least_travel_is_known():
    result = toptw.solve(toptw.generate(10, seed=1, vehicles=2), time_limit=3600)
    assert result.phases["shortening"]["iterations"] == 0


def _ring(count, **van):
    """Required stops in a random order, whose shortest tour goes round."""
    angles = tau * np.random.default_rng(0).permutation(np.arange(1, count + 1)) / (count + 1)
    stops = [
        {"id": str(at), "x": 100 * cos(own), "y": 100 * sin(own), "profit": 0, "required": True}
        for at, own in enumerate(angles.tolist())
    ]
    vehicles = [{"id": "van", "count": 3, "shift": [0, 5000]} | van]
    return toptw.Instance(depots=[{"id": "home", "x": 100, "y": 0}], vehicles=vehicles, stops=stops)


@pytest.mark.parametrize("costs", [{}, {"travel_cost": 1, "fixed_cost": 50}])
@pytest.mark.parametrize("threads", [1, 2])
def test_a_ring_is_driven_round_from_a_bad_start(costs, threads):
    instance = _ring(70, **costs)
    start = [list(instance.stop_ids[at::3]) for at in range(3)]
    options = {"iterations": 10_000, "threads": threads, "settings": {"bound.share": 0}}
    result = toptw.solve(instance, start=start, **options)
    assert float(result.travel) == pytest.approx(71 * 200 * sin(tau / 142), abs=1e-3)
    assert result.phases["shortening"]["iterations"] > 5000


def test_a_day_with_costs_on_which_all_fit_is_rerouted_and_repeats_itself():
    records = random_records(90, 3, 14)
    records["vehicles"][0]["travel_cost"] = 0.02
    instance = toptw.Instance(**records)
    options = {"iterations": 40_000, "threads": 2, "settings": {"bound.share": 0}}
    one, other = (toptw.solve(instance, **options) for _ in range(2))
    assert one.phases["shortening"]["gain"] > 0
    assert "packing" in one.phases
    assert one.routes == other.routes
    settings = {"search.shortening": False, "bound.share": 0}
    assert "shortening" not in toptw.solve(instance, iterations=2000, settings=settings).phases


def test_the_lagrangian_plan_is_rerouted_where_costs_keep_stops_out():
    records = random_records(120, 3, 20)
    records["vehicles"][0]["travel_cost"] = 1.5
    result = toptw.solve(toptw.Instance(**records), iterations=80_000, settings={"bound.share": 0})
    assert len(result.unvisited) > 12
    assert min(result.phases[own]["iterations"] for own in ("negotiation", "shortening")) > 10_000


def test_rerouting_fits_in_the_required_stops_when_ejection_gets_nowhere(monkeypatch):
    def idle(worker, start, job, *_):
        return replace(
            worker.anneal(start, replace(job, effort=Effort(0, 1, 1))),
            iterations=job.effort.iterations,
        )

    monkeypatch.setattr(Worker, "eject", idle)
    records = random_records(20, 1, 2)
    for stop in records["stops"]:
        stop["required"] = True
    instance, settings = toptw.Instance(**records), {"bound.share": 0}
    assert toptw.solve(instance, iterations=0, settings=settings).unvisited
    phases = toptw.solve(instance, iterations=100_000, settings=settings).phases
    assert phases["shortening"]["gain"] > 0


def test_partitioning_serves_the_same_stops_at_the_least_charge():
    problem = toptw.generate(6, vehicles=3).problem
    routes = {
        (0, 1): 10,
        (2, 3): 10,
        (4,): 5,
        (0, 2): 9,
        (1, 3): 8,
        (0, 1, 2): 1,
        (3, 5): 1,
        (3, 4): 30,
    }
    table, charges = RouteTable.of(list(routes)), np.array(list(routes.values()), float)
    for is_freed, best in [([True, False, True], {0, 1, 2}), ([True, True, False], {2, 3, 4})]:
        model = Partitioning(problem, table, np.arange(3), charges)
        with Budget() as budget:
            has_gained = model.repartition(np.array(is_freed), 100, budget, lambda _: None)
        assert (set(model.chosen.tolist()), has_gained) == (best, best != {0, 1, 2})
