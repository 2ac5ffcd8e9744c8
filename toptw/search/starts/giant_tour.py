"""Giant tours (the routes end to end, with the unvisited stops among them) and their split."""

from typing import NamedTuple

import numpy as np

from toptw.jit import bundle, inner, kernel, seldom_kernel
from toptw.model.arrays import Indices, Ints
from toptw.plans.solution import FlatPlan
from toptw.search.rng import Rng, below, shuffle
from toptw.search.route.data import ProblemData, can_finish, serve, stop_count, stop_on
from toptw.search.route.editing import new_flat, set_routes
from toptw.search.route.routes import Routes, is_reload, is_visited
from toptw.search.route.rules import REFUSED, price

_MOST_KICKS = 4


@bundle
class Splitter(NamedTuple):
    """best[v, i] is the most worth that the vehicles from v on can take from tour[i:]."""

    best: Ints
    chosen: FlatPlan


def new_splitter(data: ProblemData) -> Splitter:
    shape = (len(data.vehicles) + 1, data.stops.shape[1] + 1)
    return Splitter(np.zeros(shape, np.int64), new_flat(data))


@kernel
def join(routes: Routes, tour: Indices, rng: Rng) -> None:
    """The unvisited stops are shuffled and dealt out between the routes. Reloads are left out."""
    waiting = len(tour)
    for stop in range(len(tour)):
        if not is_visited(routes, stop):
            waiting -= 1
            tour[waiting] = stop
    shuffle(rng, tour[waiting:], len(tour) - waiting)
    size, count = 0, len(routes.totals)
    for route in range(count):
        for _ in range(below(rng, 2 * (len(tour) - waiting) // (count + 1 - route) + 1)):
            tour[size] = tour[waiting]
            size, waiting = size + 1, waiting + 1
        for position in range(1, routes.totals[route].length + 1):
            if not is_reload(routes.draft, routes.visits[route, position].node):
                tour[size] = routes.visits[route, position].node
                size += 1


@kernel
def perturb(tour: Indices, rng: Rng) -> None:
    """Swap or move a few random stops."""
    for _ in range(1 + below(rng, _MOST_KICKS)):
        source, target = below(rng, len(tour)), below(rng, len(tour))
        moved = tour[source]
        if below(rng, 2):
            tour[source] = tour[target]
        else:
            step = 1 if source < target else -1
            for position in range(source, target, step):
                tour[position] = tour[position + step]
        tour[target] = moved


@seldom_kernel
def split(data: ProblemData, routes: Routes, tour: Indices, splitter: Splitter) -> None:
    """Set `routes` to the best segments of `tour`, which the vehicles take in their order.

    The programme runs over all feasible segments, so travel need not be metric. A visit whose
    partner is not in its segment is passed over when the routes are set.
    """
    best, chosen = splitter.best, splitter.chosen
    for vehicle in range(len(data.vehicles) - 1, -1, -1):
        for first in range(len(tour) - 1, -1, -1):
            worth, _ = _best_segment(data, routes, tour, best, vehicle, first)
            best[vehicle, first] = max(worth, best[vehicle, first + 1])
    first = size = 0
    for vehicle in range(len(data.vehicles)):
        worth, end = _best_segment(data, routes, tour, best, vehicle, first)
        while worth < best[vehicle, first]:
            first += 1
            worth, end = _best_segment(data, routes, tour, best, vehicle, first)
        for stop in tour[first:end]:
            chosen.stops[size] = stop
            size += 1
        chosen.offsets[vehicle + 1], first = size, end
    set_routes(data, routes, chosen)


@inner
def _best_segment(
    data: ProblemData, routes: Routes, tour: Indices, best: Ints, route: int, first: int
) -> tuple[int, int]:
    """The most worth if this vehicle's segment, perhaps empty, begins at `first`; and its end."""
    vehicle = data.vehicles[route]
    here, clock, worth = vehicle.start, vehicle.leaves, 0
    most, best_end = best[route + 1, first], first
    for position in range(first, stop_count(data)):
        stop = tour[position]
        here, clock = stop, serve(data, route, here, clock, stop)
        if clock > vehicle.due:
            break
        worth += stop_on(data, route, stop).worth
        total = worth + best[route + 1, position + 1]
        if total > most and can_finish(data, route, here, clock):
            cost = price(data.rules, data, routes, route, tour[first : position + 1])
            if cost == REFUSED:  # a longer segment would hardly do better
                break
            if total - cost > most:
                most, best_end = total - cost, position + 1
    return most, best_end
