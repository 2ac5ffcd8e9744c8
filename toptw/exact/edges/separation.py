"""Finds cuts that a solution of the LP breaks: subtours by minimum cuts, blossoms by a heuristic.

Both follow Fischetti, Salazar González and Toth, "Solving the orienteering problem through
branch-and-cut" (1998).
"""

from typing import NamedTuple

import numpy as np

from toptw.exact.edges.cuts import Cut
from toptw.exact.edges.graph import TourGraph
from toptw.exact.edges.relaxation import Tour
from toptw.jit import bundle, inlined, kernel
from toptw.model.arrays import Flags, Floats, Ints

_TRACE = 1e-6
_LEAST_VIOLATION = 0.01
_NESTED = 2  # sets around one stop
_ANCHORS = 3  # cuts of one set
_MOST_SETS, _MOST_BLOSSOMS = 60, 15
_UNREACHED = -1


@bundle
class _Support(NamedTuple):
    """The legs in use, each as two arcs: 2k leads to its head, and 2k + 1 back to its tail."""

    head: Ints  # [arc]
    weight: Floats  # [arc]
    first: Ints  # [node], and one more, in `leaving`
    leaving: Ints  # the arcs by their tails


def broken_cuts(graph: TourGraph, tour: Tour) -> list[Cut]:
    separator = _Separator(graph, tour)
    return [*separator.pairs(), *separator.subtours(), *separator.blossoms()]


class _Separator:
    def __init__(self, graph: TourGraph, tour: Tour) -> None:
        self._graph, self._tour, self._nodes = graph, tour, graph.depot + 1
        self._visits = np.append(tour.visits, 1)
        used = np.flatnonzero(tour.weights > _TRACE)
        ends = np.sort([tour.tails[used], tour.heads[used]], axis=0)
        names, leg = np.unique(ends[0] * self._nodes + ends[1], return_inverse=True)
        self._lower, self._higher = np.divmod(names, self._nodes)
        self._weights = np.bincount(leg, tour.weights[used])
        # The LP would get round a cut by way of a stop that lies on the wrong side of it.
        visited = np.flatnonzero(self._visits > _TRACE)
        self._sides_with = visited[graph.travel[visited].argmin(axis=0)]
        self._sides_with[visited] = visited

    def pairs(self) -> list[Cut]:
        """A leg is used no more than either of its stops."""
        cuts, is_inner = [], self._higher < self._graph.depot
        for stops, others in ((self._lower, self._higher), (self._higher, self._lower)):
            is_broken = is_inner & (self._weights > self._visits[stops] + _LEAST_VIOLATION)
            for pair in np.column_stack([others, stops])[is_broken].tolist():
                inside = np.zeros(self._nodes, dtype=np.bool_)
                inside[pair] = True
                cuts.append(Cut(inside, pair, [], counts_crossings=False))
        return cuts

    def subtours(self) -> list[Cut]:
        """A route that visits a stop of a set crosses into the set, and out of it."""
        order = np.lexsort([-self._graph.scaled.profit, -self._tour.visits.round(3)])
        order = order[self._visits[order] > _LEAST_VIOLATION]
        needs, cuts = 2 * (self._visits - _LEAST_VIOLATION), []
        tails = np.column_stack([self._lower, self._higher]).ravel()
        support = _Support(
            head=np.column_stack([self._higher, self._lower]).ravel(),
            weight=np.repeat(self._weights, 2),
            first=np.append(0, np.bincount(tails, minlength=self._nodes).cumsum()),
            leaving=np.argsort(tails, kind="stable"),
        )
        sets = np.zeros((_MOST_SETS, self._nodes), dtype=np.bool_)
        is_sink = np.arange(self._nodes) == self._graph.depot
        room, (queue, came_by) = np.empty(len(tails)), np.empty((2, self._nodes), dtype=np.int64)
        sets = sets[: _find_subtours(support, order, needs, is_sink, room, queue, came_by, sets)]
        sets = sets[sets.sum(axis=1) > 2][:, self._sides_with]
        crossings = (sets[:, self._lower] ^ sets[:, self._higher]) @ self._weights
        for inside, crossing, is_large in zip(sets, crossings, self._are_large(sets), strict=True):
            stops = np.flatnonzero(inside).tolist()
            for anchor in order[inside[order] & (needs[order] > crossing)][:_ANCHORS].tolist():
                others = [stop for stop in stops if stop != anchor]
                cuts.append(Cut(inside, [anchor, *others], [], is_large))
        return cuts

    def blossoms(self) -> list[Cut]:
        """A route crosses a set's border an even number of times, so not on an odd set of legs."""
        lower, higher, weights = self._lower, self._higher, self._weights
        is_tooth = (weights > 0.5) & (higher < self._graph.depot)
        doubts = np.where(is_tooth, np.maximum(1 - weights, 0), weights)
        order = np.argsort(-doubts, kind="stable")[: np.count_nonzero(doubts > _TRACE)]
        sets = np.zeros((len(order), self._nodes), dtype=np.bool_)
        sets = sets[: _grow_sets(lower[order], higher[order], np.arange(self._nodes), sets)]
        crosses = sets[:, lower] ^ sets[:, higher]
        teeth, slack = crosses & is_tooth, (crosses * doubts).sum(axis=1)
        # Where the teeth are even, the leg that is nearest to a half changes sides.
        prices = np.where(crosses & (higher < self._graph.depot), np.abs(1 - 2 * weights), np.inf)
        even = np.flatnonzero(teeth.sum(axis=1) % 2 == 0)
        teeth[even, prices[even].argmin(axis=1)] ^= True
        slack[even] += prices[even].min(axis=1)
        slack[teeth.sum(axis=1) < 3] = np.inf
        best = np.argsort(slack, kind="stable")[:_MOST_BLOSSOMS]
        best = best[slack[best] < 1 - 2 * _LEAST_VIOLATION]
        sets, cuts = (sets[best] ^ sets[best, -1:])[:, self._sides_with], []
        for inside, own, is_large in zip(sets, teeth[best], self._are_large(sets), strict=True):
            ends = np.column_stack([lower[own], higher[own]]).ravel().tolist()
            cuts.append(Cut(inside, np.flatnonzero(inside).tolist(), ends, is_large))
        return cuts

    def _are_large(self, sets: Flags) -> list[bool]:
        """Whether a row has fewer entries if it counts the legs that cross."""
        leaves, enters = sets[:, self._tour.tails], sets[:, self._tour.heads]
        within = np.count_nonzero(leaves & enters, axis=1) + sets.sum(axis=1)
        are_large: list[bool] = (np.count_nonzero(leaves ^ enters, axis=1) < within).tolist()
        return are_large


@kernel
def _find_subtours(
    support: _Support,
    order: Ints,
    needs: Floats,
    is_sink: Flags,
    room: Floats,
    queue: Ints,
    came_by: Ints,
    sets: Flags,
) -> int:
    """Fills `sets` with some that keep a stop from sending its need to the depot, and counts them.

    The needs fall along the `order`. A set that holds an earlier stop has therefore been looked
    for already, so each stop joins the depot as a sink once it has had its turn.
    """
    found = 0
    for source in order:
        for arc in range(len(room)):
            room[arc] = support.weight[arc]
        left, enough = needs[source], min(found + _NESTED, len(sets))
        while left > 0 and found < enough:
            sink = _search(support, room, is_sink, source, queue, came_by)
            if sink != _UNREACHED:
                left -= _push(support, room, came_by, source, sink)
                continue
            for node in range(len(came_by)):
                sets[found, node] = came_by[node] != _UNREACHED
            is_alone = True
            for arc in range(len(room)):  # opened wide, so that the next set lies further out
                if sets[found, support.head[arc ^ 1]] and not sets[found, support.head[arc]]:
                    room[arc], is_alone = 2.0, False
            found += 1
            if is_alone:
                break
        is_sink[source] = True
    return found


@inlined
def _search(
    support: _Support, room: Floats, is_sink: Flags, source: int, queue: Ints, came_by: Ints
) -> int:
    """Breadth first along the arcs with room. Returns the first sink that it reaches."""
    for node in range(len(came_by)):
        came_by[node] = _UNREACHED
    queue[0], came_by[source] = source, 0
    done, queued = 0, 1
    while done < queued:
        node = queue[done]
        done += 1
        for at in range(support.first[node], support.first[node + 1]):
            arc = support.leaving[at]
            head = support.head[arc]
            if room[arc] > _TRACE and came_by[head] == _UNREACHED:
                came_by[head], queue[queued] = arc, head
                queued += 1
                if is_sink[head]:
                    return head
    return _UNREACHED


@inlined
def _push(support: _Support, room: Floats, came_by: Ints, source: int, sink: int) -> float:
    flow, node = 2.0, sink
    while node != source:
        flow, node = min(flow, room[came_by[node]]), support.head[came_by[node] ^ 1]
    node = sink
    while node != source:
        room[came_by[node]] -= flow
        room[came_by[node] ^ 1] += flow
        node = support.head[came_by[node] ^ 1]
    return flow


@kernel
def _grow_sets(lower: Ints, higher: Ints, group: Ints, sets: Flags) -> int:
    """Each that these legs join in turn, as in Kruskal's method. Returns their number."""
    found = 0
    for leg in range(len(lower)):
        kept, joined = group[lower[leg]], group[higher[leg]]
        if kept != joined:
            for node in range(len(group)):
                if group[node] == joined:
                    group[node] = kept
                sets[found, node] = group[node] == kept
            found += 1
    return found
