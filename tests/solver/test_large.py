"""Large instances: their start, and the whole way of a plan when travel has no table."""

import json

import numpy as np
import pytest

import toptw
from toptw.model.generator import random_records
from toptw.model.legs import Legs
from toptw.search.arrays import mostly_unused
from toptw.search.rng import new_rng
from toptw.search.route.routes import VISIT
from toptw.search.space import SearchSpace
from toptw.search.starts.builder import StartBuilder
from toptw.search.starts.large_fleet import LargeFleetStart

REGIONS_ALONE = {"search.lagrangian": False, "search.descent": False}
REGIONS_ALONE |= {"packing.rounds": 0, "bound.share": 0}


@pytest.fixture(scope="module")
def large():
    instance = toptw.generate(4300)
    assert isinstance(instance.problem.travel, Legs)
    return instance, toptw.solve(instance, iterations=6000)


def test_the_search_takes_the_same_steps_with_a_table_and_without(large, monkeypatch):
    measured, _ = large
    monkeypatch.setattr("toptw.model.building.MOST_PLACES_IN_A_TABLE", 5000)
    tabled = toptw.generate(4300)
    assert isinstance(tabled.problem.travel, np.ndarray)
    one, other = (
        toptw.solve(own, iterations=6000, settings=REGIONS_ALONE) for own in (measured, tabled)
    )
    assert (one.fingerprint, one.routes, one.bound) == (
        other.fingerprint,
        other.routes,
        other.bound,
    )
    assert one.phases["region"]["gain"] > 0


def test_threads_repeat_their_routes(large):
    runs = [toptw.solve(large[0], iterations=9000, threads=2).routes for _ in range(2)]
    assert runs[0] == runs[1]


def test_a_plan_without_a_table_is_saved_checked_and_packed(large, tmp_path):
    instance, result = large
    result.save(tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text())["fingerprint"] == instance.fingerprint
    assert toptw.check(instance, toptw.Result.load(tmp_path / "plan.json")).profit == result.profit
    result.pool.save(tmp_path / "routes.pool")
    pool = toptw.RoutePool.load(tmp_path / "routes.pool")
    assert toptw.solve(instance, iterations=0, pool=pool).profit >= result.profit


def test_only_the_richest_of_very_many_stops_are_explained(large, monkeypatch, caplog):
    instance, result = large
    monkeypatch.setattr("toptw.explaining.reasons._MOST_PAIRS", 3 * sum(map(len, result.routes)))
    explained = toptw.explain(instance, result, time_limit=0)
    left_out = (instance.stops[instance.stop_index[stop]].profit for stop in result.unvisited)
    assert [one.profit * 10**6 for one in explained] == sorted(left_out, reverse=True)[:3]
    assert "only the first 3 are explained" in caplog.text


def test_what_cannot_work_at_this_size_is_refused_by_name(large, monkeypatch):
    instance, result = large
    with pytest.raises(toptw.InputError, match=r"search\.regions=false takes at most 2,000 stops"):
        toptw.solve(instance, iterations=1, settings={"search.regions": False})
    monkeypatch.setattr("toptw.plans.rest_of_day.MAX_WINDOWS", 300_000)
    with pytest.raises(toptw.InputError, match=r"a replan takes at most 300,000 pairs .* 86 times"):
        toptw.solve(instance, iterations=1, start=result, now=60)


def test_a_large_fleet_starts_far_better_from_the_furthest_stops():
    records = random_records(1200, 3, None)
    for stop in records["stops"][::40]:
        stop["required"] = stop["windows"][0][0] in range(80, 250)
    instance = toptw.Instance(**records)
    space = SearchSpace.of(instance.problem)
    start = LargeFleetStart(space).from_nothing(lambda: True)
    plain = StartBuilder(space.data, new_rng(np.random.default_rng(0))).greedy()
    verdict = toptw.check(instance, [[instance.stop_ids[at] for at in own] for own in start.plan()])
    assert verdict and verdict.profit * 10**6 == start.profit > 1.3 * plain.profit


def test_room_for_long_routes_is_zero_and_can_be_written():
    visits = mostly_unused(300, 4000, VISIT)
    visits[299, 3999].node = 7
    assert visits["node"].sum() == 7 and visits.shape == (300, 4000)
