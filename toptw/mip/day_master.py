"""The packing LP of a working day, whose rows have two sides that a node of the tree can move."""

from collections.abc import Generator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from pyscipopt import SCIP_LPPARAM

from toptw.mip.simplex import BASIC, Floats, SlicedSimplex, lp_errors, new_lp
from toptw.model.arrays import Flags

_TOLERANCE = 1e-9


class DaySolution(NamedTuple):
    value: float
    weights: Floats  # [route]
    shortfall: float
    prices: Floats  # [row]


class DayMaster(SlicedSimplex):
    """Its first columns make up for a shortfall in a row at a penalty, so it is always feasible."""

    @lp_errors()
    def __init__(self, rows: int, shortfalls: Sequence[tuple[int, int]], penalty: float) -> None:
        self._lp = lp = new_lp("day_master")
        lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, _TOLERANCE)
        self._sides = np.tile([-lp.infinity(), 0], (rows, 1))
        lp.addRows([[] for _ in range(rows)], *self._sides.T.tolist())
        lp.addCols([[entry] for entry in shortfalls], [-penalty] * len(shortfalls))
        self.penalty, self._first_route = penalty, len(shortfalls)
        self._enabled, self._needs_dual = np.zeros(0, dtype=np.bool_), False

    @lp_errors()
    def add(self, profits: Floats, entries: Floats) -> None:
        """`entries` has a row for each new route."""
        routes, rows = np.nonzero(entries)
        pairs = list(zip(rows.tolist(), entries[routes, rows].tolist(), strict=True))
        ends = np.searchsorted(routes, np.arange(len(profits) + 1)).tolist()
        self._lp.addCols([pairs[begin:end] for begin, end in pairwise(ends)], profits.tolist())
        self._enabled = np.append(self._enabled, np.ones(len(profits), dtype=np.bool_))

    @lp_errors()
    def restrict(self, sides: Floats, enabled: Flags) -> None:
        """`sides` has the least and the most of each row."""
        infinity = self._lp.infinity()
        sides = np.maximum(sides, -infinity)
        for row in np.flatnonzero((sides != self._sides).any(axis=1)).tolist():
            self._lp.chgSide(row, *sides[row].tolist())
        self._sides = sides
        self._enable(enabled)

    @lp_errors()
    def basis(self) -> tuple[Flags, list[int], list[int]]:
        """Which routes are in it, and the states of all columns and rows."""
        columns, rows = self._lp.getBase()
        return np.array(columns[self._first_route :]) == BASIC, columns, rows

    @lp_errors()
    def basic_rows(self) -> Flags:
        return np.array(self._lp.getBase()[1]) == BASIC

    @lp_errors()
    def resume(self, columns: list[int], rows: list[int], kept: Flags) -> None:
        """From the basis of an LP of whose routes this one has those `kept`."""
        first = self._first_route
        self._lp.setBase([*columns[:first], *np.array(columns[first:])[kept].tolist()], rows)

    def solve(self) -> Generator[int, None, DaySolution]:
        """Yields its work, in about microseconds, after every few iterations."""
        value, _ = yield from self._optimise(len(self._sides))
        shortfall, weights, prices = self._optimum()
        return DaySolution(value, weights, shortfall, prices)

    @lp_errors()
    def probe(self, sides: Floats, enabled: Flags, iterations: int) -> tuple[float, int]:
        """Roughly the LP's value under other restrictions, and the work that this took."""
        basis, before = self._lp.getBase(), (self._sides, self._enabled)
        self.restrict(sides, enabled)
        value, _, work = self._iterate(iterations)
        self.restrict(*before)
        self._lp.setBase(*basis)
        return value, work

    def _iteration_work(self) -> int:
        return 4 + len(self._sides) // 8 + len(self._enabled) // 60
