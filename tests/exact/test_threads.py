"""Proofs on several threads."""

import threading

import pytest

import toptw
from tests.proving import (
    assert_certified,
    crowded_case,
    new_prover,
    outcome,
    prove_by,
    proven,
    use_only,
    without_cuts,
)
from tests.proving_days import crowded_day
from toptw.budget import Budget
from toptw.exact.crew import Crew
from toptw.exact.steps import StalledError
from toptw.exact.tree import Tree


def proven_together(instance):
    prover = new_prover(instance)
    with prover.helped_by(2):
        prover.advance(None, Budget())
    return prover


@pytest.fixture
def most_in_hand(monkeypatch):
    """The most nodes of one tree that have been worked on at once."""
    most, process = [0], Tree._process

    def counting(tree, *arguments):
        most[0] = max(most[0], len(tree._in_hand))
        return process(tree, *arguments)

    monkeypatch.setattr(Tree, "_process", counting)
    return most


@pytest.mark.parametrize("way", ["label, then enumerate", "label only"])
def test_column_generation_reaches_the_optimum_of_brute_force(way, most_in_hand, monkeypatch):
    use_only(monkeypatch, "lp")
    prove_by(monkeypatch, way)
    without_cuts(monkeypatch)
    for instance, best in (
        family(seed) for family in (crowded_case, crowded_day) for seed in range(20)
    ):
        prover = proven_together(instance)
        assert outcome(prover, instance) == best
        assert_certified(prover, instance)
    assert most_in_hand[0] > 1


def test_the_grid_bounds_several_nodes_at_once(most_in_hand, monkeypatch):
    instance = toptw.generate(40, seed=2, vehicles=2)
    best = outcome(proven(instance), instance)
    use_only(monkeypatch, "grid")
    prover = new_prover(instance)
    with prover.helped_by(2):
        prover.advance(None, Budget(), work=150_000)
    assert prover.incumbent.bound >= best and most_in_hand[0] > 1
    assert_certified(prover, instance)


def finished(steps):
    """Their work, and their result."""
    work = 0
    try:
        while True:
            work += next(steps)
    except StopIteration as end:
        return work, end.value


def test_independent_steps_run_side_by_side_and_keep_their_order_and_their_work():
    crew, both = Crew(), threading.Barrier(2, timeout=20)

    def task(result):
        both.wait()
        yield 5
        return result

    with crew.joined_by(1, lambda: crew.lend_a_hand() or crew.wait()):
        assert finished(crew.all_of([task("a"), task("b")])) == (10, ["a", "b"])


def test_an_error_in_another_thread_reaches_the_one_that_waits():
    def failing():
        yield 1
        raise StalledError

    crew = Crew()
    with crew.joined_by(1, lambda: crew.lend_a_hand() or crew.wait()), pytest.raises(StalledError):
        finished(crew.all_of([failing(), failing()]))
