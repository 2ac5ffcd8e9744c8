"""Rechecks a certificate in whole numbers. models/certificate.md says why that makes a proof."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from math import floor
from typing import Literal

import numpy as np

from toptw.budget import Budget, Halt, run_interruptibly
from toptw.checking.checker import audit
from toptw.checking.dual_bound import DualBound
from toptw.checking.full.exhaustion import can_exhaust, exhaust
from toptw.checking.full.real_routes import Conditions, RealRoutes
from toptw.checking.grid import most_collected
from toptw.checking.guards import STEPS_PER_WORK, Work, allowed_steps, exact_copy, require
from toptw.checking.route_check import drive
from toptw.checking.route_search import RouteFamily, RouteList, RouteSearch
from toptw.checking.symmetry import barred_arcs, check_symmetry
from toptw.checking.tour import most_netted
from toptw.errors import InputError
from toptw.model.arrays import Flags, Ints
from toptw.model.instance import Instance
from toptw.model.problem import Problem
from toptw.model.weighting import Weighting
from toptw.plans.assignment import assign
from toptw.plans.certificate import (
    MAX_SEARCHED_STOPS,
    Branch,
    Certificate,
    Enumeration,
    Exhaustion,
    Leaf,
    PricingHints,
    RejectedError,
    Symmetry,
    TravelProof,
)
from toptw.plans.result import Number, Status
from toptw.ticks import NO_ROAD, to_units

_STEPS_PER_BYTE_KEPT = 100
_STEPS_PER_LISTED_CUT = 5
_ON_TWO_STOPS = ("arc", "edge", "pair")


@dataclass(frozen=True)
class Verification:
    """What a certificate proves. True unless it was rejected, and then `reason` says why."""

    status: Status | Literal["rejected"]
    bound: Number | None = None
    profit: Number | None = None  # of the plan in the certificate
    reason: str | None = None
    # Only if it makes a claim about travel: that no plan with this profit travels less than that.
    travel_bound: Number | None = None
    travel: Number | None = None  # of its plan

    def __bool__(self) -> bool:
        return self.status != "rejected"


def verify(instance: Instance, certificate: Certificate, work_factor: float = 1) -> Verification:
    try:
        certificate = exact_copy(certificate)
        require(certificate.fingerprint == instance.fingerprint, "it belongs to another instance")
        counts, fleet = certificate.vehicles, instance.problem.count.tolist()
        require(counts == fleet, f"its vehicle counts are {counts}, not {fleet}")
        profit = _profit_of_plan(instance, certificate)
        budget = Budget()
        check = partial(_check_tree, instance.problem, certificate, budget.halt, work_factor)
        run_interruptibly(check, budget)
        if travel := certificate.travel:
            if profit is None or profit != certificate.bound:
                raise RejectedError("it bounds the travel of a plan that it does not prove optimal")
            check = partial(_check_travel_of, instance, profit, travel, budget.halt, work_factor)
            run_interruptibly(check, budget)
    except RejectedError as error:
        return Verification("rejected", reason=str(error))
    if certificate.bound is None:
        return Verification("infeasible")
    if profit is None:
        return Verification("unknown", to_units(certificate.bound))
    status: Status = "optimal" if profit == certificate.bound else "feasible"
    verification = Verification(status, to_units(certificate.bound), to_units(profit))
    if not travel:
        return verification
    driven = _travel_of_plan(instance, certificate.routes or [])
    return replace(verification, travel_bound=to_units(travel.bound), travel=to_units(driven))


def check_proof(problem: Problem, proof: Certificate, halt: Halt) -> None:
    """For a solver's own proof, whose plan the checker sees. `halt` too raises RejectedError."""
    _check_tree(problem, exact_copy(proof), halt, 1)


def check_travel(
    weighting: Weighting, profit: int, proof: TravelProof, halt: Halt, work_factor: float = 1
) -> None:
    """That no plan with this profit travels less than the proof says."""
    bound, weight, unit, ng_memory, tree = proof
    problem, most = weighting.problem(weight), weighting.most_worth(weight, profit, bound)
    claim = Certificate("", problem.count.tolist(), most, None, unit, ng_memory, tree)
    _check_tree(problem, exact_copy(claim), halt, work_factor)


def _check_travel_of(
    instance: Instance, profit: int, proof: TravelProof, halt: Halt, work_factor: float
) -> None:
    try:
        check_travel(Weighting(instance), profit, proof, halt, work_factor)
    except (InputError, RejectedError) as error:
        raise RejectedError(f"its claim about travel: {error}") from None


def _travel_of_plan(instance: Instance, routes: list[list[str]]) -> int:
    return sum(
        drive(instance, vehicle, [instance.node_index[name] for name in route]).travel
        for vehicle, route in enumerate(assign(instance, routes).routes)
    )


def _check_tree(problem: Problem, certificate: Certificate, halt: Halt, work_factor: float) -> None:
    work = Work(halt, work_factor * allowed_steps(problem.stop_count, certificate))
    _TreeCheck(problem, certificate, work).run()


def _profit_of_plan(instance: Instance, certificate: Certificate) -> int | None:
    if certificate.routes is None:
        return None
    try:
        profit, violations = audit(instance, certificate.routes)
    except InputError as error:
        raise RejectedError(f"its plan cannot be read: {error}") from None
    require(not violations, f"its plan is not feasible: {'; '.join(violations[:3])}")
    require(
        certificate.bound is not None and profit <= certificate.bound,
        "its own plan beats its bound",
    )
    return profit


@dataclass(frozen=True)
class _BranchCase:
    """The plans that beat the bound and keep the branching decisions on the way to one node."""

    served: Flags  # [stop]
    usable: Flags  # [vehicle type, stop]
    fewest: Ints  # [vehicle type], of the routes that it drives
    most: Ints
    arcs: tuple[tuple[int, int, bool], ...] = ()  # only labelling and a tour heed them
    edges: tuple[tuple[int, int, bool], ...] = ()  # only a tour heeds them
    deadlines: tuple[tuple[int, int, bool], ...] = ()  # only a grid heeds them
    listed: Sequence[RouteList] | None = None  # for each type, every route that they can use
    rows: Sequence[list[int]] = ()  # of stops, of which they serve the first ones
    pairs: tuple[tuple[int, int, bool], ...] = ()  # lists heed them, and so do real routes
    bars: tuple[tuple[Leaf, Sequence[int]], ...] = ()  # each enumeration, with its thresholds

    @property
    def size(self) -> int:
        """In bytes, without the lists."""
        decisions = self.arcs, self.edges, self.deadlines, self.pairs
        return self.usable.size + 8 * sum(map(len, decisions))

    def after(self, branch: Branch, yes: bool) -> "_BranchCase":
        on, first, second = branch
        served, usable = self.served.copy(), self.usable.copy()
        if on == "fleet":
            fewest, most = self.fewest.copy(), self.most.copy()
            if yes:
                fewest[first] = max(fewest[first], second)
            else:
                most[first] = min(most[first], second - 1)
                usable[first] &= most[first] > 0
            return replace(self, usable=usable, fewest=fewest, most=most)
        served[[first, second] if on in _ON_TWO_STOPS else first] |= yes
        for row in self.rows:
            served[row] = np.logical_or.accumulate(served[row][::-1])[::-1]
            if on == "visit" and not yes and first in row:
                usable[:, row[row.index(first) :]] = False
        case = replace(self, served=served, usable=usable)
        if on == "arc":
            return replace(case, arcs=(*self.arcs, (first, second, yes)))
        if on == "edge":
            return replace(case, edges=(*self.edges, (first, second, yes)))
        if on == "time":
            return replace(case, deadlines=(*self.deadlines, (first, second, yes)))
        if on == "pair":
            # A route has neither stop or both if the answer is yes, and otherwise not both.
            banned, lists = 1 if yes else 2, self.listed or ()
            listed = [routes.where(routes.visits((first, second)) != banned) for routes in lists]
            return replace(case, listed=listed or None, pairs=(*self.pairs, (first, second, yes)))
        is_meant = np.arange(len(usable)) == second if on == "type" else True
        usable[:, first] &= is_meant == yes
        return case


class _TreeCheck:
    def __init__(self, problem: Problem, certificate: Certificate, work: Work) -> None:
        require(certificate.unit > 0, "its unit is not positive")
        self._problem, self._certificate, self._work = problem, certificate, work
        self._search = RouteSearch(problem.stop_count, certificate.ng_memory, work)
        self._dual_bound = cache(partial(DualBound, problem, certificate))
        self._real_routes = cache(partial(RealRoutes, problem, certificate.unit, work))
        self._least_times, self._in_reach = _least_times(problem)
        self._grid_memory: list[int] = []  # of the last leaf with a grid

    def run(self) -> None:
        """Every case must end in a leaf that leaves no room for a better plan."""
        problem = self._problem
        cases = [_BranchCase(problem.required, self._in_reach, 0 * problem.count, problem.count)]
        for position, node in enumerate(self._certificate.tree):
            require(cases, "its tree has a node too many")
            case = cases.pop()
            try:
                self._work.spend(sum(routes.sets.size for routes in case.listed or ()))
                if isinstance(node, Branch):
                    self._check_branch(node)
                    self._work.spend(_STEPS_PER_BYTE_KEPT * case.size)
                    cases += [case.after(node, True), case.after(node, False)]
                elif isinstance(node, Enumeration):
                    cases.append(self._enumerated(case, node.enumeration))
                elif isinstance(node, Symmetry):
                    require(position == 0, "a symmetry can only be the root")
                    cases.append(self._without_symmetry(case, node))
                elif isinstance(node, Exhaustion):
                    self._check_every_plan()
                else:
                    self._check_leaf(case, self._with_whole_memory(node))
            except RejectedError as error:
                raise RejectedError(f"node {position} of its tree: {error}") from None
        require(not cases, "it is incomplete: a branch of its tree is missing")

    def _check_branch(self, branch: Branch) -> None:
        on, first, second = branch
        stops = (first, second) if on in _ON_TWO_STOPS else () if on == "fleet" else (first,)
        vehicle_type = {"fleet": first, "type": second}.get(on, 0)
        require(0 <= vehicle_type < self._problem.type_count, "there is no such type")
        require(all(0 <= s < self._problem.stop_count for s in stops), "there is no such stop")
        require(len(set(stops)) == len(stops), "it names one stop twice")

    def _without_symmetry(self, case: _BranchCase, node: Symmetry) -> _BranchCase:
        problem, work, usable, most = (
            self._problem,
            self._work,
            case.usable.copy(),
            case.most.copy(),
        )
        check_symmetry(problem, node, work)
        for first, *others in node.twins:
            most[first] += most[others].sum()
            most[others], usable[others] = 0, False
        self._search = RouteSearch(
            problem.stop_count, self._certificate.ng_memory, work, node.sites
        )
        arcs = tuple((*arc, False) for site in node.sites for arc in barred_arcs(site))
        rows = [list(row) for site in node.sites for row in site.rows if len(row) > 1]
        return replace(case, usable=usable, most=most, arcs=arcs, rows=rows)

    def _check_every_plan(self) -> None:
        require(can_exhaust(self._problem), "it is not a small instance with the full rules")
        search, claimed = exhaust(self._problem), self._certificate.bound
        try:
            while True:
                self._work.spend(STEPS_PER_WORK * next(search))
        except StopIteration as end:
            best = end.value
        require(best is None or (claimed is not None and best <= claimed), "a plan beats its bound")

    def _with_whole_memory(self, leaf: Leaf) -> Leaf:
        if not (grid := leaf.grid):
            return leaf
        require(0 <= grid.shared <= len(self._grid_memory), "it shares more memory than there is")
        self._grid_memory = [*self._grid_memory[: grid.shared], *grid.memory]
        self._work.spend(_STEPS_PER_BYTE_KEPT * len(self._grid_memory))
        return leaf._replace(grid=grid._replace(memory=self._grid_memory, shared=0))

    def _check_leaf(self, case: _BranchCase, leaf: Leaf) -> None:
        bound = self._dual_bound(leaf.relaxed)
        usable = case.usable & bound.fits
        if (case.served & ~usable.any(axis=0)).any() or (case.fewest > case.most).any():
            return  # no plan keeps these decisions
        surplus = bound.surplus(leaf, case.served, usable, case.fewest, case.most)
        require(surplus < 0, "its dual values do not give the bound")
        for own in np.flatnonzero(usable.any(axis=1)).tolist():
            routes, threshold = self._pricing_problem(case, leaf, own)
            hints = leaf.hints[own] if leaf.hints else PricingHints()
            if leaf.tour:
                require(self._problem.count.sum() == 1, "a tour bounds a single vehicle only")
                most = most_netted(routes, case.served, case.edges, leaf.tour, self._work)
                is_kept = most <= threshold
            elif leaf.grid:
                allowed = own, routes.usable, case.deadlines
                most = most_collected(
                    self._problem, *allowed, leaf.reduced_profits, leaf.grid, self._work
                )
                is_kept = most <= threshold
            elif case.listed or hints.walks:
                found = self._list_above(case, leaf, own, threshold, routes)
                is_kept = self._are_harmless(case, leaf, own, found)
            elif hints.passes:
                is_kept = self._search.has_none_above(threshold, routes, hints)
            else:
                is_kept = self._sum_shows(threshold, routes, hints.blend)
            require(is_kept, "a route may net more than its vehicle's dual value")

    def _enumerated(self, case: _BranchCase, leaf: Leaf) -> _BranchCase:
        """A route that falls short of its dual value by more than the surplus spoils any plan."""
        bound, listed = self._dual_bound(leaf.relaxed), []
        usable = case.usable & bound.fits
        surplus = max(0, floor(bound.surplus(leaf, case.served, usable, case.fewest, case.most)))
        bars = []
        for own in range(self._problem.type_count):
            routes, threshold = self._pricing_problem(case, leaf, own)
            bars.append(threshold - surplus - 1)
            listed.append(self._list_above(case, leaf, own, bars[own], routes))
            above = self._scan(listed[own], threshold, routes)
            is_kept = self._are_harmless(case, leaf, own, above)
            require(is_kept, "a route nets more than its vehicle's dual value")
        case = replace(case, listed=listed)
        return case if leaf.relaxed else replace(case, bars=(*case.bars, (leaf, bars)))

    def _list_above(
        self, case: _BranchCase, leaf: Leaf, own: int, threshold: int, routes: RouteFamily
    ) -> RouteList:
        if case.listed:
            return self._scan(case.listed[own], threshold, routes)
        hints = leaf.hints[own] if leaf.hints else PricingHints()
        if not hints.walks:
            return self._search.list_above(threshold, routes, hints)
        require(not leaf.relaxed, "a relaxed leaf has no walks")
        found = self._real_routes(own).above(threshold, routes, self._conditions(case), hints.walks)
        return self._scan(found, threshold, routes)

    def _are_harmless(self, case: _BranchCase, leaf: Leaf, own: int, above: RouteList) -> bool:
        """Of the sets that seem to net more than the leaf allows. Under the full rules, their real
        routes may yet cost too much for that, or for an enumeration on the way here."""
        problem, least = self._problem, []
        if not len(above.sets):
            return True
        if not problem.full or problem.stop_count > MAX_SEARCHED_STOPS or leaf.relaxed:
            return False
        own_bar = leaf, self._pricing_problem(case, leaf, own)[1]
        for duals, bar in (own_bar, *((duals, bars[own]) for duals, bars in case.bars)):
            gains = above.totals(np.array(duals.reduced_profits)) - above.cuts_paid(duals.cuts)
            least.append([gain - bar for gain in gains.tolist()])
        enough = [min(losses) for losses in zip(*least, strict=True)]
        return self._real_routes(own).all_lose(above, enough, self._conditions(case))

    def _conditions(self, case: _BranchCase) -> Conditions:
        return Conditions(case.usable & self._dual_bound(False).fits, case.pairs)

    def _pricing_problem(self, case: _BranchCase, leaf: Leaf, own: int) -> tuple[RouteFamily, int]:
        """The routes of a type, and the most that one may net before its fixed cost."""
        bound = self._dual_bound(leaf.relaxed)
        vehicle, priced = bound.fleet[own], bound.priced_caps(leaf, own)
        usable = case.usable[own] & vehicle.fits
        routes = RouteFamily(vehicle, usable, case.arcs, leaf.reduced_profits, leaf.cuts, priced)
        return routes, leaf.vehicle_duals[own] + vehicle.fixed_cost // self._certificate.unit

    def _scan(self, listed: RouteList, threshold: int, routes: RouteFamily) -> RouteList:
        """Those of the listed routes that are still allowed, and net more than `threshold`."""
        nets = listed.totals(routes.vehicle.gains(routes.reduced_profits, ()))
        if routes.vehicle.has_rules:
            nets -= listed.costs
        is_above = nets > threshold  # cuts only lower it
        listed, nets = listed.where(is_above), nets[is_above]
        self._work.spend(_STEPS_PER_LISTED_CUT * len(nets) * len(routes.cuts))
        listed = listed.where(nets - listed.cuts_paid(routes.cuts) > threshold)
        return listed.where(listed.totals(~routes.usable) == 0)

    def _sum_shows(self, threshold: int, routes: RouteFamily, blend: Sequence[int]) -> bool:
        """Either no stop gains more than its part of the shift is worth, or all gains are few."""
        vehicle, priced = routes.vehicle, routes.priced_caps
        gains = vehicle.gains(routes.reduced_profits, priced)
        threshold -= vehicle.credit(priced)
        shift = max(vehicle.shift[1] - vehicle.shift[0], 1)
        if threshold >= 0 and all(
            gains.item(stop) * shift <= threshold * self._least_times[stop]
            for stop in np.flatnonzero(routes.usable).tolist()
        ):
            return True
        travel = vehicle.blended_travel(*blend) if blend else vehicle.least_travel
        gains = np.maximum(gains - vehicle.travel_charges(travel, priced), 0)
        return sum(gains[routes.usable & (vehicle.least_travel < NO_ROAD)].tolist()) <= threshold


def _least_times(problem: Problem) -> tuple[list[int], Flags]:
    """The least time that each stop adds to a route, and which types then have time for it."""
    stops = problem.stop_count
    into: Ints = problem.travel[problem.start, :stops].min(axis=0)
    out_of: Ints = problem.travel[:stops, problem.end].min(axis=1)
    for stop in range(stops):
        legs = problem.travel[stop, :stops].copy()
        legs[stop] = NO_ROAD
        into, out_of[stop] = np.minimum(into, legs), min(out_of[stop], legs.min())
    in_reach = np.zeros((problem.type_count, stops), dtype=np.bool_)
    for own in range(problem.type_count):
        ends = problem.window_index[own * stops : (own + 1) * stops + 1]
        stop_of, windows = np.repeat(np.arange(stops), np.diff(ends)), slice(ends[0], ends[-1])
        first = (problem.shift_start[own] + into)[stop_of]
        last = (problem.shift_end[own] - out_of - problem.service)[stop_of]
        opens, closes = problem.window_opens[windows], problem.window_closes[windows]
        in_reach[own, stop_of[np.maximum(opens, first) <= np.minimum(closes, last)]] = True
    return (into + problem.service).tolist(), in_reach
