"""The packing LP of a working day, whose rows have two sides that a node of the tree can move."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyscipopt import LP, SCIP_LPPARAM

from toptw.mip.master import LPError
from toptw.model.arrays import Flags

Floats = NDArray[np.float64]

_BASIC = 1
_SLICE_WORK = 8000
_MOST_ITERATIONS_PER_ROW = 300
_TOLERANCE = 1e-9


class DaySolution(NamedTuple):
    value: float
    weights: Floats  # [route]
    shortfall: float
    prices: Floats  # [row]


@contextmanager
def _lp_errors() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # PySCIPOpt raises plain exceptions
        raise LPError(str(error)) from error


class DayMaster:
    """Its first columns make up for a shortfall in a row at a penalty, so it is always feasible."""

    @_lp_errors()
    def __init__(self, rows: int, shortfalls: Sequence[tuple[int, int]], penalty: float) -> None:
        self._lp = lp = LP("day_master", sense="maximize")
        for switch in (SCIP_LPPARAM.PRESOLVING, SCIP_LPPARAM.SCALING, SCIP_LPPARAM.TIMING):
            lp.setIntParam(switch, 0)
        lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, _TOLERANCE)
        self._sides = np.tile([-lp.infinity(), 0], (rows, 1))
        lp.addRows([[] for _ in range(rows)], *self._sides.T.tolist())
        lp.addCols([[entry] for entry in shortfalls], [-penalty] * len(shortfalls))
        self.penalty, self._first_route = penalty, len(shortfalls)
        self._enabled, self._needs_dual = np.zeros(0, dtype=np.bool_), False

    @_lp_errors()
    def add(self, profits: Floats, entries: Floats) -> None:
        """`entries` has a row for each new route."""
        routes, rows = np.nonzero(entries)
        pairs = list(zip(rows.tolist(), entries[routes, rows].tolist(), strict=True))
        ends = np.searchsorted(routes, np.arange(len(profits) + 1)).tolist()
        self._lp.addCols([pairs[begin:end] for begin, end in pairwise(ends)], profits.tolist())
        self._enabled = np.append(self._enabled, np.ones(len(profits), dtype=np.bool_))

    @_lp_errors()
    def restrict(self, sides: Floats, enabled: Flags) -> None:
        """`sides` has the least and the most of each row."""
        infinity = self._lp.infinity()
        sides = np.maximum(sides, -infinity)
        for row in np.flatnonzero((sides != self._sides).any(axis=1)).tolist():
            self._lp.chgSide(row, *sides[row].tolist())
        for route in np.flatnonzero(enabled != self._enabled).tolist():
            self._lp.chgBound(self._first_route + route, 0, infinity if enabled[route] else 0)
        self._sides, self._enabled, self._needs_dual = sides, enabled, True

    @_lp_errors()
    def set_penalty(self, penalty: float) -> None:
        self.penalty = penalty
        for column in range(self._first_route):
            self._lp.chgObj(column, -penalty)

    @_lp_errors()
    def basis(self) -> tuple[Flags, list[int], list[int]]:
        """Which routes are in it, and the states of all columns and rows."""
        columns, rows = self._lp.getBase()
        return np.array(columns[self._first_route :]) == _BASIC, columns, rows

    @_lp_errors()
    def basic_rows(self) -> Flags:
        return np.array(self._lp.getBase()[1]) == _BASIC

    @_lp_errors()
    def resume(self, columns: list[int], rows: list[int], kept: Flags) -> None:
        """From the basis of an LP of whose routes this one has those `kept`."""
        first = self._first_route
        self._lp.setBase([*columns[:first], *np.array(columns[first:])[kept].tolist()], rows)

    def solve(self) -> Generator[int, None, DaySolution]:
        """Yields its work, in about microseconds, after every few iterations."""
        iterations = 0
        while True:
            with _lp_errors():
                value, done, work = self._iterate(max(20, _SLICE_WORK // self._iteration_work()))
                is_optimal = self._lp.isOptimal()
            iterations += done
            yield work
            if is_optimal:
                return self._solution(value)
            if not done or iterations > _MOST_ITERATIONS_PER_ROW * len(self._sides):
                raise LPError("the simplex method makes no progress")

    @_lp_errors()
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

    def _iterate(self, most: int) -> tuple[float, int, int]:
        self._lp.setIntParam(SCIP_LPPARAM.LPITLIM, most)
        value, done = self._lp.solve(dual=self._needs_dual), self._lp.getNIterations()
        return value, done, 50 + (done + 10) * self._iteration_work()

    @_lp_errors()
    def _solution(self, value: float) -> DaySolution:
        self._needs_dual = False
        primal, dual = np.array(self._lp.getPrimal()), np.array(self._lp.getDual())
        if not (np.isfinite(primal).all() and np.isfinite(dual).all()):
            raise LPError("the solution is not finite")
        first = self._first_route
        return DaySolution(value, primal[first:], float(primal[:first].sum()), dual)
