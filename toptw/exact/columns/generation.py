"""Finds routes that improve the master LP: by labelling, or among those that are enumerated."""

from collections.abc import Callable
from contextlib import suppress
from itertools import product

import numpy as np

from toptw.exact.columns.restricted_master import POOL_SIZE, MasterSolution, RestrictedMaster
from toptw.exact.duals import Duals
from toptw.exact.pricing.fleet import FleetPricers
from toptw.exact.pricing.ng_routes import NO_ROUTES, NgMemory, NgRoutes, best_first, varied
from toptw.exact.pricing.pricer import Heuristic, Passes, Pricer
from toptw.exact.steps import Steps
from toptw.exact.tree import ActiveNode
from toptw.model.arrays import Ints
from toptw.pools.route_table import RouteTable

Extend = Callable[[ActiveNode, MasterSolution], Steps[bool]]
"""Adds routes that improve the LP and says so, or else tightens the node's bound."""

_STEPS = (0.5, 1)  # from the centre towards the LP's duals
_CENTRED_BELOW = 0.5  # times the LP's gap, when that is negative
_LEAST_LEEWAY, _MOST_LEEWAY, _IMPATIENCE = 0.08, 0.35, 1
_SMALL_GAP = 0.3  # of the node's
_ROUGHLY_CENTRED = 1.15
_NEGLIGIBLE = 0.6  # of the leeway
_CYCLIC_ROUTES = 10
_SLOW_PASS, _VERY_SLOW_PASS = 150_000, 2_500_000
_FAR_ABOVE = 0.08  # of the goal
_FIRST_INTERIM = 15_000
_INTERIM_SHARE = 0.4  # of the work so far
_INTERIM_GAP = 0.02
_NEAR_ROUTES = 3000


class Inspection:
    """Pricing at a node whose routes are enumerated."""

    def __init__(self, master: RestrictedMaster, routes: NgRoutes) -> None:
        self._master, self._routes, self._near = master, routes, NO_ROUTES

    def extend(self, active: ActiveNode, solution: MasterSolution) -> Steps[bool]:
        """The routes that came near last time are tried first."""
        master, routes, duals = self._master, self._routes, solution.duals
        if self._near.size and (yield from master.add_improving(self._near, duals)):
            return True
        excess, improving = yield from master.improving(routes, duals)
        most = np.zeros_like(duals.vehicles)
        np.maximum.at(most, routes.vehicle_type[improving], excess[improving])
        active.tighten_by(duals._replace(vehicles=duals.vehicles + most))
        if active.is_done(active.gap_at(duals)) or not len(improving):
            return False
        if routes.size > 2 * _NEAR_ROUTES:
            self._near = routes.take(best_first(excess, _NEAR_ROUTES))
            yield routes.size // 100
        yield from master.add_best(routes, excess, improving, are_new=False)
        return True


class SmoothedPricing:
    """Pricing by labelling, with Wentges's smoothing of the duals, and the cheap ways first.

    The LP's duals jump about. So routes are sought between those and a centre: the duals that
    promise the best bound so far. Only the exact passes show whether they keep that promise.
    `given` is a letterbox for routes from elsewhere.
    """

    def __init__(
        self,
        master: RestrictedMaster,
        pricers: FleetPricers,
        memory: NgMemory,
        given: list[RouteTable],
        work: Callable[[], int],
    ) -> None:
        self._master, self._pricers, self._memory = master, pricers, memory
        self._given, self._work, self._interim_due = given, work, _FIRST_INTERIM
        self._active: ActiveNode | None = None
        self._cuts: Ints | None = None

    def extend(self, active: ActiveNode, solution: MasterSolution) -> Steps[bool]:
        yield from self._attend(active, solution)
        duals, gap = solution.duals, active.gap_at(solution.duals)
        for step in _STEPS:
            if self._is_done(active, gap):
                break
            if step == 1 or not self._is_centred(active, gap):
                point = self._centre.towards(duals, step)
                if (yield from self._guess(active, point, duals, gap)):
                    return True
            if step == 1 or self._is_centred(active, gap):
                point = duals if step == 1 else self._centre
                if (yield from self._price_exactly(active, point, solution, gap)):
                    return True
        return False

    def extend_roughly(self, active: ActiveNode, solution: MasterSolution) -> Steps[bool]:
        """Only while heuristics gain much, which is enough to see what cuts are needed."""
        yield from self._attend(active, solution)
        duals, gap = solution.duals, active.gap_at(solution.duals)
        for step in _STEPS:
            if gap > 0 and active.gap_at(self._centre) < _ROUGHLY_CENTRED * gap:
                break
            point = self._centre.towards(duals, step)
            if (yield from self._guess(active, point, duals, gap)):
                return True
        return False

    def _attend(self, active: ActiveNode, solution: MasterSolution) -> Steps[None]:
        if active is not self._active:
            self._active, self._centre = active, active.node.dual_bound.duals
            self._vehicles = max(1, int(active.state.most.sum()))
            self._began, self._in_vain = self._work(), 0
        if solution.duals.cuts.member is not self._cuts:
            self._cuts, self._in_vain = solution.duals.cuts.member, 0
        with suppress(IndexError):  # another thread may empty it first
            while self._given:
                self._store(self._given.pop())
        yield from self._bound_meanwhile(active, solution)

    def _store(self, table: RouteTable) -> None:
        table = table.take(best_first(table.solution_profit, POOL_SIZE))
        for vehicle_type in np.unique(table.vehicle_type).tolist():
            own = table.take(np.flatnonzero(table.vehicle_type == vehicle_type))
            pricer = self._pricers.of_type[vehicle_type]
            self._master.store(pricer.as_routes(own.offsets, own.stops))

    def _is_centred(self, active: ActiveNode, gap: int) -> bool:
        """Whether the centre would give a good enough bound, if no route has been overlooked."""
        enough = gap + self._leeway(active, gap) / 2 if gap > 0 else _CENTRED_BELOW * gap
        return active.gap_at(self._centre) < enough

    def _is_done(self, active: ActiveNode, gap: int) -> bool:
        return active.is_settled or active.gap < gap + self._leeway(active, gap)

    def _leeway(self, active: ActiveNode, gap: int) -> float:
        """How far the bound may stay above the LP's value, when that leaves `gap`.

        With cuts, the last few routes take the longest. So it grows with the work spent on them.
        """
        if gap <= 0:
            return 0
        in_vain = self._in_vain / (1 + self._work() - self._began)
        share = min(_LEAST_LEEWAY + _IMPATIENCE * in_vain, _MOST_LEEWAY)
        return share * max(gap, _SMALL_GAP * min(active.gap, gap / _SMALL_GAP**2))

    def _guess(self, active: ActiveNode, point: Duals, duals: Duals, gap: int) -> Steps[bool]:
        """Look for routes at `point`, and add those that improve the LP at its `duals`."""
        found = yield from self._master.in_pool(point)
        self._centre = found.covered_by(self._centre)
        if (yield from self._master.add_improving(found, duals)):
            return True
        pricers = self._pricers
        thresholds = pricers.least_of_twins(point.vehicles)
        for types, heuristic in product(pricers.by_turns(), Heuristic):
            each = [pricers.of_type[own].guess(point, thresholds[own], heuristic) for own in types]
            for own, routes in zip(types, (yield from pricers.crew.all_of(each)), strict=True):
                found = found.joined(pricers.shared(own, routes))
            if matters := self._matters(found, point, self._leeway(active, gap) / 4):
                break
        self._centre = min(map(found.covered_by, (self._centre, point)), key=active.gap_at)
        return matters and (yield from self._master.add_improving(found, duals, are_new=True))

    def _price_exactly(
        self, active: ActiveNode, point: Duals, solution: MasterSolution, gap: int
    ) -> Steps[bool]:
        """Bound the node at `point`. If that is not enough, add the routes that were in the way."""
        for pricer in self._pricers.of_type:
            pricer.favour(solution.routes)
        began = self._work()
        found = yield from self._bound(active, point, gap)
        self._centre = found.covered_by(self._centre)
        if self._is_done(active, gap):
            return False
        self._in_vain += (self._work() - began) * bool(point.cuts.dual.any())
        return (yield from self._master.add_improving(found, solution.duals, are_new=True))

    def _bound_meanwhile(self, active: ActiveNode, solution: MasterSolution) -> Steps[None]:
        """The root may take long, so bound it now and then."""
        reached = max(solution.value, active.goal.units)
        is_loose = active.node.dual_bound.value > reached + _INTERIM_GAP * abs(reached)
        if is_loose and not active.node.decisions and self._work() > self._interim_due:
            until, gap = (1 + _INTERIM_SHARE) * self._work(), active.gap_at(self._centre)
            found = yield from self._bound(active, self._centre, gap, until)
            self._centre = found.covered_by(self._centre)
            self._master.store(found)
            self._interim_due = 2 * self._work()

    def _bound(
        self, active: ActiveNode, duals: Duals, gap: int, until: float = 0
    ) -> Steps[NgRoutes]:
        """Ever tighter exact passes, until the bound is good enough. They also end when the work
        reaches `until` or, without that, when routes turn up that matter."""
        # Routes with no more excess than this cannot keep the node open.
        harmless = max(0, -active.gap_at(duals) - 1) // self._vehicles
        pricers, found = self._pricers, NO_ROUTES
        thresholds = pricers.least_of_twins(duals.vehicles + harmless)
        unsettled, passes = pricers.first_twins, dict.fromkeys(pricers.first_twins, Passes())
        while unsettled and not 0 < until < self._work():
            each = [
                pricers.of_type[own].refine(passes[own], duals, thresholds[own])
                for own in unsettled
            ]
            passes.update(zip(unsettled, (yield from pricers.crew.all_of(each)), strict=True))
            of_types = [passes[twins[0]] for twins in pricers.twins]
            proven = duals._replace(vehicles=np.array([own.most for own in of_types]))
            active.tighten_by(proven, [own.hints for own in of_types])
            if self._is_done(active, gap):
                break
            unsettled = [own for own in unsettled if passes[own].most > thresholds[own]]
            for own in tuple(unsettled):
                pricer, latest, threshold = pricers.of_type[own], passes[own], thresholds[own]
                pricer.allows_cycles |= self._is_far_from_elementary(active, latest, threshold)
                routes = latest.columns.elementary(len(duals.reduced_profits))
                is_last = pricer.has_all_memory(latest)
                if (latest.done == 2 or (is_last and latest.is_relaxed)) and not until:
                    routes = routes.joined(
                        (yield from pricer.guess_after(latest, duals, threshold))
                    )
                found = found.joined(pricers.shared(own, routes))
                if not until and self._matters(found, duals, self._leeway(active, gap)):
                    return found
                if not is_last or self._remember(pricer, latest, duals):
                    continue
                if until or not latest.is_relaxed:  # counting the caps may take long
                    unsettled.remove(own)
                    found = found.joined(pricers.shared(own, latest.columns))
                else:
                    covered = pricers.least_of_twins(found.covered_by(duals).vehicles)
                    thresholds[own] = max(threshold, covered[own])
        return found

    def _matters(self, routes: NgRoutes, duals: Duals, leeway: float) -> bool:
        """Whether the routes could raise the LP's value by more than a trifle."""
        excess = int(routes.excess(duals).max(initial=0))
        return excess > 0 and self._vehicles * excess > _NEGLIGIBLE * leeway

    def _remember(self, pricer: Pricer, passes: Passes, duals: Duals) -> bool:
        """Rule out the cycles of the best routes. True if that changes anything."""
        if pricer.allows_cycles:
            return False
        routes, stops = passes.last.routes, len(duals.reduced_profits)
        best = varied(routes, best_first(routes.nets(duals), 100), stops, 1)[:_CYCLIC_ROUTES]
        return sum(self._memory.forbid_cycles(routes.stops_of(at)) for at in best) > 0

    def _is_far_from_elementary(self, active: ActiveNode, passes: Passes, threshold: int) -> bool:
        """Whether growing the memory until the best route repeats no stop has become too slow.

        It is then better to let cycles into the LP, whose duals come to penalise them.
        """
        work, excess = passes.last.work, self._vehicles * (passes.most - threshold)
        is_far = work > _SLOW_PASS and excess > _FAR_ABOVE * abs(active.goal.units)
        return passes.done > 2 and (is_far or work > _VERY_SLOW_PASS)
