"""Bounds and proofs under the full rules, against brute force."""

from dataclasses import replace

import pytest

import toptw
from benchmarks.full_days import full_day
from tests import full_oracle
from tests.proving import WAYS, new_prover, prove_by
from tests.stand_alone import objection_to
from toptw.budget import Budget
from toptw.errors import InputError
from toptw.exact import scheduler
from toptw.exact.full import bounder
from toptw.plans.certificate import Exhaustion, Leaf
from toptw.ticks import TICKS


@pytest.fixture
def relaxation_only(monkeypatch):
    monkeypatch.setattr(scheduler, "has_real_routes", lambda problem: False)


def prove_real_routes_by(monkeypatch, way):
    """No other tree gets a turn."""
    prove_by(monkeypatch, way)
    monkeypatch.setattr(scheduler, "_HEAD_START", 10**9)
    if way != "enumerate at once":
        monkeypatch.setattr(bounder, "_FEW_STOPS", 0)


def proof_of(instance, work=None):
    prover = new_prover(instance)
    with Budget() as budget:
        prover.advance(None, budget, work)
    assert prover.is_exhausted or work
    best = prover.incumbent.complete
    routes = best and [[instance.node_ids[node] for node in route] for route in best.plan()]
    return replace(prover.proof(), fingerprint=instance.fingerprint, routes=routes)


def verified_bound(instance, certificate):
    verdict = toptw.verify(instance, certificate)
    assert verdict, verdict.reason
    return certificate.bound


@pytest.mark.parametrize("way", [*WAYS, "grid"])
def test_the_bound_of_the_relaxation_is_true_and_verifies(way, monkeypatch, relaxation_only):
    if way == "grid":
        monkeypatch.setattr("toptw.exact.scheduler.MOST_LEGS", -1)
    else:
        prove_by(monkeypatch, way)
    met = 0
    for seed in range(full_oracle.DAYS):
        records, best = full_oracle.solved_day(seed)
        instance = toptw.Instance(**records)
        bound = verified_bound(instance, proof_of(instance, work=300_000))
        assert best is None or (bound is not None and bound >= best.profit * TICKS), seed
        met += bound == (best and best.profit * TICKS)
    assert met > full_oracle.DAYS / 10


@pytest.mark.parametrize("way", WAYS)
def test_real_routes_prove_the_best_profit_of_brute_force(way, monkeypatch):
    prove_real_routes_by(monkeypatch, way)
    for seed in range(full_oracle.DAYS):
        records, best = full_oracle.solved_day(seed)
        instance = toptw.Instance(**records)
        certificate = proof_of(instance)
        bound, verdict = certificate.bound, toptw.verify(instance, certificate)
        assert verdict, (seed, verdict.reason)
        assert not any(isinstance(node, Exhaustion) for node in certificate.tree)
        if instance.problem.full and instance.problem.full.has_traffic:  # see `full_oracle`
            assert best is None or bound >= best.profit * TICKS, seed
            assert bound is None or bound - verdict.profit * TICKS < 100, seed
        else:
            assert bound == (best and best.profit * TICKS), seed
            assert verdict.status == ("optimal" if best else "infeasible"), seed


def test_a_stored_proof_that_tries_every_plan_holds_for_the_true_bound_alone():
    for seed in range(0, full_oracle.DAYS, 2):
        records, best = full_oracle.solved_day(seed)
        instance = toptw.Instance(**records)
        if instance.problem.full and not instance.problem.full.has_traffic:
            bound = best and int(best.profit * TICKS)
            claim = replace(proof_of(instance, work=1), bound=bound, tree=[Exhaustion(True)])
            assert toptw.verify(instance, claim), seed
            for false in (bound - 1, None) if best else ():
                assert not toptw.verify(instance, replace(claim, bound=false, routes=None)), seed


@pytest.mark.parametrize(("rule", "stops"), [("shipments", 20), ("reloads", 16), ("late", 18)])
def test_a_day_too_large_to_try_every_plan_is_proven_without_a_search(rule, stops):
    instance = toptw.Instance(**full_day(stops, 1, [rule], vehicles=1))
    certificate = proof_of(instance)
    assert toptw.verify(instance, certificate).status == "optimal"
    lower = replace(certificate, bound=certificate.bound - 1, routes=None)
    assert not toptw.verify(instance, lower)


def test_walks_alone_tighten_the_bound_of_a_large_day():
    instance = toptw.Instance(**full_day(70, 1, ["reloads"]))
    tree = scheduler.Scheduler(instance.problem, new_prover(instance).incumbent)
    certificate = proof_of(instance, work=600_000)
    (leaf,) = certificate.tree
    assert leaf.hints[0].walks and verified_bound(instance, certificate) < 0.8 * tree.bound
    lower = leaf._replace(vehicle_duals=[dual * 99 // 100 for dual in leaf.vehicle_duals])
    assert "walks do not give" in toptw.verify(instance, replace(certificate, tree=[lower])).reason


@pytest.mark.parametrize("way", WAYS)
def test_a_link_between_two_days_is_settled_by_branching(way, monkeypatch):
    """Each stop is worth more on the wrong day, and no route has time for both."""
    prove_real_routes_by(monkeypatch, way)
    follower = {"id": "fit", "x": -40, "y": 0, "profit": {"2": 9, "3": 5}, "after": {"stop": "see"}}
    instance = toptw.Instance(
        depots=[{"id": "yard", "x": 0, "y": 0}],
        vehicles=[{"id": day, "day": f"day {day}", "shift": [0, 100]} for day in "123"],
        stops=[{"id": "see", "x": 40, "y": 0, "profit": {"1": 1, "2": 3, "3": 8}}, follower],
    )
    certificate = proof_of(instance)
    assert verified_bound(instance, certificate) == 10 * TICKS
    assert len(certificate.tree) > 2 and not objection_to(instance, certificate)


def line_of(stops, shift=100, top=None, **rules):
    """Stops on a line, each given by its position, its profit and any other keys."""
    return toptw.Instance(
        depots=[{"id": "yard", "x": 0, "y": 0}],
        vehicles=[{"id": "van", "shift": [0, shift]} | rules],
        stops=[
            {"id": name, "x": x, "y": 0, "profit": profit} | dict(*keys)
            for name, (x, profit, *keys) in stops.items()
        ],
        **top or {},
    )


def rejects(instance, certificate, other):
    """Whether the same proof fails for `other`, in which a plan beats its bound."""
    assert toptw.verify(instance, certificate)
    return not toptw.verify(other, replace(certificate, fingerprint=other.fingerprint, routes=None))


FAR_APART = {"depot": (45, 0), "shop": (-45, 9), "other": (40, 2)}
SHIPPED = {"shipments": [{"pickup": "depot", "delivery": "shop"}]}
LINKED = FAR_APART | {"shop": (-45, 9, {"after": {"stop": "depot"}})}


@pytest.mark.parametrize(
    ("stops", "top"),
    [
        (FAR_APART, SHIPPED),
        (FAR_APART, {"shipments": [{"pickup": "shop", "delivery": "depot"}]}),
        (LINKED, {}),
    ],
)
def test_a_tie_is_a_row_that_holds_only_for_its_own_stops(stops, top, relaxation_only):
    instance = line_of(stops, top=top)
    certificate = proof_of(instance)
    assert verified_bound(instance, certificate) == 2 * TICKS
    # As many ties, but between two stops that a route can serve together.
    reordered = {"shipments": [{"pickup": "depot", "delivery": "other"}]} if top else {}
    untied = FAR_APART | ({} if top else {"other": (40, 2, {"after": {"stop": "depot"}})})
    assert rejects(instance, certificate, line_of(untied, top=reordered))
    for change in (lambda duals: (), lambda duals: [-dual for dual in duals]):
        tree = [
            node._replace(plan_duals=change(node.plan_duals)) if isinstance(node, Leaf) else node
            for node in certificate.tree
        ]
        assert not toptw.verify(instance, replace(certificate, tree=tree))


@pytest.mark.parametrize("key", ["time_cost", "distance_cost"])
@pytest.mark.parametrize("way", WAYS)
def test_time_and_distance_are_charged_no_more_than_they_cost(
    key, way, monkeypatch, relaxation_only
):
    prove_by(monkeypatch, way)
    stops = {name: (x, 20, {"service": 5}) for name, x in zip("abc", (10, 14, -30), strict=True)}
    instance = line_of(stops, **{key: 0.5})
    certificate = proof_of(instance)
    assert verified_bound(instance, certificate) == (21 if key == "time_cost" else 26) * TICKS
    assert rejects(instance, certificate, line_of(stops, **{key: 0.499999}))


@pytest.mark.parametrize("has_real_routes", [False, True])
def test_a_way_by_the_depot_may_be_shorter_than_the_road(has_real_routes, monkeypatch):
    monkeypatch.setattr(scheduler, "has_real_routes", lambda problem: has_real_routes)
    far = [[0, 1, 1], [1, 0, 90], [1, 90, 0]]
    instance = toptw.Instance(
        depots=[{"id": "yard"}],
        vehicles=[{"id": "van", "shift": [0, 9], "distance_cost": 1, "reloads": {"most": 1}}],
        stops=[{"id": name, "profit": 5} for name in "ab"],
        travel={"ids": ["yard", "a", "b"], "matrix": far, "distances": far},
    )
    assert verified_bound(instance, proof_of(instance)) == 6 * TICKS


def test_only_a_small_day_with_the_full_rules_may_ask_for_every_plan(tmp_path):
    def claim(instance):
        return replace(proof_of(instance, work=1), ng_memory=[], tree=[Exhaustion(True)])

    small = line_of(LINKED)
    claim(small).save(tmp_path / "proof.json")
    assert toptw.verify(small, tmp_path / "proof.json")
    assert "more work" in toptw.verify(small, claim(small), work_factor=1e-9).reason
    large = line_of({str(at): (at, 1) for at in range(15)}, time_cost=1)
    for instance in (line_of(FAR_APART), large):
        assert "not a small instance" in toptw.verify(instance, claim(instance)).reason


def test_the_stops_that_clash_are_named_without_the_others():
    stops = {
        name: (10, 1, {"required": True, "collects": {"kg": 6 * (name != "b")}}) for name in "abc"
    }
    prover = new_prover(line_of(stops, limits={"kg": 10}))
    prover.advance(None, Budget())
    assert prover.incumbent.conflict == [0, 2]


def test_the_arc_flow_model_refuses_traffic_by_name():
    instance = toptw.Instance(**full_oracle.random_day(1, rules=["traffic"]))
    with pytest.raises(InputError, match="arc-flow model cannot state traffic"):
        toptw.certify(instance, method="arc-flow")
