"""The ways to stop, alone and together."""

import pytest

import toptw

TOWN = toptw.generate(50, seed=3, vehicles=3)
ENDLESS = {"iterations": 10**9, "settings": {"bound.share": 0}}


def test_a_target_ends_the_run_as_soon_as_it_is_reached():
    target = toptw.solve(TOWN, iterations=0).profit + 1
    result = toptw.solve(TOWN, target_profit=target, no_improvement_iterations=10**8, **ENDLESS)
    reached = next(at for at in result.history if (at["profit"] or 0) >= target)
    assert (result.stopped_by, result.iterations) == ("target_profit", reached["iterations"])


def test_a_stall_ends_the_run_and_repeats():
    first, second = (
        toptw.solve(TOWN, no_improvement_iterations=30_000, target_profit=10**6, **ENDLESS)
        for _ in range(2)
    )
    assert first.stopped_by == "no_improvement_iterations"
    assert (first.routes, first.iterations) == (second.routes, second.iterations)
    searched = [at for at in first.history if at["phase"] != "descent"]
    assert first.iterations >= searched[-1]["iterations"] + 30_000


def test_a_stall_in_seconds_ends_the_run():
    assert toptw.solve(TOWN, no_improvement=0.05, **ENDLESS).stopped_by == "no_improvement"


@pytest.mark.parametrize("solver", [toptw.solve, toptw.certify])
def test_a_gap_ends_the_run(solver, tmp_path):
    result = solver(toptw.generate(100, seed=3, vehicles=3), time_limit=600, gap=0.25)
    assert result.stopped_by == "gap"
    assert 0 < result.gap <= 0.25
    result.save(tmp_path / "plan.json")
    assert toptw.Result.load(tmp_path / "plan.json").stopped_by == "gap"


def test_a_run_that_reaches_its_limit_names_no_rule():
    result = toptw.solve(TOWN, iterations=100, target_profit=10**6)
    assert result.stopped_by is None
    assert "stopped_by" not in result.to_dict()


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"gap": 5}, "0.01 for 1%"),
        ({"gap": "1%"}, "0.01 for 1%"),
        ({"no_improvement": 30}, "would never act.*raise time_limit"),
        ({"no_improvement": 0}, "above 0"),
        ({"no_improvement_iterations": 50, "iterations": 50}, "raise iterations"),
        ({"target_profit": float("nan")}, "target_profit"),
    ],
)
def test_a_rule_that_cannot_act_is_refused(keywords, cause):
    with pytest.raises(toptw.InputError, match=cause):
        toptw.solve(TOWN, **keywords)
