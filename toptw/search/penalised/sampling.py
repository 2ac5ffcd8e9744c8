"""Draws a move at random, mostly among a stop's near neighbours."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.jit import bundle, inlined, inner
from toptw.model.arrays import Indices
from toptw.model.legs import nearest
from toptw.search.arrays import unsigned, wide
from toptw.search.penalised.moves import Anchor, cross, relocate, replace, reverse
from toptw.search.penalised.tours import Tours, cheapest_gap, node_at
from toptw.search.rng import Rng, below, uniform
from toptw.search.route.data import ProblemData
from toptw.search.route.routes import UNVISITED

_NEIGHBOURS, _NEAREST, _NEAREST_SHARE = 40, 6, 0.8
_LONGEST, _SIZE_EXPONENT = 60, 3  # of a string; most have one to three stops
_LONGEST_CHAIN = 3
_DRAWS = 1024
# Of the draws for an unvisited stop:
_EXCURSION_SHARE, _PLAIN_INSERTION_SHARE = 0.004, 0.5
# And for a visited one:
_DROP_SHARE, _DEPOT_SHARE = 0.12, 0.02
_TWO_OPT_SHARE, _THREE_OPT_SHARE = 0.3, 0.3
_PENDING = -2  # the route of a stop in a draft


@bundle
class Chances(NamedTuple):
    """All but the first are tables to draw from evenly."""

    neighbours: Indices  # [stop, rank]
    ranks: Indices
    sizes: Indices
    tolerances: NDArray[np.float64]  # in temperatures


def new_chances(data: ProblemData) -> Chances:
    neighbours = nearest(data.travel, data.stops.shape[1], _NEIGHBOURS)[0].astype(np.int32)
    width, even = neighbours.shape[1], (np.arange(_DRAWS) + 0.5) / _DRAWS
    ranks = np.interp(even, (0, _NEAREST_SHARE, 1), (0, min(width, _NEAREST), width))
    sizes = _LONGEST**even**_SIZE_EXPONENT
    return Chances(
        neighbours, ranks.astype(np.int32).clip(0, width - 1), sizes.astype(np.int32), -np.log(even)
    )


@inlined
def try_a_move(tours: Tours, chances: Chances, stop: int, temperature: float, rng: Rng) -> bool:
    allowed = temperature * chances.tolerances[unsigned(below(rng, _DRAWS))]
    near = tours.places[_near(chances, stop, rng)]
    anchor = Anchor(wide(near.route), wide(near.position), _either_way(rng))
    if tours.places[unsigned(stop)].route == UNVISITED:
        return _try_to_insert(tours, chances, stop, anchor, allowed, rng)
    return _try_to_move(tours, chances, stop, anchor, allowed, rng)


@inlined
def _try_to_insert(
    tours: Tours, chances: Chances, stop: int, anchor: Anchor, allowed: float, rng: Rng
) -> bool:
    lot, dropped, count = uniform(rng), 0, 1
    if anchor.route == UNVISITED:
        if lot > _EXCURSION_SHARE:
            return False
        count = _draw_chain(tours, chances, stop, 1 + below(rng, 1 + below(rng, _LONGEST)), rng)
        route = below(rng, len(tours.totals))
        anchor = Anchor(route, cheapest_gap(tours, route, stop, tours.drafts[0, count - 1])[0], 1)
    elif lot > _PLAIN_INSERTION_SHARE:
        dropped = _any_size(chances, rng) - below(rng, 2)
        count = _draw_chain(tours, chances, stop, 1 + below(rng, _LONGEST_CHAIN), rng)
    tours.drafts[0, 0] = stop
    return replace(tours, anchor, dropped, count, allowed)


@inlined
def _try_to_move(
    tours: Tours, chances: Chances, stop: int, anchor: Anchor, allowed: float, rng: Rng
) -> bool:
    own, lot, side = tours.places[unsigned(stop)], uniform(rng), anchor.side
    if lot < _DROP_SHARE:
        beside = Anchor(wide(own.route), own.position - side, side)
        return replace(tours, beside, _any_size(chances, rng), 0, allowed)
    if lot < _DROP_SHARE + _DEPOT_SHARE:
        route = below(rng, len(tours.totals))
        anchor = Anchor(route, 0 if side > 0 else tours.totals[route].length + 1, side)
    if anchor.route == UNVISITED:
        return False
    lot, step, size = uniform(rng), _either_way(rng), _any_size(chances, rng)
    if lot < _TWO_OPT_SHARE:
        if anchor.route == own.route:
            return reverse(tours, stop, anchor, allowed)
        return cross(tours, stop, anchor, allowed)
    beyond = node_at(tours, anchor.route, anchor.position + side)
    if lot < _TWO_OPT_SHARE + _THREE_OPT_SHARE and beyond < len(chances.neighbours):
        # However long the string is, both its ends then get a near neighbour.
        last = tours.places[_near(chances, beyond, rng)]
        if last.route == own.route:
            step = 1 if last.position > own.position else -1
            size = 1 + step * (last.position - own.position)
    return relocate(tours, stop, step, size, anchor, allowed)


@inlined
def _near(chances: Chances, stop: int, rng: Rng) -> int:
    rank = chances.ranks[unsigned(below(rng, _DRAWS))]
    return unsigned(chances.neighbours[unsigned(stop), unsigned(rank)])


@inlined
def _any_size(chances: Chances, rng: Rng) -> int:
    return chances.sizes[unsigned(below(rng, _DRAWS))]


@inlined
def _either_way(rng: Rng) -> int:
    return 2 * below(rng, 2) - 1


@inner
def _draw_chain(tours: Tours, chances: Chances, stop: int, most: int, rng: Rng) -> int:
    """The first draft goes from `stop` on to the nearest unvisited stops. Returns their number."""
    count = 0
    while stop != UNVISITED:
        tours.drafts[0, count], tours.places[stop].route = stop, _PENDING
        count += 1
        here, stop = stop, UNVISITED
        for rank in range(below(rng, 2), chances.neighbours.shape[1] if count < most else 0):
            if tours.places[chances.neighbours[here, rank]].route == UNVISITED:
                stop = chances.neighbours[here, rank]
                break
    for drafted in tours.drafts[0, :count]:
        tours.places[drafted].route = UNVISITED
    return count
