"""A policy's hooks act inside the live search, and nothing that they hand in goes unchecked."""

import traceback

import numpy as np
import pytest

import toptw

TOWN = toptw.generate(50, seed=3, vehicles=3)
CITY = toptw.generate(220, seed=3, vehicles=12)
NO_BOUND = {"bound.share": 0}


def solve(instance=TOWN, iterations=20_000, settings=NO_BOUND, **keywords):
    return toptw.solve(instance, iterations=iterations, settings=settings, **keywords)


def others(pool):
    """The routes besides those of the best plan, which a pool always holds."""
    return [route for at, route in enumerate(pool) if at not in pool.best]


class Echo(toptw.Policy):
    """Every hook is its own, and does as the default's does."""

    def __init__(self):
        self.calls = dict.fromkeys(["begin", "admit", "columns", "customise", "stop"], 0)

    def begin(self, instance):
        self.calls["begin"] += 1

    def admit(self, routes):
        self.calls["admit"] += 1
        return super().admit(routes)

    def columns(self, pool):
        self.calls["columns"] += 1
        return super().columns(pool)

    def customise(self, model):
        self.calls["customise"] += 1

    def suggest_routes(self):
        return []

    def suggest_plans(self):
        return []

    def stop(self, event):
        self.calls["stop"] += 1
        return False


@pytest.mark.parametrize(("instance", "iterations"), [(TOWN, 20_000), (CITY, 60_000)])
def test_hooks_that_do_as_the_default_give_the_default_run(instance, iterations):
    echo = Echo()
    usual, hooked = (solve(instance, iterations, policy=one) for one in (None, echo))
    assert hooked.routes == usual.routes
    assert [route.stops for route in hooked.pool] == [route.stops for route in usual.pool]
    assert echo.calls.pop("begin") == 1
    assert echo.calls.pop("customise") or instance is TOWN  # whose LP may leave SCIP nothing
    assert all(echo.calls.values())


@pytest.mark.parametrize("capacity", [100, 100_000])
def test_the_memory_keeps_just_what_is_admitted(capacity):
    offered = []

    class EvenLength(toptw.Policy):
        def admit(self, routes):
            offered.extend(routes)
            return (len(route.stops) % 2 == 0 for route in routes)

    settings = NO_BOUND | {"memory.capacity": capacity, "memory.admit": "accepted"}
    pool = solve(policy=EvenLength(), settings=settings | {"packing.rounds": 0}).pool
    even = [frozenset(route.stops) for route in offered if len(route.stops) % 2 == 0]
    kept = {frozenset(route.stops) for route in others(pool)}
    assert 100 < len(even) < len(offered)
    assert kept <= set(even)
    assert len({frozenset(route.stops) for route in pool}) == len(pool)
    toptw.recombine(TOWN, pool, time_limit=0)  # which drives every route again
    if capacity > len(even):
        assert len(set(even)) == len(even), "a route that is kept is not new again"
        assert set(even) <= {frozenset(route.stops) for route in pool}


@pytest.mark.parametrize(("instance", "iterations"), [(TOWN, 3000), (CITY, 60_000)])
def test_scip_gets_only_the_chosen_columns(instance, iterations):
    class Few(toptw.Policy):
        models = 0

        def columns(self, pool):
            chosen = np.flatnonzero(pool.array("length") % 3 > 0)
            self.allowed = {pool[at].stops for at in (*chosen, *pool.best)}
            return chosen

        def customise(self, model):
            self.models += 1
            assert {model.pool[at].stops for at in model.used} <= self.allowed
            assert all(model.served[stop].vtype() == "BINARY" for stop in instance.stop_ids)

    solve(instance, iterations, policy=(few := Few()))
    assert few.models or instance is TOWN


def test_a_constraint_in_the_model_holds_for_the_packing():
    class Nothing(toptw.Policy):
        def customise(self, model):
            for used in model.used.values():
                model.scip.addCons(used <= 0)

    def packed(policy):
        events = []
        weak = {"preset": "thesis", "settings": {"packing.rounds": 5, "memory.starts": False}}
        solve(iterations=150, policy=policy, pool=rich, callback=events.append, **weak)
        return [event.packing.gain for event in events if event.packing]

    rich = toptw.RoutePool.empty(TOWN)
    rich.add(TOWN, solve().routes)  # as single routes, which only a packing puts together
    assert any(packed(None))
    assert not any(packed(Nothing()))


def test_plans_and_routes_from_outside_are_taken_and_credited():
    good = solve()
    outside = toptw.RoutePool.empty(TOWN)
    outside.add(TOWN, [[TOWN.stop_ids[0]], [TOWN.stop_ids[1]]], source="by rule of thumb")

    class Importer(toptw.Policy):
        asked = 0

        def suggest_routes(self):
            return outside

        def suggest_plans(self):
            self.asked += 1
            return [good] if self.asked == 2 else []

    alone, helped = solve(iterations=10), solve(iterations=10, policy=Importer())
    assert alone.profit < good.profit <= helped.profit
    assert helped.phases["given"]["gain"] > 0
    assert helped.phases["given"]["runs"] == 1
    credited = [route.stops for route in helped.pool if route.source == "by rule of thumb"]
    assert credited == [route.stops for route in outside]


@pytest.mark.parametrize(
    ("hook", "answer", "cause"),
    [
        ("suggest_plans", [[list(TOWN.stop_ids)]], "the checker refuses"),
        ("suggest_routes", [list(TOWN.stop_ids)], "cannot be driven"),
        ("admit", [True], "True or False for each"),
        ("columns", [10**6], "expected positions below"),
    ],
)
def test_a_bad_answer_is_refused_and_the_best_plan_kept(hook, answer, cause):
    policy = type("Bad", (toptw.Policy,), {hook: lambda *_: answer})()
    with pytest.raises(toptw.InputError, match=cause) as raised:
        solve(policy=policy)
    assert toptw.check(TOWN, raised.value.result)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("hook", ["admit", "columns", "suggest_plans", "stop"])
def test_a_hook_that_raises_ends_the_run_with_its_own_traceback(hook, threads):
    heard = []

    def my_hook(self, *given):
        if len(heard) > 2:
            raise ZeroDivisionError("mine")
        return getattr(toptw.Policy, hook)(self, *given)

    policy = type("Faulty", (toptw.Policy,), {hook: my_hook})()
    with pytest.raises(ZeroDivisionError, match="mine") as raised:
        solve(iterations=200_000, policy=policy, threads=threads, callback=heard.append)
    assert traceback.extract_tb(raised.value.__traceback__)[-1].name == "my_hook"
    result = raised.value.result
    assert toptw.check(TOWN, result)
    assert result.profit >= max(event.profit or 0 for event in heard)
    assert result.iterations < 200_000


def test_stop_hears_events_that_carry_the_routes():
    class Enough(toptw.Policy):
        def stop(self, event):
            if event.profit is not None:
                assert toptw.check(TOWN, event.routes).profit == event.profit
            return event.iterations > 0

    assert solve(iterations=10**9, policy=Enough()).iterations < 10**6


def test_certify_takes_a_policy_and_a_replan_refuses_one():
    small = toptw.generate(10, seed=1, vehicles=2)
    proven = toptw.certify(small, policy=(echo := Echo()))
    assert proven.status == "optimal"
    assert echo.calls["admit"]
    with pytest.raises(toptw.InputError, match=r"policy.*replanning"):
        toptw.solve(small, start=proven, now=10, policy=echo)
    with pytest.raises(toptw.InputError, match="an object of a subclass"):
        toptw.solve(small, policy=Echo)


def test_a_short_run_packs_the_likeliest_of_a_mask_and_not_the_oldest():
    class Everything(toptw.Policy):
        def columns(self, pool):
            return np.ones(len(pool), bool)

    events, instance = [], toptw.generate(100, seed=1, vehicles=3)
    solve(instance, 50_000, policy=Everything(), callback=events.append)
    packings = [event for event in events if event.packing]
    assert packings
    assert all(event.packing.lp_value >= event.profit - 1e-6 for event in packings)


@pytest.mark.parametrize("name", ["customize", "suggest_plan", "admits"])
def test_a_misspelt_hook_is_refused_but_a_helper_is_not(name):
    with pytest.raises(toptw.InputError, match=f"{name} is no hook"):
        solve(iterations=1, policy=type("Typo", (toptw.Policy,), {name: lambda *_: None})())
    helpers = {f"_{name}": lambda *_: None, "score": lambda *_: None}
    assert solve(iterations=1, policy=type("Fine", (toptw.Policy,), helpers)()).routes


def test_a_failure_to_begin_has_no_result():
    policy = type("Faulty", (toptw.Policy,), {"begin": lambda *_: 1 / 0})()
    with pytest.raises(ZeroDivisionError) as raised:
        solve(policy=policy)
    assert raised.value.result is None


def test_likely_slips_with_results_work_or_are_refused():
    good = solve()
    policy = type("One", (toptw.Policy,), {"suggest_plans": lambda _: good})()
    assert solve(iterations=10, policy=policy).profit >= good.profit
    with pytest.raises(toptw.InputError, match="a pool for each argument"):
        good.pool.merge([good.pool])
    with pytest.raises(toptw.InputError, match="a result's `routes`"):
        good.pool.add_plan(TOWN, good)
