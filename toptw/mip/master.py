"""The packing LP over the routes generated so far, which prices the stops."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyscipopt import LP, SCIP_LPPARAM

from toptw.model.arrays import Flags

Floats = NDArray[np.float64]
Column = tuple[float, list[tuple[int, int]]]
"""A profit, and the (row, coefficient) entries. Rows are the stops, vehicle types and cuts."""

_BASIC = 1
_SLICE_WORK = 8000
_MOST_ITERATIONS_PER_ROW = 300


class LPError(Exception):
    """The LP solver failed. The Master that raised it is of no more use."""


class LPSolution(NamedTuple):
    value: float
    weights: Floats  # [route]
    shortfall: float  # how much of the stops that have to be served is not
    prices: Floats  # [stop]
    vehicle_prices: Floats  # [vehicle type]
    cut_prices: Floats
    iterations: int


@contextmanager
def _lp_errors() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # PySCIPOpt raises plain exceptions
        raise LPError(str(error)) from error


class Master:
    """Leaving out a stop that has to be served costs a penalty, so the LP is always feasible.

    The LP's first columns are those shortfalls, one for each stop; the routes follow.
    """

    def __init__(self, stops: int, fleet: Sequence[int], penalty: float) -> None:
        self._stops, self._fleet, self.penalty = stops, list(fleet), penalty
        self._cuts = 0
        self._entries: int
        self._served: Flags
        self._enabled: Flags
        self._build([])

    @_lp_errors()
    def add(self, columns: list[Column]) -> None:
        self._lp.addCols([entries for _, entries in columns], [profit for profit, _ in columns])
        self._columns += columns
        self._enabled = np.append(self._enabled, np.ones(len(columns), dtype=bool))
        self._entries += sum(len(entries) for _, entries in columns)

    @_lp_errors()
    def restrict(self, served: Flags, enabled: Flags) -> None:
        """Say which stops have to be served, and which routes may be chosen."""
        infinity = self._lp.infinity()
        for stop in np.flatnonzero(served != self._served).tolist():
            self._lp.chgSide(stop, 1 if served[stop] else -infinity, 1)
        for route in np.flatnonzero(enabled != self._enabled).tolist():
            self._lp.chgBound(self._stops + route, 0, infinity if enabled[route] else 0)
        self._served, self._enabled, self._needs_dual = served, enabled, True

    @_lp_errors()
    def set_penalty(self, penalty: float) -> None:
        self.penalty = penalty
        for stop in range(self._stops):
            self._lp.chgObj(stop, -penalty)

    @_lp_errors()
    def keep(self, wanted: Flags) -> Flags:
        """Drop the routes that are neither wanted nor in the basis, and say which remain."""
        columns, rows = self._lp.getBase()
        kept = wanted | (np.array(columns[self._stops :]) == _BASIC)
        served, enabled = self._served, self._enabled[kept]
        self._build(list(compress(self._columns, kept)))
        self.restrict(served, enabled)
        self._lp.setBase([*columns[: self._stops], *compress(columns[self._stops :], kept)], rows)
        return kept

    @_lp_errors()
    def rewrite(self, columns: list[Column], cuts: int) -> None:
        """The same routes, with their entries in this many cuts, which is no fewer than before."""
        (basis, rows), served, enabled = self._lp.getBase(), self._served, self._enabled
        rows, self._cuts = [*rows, *[_BASIC] * (cuts - self._cuts)], cuts
        self._build(columns)
        self.restrict(served, enabled)
        self._lp.setBase(basis, rows)

    def solve(self) -> Generator[int, None, LPSolution]:
        """Yields its work, in about microseconds, after every few iterations."""
        rows, iterations = self._stops + len(self._fleet), 0
        while True:
            with _lp_errors():
                done, work = self._iterate(max(20, _SLICE_WORK // self._iteration_work()))
                is_optimal = self._lp.isOptimal()
            iterations += done
            yield work
            if is_optimal:
                return self._solution(iterations)
            if not done or iterations > _MOST_ITERATIONS_PER_ROW * rows:
                raise LPError("the simplex method makes no progress")

    @_lp_errors()
    def probe(self, served: Flags, enabled: Flags, iterations: int) -> tuple[float, int]:
        """Roughly the LP's value under other restrictions, and the work that this took."""
        basis, before = self._lp.getBase(), (self._served, self._enabled)
        self.restrict(served, enabled)
        _, work = self._iterate(iterations)
        value = self._last_value
        self.restrict(*before)
        self._lp.setBase(*basis)
        return value, work

    def write(self, path: str) -> None:
        self._lp.writeLP(path.encode())

    @_lp_errors()
    def _build(self, columns: list[Column]) -> None:
        self._lp = LP("master", sense="maximize")
        self._lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
        self._lp.setIntParam(SCIP_LPPARAM.SCALING, 0)
        self._lp.setIntParam(SCIP_LPPARAM.TIMING, 0)
        capacities = [1] * self._stops + self._fleet + [1] * self._cuts
        self._lp.addRows(
            [[] for _ in capacities], [-self._lp.infinity()] * len(capacities), capacities
        )
        self._lp.addCols(
            [[(stop, 1)] for stop in range(self._stops)], [-self.penalty] * self._stops
        )
        self._served, self._enabled = np.zeros(self._stops, dtype=bool), np.zeros(0, dtype=bool)
        self._columns: list[Column] = []
        self._entries, self._needs_dual = 0, False
        if columns:
            self.add(columns)

    def _iteration_work(self) -> int:
        return 4 + self._stops // 20 + self._entries // 1000

    def _iterate(self, most: int) -> tuple[int, int]:
        self._lp.setIntParam(SCIP_LPPARAM.LPITLIM, most)
        self._last_value = self._lp.solve(dual=self._needs_dual)
        done = self._lp.getNIterations()
        return done, 50 + (done + 10) * self._iteration_work()

    @_lp_errors()
    def _solution(self, iterations: int) -> LPSolution:
        self._needs_dual = False
        primal, dual = np.array(self._lp.getPrimal()), np.array(self._lp.getDual())
        if not (np.isfinite(primal).all() and np.isfinite(dual).all()):
            raise LPError("the solution is not finite")
        shortfall, weights = np.split(primal, [self._stops])
        of_stops, of_types, of_cuts = np.split(dual, [self._stops, self._stops + len(self._fleet)])
        return LPSolution(
            self._last_value, weights, shortfall.sum(), of_stops, of_types, of_cuts, iterations
        )
