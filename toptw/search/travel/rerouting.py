"""Rerouting: ruin and recreate where the stops are to be served, and the question is how.

The search for profit asks which stop suits a place. This one asks which place suits a stop. A stop
may be left out for a while at a *price*, which rises until it is back, so that the search can pass
between plans that are too tight to be turned into one another. Amounts are worth.
"""

from math import log
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.budget import Halt
from toptw.jit import bundle, inlined, inner, kernel
from toptw.model.arrays import Indices
from toptw.plans.solution import FlatPlan
from toptw.search.anneal.annealing import Annealing, ends_in_time
from toptw.search.memory.route_store import RouteStore, record_route
from toptw.search.rng import Rng, below, uniform
from toptw.search.route.data import ProblemData, stop_count
from toptw.search.route.editing import UndoLog, flatten, forget, new_undo_log, roll_back, touch
from toptw.search.route.insertion import insert_request
from toptw.search.route.proposal import Proposal, new_proposal
from toptw.search.route.requests import ends_of, request_worths
from toptw.search.route.routes import UNVISITED, Routes, is_better, is_visited, score, time_driven
from toptw.search.travel.neighbours import Neighbours
from toptw.search.travel.placing import Placer, cheapest_place, insertion_at, set_rates
from toptw.search.travel.ruin import ruin_around

_REPRICING_PERIOD, _RISE, _FALL = 100, 1.15, 0.98
_MOST_PRICE = 1e5  # times the least; any more would drown a leg in rounding
_MISSING_SEED_SHARE, _MISSING_TRIED = 0.25, 3
_NEAR_TRIED = 12
_REJECTED = -1
_OPTIMIST_SHARE, _MOST_OPTIMISM = 0.5, 3.0  # some stops pay only together


@bundle
class Prices(NamedTuple):
    """What it costs to leave a request out. Only its first visit has a price."""

    now: NDArray[np.float64]  # [stop]
    ceilings: NDArray[np.float64]  # [stop]: its true worth, or 0 if it is not wanted
    least: float  # below the ceiling


@bundle
class Rerouter(NamedTuple):
    """One thread's tables and scratch space."""

    placer: Placer
    undo: UndoLog
    proposal: Proposal
    waiting: Indices  # the requests that this iteration tries to insert
    keys: NDArray[np.float64]  # by which they are sorted
    missing: Indices  # those left out at less than their worth


def new_rerouter(data: ProblemData, neighbours: Neighbours) -> Rerouter:
    count, routes, undo = data.stops.shape[1], len(data.vehicles), new_undo_log(data)
    worth = request_worths(data).max(axis=0)
    placer = Placer(neighbours, worth, undo.touched, np.zeros(routes, np.bool_), np.zeros(routes))
    waiting, missing = np.zeros(count, np.int32), np.zeros(count, np.int32)
    return Rerouter(placer, undo, new_proposal(data), waiting, np.zeros(count), missing)


def price_ceilings(data: ProblemData, is_wanted: NDArray[np.bool_]) -> NDArray[np.float64]:
    if data.requests is not None:
        is_wanted = is_wanted & (data.requests["first"] == np.arange(len(is_wanted)))
    return np.where(is_wanted, request_worths(data).max(axis=0), 0.0)


@kernel
def reroute(
    data: ProblemData,
    rerouter: Rerouter,
    prices: Prices,
    routes: Routes,
    annealing: Annealing,
    longest_string: int,
    best: FlatPlan,
    store: RouteStore,
    rng: Rng,
    halt: Halt,
) -> int:
    """Leaves the last solution in `routes` and the best in `best`. Returns the iterations made."""
    undo, current = rerouter.undo, score(routes)
    record, missing = current, _list_missing(rerouter, prices, routes)
    flatten(routes, best)
    set_rates(data, rerouter.placer, annealing.travel_weight)
    temperature = annealing.hot
    cooling = (annealing.cold / annealing.hot) ** (1 / max(1, annealing.iterations))
    for iteration in range(annealing.iterations):
        if halt[0]:
            return iteration
        if iteration % _REPRICING_PERIOD == 0:
            _reprice(prices, rerouter.missing[:missing])
            missing = _list_missing(rerouter, prices, routes) if missing else 0
        forget(undo)
        temperature *= cooling
        seed = below(rng, stop_count(data))
        if missing and uniform(rng) < _MISSING_SEED_SHARE:
            seed = rerouter.missing[below(rng, missing)]
        invited = _invite(data, rerouter, prices, routes, seed, missing, rng)
        ruin_around(
            data, rerouter.placer, routes, undo, rerouter.proposal, seed, longest_string, rng
        )
        slack = -temperature * log(uniform(rng))
        left_out = _recreate(
            data, rerouter, prices, routes, invited, slack, annealing.travel_weight, rng
        )
        if left_out == _REJECTED or not ends_in_time(routes):
            roll_back(data, undo, routes)
            continue
        if invited or left_out:
            missing = _list_missing(rerouter, prices, routes)
        before, current = current, score(routes)
        if is_better(current, record):
            record = current
            flatten(routes, best)
        if current.worth >= annealing.admit_from and current.travel != before.travel:
            for route in range(len(routes.totals)):
                if undo.touched[route]:
                    record_route(data, routes, route, store, iteration)
    return annealing.iterations


@inner
def _list_missing(rerouter: Rerouter, prices: Prices, routes: Routes) -> int:
    count = 0
    for stop in range(len(prices.now)):
        if not is_visited(routes, stop) and prices.now[stop] < prices.ceilings[stop]:
            rerouter.missing[count] = stop
            count += 1
    return count


@inlined
def _reprice(prices: Prices, missing: Indices) -> None:
    for stop in missing:
        most = min(prices.ceilings[stop], _MOST_PRICE * prices.least)
        prices.now[stop] = min(_RISE * prices.now[stop], most)
    for stop in range(0 if len(missing) else len(prices.now)):
        if prices.now[stop] > prices.least:
            prices.now[stop] *= _FALL


@inner
def _invite(
    data: ProblemData,
    rerouter: Rerouter,
    prices: Prices,
    routes: Routes,
    seed: int,
    missing: int,
    rng: Rng,
) -> int:
    """The unvisited requests near the seed wait to be inserted, and a few that are missing."""
    near, count = rerouter.placer.neighbours.around[seed, :_NEAR_TRIED], 0
    first_missing = below(rng, missing)
    for at in range(len(near) + min(missing, _MISSING_TRIED)):
        stop = near[at] if at < len(near) else rerouter.missing[(first_missing + at) % missing]
        if is_visited(routes, stop):
            continue
        first = ends_of(data.requests, stop)[0]
        is_new = prices.now[first] > 0
        for other in rerouter.waiting[:count]:
            is_new &= other != first
        if is_new:
            rerouter.waiting[count] = first
            count += 1
    return count


@inner
def _recreate(
    data: ProblemData,
    rerouter: Rerouter,
    prices: Prices,
    routes: Routes,
    invited: int,
    slack: float,
    travel_weight: float,
    rng: Rng,
) -> int:
    """Returns how many requests it has left out, or _REJECTED once it has lost more than `slack`.

    An insertion hardly ever gives anything back, so most iterations can end before their last.
    """
    placer = rerouter.placer
    count, saved = _list_removed(data, rerouter, routes, invited, travel_weight)
    slack += saved
    for stop in rerouter.waiting[:invited]:
        slack += prices.now[stop]
    _sort(rerouter, count, rng)
    optimism, left_out = 1.0, 0
    if uniform(rng) < _OPTIMIST_SHARE:
        optimism += (_MOST_OPTIMISM - 1) * uniform(rng)
    for stop in rerouter.waiting[:count]:
        if slack < 0:
            break
        most = min(slack, optimism * prices.now[stop])
        place = cheapest_place(data, placer, routes, stop, most, rng)
        if place.route == UNVISITED:
            slack, left_out = slack - prices.now[stop], left_out + 1
            continue
        touch(rerouter.undo, routes, place.route)
        totals = routes.totals[place.route]
        worth, travel = totals.worth + placer.worth[stop], time_driven(routes.draft, totals)
        insert_request(data, routes, place.route, stop, insertion_at(place))
        slack -= worth - totals.worth + travel_weight * (time_driven(routes.draft, totals) - travel)
    return _REJECTED if slack < 0 else left_out


@inlined
def _list_removed(
    data: ProblemData, rerouter: Rerouter, routes: Routes, count: int, travel_weight: float
) -> tuple[int, float]:
    """After the `count` that wait already. Also returns what the ruin saved in costs and travel."""
    undo, worth, travel = rerouter.undo, 0, 0
    for route in range(len(routes.totals)):
        if undo.touched[route]:
            old, new = undo.totals[route], routes.totals[route]
            worth += new.worth - old.worth
            travel += time_driven(routes.draft, old) - time_driven(routes.draft, new)
            for position in range(1, old.length + 1):
                stop = undo.visits[route, position].node
                if not is_visited(routes, stop) and ends_of(data.requests, stop)[0] == stop:
                    rerouter.waiting[count] = stop
                    count += 1
                    worth += rerouter.placer.worth[stop]
    return count, worth + travel_weight * travel


@inlined
def _sort(rerouter: Rerouter, count: int, rng: Rng) -> None:
    orders, keys, waiting = rerouter.placer.neighbours.orders, rerouter.keys, rerouter.waiting
    order = orders[below(rng, len(orders))]
    for last in range(count):
        at, stop = last, waiting[last]
        key = order[stop] + uniform(rng)
        while at and keys[at - 1] > key:
            keys[at], waiting[at] = keys[at - 1], waiting[at - 1]
            at -= 1
        keys[at], waiting[at] = key, stop
