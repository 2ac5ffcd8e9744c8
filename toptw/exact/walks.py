"""Walks in columns. A walk is a route, except that it may repeat stops."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.exact.memory import SLOTS
from toptw.exact.network import Flags
from toptw.jit import inlined, kernel
from toptw.problem import Ints


class Walks(NamedTuple):
    """Walk w visits stops[offsets[w]:offsets[w + 1]], which is never empty."""

    offsets: Ints
    stops: NDArray[np.int32]
    kind: Ints  # the vehicle type

    @staticmethod
    def of(walks: Sequence[Sequence[int]], kinds: Sequence[int]) -> "Walks":
        offsets = np.cumsum([0, *map(len, walks)])
        stops = np.array([stop for walk in walks for stop in walk], dtype=np.int32)
        return Walks(offsets, stops, np.array(kinds, dtype=np.int64))

    @property
    def size(self) -> int:
        return len(self.kind)

    def walk(self, position: int) -> list[int]:
        return self.stops[self.offsets[position] : self.offsets[position + 1]].tolist()

    def take(self, chosen: Ints) -> "Walks":
        lengths = self.offsets[chosen + 1] - self.offsets[chosen]
        offsets = np.append(0, np.cumsum(lengths))
        entries = np.repeat(self.offsets[chosen] - offsets[:-1], lengths) + np.arange(offsets[-1])
        return Walks(offsets, self.stops[entries], self.kind[chosen])

    def joined(self, other: "Walks") -> "Walks":
        return Walks(
            np.concatenate([self.offsets, self.offsets[-1] + other.offsets[1:]]),
            np.concatenate([self.stops, other.stops]),
            np.concatenate([self.kind, other.kind]),
        )

    def reversed(self) -> "Walks":
        """Each walk backwards, and the last walk first."""
        offsets = self.offsets[-1] - self.offsets[::-1]
        return Walks(offsets, self.stops[::-1].copy(), self.kind[::-1].copy())

    def totals(self, amount: Ints) -> Ints:
        """Each walk's sum of `amount[stop]`."""
        totals = np.empty(self.size, dtype=np.int64)
        _add_up(self, amount, totals)
        return totals


NO_WALKS = Walks.of([], [])


class Limits(NamedTuple):
    """What a walk has to respect at one node of the tree."""

    usable: Flags  # [vehicle type, stop]
    arcs: Flags  # [node, node], the last one being the depot; empty when all are allowed
    slot: NDArray[np.int8]  # see Memory


def allowed(walks: Walks, limits: Limits) -> Flags:
    """Which walks respect the limits."""
    taken = np.zeros(walks.size, dtype=np.bool_)
    _pick(walks, limits, np.arange(walks.size), np.full(len(limits.slot), walks.size + 1), taken, walks.size)
    return taken


def varied(walks: Walks, limits: Limits, order: Ints, per_stop: int, most: int) -> Ints:
    """Up to `most` allowed walks, each among the first `per_stop` in `order` to visit some stop."""
    taken = np.zeros(len(order), dtype=np.bool_)
    _pick(walks, limits, order, np.full(len(limits.slot), per_stop), taken, most)
    return order[taken]


@kernel
def _add_up(walks: Walks, amount: Ints, totals: Ints) -> None:
    for walk in range(len(totals)):
        total = 0
        for at in range(np.uint64(walks.offsets[walk]), np.uint64(walks.offsets[walk + 1])):
            total += amount[np.uint32(walks.stops[at])]
        totals[walk] = total


@kernel
def _pick(walks: Walks, limits: Limits, order: Ints, wanted: Ints, taken: Flags, most: int) -> None:
    for position in range(len(order)):
        walk = order[position]
        stops = walks.stops[walks.offsets[walk] : walks.offsets[walk + 1]]
        is_wanted = False
        for stop in stops:
            is_wanted |= wanted[stop] > 0
        if most and is_wanted and _is_allowed(stops, walks.kind[walk], limits):
            taken[position] = True
            most -= 1
            for stop in stops:
                wanted[stop] -= 1


@inlined
def _is_allowed(stops: NDArray[np.int32], kind: int, limits: Limits) -> bool:
    previous = depot = len(limits.slot) - 1
    for position in range(len(stops)):
        stop = stops[position]
        if not limits.usable[kind, stop] or (len(limits.arcs) and not limits.arcs[previous, stop]):
            return False
        for later in stops[position + 1 :]:
            if later == stop:
                return False
            if limits.slot[stop, later] == SLOTS:
                break
        previous = stop
    return not len(limits.arcs) or limits.arcs[previous, depot]
