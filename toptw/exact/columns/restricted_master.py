"""The rows and the routes of the master LP, and a pool from which it can draw more routes."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from toptw.exact.branching_state import BranchingState
from toptw.exact.duals import Duals, SubsetRows
from toptw.exact.pricing.ng_routes import (
    NO_ROUTES,
    NgMemory,
    NgRoutes,
    allowed,
    best_first,
    varied,
)
from toptw.exact.scaling import ScaledProblem
from toptw.exact.steps import Steps
from toptw.mip.master import Basis, Column, Master
from toptw.model.arrays import Flags, Floats, Ints
from toptw.model.problem import Plan
from toptw.plans.certificate import MAX_REWARD

POOL_SIZE = 10_000
_CONSIDERED = 600
_ADDED_AT_ONCE = 40
_ROUTES_PER_STOP = 2
_IDLE_KEPT, _IDLE_MOST = 100, 350
_TOLERANCE = 1e-6
_MOST_VEHICLE_DUAL = 2**56


class MasterSolution(NamedTuple):
    value: float  # in units
    routes: NgRoutes
    weights: Floats
    shortfall: float
    duals: Duals

    def rounded(self, fleet: Ints) -> Plan:
        """The heaviest routes that share no stop."""
        plan: Plan = [[] for _ in range(fleet.sum())]
        ends, free, served = np.cumsum(fleet).tolist(), fleet.tolist(), set[int]()
        for position in np.argsort(-self.weights, kind="stable").tolist():
            stops, vehicle_type = self.routes.stops_of(position), self.routes.vehicle_type[position]
            if free[vehicle_type] and served.isdisjoint(stops) and len(set(stops)) == len(stops):
                plan[ends[vehicle_type] - free[vehicle_type]] = stops
                free[vehicle_type] -= 1
                served.update(stops)
        return plan


class WarmStart(NamedTuple):
    """What an LP held at the end of a node."""

    cuts: SubsetRows
    cut_rows: int
    routes: NgRoutes
    basis: Basis


class RestrictedMaster:
    """Its rows are the stops, the vehicle types, the rows of the whole plan, and the cuts."""

    def __init__(self, scaled: ScaledProblem, memory: NgMemory) -> None:
        self._scaled, self._memory, problem = scaled, memory, scaled.problem
        sizes = problem.stop_count, problem.type_count, len(scaled.plan_sides)
        self._first_type, self._first_of_plan, self._first_cut = np.cumsum(sizes).tolist()
        self._lp_unit = max(2**20, scaled.large // 2**10)
        # A route with no more excess than this may owe it to rounding.
        self._noise = self._lp_unit // 2 ** (27 if scaled.is_fine else 17) + min(sizes[0], 100)
        self.pool = NO_ROUTES
        self.restart()

    def restart(self) -> None:
        """Begin again with an empty LP."""
        scaled, problem = self._scaled, self._scaled.problem
        self._cuts, self._cut_rows = SubsetRows.none(problem.stop_count), 0
        self._active, self._is_new = NO_ROUTES, np.zeros(0, dtype=np.bool_)
        # Only with rules does a branching decision ever demand a number of vehicles.
        demanding = range(self._first_of_plan if problem.rules else self._first_type)
        choices = self._first_of_plan + np.flatnonzero(scaled.plan_sides < 0)
        shortfalls = [*((row, 1) for row in demanding), *((row, -1) for row in choices.tolist())]
        state = BranchingState.at_root(problem, np.zeros((0, 0), dtype=np.bool_))
        penalty = 2 * max(1.0, scaled.large / self._lp_unit)
        self._master = Master(self._sides(state), shortfalls, penalty, scaled.is_fine)

    def warm_start(self) -> WarmStart:
        return WarmStart(self._cuts, self._cut_rows, self._active, self._master.basis())

    def resume(self, start: WarmStart) -> Steps[None]:
        """Go on from where an LP was, which need not have been this one."""
        self.store(self._active.take(np.flatnonzero(self._is_new)))
        self._cuts, self._cut_rows, self._active, basis = start
        self._is_new = np.zeros(self._active.size, dtype=np.bool_)
        state = BranchingState.at_root(self._scaled.problem, np.zeros((0, 0), dtype=np.bool_))
        self._master.resume(self._sides(state), self._as_columns(self._active), basis)
        yield 500 + len(self._active.stops)

    def bars_any(self, routes: NgRoutes) -> bool:
        """Of routes that the branching state allows: whether the memory has outgrown one."""
        return len(allowed(routes, np.arange(routes.size), self._state, self._memory)) < routes.size

    def restrict(self, state: BranchingState) -> Steps[None]:
        self._state, self._is_closed = state, ~state.possible
        self._master.restrict(self._sides(state), self._enabled(state))
        yield 100 + len(self._active.stops) // 100

    def solve(self) -> Steps[tuple[MasterSolution, bool]]:
        """The LP's solution, and whether its basis has changed."""
        lp = yield from self._master.solve()
        used, duals = np.flatnonzero(lp.weights > _TOLERANCE), self._in_units(lp.duals)
        value, routes = lp.value * self._lp_unit, self._active.take(used)
        solution = MasterSolution(value, routes, lp.weights[used], lp.shortfall, duals)
        yield 250
        yield from self._thin_out(solution)
        return solution, lp.iterations > 0

    def probe(self, state: BranchingState, iterations: int) -> Steps[float]:
        """Roughly the LP's value in another branching state, with no new routes."""
        value, work = self._master.probe(self._sides(state), self._enabled(state), iterations)
        yield work + 200
        return value * self._lp_unit

    def raise_penalty(self, solution: MasterSolution) -> bool:
        """Press the LP harder to do what its rows demand. False if that cannot help."""
        most = MAX_REWARD / 2 / self._lp_unit
        if solution.shortfall <= _TOLERANCE or self._master.penalty >= most:
            return False
        self._master.set_penalty(min(8 * self._master.penalty, most))
        return True

    def store(self, routes: NgRoutes) -> None:
        self.pool = self.pool.joined(routes)

    def in_pool(self, duals: Duals) -> Steps[NgRoutes]:
        """The best allowed routes of the pool that have an excess."""
        if self.pool.size > 1.5 * POOL_SIZE:
            self.pool = self.pool.take(best_first(self.pool.excess(duals), POOL_SIZE))
            yield len(self.pool.stops) // 100
        excess, improving = yield from self.improving(self.pool, duals)
        return self.pool.take(improving[best_first(excess[improving], _CONSIDERED)])

    def improving(self, routes: NgRoutes, duals: Duals) -> Steps[tuple[Ints, Ints]]:
        """The excess of each route, and the allowed ones that have any."""
        reduced_profits = np.where(self._is_closed, -MAX_REWARD, duals.reduced_profits)
        excess = routes.excess(duals._replace(reduced_profits=reduced_profits))
        positive = np.flatnonzero(excess > 0)
        yield 30 + len(routes.stops) // 1200 + len(positive) // 10
        return excess, allowed(routes, positive, self._state, self._memory)

    def add_improving(self, routes: NgRoutes, duals: Duals, are_new: bool = False) -> Steps[bool]:
        excess, improving = yield from self.improving(routes, duals)
        if len(improving):
            yield from self.add_best(routes, excess, improving, are_new)
        return len(improving) > 0

    def add_best(self, routes: NgRoutes, excess: Ints, among: Ints, are_new: bool) -> Steps[None]:
        """Add some of the best routes, chosen so that they serve many different stops."""
        order, stops = among[best_first(excess[among], _CONSIDERED)], self._first_type
        routes = routes.take(varied(routes, order, stops, _ROUTES_PER_STOP)[:_ADDED_AT_ONCE])
        self._master.add(self._as_columns(routes))
        self._active = self._active.joined(routes)
        self._is_new = np.append(self._is_new, np.full(routes.size, are_new))
        yield 100 + len(routes.stops) // 2

    def use_cuts(self, cuts: SubsetRows) -> Steps[None]:
        self._cuts, self._cut_rows = cuts, len(cuts.dual)
        self._master.rewrite(self._sides(self._state), self._as_columns(self._active))
        yield 500 + len(self._active.stops)

    def _sides(self, state: BranchingState) -> Floats:
        """[row]: its least and its most."""
        cuts = np.ones(self._cut_rows)
        most = np.concatenate(
            [np.ones(self._first_type), state.most, self._scaled.plan_sides, cuts]
        )
        least = np.zeros_like(most)
        least[: self._first_of_plan] = np.append(state.served, state.fewest)
        return np.column_stack([np.where(least > 0, least, -np.inf), most])

    def _as_columns(self, routes: NgRoutes) -> list[Column]:
        profits = (routes.totals(self._scaled.profit) - routes.cost) / self._lp_unit
        entries: list[list[tuple[int, float]]] = [
            [*Counter(routes.stops_of(at)).items(), (row, 1)]
            for at, row in enumerate((self._first_type + routes.vehicle_type).tolist())
        ]
        of_plan = np.add.reduceat(self._scaled.plan_entries[routes.stops], routes.offsets[:-1])
        others = np.hstack([of_plan, routes.cut_entries(self._cuts)]) if self._cut_rows else of_plan
        for at, row in np.argwhere(others).tolist():
            entries[at].append((self._first_of_plan + row, others.item(at, row)))
        return list(zip(profits.tolist(), entries, strict=True))

    def _in_units(self, of_rows: Floats) -> Duals:
        """Each is rounded, and gets the sign and the size that a certificate allows."""
        state, ends = self._state, (self._first_type, self._first_of_plan, self._first_cut)
        visits, vehicles, plan, of_cuts = np.split(of_rows * self._lp_unit, ends)
        plan_duals = np.clip(plan, 0, MAX_REWARD).astype(np.int64)
        visits = np.where(state.served, visits, np.maximum(visits, 0))
        reduced = np.clip(
            self._scaled.after_plan_rows(plan_duals) - visits, -MAX_REWARD, MAX_REWARD
        )
        vehicles = np.clip(vehicles, -_MOST_VEHICLE_DUAL * (state.fewest > 0), _MOST_VEHICLE_DUAL)
        cut_duals = np.zeros_like(self._cuts.dual)
        cut_duals[: len(of_cuts)] = np.rint(np.clip(of_cuts, 0, MAX_REWARD))
        return Duals(
            reduced_profits=np.rint(reduced).astype(np.int64),
            vehicles=vehicles.astype(np.int64) + self._noise,
            cuts=self._cuts._replace(dual=cut_duals),
            plan=plan_duals,
        )

    def _thin_out(self, solution: MasterSolution) -> Steps[None]:
        """Move the least promising routes to the pool once the LP has grown slow."""
        active, used = self._active, solution.routes.size
        if active.size <= used + _IDLE_MOST:
            return
        candidates = np.flatnonzero(self._enabled(self._state))
        best = best_first(active.excess(solution.duals)[candidates], used + _IDLE_KEPT)
        wanted = np.zeros(active.size, dtype=np.bool_)
        wanted[candidates[best]] = True
        kept = self._master.keep(wanted)
        self.store(active.take(np.flatnonzero(~kept & self._is_new)))
        self._active, self._is_new = active.take(np.flatnonzero(kept)), self._is_new[kept]
        yield 500 + len(self._active.stops) // 5

    def _enabled(self, state: BranchingState) -> Flags:
        enabled = np.zeros(self._active.size, dtype=np.bool_)
        enabled[allowed(self._active, np.arange(len(enabled)), state, self._memory)] = True
        return enabled
