"""Days that limits on the whole plan decide, and tight days of required stops."""

import numpy as np
import pytest

import toptw
from benchmarks.budget_days import knapsack_bound, knapsack_day, priced_day, twin_day
from benchmarks.tight_days import capped_day, mixed_day
from tests.public import PUBLIC
from toptw.search.space import SearchSpace
from toptw.search.starts.builder import StartBuilder
from toptw.solver.limit_prices import LimitPrices

FAULTS = PUBLIC / "faults" / "solver"
NO_PROVER = {"bound.share": 0}
needs_files = pytest.mark.skipif(not FAULTS.is_dir(), reason="no such days here")


def gap(records, aim, phase, iterations):
    result = toptw.solve(toptw.Instance(**records), iterations=iterations, settings=NO_PROVER)
    assert phase in result.phases
    return 1 - result.profit / aim


def has_a_plan(instance, iterations):
    result = toptw.solve(
        instance,
        iterations=iterations,
        settings=NO_PROVER,
        callback=lambda event: event.profit is not None,
    )
    return not result.unvisited


@pytest.mark.parametrize(("stops", "phase"), [(150, "multistart"), (700, "region")])
def test_a_plan_comes_near_the_bound_where_budgets_decide(stops, phase):
    records = knapsack_day(stops, 1, budgets=2, vehicles=3, is_correlated=True)
    assert 0 <= gap(records, knapsack_bound(records, is_fractional=True), phase, 20_000) < 0.0075


def test_vehicles_negotiate_over_budgets_where_time_is_short_as_well():
    twin = twin_day(200, 1, vehicles=6)
    routes = toptw.solve(toptw.Instance(**twin), iterations=40_000, settings=NO_PROVER).routes
    assert gap(*priced_day(twin, routes, 1, budgets=2), "negotiation", 60_000) < 0.01


def prices_for(limits, required=()):
    """Stop n brings 10 n, and uses 2 of each limit."""
    stops = [
        {"id": n, "x": 0, "y": 0, "profit": 10 * n, "uses": dict.fromkeys(limits, 2)}
        | {"required": n in required}
        for n in range(1, 11)
    ]
    fleet = {"depots": [{"id": 0, "x": 0, "y": 0}], "vehicles": [{"shift": [0, 100]}]}
    space = SearchSpace.of(toptw.Instance(**fleet, stops=stops, limits=limits).problem)
    prices = LimitPrices(space)
    prices.estimate(StartBuilder(space.data, np.ones(1, np.uint64)).greedy())
    return prices, space.worth


def test_the_first_price_is_the_worth_of_the_stop_that_only_half_fits():
    prices, worth = prices_for({"eur": 9, "loose": 15}, required=[1])
    assert prices.of_stops == pytest.approx([0, *[worth[6]] * 9])


@pytest.mark.parametrize(("limit", "covers_all"), [(20, True), (3, False)])
def test_a_limit_that_cannot_bind_or_is_a_choice_has_no_price(limit, covers_all):
    prices, _ = prices_for({"eur": limit})
    assert (prices.of_stops, prices.covers_all) == (None, covers_all)


@pytest.mark.parametrize("seed", range(2))
def test_a_plan_is_found_that_fills_each_vehicle_exactly(seed):
    assert has_a_plan(toptw.Instance(**capped_day(seed)), 40_000)
    assert has_a_plan(toptw.Instance(**mixed_day(seed, vehicles=10)), 400_000)


@needs_files
def test_two_budgets_on_two_hundred_stops():
    instance = toptw.read(FAULTS / "budget-two.json")
    assert toptw.solve(instance, iterations=20_000, settings=NO_PROVER).profit >= 0.995 * 2680


@needs_files
@pytest.mark.parametrize("name", ["req-dur.json", "req-types.json"])
def test_the_tight_days_get_a_plan(name):
    assert has_a_plan(toptw.read(FAULTS / name), 1_500_000)


@needs_files
def test_covering_leaves_rerouting_its_turn_where_full_routes_are_long():
    file = PUBLIC / "benchmarks" / "gehring-homberger" / "c2_4_4.txt"
    assert has_a_plan(toptw.read(file, 11, serve_all=True), 400_000)
