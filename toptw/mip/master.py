"""The packing LP over the routes generated so far, which prices the stops."""

from collections.abc import Generator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from toptw.mip.simplex import BASIC, Floats, SlicedSimplex, lp_errors, new_lp
from toptw.model.arrays import Flags

Column = tuple[float, list[tuple[int, int]]]
"""A profit, and the (row, coefficient) entries. Rows are the stops, vehicle types and cuts."""


class LPSolution(NamedTuple):
    value: float
    weights: Floats  # [route]
    shortfall: float  # how much of the stops that have to be served is not
    prices: Floats  # [stop]
    vehicle_prices: Floats  # [vehicle type]
    cut_prices: Floats
    iterations: int


class Master(SlicedSimplex):
    """Leaving out a stop that has to be served costs a penalty, so the LP is always feasible.

    The LP's first columns are those shortfalls, one for each stop; the routes follow.
    """

    def __init__(self, stops: int, fleet: Sequence[int], penalty: float) -> None:
        self._stops, self._fleet, self.penalty = stops, list(fleet), penalty
        self._first_route, self._cuts = stops, 0
        self._entries: int
        self._served: Flags
        self._build([])

    @lp_errors()
    def add(self, columns: list[Column]) -> None:
        self._lp.addCols([entries for _, entries in columns], [profit for profit, _ in columns])
        self._columns += columns
        self._enabled = np.append(self._enabled, np.ones(len(columns), dtype=bool))
        self._entries += sum(len(entries) for _, entries in columns)

    @lp_errors()
    def restrict(self, served: Flags, enabled: Flags) -> None:
        """Say which stops have to be served, and which routes may be chosen."""
        infinity = self._lp.infinity()
        for stop in np.flatnonzero(served != self._served).tolist():
            self._lp.chgSide(stop, 1 if served[stop] else -infinity, 1)
        self._served = served
        self._enable(enabled)

    @lp_errors()
    def keep(self, wanted: Flags) -> Flags:
        """Drop the routes that are neither wanted nor in the basis, and say which remain."""
        columns, rows = self._lp.getBase()
        kept = wanted | (np.array(columns[self._stops :]) == BASIC)
        served, enabled = self._served, self._enabled[kept]
        self._build(list(compress(self._columns, kept)))
        self.restrict(served, enabled)
        self._lp.setBase([*columns[: self._stops], *compress(columns[self._stops :], kept)], rows)
        return kept

    @lp_errors()
    def rewrite(self, columns: list[Column], cuts: int) -> None:
        """The same routes, with their entries in this many cuts, which is no fewer than before."""
        (basis, rows), served, enabled = self._lp.getBase(), self._served, self._enabled
        rows, self._cuts = [*rows, *[BASIC] * (cuts - self._cuts)], cuts
        self._build(columns)
        self.restrict(served, enabled)
        self._lp.setBase(basis, rows)

    def solve(self) -> Generator[int, None, LPSolution]:
        """Yields its work, in about microseconds, after every few iterations."""
        rows = self._stops + len(self._fleet)
        value, iterations = yield from self._optimise(rows)
        shortfall, weights, dual = self._optimum()
        of_stops, of_types, of_cuts = np.split(dual, [self._stops, rows])
        return LPSolution(value, weights, shortfall, of_stops, of_types, of_cuts, iterations)

    @lp_errors()
    def probe(self, served: Flags, enabled: Flags, iterations: int) -> tuple[float, int]:
        """Roughly the LP's value under other restrictions, and the work that this took."""
        basis, before = self._lp.getBase(), (self._served, self._enabled)
        self.restrict(served, enabled)
        value, _, work = self._iterate(iterations)
        self.restrict(*before)
        self._lp.setBase(*basis)
        return value, work

    def write(self, path: str) -> None:
        self._lp.writeLP(path.encode())

    @lp_errors()
    def _build(self, columns: list[Column]) -> None:
        self._lp = new_lp("master")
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
