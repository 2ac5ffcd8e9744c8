"""The linear relaxation of set packing over a pool, solved by sifting: most routes never enter."""

from dataclasses import dataclass

import numpy as np
import pyscipopt
from numpy.typing import NDArray

from toptw.budget import Budget
from toptw.jit import kernel
from toptw.model.arrays import Ints
from toptw.model.objective import profit_step
from toptw.model.problem import Problem
from toptw.pools.route_table import RouteTable

Amounts = NDArray[np.float64]

_COLUMNS_PER_PASS = 100
_MOST_PASSES = 200
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Relaxation:
    """Amounts are ticks. No plan made of the pool's routes collects more than `value`, and one that
    uses route r collects at most `value - loss[r]`. That holds even if the LP was cut short."""

    value: float
    prices: Amounts  # [stop]
    loss: Amounts  # [route]

    def routes_for(self, profit: int | None) -> Ints:
        """The routes that a plan with this much profit could use, the likeliest first."""
        slack = np.inf if profit is None else self.value - profit + _TOLERANCE * abs(self.value)
        possible = np.flatnonzero(self.loss <= slack)
        return possible[np.argsort(self.loss[possible], kind="stable")]


def profit_unit(problem: Problem) -> int:
    """Ticks to one unit of an objective: whole coefficients, unless those would be huge."""
    return max(profit_step(problem), int(problem.profit.max(initial=0)) // 10**6)


def relax(
    problem: Problem, table: RouteTable, overlap: bool, prices: Amounts | None, budget: Budget
) -> Relaxation:
    """`prices` from an earlier relaxation choose the first columns."""
    unit, stops = profit_unit(problem), problem.stop_count
    lp, entered = _empty_lp(problem, overlap, unit), np.zeros(len(table), bool)
    if prices is None:
        prices = problem.profit.astype(float) / 2
    best = latest = _priced(problem, table, prices)
    promising = _least(latest.loss, np.arange(len(table)), 2 * _COLUMNS_PER_PASS)
    for _ in range(_MOST_PASSES):
        if len(promising) == 0 or budget.expired:
            break
        _add_routes(lp, table, promising, stops, unit)
        entered[promising] = True
        lp.solve(dual=False)
        duals = -unit * np.array(lp.getDual())
        least = np.where(problem.required, -np.inf, 0)
        latest = _priced(
            problem, table, np.clip(duals[:stops], least, problem.profit if overlap else None)
        )
        best = min(latest, best, key=lambda relaxation: relaxation.value)
        gain = _reduced_profits(problem, table, latest.prices) - duals[stops:][table.vehicle_type]
        wanted = np.flatnonzero((gain > _TOLERANCE * unit) & ~entered)
        promising = _least(-gain, wanted, _COLUMNS_PER_PASS)
    return best


def _least(values: Amounts, among: Ints, count: int) -> Ints:
    return among if len(among) <= count else among[np.argpartition(values[among], count)[:count]]


def _empty_lp(problem: Problem, overlap: bool, unit: int) -> pyscipopt.LP:
    """A row per stop, then per vehicle type. It minimises the negated profit."""
    lp = pyscipopt.LP(sense="minimize")
    least = [1.0 if required else -lp.infinity() for required in problem.required]
    least += [-lp.infinity()] * problem.type_count
    most = [1.0] * problem.stop_count + problem.count.astype(float).tolist()
    lp.addRows([[] for _ in most], least, most)
    # Missing a required stop costs more than all profit, and a second visit what it had earned.
    penalty = float(problem.profit.sum()) / unit + 1
    slacks = [(stop, 1.0, penalty) for stop in np.flatnonzero(problem.required).tolist()]
    if overlap:
        slacks += [(stop, -1.0, profit / unit) for stop, profit in enumerate(problem.profit)]
    if slacks:
        lp.addCols([[(stop, sign)] for stop, sign, _ in slacks], [cost for *_, cost in slacks])
    return lp


def _add_routes(lp: pyscipopt.LP, table: RouteTable, routes: Ints, stops: int, unit: int) -> None:
    rows = ([*table.stops_of(r).tolist(), stops + int(table.vehicle_type[r])] for r in routes)
    lp.addCols(
        [[(row, 1.0) for row in own] for own in rows], (-table.profit[routes] / unit).tolist()
    )


def _priced(problem: Problem, table: RouteTable, prices: Amounts) -> Relaxation:
    reduced, best = _reduced_profits(problem, table, prices), np.zeros(problem.type_count)
    np.maximum.at(best, table.vehicle_type, reduced)
    return Relaxation(
        prices.sum() + best @ problem.count, prices, best[table.vehicle_type] - reduced
    )


def _reduced_profits(problem: Problem, table: RouteTable, prices: Amounts) -> Amounts:
    sums = np.empty(len(table))
    _sum_over_routes(table.offsets, table.stops, problem.profit - prices, sums)
    return sums


@kernel
def _sum_over_routes(
    offsets: Ints, stops: NDArray[np.int32], values: Amounts, sums: Amounts
) -> None:
    for route in range(len(sums)):
        total = 0.0
        for stop in stops[offsets[route] : offsets[route + 1]]:
            total += values[np.uint32(stop)]  # unsigned, to spare the test for negative indices
        sums[route] = total
