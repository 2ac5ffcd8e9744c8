"""The columns of the master: ng-routes, which may repeat a stop once they have forgotten it.

This is the relaxation of Baldacci, Mingozzi and Roberti, with a memory that grows on demand.
"""

import threading
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.exact.branching_state import BranchingState
from toptw.exact.duals import Duals, SubsetRows, dual_of
from toptw.exact.sites import groups_of
from toptw.jit import inlined, kernel, vectorised_kernel
from toptw.model.arrays import Flags, Ints, ints
from toptw.plans.certificate import Site

SLOTS = 62
"""The most stops that one stop can remember: a label keeps them as the bits of one word."""


class NgMemory:
    """A list of pairs (holder, remembered) that only grows, so a length names an earlier state.

    One thread can therefore label with it while another adds to it.
    """

    def __init__(self, stops: int, sites: Sequence[Site] = ()) -> None:
        self.groups = [groups_of(sites, stops, mirrored) for mirrored in (False, True)]
        self._group_of = [[stop] for stop in range(stops)]
        for stop in self.groups[0].stops.tolist():
            if (first := self.groups[0].of_node[stop]) != stop:
                self._group_of[stop] = self._group_of[first]
                self._group_of[first].append(stop)
        self._lock = threading.Lock()
        self.pairs: list[tuple[int, int]] = []
        self.slot = np.full((stops + 1, stops + 1), SLOTS, dtype=np.int8)  # [remembered, holder]
        self.member = np.zeros((stops + 1, SLOTS), dtype=np.int32)  # [holder, slot]
        self._used = [0] * (stops + 1)
        self._masks: dict[int, Ints] = {}

    def __len__(self) -> int:
        return len(self.pairs)

    def masks(self, length: int) -> Ints:
        """For each stop, the slots that the first `length` pairs fill."""
        if (masks := self._masks.get(length)) is None:
            if len(self._masks) > 16:
                self._masks.clear()
            holders = np.array([holder for holder, _ in self.pairs[:length]], dtype=np.int64)
            masks = self._masks[length] = (1 << np.bincount(holders, minlength=len(self._used))) - 1
        return masks

    def forbid_cycles(self, route: Sequence[int]) -> bool:
        """Rule out the route's cycles. True if any is new."""
        before, seen_at = len(self), dict[int, int]()
        for position, stop in enumerate(route):
            if stop in seen_at:
                for holder in route[seen_at[stop] + 1 : position]:
                    self.add(holder, stop)
            seen_at[stop] = position
        return len(self) > before

    def add(self, holder: int, stop: int) -> None:
        """Whole groups remember each other. Within one, the arcs allow no cycle."""
        holders, stops = self._group_of[holder], self._group_of[stop]
        if holders is stops or self.slot[stop, holder] < SLOTS or self._used[holder] == SLOTS:
            return
        with self._lock:
            for other, at in product(stops, holders):
                if self.slot[other, at] == SLOTS and self._used[at] < SLOTS:
                    self.member[at, self._used[at]] = other
                    self.slot[other, at] = self._used[at]
                    self._used[at] += 1
                    self.pairs.append((at, other))


class NgRoutes(NamedTuple):
    """Route r visits stops[offsets[r]:offsets[r + 1]], which is never empty."""

    offsets: Ints
    stops: NDArray[np.int32]
    vehicle_type: Ints
    cost: Ints  # in units, with the profit that its vehicle type forgoes

    @property
    def size(self) -> int:
        return len(self.vehicle_type)

    def stops_of(self, position: int) -> list[int]:
        return self.stops[self.offsets[position] : self.offsets[position + 1]].tolist()

    def take(self, chosen: Ints) -> "NgRoutes":
        offsets = np.zeros(len(chosen) + 1, dtype=np.int64)
        np.cumsum(self.offsets[chosen + 1] - self.offsets[chosen], out=offsets[1:])
        stops = np.empty(offsets[-1], dtype=np.int32)
        _copy(self, chosen, stops)
        return NgRoutes(offsets, stops, self.vehicle_type[chosen], self.cost[chosen])

    def joined(self, *others: "NgRoutes") -> "NgRoutes":
        offsets, length = [self.offsets], len(self.stops)
        for other in others:
            offsets.append(length + other.offsets[1:])
            length += len(other.stops)
        return NgRoutes(
            np.concatenate(offsets),
            np.concatenate([part.stops for part in (self, *others)]),
            np.concatenate([part.vehicle_type for part in (self, *others)]),
            np.concatenate([part.cost for part in (self, *others)]),
        )

    def elementary(self, stop_count: int) -> "NgRoutes":
        """The routes that repeat no stop."""
        lengths = np.diff(self.offsets)
        visits = np.sort(np.repeat(np.arange(self.size) * stop_count, lengths) + self.stops)
        is_route = np.ones(self.size, dtype=np.bool_)
        is_route[visits[1:][visits[1:] == visits[:-1]] // stop_count] = False
        return self.take(np.flatnonzero(is_route))

    def totals(self, amount: Ints) -> Ints:
        """Each route's sum of `amount[stop]`."""
        totals = np.empty(self.size, dtype=np.int64)
        _add_up(self, amount, totals)
        return totals

    def totals_along(self, amount: Ints) -> Ints:
        """Each route's sum of `amount[tail, head]` over its legs, the depot being the last node."""
        tails = np.roll(self.stops, 1)
        tails[self.offsets[:-1]] = -1
        totals: Ints = np.add.reduceat(amount[tails, self.stops], self.offsets[:-1])
        return totals + amount[self.stops[self.offsets[1:] - 1], -1]

    def nets(self, duals: Duals) -> Ints:
        totals = self.totals(duals.reduced_profits) - self.cost
        if duals.cuts.dual.any():
            _pay_cuts(self, duals.cuts.in_force(), totals)
        return totals

    def excess(self, duals: Duals) -> Ints:
        """What each route nets beyond the dual value of its vehicle: its reduced profit."""
        vehicles = duals.vehicles
        return self.nets(duals) - vehicles[self.vehicle_type if len(vehicles) > 1 else 0]

    def covered_by(self, duals: Duals) -> Duals:
        """The duals, with those of the vehicles raised so that no route has an excess."""
        vehicles = duals.vehicles.copy()
        np.maximum.at(vehicles, self.vehicle_type, self.nets(duals))
        return duals._replace(vehicles=vehicles)

    def cut_entries(self, cuts: SubsetRows) -> Ints:
        """[route, cut]: how often it pays the cut's dual value."""
        counts = np.zeros((self.size, len(cuts.dual)), dtype=np.int64)
        _count_cuts(self, cuts, counts)
        return counts


NO_ROUTES = NgRoutes(ints([0]), np.zeros(0, dtype=np.int32), ints([]), ints([]))


def best_first(values: Ints, most: int) -> Ints:
    """The positions of the `most` greatest values."""
    positions = np.arange(len(values))
    if len(values) > most:
        positions = np.flatnonzero(values >= np.partition(values, -most)[-most])
    return positions[np.argsort(-values[positions], kind="stable")[:most]]


def allowed(routes: NgRoutes, among: Ints, state: BranchingState, memory: NgMemory) -> Ints:
    """Those of the positions `among` whose routes respect the branching state and the memory."""
    passed = np.empty(len(among), dtype=np.bool_)
    _screen(routes, among, state, memory.slot, memory.groups[0].of_node, passed)
    return among[passed]


def varied(routes: NgRoutes, order: Ints, stop_count: int, per_stop: int) -> Ints:
    """Those of the positions `order` that are among the first `per_stop` to visit some stop."""
    taken = np.zeros(len(order), dtype=np.bool_)
    _pick(routes, order, np.full(stop_count, per_stop), taken)
    return order[taken]


@kernel
def _copy(routes: NgRoutes, chosen: Ints, stops: NDArray[np.int32]) -> None:
    written = 0
    for route in chosen:
        for at in range(routes.offsets[route], routes.offsets[route + 1]):
            stops[written] = routes.stops[at]
            written += 1


@vectorised_kernel
def _add_up(routes: NgRoutes, amount: Ints, totals: Ints) -> None:
    for route in range(len(totals)):
        total = 0
        for at in range(np.uint64(routes.offsets[route]), np.uint64(routes.offsets[route + 1])):
            total += amount[np.uint32(routes.stops[at])]
        totals[route] = total


@kernel
def _pay_cuts(routes: NgRoutes, cuts: SubsetRows, totals: Ints) -> None:
    for route in range(len(totals)):
        odd = 0
        for stop in routes.stops[routes.offsets[route] : routes.offsets[route + 1]]:
            totals[route] -= dual_of(cuts, odd & cuts.member[stop])
            odd = odd & cuts.keeps[stop] ^ cuts.member[stop]


@kernel
def _count_cuts(routes: NgRoutes, cuts: SubsetRows, counts: Ints) -> None:
    for route in range(len(counts)):
        odd = 0
        for stop in routes.stops[routes.offsets[route] : routes.offsets[route + 1]]:
            due = odd & cuts.member[stop]
            for cut in range(counts.shape[1] if due else 0):
                counts[route, cut] += due >> cut & 1
            odd = odd & cuts.keeps[stop] ^ cuts.member[stop]


@kernel
def _pick(routes: NgRoutes, order: Ints, wanted: Ints, taken: Flags) -> None:
    for position, route in enumerate(order):
        stops = routes.stops[routes.offsets[route] : routes.offsets[route + 1]]
        for stop in stops:
            taken[position] |= wanted[stop] > 0
        for stop in stops:
            wanted[stop] -= taken[position]


@kernel
def _screen(
    routes: NgRoutes,
    among: Ints,
    state: BranchingState,
    slot: NDArray[np.int8],
    group: Ints,
    passed: Flags,
) -> None:
    for position, route in enumerate(among):
        stops = routes.stops[routes.offsets[route] : routes.offsets[route + 1]]
        passed[position] = (
            _keeps_to(stops, state.usable[routes.vehicle_type[route]], state.arcs)
            and _keeps_pairs(stops, state.pairs)
            and not _repeats_remembered(stops, slot, group)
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
def _repeats_remembered(stops: NDArray[np.int32], slot: NDArray[np.int8], group: Ints) -> bool:
    for position, stop in enumerate(stops):
        for later in range(position + 1, len(stops)):
            if stops[later] == stop:
                return True
            if slot[stop, stops[later]] == SLOTS and group[stops[later]] != group[stop]:
                break
    return False
