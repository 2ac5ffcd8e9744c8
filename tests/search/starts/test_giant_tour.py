import numpy as np

from tests.search.kit import SEEDS, Case
from toptw.search.route.routes import new_routes
from toptw.search.starts.giant_tour import join, new_splitter, split


def best_split(case, tour, vehicle=0):
    """Tries every choice of segments."""
    if vehicle == len(case.vehicles):
        return 0
    taken = (
        case.worth(tour[first:end]) + best_split(case, tour[end:], vehicle + 1)
        for first in range(len(tour))
        for end in range(first + 1, len(tour) + 1)
        if case.is_feasible(vehicle, tour[first:end])
    )
    return max([best_split(case, tour, vehicle + 1), *taken])


def test_split_matches_exhaustive_splitting():
    for seed in SEEDS[::2]:  # with rules, it stops at the first segment that breaks one
        case = Case(seed, most_stops=7, stretch=1 + seed % 2)
        tour = case.random.sample(range(case.problem.stop_count), case.problem.stop_count)
        routes = new_routes(case.data)
        split(case.data, routes, np.array(tour, np.int32), new_splitter(case.data))
        assert case.recomputed(case.plan_in(routes))[0] == best_split(case, tour)


def test_a_giant_tour_holds_every_stop_and_splits_into_no_worse_routes():
    for seed in SEEDS:
        case = Case(seed)
        solution, tour = case.random_solution(), np.zeros(case.problem.stop_count, np.int32)
        routes = case.routes_of(solution)
        join(routes, tour, case.rng)
        assert sorted(tour) == list(range(len(tour)))
        split(case.data, routes, tour, new_splitter(case.data))
        assert case.recomputed(case.plan_in(routes))[0] >= solution.worth
