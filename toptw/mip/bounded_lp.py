"""An LP whose columns lie between 0 and 1, for the dual simplex method. Its work is counted."""

from collections.abc import Generator
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyscipopt import LP, SCIP_LPPARAM

from toptw.mip.master import LPError, lp_errors
from toptw.model.arrays import Flags, Floats, Ints, ints

AT_LEAST, BASIC, AT_MOST = range(3)
"""Where a column or a row stands in a basis."""
_SLICE_WORK = 8000
_MOST_ITERATIONS_PER_LINE = 50  # a line is a row or a column
_FINE_TOLERANCE = 1e-9


class Basis(NamedTuple):
    columns: Ints
    rows: Ints


class BoundedSolution(NamedTuple):
    """If the LP has none, the value is -inf, and any large multiple of the duals shows that."""

    value: float
    weights: Floats  # [column]
    duals: Floats  # [row]


class BoundedLP:
    """It maximises. Its entries are given as dense tables."""

    @lp_errors()
    def __init__(self, is_fine: bool = False) -> None:
        self._lp = lp = LP("bounded")  # which minimises, so profits and duals are negated
        for switch in (SCIP_LPPARAM.PRESOLVING, SCIP_LPPARAM.SCALING, SCIP_LPPARAM.TIMING):
            lp.setIntParam(switch, 0)
        if is_fine:
            lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, _FINE_TOLERANCE)
        self._entries = 0
        self._least = np.zeros(0)  # [column]
        self._excess = np.zeros(0)  # [row], over its side, with each column at its least

    @lp_errors()
    def add_columns(
        self, profits: Floats, least: Flags, most: Flags, table: Floats | None = None
    ) -> None:
        """`table` is [column, row], and is left out while there are no rows."""
        entries = [()] * len(profits) if table is None else self._sparse(table)
        self._lp.addCols(entries, (-profits).tolist(), least.tolist(), most.tolist())
        self._least = np.append(self._least, least)
        if table is not None:
            self._excess += table[least > 0].sum(axis=0)

    @lp_errors()
    def add_rows(self, table: NDArray[Any], sides: NDArray[Any], equations: int = 0) -> None:
        """`table` is [row, column]. The first rows are `equations`, and the others upper limits."""
        least = np.where(np.arange(len(sides)) < equations, sides, -self._lp.infinity())
        self._lp.addRows(self._sparse(table), least.tolist(), sides.tolist())
        self._excess = np.append(self._excess, table[:, self._least > 0].sum(axis=1) - sides)

    @lp_errors()
    def basis(self) -> Basis:
        return Basis(*map(ints, self._lp.getBase()))

    @lp_errors()
    def start_from(self, basis: Basis) -> None:
        self._lp.setBase(basis.columns.tolist(), basis.rows.tolist())

    def solve(self) -> Generator[int, None, BoundedSolution]:
        """Yields its work, in about microseconds, after every few iterations."""
        lp = self._lp
        left = _MOST_ITERATIONS_PER_LINE * (lp.nrows() + lp.ncols())
        while True:
            with lp_errors():
                value, done, work = self._iterate(max(100, _SLICE_WORK // self._iteration_work))
                solution = self._solution(value)
            yield work
            if solution:
                return solution
            if not done or (left := left - done) < 0:
                raise LPError("the simplex method makes no progress")

    @lp_errors()
    def probe(self, column: int, iterations: int) -> tuple[list[float], int]:
        """Roughly the value with a free column at 0 and at 1, and the work that this took."""
        lp, values, total = self._lp, [], 0
        basis = lp.getBase()
        for end in (0, 1):
            lp.chgBound(column, end, end)
            value, _, work = self._iterate(iterations)
            values.append(value if lp.getDualRay() is None else -inf)
            lp.chgBound(column, 0, 1)
            lp.setBase(*basis)
            total += work
        return values, total

    def _sparse(self, table: NDArray[Any]) -> list[Any]:
        """Each line of the table as pairs of a position and an entry."""
        lines, positions = np.divmod(np.flatnonzero(table != 0), table.shape[1])
        entries = list(zip(positions.tolist(), table[lines, positions].tolist(), strict=True))
        ends = np.searchsorted(lines, np.arange(len(table) + 1)).tolist()
        self._entries += len(entries)
        return list(map(entries.__getitem__, map(slice, ends, ends[1:])))

    @property
    def _iteration_work(self) -> int:
        return 5 + self._entries // 150

    def _iterate(self, most: int) -> tuple[float, int, int]:
        """The value, the iterations made, and their work."""
        self._lp.setIntParam(SCIP_LPPARAM.LPITLIM, most)
        value, done = -self._lp.solve(), self._lp.getNIterations()
        return value, done, 50 + (done + 15) * self._iteration_work

    def _solution(self, value: float) -> BoundedSolution | None:
        if self._lp.isOptimal():
            weights, duals = np.array(self._lp.getPrimal()), -np.array(self._lp.getDual())
        elif ray := self._lp.getDualRay():
            # Its sign is not to be relied on. Every point within the bounds breaks the true one.
            value, weights, duals = -inf, self._least, np.sign(self._excess @ ray) * np.array(ray)
        else:
            return None
        if not (np.isfinite(weights).all() and np.isfinite(duals).all()):
            raise LPError("the solution is not finite")
        return BoundedSolution(value, weights, duals)
