"""The bound that needs no routes: however a stop is reached, it takes some of the fleet's time."""

from fractions import Fraction
from math import ceil

import numpy as np

from toptw.exact.nodes.evidence import Evidence, Scale
from toptw.exact.restrictions import Restrictions
from toptw.model.arrays import Flags, Ints
from toptw.model.problem import Problem
from toptw.ticks import NO_ROAD

_BLOCK = 256


def shortest_legs(problem: Problem) -> tuple[Ints, Ints]:
    """The least travel into each stop, and out of it."""
    stops, travel = problem.stop_count, problem.travel
    into = travel[np.unique(problem.start), :stops].min(axis=0)
    out_of = travel[:stops, np.unique(problem.end)].min(axis=1)
    for begin in range(0, stops, _BLOCK):
        end = min(begin + _BLOCK, stops)
        block = travel[begin:end, :stops].copy()
        np.fill_diagonal(block[:, begin:], NO_ROAD)
        np.minimum(into, block.min(axis=0), out=into)
        np.minimum(out_of[begin:end], block.min(axis=1), out=out_of[begin:end])
    return into, out_of


def within_reach(problem: Problem, into: Ints, out_of: Ints) -> Flags:
    """[vehicle type, stop]: whether a window fits the shift, given the shortest legs."""
    reach = np.zeros((problem.type_count, problem.stop_count), dtype=np.bool_)
    entry = np.repeat(np.arange(reach.size), np.diff(problem.window_index))
    vehicle_type, stop = np.divmod(entry, max(1, problem.stop_count))
    start = np.maximum(problem.window_opens, problem.shift_start[vehicle_type] + into[stop])
    finish = start + problem.service[stop] + out_of[stop]
    reach.flat[
        entry[(start <= problem.window_closes) & (finish <= problem.shift_end[vehicle_type])]
    ] = True
    return reach


def knapsack_evidence(problem: Problem, scale: Scale, root: Restrictions, into: Ints) -> Evidence:
    """Reward each stop for the time it takes, at the rate of the first stop that does not fit."""
    takes, profit = (problem.service + into).tolist(), scale.profit.tolist()
    shifts = (problem.shift_end - problem.shift_start).tolist()
    left = sum(count * shift for count, shift in zip(problem.count.tolist(), shifts, strict=True))
    candidates = [stop for stop in np.flatnonzero(root.usable.any(axis=0)).tolist() if takes[stop]]
    rate = Fraction(0)
    for stop in sorted(candidates, key=lambda stop: -profit[stop] / takes[stop]):
        left -= takes[stop]
        if left < 0:
            rate = Fraction(profit[stop], takes[stop])
            break
    earned = [time * rate.numerator // rate.denominator for time in takes]
    rewards = np.array(list(map(min, profit, earned)), dtype=np.int64)
    limits = [ceil(rate * shift) for shift in shifts]
    return scale.evidence(rewards, root, limits, [()] * problem.type_count)
