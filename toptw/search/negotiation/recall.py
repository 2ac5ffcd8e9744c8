"""A vehicle takes over the remembered route that pays best at the market's prices."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.jit import bundle, inlined, inner
from toptw.model.arrays import Indices
from toptw.search.arrays import Record, unsigned
from toptw.search.memory.route_store import RouteStore
from toptw.search.negotiation.market import Market
from toptw.search.rng import Rng, below
from toptw.search.route.data import ProblemData, stop_on


@bundle
class Recall(NamedTuple):
    memory: RouteStore
    draws: int  # routes looked at in a turn
    worth_per_tick: float  # of profit
    travel_weight: float
    gains: NDArray[np.float64]  # [stop], scratch


@inner
def recall_route(
    data: ProblemData,
    market: Market,
    route: int,
    rewards: NDArray[np.float64],
    recall: Recall,
    rng: Rng,
) -> None:
    memory, own, count = recall.memory, market.routes[route], recall.memory.fill[0].entries
    for stop in range(len(rewards)):
        recall.gains[stop] = (
            rewards[stop] - stop_on(data, route, stop).profit * recall.worth_per_tick
        )
    best, most = -1, _pay(recall, own, market.stops[route, : own.length])
    first = below(rng, count)
    for step in range(first, first + min(recall.draws, count)):
        number = step - count * (step >= count)
        entry = memory.entries[number]
        if entry.vehicle_type == own.vehicle_type and entry.length <= market.stops.shape[1]:
            pay = _pay(recall, entry, memory.stops[entry.offset : entry.offset + entry.length])
            if pay > most:
                best, most = number, pay
    if best >= 0:
        own.length = memory.entries[best].length
        for position in range(own.length):
            market.stops[route, position] = memory.stops[memory.entries[best].offset + position]


@inlined
def _pay(recall: Recall, entry: Record, stops: Indices) -> float:
    """Its profit, which is net of costs, with each stop's reward in place of the stop's profit."""
    pay = entry.profit * recall.worth_per_tick - entry.travel * recall.travel_weight
    for stop in stops:
        pay += recall.gains[unsigned(stop)]
    return pay
