"""The cheapest place for one request, among its neighbours. Amounts are worth."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.jit import bundle, inlined, inner, outlined
from toptw.model.arrays import Ints
from toptw.model.rules.clock import LATE
from toptw.search.arrays import unsigned
from toptw.search.rng import Rng, uniform
from toptw.search.route.data import ProblemData, RuleData, worth_of_cost
from toptw.search.route.drafts import last_appraisal
from toptw.search.route.full_data import FullData
from toptw.search.route.insertion import can_insert, detour
from toptw.search.route.placement import Insertion, cheapest_in_full
from toptw.search.route.requests import request_worth
from toptw.search.route.routes import UNVISITED, Routes, is_visited, time_driven
from toptw.search.route.rules import worth_of_travel
from toptw.search.travel.neighbours import Neighbours

_BLINK = 0.02  # the share of places that are overlooked
_NEAR_IN_FULL = 20  # stops whose routes are tried


@bundle
class Placer(NamedTuple):
    neighbours: Neighbours
    worth: Ints  # [stop]: of its request, to the vehicle that gets the most for it
    is_touched: NDArray[np.bool_]  # [route]: by this iteration
    is_near: NDArray[np.bool_]  # [route], scratch
    rates: NDArray[np.float64]  # [route]: for a tick of travel


class Place(NamedTuple):
    cost: float
    route: int  # UNVISITED if no place was cheap enough
    position: int
    second_position: int


@inlined
def set_rates(data: ProblemData, placer: Placer, travel_weight: float) -> None:
    for route in range(len(placer.rates)):
        placer.rates[route] = travel_weight + worth_of_travel(data.rules, data, route)


@inlined
def cheapest_place(
    data: ProblemData, placer: Placer, routes: Routes, stop: int, most: float, rng: Rng
) -> Place:
    """Only one of the two searches is compiled."""
    best = Place(most, UNVISITED, 0, 0)
    best = _beside_neighbours(data.simple, data, placer, routes, stop, best, rng)
    return _in_near_routes(data.full, data, placer, routes, stop, best, rng)


@inlined
def insertion_at(place: Place) -> Insertion:
    return Insertion(0, place.position, place.second_position, 0.0)


@inner
def _beside_neighbours(
    simple: bool | None,
    data: ProblemData,
    placer: Placer,
    routes: Routes,
    stop: int,
    best: Place,
    rng: Rng,
) -> Place:
    """Or at an end of a route that has changed or is empty. Failing that, anywhere in those."""
    if simple is None:
        return best
    for other in placer.neighbours.before[stop]:
        at = routes.places[unsigned(other)]
        if at.route != UNVISITED:
            best = _cheaper(data, placer, routes, stop, at.route, at.position, best, rng)
    for other in placer.neighbours.after[stop]:
        at = routes.places[unsigned(other)]
        if at.route != UNVISITED:
            best = _cheaper(data, placer, routes, stop, at.route, at.position - 1, best, rng)
    tries_all = best.route == UNVISITED
    for route in range(len(routes.totals)):
        if placer.is_touched[route] or _is_first_idle(data, routes, route):
            size = routes.totals[route].length
            for position in range(0, size + 1, 1 if tries_all else max(1, size)):
                best = _cheaper(data, placer, routes, stop, route, position, best, rng)
    return best


@inlined
def _cheaper(
    data: ProblemData,
    placer: Placer,
    routes: Routes,
    stop: int,
    route: int,
    position: int,
    best: Place,
    rng: Rng,
) -> Place:
    cost = detour(data, routes, route, position, stop) * placer.rates[unsigned(route)]
    if cost >= best.cost:
        return best
    cost += _surcharge(data.rules, data, placer, routes, route, stop)
    fits = cost < best.cost and can_insert(data, routes, route, position, stop)
    return Place(cost, route, position, position) if fits and uniform(rng) > _BLINK else best


@outlined
def _in_near_routes(
    full: FullData | None,
    data: ProblemData,
    placer: Placer,
    routes: Routes,
    stop: int,
    best: Place,
    rng: Rng,
) -> Place:
    if full is None:
        return best
    for route in range(len(routes.totals)):
        placer.is_near[route] = placer.is_touched[route] or _is_first_idle(data, routes, route)
    for other in placer.neighbours.around[stop, :_NEAR_IN_FULL]:
        if is_visited(routes, other):
            placer.is_near[routes.places[other].route] = True
    for route in range(len(routes.totals)):
        if not placer.is_near[route] or uniform(rng) < _BLINK:
            continue
        at = cheapest_in_full(full, data, routes, route, stop)
        if at.added < LATE:
            added = last_appraisal(routes).driven - time_driven(routes.draft, routes.totals[route])
            weight = placer.rates[route] - worth_of_travel(data.rules, data, route)
            cost = at.cost + weight * added  # the appraisal has the cost of travel
            cost += _surcharge(data.rules, data, placer, routes, route, stop)
            if cost < best.cost:
                best = Place(cost, route, at.position, at.second_position)
    return best


@inlined
def _surcharge(
    rules: RuleData | None, data: ProblemData, placer: Placer, routes: Routes, route: int, stop: int
) -> float:
    """What another vehicle would get more for the request, and the cost of setting out."""
    if rules is None:
        return 0.0
    shortfall = float(placer.worth[stop] - request_worth(data.requests, data, route, stop))
    if routes.totals[route].length:
        return shortfall
    return shortfall + worth_of_cost(rules, max(0, data.vehicles[route].fixed_cost))


@inlined
def _is_first_idle(data: ProblemData, routes: Routes, route: int) -> bool:
    """Of several in a row that are alike, one is enough to try."""
    if routes.totals[route].length:
        return False
    if route == 0 or routes.totals[route - 1].length:
        return True
    own, other = data.vehicles[route], data.vehicles[route - 1]
    return own.vehicle_type != other.vehicle_type or own.start != other.start
