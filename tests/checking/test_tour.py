"""The verifier's bound on a single route never falls below what a route really nets."""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations, pairwise, permutations
from random import Random

import numpy as np
import pytest

import toptw
from tests.proving import certificate_of, proven
from tests.stand_alone import objection_to
from tests.touring import tour_case, tour_of_a_day
from toptw.budget import Budget
from toptw.checking.guards import Work
from toptw.checking.route_search import RouteFamily
from toptw.checking.tour import most_netted
from toptw.checking.vehicle_model import VehicleModel
from toptw.exact import scheduler
from toptw.plans.certificate import Branch, Certificate, Leaf, TourCut, TourDuals
from toptw.ticks import TICKS

STOPS = range(6)
NO_DUALS = [0] * (len(STOPS) + 1)


def at_one_place(vehicles=1):
    stops = [{"id": at, "x": 0, "y": 0, "profit": 1} for at in STOPS]
    return toptw.Instance(depots=[{"id": "d", "x": 0, "y": 0}], vehicles=vehicles, stops=stops)


def slack_of(cut, route, vehicle):
    """In a case that holds just this route and its reverse."""
    served, legs = np.isin(STOPS, route), set(map(frozenset, pairwise(route)))
    edges = [(*pair, frozenset(pair) in legs) for pair in combinations(STOPS, 2)]
    routes = RouteFamily(vehicle, served, (), [0] * len(STOPS))
    duals = TourDuals(NO_DUALS, NO_DUALS, [], [cut])
    return most_netted(routes, served, edges, duals, Work(Budget().halt))


@pytest.mark.parametrize(
    "cut",
    [
        TourCut([0, 1], 1),
        TourCut([2, 0, 1], 1),
        TourCut([0, 1, 2], 1, [0, 3, 4, 1, 2, 5]),
        TourCut([0, 1], 1, [0, 3, 0, 4, 1, 4]),
        TourCut([0, 1], 1, [0, 3, 1, 4]),
    ],
)
def test_every_route_keeps_a_cut_and_some_route_only_just(cut):
    vehicle = VehicleModel(at_one_place().problem, 0, Fraction(1))
    routes = (one for size in STOPS for one in permutations(STOPS, size + 1) if one[0] <= one[-1])
    assert min(slack_of(cut, route, vehicle) for route in routes) == 0


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"leaving": [0]}, "two dual values"),
        ({"entering": [-(2**60), *NO_DUALS[1:]]}, "too large"),
        ({"caps": [-1]}, "negative"),
        ({"caps": [0] * 4}, "unknown cap"),
        ({"cuts": [TourCut([0, 1], -1)]}, "negative"),
        ({"cuts": [TourCut([0, 1], 2**58)] * 3}, "too large"),
        ({"cuts": [TourCut([], 1)]}, "needs stops"),
        ({"cuts": [TourCut([0, 0, 1], 1)]}, "only once"),
        ({"cuts": [TourCut([0, 6], 1)]}, "no such stop"),
        ({"cuts": [TourCut([0, -1], 1)]}, "no such stop"),
        ({"cuts": [TourCut([0], 1, [0, 6])]}, "no such stop"),
        ({"cuts": [TourCut([0], 1, [0, 1, 1, 0, 0, 1])]}, "teeth"),
        ({"cuts": [TourCut([0], 1, [1, 2])]}, "teeth"),
        ({"cuts": [TourCut([0, 1], 1, [0, 1])]}, "teeth"),
        ({"cuts": [TourCut([0], 1, [0, 0])]}, "teeth"),
        ({"cuts": [TourCut([0], 1, [0, 1, 2])]}, "teeth"),
        ({"vehicles": 2}, "single vehicle"),
    ],
)
def test_a_tour_of_the_wrong_shape_is_rejected(change, reason):
    def verdict(vehicles=1, **change):
        instance, duals = at_one_place(vehicles), TourDuals(NO_DUALS, NO_DUALS, [])
        tree = [Leaf([0] * len(STOPS), [0], tour=duals._replace(**change))]
        claim = Certificate(
            instance.fingerprint, [vehicles], 6 * TICKS, None, Fraction(1), [], tree
        )
        return toptw.verify(instance, claim)

    assert verdict() and reason in verdict(**change).reason


@pytest.mark.parametrize(
    "duals",
    [
        TourDuals(NO_DUALS, NO_DUALS, [-TICKS]),
        TourDuals(NO_DUALS, NO_DUALS, [], [TourCut([0, 1], -1)]),
        TourDuals(NO_DUALS, NO_DUALS, [], [TourCut([0, -1], 1)]),
        TourDuals(NO_DUALS, NO_DUALS, [], [TourCut([0], 1, [1, 2])]),
    ],
)
def test_the_stand_alone_checker_too_rejects_unsound_rows(duals):
    def objection(tour):
        tree = [Leaf([0] * len(STOPS), [TICKS // 2], tour=tour)]
        return objection_to(at_one_place(), Certificate("", [1], 6 * TICKS, None, 1, [], tree))

    assert objection(duals) and not objection(TourDuals(NO_DUALS, NO_DUALS, []))


def forged(node, rng, step):
    if isinstance(node, Branch):
        turned = {"arc": "edge", "edge": "arc"}.get(node.on, node.on)
        return rng.choice([node, node, node._replace(on=turned)])
    if tour := node.tour:

        def shifted(numbers):
            return [max(number + step * rng.randint(-1, 1), min(number, 0)) for number in numbers]

        changes = {key: shifted(getattr(tour, key)) for key in ("leaving", "entering", "caps")}
        changes["cuts"] = [forged_cut(cut, rng, step) for cut in tour.cuts]
        key = rng.choice([*changes])
        node = node._replace(tour=tour._replace(**{key: changes[key]}))
    return node._replace(vehicle_duals=[node.vehicle_duals[0] - rng.choice([0, step, 9 * step])])


def forged_cut(cut, rng, step):
    changes = {"stops": cut.stops[::-1], "dual": cut.dual + step, "teeth": cut.teeth[2:]}
    return cut._replace(**dict([rng.choice([*changes.items()])]))


def test_no_change_to_an_honest_certificate_proves_less_than_the_optimum(monkeypatch):
    monkeypatch.setattr(scheduler, "_MOST_LP_ROWS", -1)
    reasons = set()
    for seed in range(30):
        (instance, best), rng = (tour_case, tour_of_a_day)[seed % 3 == 0](seed), Random(seed)
        honest = certificate_of(proven(instance), instance)
        assert not objection_to(instance, honest), seed
        for attempt in range(8 * (best is not None)):
            step = int(rng.choice([1, TICKS // 4, TICKS]) / honest.unit) + 1
            tree = [forged(node, rng, step) for node in honest.tree] if attempt else honest.tree
            false = replace(honest, routes=None, bound=best - 1, tree=tree)
            verdict = toptw.verify(instance, false)
            assert not verdict and objection_to(instance, false), seed
            # What is changed may still be a proof of the true bound.
            changed = replace(honest, tree=tree)
            assert not toptw.verify(instance, changed) or not objection_to(instance, changed), seed
            reasons.add(verdict.reason.split(": ")[-1])
    assert "a route may net more than its vehicle's dual value" in reasons
