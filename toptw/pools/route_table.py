"""Many routes in columns, the form in which pools are stored, checked and packed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from toptw.model.arrays import Ints
from toptw.model.problem import Plan, Problem

PHASES = (
    "greedy",
    "multistart",
    "relinking",
    "restart",
    "packing",
    "region",
    "proof",
    "given",
    "descent",
    "feasibility",
    "shortening",
    "negotiation",
    "annealing",
)
"""Where a route can come from. Pools store positions in this list, so it only ever grows."""

COLUMN_TYPES: dict[str, Any] = {
    "offsets": np.int64,
    "stops": np.int32,
    "vehicle_type": np.int32,
    "profit": np.int64,
    "travel": np.int64,
    "iteration": np.int64,
    "seconds": np.float64,
    "phase": np.int8,
    "solution_profit": np.int64,
    "run": np.int32,
}
PER_ROUTE = tuple(name for name in COLUMN_TYPES if name not in ("offsets", "stops"))


@dataclass(frozen=True, eq=False)
class RouteTable:
    """Routes in columns. Route r visits stops[offsets[r]:offsets[r + 1]]; amounts are ticks.

    A depot's node among the stops is a reload.
    """

    offsets: Ints
    stops: NDArray[np.int32]
    vehicle_type: NDArray[np.int32]
    profit: Ints
    travel: Ints
    iteration: Ints  # when the route was first found
    seconds: NDArray[np.float64]
    phase: NDArray[np.int8]
    solution_profit: Ints  # of the best solution that the route belonged to
    run: NDArray[np.int32]  # that found it, as a position in its pool's list of runs

    @staticmethod
    def of(routes: Sequence[Sequence[int]], **columns: Any) -> "RouteTable":
        """Routes given as lists. A column is an array or one value for all; the default is 0."""
        filled = {
            name: np.full(len(routes), columns.get(name, 0), dtype=COLUMN_TYPES[name])
            for name in PER_ROUTE
        }
        offsets = _offsets(np.fromiter(map(len, routes), dtype=np.int64))
        return RouteTable(offsets, np.fromiter(chain(*routes), dtype=np.int32), **filled)

    @staticmethod
    def joined(tables: Sequence["RouteTable"]) -> "RouteTable":
        columns = {
            name: np.concatenate([getattr(table, name) for table in tables])
            for name in ("stops", *PER_ROUTE)
        }
        return RouteTable(_offsets(np.concatenate([table.lengths for table in tables])), **columns)

    def __len__(self) -> int:
        return len(self.profit)

    @property
    def lengths(self) -> Ints:
        return np.diff(self.offsets)

    def stops_of(self, route: int) -> NDArray[np.int32]:
        return self.stops[self.offsets[route] : self.offsets[route + 1]]

    def sums(self, per_stop: NDArray[Any]) -> NDArray[Any]:
        """For each route, the sum of `per_stop` over its stops. No route may be empty."""
        return np.add.reduceat(per_stop[self.stops], self.offsets[:-1])

    def take(self, chosen: Ints) -> "RouteTable":
        """The routes at the positions `chosen`, in that order."""
        lengths = self.offsets[chosen + 1] - self.offsets[chosen]
        offsets = _offsets(lengths)
        entries = np.repeat(self.offsets[chosen] - offsets[:-1], lengths) + np.arange(offsets[-1])
        columns = {name: getattr(self, name)[chosen] for name in PER_ROUTE}
        return RouteTable(offsets=offsets, stops=self.stops[entries], **columns)

    def without_reloads(self, stop_count: int) -> "RouteTable":
        """The same routes at the same positions, each with its stops alone."""
        if self.stops.max(initial=0) < stop_count or not len(self):
            return self
        is_stop = self.stops < stop_count
        offsets = np.append(0, np.cumsum(is_stop))[self.offsets]
        return replace(self, offsets=offsets, stops=self.stops[is_stop])

    def plan(self, routes: Ints, problem: Problem) -> Plan:
        """Give each of `routes` to a vehicle of its type."""
        waiting: list[Plan] = [[] for _ in range(problem.type_count)]
        for route in reversed(routes.tolist()):
            waiting[self.vehicle_type[route]].append(self.stops_of(route).tolist())
        return [
            waiting[vehicle_type].pop() if waiting[vehicle_type] else []
            for vehicle_type in problem.vehicle_type
        ]

    def distinct(self) -> tuple["RouteTable", Ints]:
        """One for each vehicle type, set of stops and number of reloads; and where each went.

        It stands where the first of its kind stood and has that one's origin, with the most
        profitable and then shortest order of stops, and the best solution among them all.
        """
        _, first, group = np.unique(self._set_hashes(), return_index=True, return_inverse=True)
        place = np.argsort(np.argsort(first))[group]
        first.sort()
        by_travel = np.lexsort((self.travel, -self.profit, place))
        groups_begin = np.searchsorted(place[by_travel], np.arange(len(first)))
        kept = replace(
            self.take(by_travel[groups_begin]),
            iteration=self.iteration[first],
            seconds=self.seconds[first],
            phase=self.phase[first],
            run=self.run[first],
            solution_profit=np.maximum.reduceat(self.solution_profit[by_travel], groups_begin),
        )
        return kept, place

    def _set_hashes(self) -> NDArray[np.uint64]:
        """64 bits: the odds of losing one route among a million are 1 in 30 million."""
        draw = np.random.default_rng(0).bit_generator.random_raw
        per_type = draw(int(self.vehicle_type.max(initial=0)) + 1)
        return self.sums(draw(int(self.stops.max(initial=0)) + 1)) + per_type[self.vehicle_type]


def _offsets(lengths: Ints) -> Ints:
    return np.concatenate([np.zeros(1, dtype=np.int64), np.cumsum(lengths)])
