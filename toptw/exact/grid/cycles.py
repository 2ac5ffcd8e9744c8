"""Grows the walks' memory where they often come back to a stop soon."""

from collections import Counter, defaultdict

import numpy as np

from toptw.exact.grid.trail import Trail
from toptw.model.arrays import Ints

Pairs = tuple[tuple[int, int], ...]
"""Each a holder, and a stop that a walk can still remember there."""

_MOST_HELD = 14
_MOST_STATES = 60  # of a stop
_GROWTH = 1.5  # of a holder's states, for each stop more that it can remember
_LEAST_FLOW = 0.02  # of a cycle, for each pair that it takes to forbid it


def with_cycles_forbidden(
    pairs: Pairs, trail: Trail, flow_per_walk: float, states: Ints, longest: int
) -> Pairs:
    """`states` counts each node's. The same object if nothing is added."""
    held, new, room = defaultdict[int, set[int]](set), [], (_MOST_STATES / states).tolist()
    for holder, stop in pairs:
        held[holder].add(stop)
    for (stop, *between), count in _cycles(trail, len(states) - 1, longest).most_common():
        lacking = [holder for holder in dict.fromkeys(between) if stop not in held[holder]]
        is_common = count * flow_per_walk >= _LEAST_FLOW * len(lacking) and stop not in between
        if is_common and all(room[at] > 1 and len(held[at]) < _MOST_HELD for at in lacking):
            for holder in lacking:
                held[holder].add(stop)
                room[holder] /= _GROWTH
                new.append((holder, stop))
    return (*pairs, *new) if new else pairs


def _cycles(trail: Trail, depot: int, longest: int) -> Counter[tuple[int, ...]]:
    stops, walk, cycles = trail.stop, np.cumsum(trail.stop == depot), Counter[tuple[int, ...]]()
    for length in range(2, longest + 1):
        returns = (stops[:-length] == stops[length:]) & (walk[:-length] == walk[length:])
        begins = np.flatnonzero(returns)
        cycles.update(map(tuple, stops[begins[:, None] + np.arange(length)].tolist()))
    return cycles
