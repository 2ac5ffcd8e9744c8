"""Settles one node of the tree by column generation, or gives it children."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from math import inf
from weakref import WeakKeyDictionary, WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from toptw.exact.columns.branching import Brancher
from toptw.exact.columns.generation import Extend, Inspection, SmoothedPricing
from toptw.exact.columns.restricted_master import MasterSolution, RestrictedMaster, WarmStart
from toptw.exact.columns.subset_rows import with_more_cuts
from toptw.exact.crew import Crew
from toptw.exact.duals import LagrangianBound
from toptw.exact.pricing.fleet import FleetPricers
from toptw.exact.pricing.ng_routes import NO_ROUTES, NgMemory, NgRoutes, allowed
from toptw.exact.pricing.pricer import LOWEST_THRESHOLD
from toptw.exact.scaling import ScaledProblem
from toptw.exact.steps import StalledError, Steps
from toptw.exact.tree import ActiveNode, TreeNode
from toptw.mip.master import LPError
from toptw.model.arrays import Ints, ints
from toptw.plans.certificate import PricingHints
from toptw.pools.route_table import RouteTable

_LP_ATTEMPTS = 4
_CUTS_PAY = 0.92  # of the gap, if a round of them leaves less than this
_CUTS_AIM = 0.4  # of the gap, before the bound is made exact again
_LABELS_PER_WORK, _LABELS_PER_WORK_WITH_RULES = 4, 25  # which make the other way, by cuts, slow
_FEW_STOPS = 13  # with no more, all routes are enumerated at once
_FEWEST_LABELS, _MOST_LABELS = 100_000, 13_000_000  # that an enumeration is allowed
_MANY_ROUTES = 1_500_000
_MOST_ENUMERATED_VISITS = 60_000_000  # over all open nodes
_MOST_WARM_STARTS = 2000
_RETRY_GAP, _SECOND_TRY_GAP = 0.8, 0.9
_WORTH_NARROWING = 2000  # routes


class ColumnBounder:
    """`work` tells how much has been done so far, which decides what is worth trying."""

    def __init__(
        self,
        scaled: ScaledProblem,
        memory: NgMemory,
        given: list[RouteTable],
        work: Callable[[], int],
        crew: Crew | None = None,
    ) -> None:
        self._scaled, self._memory, self._work, self._given = scaled, memory, work, given
        self._pricers = FleetPricers(scaled, memory, crew)
        self._master = RestrictedMaster(scaled, memory)
        self._pricing = SmoothedPricing(self._master, self._pricers, memory, given, work)
        self._enumerator = Enumerator(self._pricers, memory)
        self._brancher = Brancher(self._master, scaled.problem)
        self._inherited = WeakKeyDictionary[TreeNode, WarmStart]()
        self._last_left: WarmStart | None = None

    def fork(self) -> "ColumnBounder":
        """One for another thread, which shares what this one has learnt and will learn."""
        crew = self._pricers.crew
        other = ColumnBounder(self._scaled, self._memory, self._given, self._work, crew)
        other._inherited = self._inherited
        other._master.store(self._master.pool)
        other._brancher.trials = self._brancher.trials
        other._enumerator.attempts = self._enumerator.attempts
        return other

    def bound(self, active: ActiveNode) -> Steps[None]:
        for attempt in range(_LP_ATTEMPTS):
            try:
                if attempt:
                    self._master.restart()
                return (yield from self._bound(active))
            except LPError:
                yield 1000
        raise StalledError("the LP solver keeps failing")

    def _bound(self, active: ActiveNode) -> Steps[None]:
        start = self._inherited.pop(active.node, None)
        if start and start is not self._last_left:
            yield from self._master.resume(start)
        if (routes := active.node.routes) is None:
            solution = yield from self._solve_by_labelling(active)
        else:
            extend = Inspection(self._master, routes).extend
            yield from self._cut(active, extend, 0)
            solution = yield from self._generate(active, extend)
        if solution and not (yield from self._enumerate(active)):
            active.node.divide((yield from self._brancher.choose(active, solution)))
        self._last_left = self._master.warm_start()
        if len(self._inherited) < _MOST_WARM_STARTS:
            self._inherited.update(dict.fromkeys(active.node.children, self._last_left))

    def _solve_by_labelling(self, active: ActiveNode) -> Steps[MasterSolution | None]:
        """The LP's last solution, unless the node is settled or enumerated on the way."""
        yield from self._pricers.restrict(active.state)
        if self._scaled.problem.stop_count <= _FEW_STOPS and (yield from self._enumerate(active)):
            return None
        pricing, cuts_pay, node = self._pricing, True, active.node
        solution = yield from self._generate(active, pricing.extend)
        first, first_gap = node.dual_bound, active.gap

        def extend(inner: Extend, active: ActiveNode, solution: MasterSolution) -> Steps[bool]:
            """Cuts make an enumeration dearer, so a better plan gives the first bound a new try."""
            nonlocal first_gap
            gap = first.value - active.goal.units
            if gap < _SECOND_TRY_GAP * first_gap and not node.children:
                first_gap = gap
                yield from self._enumerator.narrow(active, self._work(), first)
            return not node.children and (yield from inner(active, solution))

        while solution and cuts_pay and not node.children:
            if not (yield from self._enumerate(active)):
                aim = _CUTS_AIM * (solution.value - active.goal.units)
                cuts_pay = yield from self._cut(
                    active, partial(extend, pricing.extend_roughly), aim
                )
                solution = yield from self._generate(active, partial(extend, pricing.extend))
        return None if node.children else solution

    def _generate(self, active: ActiveNode, extend: Extend) -> Steps[MasterSolution | None]:
        """Column generation. Returns the LP's last solution, unless the node is settled."""
        master, scaled, was_extended = self._master, self._scaled, False
        remembered = len(self._memory)
        yield from master.restrict(active.state)
        while not active.is_settled:
            solution, has_moved = yield from master.solve()
            if solution.value >= active.goal.units - scaled.units(scaled.step) / 2:
                active.goal.offer(solution.rounded(scaled.problem.count))
            is_stuck = was_extended and not has_moved  # on routes that are better only by rounding
            is_over = is_stuck or active.is_settled
            was_extended = not is_over and (yield from extend(active, solution))
            if was_extended or active.is_settled:
                continue
            for at in range(solution.routes.size):
                self._memory.forbid_cycles(solution.routes.stops_of(at))
            if remembered < len(self._memory) and master.bars_any(solution.routes):
                remembered = len(self._memory)
                yield from master.restrict(active.state)
            elif not master.raise_penalty(solution):
                return solution
        return None

    def _cut(self, active: ActiveNode, extend: Extend, aim: float) -> Steps[bool]:
        """Rounds of cuts. True if they have brought the LP's gap down to `aim`.

        Heuristic pricing lets the gap rise now and then, so its progress is judged over two rounds.
        """
        gaps = [inf] * (1 if active.node.routes else 2)
        while (
            solution := (yield from self._generate(active, extend))
        ) and not active.node.children:
            gap, enough = solution.value - active.goal.units, _CUTS_PAY ** len(gaps) * gaps[0]
            gaps = [*gaps[1:], gap]
            if gap <= aim:
                return aim > 0
            if gap > enough or not (cuts := (yield from with_more_cuts(solution))):
                break
            yield from self._master.use_cuts(cuts)
        return False

    def _enumerate(self, active: ActiveNode) -> Steps[bool]:
        return self._enumerator.narrow(active, self._work())


@dataclass
class _Attempts:
    """What the enumerators of all threads share."""

    failed_gap: float = inf
    failed_labels: int = 0
    in_use: WeakValueDictionary[int, NDArray[np.int32]] = field(default_factory=WeakValueDictionary)
    lock: threading.Lock = field(default_factory=threading.Lock)


class Enumerator:
    """Enumerates the routes that a better plan can use, once a small gap leaves few."""

    def __init__(self, pricers: FleetPricers, memory: NgMemory) -> None:
        self._pricers, self._memory = pricers, memory
        self.attempts = _Attempts()

    def narrow(
        self, active: ActiveNode, effort: int, earlier: LagrangianBound | None = None
    ) -> Steps[bool]:
        """Try to give the node a child whose routes are enumerated, or are far fewer.

        An attempt is limited in proportion to `effort`, the work done so far. With an `earlier`
        bound of the node, it is made from that, whatever has failed before.
        """
        node, attempts = active.node, self.attempts
        dual_bound = _for_single_legs(active, earlier or node.dual_bound)
        gap = dual_bound.value - active.goal.units
        with attempts.lock:
            if sum(map(len, attempts.in_use.values())) > _MOST_ENUMERATED_VISITS:
                return False
        # A route that falls short of its vehicle's dual value by more than the gap spoils any plan.
        vehicles = dual_bound.duals.vehicles.tolist()
        thresholds = ints(max(dual - gap - 1, LOWEST_THRESHOLD) for dual in vehicles)
        if node.routes is None:
            types = len(self._pricers.first_twins)
            rate = _LABELS_PER_WORK_WITH_RULES if active.goal.scaled.caps else _LABELS_PER_WORK
            labels = min(_MOST_LABELS, max(_FEWEST_LABELS, rate * effort // types))
            is_promising = (
                gap < _RETRY_GAP * attempts.failed_gap or labels > 2 * attempts.failed_labels
            )
            if (is_promising or earlier) and not (
                yield from self._enumerate(node, dual_bound, thresholds, labels)
            ):
                attempts.failed_gap, attempts.failed_labels = gap, labels
        elif node.routes.size > _WORTH_NARROWING:
            yield from self._sift(active, dual_bound, node.routes, thresholds)
        for routes in (child.routes for child in node.children if child.routes is not None):
            with attempts.lock:
                attempts.in_use[id(routes.stops)] = routes.stops
        return bool(node.children)

    def _enumerate(
        self, node: TreeNode, dual_bound: LagrangianBound, thresholds: Ints, labels: int
    ) -> Steps[bool]:
        duals, pricers = dual_bound.duals, self._pricers
        routes, hints, least = NO_ROUTES, {}, pricers.least_of_twins(thresholds)
        is_small = len(duals.reduced_profits) <= _FEW_STOPS
        types, outcomes = pricers.first_twins, list[tuple[NgRoutes | None, PricingHints]]()
        each = [
            pricers.of_type[own].enumerate(duals, least[own], labels, is_small) for own in types
        ]
        for at, own in enumerate(types):
            if at == len(outcomes):  # no more at once than have threads, since one may fail
                outcomes += yield from pricers.crew.all_of(each[at : at + pricers.crew.size])
            (found, hints[own]), copies = outcomes[at], len(pricers.twins[own])
            if found is None or routes.size + copies * found.size > _MANY_ROUTES:
                return False
            routes = routes.joined(pricers.shared(own, found, with_alike=False))
        of_types = [hints[twins[0]] for twins in pricers.twins]
        node.narrow(LagrangianBound(dual_bound.value, duals, of_types), routes)
        return True

    def _sift(
        self, active: ActiveNode, dual_bound: LagrangianBound, routes: NgRoutes, thresholds: Ints
    ) -> Steps[None]:
        value, duals, *_ = dual_bound
        left = np.flatnonzero(routes.excess(duals._replace(vehicles=thresholds)) > 0)
        yield len(routes.stops) // 1000 + len(left) // 10
        left = allowed(routes, left, active.state, self._memory)
        if 2 * len(left) < routes.size:
            active.node.narrow(LagrangianBound(value, duals), routes.take(left))


def _for_single_legs(active: ActiveNode, dual_bound: LagrangianBound) -> LagrangianBound:
    """A knapsack rounds the costs of stops to units, and labelling those of legs, which can come to
    less. Only a unit that is coarser than the step between profits leaves anything to round."""
    scaled = active.goal.scaled
    if scaled.unit <= scaled.step or not dual_bound.cap_duals:
        return dual_bound
    duals = dual_bound.duals
    duals = duals._replace(vehicles=duals.vehicles + scaled.problem.stop_count + 1)
    return LagrangianBound(duals.value(scaled, active.state), duals)
