"""Local search: apply improving moves until there is none."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.budget import Halt
from toptw.jit import bundle, inner, kernel
from toptw.model.rules import UNLIMITED
from toptw.plans.solution import Solution
from toptw.search.local.moves.exchange import find_exchange
from toptw.search.local.moves.insert import find_insertion
from toptw.search.local.moves.relocate import find_relocation, find_relocation_between
from toptw.search.local.moves.replace import find_replacement
from toptw.search.local.moves.stay_home import find_idling
from toptw.search.local.moves.swap import find_swap, find_swap_between
from toptw.search.local.moves.two_opt import find_reversal
from toptw.search.local.moves.two_opt_star import find_tail_swap
from toptw.search.route.data import ProblemData, stop_count
from toptw.search.route.flat import set_routes, snapshot
from toptw.search.route.routes import Routes, new_routes
from toptw.search.route.score import Gain, improves
from toptw.search.route.splice import Splice, commit, new_splice

_MOVES_PER_PAIR = 6  # of positions in two routes


@bundle
class Descent(NamedTuple):
    splice: Splice
    unpaired: NDArray[np.bool_]  # [route]: changed since it was last tried with the others
    allowance: int  # about how many moves one descent may look at


def new_descent(data: ProblemData, allowance: int = UNLIMITED) -> Descent:
    return Descent(new_splice(data), np.zeros(len(data.vehicles), np.bool_), allowance)


@kernel
def descend(data: ProblemData, routes: Routes, descent: Descent, halt: Halt) -> None:
    """Single routes come first, so that a descent cut short has at least untangled them."""
    splice, unpaired = descent.splice, descent.unpaired
    count, totals, left = len(routes.totals), routes.totals, descent.allowance
    for route in range(count):
        unpaired[route] = True
    moved = True
    while moved:
        moved = False
        for route in range(count):
            while left > 0 and not halt[0]:
                left -= (totals[route].length + 1) * (totals[route].length + stop_count(data))
                if not improves(_find_within(data, routes, splice, route)):
                    break
                commit(data, routes, splice)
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
                    if not improves(_find_between(data, routes, splice, one, other)):
                        break
                    commit(data, routes, splice)
                    moved = unpaired[one] = unpaired[other] = True


@inner
def _find_within(data: ProblemData, routes: Routes, splice: Splice, route: int) -> Gain:
    gain = find_reversal(data, routes, splice, route)
    if not improves(gain):
        gain = find_relocation(data, routes, splice, route)
    if not improves(gain):
        gain = find_swap(data, routes, splice, route)
    if not improves(gain):
        gain = find_insertion(data, routes, splice, route)
    if not improves(gain):
        gain = find_replacement(data, routes, splice, route)
    if not improves(gain):
        gain = find_idling(data, routes, splice, route)
    return gain


@inner
def _find_between(data: ProblemData, routes: Routes, splice: Splice, one: int, other: int) -> Gain:
    gain = find_relocation_between(data, routes, splice, one, other)
    if not improves(gain):
        gain = find_swap_between(data, routes, splice, one, other)
    if not improves(gain):
        gain = find_tail_swap(data, routes, splice, one, other)
    if not improves(gain):
        gain = find_exchange(data, routes, splice, one, other)
    return gain


def descended(
    data: ProblemData, solution: Solution, halt: Halt, allowance: int = UNLIMITED
) -> Solution:
    routes = new_routes(data)
    set_routes(data, routes, solution.flat)
    descend(data, routes, new_descent(data, allowance), halt)
    return snapshot(data, routes)
