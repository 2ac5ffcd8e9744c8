"""Better reduced profits for a diagram's routes, from a smooth stand-in for the bound.

What the best route collects gives way to `temperature * log(sum(exp(collected / temperature)))`,
whose gradient is the mean number of visits to each stop. A quasi-Newton method makes those 1.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import exp, inf, log, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.exact.grid.diagram import SINK, SOURCE, Diagram
from toptw.exact.grid.samples import Sample
from toptw.exact.pricing.labelling import signed, unsigned
from toptw.exact.steps import Steps
from toptw.jit import bundle, inlined, inner, kernel
from toptw.model.arrays import Flags, Floats, Ints, ints

_REMEMBERED_STEPS = 6
_ENOUGH_DESCENT = 0.01
_LONGEST_STEP, _BACKTRACKING = 0.5, 0.3
_FLAT = 1e-9


class Flow(NamedTuple):
    """Over one diagram. The share of the routes that pass a node is `onward * arriving`."""

    onward: Floats
    arriving: Floats


class Point(NamedTuple):
    shift: Floats  # [stop], the change of its reduced profit, in temperatures
    value: float  # the smooth bound, in temperatures and up to a constant
    visits: Floats  # [stop], by the whole fleet
    flows: list[Flow]


class Mixture:
    """Each vehicle draws a route from its type's diagram, the more likely the more it collects."""

    def __init__(
        self, diagrams: Sequence[Diagram], fleet: Sequence[int], weights: list[Floats]
    ) -> None:
        self.diagrams, self.fleet, self.weights = diagrams, fleet, weights
        self.work = 10 + sum(len(own.edges) for own in diagrams) // 200

    def shifted(self, point: Point) -> "Mixture":
        """With the point's reduced profits as those of no shift."""
        factor = np.exp(np.append(point.shift, 0))
        edges = zip(self.diagrams, self.weights, strict=True)
        return Mixture(
            self.diagrams, self.fleet, [own * factor[drawn.edges["stop"]] for drawn, own in edges]
        )

    def slack_at(self, point: Point) -> float:
        """The mean slack of the routes, over the whole fleet."""
        factor, total = np.exp(np.append(point.shift, 0)), 0.0
        for drawn, weight, flow, count in zip(
            self.diagrams, self.weights, point.flows, self.fleet, strict=True
        ):
            edges = drawn.edges
            share = flow.arriving[edges["tail"]] * weight * factor[edges["stop"]]
            total += count * (share * flow.onward[edges["head"]] * edges["slack"]).sum()
        return total

    def sample(self, point: Point, vehicle_type: int, draws: Floats, bits: int) -> Sample:
        """Routes drawn at random; each takes two `draws` or fewer for a stop."""
        visited, depot = np.empty(len(draws), dtype=np.int64), len(point.shift)
        drawn, weight = self.diagrams[vehicle_type], self.weights[vehicle_type]
        factor, onward = np.exp(np.append(point.shift, 0)), point.flows[vehicle_type].onward
        visited = visited[: _draw_routes(drawn, weight, factor, onward, draws, visited)]
        stop, step = (drawn.nodes[name][visited].astype(np.int64) for name in ("stop", "step"))
        return Sample(
            np.where(visited == SINK, depot, stop), np.where(visited == SINK, 0, step << bits)
        )


@bundle
class _Diagrams(NamedTuple):
    """Those of a mixture, one after the other."""

    edges: NDArray[np.void]
    weight: Floats  # [edge]
    first_edge: Ints  # [diagram], and one more
    first_node: Ints
    fleet: Ints


@bundle
class _Points(NamedTuple):
    """Each array has two rows, which take turns at holding the best point and a trial."""

    shift: Floats
    visits: Floats
    onward: Floats
    arriving: Floats
    factor: Floats  # scratch, [node]


@bundle
class _History(NamedTuple):
    """The latest steps, in a ring, and the direction that they suggest."""

    step: Floats  # [step, stop]
    change: Floats  # of the visits
    curvature: Floats  # [step]
    share: Floats
    is_free: Flags  # [stop]
    direction: Floats


def descend(
    mixture: Mixture, least: Floats, most: Floats, evaluations: int, tolerance: float
) -> Steps[Point]:
    """Projected L-BFGS from no shift, until no free stop's visits miss 1 by `tolerance`."""
    stops, edges = len(least), [own.edges for own in mixture.diagrams]
    first_node = np.cumsum([0, *(len(own.nodes) for own in mixture.diagrams)])
    diagrams = _Diagrams(
        edges=np.concatenate(edges) if len(edges) > 1 else edges[0],
        weight=np.concatenate(mixture.weights) if len(edges) > 1 else mixture.weights[0],
        first_edge=np.cumsum([0, *map(len, edges)]),
        first_node=first_node,
        fleet=ints(mixture.fleet),
    )
    rows = (np.zeros((2, size)) for size in (stops, stops + 1, first_node[-1], first_node[-1]))
    points = _Points._make([*rows, np.ones(stops + 1)])
    history = _History._make(
        [
            *np.empty((2, _REMEMBERED_STEPS, stops)),
            *np.empty((2, _REMEMBERED_STEPS)),
            np.empty(stops, dtype=np.bool_),
            np.empty(stops),
        ]
    )
    best, value, made = _descend(diagrams, points, history, least, most, evaluations, tolerance)
    yield 100 + made * (mixture.work + stops // 15)
    flows = [
        Flow(points.onward[best, begin:end], points.arriving[best, begin:end])
        for begin, end in pairwise(first_node)
    ]
    return Point(points.shift[best], value, points.visits[best, :-1], flows * (value < inf))


@kernel
def _descend(
    diagrams: _Diagrams,
    points: _Points,
    history: _History,
    least: Floats,
    most: Floats,
    evaluations: int,
    tolerance: float,
) -> tuple[int, float, int]:
    """Returns the row of the best point, its value, and the evaluations made."""
    best, value, made, steps, needs_direction = 0, _evaluate(diagrams, points, 0), 1, 0, True
    while made <= evaluations and value < inf:
        shift, visits, trial = points.shift[best], points.visits[best], points.shift[1 - best]
        if needs_direction:
            if _mark_free(history.is_free, shift, visits, least, most) < tolerance:
                break
            _find_direction(history, steps, visits)
        slope = 0.0
        for stop in range(len(shift)):
            trial[stop] = min(max(shift[stop] + history.direction[stop], least[stop]), most[stop])
            slope += (visits[stop] - 1) * (trial[stop] - shift[stop])
            history.direction[stop] *= _BACKTRACKING
        reached, made, needs_direction = _evaluate(diagrams, points, 1 - best), made + 1, True
        if reached < value + _ENOUGH_DESCENT * min(0.0, slope):
            latest = steps % _REMEMBERED_STEPS
            for stop in range(len(shift)):
                history.step[latest, stop] = trial[stop] - shift[stop]
                history.change[latest, stop] = points.visits[1 - best, stop] - visits[stop]
            best, value, steps = 1 - best, reached, steps + 1
        elif slope >= 0:
            steps = 0
        else:
            needs_direction = False
    return best, value, made


@inlined
def _mark_free(is_free: Flags, shift: Floats, visits: Floats, least: Floats, most: Floats) -> float:
    """Those stops whose shift can follow its slope. Returns the steepest of their slopes."""
    steepest = 0.0
    for stop in range(len(shift)):
        is_free[stop] = shift[stop] > least[stop] if visits[stop] > 1 else shift[stop] < most[stop]
        steepest = max(steepest, abs(visits[stop] - 1) * is_free[stop])
    return steepest


@inlined
def _find_direction(history: _History, steps: int, visits: Floats) -> None:
    """Without a history this is Sinkhorn's step, which would be exact for independent visits."""
    direction, is_free, length = history.direction, history.is_free, 0.0
    for stop in range(len(direction)):
        direction[stop] = (1 - visits[stop]) * is_free[stop]
    oldest = max(0, steps - _REMEMBERED_STEPS)
    for number in range(steps - 1, oldest - 1, -1):
        at = number % _REMEMBERED_STEPS
        step, change = history.step[at], history.change[at]
        history.curvature[at] = _dot(step, change, is_free)
        if history.curvature[at] > _FLAT:
            history.share[at] = _dot(step, direction, is_free) / history.curvature[at]
            _add(direction, -history.share[at], change, is_free)
            if length == 0:
                for stop in range(len(direction)):
                    length += change[stop] * change[stop] * _scale(visits[stop]) * is_free[stop]
                length = history.curvature[at] / length
    for stop in range(len(direction)):
        direction[stop] *= _scale(visits[stop]) * (length if length else 1.0)
    for number in range(oldest, steps):
        at = number % _REMEMBERED_STEPS
        if history.curvature[at] > _FLAT:
            share = _dot(history.change[at], direction, is_free) / history.curvature[at]
            _add(direction, history.share[at] - share, history.step[at], is_free)
    for stop in range(len(direction)):
        direction[stop] = min(max(direction[stop], -_LONGEST_STEP), _LONGEST_STEP)


@inlined
def _scale(visits: float) -> float:
    """About log(visits) / (visits - 1)."""
    some = max(visits, 0.05)
    return 1 / (sqrt(some) * 2 / 3 + (some + 1) / 6)


@inner
def _dot(one: Floats, other: Floats, is_free: Flags) -> float:
    total = 0.0
    for stop in range(len(is_free)):
        total += one[stop] * other[stop] * is_free[stop]
    return total


@inner
def _add(target: Floats, times: float, source: Floats, is_free: Flags) -> None:
    for stop in range(len(is_free)):
        target[stop] += times * source[stop] * is_free[stop]


@inner
def _evaluate(diagrams: _Diagrams, points: _Points, row: int) -> float:
    """The smooth bound at one of the points, whose visits and flows it fills in."""
    visits, value = points.visits[row], 0.0
    visits[-1] = 0
    for stop in range(points.shift.shape[1]):
        points.factor[stop], visits[stop] = exp(points.shift[row, stop]), 0
        value -= points.shift[row, stop]
    for node in range(points.onward.shape[1]):
        points.onward[row, node] = points.arriving[row, node] = 0
    for own in range(len(diagrams.fleet)):
        begin, end = diagrams.first_edge[own], diagrams.first_edge[own + 1]
        onward = points.onward[row][diagrams.first_node[own] :]
        arriving = points.arriving[row][diagrams.first_node[own] :]
        edges, weight = diagrams.edges[begin:end], diagrams.weight[begin:end]
        _spread(edges, weight, points.factor, diagrams.fleet[own], onward, arriving, visits)
        if not 0 < onward[SOURCE] < inf:
            return inf
        value += diagrams.fleet[own] * log(onward[SOURCE])
    total = 0.0
    for stop in range(len(visits)):
        total += visits[stop]
    return value if total < inf else inf


@inlined
def _spread(
    edges: NDArray[np.void],
    weight: Floats,
    factor: Floats,
    vehicles: int,
    onward: Floats,
    arriving: Floats,
    visits: Floats,
) -> None:
    """A route weighs the product of its edges' `weight` and its stops' `factor`.

    Adds up, from zeros: the weight of the routes `onward` from each node, that of the routes
    `arriving` there as a share of the whole, and the mean `visits` of all `vehicles` to each stop.
    """
    onward[SINK] = 1.0
    for at in range(len(edges) - 1, -1, -1):
        edge = edges[unsigned(at)]
        onward[edge["tail"]] += weight[unsigned(at)] * factor[edge["stop"]] * onward[edge["head"]]
    arriving[SOURCE] = 1 / onward[SOURCE]
    for at in range(len(edges)):
        edge = edges[unsigned(at)]
        share = arriving[edge["tail"]] * weight[unsigned(at)] * factor[edge["stop"]]
        arriving[edge["head"]] += share
        visits[edge["stop"]] += share * onward[edge["head"]] * vehicles


@kernel
def _draw_routes(
    diagram: Diagram, weight: Floats, factor: Floats, onward: Floats, draws: Floats, visited: Ints
) -> int:
    """The nodes of routes drawn by their weight, one after the other, each with SINK at its end.

    Returns how much of `visited` they fill.
    """
    node, written, complete, depot = SOURCE, 0, 0, len(factor) - 1
    for chance in draws:
        left, at = chance * onward[node], diagram.nodes[node]["first_edge"]
        if at == len(weight):  # a dead end, which only a weight that underflowed can lead to
            break
        while at + 1 < len(weight) and diagram.edges[at + 1]["tail"] == node:
            edge = diagram.edges[at]
            left -= weight[at] * factor[edge["stop"]] * onward[edge["head"]]
            if left < 0:
                break
            at += 1
        node = visited[written] = signed(diagram.edges[at]["head"])
        written += node == SINK or diagram.edges[at]["stop"] != depot
        if node == SINK:
            node, complete = SOURCE, written
    return complete
