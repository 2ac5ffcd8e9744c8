"""The descent to a local optimum, and the published iterated local search around it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.budget import Halt
from toptw.jit import bundle, inner, kernel, seldom_kernel
from toptw.model.arrays import Indices
from toptw.model.rules import UNLIMITED
from toptw.plans.solution import FlatPlan, Solution
from toptw.search.local.between_routes import (
    find_exchange,
    find_relocation_between,
    find_swap_between,
    find_tail_swap,
)
from toptw.search.local.selection import find_idling, find_insertion, find_replacement
from toptw.search.local.within_route import find_relocation, find_reversal, find_swap
from toptw.search.memory.route_store import RouteStore, record_solution
from toptw.search.rng import Rng
from toptw.search.route.data import ProblemData, stop_count
from toptw.search.route.editing import flatten, set_routes, snapshot
from toptw.search.route.proposal import Proposal, commit, new_proposal
from toptw.search.route.routes import Gain, Routes, improves, is_better, new_routes, score
from toptw.search.starts.giant_tour import Splitter, join, new_splitter, perturb, split

_MOVES_PER_PAIR = 6  # of positions in two routes


@bundle
class Descent(NamedTuple):
    proposal: Proposal
    unpaired: NDArray[np.bool_]  # [route]: changed since it was last tried with the others
    allowance: int  # about how many moves one descent may look at


def new_descent(data: ProblemData, allowance: int = UNLIMITED) -> Descent:
    return Descent(new_proposal(data), np.zeros(len(data.vehicles), np.bool_), allowance)


@seldom_kernel
def descend(data: ProblemData, routes: Routes, descent: Descent, halt: Halt) -> None:
    """Single routes come first, so that a descent cut short has at least untangled them."""
    proposal, unpaired = descent.proposal, descent.unpaired
    count, totals, left = len(routes.totals), routes.totals, descent.allowance
    for route in range(count):
        unpaired[route] = True
    moved = True
    while moved:
        moved = False
        for route in range(count):
            while left > 0 and not halt[0]:
                left -= (totals[route].length + 1) * (totals[route].length + stop_count(data))
                if not improves(_find_within(data, routes, proposal, route)):
                    break
                commit(data, routes, proposal)
                moved = unpaired[route] = True
        for one in range(count):
            if not unpaired[one]:
                continue
            unpaired[one] = False
            for other in range(count):
                if other == one or unpaired[other]:  # the pair comes up when it is the other's turn
                    continue
                while left > 0 and not halt[0]:
                    left -= _MOVES_PER_PAIR * (totals[one].length + 1) * (totals[other].length + 1)
                    if not improves(_find_between(data, routes, proposal, one, other)):
                        break
                    commit(data, routes, proposal)
                    moved = unpaired[one] = unpaired[other] = True


@inner
def _find_within(data: ProblemData, routes: Routes, proposal: Proposal, route: int) -> Gain:
    gain = find_reversal(data, routes, proposal, route)
    if not improves(gain):
        gain = find_relocation(data, routes, proposal, route)
    if not improves(gain):
        gain = find_swap(data, routes, proposal, route)
    if not improves(gain):
        gain = find_insertion(data, routes, proposal, route)
    if not improves(gain):
        gain = find_replacement(data, routes, proposal, route)
    if not improves(gain):
        gain = find_idling(data, routes, proposal, route)
    return gain


@inner
def _find_between(
    data: ProblemData, routes: Routes, proposal: Proposal, one: int, other: int
) -> Gain:
    gain = find_relocation_between(data, routes, proposal, one, other)
    if not improves(gain):
        gain = find_swap_between(data, routes, proposal, one, other)
    if not improves(gain):
        gain = find_tail_swap(data, routes, proposal, one, other)
    if not improves(gain):
        gain = find_exchange(data, routes, proposal, one, other)
    return gain


def descended(
    data: ProblemData, solution: Solution, halt: Halt, allowance: int = UNLIMITED
) -> Solution:
    routes = new_routes(data)
    set_routes(data, routes, solution.flat)
    descend(data, routes, new_descent(data, allowance), halt)
    return snapshot(data, routes)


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
    """Perturb the giant tour, split it, and descend. Returns the iterations made.

    A solution worth as much as the best is carried on with.
    """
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
