"""What the master LPs share: the simplex method in slices, with its work counted."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray
from pyscipopt import LP, SCIP_LPPARAM

from toptw.model.arrays import Flags

Floats = NDArray[np.float64]

BASIC = 1
_SLICE_WORK = 8000
_MOST_ITERATIONS_PER_ROW = 300


class LPError(Exception):
    """The LP solver failed. The master that raised it is of no more use."""


@contextmanager
def lp_errors() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # PySCIPOpt raises plain exceptions
        raise LPError(str(error)) from error


def new_lp(name: str) -> LP:
    lp = LP(name, sense="maximize")
    for switch in (SCIP_LPPARAM.PRESOLVING, SCIP_LPPARAM.SCALING, SCIP_LPPARAM.TIMING):
        lp.setIntParam(switch, 0)
    return lp


class SlicedSimplex(ABC):
    """The LP's first columns are shortfalls, which cost `penalty`; the routes follow."""

    penalty: float
    _lp: LP
    _first_route: int
    _enabled: Flags  # [route]
    _needs_dual: bool

    @lp_errors()
    def set_penalty(self, penalty: float) -> None:
        self.penalty = penalty
        for column in range(self._first_route):
            self._lp.chgObj(column, -penalty)

    @abstractmethod
    def _iteration_work(self) -> int: ...

    def _enable(self, enabled: Flags) -> None:
        infinity = self._lp.infinity()
        for route in np.flatnonzero(enabled != self._enabled).tolist():
            self._lp.chgBound(self._first_route + route, 0, infinity if enabled[route] else 0)
        self._enabled, self._needs_dual = enabled, True

    def _optimise(self, rows: int) -> Generator[int, None, tuple[float, int]]:
        """Yields its work after every few iterations. Returns the value and the iterations."""
        iterations = 0
        while True:
            with lp_errors():
                value, done, work = self._iterate(max(20, _SLICE_WORK // self._iteration_work()))
                is_optimal = self._lp.isOptimal()
            iterations += done
            yield work
            if is_optimal:
                return value, iterations
            if not done or iterations > _MOST_ITERATIONS_PER_ROW * rows:
                raise LPError("the simplex method makes no progress")

    def _iterate(self, most: int) -> tuple[float, int, int]:
        """The value, the iterations made, and their work."""
        self._lp.setIntParam(SCIP_LPPARAM.LPITLIM, most)
        value, done = self._lp.solve(dual=self._needs_dual), self._lp.getNIterations()
        return value, done, 50 + (done + 10) * self._iteration_work()

    @lp_errors()
    def _optimum(self) -> tuple[float, Floats, Floats]:
        """The sum of the shortfalls, the routes' weights and the rows' prices."""
        self._needs_dual = False
        primal, dual = np.array(self._lp.getPrimal()), np.array(self._lp.getDual())
        if not (np.isfinite(primal).all() and np.isfinite(dual).all()):
            raise LPError("the solution is not finite")
        return float(primal[: self._first_route].sum()), primal[self._first_route :], dual
