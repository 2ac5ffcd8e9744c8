"""The published iterated local search: perturb the giant tour, split it, and descend."""

from typing import NamedTuple

import numpy as np

from toptw.budget import Halt
from toptw.jit import bundle, kernel
from toptw.model.arrays import Indices
from toptw.plans.solution import FlatPlan
from toptw.search.local.descent import Descent, descend, new_descent
from toptw.search.memory.route_store import RouteStore, record_solution
from toptw.search.rng import Rng
from toptw.search.route.data import ProblemData
from toptw.search.route.flat import flatten, set_routes
from toptw.search.route.routes import Routes
from toptw.search.route.score import is_better, score
from toptw.search.starts.giant_tour import Splitter, join, new_splitter, perturb, split


@bundle
class TourScratch(NamedTuple):
    tour: Indices
    splitter: Splitter
    descent: Descent


def new_tour_scratch(data: ProblemData) -> TourScratch:
    tour = np.zeros(data.stops.shape[1], np.int32)
    return TourScratch(tour, new_splitter(data), new_descent(data))


@kernel
def iterate_on_tours(
    data: ProblemData,
    routes: Routes,
    scratch: TourScratch,
    iterations: int,
    admit_from: int,
    best: FlatPlan,
    store: RouteStore,
    rng: Rng,
    halt: Halt,
) -> int:
    """A solution worth as much as the best is carried on with. Returns the iterations made."""
    tour, splitter, descent = scratch.tour, scratch.splitter, scratch.descent
    descend(data, routes, descent, halt)
    record = score(routes)
    flatten(routes, best)
    for iteration in range(iterations):
        if halt[0]:
            return iteration
        join(routes, tour, rng)
        perturb(tour, rng)
        split(data, routes, tour, splitter)
        descend(data, routes, descent, halt)
        new = score(routes)
        if new.worth < record.worth:
            set_routes(data, routes, best)
            continue
        if is_better(new, record):
            record = new
            flatten(routes, best)
        if new.worth >= admit_from:
            record_solution(data, routes, store, iteration)
    return iterations
