"""The best plan that can be put together from the routes of a pool."""

from collections.abc import Callable

import numpy as np

from toptw.budget import Budget
from toptw.mip.neighbourhoods import MOST_ROUTES_PACKED_WHOLE, Neighbourhoods
from toptw.mip.packing import PackingModel
from toptw.mip.packing_lp import Relaxation, profit_unit, relax
from toptw.mip.rough_prices import rough_prices
from toptw.model import schedule
from toptw.model.arrays import Ints
from toptw.model.objective import profit_step
from toptw.model.problem import Problem
from toptw.pools.route_table import RouteTable

_FIRST_COLUMNS = 500
_GROWTH = 4
_LP_SHARE = 0.25
_NEIGHBOURHOOD_COLUMNS = 250
_PATIENCE = 3  # fruitless neighbourhoods for each route


class PoolPacker:
    """SCIP first gets the routes that the LP likes best, then more, until those left out cannot be
    part of a better plan. `chosen` may be read at any moment.

    With many vehicles that model is too hard, so neighbourhoods of the plan are packed first.
    """

    def __init__(
        self,
        problem: Problem,
        table: RouteTable,
        chosen: Ints | None,
        customise: Callable[[PackingModel], object] | None,
    ) -> None:
        self._problem, self._table, self._customise = problem, table, customise
        self.chosen, self.is_exact, self.columns, self.nodes = chosen, False, 0, 0

    def pack(self, budget: Budget) -> Relaxation:
        most = _FIRST_COLUMNS
        is_large = self.chosen is not None and len(self.chosen) > MOST_ROUTES_PACKED_WHOLE
        problem, table = self._problem, self._table
        with budget.part(_LP_SHARE * budget.remaining if is_large else None) as part:
            prices = rough_prices(problem, table, part) if is_large else None
            relaxation = relax(problem, table, False, prices, part)
        if is_large and len(relaxation.routes_for(self._wanted())) > most:
            self._pack_neighbourhoods(relaxation, budget)
        while not (self.is_exact or budget.expired):
            finished = self._solve(relaxation.routes_for(self._wanted())[:most], budget)
            self.is_exact = finished and len(relaxation.routes_for(self._wanted())) <= most
            most *= _GROWTH
        return relaxation

    def profit_of(self, routes: Ints | None) -> int:
        return (
            0
            if routes is None
            else self._problem.base_profit + int(self._table.profit[routes].sum())
        )

    def _pack_neighbourhoods(self, relaxation: Relaxation, budget: Budget) -> None:
        """Until each route has been in many of them to no gain."""
        assert self.chosen is not None
        packer = Neighbourhoods(self._problem, self._table, self.chosen, relaxation.prices, False)
        rng, fruitless = np.random.default_rng(0), 0
        while fruitless < _PATIENCE * len(self.chosen) and not budget.expired:
            fruitless = (
                0 if packer.repack_one(_NEIGHBOURHOOD_COLUMNS, rng, budget) else fruitless + 1
            )
            self.chosen = packer.chosen
        self.columns, self.nodes = packer.columns, packer.nodes

    def _solve(self, columns: Ints, budget: Budget) -> bool:
        model = PackingModel(self._problem, self._table, columns, unit=profit_unit(self._problem))
        if self._customise:
            self._customise(model)
        packing = model.solve(budget, least_profit=self._wanted())
        while packing.routes is not None and self._is_overdrawn(packing.routes):
            model.forbid(packing.routes)
            packing = model.solve(budget, least_profit=self._wanted())
        self.columns, self.nodes = max(self.columns, len(columns)), self.nodes + packing.nodes
        is_first = self.chosen is None
        if packing.routes is not None and (
            is_first or self.profit_of(packing.routes) > self.profit_of(self.chosen)
        ):
            self.chosen = packing.routes
        return packing.finished

    def _is_overdrawn(self, routes: Ints) -> bool:
        return bool(schedule.overdrawn(self._problem, self._table.plan(routes, self._problem)))

    def _wanted(self) -> int | None:
        """The least profit that would be an improvement."""
        if self.chosen is None:
            return None
        return self.profit_of(self.chosen) + profit_step(self._problem)
