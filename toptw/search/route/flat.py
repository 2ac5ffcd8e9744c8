"""Carries plans into the routes that kernels edit, and out again."""

import numpy as np

from toptw.jit import kernel
from toptw.plans.solution import FlatPlan, Solution
from toptw.search.route.data import ProblemData
from toptw.search.route.editing import set_route
from toptw.search.route.routes import UNVISITED, Routes
from toptw.search.route.rules import unload
from toptw.search.route.score import score


def new_flat(data: ProblemData) -> FlatPlan:
    """Empty routes, with room for every stop."""
    return FlatPlan(
        np.zeros(data.stops.shape[1], np.int32), np.zeros(len(data.vehicles) + 1, np.int32)
    )


def snapshot(data: ProblemData, routes: Routes) -> Solution:
    flat = new_flat(data)
    worth, profit, travel = flatten(routes, flat)
    return Solution(flat, worth, data.base_profit + profit, travel)


@kernel
def flatten(routes: Routes, flat: FlatPlan) -> tuple[int, int, float]:
    """Returns the worth, the profit and the travel."""
    size = profit = 0
    for route in range(len(routes.totals)):
        for position in range(1, routes.totals[route].length + 1):
            flat.stops[size] = routes.visits[route, position].node
            size += 1
        flat.offsets[route + 1] = size
        profit += routes.totals[route].profit
    worth, travel = score(routes)
    return worth, profit, travel


@kernel
def set_routes(data: ProblemData, routes: Routes, flat: FlatPlan) -> None:
    """Stops that are doubled, late or against a rule are dropped."""
    for stop in range(len(routes.places)):
        routes.places[stop].route = UNVISITED
    for route in range(len(routes.totals)):
        unload(data.rules, routes, route)
    for route in range(len(routes.totals)):
        routes.totals[route].length = 0
        first, end = flat.offsets[route], flat.offsets[route + 1]
        set_route(data, routes, route, flat.stops[first:end])
