"""A solution at rest: compact, unchanging, and cheap to hand between threads."""

from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from toptw.jit import kernel
from toptw.model.problem import Plan
from toptw.search.arrays import Indices
from toptw.search.route.data import Model
from toptw.search.route.routes import UNVISITED, Routes, score, set_route


class Packed(NamedTuple):
    """Route r is stops[offsets[r]:offsets[r + 1]]."""

    stops: Indices
    offsets: Indices


@dataclass(frozen=True, eq=False)
class Solution:
    packed: Packed
    worth: int
    profit: int
    travel: float

    @property
    def rank(self) -> tuple[int, float]:
        """Higher is better: worth first, then less travel."""
        return self.worth, -self.travel

    @property
    def visited(self) -> Indices:
        return self.packed.stops[: self.packed.offsets[-1]]

    def plan(self) -> Plan:
        return [route.tolist() for route in np.split(self.visited, self.packed.offsets[1:-1])]


def new_packed(model: Model) -> Packed:
    """Empty routes, with room for every stop."""
    return Packed(
        np.zeros(model.stops.shape[1], np.int32), np.zeros(len(model.vehicles) + 1, np.int32)
    )


def packed_plan(plan: Plan) -> Packed:
    offsets = np.cumsum([0, *map(len, plan)], dtype=np.int32)
    return Packed(np.fromiter(chain.from_iterable(plan), np.int32), offsets)


def snapshot(model: Model, routes: Routes) -> Solution:
    packed = new_packed(model)
    return Solution(packed, *pack(routes, packed))


@kernel
def pack(routes: Routes, packed: Packed) -> tuple[int, int, float]:
    """Returns the worth, the profit and the travel."""
    size = profit = 0
    for route in range(len(routes.totals)):
        for position in range(1, routes.totals[route].length + 1):
            packed.stops[size] = routes.visits[route, position].node
            size += 1
        packed.offsets[route + 1] = size
        profit += routes.totals[route].profit
    worth, travel = score(routes)
    return worth, profit, travel


@kernel
def unpack(model: Model, routes: Routes, packed: Packed) -> None:
    """Stops that are doubled or late are dropped."""
    for stop in range(len(routes.places)):
        routes.places[stop].route = UNVISITED
    for route in range(len(routes.totals)):
        routes.totals[route].length = 0
        first, end = packed.offsets[route], packed.offsets[route + 1]
        set_route(model, routes, route, packed.stops[first:end])
