"""The route pool: the search's long-term memory, as users see it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from toptw.problem import Ints

PHASES = ("greedy", "multistart", "relinking", "restart", "packing", "region", "proof", "given")
"""Where a route can come from. Pools store positions in this list, so it only ever grows."""


@dataclass(frozen=True, eq=False)
class RouteTable:
    """Routes in columns. Route r visits stops[offsets[r]:offsets[r + 1]]; amounts are ticks."""

    offsets: Ints
    stops: NDArray[np.int32]
    vehicle_type: NDArray[np.int32]
    profit: Ints
    travel: Ints
    iteration: Ints  # when the route was first found
    seconds: NDArray[np.float64]
    phase: NDArray[np.int8]
    solution_profit: Ints  # of the best solution that the route belonged to

    def __len__(self) -> int:
        return len(self.profit)

    def stops_of(self, route: int) -> NDArray[np.int32]:
        return self.stops[self.offsets[route] : self.offsets[route + 1]]

    def take(self, chosen: Ints) -> "RouteTable":
        """The routes at the positions `chosen`, in that order."""
        lengths = np.diff(self.offsets)[chosen]
        offsets = np.concatenate([[0], np.cumsum(lengths)])
        entries = np.repeat(self.offsets[chosen] - offsets[:-1], lengths) + np.arange(offsets[-1])
        columns = {
            name: column[chosen]
            for name, column in vars(self).items()
            if name not in ("offsets", "stops")
        }
        return RouteTable(offsets=offsets, stops=self.stops[entries], **columns)


@dataclass(eq=False)
class RoutePool:
    """Feasible routes of one instance. `best` lists the routes of the best plan known."""

    fingerprint: str
    stop_ids: tuple[str, ...]
    type_ids: tuple[str, ...]
    table: RouteTable
    best: Ints

    def __len__(self) -> int:
        return len(self.table)
