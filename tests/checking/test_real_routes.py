"""The verifier's search of real routes, against brute force and against forgeries."""

from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest

import toptw
from tests import full_oracle
from tests.exact.test_full_rules import line_of, proof_of, prove_real_routes_by
from tests.proving import WAYS
from toptw.plans.certificate import Branch, Certificate, Enumeration, Leaf, PricingHints, WalkHints
from toptw.ticks import TICKS

OUT_OF_REACH = 10**6 * TICKS


def verdict_on(instance, tree, bound=OUT_OF_REACH):
    """By default, only what the leaves claim of routes is in doubt."""
    counts = instance.problem.count.tolist()
    claim = Certificate(instance.fingerprint, counts, bound, None, Fraction(1), [], tree)
    return toptw.verify(instance, claim)


def best_net(records, vehicle, gains):
    """In ticks, by brute force; None if it has no route. All vehicles have the same day."""
    stops, nets = {stop["id"]: stop for stop in records["stops"]}, []
    for route, drive in full_oracle.feasible_routes(records, vehicle).items():
        links = [
            (at, stops[n]["after"]) for at, n in enumerate(route) if "after" in stops.get(n, ())
        ]
        if all(link["stop"] in route[:at] and not link["days"] for at, link in links):
            profit = full_oracle.score_of(records, vehicle, route, drive).profit
            nets.append(int(profit * TICKS) + sum(gains.get(name, 0) for name in route))
    return max(nets, default=None)


def any_walks(instance, rng):
    loads = len(instance.problem.full.loads)
    goods = [rng.randrange(loads), rng.randrange(3), rng.choice([2**61, 2**60])] if loads else []
    if loads and (instance.problem.full.holds[:, goods[0], 0] < 100 * TICKS).all():
        goods[2] = rng.choice([TICKS, 3 * TICKS // 2])
    worths = [rng.randint(-5, 12) * TICKS for _ in instance.stops]
    return PricingHints(walks=WalkHints(worths, rng.choice([TICKS // 3, TICKS, 7 * TICKS]), goods))


def test_with_any_hints_it_accepts_the_best_net_of_brute_force_and_not_a_tick_less():
    rejected = 0
    for seed in range(2 * full_oracle.DAYS):
        records, rng = full_oracle.random_day(seed, 5), Random(seed)
        records.pop("limits", None)
        for record in (*records["stops"], *records["vehicles"]):
            record.pop("required", None), record.pop("day", None)
        instance = toptw.Instance(**records)
        if not (full := instance.problem.full):
            continue
        extra = {stop.id: rng.randint(-6, 6) * TICKS for stop in instance.stops}
        gains = (instance.problem.profit + list(extra.values())).tolist()
        nets = [best_net(records, vehicle, extra) for vehicle in records["vehicles"]]
        hints = [any_walks(instance, rng) for _ in nets]
        honest = [-OUT_OF_REACH if net is None else net for net in nets]
        if not full.has_traffic:  # in which brute force may miss the best schedule
            assert verdict_on(instance, [Leaf(gains, honest, hints)]), seed
        for own in (own for own, net in enumerate(nets) if net is not None):
            false = [net - 1 if at == own else 10**4 * TICKS for at, net in enumerate(honest)]
            reason = verdict_on(instance, [Leaf(gains, false, hints)]).reason
            assert "more than its vehicle's dual value" in reason, seed
            rejected += 1
    assert rejected > full_oracle.DAYS


def lowered(node, units):
    if isinstance(node, Enumeration):
        return Enumeration(lowered(node.enumeration, units))
    if isinstance(node, Branch):
        return node
    return node._replace(vehicle_duals=[dual - units for dual in node.vehicle_duals])


@pytest.mark.parametrize("way", WAYS)
def test_no_lower_dual_values_prove_a_false_bound(way, monkeypatch):
    prove_real_routes_by(monkeypatch, way)
    reasons = set()
    for seed in range(WAYS.index(way), full_oracle.DAYS, len(WAYS)):
        records, best = full_oracle.solved_day(seed)
        if best is None:
            continue
        instance = toptw.Instance(**records)
        honest = proof_of(instance)
        for ticks, first in ((2, 0), (2, 1), (TICKS, 0), (TICKS, 1), (20 * TICKS, 1)):
            tree = [lowered(node, int(ticks / honest.unit)) for node in honest.tree[first:]]
            tree = [*honest.tree[:first], *tree]
            false = replace(honest, bound=int(best.profit * TICKS) - 1, routes=None, tree=tree)
            reasons.add(toptw.verify(instance, false).reason.split(": ")[-1])
    assert "a route may net more than its vehicle's dual value" in reasons


WALKS = PricingHints(walks=WalkHints([0, 0], TICKS))
WAITING = {"a": (1, 9, {"windows": [[0, 1]]}), "b": (2, 9, {"windows": [[9, 9]]})}


def test_an_enumeration_leaves_out_a_route_by_its_true_cost():
    """The route over both stops seems to net 14, but its wait leaves 7, as much as `a` nets."""
    instance, profits = line_of(WAITING, time_cost=1), [9 * TICKS] * 2
    assert verdict_on(instance, [Leaf(profits, [7 * TICKS], [WALKS])], 7 * TICKS)
    # These dual values leave only `a` in the list, so no later leaf has to cover the other routes.
    narrow = Enumeration(Leaf([9 * TICKS, 8 * TICKS], [7 * TICKS], [WALKS]))
    only_a = Leaf([9 * TICKS, 12 * TICKS], [7 * TICKS])
    assert verdict_on(instance, [narrow, only_a], 8 * TICKS - 1)
    assert "may net more" in verdict_on(instance, [only_a._replace(hints=[WALKS])]).reason
    wide = Enumeration(Leaf(profits, [7 * TICKS], [WALKS]))
    assert "may net more" in verdict_on(instance, [wide, only_a], 8 * TICKS - 1).reason


@pytest.mark.parametrize(("no", "yes", "holds"), [(9, 18, True), (18, 9, False), (8, 18, False)])
def test_a_search_heeds_each_side_of_a_decision_on_a_pair(no, yes, holds):
    instance = line_of({"a": (1, 9, {"setup": 1}), "b": (2, 9)})
    leaves = [Leaf([9 * TICKS] * 2, [most * TICKS], [WALKS]) for most in (no, yes)]
    assert bool(verdict_on(instance, [Branch("pair", 0, 1), *leaves])) == holds


def test_a_link_binds_a_route_only_where_no_earlier_day_may_serve_its_first_stop():
    instance = toptw.Instance(
        depots=[{"id": "yard", "x": 0, "y": 0}],
        vehicles=[{"id": day, "day": f"day {day}", "shift": [0, 100]} for day in "12"],
        stops=[
            {"id": "see", "x": 40, "y": 0, "profit": 1},
            {"id": "fit", "x": -40, "y": 0, "profit": 9, "after": {"stop": "see"}},
        ],
    )
    bound, free = (Leaf([0, TICKS], [0, most], [WALKS] * 2) for most in (0, TICKS))
    assert verdict_on(instance, [free]) and not verdict_on(instance, [bound])
    assert verdict_on(instance, [Branch("type", 0, 0), bound, free])
    assert not verdict_on(instance, [Branch("type", 0, 0), free, bound])


def test_a_plan_that_loses_by_being_late_is_still_a_plan():
    late = {"required": True, "windows": [[0, 5]], "late": {"most": 9, "cost": 1}}
    instance = line_of({"a": (10, 0, late), "b": (90, 0)})
    leaf = Leaf([5 * TICKS, 0], [0], [WALKS])
    assert verdict_on(instance, [leaf], -5 * TICKS)
    assert not verdict_on(instance, [leaf], None) and not verdict_on(instance, [leaf], -6 * TICKS)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"worths": [0]}, "a worth for each stop"),
        ({"worths": [0, 2**48]}, "none too large"),
        ({"step": 0}, "no step"),
        ({"step": 1}, "too large a table"),
        ({"goods": [0, 0]}, "odd goods"),
        ({"goods": [1, 0, TICKS]}, "odd goods"),
        ({"goods": [0, -1, TICKS]}, "odd goods"),
        ({"goods": [0, 1, 0]}, "odd goods"),
        ({"goods": [0, 1, 1]}, "too large a table"),
    ],
)
def test_walks_that_make_no_sense_are_rejected(change, reason):
    instance = line_of({"a": (1, 9, {"collects": {"kg": 1}}), "b": (2, 9)}, limits={"kg": 5})
    hints = PricingHints(walks=WALKS.walks._replace(**change))
    assert verdict_on(instance, [Leaf([0, 0], [0], [WALKS])])
    assert reason in verdict_on(instance, [Leaf([0, 0], [0], [hints])]).reason


def test_walks_are_for_the_real_routes_of_the_full_rules_alone():
    leaf = Leaf([0, 0], [0], [WALKS])
    assert "no walks" in verdict_on(line_of(WAITING), [leaf]).reason
    relaxed = leaf._replace(relaxed=True)
    assert "no walks" in verdict_on(line_of(WAITING, time_cost=1), [relaxed]).reason
