"""The bounds that need no routes: where limits on the whole plan decide, and on many stops."""

from dataclasses import replace
from fractions import Fraction
from random import Random

import numpy as np
import pytest

import toptw
from tests.proving import assert_certified, certificate_of, new_prover
from tests.stand_alone import objection_to
from toptw.budget import Budget
from toptw.exact import knapsack
from toptw.plans.certificate import Certificate, Leaf, StopCount
from toptw.ticks import TICKS


def budget_day(stops, seed, limits, bonus=20, vehicles=({"count": 3},)):
    """Time is ample, and a stop brings what it uses and a bonus, which makes a hard knapsack."""
    rng = Random(seed)
    uses = np.array([[rng.randint(10, 99) for _ in limits] for _ in range(stops)])
    profits = uses.sum(axis=1) + [bonus or rng.randint(0, 99) for _ in range(stops)]
    records = [
        {"id": at, "x": rng.randint(-9, 9), "y": rng.randint(-9, 9), "service": 1}
        | {"profit": profit, "uses": dict(zip(limits, own, strict=True))}
        for at, (profit, own) in enumerate(zip(profits.tolist(), uses.tolist(), strict=True))
    ]
    fleet = [{"id": at, "shift": [0, 10_000]} | own for at, own in enumerate(vehicles)]
    depots = [{"id": "depot", "x": 0, "y": 0}]
    return (
        toptw.Instance(depots=depots, vehicles=fleet, stops=records, limits=limits),
        uses,
        profits,
    )


def best_of_two_limits(uses, profits, limits):
    """By dynamic programming."""
    best = np.zeros([limit + 1 for limit in limits], dtype=np.int64)
    for (one, other), profit in zip(uses, profits, strict=True):
        best[one:, other:] = np.maximum(best[one:, other:], best[:-one, :-other] + profit)
    return int(best[-1, -1])


def bounded(instance, work):
    prover = new_prover(instance)
    prover.advance(None, Budget(), work)
    return prover


@pytest.mark.parametrize("vehicles", [[{"count": 3}], [{"max_stops": 5}, {"count": 2}]])
@pytest.mark.parametrize(("seed", "bonus"), [(0, 20), (1, 20), (2, 40), (3, None)])
def test_two_limits_at_once_are_bounded_within_half_a_per_cent(seed, bonus, vehicles):
    instance, uses, profits = budget_day(200, seed, {"a": 600, "b": 600}, bonus, vehicles)
    prover, best = bounded(instance, 5000), best_of_two_limits(uses, profits, (600, 600))
    assert best <= prover.incumbent.bound / TICKS <= (1.005 if bonus else 1.02) * best
    assert_certified(prover, instance)


def test_a_short_solve_reports_such_a_bound():
    instance, uses, profits = budget_day(200, 4, {"a": 1000, "b": 1000})
    best = best_of_two_limits(uses, profits, (1000, 1000))
    assert best <= toptw.solve(instance, iterations=20_000).bound <= 1.005 * best


def test_even_the_first_bound_is_no_higher_than_a_fractional_knapsack():
    instance, uses, profits = budget_day(2000, 0, {"a": 90_000, "b": 4000}, bonus=None)
    order = np.argsort(uses[:, 1] / profits)
    fractional = np.interp(4000, uses[order, 1].cumsum(), profits[order].cumsum())
    prover = new_prover(instance)
    assert prover.incumbent.bound == int(fractional) * TICKS
    assert_certified(prover, instance)


def test_no_count_of_stops_proves_less_than_the_optimum():
    reasons = set()
    for seed in range(6):
        (instance, uses, profits), rng = budget_day(30, seed, {"a": 200, "b": 200}), Random(seed)
        honest = certificate_of(bounded(instance, 1500), instance)
        best, (*above, leaf) = best_of_two_limits(uses, profits, (200, 200)), honest.tree
        dual, weights = leaf.stop_count or (0, [1, 1])
        for _ in range(30):
            count = StopCount(
                rng.choice([dual, 2 * dual, int(999 * TICKS / honest.unit), -dual]),
                rng.choice([weights, weights, [0, 0], [weights[0], 0], [-1, -1], [2**40]]),
            )
            plan = rng.choice([leaf.plan_duals, ()])
            tree = [*above, leaf._replace(stop_count=count, plan_duals=plan)]
            false = replace(honest, routes=None, bound=best * TICKS - 1, tree=tree)
            reasons.add(toptw.verify(instance, false).reason.split(": ")[-1])
    assert reasons == {
        "its dual values do not give the bound",
        "its count has a negative number",
        "each limit needs one weight",
    }


def test_a_count_allows_the_stops_that_fill_a_limit_exactly():
    stops = [{"id": at, "x": 0, "y": 0, "profit": 1, "uses": {"a": 2}} for at in range(4)]
    for limit, most in ((5, 2), (6, 3)):
        depots = [{"id": "depot", "x": 0, "y": 0}]
        instance = toptw.Instance(depots=depots, vehicles=2, stops=stops, limits={"a": limit})
        leaf = Leaf([0] * 4, [0], stop_count=StopCount(TICKS, [30]))
        claim = Certificate(instance.fingerprint, [2], most * TICKS, None, Fraction(1), [], [leaf])
        assert toptw.verify(instance, claim) and not objection_to(instance, claim)
        for count in (leaf.stop_count, StopCount(TICKS, [-30]), StopCount(2 * TICKS, [0])):
            false = replace(claim, bound=most * TICKS - 1, tree=[leaf._replace(stop_count=count)])
            assert not toptw.verify(instance, false) and objection_to(instance, false)


def dense_day(stops, travel):
    """Routes of many stops far from the depot. It has the records of `travel` for its places."""
    rng = Random(stops)
    places = [{"id": "depot", "x": 0, "y": 0}]
    places += [
        {"id": str(at), "x": rng.randint(300, 340) / 10, "y": rng.randint(0, 40) / 10}
        for at in range(stops)
    ]
    records = [one | {"profit": rng.randint(1, 9), "service": 10} for one in places[1:]]
    fleet = [
        {"id": "round", "count": 2, "shift": [0, 130]},
        {"id": "on", "end": None, "shift": [0, 90]},
    ]
    return toptw.Instance(depots=places[:1], vehicles=fleet, stops=records, **travel(places))


def with_a_short_cut(places):
    """The first stop is near to all others, so no direct leg of the depot bounds a route."""
    points = np.array([complex(one["x"], one["y"]) for one in places])
    matrix = np.abs(points[:, None] - points).round(1)
    matrix[1, :] = matrix[:, 1] = 8
    return {"travel": {"ids": [one["id"] for one in places], "matrix": matrix.tolist()}}


@pytest.mark.parametrize("kind", ["measured", "table", "short cut"])
def test_many_stops_are_charged_for_the_way_there_and_back(kind, monkeypatch):
    monkeypatch.setattr(knapsack, "MOST_LEGS", 0)
    if kind == "measured":
        monkeypatch.setattr("toptw.model.building.MOST_PLACES_IN_A_TABLE", 0)
    instance = dense_day(120, with_a_short_cut if kind == "short cut" else lambda _: {})
    prover = new_prover(instance)
    by_time = prover.incumbent.bound
    while prover.incumbent.bound == by_time:
        prover.advance(None, Budget(), work=1)
    *_, leaf = certificate_of(prover, instance).tree
    assert leaf.hints[0].blend and prover.incumbent.bound < 0.9 * by_time
    assert_certified(prover, instance)
