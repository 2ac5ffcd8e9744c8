"""Chooses the branching decision that divides a node, by strong branching with pseudo-costs."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import combinations, pairwise
from math import ceil
from statistics import fmean

import numpy as np

from toptw.exact.columns.restricted_master import MasterSolution, RestrictedMaster
from toptw.exact.steps import Steps, WholeError
from toptw.exact.tree import ActiveNode
from toptw.model.objective import has_costs
from toptw.model.problem import Problem
from toptw.plans.certificate import Branch

Kind = Callable[[list[int], int], Iterable[Branch]]
"""The decisions of one kind to which a route, given by its stops and its type, says yes."""

_WHOLE = 1e-4
_PROBED = 16
_PROBED_IF_ENUMERATED = 4  # such nodes are quick, so a poor choice costs less
_RELIABLE = 4  # trials
_PROBE_ITERATIONS = 50
_LEAST_DROP = 1000  # units


class Brancher:
    """Takes the decision whose two branches both lower the LP the most."""

    def __init__(self, master: RestrictedMaster, problem: Problem) -> None:
        self._master, self._problem = master, problem
        self.trials = defaultdict[Branch, list[float]](list)  # scores per unit of doubt

    def choose(self, active: ActiveNode, solution: MasterSolution) -> Steps[Branch]:
        if self._problem.rules and (branch := _on_fleet(active, solution)):
            return branch
        is_enumerated = active.node.routes is not None
        shares = self._candidates(solution, is_enumerated)
        yield 50 + len(solution.routes.stops)
        if len(shares) <= 1:
            return next(iter(shares), None) or _on_any_stop(active)
        doubt = {branch: share * (1 - share) for branch, share in shares.items()}
        known = [branch for branch in doubt if self.trials.get(branch)]
        scores = {one: doubt[one] * fmean(self.trials[one][-_RELIABLE:]) for one in known}
        new = [branch for branch in doubt if branch not in scores]
        new.sort(key=lambda branch: -doubt[branch] * (1 + self._problem.profit[branch.first]))
        best = sorted(known, key=lambda branch: -scores[branch])
        half = (_PROBED_IF_ENUMERATED if is_enumerated else _PROBED) // 2
        for branch in [*best[:half], *new][: 2 * half]:
            if not is_enumerated or len(self.trials[branch]) < _RELIABLE:
                scores[branch] = yield from self._score(active, solution, branch)
                self.trials[branch].append(scores[branch] / doubt[branch])
        return max(scores, key=scores.__getitem__)

    def _candidates(self, solution: MasterSolution, is_enumerated: bool) -> dict[Branch, float]:
        """Without costs only the visits count, so the other kinds wait until those are whole."""
        shares = dict[Branch, float]()
        # An enumeration holds sets of stops, so their order cannot be branched on.
        for kind in (_visits, _types, _pairs if is_enumerated else _arcs):
            if not shares or has_costs(self._problem):
                shares |= _fractions(solution, kind)
        return shares

    def _score(self, active: ActiveNode, solution: MasterSolution, branch: Branch) -> Steps[float]:
        score = 1.0
        for yes in (False, True):
            value = yield from self._master.probe(
                active.state.decided(branch, yes), _PROBE_ITERATIONS
            )
            score *= max(solution.value - value, _LEAST_DROP)
        return score


def _on_fleet(active: ActiveNode, solution: MasterSolution) -> Branch | None:
    """Or else the LP pays a part of a fixed cost for a part of a vehicle."""
    used = np.bincount(solution.routes.vehicle_type, solution.weights).tolist()
    for vehicle_type, count in enumerate(used):
        if _WHOLE < count % 1 < 1 - _WHOLE and active.state.fewest[vehicle_type] < count:
            return Branch("fleet", vehicle_type, ceil(count))
    return None


def _on_any_stop(active: ActiveNode) -> Branch:
    """For profits so far apart that rounding keeps a node open although its LP is whole."""
    undecided = np.flatnonzero(~active.state.served & active.state.possible)
    if not len(undecided):
        raise WholeError("nothing is left to branch on")
    return Branch("visit", int(undecided[0]))


def _fractions(solution: MasterSolution, kind: Kind) -> dict[Branch, float]:
    shares, routes = defaultdict[Branch, float](float), solution.routes
    for position, weight in enumerate(solution.weights.tolist()):
        for branch in kind(routes.stops_of(position), int(routes.vehicle_type[position])):
            shares[branch] += weight
    return {branch: share for branch, share in shares.items() if _WHOLE < share < 1 - _WHOLE}


def _visits(stops: list[int], vehicle_type: int) -> Iterable[Branch]:
    return (Branch("visit", stop) for stop in stops)


def _types(stops: list[int], vehicle_type: int) -> Iterable[Branch]:
    return (Branch("type", stop, vehicle_type) for stop in stops)


def _arcs(stops: list[int], vehicle_type: int) -> Iterable[Branch]:
    return (Branch("arc", *arc) for arc in pairwise(stops))


def _pairs(stops: list[int], vehicle_type: int) -> Iterable[Branch]:
    return (Branch("pair", *pair) for pair in combinations(sorted(set(stops)), 2))
