"""The searches cap a walk's value. That must not take what the walk keeps for a cut's price."""

from fractions import Fraction

import numpy as np

import toptw
from toptw.checking.day_search import DaySearch
from toptw.checking.day_vehicle import Vehicle
from toptw.checking.route_search import RouteFamily, RouteSearch
from toptw.checking.work import Work
from toptw.plans.certificate import Cut
from toptw.plans.day_nodes import Trio
from toptw.ticks import TICKS

SMALL, CROSSING, LARGE, FIRST, SECOND, THIRD, DEPOT = range(7)
REWARDS, BEST, PRICE = [1, 0, 10, 0, 0, 0], 11, 5
# The best route takes SMALL, CROSSING, LARGE and SECOND. At CROSSING, the walk by LARGE and FIRST
# outdoes it. That walk goes on to LARGE again, and pays for FIRST and SECOND.
LEGS = {
    (DEPOT, SMALL): 1,
    (SMALL, CROSSING): 3,
    (DEPOT, LARGE): 1,
    (LARGE, FIRST): 1,
    (FIRST, CROSSING): 1,
    (CROSSING, LARGE): 1,
    (LARGE, SECOND): 1,
    (SECOND, DEPOT): 1,
}


def problem_with(legs, **rules):
    nodes = range(DEPOT + 1)
    matrix = [[legs.get((a, b), 0 if a == b else None) for b in nodes] for a in nodes]
    return toptw.Instance(
        depots=[{"id": str(DEPOT)}],
        vehicles=[{"shift": [0, 7], **rules}],
        stops=[{"id": str(stop), "profit": reward} for stop, reward in enumerate(REWARDS)],
        travel={"ids": list(map(str, nodes)), "matrix": matrix},
    ).problem


def test_the_plain_search_keeps_the_route_that_collects_everything():
    problem = problem_with({(b, a): leg for (a, b), leg in LEGS.items()})  # it begins at the end
    search = RouteSearch(problem, [], Work(np.zeros(1, dtype=bool)))
    cuts = [Cut([FIRST, SECOND, THIRD], PRICE, [CROSSING, LARGE])]
    routes = RouteFamily(0, np.ones(DEPOT, dtype=bool), (), REWARDS, [0], cuts)
    assert not search.has_none_above(BEST - 1, routes)


def test_the_working_days_search_keeps_the_route_that_collects_everything():
    problem = problem_with(LEGS, max_stops=5)
    vehicle = Vehicle(problem, problem.rules, 0, Fraction(1))
    search, rates = DaySearch([], Work(np.zeros(1, dtype=bool))), [0] * len(vehicle.caps)
    arcs = [FIRST, CROSSING, CROSSING, LARGE, LARGE, SECOND]
    trios, forward_only = [Trio(PRICE, [FIRST, SECOND, THIRD], arcs)], [0, 0, 7 * TICKS]
    question = vehicle, (vehicle.fits, ()), np.array(REWARDS), rates, forward_only, trios
    assert not search.has_none_above(BEST - 1, *question)
