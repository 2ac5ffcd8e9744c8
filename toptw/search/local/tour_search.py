"""The published iterated local search: perturb the giant tour, split it, and descend."""

from typing import NamedTuple

import numpy as np

from toptw.budget import Halt
from toptw.jit import kernel
from toptw.search.arrays import Indices
from toptw.search.local.descent import Descent, descend, new_descent
from toptw.search.memory.route_store import Ledger, record_solution
from toptw.search.rng import Rng
from toptw.search.route.data import Model
from toptw.search.route.flat import Packed, pack, unpack
from toptw.search.route.routes import Routes, is_better, score
from toptw.search.starts.giant_tour import Splitter, join, new_splitter, perturb, split


class TourScratch(NamedTuple):
    tour: Indices
    splitter: Splitter
    descent: Descent


def new_tour_scratch(model: Model) -> TourScratch:
    tour = np.zeros(model.stops.shape[1], np.int32)
    return TourScratch(tour, new_splitter(model), new_descent(model))


@kernel
def iterate_on_tours(
    model: Model,
    routes: Routes,
    scratch: TourScratch,
    iterations: int,
    admit_from: int,
    best: Packed,
    ledger: Ledger,
    rng: Rng,
    halt: Halt,
) -> int:
    """A solution worth as much as the best is carried on with. Returns the iterations made."""
    tour, splitter, descent = scratch
    descend(model, routes, descent, halt)
    record = score(routes)
    pack(routes, best)
    for iteration in range(iterations):
        if halt[0]:
            return iteration
        join(routes, tour, rng)
        perturb(tour, rng)
        split(model, routes, tour, splitter)
        descend(model, routes, descent, halt)
        new = score(routes)
        if new.worth < record.worth:
            unpack(model, routes, best)
            continue
        if is_better(new, record):
            record = new
            pack(routes, best)
        if new.worth >= admit_from:
            record_solution(model, routes, ledger, iteration)
    return iterations
