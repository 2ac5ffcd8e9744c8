"""A pool knows where its routes came from, and can be sliced and carried over."""

import numpy as np
import pytest

import toptw

TOWN = toptw.generate(40, seed=2, vehicles=3)


@pytest.fixture(scope="module")
def pools():
    settings = {"bound.share": 0}
    return [toptw.solve(TOWN, iterations=3000, seed=k, settings=settings).pool for k in (5, 6)]


def test_each_route_keeps_its_run_through_merges_files_and_further_runs(pools, tmp_path):
    first, second = pools
    merged = first.merge(second, first)
    merged.add(TOWN, [[TOWN.stop_ids[0]]], source="mine")
    merged.save(tmp_path / "all.pool")
    loaded = toptw.RoutePool.load(tmp_path / "all.pool")
    assert list(loaded) == list(merged)
    later = toptw.solve(TOWN, iterations=3000, seed=7, pool=loaded).pool
    runs = [(run.source, run.seed) for run in later.runs]
    assert runs == [("toptw", 5), ("toptw", 6), ("mine", None), ("toptw", 7)]
    finders = [{frozenset(route.stops) for route in pool} for pool in (first, second, merged)]
    for route in later:
        found = [at for at, own in enumerate(finders) if frozenset(route.stops) in own]
        assert route.run == min(found, default=3)
    assert later.array("source").tolist() == [route.source for route in later]


def test_a_slice_holds_just_its_routes(pools):
    pool, routes = pools[0], list(pools[0])
    assert list(pool[3:20:2]) == routes[3:20:2]
    assert list(pool[[4, 1]]) == [routes[4], routes[1]]
    assert list(pool[pool.array("length") > 6]) == [one for one in routes if len(one.stops) > 6]
    assert pool[::-1].best_profit == pool.best_profit
    assert len(pool[pool.best[1:]].best) == len(pool[[]]) == 0
    with pytest.raises(toptw.InputError, match="positions below"):
        pool[[len(pool)]]


def test_carrying_over_keeps_just_the_routes_that_the_checker_passes(pools):
    keys, rng = TOWN.to_dict(), np.random.default_rng(0)
    del keys["stops"][7]
    keys["stops"].reverse()
    for stop in keys["stops"]:
        stop["profit"] = int(rng.integers(1, 50))
        stop["service"] += int(rng.integers(0, 2))
    changed = toptw.Instance(**keys)
    carried, dropped = pools[0].carry_over(changed)
    verdicts = {route.stops: toptw.check(changed, [list(route.stops)]) for route in pools[0]}
    expected = [(stops, verdict.profit) for stops, verdict in verdicts.items() if verdict]
    assert [(route.stops, route.profit) for route in carried] == expected
    assert 0 < dropped == len(pools[0]) - len(expected) < len(pools[0])
    assert toptw.solve(changed, iterations=0, pool=carried).profit >= carried.best_profit


def test_carrying_over_to_the_same_instance_loses_nothing(pools):
    carried, dropped = pools[0].carry_over(TOWN)
    assert (dropped, carried.best_profit) == (0, pools[0].best_profit)
    assert toptw.RoutePool.empty(TOWN).carry_over(TOWN)[1] == 0
