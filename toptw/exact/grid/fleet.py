"""The walks of all vehicle types together: estimates and proofs of a bound, and their diagrams."""

from dataclasses import replace
from math import log2
from typing import NamedTuple

import numpy as np

from toptw.exact.grid.completion import MOST_COLLECTED
from toptw.exact.grid.cycles import Pairs
from toptw.exact.grid.diagram import Diagram
from toptw.exact.grid.quote import Quote
from toptw.exact.grid.smoothing import Mixture
from toptw.exact.grid.states import States, build_states
from toptw.exact.grid.timeline import Grain, Timeline, build_timeline, finest_step
from toptw.exact.grid.walks import GridWalks, Hours
from toptw.exact.nodes.evidence import Evidence, Scale
from toptw.exact.restrictions import Restrictions
from toptw.exact.steps import StalledError, Steps
from toptw.mip.simplex import Floats
from toptw.model.arrays import Indices, Ints
from toptw.model.problem import Problem

_MOST_REWARD = 16  # times the highest profit
_STEPS_PER_LEG = 6
_EDGES, _EDGES_PER_VEHICLE, _MOST_EDGES = 20_000, 3000, 90_000
_WALK_SLACK = 3  # times an edge's, for each vehicle: a large fleet needs walks far from the best
_LESS_SLACK = 0.7


class Estimate(NamedTuple):
    """A bound on the pricing grid, which proves nothing."""

    bound: float
    best: list[int]  # [vehicle type], a walk's reward
    bits: int


def open_fleet(problem: Problem, scale: Scale) -> Steps["Fleet"]:
    step, lines = finest_step(problem), []
    for vehicle_type in range(problem.type_count):
        lines.append((yield from build_timeline(problem, vehicle_type, step)))
    return Fleet(problem, scale, lines, step)


class Fleet:
    """Rewards are whole *quanta*, so few that a walk's sum fits 32 bits."""

    def __init__(self, problem: Problem, scale: Scale, lines: list[Timeline], step: int) -> None:
        self._scale, self._step, self._begins = scale, step, problem.shift_start.tolist()
        self.lines, self.counts, self.size = lines, problem.count.tolist(), int(problem.count.sum())
        shortest = min(int(line.shortest[:-1].min()) for line in lines)
        if not shortest:
            raise StalledError("a leg takes no time")
        self.coarsest_proof = shortest.bit_length() - 1
        self.usual_bits = int(log2(1 + np.median(lines[0].shortest) / _STEPS_PER_LEG))
        most_legs = 2 + (max(line.end for line in lines) >> self.coarsest_proof)
        self._most_reward = MOST_COLLECTED // (2 * most_legs)
        self.quantum = max(1, -(-int(scale.profit.max()) * _MOST_REWARD // self._most_reward))
        self.profit: Floats = scale.profit / self.quantum
        self.mean_profit = max(1.0, float(self.profit.mean()))
        self.edges = min(_EDGES + _EDGES_PER_VEHICLE * self.size, _MOST_EDGES) // len(lines)
        self._walks = [GridWalks(line, 2 * self.edges + 4 * problem.stop_count) for line in lines]
        self._pairs: Pairs | None = None  # those of `states`

    def estimate(self, quote: Quote, restrictions: Restrictions, nearest: int) -> Steps[Estimate]:
        """Of each stop's far legs, only the `nearest` and those of the trails are tried."""
        yield from self._remember(quote.pairs)
        rewards, best = quote.whole_rewards, []
        for own, walks in enumerate(self._walks):
            reach = np.clip(quote.kept(own).reach(walks.line), nearest, len(rewards))
            reach[-1] = len(rewards)
            grain = Grain(quote.bits, (1 << quote.bits) >> 1, quote.rates[own])
            # Prices suffer more from a walk that is missing than from one too many.
            hours = self._hours(own, restrictions, grace=grain.half)
            best.append((yield from walks.price(self.states, hours, grain, rewards, reach)))
        bound = self.prices(rewards, restrictions) + float(np.dot(self.counts, best))
        return Estimate(bound, best, quote.bits)

    def mixture(self, quote: Quote, slack: float) -> Steps[Mixture]:
        """Of the walks that the last `estimate` found."""
        diagrams: list[Diagram] = []
        while (own := len(diagrams)) < len(self._walks):
            walk_slack = min(slack * _WALK_SLACK * self.size, MOST_COLLECTED)
            if drawn := (
                yield from self._walks[own].draw(int(slack), int(walk_slack), quote.kept(own))
            ):
                diagrams.append(drawn)
            elif slack < 1 and not quote.trails:
                raise StalledError("too many walks are equally good")
            else:
                slack, quote = _LESS_SLACK * slack, replace(quote, trails=quote.trails[1:])
        weights = [np.exp(drawn.edges["slack"] * (-1 / quote.temperature)) for drawn in diagrams]
        return Mixture(diagrams, self.counts, weights)

    def prove(self, quote: Quote, restrictions: Restrictions, bits: int) -> Steps[Evidence]:
        yield from self._remember(quote.pairs)
        rewards, limits = quote.whole_rewards, []
        for own, walks in enumerate(self._walks):
            most = yield from walks.most(self.states, self._hours(own, restrictions), bits, rewards)
            limits.append(most * self.quantum)
        evidence = self._scale.evidence(
            rewards * self.quantum, restrictions, limits, [()] * len(limits)
        )
        return evidence._replace(step=self._step << bits, memory=quote.pairs)

    def prices(self, rewards: Floats | Ints, restrictions: Restrictions) -> float:
        """What a bound counts for the stops themselves."""
        prices = self.profit - rewards
        optional = np.maximum(prices, 0) * restrictions.usable.any(axis=0)
        return float(np.where(restrictions.served, prices, optional).sum())

    def leeway(
        self, quote: Quote, restrictions: Restrictions, most: float
    ) -> tuple[Floats, Floats]:
        """How far each reward may move down and up, in temperatures."""
        ceiling = np.where(restrictions.served, self._most_reward, np.ceil(self.profit))
        down, up = -self._most_reward - quote.whole_rewards, ceiling - quote.whole_rewards
        return np.maximum(down / quote.temperature, -most), np.minimum(up / quote.temperature, most)

    def times_of(self, vehicle_type: int, steps: Indices, bits: int) -> Ints:
        """In ticks: where these steps of a pricing grid begin."""
        fine = (steps.astype(np.int64) << bits) - ((1 << bits) >> 1)
        return self._begins[vehicle_type] + self._step * fine

    def _hours(self, vehicle_type: int, restrictions: Restrictions, grace: int = 0) -> Hours:
        """`grace` extends the windows, but no answer, or its question would be asked again."""
        line, begins = self.lines[vehicle_type], self._begins[vehicle_type]
        opens = line.opens.copy()
        closes = np.append(
            np.where(restrictions.usable[vehicle_type], line.closes[:-1] + grace, -1), 0
        )
        for stop, time, is_sooner in restrictions.deadlines:
            if is_sooner:
                closes[stop] = min(closes[stop], (time - 1 - begins) // self._step)
            else:
                opens[stop] = max(opens[stop], (time - begins) // self._step)
        return Hours(opens, closes)

    def _remember(self, pairs: Pairs) -> Steps[None]:
        if pairs is not self._pairs:
            rows = np.array(pairs, dtype=np.int64).reshape(-1, 2)
            self.states: States = build_states(len(self.profit), rows)
            self._pairs = pairs
            yield 200 + 3 * len(pairs)
