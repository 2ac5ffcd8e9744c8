"""Chooses the decision that divides a node: whether a stop is served, or served before some time.

The second kind rules out the routes that come back to a stop much later, which no memory can.
"""

from typing import NamedTuple

import numpy as np

from toptw.exact.branching_state import BranchingState
from toptw.exact.grid.pricing import GridPricing, Iterate
from toptw.exact.grid.rounds import Round, slack_of
from toptw.exact.grid.smoothing import Mixture, descend
from toptw.exact.grid.states import LEAVING
from toptw.exact.steps import Steps
from toptw.model.arrays import Floats, Ints
from toptw.plans.certificate import Branch

_LEAST_SHARE = 0.02
_NEGLIGIBLE_SHARE = 1e-4
_TIMES_TRIED, _STOPS_TRIED = 7, 3
_EVALUATIONS, _TOLERANCE = 6, 0.05
_LEEWAY = 10.0  # temperatures
_BANNED = 1e-30  # a factor for weights, which leaves a way through the diagram


class _Candidate(NamedTuple):
    doubt: float
    stop: int
    before: int | None = None

    def as_branch(self) -> Branch:
        if self.before is None:
            return Branch("visit", self.stop)
        return Branch("time", self.stop, self.before)


def choose_branch(
    pricing: GridPricing, last: Round, warm: Iterate, state: BranchingState
) -> Steps[Branch | None]:
    """The one whose branches both lower the bound most, as far as a diagram at `warm` shows."""
    visits = last.point.visits
    doubt = np.where(state.served, 0, np.minimum(visits, 1 - visits))
    stops = [
        _Candidate(visits[stop] * (1 - visits[stop]) * pricing.profit[stop], stop)
        for stop in np.flatnonzero(doubt > _LEAST_SHARE).tolist()
    ]
    candidates = [
        *sorted(_about_times(pricing, last), reverse=True)[:_TIMES_TRIED],
        *sorted(stops, reverse=True)[:_STOPS_TRIED],
    ]
    yield 500 + last.mixture.work * 3
    if len(candidates) > 1:
        drops = yield from _drops(pricing, warm, state, candidates)
        candidates = [candidates[int(np.argmax(drops))]]
    return candidates[0].as_branch() if candidates else None


def _about_times(pricing: GridPricing, last: Round) -> list[_Candidate]:
    """For each stop, the time that best parts its visits into two groups that lie far apart."""
    stop, time, share = _visits(pricing, last)
    stops, row = np.unique(stop, return_inverse=True)
    times, column = np.unique(time, return_inverse=True)
    if len(times) < 2:
        return []
    mass = np.bincount(row * len(times) + column, share, len(stops) * len(times))
    mass = mass.reshape(len(stops), len(times))
    sooner, moment = np.cumsum(mass, axis=1), np.cumsum(mass * (times - times[0]), axis=1)
    later, later_moment = sooner[:, -1:] - sooner, moment[:, -1:] - moment
    is_parted = np.minimum(sooner, later) > _LEAST_SHARE
    apart = later_moment / np.maximum(later, _LEAST_SHARE) - moment / np.maximum(
        sooner, _LEAST_SHARE
    )
    doubt = np.where(is_parted, sooner * later * np.sqrt(np.abs(apart)), 0)
    is_best = doubt >= 0.98 * doubt.max(axis=1, keepdims=True)
    middle = (2 * np.cumsum(is_best, axis=1) >= is_best.sum(axis=1, keepdims=True)).argmax(axis=1)
    return [
        _Candidate(doubt[at, column] * (1 + pricing.profit[stop]), stop, int(times[column + 1]))
        for at, (stop, column) in enumerate(zip(stops.tolist(), middle.tolist(), strict=True))
        if doubt[at, column] > 0
    ]


def _visits(pricing: GridPricing, last: Round) -> tuple[Ints, Ints, Floats]:
    """The stop, the time and the fleet's flow of each node that is much used."""
    parts, mixture = [], last.mixture
    for own, (drawn, flow) in enumerate(zip(mixture.diagrams, last.point.flows, strict=True)):
        share = flow.onward * flow.arriving * mixture.fleet[own]
        is_used = (drawn.nodes["state"] != LEAVING) & (share > _NEGLIGIBLE_SHARE)
        nodes = drawn.nodes[is_used]
        parts.append(
            (nodes["stop"], pricing.times_of(own, nodes["step"], last.bits), share[is_used])
        )
    stop, time, share = map(np.concatenate, zip(*parts, strict=True))
    return stop, time, share


def _drops(
    pricing: GridPricing, warm: Iterate, state: BranchingState, candidates: list[_Candidate]
) -> Steps[list[float]]:
    whole = yield from pricing.mixture(warm, slack_of(warm))
    least, most = pricing.leeway(warm, state, _LEEWAY)
    balanced = yield from descend(whole, least, most, 2 * _EVALUATIONS, _TOLERANCE)
    whole, least, most = whole.shifted(balanced), least - balanced.shift, most - balanced.shift
    value, drops = balanced.value + balanced.shift.sum(), []
    times = [
        pricing.times_of(own, drawn.nodes["step"][drawn.edges["head"]], warm.bits)
        for own, drawn in enumerate(whole.diagrams)
    ]
    for candidate in candidates:
        drops.append(1.0)
        for yes in (False, True):
            ceiling = most.copy()
            ceiling[candidate.stop] += 2 * _LEEWAY * yes
            decided = _decided(whole, times, candidate, yes)
            point = yield from descend(decided, least, ceiling, _EVALUATIONS, _TOLERANCE)
            drops[-1] *= max(value - point.value, _TOLERANCE)
    return drops


def _decided(whole: Mixture, times: list[Ints], candidate: _Candidate, yes: bool) -> Mixture:
    weights = []
    for drawn, weight, time in zip(whole.diagrams, whole.weights, times, strict=True):
        edges = np.flatnonzero(drawn.edges["stop"] == candidate.stop)
        says_yes = (
            np.full(len(edges), True)
            if candidate.before is None
            else time[edges] < candidate.before
        )
        weights.append(weight.copy())
        weights[-1][edges[says_yes != yes]] *= _BANNED
    return Mixture(whole.diagrams, whole.fleet, weights)
