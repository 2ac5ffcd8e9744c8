"""Proves bounds with the arc-flow model. They rest on SCIP's word, and have no certificate."""

import logging
from collections.abc import Callable
from math import floor

import numpy as np
from pyscipopt import SCIP_EVENTTYPE

from toptw.budget import Budget
from toptw.errors import InputError
from toptw.exact.arc_flow.model import ArcFlowModel
from toptw.exact.relaxation import without_rules
from toptw.mip.running import optimize_within
from toptw.model import schedule
from toptw.model.problem import Plan, Problem
from toptw.plans.incumbent import Incumbent
from toptw.pools.route_table import RouteTable

_MOST_ARCS = 100_000
_MOST_MEGABYTES = 4096
_ROUNDING = 0.01  # what SCIP's bound may lie below a whole number that it stands for


class ArcFlowProver:
    """Has the interface of `exact.prover.Prover`, and shares none of its reasoning."""

    def __init__(self, problem: Problem, incumbent: Incumbent) -> None:
        if problem.type_count * problem.stop_count**2 > _MOST_ARCS:
            raise InputError(
                f"the arc-flow model is for up to {_MOST_ARCS:,} pairs of stops over all vehicle "
                "types, or about 300 stops; use the default method"
            )
        self._problem, self.incumbent = without_rules(problem, incumbent)
        self.is_exhausted = False

    def advance(
        self,
        routes: RouteTable | None,
        budget: Budget,
        work: int | None = None,
        on_step: Callable[[], None] = lambda: None,
    ) -> None:
        """Solve the model from scratch. A SCIP error leaves the bound as it was before."""
        self.incumbent.offer_unchecked([[] for _ in self._problem.vehicle_type])
        self.incumbent.tighten(int(self._problem.profit.sum()))
        self.is_exhausted |= self.incumbent.is_settled
        if self.is_exhausted or budget.expired:
            return
        model = ArcFlowModel(self._problem)
        try:
            if not any(budget.expired for _ in model.build()):
                self._solve(model, budget, on_step)
        except Exception as error:
            if not (isinstance(error, MemoryError) or "SCIP" in str(error)):
                raise
            logging.getLogger("toptw").warning("the arc-flow model failed: %r", error)
            self.is_exhausted = True

    def _solve(self, model: ArcFlowModel, budget: Budget, on_step: Callable[[], None]) -> None:
        scip, raised = model.scip, list[BaseException]()
        scip.setParam("limits/memory", _MOST_MEGABYTES)
        for served in model.served:
            scip.chgVarBranchPriority(served, 1)

        def note_bound(*_: object) -> None:
            try:
                self._tighten(scip.getDualbound(), model.unit)
                on_step()
            except BaseException as error:  # SCIP would swallow it
                raised.append(error)
                budget.cancel()

        scip.attachEventHandlerCallback(note_bound, [SCIP_EVENTTYPE.NODESOLVED])
        while not (budget.expired or self.is_exhausted):
            scip.setObjlimit(-(-self.incumbent.target // model.unit) - 0.5)
            optimize_within(scip, budget)
            status = scip.getStatus()
            plans = [model.plan_in(solution) for solution in scip.getSols()]
            for plan in plans:
                self.incumbent.offer_unchecked(plan)
            # Under an objective limit, "infeasible" means that nothing is better.
            self._tighten(-1 if status == "infeasible" else scip.getDualbound(), model.unit)
            late = self._late_routes(plans[0]) if status == "optimal" else []
            self.is_exhausted = not late
            scip.freeTransform()
            for vehicle_type, route in late:
                model.forbid(vehicle_type, route)
        if raised:
            raise raised[0]

    def _late_routes(self, plan: Plan) -> list[tuple[int, list[int]]]:
        routes = zip(self._problem.vehicle_type.tolist(), plan, strict=True)
        return [
            (vehicle_type, route)
            for vehicle_type, route in routes
            if not schedule.drive(self._problem, vehicle_type, route).is_feasible
        ]

    def _tighten(self, objective: float, unit: int) -> None:
        bound = floor(max(objective, -1) + _ROUNDING) * unit
        if bound < 0 and self.incumbent.profit is None:
            self.incumbent.refute(np.flatnonzero(self._problem.required).tolist())
        else:
            self.incumbent.tighten(bound)
