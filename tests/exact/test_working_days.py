from random import Random

import numpy as np
import pytest

import toptw
from benchmarks.field_days import EVERY_RULE, field_day
from tests.proving import (
    WAYS,
    assert_certified,
    certificate_of,
    new_prover,
    prove_by,
    treat_as_large,
)
from tests.proving_days import crowded_day, crowded_day_records, day_of_twins, day_proven, mixed_day
from toptw.budget import Budget
from toptw.exact import knapsack
from toptw.exact.arc_flow.prover import ArcFlowProver
from toptw.exact.branching_state import BranchingState
from toptw.exact.columns import bounder
from toptw.exact.pricing.fleet import FleetPricers
from toptw.exact.pricing.ng_routes import NgMemory
from toptw.exact.prover import Prover
from toptw.exact.scaling import ScaledProblem
from toptw.mip.master import LPError, Master
from toptw.plans.certificate import Branch, Leaf
from toptw.solver.trial import TrialTask
from toptw.ticks import TICKS, to_units


def certified(instance, best, seed):
    certificate = certificate_of(day_proven(instance), instance)
    verdict = toptw.verify(instance, certificate)
    expected = ("infeasible", None) if best is None else ("optimal", to_units(best))
    assert (verdict.status, verdict.bound) == expected, (seed, verdict.reason)
    return certificate


@pytest.mark.parametrize("way", WAYS)
def test_it_proves_the_optimum_of_brute_force(way, monkeypatch):
    prove_by(monkeypatch, way)
    certificates = [certified(*mixed_day(seed), seed) for seed in range(150)]
    bounds = [certificate.bound for certificate in certificates]
    assert None in bounds and min(filter(None, bounds)) < 0


@pytest.mark.parametrize("way", WAYS)
def test_it_cuts_and_branches_to_the_optimum_of_brute_force(way, monkeypatch):
    prove_by(monkeypatch, way)
    nodes = [node for seed in range(25) for node in certified(*crowded_day(seed), seed).tree]
    leaves = [node for node in nodes if isinstance(node, Leaf)]
    assert any(node.on == "fleet" for node in nodes if isinstance(node, Branch))
    assert any(leaf.cuts for leaf in leaves)
    assert way != "label only" or any(own.penalties for leaf in leaves for own in leaf.hints)


@pytest.mark.parametrize("way", WAYS)
def test_types_that_share_passes_reach_the_optimum_of_brute_force(way, monkeypatch):
    prove_by(monkeypatch, way)
    for seed in range(15):
        certified(*day_of_twins(seed), seed)


def test_twins_share_a_pass_only_while_they_may_serve_the_same_stops():
    problem = day_of_twins(0)[0].problem
    pricers = FleetPricers(ScaledProblem(problem), NgMemory(problem.stop_count))
    root = BranchingState.at_root(problem, np.ones((3, problem.stop_count), dtype=bool))
    list(pricers.restrict(root))
    assert pricers.twins == [[0, 1], [0, 1], [2]]
    assert len(pricers.by_turns()[0]) == 1
    list(pricers.restrict(root.decided(Branch("type", int(root.usable[0].argmax()), 1), False)))
    assert pricers.twins == [[0], [1], [2]]


def test_arc_flow_proves_the_optimum_of_brute_force():
    for seed in range(30):
        instance, best = mixed_day(seed)
        incumbent = day_proven(instance, ArcFlowProver).incumbent
        assert incumbent.is_settled and incumbent.profit == best, seed


@pytest.mark.parametrize("method", ["branch-and-price", "arc-flow"])
def test_a_millionth_of_cost_decides(method):
    stops = [{"id": at, "x": x, "y": 0, "profit": 900} for at, x in enumerate([7.000001, -7, 9])]
    vehicles = [{"max_stops": 1, "travel_cost": 0.7}]
    instance = toptw.Instance(depots=[{"id": "d", "x": 0, "y": 0}], vehicles=vehicles, stops=stops)
    prover = new_prover(instance, ArcFlowProver if method == "arc-flow" else Prover)
    prover.incumbent.offer_unchecked([[0]])
    with Budget() as budget:
        prover.advance(None, budget)
    result = toptw.certify(instance, method=method, iterations=10)
    assert (result.status, result.routes, result.bound) == ("optimal", [["1"]], 890.2)
    assert prover.is_exhausted


def test_the_bound_can_be_certified_after_any_step():
    instance = toptw.Instance(**crowded_day_records(3, 22))
    prover, bounds = new_prover(instance, Prover), []
    while not prover.is_exhausted:
        prover.advance(None, Budget(), work=500 * (1 + len(bounds)))
        verdict = toptw.verify(instance, certificate_of(prover, instance))
        assert verdict, verdict.reason
        bounds.append(verdict.bound)
    assert bounds == sorted(bounds, reverse=True) and len(set(bounds)) > 2
    assert verdict.status == "optimal"


@pytest.mark.parametrize("has_legs", [True, False])
def test_the_bound_without_routes_heeds_the_rules(has_legs, monkeypatch):
    monkeypatch.setattr(knapsack, "MOST_LEGS", 10**6 * has_legs)
    monkeypatch.setattr("toptw.exact.scheduler.first_bound", knapsack._bound_by_time)
    instance = toptw.Instance(**field_day(100, 0, EVERY_RULE))
    prover, start = new_prover(instance, Prover), toptw.solve(instance, iterations=2000)
    without_rules = certificate_of(prover, instance).bound
    prover.incumbent.offer_unchecked(
        [[instance.stop_index[s] for s in own] for own in start.routes]
    )
    prover.advance(None, Budget(), work=18_000)
    certificate = certificate_of(prover, instance)
    assert toptw.verify(instance, certificate).bound >= start.profit
    assert certificate.bound < 0.9 * without_rules


def test_required_stops_that_clash_through_a_rule_are_named():
    stops = [
        {"id": name, "x": 1, "y": 0, "profit": 1, "required": True, "uses": {"kg": kg}}
        for name, kg in zip("abcd", (1, 6, 1, 6), strict=True)
    ]
    depots, vehicles = [{"id": "depot", "x": 0, "y": 0}], [{"limits": {"kg": 10}}]
    instance = toptw.Instance(depots=depots, vehicles=vehicles, stops=stops)
    result = toptw.certify(instance, iterations=10)
    assert result.status == "infeasible"
    (trial := TrialTask(instance.problem, 60)).run()
    assert trial.clash == [1, 3]
    assert toptw.verify(instance, result.certificate).status == "infeasible"


def test_a_failing_lp_leaves_a_valid_bound(monkeypatch):
    def fail(_):
        raise LPError("no basis")

    treat_as_large(monkeypatch)
    monkeypatch.setattr(Master, "solve", fail)
    instance, best = next(day for day in map(crowded_day, range(9)) if day[1])
    prover = day_proven(instance)
    assert prover.is_exhausted
    assert toptw.verify(instance, certificate_of(prover, instance)).bound * TICKS >= best


def test_an_enumeration_is_certified_when_each_cost_is_rounded_to_a_coarse_unit():
    for seed in range(28, 45, 4):
        rng = Random(seed)
        places = [(round(9 * rng.random(), 3), round(9 * rng.random(), 3)) for _ in range(3)]
        stops = [{"id": at, "x": x, "y": y, "profit": 10**9} for at, (x, y) in enumerate(places)]
        instance = toptw.Instance(
            depots=[{"id": "d", "x": 0, "y": 0}],
            vehicles=[{"travel_cost": 0.7}],
            stops=stops[: 1 + seed % 3],
        )
        prover = new_prover(instance)
        prover.incumbent.offer_unchecked([[0]])
        prover.advance(None, Budget(), 100_000)
        assert_certified(prover, instance)


def test_an_enumeration_from_the_bound_without_cuts_is_certified(monkeypatch):
    """Each first attempt is made to fail, and a second one is due whatever the gap."""
    narrow, second_tries = bounder.Enumerator.narrow, []

    def only_the_second(enumerator, active, effort, earlier=None):
        if not earlier and active.node.routes is None:
            return False
        is_enumerated = yield from narrow(enumerator, active, effort, earlier)
        second_tries.append(bool(earlier) and is_enumerated)
        return is_enumerated

    treat_as_large(monkeypatch)
    monkeypatch.setattr(bounder, "_SECOND_TRY_GAP", 2)
    monkeypatch.setattr(bounder.Enumerator, "narrow", only_the_second)
    for seed in range(15):
        certified(*crowded_day(seed), seed)
    assert any(second_tries)
