from concurrent.futures import ThreadPoolExecutor
from itertools import count

import numpy as np
import pytest

import toptw
from tests.oracle import best_profit
from tests.proving import (
    WAYS,
    assert_certified,
    certificate_of,
    crowded_case,
    crowded_records,
    new_prover,
    outcome,
    prove_by,
    proven,
    small_case,
    treat_as_large,
    use_only,
    with_optimum,
    without_cuts,
)
from tests.public import BENCHMARKS, needs_public_files
from toptw.budget import Budget
from toptw.exact.columns import bounder
from toptw.exact.pricing import labeller
from toptw.mip import master
from toptw.plans.certificate import Branch, Enumeration
from toptw.ticks import TICKS


@pytest.fixture(autouse=True, scope="module")
def _by_lp_alone():
    with pytest.MonkeyPatch.context() as monkeypatch:
        use_only(monkeypatch, "lp")
        yield


def branches_of(prover, instance):
    return [node for node in certificate_of(prover, instance).tree if isinstance(node, Branch)]


@pytest.fixture(params=WAYS)
def way(request, monkeypatch):
    prove_by(monkeypatch, request.param)
    return request.param


def test_agrees_with_brute_force_on_every_feature(way):
    for seed in range(300):
        instance, best = small_case(seed)
        prover = proven(instance)
        assert outcome(prover, instance) == best, seed
        assert_certified(prover, instance)


def test_agrees_with_brute_force_where_it_has_to_branch(way, monkeypatch):
    without_cuts(monkeypatch)
    branched = 0
    for seed in range(80):
        instance, best = crowded_case(seed)
        prover = proven(instance)
        assert outcome(prover, instance) == best, seed
        assert_certified(prover, instance)
        branched += bool(branches_of(prover, instance))
    assert branched >= 3


def test_agrees_with_brute_force_where_it_cuts(way):
    cut = 0
    for seed in range(80):
        instance, best = crowded_case(seed)
        prover = proven(instance)
        assert outcome(prover, instance) == best, seed
        assert_certified(prover, instance)
        cut += any(getattr(node, "cuts", ()) for node in certificate_of(prover, instance).tree)
    assert cut >= 3


def test_branches_on_vehicle_types_when_all_stops_are_served(way):
    """One van can pair a-b or c-d, the other a-c or b-d, so by halves they serve all four."""
    times = {"a": (1, 1), "b": (2, 1), "c": (1, 2), "d": (2, 2)}
    ids, roads = ["o", *times], ("ab", "cd", "ac", "bd")
    matrix = [[1 if "o" in a + b or a + b in roads else None for b in ids] for a in ids]
    instance = toptw.Instance(
        depots=[{"id": "o"}],
        vehicles=[{"id": "one", "shift": [0, 3]}, {"id": "other", "shift": [0, 3]}],
        stops=[
            {"id": name, "profit": 1, "windows": {"one": [[one, one]], "other": [[other, other]]}}
            for name, (one, other) in times.items()
        ],
        travel={"ids": ids, "matrix": matrix},
    )
    prover = proven(instance)
    assert outcome(prover, instance) == 3 * TICKS
    assert_certified(prover, instance)
    assert any(branch.on == "type" for branch in branches_of(prover, instance))


def test_branches_on_pairs_of_stops_when_all_are_served(way, monkeypatch):
    """Two triangles of stops: any two of one fit a route, so three routes serve all by halves."""
    without_cuts(monkeypatch)
    names = list("abcdef")
    matrix = [[0] + [1] * 6] + [
        [1] + [1 if i // 3 == j // 3 else None for j in range(6)] for i in range(6)
    ]
    instance = toptw.Instance(
        depots=[{"id": "depot"}],
        vehicles=[{"count": 3, "shift": [0, 3]}],
        stops=[{"id": name, "profit": 1} for name in names],
        travel={"ids": ["depot", *names], "matrix": matrix},
    )
    prover = proven(instance)
    assert outcome(prover, instance) == 5 * TICKS
    assert_certified(prover, instance)
    kind = "arc" if way == "label only" else "pair"
    assert any(branch.on == kind for branch in branches_of(prover, instance))


@pytest.mark.parametrize("profits", [(10**11, 3, 0.000001), (1234.567891, 0.000007, 98.7), (0,)])
def test_profits_of_any_size_are_exact(way, profits):
    for seed in range(12):
        records = crowded_records(seed, 6)
        for position, stop in enumerate(records["stops"]):
            stop["profit"] = profits[position % len(profits)]
        instance, best = with_optimum(records)
        prover = proven(instance)
        assert outcome(prover, instance) == best, seed
        assert_certified(prover, instance)


def test_ng_routes_do_not_circle_for_ever_where_travel_takes_no_time(monkeypatch):
    treat_as_large(monkeypatch)
    places = [0, 0, 0, 0, 4, 4, 4, -4, -4]
    stops = [{"id": n, "x": x, "y": 0, "profit": n + 1} for n, x in enumerate(places)]
    instance = toptw.Instance(
        depots=[{"id": "d", "x": 0, "y": 0}], vehicles=[{"shift": [0, 9]}], stops=stops
    )
    prover = proven(instance)
    assert outcome(prover, instance) == (1 + 2 + 3 + 4 + 5 + 6 + 7) * TICKS
    assert_certified(prover, instance)


def test_the_stops_named_do_clash_and_none_can_be_spared():
    conflicts = 0
    for seed in range(60):
        records = crowded_records(seed, 7)
        for stop in records["stops"]:
            stop["required"] = True
        prover = proven(toptw.Instance(**records))
        if prover.incumbent.conflict is None:
            continue
        conflicts += len(prover.incumbent.conflict) > 1
        for spared in (None, *prover.incumbent.conflict):
            for position, stop in enumerate(records["stops"]):
                stop["required"] = position in prover.incumbent.conflict and position != spared
            assert (best_profit(records) is None) == (spared is None), seed
    assert conflicts > 5


def test_a_plan_that_breaks_a_rule_is_not_taken():
    instance, best = crowded_case(3)
    vehicles, prover = len(instance.vehicle_names), new_prover(instance)
    prover.incumbent.offer_unchecked([list(range(8))] + [[]] * (vehicles - 1))
    prover.incumbent.offer_unchecked([[0] * 20] * vehicles)
    prover.advance(None, Budget())
    assert outcome(prover, instance) == best < instance.problem.profit.sum()


def test_stopping_after_any_step_leaves_a_certified_bound(way):
    for seed in range(12):
        instance, best = crowded_case(seed)
        prover, bound = new_prover(instance), None
        while not prover.is_exhausted:
            if bound != prover.incumbent.bound:
                assert bound is None or prover.incumbent.bound < bound
                assert prover.incumbent.bound >= (best or 0)
                assert_certified(prover, instance)
            bound = prover.incumbent.bound
            prover.advance(None, Budget(), work=1)
        assert outcome(prover, instance) == best


@pytest.fixture(scope="module")
def middling():
    """An instance that needs labelling, an enumeration and cuts, and its optimum."""
    for seed in count():
        instance = toptw.generate(24, seed=seed, vehicles=2)
        prover = proven(instance)
        tree = certificate_of(prover, instance).tree
        if Enumeration in map(type, tree) and any(getattr(node, "cuts", ()) for node in tree):
            return instance, outcome(prover, instance)


def test_the_same_work_gives_the_same_state_however_it_is_sliced(middling):
    instance, _ = middling
    whole, sliced = proven(instance), new_prover(instance)
    while not sliced.is_exhausted:
        sliced.advance(None, Budget(), work=3000)
    assert certificate_of(sliced, instance) == certificate_of(whole, instance)
    assert certificate_of(proven(instance, 20_000), instance) == certificate_of(
        proven(instance, 20_000), instance
    )


def test_provers_in_several_threads_do_not_disturb_each_other(middling):
    instance, _ = middling
    with ThreadPoolExecutor(3) as executor:
        provers = list(executor.map(proven, [instance] * 3))
    alone = certificate_of(proven(instance), instance)
    assert all(certificate_of(prover, instance) == alone for prover in provers)


def test_running_out_of_memory_anywhere_leaves_a_certified_bound(middling, monkeypatch):
    instance, best = middling
    empty, bounds = np.empty, set()
    for failing in (0, 1, 3, 9, 20, 50, 120, 400, 1000, 2000):
        calls, prover = count(), new_prover(instance)

        def scarce(*arguments, calls=calls, failing=failing, **keywords):
            if next(calls) >= failing:
                raise MemoryError
            return empty(*arguments, **keywords)

        with monkeypatch.context() as patch:
            patch.setattr(np, "empty", scarce)
            prover.advance(None, Budget())
        assert prover.is_exhausted
        assert_certified(prover, instance)
        bounds.add(prover.incumbent.bound)
    assert min(bounds) >= best
    assert len(bounds) > 1


def test_too_many_labels_end_the_proof_with_a_certified_bound(middling, monkeypatch):
    instance, best = middling
    monkeypatch.setattr(labeller, "MOST_FRONT_ENTRIES", 0)
    monkeypatch.setattr(labeller, "MOST_LABELS", 0)
    prover = proven(instance)
    assert prover.is_exhausted
    assert prover.incumbent.bound > best
    assert_certified(prover, instance)


def test_too_many_routes_to_enumerate_are_left_to_branching(middling, monkeypatch):
    instance, best = middling
    monkeypatch.setattr(bounder, "_MOST_LABELS", 10)
    prover = proven(instance)
    assert outcome(prover, instance) == best
    assert_certified(prover, instance)


@pytest.mark.parametrize("fails", [lambda call: call in (0, 7, 19), lambda call: call > 12])
def test_an_error_in_the_lp_solver_costs_only_that_step(middling, monkeypatch, fails):
    instance, best = middling
    calls = count()

    class FailingLP(master.LP):
        def solve(self, dual=True):
            if fails(next(calls)):
                raise Exception("SCIP: error in LP solver!")
            return super().solve(dual)

    monkeypatch.setattr(master, "LP", FailingLP)
    prover = proven(instance)
    assert prover.incumbent.bound > best if fails(10**6) else prover.incumbent.bound == best
    assert_certified(prover, instance)


def test_an_instance_too_large_for_both_trees_gets_a_certified_bound_from_its_time():
    instance = toptw.generate(1200, vehicles=5)
    prover = proven(instance)
    assert prover.is_exhausted
    assert 0 < prover.incumbent.bound < instance.problem.profit.sum() / 2
    assert_certified(prover, instance)


@needs_public_files
@pytest.mark.parametrize(
    ("name", "vehicles", "optimum"),
    [("c101", 3, 810), ("r105", 4, 778), ("rc108", 3, 795), ("pr01", 2, 502), ("c201", 1, 870)],
)
def test_proves_published_values_from_nothing(name, vehicles, optimum):
    instance = toptw.read(BENCHMARKS / f"{name}.txt", vehicles)
    prover = proven(instance)
    assert outcome(prover, instance) == optimum * TICKS
    assert_certified(prover, instance)
