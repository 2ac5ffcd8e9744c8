"""The arcs, the windows and the incompatible stops of one vehicle type, for the arc-flow model."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import NamedTuple

import networkx
import numpy as np
from numpy.typing import NDArray

from toptw.model.arrays import Ints
from toptw.model.problem import Problem
from toptw.model.rules.full import OPENS, Terms
from toptw.ticks import NO_ROAD

_CLIQUES_SEEN = 2000


class Arc(NamedTuple):
    """From one visit to the next. With two `legs`, a reload lies between them."""

    tail: int
    head: int
    legs: tuple[int, ...]
    duration: int  # from the start at the tail to the arrival at the head, without any setup
    distance: int

    @property
    def reloads(self) -> bool:
        return len(self.legs) > 1

    @property
    def sets_up(self) -> bool:
        return self.legs[-1] > 0


class Window(NamedTuple):
    """For the start of a visit, which is late after `due`."""

    opens: int
    closes: int
    due: int
    is_with_setup: bool = False  # if such a visit has windows of its own


@dataclass(frozen=True)
class ArcGraph:
    """Nodes are the stops, then the depot. Times count from the start of the earliest shift."""

    service: list[int]  # [node]
    windows: list[list[Window]]  # [stop], cut to what a route can use
    shift: Window  # which is due before any overtime
    arcs: list[Arc]
    clashing: NDArray[np.bool_]  # [stop, stop], whether no route serves both
    breaks: list[tuple[int, int, int]]  # when each opens and closes, and how long it lasts
    longest: int | None  # the cap on a route's duration with overtime, if that can bind
    terms: Terms | None  # under the full rules

    @property
    def breaks_float(self) -> bool:
        """Whether their windows count from leaving."""
        return bool(self.terms and self.terms.breaks_float)

    def cliques(self, larger_than: int, most: int) -> list[list[int]]:
        """Large sets of stops of which no route serves two."""
        found = islice(
            networkx.find_cliques(networkx.from_numpy_array(self.clashing)), _CLIQUES_SEEN
        )
        large = (sorted(clique) for clique in found if len(clique) > larger_than)
        return sorted(large, key=len, reverse=True)[:most]


def arc_graph(problem: Problem, vehicle_type: int) -> ArcGraph:
    depot, origin = problem.stop_count, int(problem.shift_start.min())
    rules, full = problem.rules, problem.full
    terms = full.terms[vehicle_type] if full else None
    service = [*(full.services[vehicle_type] if full else problem.service).tolist(), 0]
    breaks = [tuple(one) for one in rules.breaks[vehicle_type]] if rules else []
    if full and terms:
        breaks = full.breaks[terms.first_break : terms.end_break].tolist()
    arcs = list(_arcs(problem, vehicle_type, service))
    begins = problem.shift_start.item(vehicle_type)
    ends = min(problem.shift_end.item(vehicle_type), _last_of_use(problem, begins, arcs, breaks))

    quickest, windows = _quickest(problem, vehicle_type), []
    for stop in range(depot):
        first, last = begins + quickest.item(depot, stop), ends - quickest.item(stop, depot)
        cut = (
            Window(max(a, first) - origin, min(b, last) - origin, due - origin, is_with_setup)
            for a, b, due, is_with_setup in _windows(problem, vehicle_type, stop)
        )
        windows.append([one for one in cut if one.opens <= one.closes])
    shift = Window(begins - origin, ends - origin, (terms.due if terms else ends) - origin)

    earliest = [min((one.opens for one in own), default=NO_ROAD) for own in (*windows, [shift])]
    latest = [max((one.closes for one in own), default=-1) for own in (*windows, [shift])]
    can_precede = (np.array(earliest)[:, None] + quickest <= latest)[:depot, :depot]
    is_open = np.array([bool(own) for own in windows], bool)
    clashing = ~(can_precede | can_precede.T) & np.outer(is_open, is_open)
    np.fill_diagonal(clashing, False)
    since = 0 if terms and terms.breaks_float else origin
    longest = rules.max_duration.item(vehicle_type) if rules else ends
    return ArcGraph(
        service=service,
        windows=windows,
        shift=shift,
        arcs=[arc for arc in arcs if earliest[arc.tail] + arc.duration <= latest[arc.head]],
        clashing=clashing,
        breaks=[(opens - since, closes - since, duration) for opens, closes, duration in breaks],
        longest=longest if longest < ends - begins else None,
        terms=terms,
    )


def _arcs(problem: Problem, vehicle_type: int, service: list[int]) -> Iterator[Arc]:
    depot, full = problem.stop_count, problem.full
    terms = full.terms[vehicle_type] if full else None
    travel = full.travels[terms.profile] if full and terms else problem.travel_of(vehicle_type)
    distances = full.distances[terms.profile] if full and terms and len(full.distances) else None
    for tail, origin in enumerate([*range(depot), problem.start.item(vehicle_type)]):
        for head, target in enumerate([*range(depot), problem.end.item(vehicle_type)]):
            ways: list[tuple[list[int], int]] = [([origin, target], 0)] * (tail != head)
            if ways and terms and terms.most_reloads and depot not in (tail, head):
                ways.append(([origin, terms.reload_depot, target], terms.reload_duration))
            for way, stays in ways:
                legs = tuple(travel.item(leg) for leg in pairwise(way))
                distance = 0 if distances is None else sum(map(distances.item, pairwise(way)))
                if max(legs) < NO_ROAD:
                    yield Arc(tail, head, legs, service[tail] + sum(legs) + stays, distance)


def _windows(problem: Problem, vehicle_type: int, stop: int) -> Iterator[Window]:
    if not (full := problem.full):
        yield from (Window(a, b, b) for a, b in problem.windows(vehicle_type, stop))
        return
    entry = vehicle_type * problem.stop_count + stop
    for kind, index in enumerate(full.window_index if full.setups[stop] else full.window_index[:1]):
        for opens, closes, due in full.windows[index[entry] : index[entry + 1]].tolist():
            yield Window(opens, closes, due, bool(kind))


def _quickest(problem: Problem, vehicle_type: int) -> Ints:
    """Travel need not be metric, so only shortest paths say how soon a stop can follow another."""
    depot = problem.stop_count
    tails, heads = ([*range(depot), at[vehicle_type]] for at in (problem.start, problem.end))
    quickest = problem.travel_of(vehicle_type)[np.ix_(tails, heads)]
    quickest += np.append(problem.service, 0)[:, None]
    np.fill_diagonal(quickest, NO_ROAD)
    for via in range(depot):
        np.minimum(quickest, quickest[:, via, None] + quickest[via], out=quickest)
    return quickest


def _last_of_use(
    problem: Problem, begins: int, arcs: list[Arc], breaks: list[tuple[int, ...]]
) -> int:
    """A route that never dawdles is over by then, which matters for a shift without an end."""
    longest: dict[int, int] = {}
    for arc in arcs:
        longest[arc.tail] = max(longest.get(arc.tail, 0), arc.duration)
    full = problem.full
    all_open = int((full.windows[:, OPENS] if full else problem.window_opens).max(initial=begins))
    rests = sum(duration for *_, duration in breaks) + max((one[0] for one in breaks), default=0)
    return all_open + sum(longest.values()) + rests + (sum(full.setups.tolist()) if full else 0)
