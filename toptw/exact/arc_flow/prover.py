"""Proves bounds with the arc-flow model. They rest on SCIP's word, and have no certificate."""

import logging
from collections.abc import Callable
from math import inf

import numpy as np
from pyscipopt import SCIP_EVENTTYPE

from toptw.budget import Budget
from toptw.exact.arc_flow.model import ArcFlowModel, has_fine_costs, require_statable
from toptw.exact.arc_flow.objective import FineObjective, WholeObjective
from toptw.mip.running import optimize_within
from toptw.model import schedule
from toptw.model.objective import least_profit, most_refund
from toptw.model.problem import Plan, Problem
from toptw.plans.incumbent import Incumbent
from toptw.pools.route_table import RouteTable

_MOST_MEGABYTES = 4096


class ArcFlowProver:
    """Has the interface of `exact.prover.Prover`, and shares none of its reasoning."""

    def __init__(self, problem: Problem, incumbent: Incumbent) -> None:
        require_statable(problem, "; use the default method")
        self._problem, self.incumbent = problem, incumbent
        self.is_exhausted = False
        self.margin = 0
        """In ticks: a plan that beats the best one by less may have escaped SCIP."""

    def advance(
        self,
        routes: RouteTable | None,
        budget: Budget,
        work: int | None = None,
        on_step: Callable[[], None] = lambda: None,
    ) -> None:
        """Solve the model from scratch. A SCIP error leaves the bound as it was before."""
        self.incumbent.offer_unchecked([[] for _ in self._problem.vehicle_type])
        beside = self._problem.base_profit + most_refund(self._problem)
        self.incumbent.tighten(int(self._problem.profit.sum()) + beside)
        self.is_exhausted |= self.incumbent.is_settled
        if self.is_exhausted or budget.expired:
            return
        model = ArcFlowModel(self._problem, rounds=not has_fine_costs(self._problem))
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
        least = least_profit(self._problem) - self._problem.base_profit
        self._objective = objective = (
            WholeObjective(model.sheet) if model.sheet.rounds else FineObjective(model.sheet, least)
        )
        self.margin = 2 * objective.margin
        scip.setParam("limits/memory", _MOST_MEGABYTES)
        for served in model.served:
            scip.chgVarBranchPriority(served, 1)

        def note_bound(*_: object) -> None:
            try:
                self._tighten(model, scip.getDualbound())
                on_step()
            except BaseException as error:  # SCIP would swallow it
                raised.append(error)
                budget.cancel()

        scip.attachEventHandlerCallback(note_bound, [SCIP_EVENTTYPE.NODESOLVED])
        while not (budget.expired or self.is_exhausted):
            profit, base = self.incumbent.profit, self._problem.base_profit
            objective.aim_at(objective.least if profit is None else profit - base + objective.step)
            optimize_within(scip, budget)
            status = scip.getStatus()
            plans = [model.plan_in(solution) for solution in scip.getSols()]
            for plan in plans:
                self.incumbent.offer_unchecked(plan)
            # Under an objective limit, "infeasible" means that nothing is better.
            self._tighten(model, -inf if status == "infeasible" else scip.getDualbound())
            scip.freeTransform()
            can_go_on = status == "optimal" and not self.incumbent.is_settled
            if can_go_on:
                can_go_on = self._cut_off(model, plans[0]) or self.incumbent.profit != profit
            self.is_exhausted = not can_go_on
        if raised:
            raise raised[0]

    def _cut_off(self, model: ArcFlowModel, plan: Plan) -> bool:
        """What the model allows of a plan and the rules do not. True if there is any such thing."""
        days = zip(self._problem.vehicle_type.tolist(), plan, strict=True)
        late = [day for day in days if not schedule.drive(self._problem, *day).is_feasible]
        for vehicle_type, route in late:
            model.forbid(vehicle_type, route)
        if is_overdrawn := schedule.overdrawn(self._problem, plan) is not None:
            model.forbid_together(self._problem.stops_in([stop for own in plan for stop in own]))
        return is_overdrawn or bool(late)

    def _tighten(self, model: ArcFlowModel, objective: float) -> None:
        bound = self._objective.most(max(objective, -model.scip.infinity()))
        if bound < self._objective.least and self.incumbent.profit is None:
            self.incumbent.refute(np.flatnonzero(self._problem.needed).tolist())
        else:
            self.incumbent.tighten(bound + self._problem.base_profit)
