"""The set-packing model over a choice of routes, solved by SCIP. models/packing.md states it."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyscipopt

from toptw.budget import Budget
from toptw.mip.packing_lp import plan_limits
from toptw.mip.running import optimize_within
from toptw.model.arrays import Flags, Ints
from toptw.model.problem import Problem
from toptw.model.rules.full import NONE, FullRules
from toptw.pools.route_table import RouteTable


@dataclass(frozen=True)
class Packing:
    """`routes` is None if SCIP found no plan; if `finished`, these columns hold no better."""

    routes: Ints | None
    finished: bool
    nodes: int


def costs(problem: Problem, routes: RouteTable) -> Ints:
    """What each route gets less than the most that its stops can bring."""
    return routes.sums(problem.profit) - routes.profit if len(routes) else routes.profit


def spare_vehicles(problem: Problem, routes: RouteTable) -> Ints:
    """How many of each type the routes leave."""
    return problem.count - np.bincount(routes.vehicle_type, minlength=problem.type_count)


def packed_profit(problem: Problem, routes: RouteTable) -> int:
    """Of the routes as a plan, in which a shared stop counts once."""
    collected = problem.profit[np.unique(routes.stops)].sum()
    return problem.base_profit + int(collected - costs(problem, routes).sum())


class PackingModel:
    """With `overlap`, chosen routes may share stops, each of which is counted once.

    A stop brings the most that any vehicle gets for it, and a route pays the rest and its costs.
    The routes `kept` are driven whatever is chosen, and `served` then covers only the open stops.
    """

    def __init__(
        self,
        problem: Problem,
        table: RouteTable,
        columns: Ints,
        *,
        unit: int,
        overlap: bool = False,
        kept: Ints | None = None,
    ) -> None:
        self.scip = scip = pyscipopt.Model("packing")
        scip.hideOutput()
        scip.setMaximize()
        self.table, self._unit = table, unit
        _spare_effort(scip)
        chosen, staying = table.take(columns), table.take(columns[:0] if kept is None else kept)
        chosen, staying = (own.without_reloads(problem.stop_count) for own in (chosen, staying))
        self.is_kept = is_served = np.bincount(staying.stops, minlength=problem.stop_count) > 0
        stops = np.arange(problem.stop_count) if kept is None else np.unique(chosen.stops)
        self.served = {
            stop: scip.addVar(
                f"served_{stop}",
                "B",
                lb=int(problem.required[stop]),
                obj=problem.profit[stop] / unit,
            )
            for stop in stops[~is_served[stops]].tolist()
        }
        self.used = {
            route: scip.addVar(f"route_{route}", "B", obj=-cost / unit)
            for route, cost in zip(columns.tolist(), costs(problem, chosen).tolist(), strict=True)
        }
        scip.addObjoffset(packed_profit(problem, staying) / unit)
        self._add_plan_rows(problem, is_served)
        visits = {
            stop: scip.addCons(-served >= 0 if overlap else -served == 0, f"stop_{stop}")
            for stop, served in self.served.items()
        }
        fleet = [
            scip.addCons(pyscipopt.Expr() <= count, f"fleet_{vehicle_type}")
            for vehicle_type, count in enumerate(spare_vehicles(problem, staying).tolist())
        ]
        for at, used in enumerate(self.used.values()):
            scip.addConsCoeff(fleet[chosen.vehicle_type[at]], used, 1)
            for stop in chosen.stops_of(at).tolist():
                if stop in visits:
                    scip.addConsCoeff(visits[stop], used, 1)
        if (full := problem.full) and full.has_links:
            choices = [*self.used.values(), *[1] * len(staying)]
            self._add_link_rows(full, RouteTable.joined([chosen, staying]), choices)

    @property
    def objective(self) -> tuple[str, float, dict[int, float]]:
        """Its sense, its offset, and each variable's weight in it."""
        scip = self.scip
        weights = {own.getIndex(): own.getObj() for own in scip.getVars() if own.getObj()}
        return scip.getObjectiveSense(), scip.getObjoffset(), weights

    def _add_plan_rows(self, problem: Problem, is_served: Flags) -> None:
        served = self.served
        for number, (uses, limit) in enumerate(plan_limits(problem)):
            used = pyscipopt.quicksum(uses[stop] * served[stop] for stop in served if uses[stop])
            self.scip.addCons(used <= limit - uses[is_served].sum(), f"limit_{number}")
        for number, stops in enumerate(problem.open_choices):
            if not is_served[stops].any():
                taken = pyscipopt.quicksum(
                    served[stop] for stop in stops.tolist() if stop in served
                )
                self.scip.addCons(taken >= 1, f"choice_{number}")

    def _add_link_rows(self, full: FullRules, routes: RouteTable, used: list[Any]) -> None:
        """If a linked stop is served by a given day, the stop before it is served soon enough.

        A route that holds both stops keeps the link by itself.
        """
        after, serving, relying = full.after.tolist(), defaultdict(list), defaultdict(list)
        for at, choice in enumerate(used):
            stops, day = set(routes.stops_of(at).tolist()), full.terms[routes.vehicle_type[at]].day
            for stop in stops:
                serving[stop].append((day, choice))
                if after[stop] != NONE and after[stop] not in stops:
                    relying[stop].append((day, choice))
        for stop, own in relying.items():
            for last in sorted({day for day, _ in own}):
                latest = last - max(1, full.days_after[stop])
                later = pyscipopt.quicksum(choice for day, choice in own if day <= last)
                earlier = pyscipopt.quicksum(x for day, x in serving[after[stop]] if day <= latest)
                self.scip.addCons(later - earlier <= 0, f"link_{stop}_{last}")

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
        if nodes is not None and scip.getParam("limits/nodes") < 0:  # a user's own limit stays
            scip.setParam("limits/nodes", nodes)
        # A stop splits the plans far more evenly than a route does.
        for served in self.served.values():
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


def _spare_effort(scip: pyscipopt.Model) -> None:
    """On small packing models, all of these cost more than they save."""
    scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    scip.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
    scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
    scip.setParams(
        {
            "misc/usesymmetry": 0,
            "conflict/enable": False,
            "lp/pricing": "s",  # steepest edge, which takes a fifth less time
            "branching/pscost/priority": 10**6,  # in place of strong branching
        }
    )
