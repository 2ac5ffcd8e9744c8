"""Packing: SCIP recombines remembered routes, and the search carries on from what it finds."""

import logging
from math import floor

from toptw.budget import Budget
from toptw.events import PackingReport
from toptw.mip.packing import Packing, PackingModel
from toptw.mip.packing_lp import Amounts, profit_unit, relax
from toptw.phases.relinking import restart
from toptw.run import Run
from toptw.search.solution import Solution
from toptw.search.tuning import T
from toptw.ticks import TICKS, to_units


class Packer:
    """Packs `packing.rounds` times, evenly over the run; the last time is at its end."""

    def __init__(self, run: Run) -> None:
        self._run, self._settings = run, run.settings.packing
        self._prices: Amounts | None = None
        self._rounds_done = 0
        self._rounds = self._settings.rounds if len(run.problem.vehicle_type) > 1 else 0
        self._spent = 0.0

    def pack_if_due(self) -> None:
        run = self._run
        end = 1 if run.limits.iterations is not None else 0.97
        due = min(self._rounds, floor(run.progress / end * self._rounds))
        if due <= self._rounds_done or run.is_over:
            return
        self._rounds_done = due
        if run.limits.iterations is not None:
            seconds = None
        else:
            seconds = T.pack_share * run.budget.elapsed - self._spent
            if seconds <= 0:
                return
            seconds = max(seconds, 0.03 * (run.budget.elapsed + run.budget.remaining))
        began = run.budget.elapsed
        with run.timing("packing"), run.budget.part(seconds) as budget:
            try:
                packed, report = self._pack(budget)
            except Exception as error:  # PySCIPOpt raises no narrower type
                logging.getLogger("toptw").warning("a packing failed and is skipped: %s", error)
                return
        self._spent += run.budget.elapsed - began
        if packed and self._settings.feed_back:
            run.adopt(packed, "packing")
            restart(run, packed)
        elif packed:
            run.board.offer(packed, "packing")
        run.board.tell("packing", "packing", report)

    def _pack(self, budget: Budget) -> tuple[Solution | None, PackingReport]:
        run, problem, overlap = self._run, self._run.problem, self._settings.overlap
        table, known = run.memory.table(), run.board.profit
        relaxation = relax(problem, table, overlap, self._prices, budget)
        self._prices = relaxation.prices
        wanted = None if known is None else known + problem.profit_step
        columns = relaxation.routes_for(wanted)[: self._settings.columns]
        packing = Packing(None, finished=True, nodes=0)
        if len(columns) and not budget.expired:
            model = PackingModel(
                problem, table, columns, unit=profit_unit(problem), overlap=overlap
            )
            packing = model.solve(budget, least_profit=wanted, nodes=int(T.nodes))
        packed = None
        if packing.routes is not None:
            packed = run.composer.from_plan(table.plan(packing.routes, problem))
        return packed, PackingReport(
            pool_size=len(table),
            columns=len(columns),
            lp_value=relaxation.value / TICKS,
            profit=to_units(packed.profit) if packed else None,
            gain=to_units(max(0, packed.profit - (known or 0)) if packed else 0),
            nodes=packing.nodes,
            seconds=budget.elapsed,
        )
