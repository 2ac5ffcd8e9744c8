"""The verifier's loop over a grid of time: the most that a walk has collected by each step."""

from typing import Any, NamedTuple

import numpy as np

from toptw.budget import Halt
from toptw.jit import bundle, inlined, vectorised_kernel
from toptw.model.arrays import Indices, Ints

UNREACHED = -(2**30)
ANY, NOTHING_REMEMBERED = range(2)
"""A stop's first two rows. The first is the best of the others."""
_unsigned: Any = np.uint64  # spares an index the test for being negative


@bundle
class Grid(NamedTuple):
    """Times are steps. A row has an entry for each from its stop's opening to its closing."""

    opens: Ints  # [stop]
    closes: Ints  # [stop], below `opens` if no walk goes there
    reward: Ints  # [stop]
    first_leg: Ints  # [stop], from the depot
    far_legs: Indices  # [head, tail]; longer than the shift between near stops
    shortest: Ints  # [stop], leg into it; at least 1
    rows: Ints  # [stop], how many
    origin: Ints  # [stop], where step 0 of its first row would lie in the table
    first_move: Ints  # [head]
    moves: Ints  # between near stops: the tail, its row, the head's row, and the leg
    halt: Halt
    work: Ints


@vectorised_kernel
def collect(grid: Grid, table: Indices, filled: Ints, last_step: int) -> None:
    """Each stop is filled in blocks no longer than the shortest leg into it, so what it reads
    is final. `filled` begins as the openings. Ends early when the work is spent."""
    for now in range(last_step + 1):
        for stop in range(len(filled)):
            if filled[stop] == now <= grid.closes[stop]:
                filled[stop] = min(now + grid.shortest[stop], grid.closes[stop] + 1)
                _fill_block(grid, table, stop, now, filled[stop])
        grid.work[0] -= len(filled)
        if grid.work[0] < 0 or grid.halt[0]:
            return


@inlined
def _row(grid: Grid, stop: int, row: int) -> int:
    return grid.origin[stop] + row * (grid.closes[stop] + 1 - grid.opens[stop])


@inlined
def _fill_block(grid: Grid, table: Indices, stop: int, begin: int, end: int) -> None:
    fresh, best = _row(grid, stop, NOTHING_REMEMBERED), _row(grid, stop, ANY)
    for step in range(max(begin, grid.first_leg[stop]), end):
        table[fresh + step] = 0
    for tail in range(len(grid.opens)):
        _arrive(grid, table, tail, ANY, grid.far_legs[stop, tail], fresh, begin, end)
    for move in range(grid.first_move[stop], grid.first_move[stop + 1]):
        tail, source, target, leg = grid.moves[move]
        _arrive(grid, table, tail, source, leg, _row(grid, stop, target), begin, end)
    reward = np.int32(grid.reward[stop])
    for row in range(NOTHING_REMEMBERED, grid.rows[stop]):
        own = _row(grid, stop, row)
        for step in range(_unsigned(end - begin)):
            table[_unsigned(own + begin) + step] += reward
        _lift(table, best + begin, own + begin, end - begin)
    legs = len(grid.opens) + grid.first_move[stop + 1] - grid.first_move[stop]
    grid.work[0] -= legs * (2 + (end - begin) // 32) + grid.rows[stop] * (end - begin)


@inlined
def _arrive(
    grid: Grid, table: Indices, tail: int, row: int, leg: int, target: int, begin: int, end: int
) -> None:
    """A row never falls, so a walk that waits needs only the last entry before it leaves."""
    opens, closes = grid.opens[tail], grid.closes[tail]
    if opens > min(end - 1 - leg, closes):
        return
    source, begin = _row(grid, tail, row), max(begin, opens + leg)
    most = table[source + min(end - 1 - leg, closes)]
    if most > table[target + begin]:
        waits_from = max(begin, min(end, closes + leg))
        _lift(table, target + begin, source + begin - leg, waits_from - begin)
        for step in range(_unsigned(target + waits_from), _unsigned(target + end)):
            table[step] = max(table[step], most)


@inlined
def _lift(table: Indices, target: int, source: int, length: int) -> None:
    for step in range(_unsigned(length)):
        at = _unsigned(target) + step
        table[at] = max(table[at], table[_unsigned(source) + step])
