"""Confirms what a leaf claims of one vehicle type's real routes. See models/full-rules.md.

The outline rules out most sets of stops. The orders of the others are timed in full.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from toptw.checking.full import listing
from toptw.checking.full.exhaustion import RoutesOfType
from toptw.checking.full.listing import CLOCK, LISTED, NOTES, STEPS, TOP, Listing
from toptw.checking.full.outline import Outlook, no_outlook, outline_of, outlook_of
from toptw.checking.guards import STEPS_PER_WORK, Work, require
from toptw.checking.route_search import RouteFamily, RouteList
from toptw.model.arrays import Flags, Ints
from toptw.model.problem import Problem
from toptw.plans.certificate import MAX_SEARCHED_STOPS, MAX_WALKED_STOPS, WalkHints

_STEPS_AT_ONCE, _STEPS_PER_SEARCH = 10**7, 100_000
_MOST_NOTED, _MOST_LISTED, _LISTED_AT_ONCE = 2**24, 2**24, 1024
_FARTHEST = 2**60  # no route nets more, or less than minus this


class Conditions(NamedTuple):
    """What a case asks of single routes."""

    usable: Flags  # [vehicle type, stop]
    pairs: Sequence[tuple[int, int, bool]]


class RealRoutes:
    def __init__(self, problem: Problem, unit: Fraction, work: Work, own: int) -> None:
        full = problem.full
        require(full and problem.stop_count <= MAX_WALKED_STOPS, "this instance has no walks")
        assert full
        self._problem, self._full, self._unit, self._work, self._own = (
            problem,
            full,
            unit,
            work,
            own,
        )
        self._outline, self._count = outline_of(problem, own, unit), problem.stop_count
        self._loss_of = cache(self._true_loss)

    def above(
        self, threshold: int, routes: RouteFamily, conditions: Conditions, hints: WalkHints
    ) -> RouteList:
        """The stops of every route whose outline nets more than `threshold`, before any cuts."""
        outlook = outlook_of(
            self._problem, self._own, self._outline, routes.usable, hints, self._work
        )
        gains = np.array(routes.reduced_profits, np.int64)
        for stop, pickup in enumerate(self._full.pickups.tolist()):
            if pickup not in (stop, -1):  # a route that gains at the one gains at the other
                gains[pickup] += gains[stop] - hints.worths[stop]
                gains[stop] = hints.worths[stop]
        tolls = np.maximum(gains - np.array(hints.worths, np.int64), 0) * routes.usable
        results, room = [np.zeros((0, 2), np.int64)], _MOST_LISTED
        if outlook.most.item(0, -2, 0, 0) + int(tolls.sum()) > threshold:
            require(self._count <= MAX_SEARCHED_STOPS, "its walks do not give the bound")
            task = self._task(gains, tolls, threshold, conditions, _bits(routes.usable))
            for _ in self._run(outlook, task):
                results.append(task.results[: task.counts[LISTED]].copy())
                room -= len(results[-1])
                require(room > 0, "it lists too many routes")
        stops, nets = np.concatenate(results).T
        order = np.lexsort((-nets, stops))
        best = order[np.diff(stops[order], prepend=-1) != 0]
        sets = np.zeros((len(best), (self._count + 7) // 8), np.uint8)
        sets[:, :8] = stops[best].astype("<u8").view(np.uint8).reshape(-1, 8)[:, : sets.shape[1]]
        found = RouteList(sets, nets[best])
        collected = found.totals(routes.vehicle.gains(routes.reduced_profits, ()))
        return found._replace(costs=collected - nets[best])

    def all_lose(self, sets: RouteList, least: Sequence[int], conditions: Conditions) -> bool:
        """Whether each route over one of the sets loses at least that set's `least`, in units."""
        zeros, binding = np.zeros(self._count, np.int64), self._binding_links(conditions.usable)
        for row, enough in zip(sets.sets, least, strict=True):
            stops = int.from_bytes(row.tobytes(), "little")
            if any(stops >> stop & ~(stops >> first) & 1 for stop, first in binding):
                continue
            task = self._task(zeros, zeros, -enough, conditions, stops, wants_orders=True)
            for _ in self._run(no_outlook(self._outline), task):
                for size, *nodes in task.orders[: task.counts[LISTED]].tolist():
                    loss = self._loss_of(tuple(reversed(nodes[:size])))
                    if loss is not None and loss < enough:
                        return False
        return True

    def _true_loss(self, nodes: tuple[int, ...]) -> Fraction | None:
        """Besides the fixed cost. None if the route has no schedule."""
        problem, terms = self._problem, self._full.terms[self._own]
        route = [terms.reload_depot if node == self._count else node for node in nodes]
        cost, work = self._in_full.cost_of(route)
        self._work.spend(STEPS_PER_WORK * work)
        stops = problem.stops_in(route)
        forgone = int((problem.profit - problem.profit_for(self._own))[stops].sum())
        return None if cost is None else (cost - terms.fixed_cost + forgone) / self._unit

    @cached_property
    def _in_full(self) -> RoutesOfType:
        return RoutesOfType(self._problem, self._own)

    @cached_property
    def _deadlines(self) -> Ints:
        soonest, stays = self._outline.drives, self._outline.stays.min(axis=0)
        for between, stay in enumerate(stays.tolist()):
            soonest = np.minimum(
                soonest, np.add.outer(soonest[:, between] + stay, soonest[between])
            )
        return (self._outline.windows[:, -1, 1] - soonest)[:, : self._count].copy()

    def _binding_links(self, usable: Flags) -> list[tuple[int, int]]:
        """Each stop whose first one no vehicle of an early enough day may serve, and that one."""
        full, days = self._full, np.array([terms.day for terms in self._full.terms])
        links = enumerate(zip(full.after.tolist(), full.days_after.tolist(), strict=True))
        return [
            (stop, first)
            for stop, (first, wait) in links
            if first >= 0 and not usable[days + max(1, wait) <= days[self._own], first].any()
        ]

    def _ties(self, conditions: Conditions) -> tuple[Ints, Ints]:
        """[node]: the stops that it needs, and those that it closes."""
        full, needs = self._full, [0] * (self._count + 3)
        closes = [1 << stop for stop in range(self._count)] + [0] * 3
        for stop, pickup in enumerate(full.pickups.tolist()):
            if pickup not in (stop, -1):
                needs[pickup] |= 1 << stop
                needs[stop] |= 1 << pickup
                closes[stop] |= 1 << pickup
        for stop, first in enumerate(full.after.tolist()):
            if first >= 0:
                closes[stop] |= 1 << first
                closes[first] |= (full.days_after.item(stop) > 0) << stop
        for stop, first in self._binding_links(conditions.usable):
            needs[stop] |= 1 << first
        for one, other, yes in conditions.pairs:
            (needs if yes else closes)[one] |= 1 << other
            (needs if yes else closes)[other] |= 1 << one
        return np.array(needs), np.array(closes)

    def _task(
        self,
        gains: Ints,
        tolls: Ints,
        threshold: int,
        conditions: Conditions,
        stops: int,
        wants_orders: bool = False,
    ) -> Listing:
        """Routes may serve the `stops`. Where their orders are wanted, they must serve all."""
        outline, nodes = self._outline, self._count + 3
        first = [nodes - 2, 0, 0, 0, stops, stops * wants_orders, tolls.sum(), 0, 0, -1]
        first += [outline.begins, 0, *0 * outline.caps, *outline.holds[:, 2:].ravel()]
        stack = np.empty((2 * nodes * nodes * (len(outline.breaks) + 1), len(first)), np.int64)
        stack[0], width = first, listing.NOTED + len(first) - CLOCK
        places = 2 ** min(14 if wants_orders else 20, stops.bit_count() + 6)
        return Listing(
            np.append(gains, [0] * 3),
            tolls,
            *self._ties(conditions),
            deadlines=self._deadlines,
            threshold=min(max(threshold, -_FARTHEST), _FARTHEST),
            wants_orders=wants_orders,
            stack=stack,
            counts=(np.arange(listing.COUNTS) == NOTES).astype(np.int64),
            latest=np.zeros(places, np.int32),
            notes=np.empty((min(2 * places, _MOST_NOTED // width), width), np.int64),
            results=np.empty((_LISTED_AT_ONCE, 2), np.int64),
            orders=np.empty((_LISTED_AT_ONCE, 2 * nodes), np.int8),
        )

    def _run(self, outlook: Outlook, task: Listing) -> Iterator[None]:
        """It pauses for each batch of results. Notes only save time, so they go when full."""
        counts = task.counts
        while counts[TOP] >= 0:
            counts[STEPS] = counts[LISTED] = 0
            listing.list_routes(self._outline, outlook, task, _STEPS_AT_ONCE)
            self._work.spend(_STEPS_PER_SEARCH + int(counts[STEPS]))
            if counts[NOTES] == len(task.notes):
                task.latest[:], counts[NOTES] = 0, 1
            yield


def _bits(flags: Flags) -> int:
    return sum(1 << stop for stop in np.flatnonzero(flags).tolist())
