"""The arcs and the incompatible stops of one vehicle type, for the arc-flow model."""

from dataclasses import dataclass
from itertools import islice

import networkx
import numpy as np
from numpy.typing import NDArray

from toptw.model.arrays import Ints
from toptw.model.problem import Problem
from toptw.ticks import NO_ROAD

_CLIQUES_SEEN = 2000


@dataclass(frozen=True)
class ArcGraph:
    """Nodes are the stops, then the depot. Times count from the start of the earliest shift."""

    duration: Ints  # [node, node], service at the tail included
    windows: list[list[tuple[int, int]]]  # [node], cut to what a route can use; the depot's shift
    arcs: list[tuple[int, int]]
    clashing: NDArray[np.bool_]  # [stop, stop], whether no route serves both
    breaks: list[tuple[int, int, int]]  # when each opens and closes, and how long it lasts
    longest: int | None  # the cap on a route's duration, if that can bind

    def cliques(self, larger_than: int, most: int) -> list[list[int]]:
        """Large sets of stops of which no route serves two."""
        found = islice(
            networkx.find_cliques(networkx.from_numpy_array(self.clashing)), _CLIQUES_SEEN
        )
        large = (sorted(clique) for clique in found if len(clique) > larger_than)
        return sorted(large, key=len, reverse=True)[:most]


def arc_graph(problem: Problem, vehicle_type: int) -> ArcGraph:
    depot, origin = problem.stop_count, int(problem.shift_start.min())
    tails, heads = ([*range(depot), at[vehicle_type]] for at in (problem.start, problem.end))
    duration = problem.travel_of(vehicle_type)[np.ix_(tails, heads)]
    duration += np.append(problem.service, 0)[:, None]
    np.fill_diagonal(duration, NO_ROAD)
    # Travel need not be metric, so only shortest paths say how soon one stop can follow another.
    quickest = duration.copy()
    for via in range(depot):
        np.minimum(quickest, quickest[:, via, None] + quickest[via], out=quickest)

    begins, ends = int(problem.shift_start[vehicle_type]), int(problem.shift_end[vehicle_type])
    # A route that never dawdles is over by then, which matters for a shift without an end.
    longest_legs = np.where(duration < NO_ROAD, duration, 0).max(axis=1).tolist()
    breaks = problem.rules.breaks[vehicle_type] if problem.rules else ()
    all_open = max([int(problem.window_opens.max(initial=begins)), *(one.opens for one in breaks)])
    ends = min(ends, all_open + sum(longest_legs) + sum(one.duration for one in breaks))
    longest = problem.rules.max_duration.item(vehicle_type) if problem.rules else ends
    windows = []
    for stop in range(depot):
        first, last = begins + int(quickest[depot, stop]), ends - int(quickest[stop, depot])
        cut = [
            (max(a, first) - origin, min(b, last) - origin)
            for a, b in problem.windows(vehicle_type, stop)
        ]
        windows.append([(opens, closes) for opens, closes in cut if opens <= closes])
    windows.append([(begins - origin, ends - origin)])

    is_open = np.array([bool(own) for own in windows])
    earliest = np.array([own[0][0] if own else NO_ROAD for own in windows])
    latest = np.array([own[-1][1] if own else -1 for own in windows])
    can_precede = (earliest[:, None] + quickest <= latest)[:depot, :depot]
    clashing = ~(can_precede | can_precede.T) & np.outer(is_open[:depot], is_open[:depot])
    np.fill_diagonal(clashing, False)
    arcs = [
        (tail, head) for tail, head in np.argwhere(earliest[:, None] + duration <= latest).tolist()
    ]
    pauses = [(opens - origin, closes - origin, duration) for opens, closes, duration in breaks]
    return ArcGraph(
        duration, windows, arcs, clashing, pauses, longest if longest < ends - begins else None
    )
