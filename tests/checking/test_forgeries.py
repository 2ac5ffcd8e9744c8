"""No change to an honest certificate proves a bound below the optimum, known by brute force."""

from dataclasses import replace
from itertools import permutations
from random import Random

import pytest

import toptw
from tests.proving import (
    certificate_of,
    crowded_case,
    proven,
    small_case,
    treat_as_large,
    use_only,
    wide_case,
)
from tests.proving_days import crowded_day, day_proven, mixed_day
from toptw.exact.grid import samples
from toptw.plans.certificate import (
    Branch,
    CapPenalty,
    Enumeration,
    LabellingPass,
    Leaf,
    PricingHints,
    SubsetRowCut,
    Symmetry,
    TimeGrid,
)
from toptw.ticks import TICKS

BOTH_CHECKS = {
    "its dual values do not give the bound",
    "a route may net more than its vehicle's dual value",
}


def forged(node, rng, step):
    """A node that claims more than it did, or asks something else."""
    if isinstance(node, Symmetry):
        return node._replace(sites=[site._replace(once=rng.random() < 0.5) for site in node.sites])
    if isinstance(node, Enumeration):
        return rng.choice([Enumeration(forged(node.enumeration, rng, step)), node])
    if isinstance(node, Branch):
        shift = {"fleet": 1, "time": TICKS}.get(node.on, 0)
        return node._replace(second=node.second + shift * rng.randint(-1, 1))

    def shifted(numbers, by):
        return [number + by * rng.choice([0, 1, 2]) for number in numbers]

    stops = range(len(node.reduced_profits))
    everything = [stop for pair in permutations(stops, 2) for stop in pair]
    more_cuts = [SubsetRowCut(rng.sample(stops, 3), step, [*stops])] if len(stops) > 2 else []
    changes = {
        "reduced_profits": shifted(node.reduced_profits, step),
        "plan_duals": shifted(node.plan_duals, rng.choice([step, -step])),
        "cap_duals": [shifted(own, 1 + step // 2**20) for own in node.cap_duals],
        "hints": [forged_hints(own, rng, step) for own in node.hints],
        "cuts": [cut._replace(dual=max(0, cut.dual - step)) for cut in node.cuts] + more_cuts,
        "grid": node.grid and TimeGrid(rng.choice([TICKS // 2, TICKS // 8]), everything),
        "relaxed": not node.relaxed,
    }
    node = node._replace(**{key: changes[key] for key in rng.sample(list(changes), 2)})
    return node._replace(vehicle_duals=shifted(node.vehicle_duals, rng.choice([0, -step, -step])))


def forged_hints(hints, rng, step):
    forgetful = [step._replace(memory=0) for step in hints.passes]
    return rng.choice(
        [
            PricingHints(),
            PricingHints(blend=(2, 16)),
            PricingHints([LabellingPass(0)] * 2, [CapPenalty(2, step, 1)]),
            hints._replace(passes=forgetful),
        ]
    )


def reasons_against_forgeries(cases, prove):
    reasons = set()
    for seed, (instance, best) in enumerate(cases):
        if best is None:
            continue
        honest, rng = certificate_of(prove(instance), instance), Random(seed)
        for attempt in range(10):
            step = int(rng.choice([1, TICKS // 4, TICKS, 4 * TICKS]) / honest.unit) + 1
            tree = [forged(node, rng, step) for node in honest.tree] if attempt else honest.tree
            false = replace(honest, routes=None, bound=best - 1 if attempt % 4 else None, tree=tree)
            verification = toptw.verify(instance, false)
            assert not verification, seed
            reasons.add(verification.reason.split(": ")[-1])
    return reasons


@pytest.mark.parametrize("lists", ["at once", "later", "never"])
def test_of_labelling_cuts_and_enumerations(lists, monkeypatch):
    if lists != "at once":
        treat_as_large(monkeypatch, enumerates=lists == "later")
    cases = ((small_case, crowded_case)[seed % 2](seed) for seed in range(80))
    assert reasons_against_forgeries(cases, proven) >= BOTH_CHECKS


def test_of_grids(monkeypatch):
    use_only(monkeypatch, "grid")
    monkeypatch.setattr(samples, "_MOST_HELD", 1)
    cases = map(wide_case, range(12))
    assert reasons_against_forgeries(cases, lambda one: proven(one, work=300_000)) >= BOTH_CHECKS


def test_of_working_days():
    cases = ((mixed_day, crowded_day)[seed % 2](seed // 2) for seed in range(50))
    assert reasons_against_forgeries(cases, day_proven) >= BOTH_CHECKS


@pytest.mark.parametrize(
    "branch",
    [
        Branch("visit", 0),
        Branch("type", 0, 0),
        Branch("arc", 0, 1),
        Branch("pair", 0, 1),
        Branch("time", 0, 5 * TICKS),
        Branch("fleet", 0, 1),
    ],
)
def test_both_sides_of_a_branch_are_needed(branch):
    """One side's leaf may be trivial, but the other must then hold the best plan."""
    instance, best = crowded_case(3)
    honest = certificate_of(proven(instance), instance)
    nothing = Leaf([0] * 8, [0] * len(instance.fleet))
    doubled = replace(honest, tree=[branch, *honest.tree, *honest.tree])
    assert toptw.verify(instance, doubled)
    assert not toptw.verify(instance, replace(doubled, routes=None, bound=best - 1))
    assert not toptw.verify(instance, replace(honest, tree=[branch, *honest.tree]))
    assert not toptw.verify(instance, replace(honest, tree=[branch, nothing, nothing]))
