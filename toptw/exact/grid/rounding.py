"""Makes plans of the walks that a round has drawn."""

from collections.abc import Iterator, Sequence

import numpy as np

from toptw.exact.grid.trail import Trail
from toptw.mip.simplex import Floats
from toptw.model.problem import Plan

_TRIES = 3
_MOST_WALKS = 60


def rounded_plans(trails: Sequence[Trail], fleet: Sequence[int], profit: Floats) -> Iterator[Plan]:
    """Each vehicle takes the walk that adds the most. Nobody has checked their times yet."""
    stops = len(profit)
    walks = [trail.walks(stops)[:_MOST_WALKS] or [[]] for trail in trails]
    visits = [np.zeros((len(own), stops)) for own in walks]
    for drawn, table in zip(walks, visits, strict=True):
        for row, walk in enumerate(drawn):
            table[row, walk] = 1
    for rank in range(_TRIES):
        plan: Plan = []
        left = profit.copy()
        for own in np.repeat(np.arange(len(fleet)), fleet).tolist():
            order = np.argsort(-(visits[own] * left).sum(axis=1), kind="stable")
            walk = walks[own][order[0 if plan else rank * len(order) // (2 * _TRIES)]]
            plan.append([stop for stop in dict.fromkeys(walk) if left[stop] >= 0])
            left[walk] = -1e-9
        yield plan
