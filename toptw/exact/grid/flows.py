"""Spreads the fleet over a diagram's walks by their weights, and draws walks at random."""

import numpy as np
from numpy.typing import NDArray

from toptw.exact.grid.diagram import SINK, SOURCE, Diagram
from toptw.exact.pricing.labelling import signed, unsigned
from toptw.jit import kernel
from toptw.mip.simplex import Floats
from toptw.model.arrays import Ints


@kernel
def spread(
    edges: NDArray[np.void],
    weight: Floats,
    factor: Floats,
    onward: Floats,
    arriving: Floats,
    visits: Floats,
) -> None:
    """A walk weighs the product of its edges' `weight` and its stops' `factor`.

    Adds up, from zeros: the weight of the walks `onward` from each node, that of the walks
    `arriving` there as a share of the whole, and the mean `visits` to each stop.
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
        visits[edge["stop"]] += share * onward[edge["head"]]


@kernel
def sample(
    diagram: Diagram, weight: Floats, factor: Floats, onward: Floats, draws: Floats, visited: Ints
) -> int:
    """The nodes of walks drawn by their weight, one after the other, each with SINK at its end.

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
