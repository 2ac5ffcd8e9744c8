"""Who holds which stops, and what a stop is worth at its price."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.jit import bundle, inlined
from toptw.model.arrays import Indices, Ints
from toptw.plans.solution import FlatPlan, Solution
from toptw.search.arrays import Records
from toptw.search.memory.route_store import ENTRY, RouteStore, filled
from toptw.search.route.data import ProblemData, stop_on
from toptw.search.space import SearchSpace

_MOST_WORTH = 4  # in typical stops; any more only makes a vehicle cling to the stop
_MARGINAL_SHARE = 0.1  # of the visits, which only just pay for their time


@bundle
class Market(NamedTuple):
    """Each vehicle has a route, laid out as an entry of a route store."""

    routes: Records  # [vehicle]
    stops: Indices  # [vehicle, position]
    holders: Indices  # [stop]: how many routes have it
    prices: NDArray[np.float64]  # [stop], in worth
    excess: Ints  # [stop]: the part of an outstanding worth that is left out of account
    firmness: float  # at 0 only the prices count, and at 1 only the plan's true worth


def new_market(space: SearchSpace, start: Solution, longest: int) -> Market:
    """With empty routes, and no prices yet."""
    vehicles, count = space.data.vehicles, space.stop_count
    routes = np.zeros(len(vehicles), ENTRY)
    routes["offset"] = longest * np.arange(len(vehicles))
    routes["vehicle_type"] = vehicles["vehicle_type"]
    typical = max(space.typical_worth(space.worth[start.visited]), space.scales(start).heat)
    excess = np.maximum(0, space.worth - int(_MOST_WORTH * typical))
    stops = np.zeros((len(vehicles), longest), np.int32)
    return Market(routes, stops, np.zeros(count, np.int32), np.zeros(count), excess, 0.0)


def hand_out(market: Market, start: Solution, log: RouteStore) -> None:
    """`log` lists the routes of `start` that are not empty."""
    market.routes["length"] = np.diff(start.flat.offsets)
    market.stops[_is_held(market)] = start.visited
    is_driven, (entries, _) = market.routes["length"] > 0, filled(log)
    for name in ("profit", "travel"):
        market.routes[name][is_driven] = entries[name]
    recount(market)


def first_prices(space: SearchSpace, market: Market, start: Solution) -> NDArray[np.float64]:
    """What a visit brings beyond the worth of its time."""
    worth, service = space.worth - market.excess, space.data.stops["service"][0]
    time = np.maximum(1, service + start.travel / len(start.visited))
    rate = np.quantile((worth / time)[start.visited], _MARGINAL_SHARE)
    return np.maximum(0, worth - rate * time) * market.holders


def move_prices(space: SearchSpace, market: Market, step: float, subsidy: float) -> None:
    """A price can fall below 0 by `subsidy`, and that of a required stop without limit."""
    least = np.where(space.worth >= space.required_worth, -np.inf, -subsidy)
    moved = market.prices + step * (market.holders - 1)
    np.clip(moved, least, space.worth - market.excess, out=market.prices)


def recount(market: Market) -> None:
    market.holders[:] = np.bincount(market.stops[_is_held(market)], minlength=len(market.holders))


def flat_of(market: Market) -> FlatPlan:
    offsets = np.append(0, np.cumsum(market.routes["length"])).astype(np.int32)
    return FlatPlan(market.stops[_is_held(market)], offsets)


def _is_held(market: Market) -> NDArray[np.bool_]:
    return np.arange(market.stops.shape[1]) < market.routes["length"][:, None]


@inlined
def reward(data: ProblemData, market: Market, route: int, stop: int) -> float:
    """What the stop brings a vehicle that does not hold it yet."""
    worth = stop_on(data, route, stop).worth - market.excess[stop]
    priced = (1 - market.firmness) * (worth - market.prices[stop])
    return max(0.0, priced + market.firmness * worth * (market.holders[stop] == 0))
