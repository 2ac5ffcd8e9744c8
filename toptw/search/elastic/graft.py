"""Relinking by place: within an area, a solution takes over what a guide does there."""

import numpy as np

from toptw.model.arrays import Indices
from toptw.plans.solution import FlatPlan, Solution, flat_plan
from toptw.search.route.data import ProblemData


def graft(data: ProblemData, origin: Solution, guide: Solution, area: Indices) -> FlatPlan:
    """Each string of the guide goes where it adds the least travel. Routes may then overrun."""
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
