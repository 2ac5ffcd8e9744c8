"""The restricted master LP of column generation. Its rows are data, and its work is counted."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from itertools import compress
from typing import NamedTuple, cast

import numpy as np
from pyscipopt import LP, SCIP_LPPARAM

from toptw.model.arrays import Flags, Floats

Column = tuple[float, list[tuple[int, float]]]
"""A profit, and the entries: each a row and a coefficient."""
Basis = tuple[list[int], list[int]]
"""The status of each column, and of each row."""

_BASIC = 1
_SLICE_WORK = 8000
_MOST_ITERATIONS_PER_ROW = 300
_FINE_TOLERANCE = 1e-9


class LPError(Exception):
    """The LP solver failed. The master that raised it is of no more use."""


class LPSolution(NamedTuple):
    value: float
    weights: Floats  # [route]
    shortfall: float  # by how much the routes miss what the rows demand
    duals: Floats  # [row]
    iterations: int


@contextmanager
def lp_errors() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # PySCIPOpt raises plain exceptions
        raise LPError(str(error)) from error


class Master:
    """`sides` has the least and the most of each row.

    The first columns each have one of the entries `shortfalls`. They make up for what a row lacks
    at a `penalty`, so the LP is always feasible. The routes follow.
    """

    _sides: Floats
    _enabled: Flags  # [route]
    _awaited_basis: Basis | None

    def __init__(
        self,
        sides: Floats,
        shortfalls: Sequence[tuple[int, int]],
        penalty: float,
        is_fine: bool = False,
    ) -> None:
        self._shortfalls, self.penalty, self._is_fine = shortfalls, penalty, is_fine
        self._build(sides, [])

    @lp_errors()
    def add(self, columns: list[Column]) -> None:
        self._lp.addCols([entries for _, entries in columns], [profit for profit, _ in columns])
        self._columns += columns
        self._enabled = np.append(self._enabled, np.ones(len(columns), dtype=bool))
        self._entries += sum(len(entries) for _, entries in columns)

    @lp_errors()
    def restrict(self, sides: Floats, enabled: Flags) -> None:
        """Move the sides of the rows, and say which routes may be chosen."""
        infinity, first_route = self._lp.infinity(), len(self._shortfalls)
        for row in np.flatnonzero((sides != self._sides).any(axis=1)).tolist():
            self._lp.chgSide(row, max(sides[row, 0], -infinity), sides[row, 1])
        for route in np.flatnonzero(enabled != self._enabled).tolist():
            self._lp.chgBound(first_route + route, 0, infinity if enabled[route] else 0)
        self._sides, self._enabled, self._needs_dual = sides, enabled, True
        if self._awaited_basis:
            self._lp.setBase(*self._awaited_basis)
            self._awaited_basis = None

    @lp_errors()
    def set_penalty(self, penalty: float) -> None:
        self.penalty = penalty
        for column in range(len(self._shortfalls)):
            self._lp.chgObj(column, -penalty)

    @lp_errors()
    def keep(self, wanted: Flags) -> Flags:
        """Drop the routes that are neither wanted nor in the basis, and say which remain."""
        (columns, rows), first_route = self._lp.getBase(), len(self._shortfalls)
        kept: Flags = wanted | (np.array(columns[first_route:]) == _BASIC)
        sides, enabled = self._sides, self._enabled[kept]
        self._build(sides, list(compress(self._columns, kept)))
        self.restrict(sides, enabled)
        self._lp.setBase([*columns[:first_route], *compress(columns[first_route:], kept)], rows)
        return kept

    @lp_errors()
    def rewrite(self, sides: Floats, columns: list[Column]) -> None:
        """The same routes, with their entries in rows of which there are no fewer than before."""
        (basis, rows), enabled = self._lp.getBase(), self._enabled
        self._build(sides, columns)
        self.restrict(sides, enabled)
        self._lp.setBase(basis, [*rows, *[_BASIC] * (len(sides) - len(rows))])

    @lp_errors()
    def basis(self) -> Basis:
        return cast(Basis, self._lp.getBase())

    @lp_errors()
    def resume(self, sides: Floats, columns: list[Column], basis: Basis) -> None:
        """With other rows and routes. The basis takes effect once they are restricted."""
        self._build(sides, columns)
        self._awaited_basis = basis

    def solve(self) -> Generator[int, None, LPSolution]:
        """Yields its work, in about microseconds, after every few iterations."""
        iterations = 0
        while True:
            with lp_errors():
                value, done, work = self._iterate(max(20, _SLICE_WORK // self._iteration_work))
                is_optimal = self._lp.isOptimal()
            iterations += done
            yield work
            if is_optimal:
                return self._solution(value, iterations)
            if not done or iterations > _MOST_ITERATIONS_PER_ROW * len(self._sides):
                raise LPError("the simplex method makes no progress")

    @lp_errors()
    def probe(self, sides: Floats, enabled: Flags, iterations: int) -> tuple[float, int]:
        """Roughly the LP's value under other restrictions, and the work that this took."""
        basis, before = self._lp.getBase(), (self._sides, self._enabled)
        self.restrict(sides, enabled)
        value, _, work = self._iterate(iterations)
        self.restrict(*before)
        self._lp.setBase(*basis)
        return value, work

    def write(self, path: str) -> None:
        self._lp.writeLP(path.encode())

    @lp_errors()
    def _build(self, sides: Floats, columns: list[Column]) -> None:
        self._lp = lp = LP("master", sense="maximize")
        for switch in (SCIP_LPPARAM.PRESOLVING, SCIP_LPPARAM.SCALING, SCIP_LPPARAM.TIMING):
            lp.setIntParam(switch, 0)
        if self._is_fine:
            lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, _FINE_TOLERANCE)
        lp.addRows([[] for _ in sides], *np.maximum(sides, -lp.infinity()).T.tolist())
        lp.addCols([[entry] for entry in self._shortfalls], [-self.penalty] * len(self._shortfalls))
        self._sides, self._enabled = sides, np.zeros(0, dtype=bool)
        self._columns: list[Column] = []
        self._entries: int = 0
        self._needs_dual = False
        self._awaited_basis = None
        if columns:
            self.add(columns)

    @property
    def _iteration_work(self) -> int:
        return 4 + len(self._shortfalls) // 20 + self._entries // 1000

    def _iterate(self, most: int) -> tuple[float, int, int]:
        """The value, the iterations made, and their work."""
        self._lp.setIntParam(SCIP_LPPARAM.LPITLIM, most)
        value, done = self._lp.solve(dual=self._needs_dual), self._lp.getNIterations()
        return value, done, 50 + (done + 10) * self._iteration_work

    @lp_errors()
    def _solution(self, value: float, iterations: int) -> LPSolution:
        self._needs_dual = False
        primal, duals = np.array(self._lp.getPrimal()), np.array(self._lp.getDual())
        if not (np.isfinite(primal).all() and np.isfinite(duals).all()):
            raise LPError("the solution is not finite")
        shortfalls, weights = np.split(primal, [len(self._shortfalls)])
        return LPSolution(value, weights, float(shortfalls.sum()), duals, iterations)
