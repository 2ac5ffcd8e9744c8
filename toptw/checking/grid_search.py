"""The verifier's bound on what a route collects, from walks on a grid of time.

All times are rounded down to the grid, so every route is one of the walks. See models/grid.md.
"""

from collections.abc import Sequence
from math import gcd

import numpy as np

from toptw.checking.grid_kernel import NOTHING_REMEMBERED, UNREACHED, Grid, collect
from toptw.checking.work import Work
from toptw.model.arrays import Flags, Ints
from toptw.model.problem import Problem
from toptw.plans.certificate import MAX_GRID_STOPS, GridLeaf, RejectedError

Deadlines = Sequence[tuple[int, int, bool]]
"""Each a stop, a time, and whether the stop's service starts before it."""

_MOST_STEPS = 2**24
_MOST_ENTRIES = 2**28
_WORK_PER_MOVE, _WORK_PER_PAIR_OF_STOPS = 1000, 30


def most_collected(
    problem: Problem,
    vehicle_type: int,
    usable: Flags,
    deadlines: Deadlines,
    leaf: GridLeaf,
    work: Work,
) -> int:
    """No route of the type collects more of the leaf's rewards."""
    stops, step, begins = problem.stop_count, leaf.step, int(problem.shift_start[vehicle_type])
    last = (int(problem.shift_end[vehicle_type]) - begins) // max(step, 1)
    if step < 1 or last > _MOST_STEPS or not 0 < stops <= MAX_GRID_STOPS:
        raise RejectedError("its grid is too fine, or has too many stops or none")
    work.spend(_WORK_PER_PAIR_OF_STOPS * stops**2)
    opens, closes = np.zeros(stops, dtype=np.int64), np.full(stops, -1)
    for stop, (first, final) in _hours(problem, vehicle_type, usable, deadlines).items():
        opens[stop], closes[stop] = (first - begins) // step, (final - begins) // step
    legs = np.minimum((problem.travel[:stops, :stops].T + problem.service) // step, last + 1)
    legs[:, closes < 0] = legs[closes < 0, :] = last + 1
    np.fill_diagonal(legs, last + 1)
    shortest, factor = legs.min(axis=1), gcd(*leaf.rewards) or 1
    if shortest.min() < 1:
        raise RejectedError("a leg is shorter than a step of its grid")
    if max(map(abs, leaf.rewards)) // factor * (2 + last // int(shortest.min())) >= -UNREACHED:
        raise RejectedError("its rewards are too fine for a walk's sum to fit 32 bits")

    near, rows, moves = _states(leaf.memory, (closes >= 0).tolist(), work)
    far_legs = np.ascontiguousarray(legs, dtype=np.int32)
    for stop, others in enumerate(near):
        far_legs[stop, list(others)] = last + 1
    sizes = rows * (closes + 1 - opens)
    if (entries := int(sizes.sum())) > _MOST_ENTRIES:
        raise RejectedError("its grid does not fit into memory")
    work.spend(entries)
    head, tail = moves[:, 0], moves[:, 1]
    grid = Grid(
        opens=opens,
        closes=closes,
        reward=np.array([reward // factor for reward in leaf.rewards]),
        first_leg=problem.travel[problem.start[vehicle_type], :stops] // step,
        far_legs=far_legs,
        shortest=shortest,
        rows=rows,
        origin=np.cumsum(sizes) - sizes - opens,
        first_move=np.searchsorted(head, np.arange(stops + 1)),
        moves=np.column_stack([moves[:, 1:], legs[head, tail]]),
        halt=work.halt,
        work=work.left,
    )
    table = np.full(entries, UNREACHED, dtype=np.int32)
    collect(grid, table, opens.copy(), last)
    work.spend(0)  # which rejects, if the kernel has ended early
    home = (problem.travel[:stops, problem.end[vehicle_type]] + problem.service) // step
    leaves = np.minimum(closes, last - home)
    return factor * int(table[(grid.origin + leaves)[leaves >= opens]].max(initial=0))


def _hours(
    problem: Problem, vehicle_type: int, usable: Flags, deadlines: Deadlines
) -> dict[int, tuple[int, int]]:
    """The first and the last tick at which each stop's service can start, if there is any."""
    hours = {}
    for stop in np.flatnonzero(usable).tolist():
        windows = problem.windows(vehicle_type, stop)
        hours[stop] = windows[0][0], windows[-1][1]
    for stop, time, is_sooner in deadlines:
        first, final = hours.get(stop, (0, -1))
        hours[stop] = (first, min(final, time - 1)) if is_sooner else (max(first, time), final)
    return {stop: (first, final) for stop, (first, final) in hours.items() if first <= final}


def _states(
    memory: Sequence[int], is_open: list[bool], work: Work
) -> tuple[list[set[int]], Ints, Ints]:
    """Each stop's near ones and its number of rows; and the moves between near stops, by head.

    A move is a head, a tail, the tail's row and the head's. Sets of stops are bits of an integer.
    """
    if len(memory) % 2 or not all(0 <= stop < len(is_open) for stop in memory):
        raise RejectedError("its memory is not pairs of stops")
    holds, near = [0] * len(is_open), [set[int]() for _ in is_open]
    for holder, stop in zip(memory[::2], memory[1::2], strict=True):
        if is_open[holder] and is_open[stop]:
            holds[holder] |= 1 << stop
            near[holder].add(stop)
            near[stop].add(holder)
    row_of = [{0: NOTHING_REMEMBERED} for _ in is_open]
    states, moves = [(stop, 0) for stop in range(len(is_open))], list[int]()
    for tail, remembered in states:  # which grows
        work.spend(_WORK_PER_MOVE * (1 + len(near[tail])))
        row, carried = row_of[tail][remembered], remembered | 1 << tail
        for head in near[tail]:
            if not carried >> head & 1:
                rows, kept = row_of[head], carried & holds[head]
                if kept not in rows:
                    rows[kept] = NOTHING_REMEMBERED + len(rows)
                    states.append((head, kept))
                moves += head, tail, row, rows[kept]
    table = np.array(moves, dtype=np.int64).reshape(-1, 4)
    counts = np.array([NOTHING_REMEMBERED + len(rows) for rows in row_of])
    return near, counts, table[np.argsort(table[:, 0], kind="stable")]
