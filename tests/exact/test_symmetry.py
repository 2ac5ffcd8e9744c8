"""Stops at one address and twin vehicles: in the prover, and in both verifiers."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from functools import cache
from random import Random

import pytest

import toptw
from benchmarks.few_addresses import few_addresses
from tests.day_oracle import best_plan
from tests.proving import WAYS, assert_certified, certificate_of, outcome, prove_by, proven
from tests.stand_alone import objection_to
from toptw.exact import scheduler
from toptw.plans.certificate import Certificate, Leaf, Site, Symmetry
from toptw.ticks import TICKS


@cache
def day_at_few_addresses(seed):
    """Seven stops that differ in a random few of their traits, and the optimum or None."""
    rng, differs = Random(seed), Random(-seed).sample(range(9), seed % 4)
    address = [rng.randrange(3) for _ in range(7)] + [3]
    spots = [rng.randint(0, 4) for _ in range(4)]
    legs = [
        [abs(a - b) + (9 * rng.randint(0, 1) if 0 in differs else 1) for b in spots] for a in spots
    ]
    windows = [[[a := rng.randint(0, 8), a + rng.randint(2, 9)]] for _ in address]
    stops = []
    for at, own in enumerate(address[:-1]):
        traits = {
            1: {"service": rng.randint(0, 3)},
            2: {"windows": windows[own]},
            3: {"windows": windows[rng.randrange(2)] + [[18, 19]] * rng.randint(0, 1)},
            4: {"uses": {"kg": rng.randint(1, 2)}},
            5: {"required": rng.random() < 0.4},
            6: {"profit": {name: rng.randint(4, 5) for name in "abc"}},
        }
        stops.append({"id": str(at), "profit": rng.randint(3, 6), "service": seed % 3})
        for trait in differs:
            stops[-1] |= traits.get(trait, {})
    van = {
        "count": 1,
        "start": "d",
        "end": "d",
        "shift": [0, rng.randint(7, 11) + 8 * (3 in differs)],
    }
    van |= {"limits": {"kg": 4}} if 4 in differs else {}
    van |= {"breaks": [{"window": [3, 5], "duration": 2}]} if 7 in differs else {}
    van |= {"fixed_cost": 4, "travel_cost": 0.5} if 8 in differs else {}
    vehicles = [van | {"id": "a"}, van | {"id": "b", "shift": [0, 5]}, van | {"id": "c"}]
    matrix = [[legs[a][b] * (a != b) for b in address] for a in address]
    records = {
        "depots": [{"id": "d"}],
        "vehicles": vehicles[: 3 if 6 in differs else rng.choice([1, 1, 2, 3])],
        "stops": stops,
        "travel": {"ids": [*(stop["id"] for stop in stops), "d"], "matrix": matrix},
    }
    best = best_plan(records)
    return toptw.Instance(**records), best and int(best[0] * TICKS)


@pytest.mark.parametrize("way", WAYS)
def test_the_optimum_of_brute_force_is_proven_and_both_verifiers_agree(way, monkeypatch):
    prove_by(monkeypatch, way)
    seen = Counter()
    for seed in range(48):
        instance, best = day_at_few_addresses(seed)
        prover = proven(instance)
        assert outcome(prover, instance) == best, seed
        assert_certified(prover, instance)
        certificate = certificate_of(prover, instance)
        assert objection_to(instance, certificate) is None, seed
        root = certificate.tree[0]
        sites, twins = root if isinstance(root, Symmetry) else ((), ())
        seen.update((site.once, len(site.rows) > 1) for site in sites)
        seen["twins"] += len(twins)
    assert len(+seen) == 5, seen


def test_a_prover_that_assumes_too_much_is_caught(monkeypatch):
    """Whatever order it takes for granted, no verifier accepts a bound below the optimum."""
    verdicts, find_sites = Counter(), scheduler.find_sites
    for seed in range(96):
        (instance, best), rng = day_at_few_addresses(seed % 48), Random(seed)
        sites = find_sites(instance.problem)[: seed % 4 > 0]
        stops = [stop for site in sites for row in site.rows for stop in row]
        stops = rng.sample(stops, len(stops)) or rng.sample(range(7), 3)
        site = Site([stops] if seed % 3 else [[stop] for stop in stops], rng.random() < 0.3)
        monkeypatch.setattr(scheduler, "find_sites", lambda _, site=site: [site])
        certificate = replace(certificate_of(proven(instance), instance), routes=None)
        is_true = best is None or (certificate.bound is not None and certificate.bound >= best)
        is_accepted = bool(toptw.verify(instance, certificate))
        assert is_true or (not is_accepted and objection_to(instance, certificate)), seed
        verdicts[is_true, is_accepted] += 1
    assert verdicts[True, True] and verdicts[False, False] > 3, verdicts


ROW, ORDER, ONCE = Site([[0, 1]]), Site([[0], [1]]), Site([[0], [1]], once=True)
BREAK = {"breaks": [{"window": [3, 5], "duration": 1}]}
SHORT_CUT = [[0, 0, 1, 1], [0, 0, 1, 1], [1, 1, 0, 3], [1, 1, 1, 0]]


def claim_about(nodes, first=(), second=(), third=(), van=(), other_van=(), **keys):
    """That no plan collects more than all stops have. The first two are at one address."""
    stop, own = (
        {"x": 1, "y": 0, "profit": 2, "service": 1},
        (first, second, {"x": 2, **dict(third)}),
    )
    van = {"shift": [0, 20], **dict(van)}
    instance = toptw.Instance(
        depots=[{"id": "d", "x": 0, "y": 0}],
        vehicles=[van | {"id": "v"}, van | {"id": "w", **dict(other_van)}],
        stops=[stop | {"id": name, **dict(more)} for name, more in zip("abc", own, strict=True)],
        **keys,
    )
    tree = [*nodes, Leaf([0, 0, 0], [0, 0])]
    return instance, Certificate(
        instance.fingerprint, [1, 1], 9 * TICKS, None, Fraction(1), [], tree
    )


@pytest.mark.parametrize(
    ("site", "changes", "reason"),
    [
        (ORDER, {"second": {"y": 1}}, "not at one address"),
        (ORDER, {"second": {"windows": [[0, 9]]}}, "in its order"),
        (ORDER, {"first": {"windows": [[1, 30]]}}, "in its order"),
        (ORDER, {"first": {"windows": [[0, 2], [5, 6]]}}, "in its order"),
        (ORDER, {"second": {"service": 2}, "van": BREAK}, "in its order"),
        (ROW, {"second": {"profit": 3}}, "not alike"),
        (ROW, {"second": {"required": True}}, "not alike"),
        (ROW, {"second": {"service": 2}}, "not alike"),
        (ROW, {"first": {"windows": [[0, 9]]}}, "not alike"),
        (ROW, {"first": {"uses": {"kg": 1}}, "van": {"limits": {"kg": 1}}}, "not alike"),
        (ROW, {"first": {"profit": {"v": 2, "w": 1}}}, "not alike"),
        (ONCE, {"third": {"windows": [[0, 9]]}}, "come back"),
        (ONCE, {"third": {"windows": [[4, 30]]}}, "come back"),
        (ONCE, {"van": BREAK}, "come back"),
        (ONCE, {"travel": {"ids": list("abcd"), "matrix": SHORT_CUT}}, "come back"),
        (ORDER, {"second": {"setup": 1}}, "no symmetry is known"),
        (ORDER, {"first": {"after": {"stop": "b"}}}, "no symmetry is known"),
    ],
)
def test_each_condition_on_a_site_is_checked(site, changes, reason):
    true, false = (claim_about([Symmetry([site])], **own) for own in ({}, changes))
    assert toptw.verify(*true) and not objection_to(*true)
    assert reason in toptw.verify(*false).reason and reason in objection_to(*false)


@pytest.mark.parametrize(
    "change",
    [
        {"shift": [0, 19]},
        {"fixed_cost": 1},
        {"travel_cost": 1},
        {"max_stops": 1},
        {"end": None},
        BREAK,
    ],
)
def test_twins_have_to_be_equal(change):
    true, false = (claim_about([Symmetry([], [[0, 1]])], other_van=own) for own in ({}, change))
    assert toptw.verify(*true) and not objection_to(*true)
    assert "twins differ" in toptw.verify(*false).reason and "twins differ" in objection_to(*false)


@pytest.mark.parametrize(
    "nodes",
    [
        [Symmetry([ROW]), Symmetry([ROW])],
        *([Symmetry([], [twins])] for twins in ([0, 0], [0, 2], [-1, 0], [])),
        *([Symmetry([Site(rows)])] for rows in ([[0], [0]], [[0, 3]], [[-2, 0]], [[]], [])),
        [Symmetry([ROW, Site([[1], [0]])])],
    ],
)
def test_a_symmetry_that_is_misplaced_or_names_something_twice_is_rejected(nodes):
    assert not toptw.verify(*claim_about(nodes)) and objection_to(*claim_about(nodes))


def test_the_first_twin_answers_for_the_vehicles_of_all():
    instance, claim = claim_about([], van={"shift": [0, 3]})
    tree = [Symmetry([], [[0, 1]]), Leaf([2 * TICKS] * 3, [2 * TICKS, 0])]
    assert "do not give the bound" in objection_to(
        instance, replace(claim, bound=2 * TICKS, tree=tree)
    )
    assert (
        "do not give" in toptw.verify(instance, replace(claim, bound=2 * TICKS, tree=tree)).reason
    )


@pytest.mark.parametrize(
    ("kind", "vehicles"),
    [("alike", 2), ("profit", 1), ("profit, no service", 1), ("profit, windows", 2)],
)
def test_75_stops_at_three_addresses_take_little_work(kind, vehicles):
    instance = toptw.Instance(**few_addresses(kind, vehicles, seed=1))
    prover = proven(instance, work=2_000_000)
    assert prover.incumbent.is_settled
    assert_certified(prover, instance)


def test_twins_take_the_same_work_as_one_type_with_their_vehicles():
    records = few_addresses("profit, load", 3, seed=1, stops=12, addresses=12)
    van = records["vehicles"][0] | {"limits": {"kg": 12}, "fixed_cost": 5}
    fleets = [van], [van | {"id": name, "count": 1} for name in "abc"]
    one, three = (proven(toptw.Instance(**records | {"vehicles": own})) for own in fleets)
    assert three.incumbent.is_settled and three.incumbent.bound == one.incumbent.bound
    assert three._scheduler.work == one._scheduler.work > 0
