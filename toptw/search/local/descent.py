"""Local search: apply improving moves from seven neighbourhoods until there is none."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.budget import Halt
from toptw.jit import inner, kernel
from toptw.search.local.moves.exchange import find_exchange
from toptw.search.local.moves.gain import Gain, improves
from toptw.search.local.moves.insert import find_insertion
from toptw.search.local.moves.relocate import find_relocation, find_relocation_between
from toptw.search.local.moves.replace import find_replacement
from toptw.search.local.moves.swap import find_swap, find_swap_between
from toptw.search.local.moves.two_opt import find_reversal
from toptw.search.local.moves.two_opt_star import find_tail_swap
from toptw.search.route.data import Model
from toptw.search.route.routes import Routes
from toptw.search.route.splice import Draft, commit, new_draft


class Descent(NamedTuple):
    draft: Draft
    unpaired: NDArray[np.bool_]  # [route]: changed since it was last tried with the others


def new_descent(model: Model) -> Descent:
    return Descent(new_draft(model), np.zeros(len(model.vehicles), np.bool_))


@kernel
def descend(model: Model, routes: Routes, descent: Descent, halt: Halt) -> None:
    """Single routes come first, so that a descent cut short has at least untangled them."""
    draft, unpaired = descent
    count = len(routes.totals)
    for route in range(count):
        unpaired[route] = True
    moved = True
    while moved:
        moved = False
        for route in range(count):
            while not halt[0] and improves(_find_within(model, routes, draft, route)):
                commit(model, routes, draft)
                moved = unpaired[route] = True
        for one in range(count):
            if not unpaired[one]:
                continue
            unpaired[one] = False
            for other in range(count):
                if other == one or unpaired[other]:  # the pair comes up when it is the other's turn
                    continue
                while not halt[0] and improves(_find_between(model, routes, draft, one, other)):
                    commit(model, routes, draft)
                    moved = unpaired[one] = unpaired[other] = True


@inner
def _find_within(model: Model, routes: Routes, draft: Draft, route: int) -> Gain:
    gain = find_reversal(model, routes, draft, route)
    if not improves(gain):
        gain = find_relocation(model, routes, draft, route)
    if not improves(gain):
        gain = find_swap(model, routes, draft, route)
    if not improves(gain):
        gain = find_insertion(model, routes, draft, route)
    if not improves(gain):
        gain = find_replacement(model, routes, draft, route)
    return gain


@inner
def _find_between(model: Model, routes: Routes, draft: Draft, one: int, other: int) -> Gain:
    gain = find_relocation_between(model, routes, draft, one, other)
    if not improves(gain):
        gain = find_swap_between(model, routes, draft, one, other)
    if not improves(gain):
        gain = find_tail_swap(model, routes, draft, one, other)
    if not improves(gain):
        gain = find_exchange(model, routes, draft, one, other)
    return gain
