"""The set-packing model over a choice of routes, solved by SCIP. models/packing.md states it."""

from dataclasses import dataclass

import numpy as np
import pyscipopt

from toptw.budget import Budget
from toptw.mip.packing_lp import plan_limits
from toptw.mip.running import optimize_within
from toptw.model.arrays import Ints
from toptw.model.problem import Problem
from toptw.pools.route_table import RouteTable


@dataclass(frozen=True)
class Packing:
    """`routes` is None if SCIP found no plan; if `finished`, these columns hold no better."""

    routes: Ints | None
    finished: bool
    nodes: int


class PackingModel:
    """With `overlap`, chosen routes may share stops, each of which is counted once.

    A stop brings the most that any vehicle gets for it, and a route pays the rest and its costs.
    """

    def __init__(
        self,
        problem: Problem,
        table: RouteTable,
        columns: Ints,
        *,
        unit: int,
        overlap: bool = False,
    ) -> None:
        self.scip = scip = pyscipopt.Model("packing")
        scip.hideOutput()
        scip.setMaximize()
        self._unit = unit
        self.served = [
            scip.addVar(f"served_{stop}", "B", lb=int(problem.required[stop]), obj=profit / unit)
            for stop, profit in enumerate(problem.profit.tolist())
        ]
        chosen = table.take(columns)
        paid = (chosen.profit - chosen.sums(problem.profit)).tolist() if len(columns) else []
        self.used = {
            route: scip.addVar(f"route_{route}", "B", obj=own / unit)
            for route, own in zip(columns.tolist(), paid, strict=True)
        }
        scip.addObjoffset(problem.base_profit / unit)
        for number, (uses, limit) in enumerate(plan_limits(problem)):
            users = np.flatnonzero(uses).tolist()
            used = pyscipopt.quicksum(uses[stop] * self.served[stop] for stop in users)
            scip.addCons(used <= limit, f"limit_{number}")
        for number, stops in enumerate(problem.open_choices):
            chosen_stops = pyscipopt.quicksum(self.served[stop] for stop in stops.tolist())
            scip.addCons(chosen_stops >= 1, f"choice_{number}")
        visits = [
            scip.addCons(-served >= 0 if overlap else -served == 0, f"stop_{stop}")
            for stop, served in enumerate(self.served)
        ]
        fleet = [
            scip.addCons(pyscipopt.Expr() <= count, f"fleet_{vehicle_type}")
            for vehicle_type, count in enumerate(problem.count.tolist())
        ]
        for route, used in self.used.items():
            scip.addConsCoeff(fleet[table.vehicle_type[route]], used, 1)
            for stop in table.stops_of(route).tolist():
                scip.addConsCoeff(visits[stop], used, 1)

    def forbid(self, routes: Ints) -> None:
        """Rule out a packing that keeps a limit only within SCIP's tolerance."""
        self.scip.freeTransform()
        together = pyscipopt.quicksum(self.used[route] for route in routes.tolist())
        self.scip.addCons(together <= len(routes) - 1)

    def solve(
        self, budget: Budget, *, least_profit: int | None, nodes: int | None = None
    ) -> Packing:
        """Look only for plans that collect `least_profit` ticks or more."""
        scip = self.scip
        scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
        scip.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
        scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
        scip.setParams(
            {
                "misc/usesymmetry": 0,
                "conflict/enable": False,
                "branching/pscost/priority": 10**6,  # strong branching costs more than it saves
                "limits/nodes": -1 if nodes is None else nodes,
            }
        )
        for served in self.served:  # a stop splits the plans far more evenly than a route does
            scip.chgVarBranchPriority(served, 1)
        if least_profit is not None:
            scip.setObjlimit(least_profit / self._unit - 0.5)
        optimize_within(scip, budget)
        finished = scip.getStatus() in ("optimal", "infeasible")
        if scip.getNSols() == 0:
            return Packing(None, finished, scip.getNTotalNodes())
        best = scip.getBestSol()
        routes = [route for route, used in self.used.items() if scip.getSolVal(best, used) > 0.5]
        return Packing(np.array(routes, dtype=np.int64), finished, scip.getNTotalNodes())
