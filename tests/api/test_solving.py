import csv
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from random import Random

import pytest

import toptw
from tests import oracle
from tests.public import BENCHMARKS, PUBLIC, needs_cases, needs_public_files, needs_referee
from toptw.io.formats import json_result
from toptw.model.generator import random_records

SEARCH_ALONE = {"bound.share": 0}


def as_number(profit):
    return None if profit is None else float(profit)


@pytest.mark.parametrize(("preset", "iterations"), [("hybrid", 20_000), ("thesis", 6000)])
def test_the_search_alone_matches_brute_force(preset, iterations):
    for seed in range(150):
        records = oracle.random_records(seed)
        instance = toptw.Instance(**records)
        result = toptw.solve(instance, iterations=iterations, preset=preset, settings=SEARCH_ALONE)
        assert result.profit == as_number(oracle.best_profit(records)), seed


def test_the_default_proves_small_instances():
    for seed in range(150, 300):
        records = oracle.random_records(seed)
        best = as_number(oracle.best_profit(records))
        result = toptw.solve(toptw.Instance(**records), iterations=10**6)
        expected = "infeasible" if best is None else "optimal"
        assert (result.status, result.profit, result.bound) == (expected, best, best), seed
        assert result.iterations < 10**6 / 2


@needs_cases
def test_every_known_case_gives_its_expected_profit():
    for row in csv.DictReader((PUBLIC / "cases" / "expected.csv").read_text().splitlines()):
        result = toptw.solve(toptw.read(PUBLIC / "cases" / row["file"]), iterations=10_000)
        if row["best_profit"] == "infeasible":
            assert result.status == "infeasible" and result.unserved_required in (["M"], ["A"])
        else:
            assert result.profit == int(row["best_profit"]), row["file"]


@needs_public_files
@needs_referee
@pytest.mark.parametrize(("preset", "iterations"), [("hybrid", 100_000), ("thesis", 10_000)])
@pytest.mark.parametrize(
    ("name", "vehicles", "best"),
    [("c101", 1, 320), ("r101", 2, 349), ("rc101", 3, 621), ("pr01", 1, 308)],
)
def test_both_presets_reach_known_values(name, vehicles, best, preset, iterations, tmp_path):
    path, written = BENCHMARKS / f"{name}.txt", tmp_path / "result.json"
    result = toptw.solve(toptw.read(path, vehicles), iterations=iterations, preset=preset)
    written.write_text(json_result.dumps(result))
    referee = [sys.executable, PUBLIC / "check.py", path, written, str(vehicles)]
    assert int(subprocess.check_output(referee)) == best


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(("stops", "preset"), [(90, "hybrid"), (90, "thesis"), (700, "hybrid")])
def test_a_seed_repeats_even_beside_other_calls(stops, preset, threads):
    instance = toptw.generate(stops, seed=3, vehicles=4)
    iterations = 60_000 if preset == "hybrid" else 1500

    def outcome(seed):
        result = toptw.solve(
            instance, iterations=iterations, seed=seed, threads=threads, preset=preset
        )
        return result.routes, result.bound, result.iterations, result.pool.table.stops.tolist()

    with ThreadPoolExecutor(3) as executor:
        first, again, other = executor.map(outcome, [1, 1, 2])
    assert first == again == outcome(1)
    assert first != other


@pytest.mark.parametrize(("preset", "iterations"), [("hybrid", 200_000), ("thesis", 6000)])
def test_every_phase_takes_part_and_the_gains_add_up(preset, iterations):
    result = toptw.solve(toptw.generate(150, seed=1), iterations=iterations, preset=preset)
    assert {"greedy", "multistart", "relinking", "restart", "descent"} <= result.phases.keys()
    assert ("packing" in result.phases) == (preset == "hybrid")
    for phase in ("multistart", "restart"):
        assert result.phases[phase]["iterations"] > iterations / 10
        assert result.phases[phase]["gain"] > 0
    assert result.phases["relinking"]["runs"] > 5
    assert sum(phase["gain"] for phase in result.phases.values()) == result.profit
    assert sum(phase["iterations"] for phase in result.phases.values()) == result.iterations


def test_the_search_stops_once_nothing_is_left_to_collect():
    instance = toptw.generate(40, vehicles=4)
    result = toptw.solve(instance, iterations=10**6, settings=SEARCH_ALONE)
    assert (result.status, result.unvisited) == ("optimal", [])
    collecting = result.iterations - result.phases["shortening"]["iterations"]
    assert 0 < collecting < 10**5  # the greedy plan leaves stops out
    assert result.iterations < 10**6


def test_the_search_is_blind_to_units():
    records = random_records(60, seed=2, vehicles=2)
    plain = toptw.solve(toptw.Instance(**records), iterations=100_000, settings=SEARCH_ALONE)
    for place in records["depots"] + records["stops"]:
        place.update(x=round(place["x"] * 60_000), y=round(place["y"] * 60_000))
    epoch = 1_800_000_000
    records["vehicles"][0]["shift"] = [epoch, epoch + 480 * 60_000]
    for stop in records["stops"]:
        stop["windows"] = [[epoch + time * 60_000 for time in stop["windows"][0]]]
        stop.update(service=stop["service"] * 60_000, profit=stop["profit"] / 1000)
    scaled = toptw.solve(toptw.Instance(**records), iterations=100_000, settings=SEARCH_ALONE)
    assert scaled.profit == plain.profit / 1000
    # The optimum is easy to reach in any unit, so the way there has to be the same too.
    assert [
        (m["iterations"], round(1000 * (m["profit"] or 0)))
        for m in scaled.history
        if m["phase"] != "proof"
    ] == [(m["iterations"], m["profit"] or 0) for m in plain.history if m["phase"] != "proof"]


def test_a_large_instance_serves_its_required_stops():
    records = random_records(900, seed=4, vehicles=8)
    reachable = toptw.solve(toptw.Instance(**records), iterations=0).routes
    wanted = set(Random(0).sample([stop for route in reachable for stop in route], 130))
    for stop in records["stops"]:
        if stop["id"] in wanted:
            stop.update(required=True, profit=0)
    assert toptw.solve(toptw.Instance(**records), iterations=0).status == "unknown"
    result = toptw.solve(toptw.Instance(**records), iterations=50_000)
    assert result.status == "feasible"
    assert wanted.isdisjoint(result.unvisited)


def test_an_instance_without_stops_is_solved():
    empty = toptw.Instance(stops=[], vehicles=2, depots=[{"id": "d", "x": 0, "y": 0}])
    result = toptw.solve(empty)
    assert (result.status, result.profit, result.routes) == ("optimal", 0, [[], []])


def test_no_time_at_all_still_gives_a_plan():
    instance = toptw.generate(50)
    result = toptw.solve(instance, time_limit=0)
    assert toptw.check(instance, result).profit == result.profit > 0


def test_a_start_and_a_pool_are_never_made_worse():
    instance = toptw.generate(120, seed=5)
    earlier = toptw.solve(instance, iterations=50_000)
    assert toptw.solve(instance, iterations=0).profit < earlier.profit
    assert toptw.solve(instance, iterations=0, start=earlier).profit >= earlier.profit
    seeded = toptw.solve(instance, iterations=0, pool=earlier.pool)
    assert seeded.profit >= earlier.profit
    assert len(seeded.pool) >= len(earlier.pool)


@pytest.mark.parametrize("evict", ["worst-solution", "least-profit", "oldest", "random"])
def test_a_small_pool_is_true_and_holds_the_best_plan(evict):
    instance = toptw.generate(150, seed=6)
    settings = {"memory.capacity": 100, "memory.admit": "accepted", "memory.evict": evict}
    result = toptw.solve(instance, iterations=30_000, settings=settings)
    assert len(result.pool.checked_table(instance)) <= 100
    assert [list(result.pool[at].stops) for at in result.pool.best] == result.routes


def test_a_callback_sees_each_improvement_and_packing_and_can_stop_the_run():
    instance, events = toptw.generate(150, seed=7), []
    settings = {"packing.rounds": 4}
    result = toptw.solve(instance, iterations=100_000, settings=settings, callback=events.append)
    profits = [event.profit for event in events if event.kind == "improvement"]
    assert profits == sorted(set(profits))
    assert profits[-1] == result.profit
    assert sum(event.packing is not None for event in events) == 4
    stopped = toptw.solve(instance, iterations=10**12, callback=lambda e: e.iterations > 5000)
    assert 5000 < stopped.iterations < 10**12


def test_a_scip_error_costs_only_that_packing(monkeypatch, caplog):
    def fail(*_, **__):
        raise Exception("SCIP: error in LP solver!")

    monkeypatch.setattr("toptw.solver.phases.packing.relax", fail)
    result = toptw.solve(toptw.generate(150), iterations=30_000, settings=SEARCH_ALONE)
    assert (result.status, result.iterations) == ("feasible", 30_000)
    assert "a packing failed" in caplog.text


def test_a_scip_time_out_costs_only_that_packing(monkeypatch):
    monkeypatch.setattr("toptw.solver.phases.packing._TIME_SHARE", 1e-9)
    result = toptw.solve(toptw.generate(150), time_limit=1, settings=SEARCH_ALONE)
    assert result.status == "feasible"
    assert result.phases.get("packing", {"gain": 0})["gain"] == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"time_limit": -1}, "time_limit"),
        ({"time_limit": float("nan")}, "time_limit"),
        ({"iterations": 1.5}, "iterations"),
        ({"threads": 0}, "threads"),
        ({"pool": "routes.pool"}, "expected a RoutePool"),
        ({"settings": "thesis"}, "expected a mapping"),
        ({"preset": "theses"}, "did you mean 'thesis'"),
        ({"settings": {"packing.round": 1}}, "did you mean 'packing.rounds'"),
        ({"settings": {"memory.tolerance": 2}}, "from 0 to 1"),
        ({"settings": {"packing.overlap": "maybe"}}, "cannot be 'maybe'"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(toptw.InputError, match=message):
        toptw.solve(toptw.generate(5), **arguments)


def test_a_result_survives_json(tmp_path):
    result = toptw.solve(toptw.generate(30), iterations=2000)
    result.save(tmp_path / "plan.json")
    assert toptw.Result.load(tmp_path / "plan.json") == result
