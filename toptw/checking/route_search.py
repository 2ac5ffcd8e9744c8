"""The verifier's exhaustive searches over the routes of one vehicle type.

Hints from the certificate decide only how fast they are. Each pass bounds what the rest of a route
can collect for the next pass, which runs the other way; the first runs from the end of the route.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from toptw.checking import route_kernels
from toptw.checking.route_kernels import BUCKETS, LOWEST, Graph, Memory, Query, Tolls
from toptw.checking.work import Work
from toptw.model.arrays import Flags, Ints
from toptw.model.problem import Problem
from toptw.plans.certificate import MAX_REMEMBERED, Cut, RejectedError

Sets = NDArray[np.uint8]
"""One row for each route: bit s % 8 of byte s // 8 says whether it serves stop s."""
T = TypeVar("T")

_MOST_STOPS = 4096  # with more, sums of rewards could overflow
_MOST_ROOM = 2**24
_BITS_OF_BYTES = np.arange(256) >> np.arange(8)[:, None] & 1
_STEPS_PER_CALL = 50_000


class RouteFamily(NamedTuple):
    """The routes to search, and what they collect."""

    vehicle_type: int
    usable: Flags  # [stop]
    successors: Sequence[tuple[int, int, bool]]  # two stops, and whether one follows the other
    rewards: Sequence[int]
    passes: Sequence[int]  # the length of the memory in each
    cuts: Sequence[Cut] = ()


def holds(sets: Sets, stop: int) -> NDArray[np.integer]:
    return sets[:, stop // 8] >> stop % 8 & 1


def totals(sets: Sets, amounts: Ints) -> Ints:
    """Each route's sum over its stops."""
    by_byte = (
        np.append(amounts, [0] * (-len(amounts) % 8)).astype(np.int64).reshape(-1, 8)
        @ _BITS_OF_BYTES
    )
    sums = np.zeros(len(sets), dtype=np.int64)
    route_kernels.add_bytes(sets, by_byte, sums)
    return sums


class RouteSearch:
    def __init__(self, problem: Problem, memory: Sequence[tuple[int, int]], work: Work) -> None:
        self._problem, self._pairs, self._work = problem, memory, work
        self._graphs: dict[tuple[int, bool], Graph] = {}
        self._room = 2**14

    def has_none_above(self, threshold: int, routes: RouteFamily) -> bool:
        """True only if no route collects more than `threshold`."""
        return self._label(threshold, routes)[0]

    def list_above(self, threshold: int, routes: RouteFamily) -> Sets:
        """The stops of every route that collects more than `threshold`."""
        _, graph, query = self._label(threshold, routes)
        return self._with_room(partial(route_kernels.list_routes, graph, query))

    def _label(self, threshold: int, routes: RouteFamily) -> tuple[bool, Graph, Query]:
        """Whether the passes rule out any route above the threshold, and the next search."""
        (vehicle_type, usable, successors, rewards, passes, cuts), stops = (
            routes,
            self._problem.stop_count,
        )
        if stops > _MOST_STOPS:
            raise RejectedError(f"routes are searched only up to {_MOST_STOPS} stops")
        arcs = np.ones((stops + 1, stops + 1), dtype=np.bool_)
        closed = np.flatnonzero(~usable)  # which includes every stop without a window
        arcs[closed, :] = arcs[:, closed] = False
        np.fill_diagonal(arcs, False)
        for stop, successor, yes in successors:
            was_open = arcs[stop, successor]
            if yes:
                arcs[stop, :] = arcs[:, successor] = False
            arcs[stop, successor] = was_open and yes
        threshold, reward = min(max(threshold, LOWEST), -LOWEST), np.array(rewards, dtype=np.int64)
        tolls = _tolls(cuts, stops)
        ceiling = int(np.maximum(reward, 0).sum()) + sum(cut.price for cut in cuts)
        bar, is_ruled_out = np.full((stops, BUCKETS), LOWEST), False
        for position, length in enumerate([*passes, None]):
            mirrored = position % 2 == 0
            graph = self._graph(vehicle_type, mirrored)
            self._work.spend(_STEPS_PER_CALL + 4 * (arcs.size + bar.size) + 500 * len(self._pairs))
            own_arcs, work = (arcs.T if mirrored else arcs).copy(), self._work
            query = Query(own_arcs, reward, tolls, ceiling, threshold, bar, work.halt, work.left)
            if length is None:
                break
            best, exceeds = self._with_room(
                partial(route_kernels.best_walks, graph, query, self._memory(length))
            )
            is_ruled_out |= not exceeds
            # Two halves of a route fit together only if their buckets add up to less than BUCKETS.
            bar = (threshold + reward)[:, None] - np.maximum.accumulate(best, axis=1)[:, ::-1]
        return is_ruled_out, graph, query

    def _with_room(self, search: Callable[[int], T | None]) -> T:
        while (found := search(self._room)) is None:
            self._work.spend(self._room)
            if self._room >= _MOST_ROOM:
                raise RejectedError("its hints do not make the search for routes small enough")
            self._room *= 4
        return found

    def _memory(self, length: int) -> Memory:
        nodes = self._problem.stop_count + 1
        bit = np.zeros((nodes, nodes), dtype=np.int64)
        members, sizes = np.zeros((nodes, MAX_REMEMBERED), dtype=np.int64), [0] * nodes
        for holder, stop in self._pairs[:length]:
            if (
                not (0 <= holder < nodes - 1 and 0 <= stop < nodes - 1)
                or sizes[holder] == MAX_REMEMBERED
            ):
                raise RejectedError("its memory names an unknown stop, or too many")
            bit[stop, holder], members[holder, sizes[holder]] = 1 << sizes[holder], stop
            sizes[holder] += 1
        return Memory(bit, members)

    def _graph(self, vehicle_type: int, mirrored: bool) -> Graph:
        if (vehicle_type, mirrored) not in self._graphs:
            self._graphs[vehicle_type, mirrored] = _graph(self._problem, vehicle_type, mirrored)
        return self._graphs[vehicle_type, mirrored]


def _tolls(cuts: Sequence[Cut], stops: int) -> Tolls:
    counted, remembered = np.zeros((2, stops + 1), dtype=np.int64)
    prices = np.zeros(64, dtype=np.int64)
    for bit, cut in enumerate(cuts):
        counted[list(cut.stops)] |= 1 << bit
        remembered[[*cut.stops, *cut.memory]] |= 1 << bit
        prices[bit] = cut.price
    return Tolls(counted, remembered, prices.reshape(8, 8) @ _BITS_OF_BYTES)


def _graph(problem: Problem, vehicle_type: int, mirrored: bool) -> Graph:
    """Mirrored, all arcs are reversed and all times negated. The depot is the last node."""
    stops = list(range(problem.stop_count))
    legs = problem.travel[
        np.ix_([*stops, problem.start[vehicle_type]], [*stops, problem.end[vehicle_type]])
    ]
    legs[:-1] += problem.service[:, None]
    windows = [problem.windows(vehicle_type, stop) or [(0, 0)] for stop in stops]
    windows.append([(int(problem.shift_start[vehicle_type]), int(problem.shift_end[vehicle_type]))])
    if mirrored:
        legs, windows = legs.T.copy(), [[(-b, -a) for a, b in reversed(own)] for own in windows]
    opens = np.array([own[0][0] for own in windows])
    closes = np.array([own[-1][1] for own in windows])
    return Graph(
        legs=legs,
        heads=np.argsort(legs - closes, axis=1).astype(np.int32),
        opens=opens,
        closes=closes,
        width=(closes - opens) // BUCKETS + 1,
        first_window=np.cumsum([0, *map(len, windows)]),
        windows=np.array([window for own in windows for window in own]),
    )
