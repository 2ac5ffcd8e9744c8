"""The ruin of rerouting. It is larger than the one for profit, and stays among neighbours."""

from math import log

from toptw.jit import inlined, inner
from toptw.search.anneal.ruin import empty_route, exchange_tails, mark_string
from toptw.search.rng import Rng, uniform
from toptw.search.route.data import ProblemData
from toptw.search.route.editing import UndoLog, touch
from toptw.search.route.proposal import Proposal, close_up
from toptw.search.route.routes import UNVISITED, Routes
from toptw.search.travel.placing import Placer

_STRINGS = 2.64  # so one or two, and less often three
_SPARING_SHARE, _MEAN_SPARED = 0.5, 10
_SAME_ROUTE_SHARE = 0.1  # of the neighbours in a route that has lost a string already
_TAIL_SWAP_SHARE = 0.25
_TAIL_SWAP_ALONE = _PASSED_OVER = 0.5
_IDLING_SHARE = 0.02


@inlined
def ruin_around(
    data: ProblemData,
    placer: Placer,
    routes: Routes,
    undo: UndoLog,
    proposal: Proposal,
    seed: int,
    longest: int,
    rng: Rng,
) -> None:
    """No string is longer than `longest`."""
    route = routes.places[seed].route
    if route != UNVISITED and uniform(rng) < _TAIL_SWAP_SHARE:
        _swap_tails(data, placer, routes, undo, proposal, seed, rng)
        if uniform(rng) < _TAIL_SWAP_ALONE:
            return
    elif route != UNVISITED and data.vehicles[route].fixed_cost and uniform(rng) < _IDLING_SHARE:
        empty_route(data, routes, undo, proposal, route)
    _remove_strings(data, placer, routes, undo, proposal, seed, longest, rng)


@inner
def _swap_tails(
    data: ProblemData,
    placer: Placer,
    routes: Routes,
    undo: UndoLog,
    proposal: Proposal,
    seed: int,
    rng: Rng,
) -> None:
    """So that a neighbour from another route follows the seed."""
    own = routes.places[seed]
    for stop in placer.neighbours.after[seed]:
        other = routes.places[stop]
        is_elsewhere = other.route != UNVISITED and other.route != own.route
        if is_elsewhere and uniform(rng) > _PASSED_OVER:
            cut, other_cut = own.position, other.position - 1
            exchange_tails(
                data, routes, undo, proposal, own.route, cut, other.route, other_cut, rng
            )
            return


@inner
def _remove_strings(
    data: ProblemData,
    placer: Placer,
    routes: Routes,
    undo: UndoLog,
    proposal: Proposal,
    seed: int,
    longest: int,
    rng: Rng,
) -> None:
    """As Christiaens and Vanden Berghe do: one from each of the nearest few routes."""
    wanted, is_cut = int(1 + _STRINGS * uniform(rng)), placer.is_near
    for route in range(len(is_cut)):
        is_cut[route] = False
    for stop in placer.neighbours.around[seed]:
        route, position = routes.places[stop].route, routes.places[stop].position
        if route == UNVISITED or (is_cut[route] and uniform(rng) > _SAME_ROUTE_SHARE):
            continue
        touch(undo, routes, route)
        is_cut[route], size = True, routes.totals[route].length
        removed, spared = int(1 + min(size, longest) * uniform(rng)), 0
        if 1 < removed < size and uniform(rng) < _SPARING_SHARE:
            spared = min(size - removed, int(1 - _MEAN_SPARED * log(uniform(rng))))
        mark_string(routes, route, position, removed, spared, rng)
        wanted -= 1
        if wanted == 0:
            break
    for route in range(len(is_cut)):
        if is_cut[route]:
            close_up(data, routes, proposal, route)
