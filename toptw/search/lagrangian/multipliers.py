"""Who holds which stops, and what a stop or a route is worth at the multipliers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.jit import bundle, inlined, inner, kernel
from toptw.model.arrays import Indices, Ints
from toptw.plans.solution import FlatPlan, Solution
from toptw.search.arrays import Record, Records, unsigned
from toptw.search.memory.route_store import ENTRY, RouteStore, filled
from toptw.search.rng import Rng, below
from toptw.search.route.data import ProblemData, stop_on
from toptw.search.route.routes import most_visits
from toptw.search.space import SearchSpace

_MOST_WORTH = 4  # in typical stops; any more only makes a vehicle cling to the stop
_MARGINAL_SHARE = 0.1  # of the visits, which only just pay for their time


@bundle
class Lagrangian(NamedTuple):
    """Each vehicle has a route, laid out as an entry of a route store."""

    routes: Records  # [vehicle]
    stops: Indices  # [vehicle, position]
    holders: Indices  # [stop]: how many routes have it
    multipliers: NDArray[np.float64]  # [stop], in worth
    excess: Ints  # [stop]: the part of an outstanding worth that is left out of account
    penalty_weight: float  # at 0 only the multipliers count, and at 1 only the plan's true worth


def new_lagrangian(space: SearchSpace, start: Solution, longest: int) -> Lagrangian:
    """With empty routes, and no multipliers yet."""
    vehicles, count = space.data.vehicles, space.stop_count
    routes = np.zeros(len(vehicles), ENTRY)
    longest *= most_visits(space.data) // count
    routes["offset"] = longest * np.arange(len(vehicles))
    routes["vehicle_type"] = vehicles["vehicle_type"]
    typical = max(space.typical_worth(space.worth[start.visited]), space.scales(start).temperature)
    excess = np.maximum(0, space.worth - int(_MOST_WORTH * typical))
    stops = np.zeros((len(vehicles), longest), np.int32)
    return Lagrangian(routes, stops, np.zeros(count, np.int32), np.zeros(count), excess, 0.0)


def hand_out(lagrangian: Lagrangian, start: Solution, log: RouteStore) -> None:
    """`log` lists the routes of `start` that are not empty."""
    lagrangian.routes["length"] = np.diff(start.flat.offsets)
    lagrangian.stops[_is_held(lagrangian)] = start.visited
    is_driven, (entries, _) = lagrangian.routes["length"] > 0, filled(log)
    for name in ("profit", "travel"):
        lagrangian.routes[name][is_driven] = entries[name]
    recount(lagrangian)


def first_multipliers(
    space: SearchSpace, lagrangian: Lagrangian, start: Solution
) -> NDArray[np.float64]:
    """What a visit brings beyond the worth of its time."""
    worth, service = space.worth - lagrangian.excess, space.data.stops["service"][0]
    time = np.maximum(1, service + start.travel / len(start.visited))
    rate = np.quantile((worth / time)[start.visited], _MARGINAL_SHARE)
    return np.maximum(0, worth - rate * time) * lagrangian.holders


def move_multipliers(
    space: SearchSpace, lagrangian: Lagrangian, step: float, subsidy: float
) -> None:
    """A multiplier can fall below 0 by `subsidy`, and that of a required stop without limit."""
    least = np.where(space.worth >= space.required_worth, -np.inf, -subsidy)
    if full := space.data.full:
        least[len(full.rules.setups) :] = 0  # a reload brings nothing
    moved = lagrangian.multipliers + step * (lagrangian.holders - 1)
    np.clip(moved, least, space.worth - lagrangian.excess, out=lagrangian.multipliers)


@kernel
def recount(lagrangian: Lagrangian) -> None:
    for stop in range(len(lagrangian.holders)):
        lagrangian.holders[stop] = 0
    for route in range(len(lagrangian.routes)):
        for position in range(lagrangian.routes[route].length):
            lagrangian.holders[lagrangian.stops[route, position]] += 1


def flat_of(lagrangian: Lagrangian) -> FlatPlan:
    """Threads wait between rounds, so these steps are kernels."""
    stops = lagrangian.stops
    flat = FlatPlan(np.empty(stops.size, np.int32), np.zeros(len(stops) + 1, np.int32))
    _write_out(lagrangian, flat)
    return FlatPlan(flat.stops[: flat.offsets[-1]], flat.offsets)


@kernel
def _write_out(lagrangian: Lagrangian, flat: FlatPlan) -> None:
    for route in range(len(lagrangian.routes)):
        first, length = flat.offsets[route], lagrangian.routes[route].length
        for position in range(length):
            flat.stops[first + position] = lagrangian.stops[route, position]
        flat.offsets[route + 1] = first + length


def _is_held(lagrangian: Lagrangian) -> NDArray[np.bool_]:
    return np.arange(lagrangian.stops.shape[1]) < lagrangian.routes["length"][:, None]


@inlined
def reward(data: ProblemData, lagrangian: Lagrangian, route: int, stop: int) -> float:
    """What the stop brings a vehicle that does not hold it yet."""
    worth = stop_on(data, route, stop).worth - lagrangian.excess[stop]
    priced = (1 - lagrangian.penalty_weight) * (worth - lagrangian.multipliers[stop])
    return max(0.0, priced + lagrangian.penalty_weight * worth * (lagrangian.holders[stop] == 0))


@bundle
class Recall(NamedTuple):
    memory: RouteStore
    draws: int  # routes looked at in a turn
    longest: int  # that a turn has room for
    worth_per_tick: float  # of profit
    travel_weight: float
    gains: NDArray[np.float64]  # [stop], scratch


@inner
def recall_route(
    data: ProblemData,
    lagrangian: Lagrangian,
    route: int,
    rewards: NDArray[np.float64],
    recall: Recall,
    rng: Rng,
) -> None:
    """The vehicle takes over the remembered route that pays best at the multipliers."""
    memory, own, count = recall.memory, lagrangian.routes[route], recall.memory.fill[0].entries
    for stop in range(len(rewards)):
        recall.gains[stop] = (
            rewards[stop] - stop_on(data, route, stop).profit * recall.worth_per_tick
        )
    best, most = -1, _pay(recall, own, lagrangian.stops[route, : own.length])
    first = below(rng, count)
    for step in range(first, first + min(recall.draws, count)):
        number = step - count * (step >= count)
        entry = memory.entries[number]
        if entry.vehicle_type == own.vehicle_type and entry.length <= recall.longest:
            pay = _pay(recall, entry, memory.stops[entry.offset : entry.offset + entry.length])
            if pay > most:
                best, most = number, pay
    if best >= 0:
        own.length = memory.entries[best].length
        for position in range(own.length):
            lagrangian.stops[route, position] = memory.stops[memory.entries[best].offset + position]


@inlined
def _pay(recall: Recall, entry: Record, stops: Indices) -> float:
    """Its profit, which is net of costs, with each stop's reward in place of the stop's profit."""
    pay = entry.profit * recall.worth_per_tick - entry.travel * recall.travel_weight
    for stop in stops:
        pay += recall.gains[unsigned(stop)]
    return pay
