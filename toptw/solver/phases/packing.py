"""Packing: SCIP recombines remembered routes into a plan better than the best."""

import logging
from math import floor

import numpy as np

from toptw.budget import Budget
from toptw.mip.packing import Packing, PackingModel
from toptw.mip.packing_lp import Amounts, plan_limits, profit_unit, relax
from toptw.model.objective import profit_step
from toptw.plans.events import PackingReport
from toptw.plans.solution import Solution
from toptw.solver.state import SearchState
from toptw.ticks import TICKS, to_units

_TIME_SHARE = 0.08
_LAST_ROUND_AT = 0.94  # of a time limit, so that the round can finish
_FIRST_ROUND_SECONDS = 0.1
_CANDIDATES_PER_COLUMN = 10  # routes of worse solutions slow the LP, and are hardly ever chosen
_MOST_NODES = 50


class Packer:
    """Packs up to `packing.rounds` times, evenly over the run; the last time is at its end."""

    def __init__(self, state: SearchState) -> None:
        self._state, self._settings = state, state.settings.packing
        self._prices: Amounts | None = None
        # One vehicle's best packing is just its best route.
        self._rounds = self._settings.rounds if len(state.problem.vehicle_type) > 1 else 0
        self._rounds_done, self._spent, self._needed = 0, 0.0, _FIRST_ROUND_SECONDS

    def pack_if_due(self) -> Solution | None:
        """The packed solution, if the search is to carry on from it."""
        state = self._state
        if not self._is_due():
            return None
        with state.progress.timing("packing"), state.budget.part(self._seconds_allowed()) as budget:
            try:
                packed, report = self._pack(budget)
            except Exception as error:  # PySCIPOpt raises no narrower type
                logging.getLogger("toptw").warning("a packing failed and is skipped: %s", error)
                return None
            finally:
                self._spent += budget.elapsed
                self._needed = budget.elapsed * (2 if budget.expired else 1.2)
        if packed:
            (state.adopt if self._settings.feed_back else state.incumbent.offer)(packed, "packing")
        state.progress.tell("packing", "packing", report)
        return packed if self._settings.feed_back else None

    def _is_due(self) -> bool:
        state = self._state
        share = state.share_done / (1 if state.request.iterations is not None else _LAST_ROUND_AT)
        done, self._rounds_done = self._rounds_done, floor(min(1, share) * self._rounds)
        if self._rounds_done == done or state.is_over:
            return False
        allowed = self._seconds_allowed()  # half a packing is worth nothing, so save up for one
        return allowed is None or allowed >= self._needed or self._rounds_done == self._rounds

    def _seconds_allowed(self) -> float | None:
        """What is left of packing's share of the time so far; no limit under `iterations`."""
        if self._state.request.iterations is not None:
            return None
        return max(0.0, _TIME_SHARE * self._state.budget.elapsed - self._spent)

    def _pack(self, budget: Budget) -> tuple[Solution | None, PackingReport]:
        state, problem = self._state, self._state.problem
        overlap = self._settings.overlap and not plan_limits(problem)  # each visit would use them
        memory, known = state.memory.table(), state.incumbent.profit
        best_first = np.argsort(-memory.solution_profit, kind="stable")
        table = memory.take(best_first[: _CANDIDATES_PER_COLUMN * self._settings.columns])
        relaxation = relax(problem, table, overlap, self._prices, budget)
        self._prices = relaxation.prices
        wanted = None if known is None else known + profit_step(problem)
        columns = relaxation.routes_for(wanted)[: self._settings.columns]
        packing, packed = Packing(None, finished=True, nodes=0), None
        if len(columns) and not budget.expired:
            unit = profit_unit(problem)
            data = PackingModel(problem, table, columns, unit=unit, overlap=overlap)
            packing = data.solve(budget, least_profit=wanted, nodes=_MOST_NODES)
        if packing.routes is not None:
            packed = state.builder.from_plan(table.plan(packing.routes, problem))
        return packed, PackingReport(
            pool_size=len(memory),
            columns=len(columns),
            lp_value=float(relaxation.value / TICKS),
            profit=to_units(packed.profit) if packed else None,
            gain=to_units(max(0, packed.profit - (known or 0)) if packed else 0),
            nodes=packing.nodes,
            seconds=budget.elapsed,
        )
