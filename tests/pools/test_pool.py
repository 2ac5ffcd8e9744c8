from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pytest

from tests.oracle import feasible_routes, random_records
from tests.pooling import LINE, full_pool, line_pool
from toptw import InputError, Instance, RoutePool
from toptw.checking.route_check import drive
from toptw.model.objective import profit_of
from toptw.pools.checks import drive_all
from toptw.pools.route_table import RouteTable


@pytest.mark.parametrize("seed", range(60))
def test_driving_all_routes_at_once_agrees_with_brute_force(seed):
    records = random_records(seed, most_stops=5)
    instance = Instance(**records)
    stops = range(len(instance.stops))
    orders = [order for size in stops for order in permutations(stops, size + 1)]
    for kind, vehicle in enumerate(records["vehicles"]):
        fits, profit, travel = drive_all(RouteTable.of(orders, vehicle_type=kind), instance.problem)
        feasible = np.flatnonzero(fits)
        found = {tuple(instance.stop_ids[stop] for stop in orders[at]) for at in feasible}
        assert found == set(feasible_routes(records, vehicle))
        driver = instance.problem.vehicle_type.tolist().index(kind)
        for at in feasible:
            assert travel[at] == drive(instance, driver, orders[at]).travel
            assert profit[at] == profit_of(instance.problem, [list(orders[at])])


@pytest.mark.parametrize("seed", range(20))
def test_a_pool_holds_each_set_of_stops_once_per_vehicle_type(seed):
    records, instance, pool = full_pool(seed)
    expected = {
        (vehicle["id"], frozenset(route))
        for vehicle in records["vehicles"]
        for route in feasible_routes(records, vehicle)
    }
    assert {(route.vehicle_type, frozenset(route.stops)) for route in pool} == expected
    assert len(pool.checked_table(instance)) == len(pool.merge(pool)) == len(expected)


def test_routes_speak_in_the_users_ids_and_units():
    _, pool = line_pool()
    assert pool[0] == (("a", "b"), "van", 3.5, 4, 0, 0.0, "given", 3.5, "given", 0)
    assert pool[-1].solution_profit == pool.best_profit == 6
    assert pool.arrays()["profit"].tolist() == [route.profit for route in pool]
    assert pool.arrays()["length"].tolist() == [2, 2, 2, 1, 1]
    with pytest.raises(IndexError):
        pool[5]


def test_filters_and_samples_keep_the_best_plan():
    _, pool = line_pool()
    for part, others in (
        (pool.filter(lambda route: "d" in route.stops), 1),
        (pool.filter(pool.arrays()["profit"] > 100), 0),
        (pool.sample(0), 0),
        (pool.sample(4, seed=3), 2),
        (pool.sample(99), 3),
    ):
        assert [part[at].stops for at in part.best] == [("b",), ("c",)]
        assert len(part) == 2 + others
    assert set(pool.sample(3, seed=3)) < set(pool.sample(4, seed=3))
    with pytest.raises(InputError, match="true or false"):
        pool.filter([0, 1, 2, 3, 4])


def test_merging_keeps_the_shortest_order_the_first_origin_and_the_best_plan():
    instance = Instance(**LINE | {"vehicles": [{"count": 2, "shift": [0, 99]}]})
    first, second = RoutePool.empty(instance), RoutePool.empty(instance)
    first.add_plan(instance, [["b", "a", "c"]])
    first.table.iteration[:] = 7
    second.add_plan(instance, [["d"], ["a", "b", "c"]])
    merged = first.merge(second)
    assert [(r.stops, r.travel, r.iteration, r.solution_profit) for r in merged] == [
        (("a", "b", "c"), 6, 7, 15.5),
        (("d",), 4, 0, 15.5),
    ]
    assert merged.best_profit == 15.5
    assert (len(first), first.best_profit) == (1, 7.5)


def test_the_best_plan_is_cut_to_a_smaller_fleet():
    instance, pool = line_pool()
    assert pool.best_plan(instance.with_vehicles(1)) == [[2]]
    assert pool.best_plan(instance.with_vehicles(3)) == [[2], [1], []]


@pytest.mark.parametrize(
    ("routes", "message"),
    [
        ([["a"], ["a", "d"]], r"routes\[1\]: cannot be driven"),
        ([["a", "a"]], "twice"),
        ([["z"]], "no stop 'z'"),
        (["ab"], "expected a list"),
    ],
)
def test_a_bad_route_is_refused_with_those_beside_it(routes, message):
    instance, pool = line_pool()
    with pytest.raises(InputError, match=message):
        pool.add(instance, routes)
    assert len(pool) == 5


@pytest.mark.parametrize(
    ("routes", "message"), [([["a"], ["a", "b"]], "share"), ([["a"], ["b"], ["c"]], "2 vehicles")]
)
def test_a_bad_plan_is_refused(routes, message):
    instance, pool = line_pool()
    with pytest.raises(InputError, match=message):
        pool.add_plan(instance, routes)


def test_a_pool_of_another_instance_is_refused():
    instance, pool = line_pool()
    other = Instance(**LINE | {"vehicles": [{"shift": [0, 15]}]})
    assert pool.checked_table(instance.with_vehicles(1)) is pool.table
    for use in (
        lambda: pool.checked_table(other),
        lambda: pool.merge(RoutePool.empty(other)),
        lambda: pool.add(other, [["a"]]),
    ):
        with pytest.raises(InputError, match="another instance"):
            use()


@pytest.mark.parametrize(
    ("column", "at", "value", "message"),
    [
        ("profit", 1, 7, "route 1 .* profit"),
        ("travel", 2, 7, "route 2 .* travel"),
        ("stops", 1, 3, "route 0 .* driven"),
        ("stops", 1, 0, "route 0 .* twice"),
        ("stops", 1, 4, "out of range"),
        ("stops", 1, -1, "out of range"),
        ("stops", 7, 1, "share a stop"),
        ("offsets", 1, 0, "rise"),
        ("vehicle_type", 0, 1, "out of range"),
        ("phase", 0, 99, "out of range"),
        ("seconds", 0, np.nan, "out of range"),
    ],
)
def test_a_false_table_is_refused(column, at, value, message):
    instance, pool = line_pool()
    getattr(pool.table, column)[at] = value
    with pytest.raises(InputError, match=message):
        pool.checked_table(instance)


def test_the_best_plan_must_be_in_the_pool():
    instance, pool = line_pool()
    with pytest.raises(InputError, match="best"):
        replace(pool, best=np.array([5])).checked_table(instance)


@pytest.mark.parametrize("min_shared", [1, 2])
def test_incidence_and_overlap_agree_with_sets(min_shared):
    pool = max((full_pool(seed)[2] for seed in range(10)), key=len)
    sets = [set(route.stops) for route in pool]
    assert [set(np.array(pool.stop_ids)[row]) for row in pool.incidence()] == sets
    shared = {(a, b): len(sets[a] & sets[b]) for a, b in combinations(range(len(pool)), 2)}
    graph = pool.overlap_graph(min_shared)
    assert {(a, b): weight for a, b, weight in graph.edges(data="weight")} == {
        pair: count for pair, count in shared.items() if count >= min_shared
    }
    assert graph.nodes[0]["profit"] == pool[0].profit
