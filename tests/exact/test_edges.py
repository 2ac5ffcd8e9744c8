"""Branch and cut on the legs of a single route, without the help of column generation."""

from collections import Counter

import pytest

import toptw
from tests.proving import assert_certified, certificate_of, new_prover, outcome, proven
from tests.public import PUBLIC, needs_public_files
from tests.touring import tour_case, tour_of_a_day
from toptw.budget import Budget
from toptw.exact import scheduler
from toptw.exact.edges import bounder, graph
from toptw.exact.scaling import ScaledProblem
from toptw.mip.bounded_lp import BoundedLP
from toptw.mip.master import LPError
from toptw.plans.certificate import Branch


@pytest.fixture(autouse=True)
def _on_edges_alone(monkeypatch):
    monkeypatch.setattr(scheduler, "_MOST_LP_ROWS", -1)
    monkeypatch.setattr(bounder, "_LEAST_SHARE", -1)
    monkeypatch.setattr(graph, "_NEAREST", 2)  # or so few stops would need no pricing


def kinds_in(prover, instance):
    for node in certificate_of(prover, instance).tree:
        if isinstance(node, Branch):
            yield node.on
        elif node.tour:
            yield from ("blossom" if cut.teeth else "subtour" for cut in node.tour.cuts)
            yield from ["plan"] * any(node.plan_duals) + ["cap"] * any(node.tour.caps[1:])


def test_proves_the_optimum_of_dynamic_programming():
    kinds = Counter()
    for seed in range(60):
        instance, best = tour_case(seed)
        prover = proven(instance)
        assert prover.incumbent.is_settled and outcome(prover, instance) == best, seed
        assert_certified(prover, instance)
        kinds.update([*kinds_in(prover, instance), "no plan" if best is None else "plan"])
    assert kinds.keys() >= {"visit", "edge", "arc", "subtour", "blossom", "no plan"}, kinds


def test_proves_the_optimum_of_brute_force_under_all_rules_but_breaks():
    kinds = Counter()
    for seed in range(120):
        instance, best = tour_of_a_day(seed)
        prover, rules = proven(instance), instance.problem.rules
        assert_certified(prover, instance)
        kinds.update(kinds_in(prover, instance))
        if prover.incumbent.is_settled:
            assert outcome(prover, instance) == best, seed
        else:
            assert rules.breaks[0] and (best is None or prover.incumbent.bound >= best), seed
    assert kinds["plan"] and kinds["cap"], kinds


def test_the_required_stops_named_do_clash():
    stops = [
        {"id": name, "x": x, "y": y, "profit": 1, "required": True}
        for name, x, y in [("near", 1, 0), ("east", 4, 0), ("west", -4, 0), ("by", -4, 0.5)]
    ]
    stops[-1]["required"] = False
    depots, vehicles = [{"id": "depot", "x": 0, "y": 0}], [{"shift": [0, 15]}]
    instance = toptw.Instance(depots=depots, vehicles=vehicles, stops=stops)
    prover = proven(instance)
    assert prover.incumbent.conflict == [1, 2]
    assert_certified(prover, instance)


def test_the_bound_can_be_certified_after_any_step():
    instance, best = tour_case(1)
    prover, bounds = new_prover(instance), []
    while not prover.is_exhausted:
        prover.advance(None, Budget(), work=1)
        if prover.incumbent.bound not in bounds:
            bounds.append(prover.incumbent.bound)
            assert_certified(prover, instance)
    assert len(bounds) > 2 and min(bounds) == best


def test_a_failing_lp_leaves_a_certified_bound(monkeypatch):
    def fail(*_):
        raise LPError("no basis")

    monkeypatch.setattr(BoundedLP, "probe", fail)
    provers = {seed: proven(tour_case(seed)[0]) for seed in range(6)}
    assert not all(prover.incumbent.is_settled for prover in provers.values())
    for seed, prover in provers.items():
        assert prover.is_exhausted
        assert_certified(prover, tour_case(seed)[0])


@pytest.mark.parametrize(
    ("vehicle", "stop"), [({"count": 2}, {}), ({}, {"windows": [[0, 9]]}), ({"time_cost": 1}, {})]
)
def test_it_keeps_out_of_fleets_windows_and_the_full_rules(vehicle, stop):
    def suits(vehicle, stop):
        instance = toptw.Instance(
            depots=[{"id": "depot", "x": 0, "y": 0}],
            vehicles=[{"shift": [0, 20]} | vehicle],
            stops=[{"id": "a", "x": 1, "y": 0, "profit": 5} | stop],
        )
        return bounder.has_one_long_tour(ScaledProblem(instance.problem), 0)

    assert suits({}, {}) and not suits(vehicle, stop)


@needs_public_files
def test_proves_a_published_value_from_nothing():
    instance = toptw.read(PUBLIC / "benchmarks" / "oplib" / "att48-gen2-50.oplib")
    prover = proven(instance)
    assert outcome(prover, instance) == 1717 * 10**6
    assert_certified(prover, instance)


@needs_public_files
def test_a_large_tour_has_a_close_bound_before_its_first_node_is_done():
    instance = toptw.read(PUBLIC / "benchmarks" / "oplib" / "rd400-gen2-50.oplib")
    prover = proven(instance, work=200_000)
    assert prover.incumbent.bound < 1.05 * 13_652 * 10**6  # the published optimum
    assert_certified(prover, instance)
