import numpy as np

import toptw
from tests.search.kit import GO_ON, SEEDS, Case
from toptw.jit import COMPILED
from toptw.search.covering import new_covering
from toptw.search.space import SearchSpace
from toptw.search.starts.builder import StartBuilder
from toptw.search.worker import Effort, Job, Worker


def test_each_route_of_a_covering_can_be_driven_and_its_holders_are_counted():
    changed = 0
    for seed in SEEDS[1::2]:
        case = Case(seed)
        if not case.data.rules or not case.data.rules.uses[:, :1].any():
            continue
        start, stops = case.random_solution(), np.arange(case.problem.stop_count, dtype=np.int32)
        covering = new_covering(case.data, stops, 0, start.flat)
        job = Job(Effort(60 if COMPILED else 6), case.space.scales(start), 0, case.rng)
        case.assert_true(Worker(case.space, GO_ON).cover(covering, job).solution)
        routes = [row[1 : row[0] + 1].tolist() for row in covering.held]
        assert all(map(case.is_feasible, case.vehicles, routes))
        assert all(len(set(route)) == len(route) for route in routes)
        assert covering.holders.tolist() == [sum(n in own for own in routes) for n in stops]
        changed += routes != start.plan()
    assert changed > len(SEEDS) // 20


def test_ejection_makes_room_in_the_load_by_the_stop_with_the_least_penalty():
    """All three fit in time. The first two are served, and the third has been missing for long."""
    stops = [
        {"id": n, "x": n, "y": 0, "required": True, "uses": {"kg": 1}, "windows": [[10 * n] * 2]}
        | {"profit": 1}
        for n in (1, 2, 3)
    ]
    fleet = [{"shift": [0, 100], "limits": {"kg": 2}}]
    instance = toptw.Instance(depots=[{"id": 0, "x": 0, "y": 0}], vehicles=fleet, stops=stops)
    space, rng = SearchSpace.of(instance.problem), Case(0).rng
    start, worker = StartBuilder(space.data, rng).from_plan([[0, 1]]), Worker(space, GO_ON)
    job = Job(Effort(1, hot=1, cold=1), space.travel_scales(start), 0, rng)
    ends = [worker.eject(start.flat, job, np.array([500, 0, 500])).last for _ in range(100)]
    # A ruin alone makes that exchange in about a fifth of the iterations.
    assert sum(end.plan() == [[0, 2]] for end in ends) > 35
