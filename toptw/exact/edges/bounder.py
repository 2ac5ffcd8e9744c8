"""Settles one node of the tree by the LP on a route's legs, or gives it children."""

from collections import defaultdict
from math import inf
from statistics import fmean
from weakref import WeakKeyDictionary

import numpy as np

from toptw.exact.duals import Duals, LagrangianBound
from toptw.exact.edges.graph import TourGraph
from toptw.exact.edges.pricing import price
from toptw.exact.edges.relaxation import Case, Relaxation, Start, Tour
from toptw.exact.edges.separation import broken_cuts
from toptw.exact.scaling import ScaledProblem
from toptw.exact.steps import StalledError, Steps
from toptw.exact.tree import ActiveNode, TreeNode
from toptw.mip.master import LPError
from toptw.model.arrays import Flags, Ints
from toptw.plans.certificate import Branch

_MOST_STOPS = 1000
_LEAST_SHARE = 0.2  # of the stops, which fit by their shortest legs
_WHOLE = 1e-5
_PATIENCE, _PATIENCE_AT_ROOT = 2, 6  # rounds
_TAILED_OFF = 0.05  # of the gap; for a smaller fall in so many rounds, branching is quicker
_PRICED_OUT = 0.02  # of the gap; the legs outside the LP may add so much to the bound
_NEW_LEGS, _IDLE_LEGS, _IDLE_CUTS = 0.5, 2.0, 0.7  # for each stop
_FEW = 20  # beside those
_PROBED_VISITS, _PROBED_LEGS, _PROBED_AGAIN = 4, 2, 3
_PROBE_ITERATIONS = 25
_RELIABLE = 4  # trials
_LEAST_DROP = 1e-3  # of the gap


def has_one_long_tour(scaled: ScaledProblem, shortest: Ints) -> bool:
    """Whether the LP on legs suits. `shortest` is each stop's least travel.

    It knows no windows. If a route can serve only a few of the stops, it mixes a short route with
    a small part of a very long one, and is weak.
    """
    problem = scaled.problem
    if problem.count.tolist() != [1] or problem.stop_count > _MOST_STOPS:
        return False
    if problem.full or problem.choices or not scaled.can_price_rules:
        return False
    begins, ends = problem.shift_start.item(0), problem.shift_end.item(0)
    service = np.repeat(problem.service, np.diff(problem.window_index))
    if (problem.window_opens > begins).any() or (problem.window_closes + service < ends).any():
        return False
    times = np.sort(problem.service + shortest).cumsum(dtype=np.float64)
    return bool(np.count_nonzero(times <= ends - begins) > _LEAST_SHARE * problem.stop_count)


class EdgeBounder:
    def __init__(self, scaled: ScaledProblem) -> None:
        self._graph = TourGraph(scaled)
        self._inherited = WeakKeyDictionary[TreeNode, Start]()
        self._trials = defaultdict[Branch, list[float]](list)  # scores per unit of doubt

    def bound(self, active: ActiveNode) -> Steps[None]:
        if not active.state.fewest[0]:  # the LP knows nothing of staying at home
            active.node.divide(Branch("fleet", 0, 1))
            scaled = self._graph.scaled
            nothing = Duals.of_stops(scaled, 0 * scaled.profit, 0 * scaled.fixed_cost)
            active.node.children[0].tighten(LagrangianBound(0, nothing), 0)
            return
        case = Case.of(self._graph, active.state, active.node.decisions)
        if start := self._inherited.pop(active.node, None):
            try:
                return (yield from self._bound(active, case, start))
            except LPError:
                yield 1000
        try:
            legs = self._graph.as_columns(self._graph.short_legs() | case.is_forced)
            yield from self._bound(active, case, Start(*legs))
        except LPError as error:
            raise StalledError("the LP solver keeps failing") from error

    def _bound(self, active: ActiveNode, case: Case, start: Start) -> Steps[None]:
        graph, values, thinned_at = self._graph, list[float](), inf
        patience = _PATIENCE if start.basis else _PATIENCE_AT_ROOT
        lp = Relaxation(graph, case, start)
        while True:
            tour = yield from lp.solve()
            dual_bound, reduced = price(graph, case, lp.cuts, tour)
            active.tighten(dual_bound)
            yield 1000 + reduced.size // 40 + lp.size // 300
            if active.is_settled:
                return
            gap, new_legs = tour.value - active.goal.units, self._improving(reduced, lp)
            if tour.value == -inf:
                if not len(new_legs[0]):
                    raise StalledError("the LP has no solution, but its duals do not show that")
                lp.add_legs(*new_legs)
                continue
            values.append(tour.value)
            shares = self._fractions(tour)
            is_priced = not len(new_legs[0]) or dual_bound.value - tour.value < _PRICED_OUT * gap
            has_tailed_off = len(values) > patience and (
                values[-1 - patience] - tour.value < _TAILED_OFF * gap
            )
            cuts = [] if has_tailed_off and is_priced and shares else broken_cuts(graph, tour)
            if is_priced and not cuts and (shares or not len(new_legs[0])):
                break
            idle_cuts = np.count_nonzero(tour.duals[graph.first_cut :] == 0)
            if idle_cuts > _FEW + _IDLE_CUTS * graph.depot and tour.value < thinned_at:
                thinned_at = (
                    tour.value - _PRICED_OUT * abs(gap) - 1
                )  # or the same cuts could come and go
                lp = Relaxation(graph, case, lp.thinned(self._promising(reduced, tour, inf)))
            lp.add_legs(*new_legs)
            lp.add_cuts(cuts)
        if not shares:
            return self._take_plan(active, tour)
        start = lp.thinned(self._promising(reduced, tour, gap))
        active.node.divide((yield from self._choose(lp, tour, shares, max(gap, 1))))
        self._inherited.update(dict.fromkeys(active.node.children, start))

    def _improving(self, reduced: Ints, lp: Relaxation) -> tuple[Ints, Ints]:
        """The best legs that the LP lacks."""
        is_improving = reduced > 0
        is_improving[lp.tails, lp.heads] = False
        tails, heads = self._graph.as_columns(is_improving)
        order = np.argsort(-reduced[tails, heads], kind="stable")
        best = order[: _FEW + int(_NEW_LEGS * self._graph.depot)]
        return tails[best], heads[best]

    def _promising(self, reduced: Ints, tour: Tour, gap: float) -> Flags:
        """[leg of the LP]"""
        own = reduced[tour.tails, tour.heads]
        most = min(int((1 + _IDLE_LEGS) * self._graph.depot), len(own) - 1)
        is_promising: Flags = own >= max(np.sort(own)[-1 - most], -2 * gap)
        return is_promising

    def _fractions(self, tour: Tour) -> dict[Branch, tuple[int, float]]:
        """The decisions that the LP leaves open, each with its column and its share of a yes."""
        graph, weights = self._graph, np.append(tour.visits, tour.weights)
        shares = {}
        for column in np.flatnonzero(np.abs(weights - 0.5) < 0.5 - _WHOLE).tolist():
            if (leg := column - graph.depot) < 0:
                shares[Branch("visit", column)] = column, weights.item(column)
            elif graph.depot not in (ends := (tour.tails.item(leg), tour.heads.item(leg))):
                branch = Branch("edge" if graph.is_symmetric else "arc", *ends)
                shares[branch] = column, weights.item(column)
        return shares

    def _choose(
        self, lp: Relaxation, tour: Tour, shares: dict[Branch, tuple[int, float]], gap: float
    ) -> Steps[Branch]:
        """The one whose sides both lower the LP most, by strong branching with pseudo-costs."""
        doubt = {branch: share * (1 - share) for branch, (_, share) in shares.items()}
        known = [branch for branch in doubt if self._trials.get(branch)]
        scores = {one: doubt[one] * fmean(self._trials[one][-_RELIABLE:]) for one in known}
        known.sort(key=lambda branch: -scores[branch])
        profit = self._graph.scaled.profit
        new = [branch for branch in doubt if branch not in scores]
        new.sort(key=lambda branch: -doubt[branch] * (1 + profit[branch.first]))
        visits = [branch for branch in new if branch.on == "visit"][:_PROBED_VISITS]
        legs = [branch for branch in new if branch.on != "visit"][:_PROBED_LEGS]
        probed = [*known[:_PROBED_AGAIN], *visits, *legs]
        for branch in probed:
            values = yield from lp.probe(shares[branch][0], _PROBE_ITERATIONS)
            no, yes = (min(max(tour.value - value, _LEAST_DROP * gap), 2 * gap) for value in values)
            scores[branch] = no * yes
            self._trials[branch].append(no * yes / doubt[branch])
            if min(no, yes) > gap:
                return branch
        return max(probed, key=scores.__getitem__)

    def _take_plan(self, active: ActiveNode, tour: Tour) -> None:
        """The legs between stops are whole, and form one path."""
        depot, neighbours = self._graph.depot, defaultdict[int, list[int]](list)
        for tail, head in np.column_stack([tour.tails, tour.heads])[tour.weights > 0.5].tolist():
            if depot not in (tail, head):
                neighbours[tail].append(head)
                neighbours[head].append(tail)
        stops = np.flatnonzero(tour.visits > 0.5).tolist()
        route = [min(stops, key=lambda stop: len(neighbours[stop]))]
        while onward := [stop for stop in neighbours[route[-1]] if stop not in route[-2:]]:
            route.append(onward[0])
        for own in (route, route[::-1]):
            active.goal.offer([own])
        if not active.is_settled:
            raise StalledError("the LP's route breaks a rule that the LP does not know")
