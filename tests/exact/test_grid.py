"""The tree that is priced on a grid of time, without the LP's help."""

from collections import Counter

import numpy as np
import pytest

import toptw
from tests.proving import (
    assert_certified,
    certificate_of,
    new_prover,
    outcome,
    proven,
    small_case,
    use_only,
    wide_case,
)
from toptw.budget import Budget
from toptw.exact.grid import ng_routes, samples
from toptw.exact.grid.pricing import open_grid
from toptw.exact.grid.rounds import first_iterate
from toptw.exact.scheduler import Scheduler
from toptw.plans.certificate import Branch, Leaf


@pytest.fixture(autouse=True)
def _on_the_grid_alone(monkeypatch):
    use_only(monkeypatch, "grid")


def kinds_in(prover, instance):
    for node in certificate_of(prover, instance).tree:
        if isinstance(node, Branch):
            yield "served" if node.on == "visit" else "before"
        elif isinstance(node, Leaf) and node.grid:
            yield "remembers" if node.grid.memory or node.grid.shared else "forgets"


@pytest.mark.parametrize("most_held", [14, 0])
def test_proves_what_brute_force_finds(monkeypatch, most_held):
    """Without a memory, only branching can rule out the cycles."""
    monkeypatch.setattr(samples, "_MOST_HELD", most_held)
    kinds, settled = Counter(), 0
    for seed in range(16):
        instance, best = wide_case(seed)
        prover = proven(instance, work=1_000_000)
        assert_certified(prover, instance)
        if prover.incumbent.is_settled:
            assert outcome(prover, instance) == best, seed
            settled += 1
        else:
            assert prover.incumbent.bound >= (best or 0), seed
        kinds.update(kinds_in(prover, instance))
    assert settled >= 13
    assert kinds["remembers"] if most_held else kinds["before"], kinds


def test_its_bound_is_true_and_certified_with_every_feature():
    on_a_grid = 0
    for seed in range(120):
        instance, best = small_case(seed)
        prover = proven(instance, work=40_000)
        assert best is None or prover.incumbent.bound >= best, seed
        assert_certified(prover, instance)
        on_a_grid += any(kinds_in(prover, instance))
    assert on_a_grid >= 10


def test_a_large_instance_gets_below_the_bound_from_its_time_alone():
    instance = toptw.generate(1200, vehicles=5)
    prover = proven(instance, work=600_000)
    assert prover.incumbent.bound < 0.9 * new_prover(instance).incumbent.bound
    assert_certified(prover, instance)


def test_a_prover_that_knows_when_it_must_stop_has_a_better_bound_by_then():
    instance, gained = toptw.generate(900, vehicles=6), 0
    for work in (170_000, 230_000):
        prover = new_prover(instance)
        prover.seconds_to_come = 0
        prover.advance(None, Budget(), work)
        gained += proven(instance, work).incumbent.bound - prover.incumbent.bound
    assert gained > 0
    assert_certified(prover, instance)


def finished(steps):
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


@pytest.mark.parametrize("yes", [False, True])
def test_a_decision_about_a_time_holds_on_the_pricing_grid(yes):
    """Or the same decision would be taken again for ever."""
    problem = toptw.generate(40).problem
    scheduler = Scheduler(problem, new_prover(toptw.generate(40)).incumbent)
    pricing = finished(open_grid(scheduler.scaled))
    iterate = first_iterate(pricing, pricing.mean_profit)

    def times_of(stop, state):
        finished(pricing.estimate(iterate, state, 40))
        nodes = finished(pricing.mixture(iterate, 10 * pricing.mean_profit)).diagrams[0].nodes[2:]
        return pricing.times_of(0, np.unique(nodes["step"][nodes["stop"] == stop]), iterate.bits)

    for stop in range(5):
        times = times_of(stop, scheduler.at_root)
        before = int(times[len(times) // 2])
        left = times_of(stop, scheduler.at_root.decided(Branch("time", stop, before), yes))
        assert len(left)
        assert ((left < before) == yes).all()


def test_the_same_work_gives_the_same_state_however_it_is_sliced():
    instance = toptw.generate(40, seed=1)
    whole, sliced = proven(instance), new_prover(instance)
    while not sliced.is_exhausted:
        sliced.advance(None, Budget(), work=3000)
    assert whole.incumbent.is_settled
    assert certificate_of(sliced, instance) == certificate_of(whole, instance)


def test_a_grid_too_large_ends_the_proof_with_a_certified_bound(monkeypatch):
    monkeypatch.setattr(ng_routes, "_MOST_ENTRIES", 10_000)
    instance = toptw.generate(40, seed=1)
    prover = proven(instance)
    assert prover.is_exhausted
    assert not prover.incumbent.is_settled
    assert_certified(prover, instance)
