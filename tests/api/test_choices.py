from itertools import product
from random import Random

import pytest

import toptw


def records(seed):
    """Two sets of two stops each, and three more stops."""
    rng = Random(seed)
    stops = [
        {"id": f"s{at}", "x": rng.randint(-20, 20), "y": rng.randint(-20, 20), "service": 5}
        | {"profit": rng.choice([0, 5, 30]), "uses": {"ab"[at // 2]: 1} if at < 4 else {}}
        for at in range(7)
    ]
    van = {"id": "van", "count": 2, "shift": [0, 70], "travel_cost": seed % 2}
    return {"depots": [{"id": "d", "x": 0, "y": 0}], "vehicles": [van], "stops": stops}


def with_choices(seed):
    return toptw.Instance(**records(seed), limits={"a": 1, "b": 1}, must_use=["a", "b"])


def best_of_each_choice(seed):
    given = records(seed)
    for chosen in product((0, 1), (2, 3)):
        stops = [given["stops"][at] | {"required": True, "uses": {}} for at in chosen]
        instance = toptw.Instance(**given | {"stops": stops + given["stops"][4:]})
        yield toptw.solve(instance, iterations=2000).profit


@pytest.mark.parametrize("seed", range(12))
def test_exactly_one_stop_of_each_set_is_served(seed):
    instance = with_choices(seed)
    result = toptw.solve(instance, iterations=10_000)
    assert result.profit == max(best_of_each_choice(seed))
    assert result.bound is None or result.bound >= result.profit
    assert toptw.recombine(instance, result.pool).profit == result.profit


def test_the_checker_wants_one_and_no_more():
    instance = with_choices(0)
    assert toptw.check(instance, [["s0"], []]).violations == ["no stop of b is served"]
    assert toptw.check(instance, [["s0"], ["s2"]])
    assert any("limit" in fault for fault in toptw.check(instance, [["s0"], ["s1"]]).violations)


def test_a_choice_is_stored_and_a_replan_does_not_make_it_twice():
    instance = with_choices(1)
    assert toptw.Instance(**instance.to_dict()).fingerprint == instance.fingerprint
    assert (
        toptw.Instance(**instance.to_dict() | {"must_use": []}).fingerprint != instance.fingerprint
    )
    before = toptw.solve(instance, iterations=5000)
    for now in (0, 20, 60):
        assert toptw.solve(instance, iterations=2000, start=before, now=now).profit >= before.profit


def test_explain_prices_the_other_stop_of_a_set():
    instance = with_choices(1)
    result = toptw.solve(instance, iterations=5000)
    (other,) = {"s0", "s1"} & set(result.unvisited)
    (found,) = toptw.explain(instance, result, [other])
    assert {"s0", "s1"} - {other} <= set(found.drops)


def test_a_set_out_of_reach_leaves_no_plan():
    far = [stop | {"x": 500} if "a" in stop["uses"] else stop for stop in records(0)["stops"]]
    result = toptw.solve(
        toptw.Instance(**with_choices(0).to_dict() | {"stops": far}), iterations=500
    )
    assert (result.profit, result.unserved_required) == (None, ["s0", "s1"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"limits": {"a": 2, "b": 1}}, "needs a limit of 1"),
        ({"limits": {"a": 1, "b": 1, "c": 1}, "must_use": ["c"]}, "no stop uses"),
        (
            {"stops": [{"id": "s", "x": 0, "y": 0, "profit": 1, "uses": {"a": 1, "b": 1}}]},
            "only one",
        ),
    ],
)
def test_what_is_not_a_choice_is_refused(change, message):
    with pytest.raises(toptw.InputError, match=message):
        toptw.Instance(**with_choices(0).to_dict() | change)
