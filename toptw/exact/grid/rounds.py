"""One round of pricing: draw the good routes, balance their visits, and forbid their cycles."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from toptw.exact.branching_state import BranchingState
from toptw.exact.grid.pricing import GridEstimate, GridPricing, Iterate
from toptw.exact.grid.samples import Pairs, Sample, with_cycles_forbidden
from toptw.exact.grid.smoothing import Mixture, Point, descend
from toptw.exact.steps import StalledError, Steps

_FIRST_COARSENING = 2  # bits
_TIME_SPENT_AT_STOPS = 0.8  # a first guess at the share of a shift
_MOST_SLACK = 12  # temperatures
_LEEWAY = 4.0  # temperatures that a reduced profit may move in a round
_EVALUATIONS, _MOST_EVALUATIONS, _TOLERANCE = 25, 35, 0.03
_DRAWS_PER_VISIT, _MOST_DRAWS = 50, 12_000
_SAMPLES_KEPT = 4
_MOST_PAIRS = 1500  # and one for each stop
_CALM = 0.1  # an imbalance
_SHORT_CYCLE, _LONG_CYCLE = 3, 8
LARGE_FLEET = 8
# A large fleet's bound counts the best route many times, and a rise can make a new one the best.
_WARY_FALL, _WARY_RISE = 1.5, 0.4  # of the leeway


class Round(NamedTuple):
    iterate: Iterate
    bits: int  # of its diagrams
    mixture: Mixture
    point: Point
    floor: float  # no reduced profits would give a lower estimate, if `imbalance` were 0
    refunds: float  # the part of `floor` that only makes up for rounding
    imbalance: float  # how far the visits miss what the duals ask for, as a share of them all

    @property
    def loss(self) -> float:
        """About what the bound gains if each leg loses half a step of the timeline."""
        return max(1e-9, 0.5 * self.point.visits.sum() * max(self.iterate.rates))


def first_iterate(pricing: GridPricing, temperature: float) -> Iterate:
    """Each stop earns for its time, at the rate of the first one that would not fit."""
    takes = np.minimum(pricing.lines[0].shortest[:-1], pricing.lines[0].end + 1)
    order = np.argsort(-pricing.profit / takes, kind="stable")
    time = _TIME_SPENT_AT_STOPS * np.dot(pricing.counts, [line.end for line in pricing.lines])
    last = order[np.searchsorted(np.cumsum(takes[order])[:-1], time)]
    reduced_profits = np.minimum(pricing.profit, pricing.profit[last] / takes[last] * takes)
    bits = pricing.usual_bits + _FIRST_COARSENING
    return Iterate(reduced_profits, temperature, 2 * temperature, bits, (0.0,) * len(pricing.lines))


def slack_of(iterate: Iterate) -> float:
    return min(iterate.slack, _MOST_SLACK * iterate.temperature)


def play_round(
    pricing: GridPricing,
    iterate: Iterate,
    state: BranchingState,
    estimate: GridEstimate,
    random: np.random.Generator,
) -> Steps[Round]:
    """`estimate` is the pricing's last, and of these reduced profits."""
    mixture = yield from pricing.mixture(iterate, slack_of(iterate))
    leeway = _LEEWAY if len(iterate.samples) >= _SAMPLES_KEPT else _LEEWAY / 2
    evaluations = min(_EVALUATIONS + pricing.size, _MOST_EVALUATIONS)
    fall, rise = (_WARY_FALL, _WARY_RISE) if pricing.size > LARGE_FLEET else (1, 1)
    least = pricing.leeway(iterate, state, fall * leeway)[0]
    most = pricing.leeway(iterate, state, rise * leeway)[1]
    point = yield from descend(mixture, least, most, evaluations, _TOLERANCE)
    if not point.flows:
        raise StalledError("the routes' weights are out of range")
    change, visits = iterate.temperature * point.shift, point.visits
    reduced_profits = iterate.rounded + change
    is_priced = state.served | (reduced_profits < pricing.profit - 1)
    imbalance = np.abs(visits - 1) @ (is_priced | (visits > 1)) / (1 + visits.sum())
    collected = np.dot(pricing.counts, estimate.best) - mixture.slack_at(point) + change @ visits

    draws = min(int(_DRAWS_PER_VISIT * visits.sum()), _MOST_DRAWS) + 2 * len(reduced_profits)
    types = range(len(pricing.lines))
    samples = tuple(
        mixture.sample(point, own, random.random(draws), estimate.bits) for own in types
    )
    iterate = replace(
        iterate,
        reduced_profits=reduced_profits,
        slack=_next_slack(pricing, iterate, mixture),
        rates=tuple(estimate.best[own] / max(1, pricing.lines[own].end) for own in types),
        pairs=_remembering_more(pricing, iterate, samples, float(imbalance)),
        samples=(*iterate.samples[1 - _SAMPLES_KEPT :], samples),
    )
    yield 800 + 3 * mixture.work + draws * len(samples) // 6 + len(iterate.pairs) // 3
    floor = pricing.value_of_duals(reduced_profits, state) + float(collected)
    refunds = float(collected - reduced_profits @ visits)
    return Round(iterate, estimate.bits, mixture, point, floor, refunds, float(imbalance))


def _next_slack(pricing: GridPricing, iterate: Iterate, mixture: Mixture) -> float:
    """So that the diagrams have about the size that is wanted."""
    growth = min(2, (pricing.edges / max(len(drawn.edges) for drawn in mixture.diagrams)) ** 0.3)
    if growth > 1 and iterate.slack > slack_of(iterate):
        return iterate.slack  # the cold has kept them small
    at_last = min(int(drawn.counts[0]["edge_slack"]) for drawn in mixture.diagrams)
    return max(1, growth * (slack_of(iterate) + at_last) / 2)


def _remembering_more(
    pricing: GridPricing, iterate: Iterate, samples: tuple[Sample, ...], imbalance: float
) -> Pairs:
    """While duals are far off only short cycles count, and in a large fleet none."""
    pairs, stops = iterate.pairs, len(pricing.profit)
    is_too_soon = (
        pricing.size > LARGE_FLEET and iterate.bits >= pricing.usual_bits + _FIRST_COARSENING
    )
    if is_too_soon or len(pairs) > _MOST_PAIRS + stops:
        return pairs
    longest = _LONG_CYCLE if imbalance < _CALM else _SHORT_CYCLE
    headroom = iterate.most_states / pricing.states.number
    for sample, count in zip(samples, pricing.counts, strict=True):
        flow = count / max(1, np.count_nonzero(sample.stop == stops))
        pairs = with_cycles_forbidden(pairs, sample, flow, headroom, longest)
    return pairs
