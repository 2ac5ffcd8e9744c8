"""Bounds and proofs under the full rules, against brute force."""

from dataclasses import replace

import pytest

import toptw
from tests import full_oracle
from tests.proving import WAYS, new_prover, prove_by
from toptw.budget import Budget
from toptw.errors import InputError
from toptw.exact.prover import Prover
from toptw.plans.certificate import Exhaustion, Leaf
from toptw.solver import exhausting
from toptw.solver.exhausting import prover_for
from toptw.ticks import TICKS


def proof_of(instance, method=Prover, work=None):
    prover = new_prover(instance, method)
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
def test_the_bound_of_the_relaxation_is_true_and_verifies(way, monkeypatch):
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


def test_trying_every_plan_gives_the_best_profit_of_brute_force(monkeypatch):
    monkeypatch.setattr(exhausting, "_HEAD_START", 0)
    for seed in range(full_oracle.DAYS // 4, full_oracle.DAYS):
        records, best = full_oracle.solved_day(seed)
        instance = toptw.Instance(**records)
        certificate = proof_of(instance, prover_for)
        bound, verdict = certificate.bound, toptw.verify(instance, certificate)
        assert verdict, (seed, verdict.reason)
        if instance.problem.full and instance.problem.full.has_traffic:
            assert best is None or bound >= best.profit * TICKS, seed
            assert bound is None or bound - verdict.profit * TICKS < 100, seed
        else:
            assert bound == (best and best.profit * TICKS), seed
            assert verdict.status == ("optimal" if best else "infeasible"), seed
        if bound is not None and seed % 3 == 0:
            for false in (bound - 1, None):
                assert not toptw.verify(instance, replace(certificate, bound=false, routes=None))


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
def test_a_tie_is_a_row_that_holds_only_for_its_own_stops(stops, top):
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
def test_time_and_distance_are_charged_no_more_than_they_cost(key, way, monkeypatch):
    prove_by(monkeypatch, way)
    stops = {name: (x, 20, {"service": 5}) for name, x in zip("abc", (10, 14, -30), strict=True)}
    instance = line_of(stops, **{key: 0.5})
    certificate = proof_of(instance)
    assert verified_bound(instance, certificate) == (21 if key == "time_cost" else 26) * TICKS
    assert rejects(instance, certificate, line_of(stops, **{key: 0.499999}))


def test_a_way_by_the_depot_may_be_shorter_than_the_road():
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
    prover = new_prover(line_of(stops, limits={"kg": 10}), prover_for)
    prover.advance(None, Budget())
    assert prover.incumbent.conflict == [0, 2]


def test_the_arc_flow_model_refuses_traffic_by_name():
    instance = toptw.Instance(**full_oracle.random_day(1, rules=["traffic"]))
    with pytest.raises(InputError, match="arc-flow model cannot state traffic"):
        toptw.certify(instance, method="arc-flow")
