"""The linear relaxation of set packing over a pool, solved by sifting: most routes never enter."""

from dataclasses import dataclass

import numpy as np
import pyscipopt
from numpy.typing import NDArray

from toptw.budget import Budget
from toptw.jit import kernel
from toptw.model.arrays import Ints
from toptw.model.objective import most_cost, profit_step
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


def plan_limits(problem: Problem) -> list[tuple[Amounts, float]]:
    """Each limit of the whole plan as a row over the stops, in small whole numbers if it can be."""
    rows = []
    for resource in problem.rules.plan_wide.tolist() if problem.rules else ():
        assert problem.rules
        uses, limit = problem.rules.uses[:, resource], problem.rules.plan_limits[resource]
        step = max(1, int(np.gcd.reduce(uses)))
        unit = max(step, int(uses.max()) // 10**6)
        rows.append((uses / unit, float(limit // step * step / unit)))
    return rows


def relax(
    problem: Problem,
    table: RouteTable,
    overlap: bool,
    prices: Amounts | None,
    budget: Budget,
    unit: int = 0,
) -> Relaxation:
    """`prices` from an earlier relaxation choose the first columns."""
    table = table.without_reloads(problem.stop_count)
    unit, stops, limits = unit or profit_unit(problem), problem.stop_count, plan_limits(problem)
    uses = np.array([own for own, _ in limits]).reshape(len(limits), stops)
    most = np.array([limit for _, limit in limits])
    lp, entered = _empty_lp(problem, overlap, unit, most), np.zeros(len(table), bool)

    def priced(prices: Amounts, limit_prices: Amounts) -> tuple[Relaxation, Amounts]:
        reduced = table.profit - sums_over_routes(table, prices + limit_prices @ uses)
        best = np.zeros(problem.type_count)
        np.maximum.at(best, table.vehicle_type, reduced)
        value = problem.base_profit + prices.sum() + limit_prices @ most + best @ problem.count
        return Relaxation(value, prices, best[table.vehicle_type] - reduced), reduced

    best, reduced = priced(problem.profit / 2 if prices is None else prices, 0 * most)
    promising = _least(best.loss, np.arange(len(table)), 2 * _COLUMNS_PER_PASS)
    for _ in range(_MOST_PASSES):
        if len(promising) == 0 or budget.expired:
            break
        _add_routes(lp, problem, table, promising, uses, unit)
        entered[promising] = True
        lp.solve(dual=False)
        stop_duals, fleet_duals, limit_duals = np.split(
            -unit * np.array(lp.getDual()), [stops, stops + problem.type_count]
        )
        least = np.where(problem.required, -np.inf, 0)
        stop_prices = np.clip(stop_duals, least, problem.profit if overlap else None)
        latest, reduced = priced(stop_prices, np.maximum(limit_duals, 0))
        best = min(latest, best, key=lambda relaxation: relaxation.value)
        gain = reduced - fleet_duals[table.vehicle_type]
        wanted = np.flatnonzero((gain > _TOLERANCE * unit) & ~entered)
        promising = _least(-gain, wanted, _COLUMNS_PER_PASS)
    return best


def _least(values: Amounts, among: Ints, count: int) -> Ints:
    return among if len(among) <= count else among[np.argpartition(values[among], count)[:count]]


def _empty_lp(problem: Problem, overlap: bool, unit: int, limits: Amounts) -> pyscipopt.LP:
    """A row per stop, then per vehicle type, then per limit. It minimises the negated profit."""
    lp = pyscipopt.LP(sense="minimize")
    least = [1.0 if required else -lp.infinity() for required in problem.required]
    least += [-lp.infinity()] * (problem.type_count + len(limits))
    most = [1.0] * problem.stop_count + problem.count.astype(float).tolist() + limits.tolist()
    lp.addRows([[] for _ in most], least, most)
    # Missing a required stop costs more than all profit, and a second visit what it had earned.
    penalty = float(problem.profit.sum() + most_cost(problem)) / unit + 1
    slacks = [(stop, 1.0, penalty) for stop in np.flatnonzero(problem.required).tolist()]
    if overlap:
        slacks += [(stop, -1.0, profit / unit) for stop, profit in enumerate(problem.profit)]
    if slacks:
        lp.addCols([[(stop, sign)] for stop, sign, _ in slacks], [cost for *_, cost in slacks])
    return lp


def _add_routes(
    lp: pyscipopt.LP, problem: Problem, table: RouteTable, routes: Ints, uses: Amounts, unit: int
) -> None:
    def entries(route: int) -> list[tuple[int, float]]:
        stops, fleet_row = (
            table.stops_of(route),
            problem.stop_count + int(table.vehicle_type[route]),
        )
        amounts = uses[:, stops].sum(axis=1).tolist() if len(uses) else []
        limits = enumerate(amounts, problem.stop_count + problem.type_count)
        return [*((row, 1.0) for row in (*stops.tolist(), fleet_row)), *(e for e in limits if e[1])]

    lp.addCols(list(map(entries, routes.tolist())), (-table.profit[routes] / unit).tolist())


def sums_over_routes(table: RouteTable, values: Amounts) -> Amounts:
    sums = np.empty(len(table))
    _sum_over_routes(table.offsets, table.stops, values, sums)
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
