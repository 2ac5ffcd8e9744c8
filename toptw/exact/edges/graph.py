"""The legs that a single vehicle can drive, and the rows of their LP that are no cuts."""

import numpy as np

from toptw.exact.scaling import Caps, ScaledProblem
from toptw.model.arrays import Flags, Floats, Ints
from toptw.plans.certificate import TRAVEL, WORK
from toptw.ticks import NO_ROAD

_LARGE_PROFIT = 16  # in the LP's own unit
_NEAREST = 5


class TourGraph:
    """Nodes are the stops, then the depot, which is the start as a tail and the end as a head.

    Where travel between stops is symmetric, both directions of such a leg are one column, and a
    stop's rows for leaving and entering are one row. The caps and the plan's rows follow those.
    """

    def __init__(self, scaled: ScaledProblem) -> None:
        self.scaled, problem, caps = scaled, scaled.problem, Caps(scaled.problem)
        self.depot = stops = problem.stop_count
        legs, between = scaled.legs(0), problem.travel_of(0)[:stops, :stops]
        self.is_symmetric = np.array_equal(between, between.T)
        if self.is_symmetric:
            legs[:-1, :-1] = np.minimum(legs[:-1, :-1], legs[:-1, :-1].T)
        self.is_leg: Flags = legs <= caps.limits[0, TRAVEL]
        self.travel: Floats = np.where(self.is_leg, legs, NO_ROAD).astype(np.float64)
        self.costs, self.forgone = scaled.leg_costs(0, legs), scaled.forgone(0)
        self.unit = max(1, scaled.large) / _LARGE_PROFIT
        """Of the LP's profits, in the prover's units."""

        nodes = np.arange(stops + 1)
        self.leaving: Ints = nodes
        self.entering: Ints = nodes + (nodes == stops if self.is_symmetric else stops + 1)
        self.first_cap = int(self.entering[-1]) + 1
        self.caps = np.union1d([WORK], np.flatnonzero(caps.can_bind[0]))
        limits, uses = caps.limits[0, self.caps], caps.uses[:-1, self.caps]
        self.per_travel = caps.per_travel[self.caps]
        self.limits: Floats = np.maximum(limits, 1).astype(np.float64)
        self.parts: Floats = np.minimum(uses, limits) / self.limits  # [stop, cap]
        self.first_of_plan = self.first_cap + len(self.caps)
        self.first_cut = self.first_of_plan + len(scaled.plan_sides)
        self.whole = float(stops)
        """The side of a cap or a limit, which makes its entries about 1."""

    def sides(self) -> Floats:
        sides = np.zeros(self.first_cut)
        sides[[self.leaving[-1], self.entering[-1]]] = 1
        sides[self.first_cap : self.first_of_plan] = self.whole
        sides[self.first_of_plan :] = self.whole * self.scaled.plan_sides
        return sides

    def of_visits(self) -> Floats:
        """[row, stop]"""
        table, stops = np.zeros((self.first_cut, self.depot)), np.arange(self.depot)
        table[self.leaving[:-1], stops] -= 1
        table[self.entering[:-1], stops] -= 1
        table[self.first_cap :] = self.whole * np.hstack([self.parts, self.scaled.plan_entries]).T
        return table

    def of_legs(self, tails: Ints, heads: Ints) -> Floats:
        """[row, leg]"""
        table, legs = np.zeros((self.first_cut, len(tails))), np.arange(len(tails))
        table[self.leaving[tails], legs] = table[self.entering[heads], legs] = 1
        parts = np.minimum(self.travel[tails, heads] / self.limits[:, None], 1)
        table[self.first_cap : self.first_of_plan] = self.whole * self.per_travel[:, None] * parts
        return table

    def short_legs(self) -> Flags:
        """[node, node]: the few shortest into and out of each node."""
        is_short, nodes = np.zeros_like(self.is_leg), np.arange(self.depot + 1)[:, None]
        is_short[nodes, np.argsort(self.travel, axis=1, kind="stable")[:, :_NEAREST]] = True
        is_short[np.argsort(self.travel.T, axis=1, kind="stable")[:, :_NEAREST], nodes] = True
        return is_short & self.is_leg

    def as_columns(self, legs: Flags) -> tuple[Ints, Ints]:
        """The tails and the heads of those that stand for these legs."""
        tails, heads = np.divmod(np.flatnonzero(legs), self.depot + 1)
        is_kept = (tails < heads) | (tails == self.depot) | (not self.is_symmetric)
        return tails[is_kept], heads[is_kept]
