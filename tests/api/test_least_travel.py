"""`certify(travel=True)` against brute force, with both verifiers."""

import json
from dataclasses import replace
from itertools import permutations
from random import Random

import pytest

import toptw
from tests import day_oracle, full_oracle
from tests.checking.test_forgeries import forged
from tests.proving import crowded_records
from tests.stand_alone import objection_to, verdict_of
from toptw.cli.main import main
from toptw.exact.prover import Prover
from toptw.plans.certificate import Enumeration, Leaf, RejectedError
from toptw.solver.least_travel import LeastTravel
from toptw.ticks import TICKS, to_units

UNAIDED = {"search.shortening": False, "search.descent": False}  # so the proof finds the plan


def certified(instance):
    return toptw.certify(instance, travel=True, iterations=0, settings=UNAIDED)


def assert_proven(instance, result, profit, travel):
    expected = to_units(round(profit * TICKS)), *[to_units(round(travel * TICKS))] * 2
    assert (result.profit, result.travel, result.travel_bound) == expected
    fast, plain = (
        toptw.verify(instance, result.certificate),
        verdict_of(instance, result.certificate),
    )
    assert (fast.profit, fast.travel, fast.travel_bound) == expected, fast.reason
    assert tuple(map(to_units, (plain.profit, plain.travel, plain.travel_bound))) == expected


def assert_no_more_is_proven(instance, honest, rng):
    for attempt in range(3):
        step = int(rng.choice([1, TICKS]) / honest.travel.unit) + 1
        tree = [
            forged(node, rng, step) if attempt and isinstance(node, Leaf | Enumeration) else node
            for node in honest.travel.tree
        ]
        weight = honest.travel.weight + (attempt == 2)
        claim = honest.travel._replace(bound=honest.travel.bound + 1, weight=weight, tree=tree)
        false = replace(honest, travel=claim)
        assert "about travel" in toptw.verify(instance, false).reason
        assert objection_to(instance, false)


def plain_day(seed):
    """Few different profits, so that many plans tie."""
    records = crowded_records(seed, 6)
    for stop in records["stops"]:
        stop["profit"] = stop["profit"] // 15
    for vehicle in records["vehicles"]:
        vehicle |= {"start": "depot", "end": "depot"}
    return records


@pytest.mark.parametrize("make", [plain_day, day_oracle.random_day])
def test_it_proves_the_least_travel_of_brute_force(make):
    shortened = 0
    for seed in range(full_oracle.DAYS // 4):
        instance = toptw.Instance(**(records := make(seed)))
        result, best = certified(instance), day_oracle.best_plan(records)
        if best is None:
            assert (result.status, result.travel_bound) == ("infeasible", None)
            continue
        assert_proven(instance, result, *best)
        assert_no_more_is_proven(instance, result.certificate, Random(seed))
        shortened += toptw.certify(instance, iterations=0, settings=UNAIDED).travel > result.travel
    assert shortened or make is not plain_day


def test_under_the_full_rules():
    rules = [rule for rule in full_oracle.RULES if rule != "traffic"]
    for seed in range(full_oracle.DAYS // 5):
        records = full_oracle.random_day(seed, 5, Random(seed).sample(rules, 4))
        records |= {"serve_most": False} | ({"balance": 0.2} if records.get("balance") else {})
        if found := full_oracle.best_plan(records):
            instance = toptw.Instance(**records)
            result = certified(instance)
            assert_proven(instance, result, found[0].profit, -found[0].rest)
            assert_no_more_is_proven(instance, result.certificate, Random(seed))


def scattered(seed, profit=20, **keys):
    rng = Random(seed)
    return toptw.Instance(
        depots=[{"id": "yard", "x": 0, "y": 0}],
        vehicles=[{"shift": [0, 45]} | keys],
        stops=[
            {"id": at, "x": rng.randint(-9, 9), "y": rng.randint(-9, 9), "profit": profit}
            for at in range(5)
        ],
    )


def by_trying_every_route(instance):
    routes = (one for size in range(6) for one in permutations(range(5), size))
    checked = ((toptw.check(instance, [list(map(str, route))]), route) for route in routes)
    profit, saved = max(
        (verdict.profit, -sum(instance.problem.legs(0, route)))
        for verdict, route in checked
        if verdict
    )
    return profit, -saved / TICKS


@pytest.mark.parametrize("travel_cost", [0, 0.37, "40/60"])
def test_to_the_millionth_where_each_leg_and_its_cost_are_rounded(travel_cost):
    for seed in range(3):
        instance = scattered(seed, travel_cost=travel_cost)
        result = certified(instance)
        assert_proven(instance, result, *by_trying_every_route(instance))
        assert_no_more_is_proven(instance, result.certificate, Random(seed))


def rivals(more, **keys):
    """The far stop is worth a little `more`, so only a heavy weight prefers it."""
    return toptw.Instance(
        depots=[{"id": "yard", "x": 0, "y": 0}],
        vehicles=[{"shift": [0, 10**7], "max_stops": 1} | keys],
        stops=[
            {"id": "near", "x": 1, "y": 0, "profit": 1000},
            {"id": "far", "x": 10**6 if keys else 50, "y": 0, "profit": 1000 + more},
        ],
    )


def test_a_weight_that_is_too_light_is_raised():
    instance = rivals(0.01)
    result = certified(instance)
    assert_proven(instance, result, 1000.01, 100)
    assert result.phases["travel proof"]["runs"] > 1


def test_where_no_weight_fits_64_bits_the_bound_is_only_true():
    instance = rivals(0.000001, fixed_cost=1)
    result = certified(instance)
    assert (result.status, result.routes) == ("optimal", [["far"]])
    assert (result.travel_bound or 0) < result.travel == 2 * 10**6
    assert toptw.verify(instance, result.certificate).travel_bound == result.travel_bound


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"serve_most": True}, "serve_most"),
        ({"balance": True}, "balance"),
        ({"travel": {"traffic": [{"window": [0, 9], "factor": 2}]}}, "traffic"),
        ({"stops": [{"id": "a", "x": 1, "y": 1, "profit": 10**12}]}, "too large"),
    ],
)
def test_what_cannot_be_proven_is_refused_by_name(keys, named):
    with pytest.raises(toptw.InputError, match=named):
        toptw.certify(toptw.Instance(**scattered(0).to_dict() | keys), travel=True)


def test_a_claim_needs_an_optimal_plan_and_a_weight():
    instance = scattered(0)
    honest = certified(instance).certificate
    for false in (
        replace(honest, routes=None),
        replace(honest, bound=honest.bound + 20 * TICKS),
        *(replace(honest, travel=honest.travel._replace(weight=w)) for w in (0, -1)),
        replace(honest, travel=honest.travel._replace(tree=[])),
    ):
        assert not toptw.verify(instance, false) and objection_to(instance, false)


@pytest.mark.parametrize("is_late", [False, True])
def test_the_travel_is_met_only_with_the_verifiers_word(is_late, monkeypatch, caplog):
    def refuse(weighting, profit, claim, halt):
        halt[0] = is_late
        raise RejectedError("no")

    with monkeypatch.context() as patch:
        patch.setattr("toptw.checking.verifier.check_travel", refuse)
        result = certified(instance := scattered(1))
    assert result.status == "optimal" and ("A FAULT IN TOPTW" in caplog.text) != is_late
    assert result.travel_bound == (
        pytest.approx(result.travel - 1e-6, abs=1e-9) if is_late else None
    )
    assert toptw.verify(instance, result.certificate).travel_bound == result.travel_bound


def test_a_proof_that_is_cut_short_leaves_a_true_bound(monkeypatch):
    instance, prove = toptw.generate(12, seed=1, vehicles=4), LeastTravel.prove
    least = certified(instance).travel

    def briefly(*arguments):
        monkeypatch.setattr(
            Prover, "advance", lambda self, _, budget, *__: advance(self, None, budget, 1)
        )
        prove(*arguments)

    advance = Prover.advance
    monkeypatch.setattr(LeastTravel, "prove", briefly)
    result = certified(instance)
    assert result.status == "optimal" and 0 <= result.travel_bound < least
    assert toptw.verify(instance, result.certificate).travel_bound == result.travel_bound


def test_only_with_the_option_does_any_output_speak_of_the_shortest(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    scattered(2).save("day.json")
    for option, words in (([], "may travel less"), (["--travel"], "as much profit travels less")):
        outputs = ["--certificate", "proof.json", "-o", "plan.json"]
        assert main(["certify", "day.json", "--iterations", "20", *outputs, *option]) == 0
        assert words in capsys.readouterr().out
        assert main(["verify", "day.json", "proof.json"]) == 0
        assert words in capsys.readouterr().out
        plan = json.loads((tmp_path / "plan.json").read_text())
        assert plan["travel_bound"] == (plan["travel"] if option else None)
        assert main(["check", "day.json", "plan.json"]) == 0
        result = toptw.Result.load("plan.json")
        assert words in toptw.report(scattered(2), result, certificate="proof.json", time_limit=0)
    false = replace(result, travel_bound=result.travel + 1)
    assert "travel bound" in toptw.check(scattered(2), false).violations[0]
