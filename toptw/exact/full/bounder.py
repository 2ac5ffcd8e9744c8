"""Settles a node by column generation over real routes, or gives it children."""

from collections.abc import Callable
from itertools import islice

import numpy as np

from toptw.exact.branching_state import BranchingState
from toptw.exact.columns.bounder import ColumnBounder, Enumerator
from toptw.exact.columns.branching import Brancher
from toptw.exact.columns.generation import Extend, SmoothedPricing
from toptw.exact.columns.restricted_master import MasterSolution, RestrictedMaster
from toptw.exact.crew import Crew
from toptw.exact.duals import Duals, SubsetRows
from toptw.exact.full.links import Links
from toptw.exact.full.pricer import FullPricers
from toptw.exact.full.walks import Walkers, descend
from toptw.exact.pricing.ng_routes import NgMemory, NgRoutes
from toptw.exact.scaling import ScaledProblem
from toptw.exact.steps import StalledError, Steps
from toptw.exact.tree import ActiveNode
from toptw.model.arrays import Flags, Ints, ints
from toptw.model.problem import Problem
from toptw.plans.certificate import MAX_SEARCHED_STOPS, MAX_WALKED_STOPS, Branch, PricingHints

_MOST_ARCS = 500_000  # over all vehicle types
_FEW_STOPS = 10  # with no more, all routes are enumerated at once
_FIRST_ROUNDS = 100
_MARGINS_PER_STEP = 64


def has_real_routes(problem: Problem) -> bool:
    """Whether this bounder takes the problem."""
    is_small = problem.type_count * (problem.stop_count + 3) ** 2 <= _MOST_ARCS
    return bool(problem.full) and is_small and 0 < problem.stop_count <= MAX_WALKED_STOPS


class FullBounder(ColumnBounder):
    def __init__(self, scaled: ScaledProblem, work: Callable[[], int], crew: Crew) -> None:
        problem = scaled.problem
        assert problem.full
        links, memory = Links(problem.full), NgMemory(problem.stop_count)
        super().__init__(scaled, memory, [], work, crew)
        self._has_reloads = problem.full.has_reloads
        self._pricers: FullPricers = FullPricers(scaled, memory, crew, links)
        self._master = _LinkedMaster(scaled, memory, links)
        self._pricing = SmoothedPricing(self._master, self._pricers, memory, [], work)
        self._enumerator = Enumerator(self._pricers, memory)
        self._brancher = _LinkedBrancher(self._master, problem, links)

    def _solve_by_labelling(self, active: ActiveNode) -> Steps[MasterSolution | None]:
        stops = self._scaled.problem.stop_count
        yield from self._pricers.restrict(active.state)
        if stops <= _FEW_STOPS and (yield from self._enumerate(active)):
            return None
        if active.node.decisions:  # an enumerated node may have left cuts, which pricing cannot see
            yield from self._master.restrict(active.state)
            yield from self._master.use_cuts(SubsetRows.none(stops))
        else:
            yield from self._bound_by_walks(
                active, None if stops > MAX_SEARCHED_STOPS else _FIRST_ROUNDS
            )
        if stops > MAX_SEARCHED_STOPS and not active.is_settled:
            raise StalledError("there are too many stops to search real routes")
        return (yield from self._generate(active, self._pricing.extend))

    def _bound_by_walks(self, active: ActiveNode, rounds: int | None) -> Steps[None]:
        """The tolls of the whole fleet's walks are dual values of the stops."""
        scaled, state, pricers = self._scaled, active.state, self._pricers.in_full
        firsts, twins = self._pricers.first_twins, self._pricers.twins
        counts = [int(state.most[twins[own]].sum()) for own in firsts]
        fleet = [
            Walkers(pricers[own].walks, state.usable[own], scaled.fixed_cost.item(own), 0, count)
            for own, count in zip(firsts, counts, strict=True)
        ]
        target, owners = max(active.goal.units - 1, 0), pricers[0].walks.owners
        first = active.node.dual_bound.duals.reduced_profits
        first = np.bincount(owners, first)[owners].astype(np.int64) // np.bincount(owners)[owners]
        for point in islice(descend(fleet, scaled.profit, first, target), rounds):
            if point.bound < active.node.dual_bound.value:
                nets = ints(max(point.nets[firsts.index(own[0])], 0) for own in twins)
                hints = [
                    PricingHints(walks=pricers[own[0]].walks.hints(point.worths)) for own in twins
                ]
                active.tighten_by(Duals.of_stops(scaled, scaled.profit - point.tolls, nets), hints)
            yield sum(own.walks.work for own in fleet)
        for pricer in pricers:
            pricer.worths = point.worths

    def _generate(self, active: ActiveNode, extend: Extend) -> Steps[MasterSolution | None]:
        while solution := (yield from super()._generate(active, extend)):
            goal = active.goal.ticks
            if self._has_reloads:
                yield from self._offer_with_reloads(active, solution)
            if active.goal.ticks == goal:
                break
        return solution

    def _offer_with_reloads(self, active: ActiveNode, solution: MasterSolution) -> Steps[None]:
        scaled, routes = self._scaled, solution.routes
        costs = {
            (own, *routes.stops_of(at)): routes.cost.item(at)
            for at, own in enumerate(routes.vehicle_type.tolist())
        }
        plan = solution.rounded(scaled.problem.count)
        keys = [(own, *stops) for own, stops in zip(scaled.problem.vehicle_type, plan, strict=True)]
        profit = sum(scaled.profit[list(key[1:])].sum() - costs.get(key, 0) for key in keys)
        if profit < active.goal.units:
            return
        for stops, key in zip(plan, keys, strict=True):
            if stops:
                pricer = self._pricers.in_full[key[0]]
                stops[:] = yield from pricer.with_reloads(active.state, stops, costs[key])
        active.goal.offer(plan)


class _LinkedMaster(RestrictedMaster):
    """It admits no route that breaks a link which binds it."""

    def __init__(self, scaled: ScaledProblem, memory: NgMemory, links: Links) -> None:
        super().__init__(scaled, memory)
        self._links = links
        # Costs make the step one tick, which the usual margin would blur beside large profits.
        self._noise = min(self._noise, scaled.units(scaled.step) // _MARGINS_PER_STEP)

    def improving(self, routes: NgRoutes, duals: Duals) -> Steps[tuple[Ints, Ints]]:
        excess, improving = yield from super().improving(routes, duals)
        return excess, improving[self._links.are_kept(self._state, routes)[improving]]

    def _enabled(self, state: BranchingState) -> Flags:
        return super()._enabled(state) & self._links.are_kept(state, self._active)


class _LinkedBrancher(Brancher):
    """It branches on pairs and never on arcs, and on a broken link once all else is whole."""

    def __init__(self, master: RestrictedMaster, problem: Problem, links: Links) -> None:
        super().__init__(master, problem)
        self._links = links

    def _candidates(self, solution: MasterSolution, is_enumerated: bool) -> dict[Branch, float]:
        on_links = islice(self._links.decisions(solution.routes), 1)
        return super()._candidates(solution, is_enumerated=True) or dict.fromkeys(on_links, 0.5)
