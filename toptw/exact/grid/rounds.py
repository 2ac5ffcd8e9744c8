"""One round of pricing: draw the good walks, balance their visits, and forbid their cycles."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from toptw.exact.grid.cycles import Pairs, with_cycles_forbidden
from toptw.exact.grid.fleet import Estimate, Fleet
from toptw.exact.grid.quote import Quote
from toptw.exact.grid.smoothing import Mixture, Point, descend
from toptw.exact.grid.trail import Trail
from toptw.exact.restrictions import Restrictions
from toptw.exact.steps import StalledError, Steps

_FIRST_COARSENING = 2  # bits
_TIME_SPENT_AT_STOPS = 0.8  # a first guess at the share of a shift
_MOST_SLACK = 12  # temperatures
_LEEWAY = 4.0  # temperatures that a reward may move in a round
_EVALUATIONS, _MOST_EVALUATIONS, _TOLERANCE = 25, 65, 0.03
_DRAWS_PER_VISIT, _MOST_DRAWS = 50, 12_000
_TRAILS_KEPT = 4
_MOST_PAIRS = 1500  # and one for each stop
_CALM = 0.1  # an imbalance
_SHORT_CYCLE, _LONG_CYCLE = 3, 8
_LARGE_FLEET = 8


class Round(NamedTuple):
    quote: Quote
    bits: int  # of its diagrams
    mixture: Mixture
    point: Point
    floor: float  # no rewards would give a lower estimate, if `imbalance` were 0
    refunds: float  # the part of `floor` that only makes up for rounding
    imbalance: float  # how far the visits miss what the prices ask for, as a share of them all

    @property
    def loss(self) -> float:
        """About what the bound gains if each leg loses half a step of the timeline."""
        return max(1e-9, 0.5 * self.point.visits.sum() * max(self.quote.rates))


def first_quote(fleet: Fleet, temperature: float) -> Quote:
    """Each stop earns for its time, at the rate of the first one that would not fit."""
    takes = np.minimum(fleet.lines[0].shortest[:-1], fleet.lines[0].end + 1)
    order = np.argsort(-fleet.profit / takes, kind="stable")
    time = _TIME_SPENT_AT_STOPS * np.dot(fleet.counts, [line.end for line in fleet.lines])
    last = order[np.searchsorted(np.cumsum(takes[order])[:-1], time)]
    rewards = np.minimum(fleet.profit, fleet.profit[last] / takes[last] * takes)
    bits = fleet.usual_bits + _FIRST_COARSENING
    return Quote(rewards, temperature, 2 * temperature, bits, (0.0,) * len(fleet.lines))


def slack_of(quote: Quote) -> float:
    return min(quote.slack, _MOST_SLACK * quote.temperature)


def play_round(
    fleet: Fleet,
    quote: Quote,
    restrictions: Restrictions,
    estimate: Estimate,
    random: np.random.Generator,
) -> Steps[Round]:
    """`estimate` is the fleet's last, and of these rewards."""
    mixture = yield from fleet.mixture(quote, slack_of(quote))
    leeway = _LEEWAY if len(quote.trails) >= _TRAILS_KEPT else _LEEWAY / 2
    evaluations = min(_EVALUATIONS + fleet.size, _MOST_EVALUATIONS)
    point = yield from descend(
        mixture, *fleet.leeway(quote, restrictions, leeway), evaluations, _TOLERANCE
    )
    if not point.flows:
        raise StalledError("the walks' weights are out of range")
    change, visits = quote.temperature * point.shift, point.visits
    rewards = quote.whole_rewards + change
    is_priced = restrictions.served | (rewards < fleet.profit - 1)
    imbalance = np.abs(visits - 1) @ (is_priced | (visits > 1)) / (1 + visits.sum())
    collected = np.dot(fleet.counts, estimate.best) - mixture.slack_at(point) + change @ visits

    draws = min(int(_DRAWS_PER_VISIT * visits.sum()), _MOST_DRAWS) + 2 * len(rewards)
    types = range(len(fleet.lines))
    trails = tuple(mixture.sample(point, own, random.random(draws), estimate.bits) for own in types)
    quote = replace(
        quote,
        rewards=rewards,
        slack=_next_slack(fleet, quote, mixture),
        rates=tuple(estimate.best[own] / max(1, fleet.lines[own].end) for own in types),
        pairs=_remembering_more(fleet, quote, trails, float(imbalance)),
        trails=(*quote.trails[1 - _TRAILS_KEPT :], trails),
    )
    yield 800 + 3 * mixture.work + draws * len(trails) // 6 + len(quote.pairs) // 3
    floor = fleet.prices(rewards, restrictions) + float(collected)
    refunds = float(collected - rewards @ visits)
    return Round(quote, estimate.bits, mixture, point, floor, refunds, float(imbalance))


def _next_slack(fleet: Fleet, quote: Quote, mixture: Mixture) -> float:
    """So that the diagrams have about the size that is wanted."""
    growth = min(2, (fleet.edges / max(len(drawn.edges) for drawn in mixture.diagrams)) ** 0.3)
    if growth > 1 and quote.slack > slack_of(quote):
        return quote.slack  # the cold has kept them small
    at_last = min(int(drawn.counts[0]["edge_slack"]) for drawn in mixture.diagrams)
    return max(1, growth * (slack_of(quote) + at_last) / 2)


def _remembering_more(
    fleet: Fleet, quote: Quote, trails: tuple[Trail, ...], imbalance: float
) -> Pairs:
    """While prices are far off only short cycles count, and in a large fleet none."""
    pairs, stops = quote.pairs, len(fleet.profit)
    is_too_soon = fleet.size > _LARGE_FLEET and quote.bits >= fleet.usual_bits + _FIRST_COARSENING
    if is_too_soon or len(pairs) > _MOST_PAIRS + stops:
        return pairs
    longest = _LONG_CYCLE if imbalance < _CALM else _SHORT_CYCLE
    for trail, count in zip(trails, fleet.counts, strict=True):
        flow = count / max(1, np.count_nonzero(trail.stop == stops))
        pairs = with_cycles_forbidden(pairs, trail, flow, fleet.states.number, longest)
    return pairs
