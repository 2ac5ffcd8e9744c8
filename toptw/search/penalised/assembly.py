"""Edge assembly crossover (Nagata and Kobayashi), for routes that leave stops out.

A plan is a graph in which every stop has two edges: a stop that is left out has a loop. Each start
and end of a route is a vertex with one edge. The edges that only one of two parents has fall into
cycles that alternate between the parents. A child is the origin with the guide's edges in one such
cycle, so it may take over a shortcut, a stop or a whole area.
"""

from typing import NamedTuple

import numpy as np

from toptw.jit import bundle, inlined, inner
from toptw.model.arrays import Indices
from toptw.plans.solution import FlatPlan
from toptw.search.arrays import unsigned, wide
from toptw.search.penalised.tours import Tours, link, replace_between
from toptw.search.rng import Rng, below
from toptw.search.route.data import ProblemData

_ORIGIN, _GUIDE, _CHILD = range(3)
_NONE = -1
_LOOSE, _ON_A_ROUTE, _IN_THE_RING = range(3)
_FEWEST_NEIGHBOURS = 8


@bundle
class Assembly(NamedTuple):
    """The vertices are the stops, then the start of each route, and then the end of each."""

    nodes: Indices  # [vertex]
    edges: Indices  # [plan, vertex, side]; a depot's edge is on side 1
    unshared: Indices  # [parent, vertex, side]: the edges that are in no cycle yet
    walk: Indices
    met_at: Indices  # [parent, vertex]: the step of the walk that leaves it by that parent's edge
    cycles: FlatPlan  # the first edge of each is the origin's
    chosen: Indices  # some of the cycles
    marks: Indices  # [vertex]


def new_assembly(data: ProblemData) -> Assembly:
    stops, vehicles = np.arange(data.stops.shape[1]), data.vehicles
    nodes = np.concatenate([stops, vehicles["start"], vehicles["end"]]).astype(np.int32)
    count = len(nodes)
    return Assembly(
        nodes=nodes,
        edges=np.zeros((3, count, 2), np.int32),
        unshared=np.zeros((2, count, 2), np.int32),
        walk=np.zeros(2 * count + 1, np.int32),
        met_at=np.full((2, count), _NONE, np.int32),
        cycles=FlatPlan(np.zeros(2 * count, np.int32), np.zeros(count + 1, np.int32)),
        chosen=np.zeros(count, np.int32),
        marks=np.zeros(count, np.int32),
    )


@inner
def find_cycles(assembly: Assembly, origin: FlatPlan, guide: FlatPlan, rng: Rng) -> int:
    """Returns their number."""
    _set_edges(assembly, _ORIGIN, origin)
    _set_edges(assembly, _GUIDE, guide)
    _match_depots(assembly, len(assembly.nodes) - 2 * (len(origin.offsets) - 1))
    for vertex in range(len(assembly.nodes)):
        for parent in range(2):
            other = assembly.edges[1 - parent, vertex]
            for side in range(2):
                end = assembly.edges[parent, vertex, side]
                is_shared = (end == other[0]) | (end == other[1])
                assembly.unshared[parent, vertex, side] = _NONE if is_shared else end
    count = 0
    for vertex in range(len(assembly.nodes)):
        count = _walk_from(assembly, vertex, count, rng)
    return count


@inner
def _set_edges(assembly: Assembly, parent: int, plan: FlatPlan) -> None:
    edges, routes = assembly.edges[parent], len(plan.offsets) - 1
    for vertex in range(len(edges)):
        edges[vertex, 0] = edges[vertex, 1] = vertex
    for route in range(routes):
        here = start = len(edges) - 2 * routes + route
        for stop in plan.stops[plan.offsets[route] : plan.offsets[route + 1]]:
            edges[unsigned(here), 1], edges[unsigned(stop), 0] = stop, here
            here = stop
        end = start + routes
        edges[here, 1], edges[end, 1] = end, here
        edges[start, 0] = edges[end, 0] = _NONE


@inlined
def _match_depots(assembly: Assembly, first: int) -> None:
    """Swap the guide's depots until it shares all the edges at them that it can."""
    origin, guide = assembly.edges[_ORIGIN], assembly.edges[_GUIDE]
    for depot in range(first, len(origin)):
        wanted, held = origin[depot, 1], guide[depot, 1]
        if wanted == held or max(wanted, held) >= first:  # the latter is an empty route
            continue
        for other in range(first, len(origin)):
            if guide[other, 1] == wanted and origin[other, 1] != wanted:
                _redirect(guide, wanted, other, depot)
                _redirect(guide, held, depot, other)
                guide[depot, 1], guide[other, 1] = wanted, held
                break


@inlined
def _walk_from(assembly: Assembly, start: int, count: int, rng: Rng) -> int:
    """Along unshared edges of each parent in turn, cutting off every cycle that closes."""
    walk, met_at, cycles = assembly.walk, assembly.met_at, assembly.cycles
    steps, walk[0], met_at[_ORIGIN, start] = 0, start, 0
    ways_out = assembly.unshared[_ORIGIN, start]
    while steps or max(ways_out[0], ways_out[1]) != _NONE:
        edges, here, side = assembly.unshared[steps & 1], walk[steps], below(rng, 2)
        there = edges[here, side if edges[here, side] != _NONE else 1 - side]
        _redirect(edges, here, there, _NONE)
        _redirect(edges, there, here, _NONE)
        steps += 1
        walk[steps], earlier = there, met_at[steps & 1, there]
        if earlier == _NONE:
            met_at[steps & 1, there] = steps
            continue
        size = cycles.offsets[count]
        for step in range(earlier, steps):
            cycles.stops[size + step - earlier] = walk[step + (earlier & 1)]
            met_at[step & 1, walk[step]] = _NONE
        count += 1
        cycles.offsets[count] = size + steps - earlier
        steps = met_at[earlier & 1, there] = earlier
    met_at[_ORIGIN, start] = _NONE
    return count


@inlined
def change_by(tours: Tours, assembly: Assembly, number: int) -> tuple[int, int]:
    """What a cycle adds in worth and in time, before any ring is joined."""
    first, end = assembly.cycles.offsets[number], assembly.cycles.offsets[number + 1]
    cycle = assembly.cycles.stops[first:end]
    worth = time = 0
    for at in range(len(cycle)):
        one, other, sign = cycle[at - 1], cycle[at], 1 - 2 * (at & 1)
        if one == other:
            worth -= sign * tours.worth[one]
        else:
            time += sign * _time(tours, assembly, one, other)
    return worth, time


@inner
def assemble(
    tours: Tours, assembly: Assembly, neighbours: Indices, number: int, rate: float
) -> None:
    """Put the child of a cycle into `tours`. `rate` is the price of time."""
    first, end = assembly.cycles.offsets[number], assembly.cycles.offsets[number + 1]
    cycle = assembly.cycles.stops[first:end]
    edges, marks = assembly.edges[_CHILD], assembly.marks
    for vertex in range(len(edges)):
        edges[vertex, 0] = assembly.edges[_ORIGIN, vertex, 0]
        edges[vertex, 1] = assembly.edges[_ORIGIN, vertex, 1]
        marks[vertex] = _LOOSE
    for at in range(0, len(cycle), 2):
        _redirect(edges, cycle[at], cycle[at + 1], _NONE)
        _redirect(edges, cycle[at + 1], cycle[at], _NONE)
    for at in range(0, len(cycle), 2):
        _redirect(edges, cycle[at], _NONE, cycle[at - 1])
        _redirect(edges, cycle[at - 1], _NONE, cycle[at])
    for depot in range(len(neighbours), len(edges)):
        if marks[depot] == _LOOSE:
            _follow(assembly, depot, _ON_A_ROUTE)
    for vertex in cycle:
        while marks[vertex] == _LOOSE and edges[vertex, 0] != vertex:
            ring = assembly.walk[: _follow(assembly, vertex, _IN_THE_RING)]
            _join(tours, assembly, neighbours, ring, rate)
    _drive(tours, assembly, len(neighbours))


@inlined
def _drive(tours: Tours, assembly: Assembly, first: int) -> None:
    """The vehicles take the paths in turn, and each ends at its own depot."""
    route, marks = 0, assembly.marks
    for depot in range(first, len(marks)):
        if marks[depot] == _ON_A_ROUTE:
            count = _follow(assembly, depot, _LOOSE) - 2
            for number in range(count):
                tours.drafts[0, number] = assembly.walk[number + 1]
            replace_between(tours, route, 0, tours.totals[route].length + 1, 0, count)
            route += 1


@inner
def _follow(assembly: Assembly, first: int, mark: int) -> int:
    """Write a path or a ring of the child into the walk, and mark it. Returns its size."""
    edges, way = assembly.edges[_CHILD], assembly.walk
    count, here, last = 0, first, wide(edges[first, 0])
    while here != _NONE and (here != first or not count):
        way[unsigned(count)], assembly.marks[unsigned(here)] = here, mark
        count += 1
        last, here = here, edges[unsigned(here), 0] + edges[unsigned(here), 1] - last
    return count


@inner
def _join(
    tours: Tours, assembly: Assembly, neighbours: Indices, ring: Indices, rate: float
) -> None:
    """A ring that has no depot joins a path or ring nearby, or is dropped if that pays better."""
    edges, marks = assembly.edges[_CHILD], assembly.marks
    near, near_next, far, far_next = _best_joint(tours, assembly, neighbours, ring, rate)
    if near == _NONE:
        for stop in ring:
            edges[stop, 0] = edges[stop, 1] = stop
            marks[stop] = _LOOSE
        return
    _redirect(edges, near, near_next, far)
    _redirect(edges, near_next, near, far_next)
    _redirect(edges, far, far_next, near)
    _redirect(edges, far_next, far, near_next)
    for stop in ring:
        marks[stop] = marks[far]


@inlined
def _best_joint(
    tours: Tours, assembly: Assembly, neighbours: Indices, ring: Indices, rate: float
) -> tuple[int, int, int, int]:
    """An edge of the ring and one outside it, to be exchanged for two edges between them."""
    edges, marks = assembly.edges[_CHILD], assembly.marks
    least, best = 0.0, (_NONE, _NONE, _NONE, _NONE)
    for at in range(len(ring)):  # what dropping it would cost, in time
        least += tours.worth[ring[at]] / rate - link(tours, ring[at - 1], ring[at])
    for rank in range(neighbours.shape[1]):
        if rank >= _FEWEST_NEIGHBOURS and best[0] != _NONE:
            break
        for one in ring:
            other = neighbours[unsigned(one), rank]
            if marks[unsigned(other)] == _IN_THE_RING or edges[unsigned(other), 0] == other:
                continue
            for beside in edges[one]:
                opened = link(tours, one, other) - link(tours, one, beside)
                for beyond in edges[other]:
                    added = opened + _time(tours, assembly, beside, beyond)
                    added -= _time(tours, assembly, other, beyond)
                    if added < least:
                        least, best = added, (wide(one), wide(beside), wide(other), wide(beyond))
    return best


@inlined
def _time(tours: Tours, assembly: Assembly, one: int, other: int) -> int:
    return link(tours, assembly.nodes[unsigned(one)], assembly.nodes[unsigned(other)])


@inlined
def _redirect(edges: Indices, vertex: int, old: int, new: int) -> None:
    """Side 1 comes first, since side 0 of a depot must stay empty."""
    edges[unsigned(vertex), unsigned(edges[unsigned(vertex), 1] == old)] = new
