"""Packing: SCIP recombines remembered routes into a plan better than the best."""

import logging
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from toptw.budget import Budget
from toptw.mip.neighbourhoods import MOST_ROUTES_PACKED_WHOLE, Neighbourhoods, near_routes
from toptw.mip.packing import PackingModel, costs
from toptw.mip.packing_lp import Amounts, plan_limits, profit_unit, relax
from toptw.mip.partitioning import Partitioning
from toptw.mip.rough_prices import rough_prices
from toptw.model.arrays import Ints
from toptw.model.objective import profit_step
from toptw.model.problem import Plan
from toptw.plans.events import PackingReport
from toptw.plans.solution import Solution
from toptw.pools.route_table import RouteTable
from toptw.search.space import TRAVEL_BESIDE_COSTS
from toptw.solver.policy import CANDIDATES_PER_COLUMN
from toptw.solver.state import SearchState
from toptw.ticks import TICKS, to_units

_TIME_SHARE = 0.08
_FIRST_ROUND_SECONDS = 0.1
_MOST_NODES, _COLUMNS_PER_NODE = 50, 8
_MOST_ROUTES_PARTITIONED = 24
_FEWEST_COLUMNS = 25
_SECONDS_PER_COLUMN = 4e-4  # stands in for the clock under an iteration limit


class _Round(NamedTuple):
    plan: Plan | None
    lp_value: float | None
    columns: int
    nodes: int


class Packer:
    """Packs up to `packing.rounds` times, evenly over the run; the last time is at its end."""

    _last_round_at = 0.94  # of a time limit, so that the round can finish

    def __init__(self, state: SearchState) -> None:
        self._state, self._settings = state, state.settings.packing
        # Each visit to a shared stop would use the plan's limits.
        self._overlap = self._settings.overlap and not plan_limits(state.problem)
        if full := state.problem.full:  # and a link depends on which visit is kept
            self._overlap &= not full.has_links
        # One vehicle's best packing is just its best route.
        self._rounds = self._settings.rounds if len(state.problem.vehicle_type) > 1 else 0
        self._rounds_done, self._spent, self._needed = 0, 0.0, _FEWEST_COLUMNS * _SECONDS_PER_COLUMN
        self._prices: Amounts | None = None
        self._is_timed = state.options.iterations is None
        if self._is_timed:
            self._needed = _FIRST_ROUND_SECONDS

    def pack_if_due(self) -> Solution | None:
        """The solution that the search is to carry on from: a packed one, or a policy's."""
        state, known = self._state, self._state.incumbent.profit
        suggested, state.suggested = state.suggested, None
        if suggested is state.best:
            return suggested
        if not self._is_due():
            return None
        seconds = self._allowance if self._is_timed else None
        with state.progress.timing("packing"), state.budget.part(seconds) as budget:
            if not (done := self._pack(budget)):
                return None
            packed = state.builder.from_plan(done.plan) if done.plan else None
            report = PackingReport(
                pool_size=len(state.memory),
                columns=done.columns,
                lp_value=done.lp_value,
                profit=to_units(packed.profit) if packed else None,
                gain=to_units(max(0, packed.profit - (known or 0)) if packed else 0),
                nodes=done.nodes,
                seconds=budget.elapsed,
            )
        if packed:
            (state.adopt if self._settings.feed_back else state.incumbent.offer)(packed, "packing")
        state.progress.tell("packing", "packing", report)
        return packed if self._settings.feed_back else None

    def _is_due(self) -> bool:
        state = self._state
        share = state.share_done / (self._last_round_at if self._is_timed else 1)
        done, self._rounds_done = self._rounds_done, floor(min(1, share) * self._rounds)
        if self._rounds_done == done or self._is_over or state.incumbent.verdict == "infeasible":
            return False
        # Half a packing is worth nothing, so save up for one.
        return self._allowance >= self._needed or self._rounds_done == self._rounds

    @property
    def _is_over(self) -> bool:
        return self._state.is_over

    @property
    def _allowance(self) -> float:
        """The seconds that are left of packing's share of the time so far."""
        return max(0.0, _TIME_SHARE * self._state.seconds_worked - self._spent)

    @property
    def _columns(self) -> int:
        affordable = max(_FEWEST_COLUMNS, int(self._allowance / _SECONDS_PER_COLUMN))
        return self._settings.columns if self._is_timed else min(self._settings.columns, affordable)

    def _pack(self, budget: Budget) -> _Round | None:
        done = None
        try:
            done = self._solve(budget)
        except Exception as error:  # PySCIPOpt raises no narrower type
            logging.getLogger("toptw").warning("a packing failed and is skipped: %s", error)
        self._spent += budget.elapsed if self._is_timed else self._allowance
        return done

    def _solve(self, budget: Budget) -> _Round:
        best = self._state.incumbent.complete
        if best and best.route_count > MOST_ROUTES_PACKED_WHOLE:
            return self._pack_neighbourhoods(budget)
        done = self._pack_whole(budget)
        self._note_time_needed(budget)
        return done

    def _note_time_needed(self, budget: Budget) -> None:
        if self._is_timed:
            self._needed = budget.elapsed * (2 if budget.expired else 1.2)

    def _pack_whole(self, budget: Budget) -> _Round:
        problem, known = self._state.problem, self._state.incumbent.profit
        table, best = self._remembered()
        candidates = self._state.hooks.columns(table, best)
        if self._columns < self._settings.columns:  # the LP shrinks with a short run, too
            candidates = _likeliest(table, candidates, CANDIDATES_PER_COLUMN * self._columns)
        table = table.take(candidates)
        relaxation = relax(problem, table, self._overlap, self._prices, budget)
        self._prices = relaxation.prices
        wanted = None if known is None else known + profit_step(problem)
        columns, plan, nodes = relaxation.routes_for(wanted)[: self._columns], None, 0
        if len(columns) and not budget.expired:
            unit = profit_unit(problem)
            model = PackingModel(problem, table, columns, unit=unit, overlap=self._overlap)
            self._state.hooks.customise(model)
            most = _MOST_NODES if self._is_timed else self._columns // _COLUMNS_PER_NODE
            packing = model.solve(budget, least_profit=wanted, nodes=min(most, _MOST_NODES))
            plan = None if packing.routes is None else table.plan(packing.routes, problem)
            nodes = packing.nodes
        return _Round(plan, float(relaxation.value / TICKS), len(columns), nodes)

    def _pack_neighbourhoods(self, budget: Budget) -> _Round:
        state = self._state
        table, chosen = self._narrowed(*self._remembered())
        if (prices := state.multipliers) is None:
            prices = rough_prices(state.problem, self._of_best_solutions(table), budget)
        packer = Neighbourhoods(state.problem, table, chosen, prices, self._overlap)
        has_gained, models = False, ceil(self._allowance / _SECONDS_PER_COLUMN / self._columns)
        while not budget.expired and (self._is_timed or models):
            has_gained |= packer.repack_one(self._columns, state.rng, budget, state.hooks.customise)
            models -= 1
        plan = table.plan(packer.chosen, state.problem) if has_gained else None
        return _Round(plan, None, packer.columns, packer.nodes)

    def _remembered(self) -> tuple[RouteTable, Ints]:
        """The memory, and where the best plan's routes lie in it."""
        state = self._state
        return state.memory.final_table(state.builder.log_of(state.best))

    def _narrowed(self, table: RouteTable, chosen: Ints) -> tuple[RouteTable, Ints]:
        """Only the policy's columns and the `chosen` routes, and where those then lie."""
        if len(candidates := self._state.hooks.columns(table, chosen)) == len(table):
            return table, chosen
        candidates = np.union1d(candidates, chosen)
        return table.take(candidates), np.searchsorted(candidates, chosen)

    def _of_best_solutions(self, table: RouteTable) -> RouteTable:
        best_first = np.argsort(-table.solution_profit, kind="stable")
        return table.take(best_first[: CANDIDATES_PER_COLUMN * self._columns])


class Partitioner(Packer):
    """For the stops of the best plan, it seeks the routes with the least costs and travel."""

    _last_round_at = 0.88  # a polish follows

    @property
    def _is_over(self) -> bool:
        state = self._state
        return state.budget.expired or not (state.incumbent.complete and state.best.route_count)

    def _solve(self, budget: Budget) -> _Round:
        state, problem = self._state, self._state.problem
        table, chosen = self._remembered()
        if state.hooks.has_own("columns"):  # the usual choice goes by profit, which says nothing
            table, chosen = self._narrowed(table, chosen)
        plain = table.without_reloads(problem.stop_count)
        paid = costs(problem, plain)
        weight = TRAVEL_BESIDE_COSTS * max(1, paid[chosen].sum()) / max(1.0, state.best.travel)
        model = Partitioning(problem, table, chosen, paid + weight * table.travel)
        has_gained = False
        is_whole = len(chosen) <= _MOST_ROUTES_PARTITIONED
        for _ in range(1 if is_whole else 2 * ceil(len(chosen) / _MOST_ROUTES_PARTITIONED)):
            if not budget.expired:
                routes = plain.take(model.chosen)
                is_freed = near_routes(problem, routes, _MOST_ROUTES_PARTITIONED, state.rng)
                has_gained |= model.repartition(
                    is_freed, self._columns, budget, state.hooks.customise
                )
        if is_whole:
            self._note_time_needed(budget)
        plan = table.plan(model.chosen, problem) if has_gained else None
        return _Round(plan, None, model.columns, model.nodes)


def _likeliest(table: RouteTable, routes: Ints, most: int) -> Ints:
    """Those from outside, which were in no solution, and then those of the best solutions."""
    merit = table.solution_profit[routes]
    return routes[np.lexsort((-merit, merit != table.profit[routes]))[:most]]
