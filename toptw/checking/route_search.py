"""Runs the labelling passes that a leaf's hints name, over the routes of one vehicle type.

Each pass gives completion bounds to the next, which runs the other way; the first runs backward.
Hints decide only whether a search succeeds, and how fast.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.checking import labelling
from toptw.checking.guards import Work, require
from toptw.checking.labelling import (
    BREAKS_LEFT,
    BUCKETS,
    BUSY,
    CLOCK,
    EARLY,
    HAS_EXCEEDED,
    HUGE,
    LOADS,
    NODE,
    VALUE,
    CompletionBounds,
    Groups,
    LabelStore,
    PassSearch,
    Resources,
    Roads,
)
from toptw.checking.vehicle_model import VehicleModel
from toptw.model.arrays import Flags, Ints
from toptw.plans.certificate import (
    MAX_REMEMBERED,
    WORK,
    CapPenalty,
    LabellingPass,
    PricingHints,
    Site,
    SubsetRowCut,
)

_MOST_STOPS = 4096  # with more, sums of gains could overflow
_MOST_NUMBERS = 2**27  # in one table of labels
_SHELVES = 16
_BITS_OF_BYTES = np.arange(256) >> np.arange(8)[:, None] & 1
_STEPS_PER_PASS, _STEPS_PER_ARC = 50_000, 300


class RouteFamily(NamedTuple):
    """The routes to search, and what they net before their fixed cost."""

    vehicle: VehicleModel
    usable: Flags  # [stop]
    arcs: Sequence[tuple[int, int, bool]]  # two stops, and whether one follows the other
    reduced_profits: Sequence[int]
    cuts: Sequence[SubsetRowCut] = ()
    priced_caps: Sequence[CapPenalty] = ()  # which are charged for, and credited as a whole


class RouteList(NamedTuple):
    """Sets of stops, each with the least that a route over them pays for its travel."""

    sets: NDArray[np.uint8]  # bit s % 8 of byte s // 8 says whether the route serves stop s
    costs: Ints

    def where(self, is_kept: Flags) -> "RouteList":
        return RouteList(self.sets[is_kept], self.costs[is_kept])

    def visits(self, stops: Sequence[int]) -> Ints:
        """How many of these few stops each route serves."""
        return np.sum([self.sets[:, stop // 8] >> stop % 8 & 1 for stop in stops], 0, np.uint8)

    def totals(self, amounts: Ints | Flags) -> Ints:
        """Each route's sum over its stops."""
        padded = np.append(amounts, [0] * (-len(amounts) % 8)).astype(np.int64)
        sums = np.zeros(len(self.sets), dtype=np.int64)
        labelling.add_bytes(self.sets, padded.reshape(-1, 8) @ _BITS_OF_BYTES, sums)
        return sums

    def cuts_paid(self, cuts: Sequence[SubsetRowCut]) -> Ints:
        paid = np.zeros_like(self.costs)
        for cut in cuts:
            paid[self.visits(cut.stops) >= 2] += cut.dual
        return paid


class RouteSearch:
    def __init__(
        self,
        stop_count: int,
        ng_memory: Sequence[tuple[int, int]],
        work: Work,
        sites: Sequence[Site] = (),
    ) -> None:
        self._groups = _groups_of(sites, stop_count + 1)
        self._nodes, self._pairs, self._work = stop_count + 1, ng_memory, work
        self._room = 2**16  # for labels
        self._keys = np.random.default_rng(1).integers(2**62, size=self._nodes)
        self._memory = lru_cache(2 + 2**22 // self._nodes**2)(self._memory_of_length)

    def has_none_above(self, threshold: int, routes: RouteFamily, hints: PricingHints) -> bool:
        """True only if no route nets more than `threshold`."""
        passes = self._passes(threshold, routes, hints)
        return any(not labels.counts[HAS_EXCEEDED] for labels in self._run(passes, hints.passes))

    def list_above(self, threshold: int, routes: RouteFamily, hints: PricingHints) -> RouteList:
        """The stops of every route that nets more than `threshold`."""
        require(not routes.priced_caps, "an enumeration has no dual values for caps")
        passes = self._passes(threshold, routes, hints)
        for _ in self._run(passes, hints.passes):
            pass
        caps = [cap for last in hints.passes[-1:] for cap in last.caps]
        caps += (penalty.cap for penalty in hints.penalties)  # so that values are true nets
        search, resources, starts = passes.prepare(passes.is_backward, caps, self._memory(0))
        search = search._replace(cuts_kept=np.full(self._nodes, -1))
        labels = self._label(search, resources, starts, is_enumeration=True)
        made = labels.made[: labels.counts[labelling.MADE]]
        at = np.flatnonzero(made[:, NODE] == self._nodes - 1)[len(starts) :]
        found = RouteList(labels.stops[at], made[at, VALUE])
        collected = found.totals(search.gains) - found.cuts_paid(routes.cuts)
        return found._replace(costs=collected - made[at, VALUE])

    def _passes(self, threshold: int, routes: RouteFamily, hints: PricingHints) -> "_PassSequence":
        require(self._nodes <= _MOST_STOPS + 1, f"routes are searched up to {_MOST_STOPS} stops")
        return _PassSequence(threshold, routes, hints, self._groups, self._work)

    def _run(self, passes: "_PassSequence", steps: Sequence[LabellingPass]) -> Iterator[LabelStore]:
        for length, caps, halfway in steps:
            prepare = partial(passes.prepare, caps=caps, memory=self._memory(length))
            if halfway is None:
                search, resources, starts = prepare(passes.is_backward)
                labels = self._label(search, resources, starts)
                passes.take_bounds_from(search)
            else:
                first_half = self._label(*prepare(True, halfway=halfway))
                labels = self._label(*prepare(False, halfway=halfway), first_half)
            yield labels

    def _label(
        self,
        search: PassSearch,
        resources: Resources | None,
        starts: Ints,
        first_half: LabelStore | None = None,
        is_enumeration: bool = False,
    ) -> LabelStore:
        """It begins again with more room whenever the labels fill what they have."""
        columns, nodes, most = starts.shape[1], self._nodes, _MOST_NUMBERS // starts.shape[1]
        shelves = resources.caps[resources.shelved] // resources.shelf_width + 1 if resources else 1
        while True:
            self._room = min(self._room, most)
            positions = 64 + self._room // nodes // min(shelves, 4)
            paths = self._room * is_enumeration
            labels = LabelStore(
                made=np.empty((self._room, columns), dtype=np.int64),
                heap=np.empty((self._room, 2), dtype=np.int64),
                shelves=np.empty((nodes, shelves, positions, labelling.SHELF_COLUMNS), np.int64),
                sizes=np.zeros((nodes, shelves), dtype=np.int64),
                counts=np.zeros(labelling.COUNTS, dtype=np.int64),
                scratch=np.zeros((3, columns), dtype=np.int64),
                remembered=np.zeros(MAX_REMEMBERED + 2 + nodes, dtype=np.int64),
                is_enumeration=is_enumeration,
                stops=np.zeros((paths, (nodes + 6) // 8), dtype=np.uint8),
                keys=self._keys,
                table=np.zeros(2 * paths, dtype=np.int32),
            )
            bounds = search.bounds._replace(needed=search.bounds.needed.copy())  # which it raises
            own = search._replace(bounds=bounds)
            labelling.label_routes(own, resources, starts, labels, first_half or labels)
            self._work.spend(0)  # which rejects, if the kernel has ended for want of work
            if not labels.counts[labelling.IS_FULL]:
                return labels
            self._work.spend(self._room)
            require(self._room < most, "its hints do not make the search for routes small enough")
            self._room *= 16 if is_enumeration else 4

    def _memory_of_length(self, length: int) -> tuple[Ints, Ints]:
        """Each stop's bit in the memory at each holder, and the stop that each bit stands for."""
        nodes, pairs = self._nodes, self._pairs[:length]
        self._work.spend(500 * len(pairs))
        bit = np.zeros((nodes, nodes), dtype=np.int64)
        members, sizes = np.zeros((nodes, MAX_REMEMBERED), dtype=np.int64), [0] * nodes
        for holder, stop in pairs:
            is_known = 0 <= holder < nodes - 1 and 0 <= stop < nodes - 1
            require(
                is_known and sizes[holder] < MAX_REMEMBERED,
                "its ng-memory names an unknown stop, or too many",
            )
            is_apart = self._groups.of_node[stop] != self._groups.of_node[holder]
            bit[stop, holder], members[holder, sizes[holder]] = int(is_apart) << sizes[holder], stop
            sizes[holder] += 1
        return bit, members


class _PassSequence:
    """What the passes over one family of routes have in common, and their completion bounds."""

    def __init__(
        self, threshold: int, routes: RouteFamily, hints: PricingHints, groups: Groups, work: Work
    ) -> None:
        backward = groups._replace(passed=groups.passed_by, passed_by=groups.passed)
        self._groups = {False: groups, True: backward}
        self._routes, self._hints, self._work = routes, hints, work
        self._vehicle = vehicle = routes.vehicle
        self._nodes = nodes = len(routes.usable) + 1
        # Two halves together are worth more than the lower end of this range.
        self._threshold = min(max(threshold - vehicle.credit(routes.priced_caps), -3 * HUGE), HUGE)
        self._rows = nodes * (len(vehicle.breaks) + 1)
        self._needed = dict.fromkeys((False, True), np.full((self._rows, BUCKETS), -5 * HUGE))
        self.is_backward = True
        """Whether the next pass that goes the whole way is."""

        work.spend(_STEPS_PER_ARC * len(routes.arcs))
        self._is_open = np.ones((nodes, nodes), dtype=np.bool_)
        closed = np.flatnonzero(~routes.usable)
        self._is_open[closed, :] = self._is_open[:, closed] = False
        for stop, successor, yes in routes.arcs:
            was_open = self._is_open[stop, successor]
            if yes:
                self._is_open[stop, :] = self._is_open[:, successor] = False
            self._is_open[stop, successor] = was_open and yes

        self._cuts_at, self._cuts_kept = np.zeros((2, nodes), dtype=np.int64)
        duals = np.zeros(64, dtype=np.int64)
        for bit, cut in enumerate(routes.cuts):
            self._cuts_at[list(cut.stops)] |= 1 << bit
            self._cuts_kept[[*cut.stops, *cut.memory]] |= 1 << bit
            duals[bit] = cut.dual
        self._cut_duals = duals.reshape(8, 8) @ _BITS_OF_BYTES
        gains = vehicle.gains(routes.reduced_profits, routes.priced_caps)
        self._ceiling = int(np.maximum(gains, 0).sum() + duals.sum())

    def prepare(
        self,
        is_backward: bool,
        caps: Sequence[int],
        memory: tuple[Ints, Ints],
        halfway: int | None = None,
    ) -> tuple[PassSearch, Resources | None, Ints]:
        """The arguments of a kernel. A cap with a penalty is charged for unless it is heeded."""
        vehicle, routes, hints = self._vehicle, self._routes, self._hints
        self._work.spend(_STEPS_PER_PASS + 4 * (self._nodes**2 + self._rows * BUCKETS))
        heeded = {*caps} | ({hints.critical} if hints.critical is not None else set())
        unheeded = [penalty for penalty in hints.penalties if penalty.cap not in heeded]
        charged, resources = [*routes.priced_caps, *unheeded], None
        roads, opposite = vehicle.roads(is_backward), vehicle.roads(not is_backward)
        origin, opposite_origin = _opens(roads), _opens(opposite)
        width = (roads.closes - origin) // BUCKETS + 1
        has_arcs = any(cut.arcs for cut in routes.cuts)
        if vehicle.has_rules or heeded or charged or has_arcs or halfway is not None:
            resources = self._resources(is_backward, heeded, charged, halfway)
            if resources.critical != CLOCK:
                origin = opposite_origin = np.zeros_like(origin)
                width = np.full_like(width, resources.caps[resources.critical] // BUCKETS + 1)
        best = np.full((self._rows, BUCKETS), -3 * HUGE)
        search = PassSearch(
            roads=roads,
            is_open=self._is_open.T.copy() if is_backward else self._is_open,
            gains=vehicle.gains(routes.reduced_profits, charged),
            ceiling=self._ceiling,
            threshold=self._threshold - vehicle.credit(unheeded),
            bounds=CompletionBounds(
                self._needed[is_backward], origin, width, best, opposite_origin
            ),
            bit=memory[0],
            members=memory[1],
            groups=self._groups[is_backward],
            cuts_at=self._cuts_at,
            cuts_kept=self._cuts_kept,
            cut_duals=self._cut_duals,
            halt=self._work.halt,
            work=self._work.left,
        )
        if resources is None:
            return search, None, np.array([[self._nodes - 1, 0, 0, 0, origin[-1]]])
        return search, resources, _starts(roads, resources.caps, resources.is_timed)

    def take_bounds_from(self, search: PassSearch) -> None:
        """A path fits those of the opposite labels that fit its bucket or a later one, and that
        have taken the breaks that it has left."""
        best = np.maximum.accumulate(search.bounds.best[:, ::-1], axis=1)[:, ::-1]
        by_breaks = np.maximum.accumulate(best.reshape(-1, self._nodes, BUCKETS))
        best = by_breaks[::-1].reshape(-1, BUCKETS)
        self.is_backward = not self.is_backward
        credit = self._vehicle.credit(self._hints.penalties)
        self._needed[self.is_backward] = np.ascontiguousarray(self._threshold - credit - best)

    def _resources(
        self,
        is_backward: bool,
        heeded: set[int],
        charged: Sequence[CapPenalty],
        halfway: int | None,
    ) -> Resources:
        """To heed WORK is to heed the duration. It needs a column only to bear a penalty."""
        vehicle, hints = self._vehicle, self._hints
        penalties = {penalty.cap: penalty for penalty in hints.penalties}
        loads = sorted(cap for cap in heeded if cap != WORK or cap in penalties)
        is_timed = WORK in heeded and (vehicle.has_max_duration or hints.critical == WORK)
        longest = vehicle.longest * is_timed
        caps = np.array(
            [0] * CLOCK + [0, len(vehicle.breaks), longest, longest, *vehicle.caps[loads]]
        )
        per_travel, penalty, grain = np.zeros((3, len(caps)), dtype=np.int64)
        per_travel[CLOCK], per_travel[BUSY] = 1, is_timed
        per_travel[LOADS:] = vehicle.per_travel[loads]
        uses = np.zeros((len(vehicle.uses), len(caps)), dtype=np.int64)
        uses[:, LOADS:] = vehicle.uses[:, loads]
        columns = {cap: LOADS + at for at, cap in enumerate(loads)}
        for cap in columns.keys() & penalties.keys():
            _, penalty[columns[cap]], grain[columns[cap]] = penalties[cap]
        critical = CLOCK if hints.critical is None else (columns | {WORK: BUSY})[hints.critical]
        shelved = max({BUSY, *columns.values()} - {critical}, default=BUSY)
        if halfway is not None and is_backward:
            halfway = int(caps[critical]) - halfway
        charges, cuts_along = vehicle.leg_charges(charged), self._cuts_along
        return Resources(
            charges=charges.T.copy() if is_backward else charges,
            cuts_along=cuts_along.T.copy() if is_backward else cuts_along,
            is_timed=is_timed,
            caps=caps,
            per_travel=per_travel,
            penalty=penalty,
            grain=grain,
            uses=uses,
            critical=critical,
            shelved=shelved,
            shelf_width=int(caps[shelved]) // _SHELVES + 1,
            homes=_starts(vehicle.roads(not is_backward), caps, is_timed),
            halfway=halfway or 0,
            is_first_half=halfway is not None and is_backward,
            is_second_half=halfway is not None and not is_backward,
        )

    @cached_property
    def _cuts_along(self) -> Ints:
        along = np.zeros((self._nodes, self._nodes), dtype=np.int64)
        for bit, cut in enumerate(self._routes.cuts):
            along[list(cut.arcs[::2]), list(cut.arcs[1::2])] |= 1 << bit
        return along


def _groups_of(sites: Sequence[Site], nodes: int) -> Groups:
    """A site that is visited once is a group, and so is each row of any other."""
    of_node, stops = np.arange(nodes), list[int]()
    passed, passed_by = np.zeros((2, nodes, 2), dtype=np.int64)
    for rows, once in sites:
        for group in [[stop for row in rows for stop in row]] if once else rows:
            first, last = len(stops), len(stops) + len(group)
            for stop in group:
                passed[stop] = first, last if once else len(stops)
                passed_by[stop] = first if once else len(stops), last
                of_node[stop] = group[0]
                stops.append(stop)
    return Groups(of_node, np.array(stops, dtype=np.int64), passed, passed_by)


def _opens(roads: Roads) -> Ints:
    return roads.windows[roads.first_window[:-1], 0]


def _starts(roads: Roads, caps: Ints, is_timed: bool) -> Ints:
    """A label at the depot for each number of breaks that lie outside the route."""
    begins, ends = roads.windows[-1].tolist()
    times = [begins, *(max(begins, opens + takes) for opens, _, takes in roads.breaks.tolist())]
    starts = np.zeros((len(times), len(caps)), dtype=np.int64)
    starts[:, NODE], starts[:, CLOCK] = len(roads.legs) - 1, times
    starts[:, BREAKS_LEFT] = np.arange(len(times))[::-1]
    if is_timed:  # nothing is gained by leaving later than this
        starts[:, EARLY] = -np.maximum(times, ends - caps[BUSY])
    return starts
