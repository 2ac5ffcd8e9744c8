"""Walks in columns. A walk is a route, except that it may repeat stops."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.exact.pricing.ng_memory import SLOTS, NgMemory
from toptw.exact.pricing.tolls import Gains, Tolls, price_of
from toptw.exact.restrictions import Restrictions
from toptw.jit import inlined, kernel, vectorised_kernel
from toptw.model.arrays import Flags, Ints


class Walks(NamedTuple):
    """Walk w visits stops[offsets[w]:offsets[w + 1]], which is never empty."""

    offsets: Ints
    stops: NDArray[np.int32]
    vehicle_type: Ints

    @staticmethod
    def of(walks: Sequence[Sequence[int]], vehicle_types: Sequence[int]) -> "Walks":
        offsets = np.cumsum([0, *map(len, walks)])
        stops = np.array([stop for walk in walks for stop in walk], dtype=np.int32)
        return Walks(offsets, stops, np.array(vehicle_types, dtype=np.int64))

    @property
    def size(self) -> int:
        return len(self.vehicle_type)

    def walk(self, position: int) -> list[int]:
        return self.stops[self.offsets[position] : self.offsets[position + 1]].tolist()

    def take(self, chosen: Ints) -> "Walks":
        offsets = np.zeros(len(chosen) + 1, dtype=np.int64)
        np.cumsum(self.offsets[chosen + 1] - self.offsets[chosen], out=offsets[1:])
        taken = Walks(offsets, np.empty(offsets[-1], dtype=np.int32), self.vehicle_type[chosen])
        _copy(self, chosen, taken.stops)
        return taken

    def joined(self, *others: "Walks") -> "Walks":
        offsets, length = [self.offsets], len(self.stops)
        for other in others:
            offsets.append(length + other.offsets[1:])
            length += len(other.stops)
        return Walks(
            np.concatenate(offsets),
            np.concatenate([part.stops for part in (self, *others)]),
            np.concatenate([part.vehicle_type for part in (self, *others)]),
        )

    def reversed(self) -> "Walks":
        """Each walk backwards, and the last walk first."""
        offsets = self.offsets[-1] - self.offsets[::-1]
        return Walks(offsets, self.stops[::-1].copy(), self.vehicle_type[::-1].copy())

    def elementary(self, stop_count: int) -> "Walks":
        """The walks that repeat no stop."""
        lengths = np.diff(self.offsets)
        visits = np.sort(np.repeat(np.arange(self.size) * stop_count, lengths) + self.stops)
        is_route = np.ones(self.size, dtype=np.bool_)
        is_route[visits[1:][visits[1:] == visits[:-1]] // stop_count] = False
        return self.take(np.flatnonzero(is_route))

    def totals(self, amount: Ints) -> Ints:
        """Each walk's sum of `amount[stop]`."""
        totals = np.empty(self.size, dtype=np.int64)
        _add_up(self, amount, totals)
        return totals

    def collected(self, gains: Gains) -> Ints:
        totals = self.totals(gains.rewards)
        if gains.tolls.price.any():
            _take_tolls(self, gains.tolls.in_force(), totals)
        return totals

    def passages(self, tolls: Tolls) -> Ints:
        """[walk, cut]: how often it pays the toll."""
        counts = np.zeros((self.size, len(tolls.price)), dtype=np.int64)
        _count_passages(self, tolls, counts)
        return counts

    def excess(self, gains: Gains, floors: Ints) -> Ints:
        """What each walk collects beyond `floors[vehicle type]`."""
        return self.collected(gains) - (floors[self.vehicle_type] if len(floors) > 1 else floors[0])


NO_WALKS = Walks.of([], [])


def best_first(values: Ints, most: int) -> Ints:
    """The positions of the `most` greatest values."""
    positions = np.arange(len(values))
    if len(values) > most:
        positions = np.flatnonzero(values >= np.partition(values, -most)[-most])
    return positions[np.argsort(-values[positions], kind="stable")[:most]]


def allowed(walks: Walks, among: Ints, restrictions: Restrictions, memory: NgMemory) -> Ints:
    """Those of the positions `among` whose walks respect the restrictions and the memory."""
    passed = np.empty(len(among), dtype=np.bool_)
    _screen(walks, among, restrictions, memory.slot, passed)
    return among[passed]


def varied(walks: Walks, order: Ints, stop_count: int, per_stop: int) -> Ints:
    """Those of the positions `order` that are among the first `per_stop` to visit some stop."""
    taken = np.zeros(len(order), dtype=np.bool_)
    _pick(walks, order, np.full(stop_count, per_stop), taken)
    return order[taken]


@kernel
def _copy(walks: Walks, chosen: Ints, stops: NDArray[np.int32]) -> None:
    written = 0
    for walk in chosen:
        for at in range(walks.offsets[walk], walks.offsets[walk + 1]):
            stops[written] = walks.stops[at]
            written += 1


@vectorised_kernel
def _add_up(walks: Walks, amount: Ints, totals: Ints) -> None:
    for walk in range(len(totals)):
        total = 0
        for at in range(np.uint64(walks.offsets[walk]), np.uint64(walks.offsets[walk + 1])):
            total += amount[np.uint32(walks.stops[at])]
        totals[walk] = total


@kernel
def _take_tolls(walks: Walks, tolls: Tolls, totals: Ints) -> None:
    for walk in range(len(totals)):
        odd = 0
        for stop in walks.stops[walks.offsets[walk] : walks.offsets[walk + 1]]:
            totals[walk] -= price_of(tolls, odd & tolls.member[stop])
            odd = odd & tolls.keeps[stop] ^ tolls.member[stop]


@kernel
def _count_passages(walks: Walks, tolls: Tolls, counts: Ints) -> None:
    for walk in range(len(counts)):
        odd = 0
        for stop in walks.stops[walks.offsets[walk] : walks.offsets[walk + 1]]:
            due = odd & tolls.member[stop]
            for cut in range(counts.shape[1] if due else 0):
                counts[walk, cut] += due >> cut & 1
            odd = odd & tolls.keeps[stop] ^ tolls.member[stop]


@kernel
def _pick(walks: Walks, order: Ints, wanted: Ints, taken: Flags) -> None:
    for position, walk in enumerate(order):
        stops = walks.stops[walks.offsets[walk] : walks.offsets[walk + 1]]
        for stop in stops:
            taken[position] |= wanted[stop] > 0
        for stop in stops:
            wanted[stop] -= taken[position]


@kernel
def _screen(
    walks: Walks, among: Ints, restrictions: Restrictions, slot: NDArray[np.int8], passed: Flags
) -> None:
    for position, walk in enumerate(among):
        stops = walks.stops[walks.offsets[walk] : walks.offsets[walk + 1]]
        passed[position] = (
            _keeps_to(stops, restrictions.usable[walks.vehicle_type[walk]], restrictions.arcs)
            and _keeps_pairs(stops, restrictions.pairs)
            and not _repeats_remembered(stops, slot)
        )


@inlined
def _keeps_to(stops: NDArray[np.int32], usable: Flags, arcs: Flags) -> bool:
    previous = depot = len(usable)
    for stop in stops:
        if not usable[stop] or (len(arcs) > 0 and not arcs[previous, stop]):
            return False
        previous = stop
    return len(arcs) == 0 or arcs[previous, depot]


@inlined
def _keeps_pairs(stops: NDArray[np.int32], pairs: Ints) -> bool:
    for row in range(len(pairs)):
        has_one = has_other = False
        for stop in stops:
            has_one |= stop == pairs[row, 0]
            has_other |= stop == pairs[row, 1]
        if has_one != has_other if pairs[row, 2] else has_one and has_other:
            return False
    return True


@inlined
def _repeats_remembered(stops: NDArray[np.int32], slot: NDArray[np.int8]) -> bool:
    for position, stop in enumerate(stops):
        for later in range(position + 1, len(stops)):
            if stops[later] == stop:
                return True
            if slot[stop, stops[later]] == SLOTS:
                break
    return False
