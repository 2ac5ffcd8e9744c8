"""Set partitioning: the routes of a pool that serve a plan's stops with the least travel and costs.

It is put as set packing, in which those stops are required and a route pays for its travel.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from toptw.budget import Budget
from toptw.mip.packing import PackingModel, spare_vehicles
from toptw.mip.packing_lp import Amounts, relax
from toptw.model.arrays import Flags, Ints
from toptw.model.problem import Problem
from toptw.pools.route_table import RouteTable

_UNITS_PER_VISIT = 1000  # of what the plan pays
_PROFIT = 6 * _UNITS_PER_VISIT  # the LP may miss a stop at this price, which steadies its duals
_MOST_NODES = 100


class Partitioning:
    """`chosen` is a plan, as positions in `table`. `charges` are what each route has to pay."""

    def __init__(self, problem: Problem, table: RouteTable, chosen: Ints, charges: Amounts) -> None:
        self.chosen, self.columns, self.nodes = chosen, 0, 0
        self._table, plain = table, table.without_reloads(problem.stop_count)
        served = plain.take(chosen).stops
        unit = max(np.abs(charges[chosen]).sum() / len(served), 1e-9) / _UNITS_PER_VISIT
        self._charges = charges
        self._priced = replace(
            plain, profit=_PROFIT * plain.lengths - np.rint(charges / unit).astype(np.int64)
        )
        # The same stops keep the same limits on the whole plan.
        self._problem = replace(
            problem,
            profit=np.full(problem.stop_count, _PROFIT),
            required=np.isin(np.arange(problem.stop_count), served),
            rules=None,
            base_profit=0,
            choices=(),
        )

    def repartition(
        self,
        is_freed: Flags,
        most_columns: int,
        budget: Budget,
        customise: Callable[[PackingModel], None],
    ) -> bool:
        """Replace those of the plan's routes, and say whether that gave a better plan."""
        table, kept, freed = self._priced, self.chosen[~is_freed], self.chosen[is_freed]
        routes, prices = table.take(freed), np.zeros(self._problem.stop_count)
        prices[routes.stops] = np.repeat(routes.profit / routes.lengths, routes.lengths)
        is_open = np.isin(np.arange(len(prices)), routes.stops)
        inside = np.flatnonzero(table.sums(is_open.astype(np.int64)) == table.lengths)
        spare = spare_vehicles(self._problem, table.take(kept))
        part = replace(self._problem, required=np.zeros_like(is_open), count=spare)
        relaxation = relax(part, table.take(inside), False, prices, budget, unit=1)
        likeliest = inside[relaxation.routes_for(int(table.profit[freed].sum()) + 1)]
        if budget.expired or not len(likeliest):
            return False
        offered = np.union1d(likeliest[:most_columns], freed)
        model = PackingModel(self._problem, table, offered, unit=1, kept=kept)
        model.table = self._table  # for users, with the true profits
        customise(model)
        wanted = int(table.profit[self.chosen].sum()) + 1
        packing = model.solve(budget, least_profit=wanted, nodes=_MOST_NODES)
        self.columns, self.nodes = max(self.columns, len(offered)), self.nodes + packing.nodes
        new = packing.routes
        if new is None or self._charges[new].sum() >= self._charges[freed].sum():
            return False
        self.chosen = np.concatenate([kept, new])
        return True
