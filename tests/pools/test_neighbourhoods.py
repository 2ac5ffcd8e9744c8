import numpy as np
import pytest

import toptw
from toptw.budget import Budget
from toptw.mip.neighbourhoods import Neighbourhoods
from toptw.mip.packing import PackingModel, packed_profit
from toptw.mip.packing_lp import profit_unit
from toptw.model.generator import random_records


@pytest.fixture(scope="module", params=["plain", "costs and a budget"])
def merged(request):
    """Twenty short routes, from a few poor runs."""
    records = random_records(120, 3, 20)
    for stop in records["stops"]:
        stop["service"] = 100
    if request.param != "plain":
        records["vehicles"][0] |= {"fixed_cost": 5, "travel_cost": 0.1}
        records["limits"] = {"parts": 45}
        for stop in records["stops"][::4]:
            stop["uses"] = {"parts": 1 + stop["profit"] // 10}
    instance = toptw.Instance(**records)
    settings = {"packing.rounds": 0, "bound.share": 0, "search.descent": False}
    runs = [toptw.solve(instance, iterations=20, seed=n, settings=settings) for n in range(8)]
    return instance, runs[0].pool.merge(*(run.pool for run in runs))


def test_neighbourhoods_gain_with_a_feasible_plan_and_no_more_than_the_whole_model(merged):
    instance, pool = merged
    problem, table, start = instance.problem, pool.table, pool.best_routes(instance)
    packer, rng = (
        Neighbourhoods(problem, table, start, problem.profit / 2, False),
        np.random.default_rng(0),
    )
    for _ in range(8):
        packer.repack_one(200, rng, Budget())
    whole = PackingModel(problem, table, np.arange(len(table)), unit=profit_unit(problem))
    best = whole.solve(Budget(), least_profit=None).routes
    before, after, most = (
        packed_profit(problem, table.take(r)) for r in (start, packer.chosen, best)
    )
    assert before < after <= most
    routes = [
        [instance.stop_ids[stop] for stop in own] for own in table.plan(packer.chosen, problem)
    ]
    verdict = toptw.check(instance, routes)
    assert verdict
    assert float(verdict.profit) == pytest.approx(after / 10**6)


def test_recombine_goes_on_from_the_neighbourhoods_to_an_exact_answer(merged, monkeypatch):
    instance, pool = merged
    whole = toptw.recombine(instance, pool, time_limit=1000, customise=lambda _: None)
    monkeypatch.setattr("toptw.solver.recombination._FIRST_COLUMNS", 30)
    monkeypatch.setattr("toptw.solver.recombination._PATIENCE", 0.2)
    packed = toptw.recombine(instance, pool, time_limit=1000)
    assert (packed.exact, packed.profit) == (True, whole.profit)
