"""The routes of all vehicle types together: estimates and proofs of a bound, and their diagrams."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import log2
from typing import NamedTuple

import numpy as np

from toptw.exact.branching_state import BranchingState
from toptw.exact.duals import Duals, LagrangianBound
from toptw.exact.grid.completion import MOST_COLLECTED
from toptw.exact.grid.diagram import Diagram
from toptw.exact.grid.ng_routes import GridRoutes, Hours
from toptw.exact.grid.samples import Pairs, Sample
from toptw.exact.grid.smoothing import Mixture
from toptw.exact.grid.states import States, build_states
from toptw.exact.grid.timeline import Grain, GridTimeline, build_timeline, finest_step
from toptw.exact.scaling import ScaledProblem
from toptw.exact.steps import StalledError, Steps
from toptw.model.arrays import Floats, Indices, Ints

_MOST_REDUCED_PROFIT = 16  # times the highest profit
_STEPS_PER_LEG = 6
_EDGES, _EDGES_PER_VEHICLE, _MOST_EDGES = 20_000, 3000, 90_000
_ROUTE_SLACK = 3  # times an edge's, for each vehicle: a large fleet needs routes far from the best
_LESS_SLACK = 0.7
_MOST_PROOF_ENTRIES = 2**26


@dataclass(frozen=True)
class Iterate:
    """Amounts are in the pricing's quanta."""

    reduced_profits: Floats  # [stop]
    temperature: float
    slack: float  # the most of a diagram's edge
    bits: int  # of the grid on which routes are priced
    rates: tuple[float, ...]  # [vehicle type], what a step of the timeline is worth
    most_states: int = 60  # of a stop
    pairs: Pairs = ()
    samples: tuple[tuple[Sample, ...], ...] = ()  # [recent round][vehicle type]

    @cached_property
    def rounded(self) -> Ints:
        return np.rint(self.reduced_profits).astype(np.int64)

    def kept(self, vehicle_type: int) -> Sample:
        return Sample.joined([samples[vehicle_type] for samples in self.samples])


class GridEstimate(NamedTuple):
    """A bound on the pricing grid, which proves nothing."""

    bound: float
    best: list[int]  # [vehicle type], a route's reduced profit
    bits: int


def open_grid(scaled: ScaledProblem) -> Steps["GridPricing"]:
    problem = scaled.problem
    step, lines = finest_step(problem), []
    for vehicle_type in range(problem.type_count):
        lines.append((yield from build_timeline(problem, vehicle_type, step)))
    return GridPricing(scaled, lines, step)


class GridPricing:
    """Reduced profits are whole *quanta*, so few that a route's sum fits 32 bits."""

    def __init__(self, scaled: ScaledProblem, lines: list[GridTimeline], step: int) -> None:
        problem, self._refunds = scaled.problem, np.maximum(-scaled.fixed_cost, 0)
        self._scaled, self._step, self._begins = scaled, step, problem.shift_start.tolist()
        self.lines, self.counts, self.size = lines, problem.count.tolist(), int(problem.count.sum())
        shortest = min(int(line.shortest[:-1].min()) for line in lines)
        if not shortest:
            raise StalledError("a leg takes no time")
        self.coarsest_proof = shortest.bit_length() - 1
        self.usual_bits = int(log2(1 + np.median(lines[0].shortest) / _STEPS_PER_LEG))
        most_legs = 2 + (max(line.end for line in lines) >> self.coarsest_proof)
        self._most_reduced_profit = MOST_COLLECTED // (2 * most_legs)
        self.quantum = max(
            1, -(-int(scaled.profit.max()) * _MOST_REDUCED_PROFIT // self._most_reduced_profit)
        )
        self.profit: Floats = scaled.profit / self.quantum
        self.mean_profit = max(1.0, float(self.profit.mean()))
        self.edges = min(_EDGES + _EDGES_PER_VEHICLE * self.size, _MOST_EDGES) // len(lines)
        self._routes = [GridRoutes(line, 2 * self.edges + 4 * problem.stop_count) for line in lines]
        self._pairs: Pairs | None = None  # those of `states`

    def estimate(
        self, iterate: Iterate, state: BranchingState, nearest: int
    ) -> Steps[GridEstimate]:
        """Of each stop's far legs, only the `nearest` and those of the samples are tried."""
        yield from self._remember(iterate.pairs)
        reduced_profits, best = iterate.rounded, []
        for own, routes in enumerate(self._routes):
            reach = np.clip(iterate.kept(own).reach(routes.line), nearest, len(reduced_profits))
            reach[-1] = len(reduced_profits)
            grain = Grain(iterate.bits, (1 << iterate.bits) >> 1, iterate.rates[own])
            # Duals suffer more from a route that is missing than from one too many.
            hours = self._hours(own, state, grace=grain.half)
            best.append(
                (yield from routes.price(self.states, hours, grain, reduced_profits, reach))
            )
        bound = self.value_of_duals(reduced_profits, state) + float(np.dot(self.counts, best))
        return GridEstimate(bound, best, iterate.bits)

    def mixture(self, iterate: Iterate, slack: float) -> Steps[Mixture]:
        """Of the routes that the last `estimate` found."""
        diagrams: list[Diagram] = []
        while (own := len(diagrams)) < len(self._routes):
            route_slack = min(slack * _ROUTE_SLACK * self.size, MOST_COLLECTED)
            if drawn := (
                yield from self._routes[own].draw(int(slack), int(route_slack), iterate.kept(own))
            ):
                diagrams.append(drawn)
            elif slack < 1 and not iterate.samples:
                raise StalledError("too many routes are equally good")
            else:
                slack, iterate = _LESS_SLACK * slack, replace(iterate, samples=iterate.samples[1:])
        weights = [np.exp(drawn.edges["slack"] * (-1 / iterate.temperature)) for drawn in diagrams]
        return Mixture(diagrams, self.counts, weights)

    def prove(self, iterate: Iterate, state: BranchingState, bits: int) -> Steps[LagrangianBound]:
        yield from self._remember(iterate.pairs)
        reduced_profits, limits = iterate.rounded, []
        for own, routes in enumerate(self._routes):
            most = yield from routes.most(
                self.states, self._hours(own, state), bits, reduced_profits
            )
            limits.append(most * self.quantum)
        vehicles = np.array(limits) + self._refunds
        duals = Duals.of_stops(self._scaled, reduced_profits * self.quantum, vehicles)
        value = duals.value(self._scaled, state)
        return LagrangianBound(
            value, duals, grid_step=self._step << bits, grid_memory=iterate.pairs
        )

    @property
    def finest_proof(self) -> int:
        """The fewest bits of a grid that fits into memory with the states of the last estimate."""
        entries = max(
            np.maximum(own.closes - own.opens, 0) @ self.states.number for own in self.lines
        )
        return (int(entries) // _MOST_PROOF_ENTRIES).bit_length()

    def value_of_duals(self, reduced_profits: Floats | Ints, state: BranchingState) -> float:
        """What a bound counts beside the routes: the duals of the stops, and any refunds."""
        duals = self.profit - reduced_profits
        optional = np.maximum(duals, 0) * state.possible
        refunds = self._refunds @ self.counts / self.quantum
        return float(np.where(state.served, duals, optional).sum() + refunds)

    def leeway(self, iterate: Iterate, state: BranchingState, most: float) -> tuple[Floats, Floats]:
        """How far each reduced profit may move down and up, in temperatures."""
        ceiling = np.where(state.served, self._most_reduced_profit, np.ceil(self.profit))
        down, up = -self._most_reduced_profit - iterate.rounded, ceiling - iterate.rounded
        return np.maximum(down / iterate.temperature, -most), np.minimum(
            up / iterate.temperature, most
        )

    def times_of(self, vehicle_type: int, steps: Indices, bits: int) -> Ints:
        """In ticks: where these steps of a pricing grid begin."""
        fine = (steps.astype(np.int64) << bits) - ((1 << bits) >> 1)
        return self._begins[vehicle_type] + self._step * fine

    def _hours(self, vehicle_type: int, state: BranchingState, grace: int = 0) -> Hours:
        """`grace` extends the windows, but no decision, or it would be taken again."""
        line, begins = self.lines[vehicle_type], self._begins[vehicle_type]
        opens = line.opens.copy()
        closes = np.append(np.where(state.usable[vehicle_type], line.closes[:-1] + grace, -1), 0)
        for stop, time, is_sooner in state.times:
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
