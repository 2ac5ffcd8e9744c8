"""Packs a few neighbouring routes of a plan at a time, where the whole pool is too hard."""

from collections.abc import Callable

import numpy as np

from toptw.budget import Budget
from toptw.mip.packing import PackingModel, costs, packed_profit, spare_vehicles
from toptw.mip.packing_lp import Amounts, profit_unit, sums_over_routes
from toptw.model import schedule
from toptw.model.arrays import Flags, Ints
from toptw.model.objective import profit_step
from toptw.model.problem import Problem
from toptw.pools.route_table import RouteTable

MOST_ROUTES_PACKED_WHOLE = 8
_SIZES = (5, 14)
_MOST_NODES = 20
_MOST_CANDIDATES = 20_000


class Neighbourhoods:
    """`chosen` is a plan, as positions in `table`. It only ever improves."""

    def __init__(
        self, problem: Problem, table: RouteTable, chosen: Ints, prices: Amounts, overlap: bool
    ) -> None:
        self._problem, self._overlap = problem, overlap
        self._rewards = problem.profit - prices
        table = table.without_reloads(problem.stop_count)
        reduced = table.profit - sums_over_routes(table, prices)
        self._positions = np.union1d(_best_of_each_type(table, reduced, _MOST_CANDIDATES), chosen)
        self._table = table.take(self._positions)
        self._costs = costs(problem, self._table)
        self._chosen = np.searchsorted(self._positions, chosen)
        self.columns = self.nodes = 0  # the most in one model, and the sum over all

    @property
    def chosen(self) -> Ints:
        return self._positions[self._chosen]

    def repack_one(
        self,
        columns: int,
        rng: np.random.Generator,
        budget: Budget,
        customise: Callable[[PackingModel], None] = lambda _: None,
    ) -> bool:
        """Says whether that gave a better plan."""
        problem, table = self._problem, self._table
        if not len(self._chosen):  # with costs, no route may have paid
            return False
        is_freed = near_routes(
            problem, table.take(self._chosen), int(rng.integers(*_SIZES, endpoint=True)), rng
        )
        kept, freed = self._chosen[~is_freed], self._chosen[is_freed]
        offered = np.union1d(self._likeliest(table.take(kept), columns), freed)
        model = PackingModel(
            problem, table, offered, unit=profit_unit(problem), overlap=self._overlap, kept=kept
        )
        customise(model)
        profit = packed_profit(problem, table.take(self._chosen))
        packing = model.solve(budget, least_profit=profit + profit_step(problem), nodes=_MOST_NODES)
        self.columns, self.nodes = max(self.columns, len(offered)), self.nodes + packing.nodes
        if packing.routes is None:
            return False
        new = np.concatenate([kept, packing.routes])
        # SCIP compares, and keeps a limit, only within a tolerance.
        is_better = packed_profit(problem, table.take(new)) > profit
        if not is_better or schedule.overdrawn(problem, table.plan(new, problem)):
            return False
        self._chosen = new
        return True

    def _likeliest(self, staying: RouteTable, count: int) -> Ints:
        """By what a route gets at the prices from the stops that are left."""
        problem, table, rewards = self._problem, self._table, self._rewards.copy()
        rewards[staying.stops] = 0 if self._overlap else -np.inf
        gain = sums_over_routes(table, rewards) - self._costs
        gain[spare_vehicles(problem, staying)[table.vehicle_type] == 0] = -np.inf
        best = _best_of_each_type(table, gain, count)
        return best[np.isfinite(gain[best])]


def near_routes(problem: Problem, routes: RouteTable, size: int, rng: np.random.Generator) -> Flags:
    """Which of a plan's routes come nearest to one of its stops."""
    trips = problem.travel[rng.choice(routes.stops), routes.stops]
    nearest = np.minimum.reduceat(trips, routes.offsets[:-1])
    return np.argsort(np.argsort(nearest, kind="stable")) < size


def _best_of_each_type(table: RouteTable, gain: Amounts, count: int) -> Ints:
    """The routes that lose least against the best of their vehicle type."""
    if len(table) <= count:
        return np.arange(len(table))
    best = np.zeros(table.vehicle_type.max() + 1)
    np.maximum.at(best, table.vehicle_type, gain)
    return np.argpartition(best[table.vehicle_type] - gain, count)[:count]
