"""What ties stops together in one route, at a node of the tree: shipments, links and decisions."""

from collections.abc import Iterator

import numpy as np

from toptw.exact.branching_state import BranchingState
from toptw.exact.pricing.ng_routes import NgRoutes
from toptw.model.arrays import Flags, Ints, ints
from toptw.model.rules import FullRules
from toptw.model.rules.full import NONE
from toptw.plans.certificate import Branch


class Links:
    """A link *binds* a type if no vehicle of an early enough day may serve its first stop.

    A route of that type then has to serve the first stop itself.
    """

    def __init__(self, full: FullRules) -> None:
        self._full, self._followers = full, np.flatnonzero(full.after != NONE)
        self._firsts, days = full.after[self._followers], ints(terms.day for terms in full.terms)
        waits = np.maximum(full.days_after[self._followers], 1)
        self._is_early = days[:, None, None] + waits <= days[:, None]
        """[type of the first stop, type of the follower, link]"""

    def are_binding(self, state: BranchingState) -> Flags:
        """[vehicle type, link]"""
        return ~np.logical_or.reduce(self._is_early & state.usable[:, None, self._firsts])

    def are_kept(self, state: BranchingState, routes: NgRoutes) -> Flags:
        """[route]: whether it keeps the links that bind it."""
        are_kept, are_binding = np.ones(routes.size, np.bool_), self.are_binding(state)
        for link, is_unled in enumerate(self._unled(routes)):
            are_kept &= ~(is_unled & are_binding[routes.vehicle_type, link])
        return are_kept

    def decisions(self, routes: NgRoutes) -> Iterator[Branch]:
        """For each link that two of these routes break between them, one that parts the two."""
        types, stops = routes.vehicle_type, np.arange(len(self._full.after))
        for link, is_unled in enumerate(self._unled(routes)):
            first = self._firsts.item(link)
            for own in types[routes.totals(ints(stops == first)) > 0].tolist():
                if not self._is_early[own, types[is_unled], link].all():
                    yield Branch("type", first, own)

    def as_bits(self, state: BranchingState, vehicle_type: int) -> tuple[Ints, Ints]:
        """[stop]: those that a route with it must serve, and those that may not come after it."""
        full, bits = self._full, 1 << np.arange(len(self._full.after))
        is_shipped, followers, firsts = full.pickups != NONE, self._followers, self._firsts
        owes = (bits[full.pickups] | bits[full.deliveries]) * is_shipped & ~bits
        bars = bits | bits[full.pickups] * is_shipped
        owes[followers] |= bits[firsts] * self.are_binding(state)[vehicle_type]
        bars[followers] |= bits[firsts]
        np.bitwise_or.at(bars, firsts, bits[followers] * (full.days_after[followers] > 0))
        for one, other, is_together in state.pairs.tolist():
            (owes if is_together else bars)[[one, other]] |= bits[[other, one]]
        return owes, bars

    def _unled(self, routes: NgRoutes) -> Iterator[Flags]:
        """For each link, the routes that serve its follower and not its first stop."""
        for link in zip(self._followers, self._firsts, strict=True):
            signs = np.zeros_like(self._full.after)
            signs[list(link)] = 1, -1
            yield routes.totals(signs) > 0
