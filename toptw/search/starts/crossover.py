"""Crossovers: part of a guide takes the place of its counterpart in a solution."""

import numpy as np

from toptw.jit import inlined, inner, seldom_kernel
from toptw.model.arrays import Indices
from toptw.model.rules.clock import LATE
from toptw.plans.solution import FlatPlan, Solution, flat_plan
from toptw.search.rng import Rng, below, shuffle, uniform
from toptw.search.route.data import ProblemData, leg
from toptw.search.route.editing import drop_orphans
from toptw.search.route.proposal import (
    Proposal,
    add,
    add_segment,
    add_tail,
    begin,
    close_up,
    commit,
    stays,
)
from toptw.search.route.routes import UNVISITED, Routes, last_to_leave_by

_SLICE_SHARE = 0.5
_LEAST_SLICE, _MOST_SLICE = 0.2, 0.6


@seldom_kernel
def route_crossover(
    data: ProblemData, routes: Routes, guide: Routes, order: Indices, proposal: Proposal, rng: Rng
) -> None:
    """Take whole routes of the aligned guide, or what they do in one slice of time.

    `order` is scratch space that holds each route's number once. Stops that end up doubled or
    late are dropped.
    """
    count = len(routes.totals)
    shuffle(rng, order, count)
    if count > 1 and uniform(rng) > _SLICE_SHARE:
        for route in order[: 1 + below(rng, count // 2)]:
            _transplant(data, routes, guide, proposal, route, route, -1, LATE)
    else:
        begins, ends = _random_slice(guide, rng)
        for source in order[: 1 + below(rng, count)]:
            target = _nearest_route(data, routes, guide, source, begins, ends)
            _transplant(data, routes, guide, proposal, source, target, begins, ends)
    drop_orphans(data.full, data, routes, None)


@inlined
def _random_slice(guide: Routes, rng: Rng) -> tuple[int, int]:
    earliest, latest = LATE, 0
    for route in range(len(guide.totals)):
        if guide.totals[route].length:
            earliest = min(earliest, guide.visits[route, 1].departs)
            latest = max(latest, guide.visits[route, guide.totals[route].length].departs)
    day = max(0, latest - earliest)
    length = day * (_LEAST_SLICE + (_MOST_SLICE - _LEAST_SLICE) * uniform(rng))
    middle = earliest + day * uniform(rng)
    return int(middle - length / 2), int(middle + length / 2)


@inlined
def _nearest_route(
    data: ProblemData, routes: Routes, guide: Routes, source: int, begins: int, ends: int
) -> int:
    """The route of the same type with the shortest legs into and out of the guide's slice."""
    first = guide.visits[source, last_to_leave_by(guide, source, begins) + 1].node
    last = guide.visits[source, last_to_leave_by(guide, source, ends)].node
    best, least = source, 2 * LATE
    for route in range(len(routes.totals)):
        before = routes.visits[route, last_to_leave_by(routes, route, begins)].node
        after = routes.visits[route, last_to_leave_by(routes, route, ends) + 1].node
        legs = leg(data, route, before, first) + leg(data, route, last, after)
        if legs < least and data.vehicles[route].vehicle_type == data.vehicles[source].vehicle_type:
            best, least = route, legs
    return best


@inner
def _transplant(
    data: ProblemData,
    routes: Routes,
    guide: Routes,
    proposal: Proposal,
    source: int,
    target: int,
    begins: int,
    ends: int,
) -> None:
    first, last = last_to_leave_by(guide, source, begins) + 1, last_to_leave_by(guide, source, ends)
    for position in range(first, last + 1):
        routes.places[guide.visits[source, position].node].route = UNVISITED
    for route in range(len(routes.totals)):
        if route != target:
            close_up(data, routes, proposal, route)
    begin(proposal, target)
    for position in range(1, last_to_leave_by(routes, target, begins) + 1):
        if stays(routes, target, position):
            add(proposal, routes.visits[target, position].node)
    add_segment(proposal, guide, source, first, last)
    add_tail(proposal, routes, target, last_to_leave_by(routes, target, ends) + 1)
    commit(data, routes, proposal)


def area_crossover(data: ProblemData, origin: Solution, guide: Solution, area: Indices) -> FlatPlan:
    """Within an area, a solution takes over what the guide does there.

    Each string of the guide goes where it adds the least travel. Routes may then overrun.
    """
    is_inside = np.zeros(len(data.travel), bool)
    is_inside[area] = True
    ends = zip(data.vehicles["start"], origin.plan(), data.vehicles["end"], strict=True)
    nodes = np.concatenate([[start, *route, end] for start, route, end in ends])
    route_of = np.repeat(np.arange(len(data.vehicles)), np.diff(origin.flat.offsets) + 2)
    nodes, route_of = nodes[~is_inside[nodes]], route_of[~is_inside[nodes]]
    for string in sorted(_strings(guide, is_inside), key=len, reverse=True):
        tips, before, after = string[[0, -1]], nodes[:-1], nodes[1:]
        added = data.travel[tips[:, None], before] + data.travel[tips[::-1, None], after]
        added = np.where(route_of[:-1] == route_of[1:], added - data.travel[before, after], np.inf)
        is_reversed, gap = divmod(int(added.argmin()), len(before))
        nodes = np.insert(nodes, gap + 1, string[::-1] if is_reversed else string)
        route_of = np.insert(route_of, gap + 1, np.full(len(string), route_of[gap]))
    return flat_plan([nodes[route_of == own][1:-1].tolist() for own in range(len(data.vehicles))])


def _strings(solution: Solution, is_inside: np.ndarray) -> list[Indices]:
    visited = solution.visited
    cuts = np.union1d(np.flatnonzero(np.diff(is_inside[visited])) + 1, solution.flat.offsets)
    return [own for own in np.split(visited, cuts) if len(own) and is_inside[own[0]]]
