import numpy as np
import pytest

import toptw
from tests.search.kit import Case
from toptw.pools.route_table import RouteTable
from toptw.search.memory.elite_set import EliteSet
from toptw.search.memory.route_memory import RouteMemory
from toptw.search.route.data import new_data
from toptw.settings import MemorySettings


def new_memory(**settings):
    data = new_data(toptw.generate(200, vehicles=2).problem)
    return RouteMemory(MemorySettings(**settings), data, np.random.default_rng(0))


def test_of_routes_with_equal_stops_the_shortest_is_kept_with_the_first_origin():
    memory = new_memory()
    routes = [[1, 2, 3], [3, 2, 1], [2, 1, 3], [1, 2]]
    columns = {"travel": [9, 7, 8, 1], "solution_profit": [5, 4, 6, 1], "iteration": [1, 2, 3, 4]}
    memory.add_table(RouteTable.of(routes, **columns))
    table = memory.table()
    assert [table.stops_of(at).tolist() for at in range(len(table))] == [[3, 2, 1], [1, 2]]
    assert (table.travel[0], table.solution_profit[0], table.iteration[0]) == (7, 6, 1)


@pytest.mark.parametrize(
    ("evict", "survivors"),
    [
        ("worst-solution", range(70)),
        ("least-profit", [*range(15), *range(45, 100)]),
        ("oldest", range(30, 100)),
    ],
)
def test_a_full_memory_evicts_by_its_policy(evict, survivors):
    memory, numbers = new_memory(capacity=100, evict=evict), np.arange(101)
    routes = [[n, n + 1] for n in numbers]
    profit = abs(2 * numbers - 59)
    memory.add_table(RouteTable.of(routes, solution_profit=200 - numbers, profit=profit))
    table = memory.table()
    kept = [table.stops_of(at).tolist() for at in range(len(table))]
    assert kept == [routes[n] for n in [*survivors, 100]]


def test_elites_are_the_best_distinct_solutions_offered():
    case = Case(10, most_stops=20)
    offered = [case.random_solution() for _ in range(40)]
    elites = EliteSet(5, case.problem.stop_count, alike=1.0)
    for solution in offered + offered:
        elites.offer(solution)
    best = sorted({solution.rank for solution in offered})[-5:]
    assert sorted(solution.rank for solution in elites.solutions) == best
