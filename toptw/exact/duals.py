"""Dual solutions of the master problem, and the bounds that they give, in whole units."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from toptw.exact.bits import lowest_bit
from toptw.exact.branching_state import BranchingState
from toptw.exact.scaling import ScaledProblem
from toptw.jit import bundle, inlined
from toptw.model.arrays import Ints
from toptw.plans.certificate import Leaf, PricingHints, StopCount, SubsetRowCut, TimeGrid, TourDuals

CUT_BITS = 62


@bundle
class SubsetRows(NamedTuple):
    """Subset-row cuts with limited memory, each a bit. Nodes are the stops, then the depot.

    At most one route of a plan serves two or more of any three stops. A route pays the cut's dual
    value at every second visit to the three, but forgets an odd visit outside the cut's memory.
    """

    member: Ints  # [node], the cuts of which it is one of the three
    keeps: Ints  # [node], the cuts that are remembered there
    dual: Ints  # [cut]

    @staticmethod
    def none(stops: int) -> "SubsetRows":
        member, keeps = np.zeros((2, stops + 1), dtype=np.int64)
        return SubsetRows(member, keeps, np.zeros(CUT_BITS, dtype=np.int64))

    def in_force(self) -> "SubsetRows":
        """Without the cuts that cost nothing, whose bits would only keep labels apart."""
        bits = (self.dual > 0) @ (1 << np.arange(CUT_BITS))
        return SubsetRows(self.member & bits, self.keeps & bits, self.dual)

    def digits(self) -> Ints:
        """The cuts that have each of three binary digits in their dual value, and the place of the
        lowest. The digits leave out as little of the dual values as they can, and add nothing."""
        if not self.dual.any():
            return np.zeros(4, dtype=np.int64)
        places = np.maximum(int(self.dual.max()).bit_length() - np.arange(3, 7), 0)[:, None]
        rounded = np.minimum(self.dual >> places, 7)
        best = (rounded << places).sum(axis=1).argmax()
        digits = (rounded[best] >> np.arange(3)[:, None] & 1) @ (1 << np.arange(CUT_BITS))
        return np.append(digits, places[best])

    def as_cuts(self) -> list[SubsetRowCut]:
        cuts = []
        for bit in np.flatnonzero(self.dual).tolist():
            stops = np.flatnonzero(self.member >> bit & 1).tolist()
            memory = np.flatnonzero((self.keeps & ~self.member) >> bit & 1).tolist()
            cuts.append(SubsetRowCut(stops, int(self.dual[bit]), memory))
        return cuts


@inlined
def dual_of(cuts: SubsetRows, bits: int) -> int:
    total = 0
    while bits:
        total += cuts.dual[lowest_bit(bits)]
        bits &= bits - 1
    return total


class CountRow(NamedTuple):
    """No plan serves more than `most` stops, as its limits show when added with `weights`."""

    most: int = 0
    weights: Sequence[int] = ()
    dual: int = 0


class Duals(NamedTuple):
    """A route *nets* the reduced profits of its stops, less its costs and the cuts that it pays."""

    reduced_profits: Ints  # [stop], what is left of its profit after the dual values of its rows
    vehicles: Ints  # [vehicle type], what a route has to net to be worth its vehicle
    cuts: SubsetRows
    plan: Ints  # [row of the plan]
    count_row: CountRow = CountRow()

    @staticmethod
    def of_stops(scaled: ScaledProblem, reduced_profits: Ints, vehicles: Ints) -> "Duals":
        """With no dual value for a cut or for a row of the plan."""
        cuts = SubsetRows.none(len(reduced_profits))
        return Duals(reduced_profits, vehicles, cuts, np.zeros_like(scaled.plan_sides))

    def towards(self, other: "Duals", share: float) -> "Duals":
        def mixed(own: Ints, new: Ints) -> Ints:
            return own + (share * (new - own)).astype(np.int64)

        if share == 1:
            return other
        return Duals(
            mixed(self.reduced_profits, other.reduced_profits),
            mixed(self.vehicles, other.vehicles),
            other.cuts._replace(dual=mixed(self.cuts.dual, other.cuts.dual)),
            mixed(self.plan, other.plan),
        )

    def of_visits(self, scaled: ScaledProblem) -> Ints:
        """[stop], the dual value of the row that allows it one visit."""
        return scaled.after_plan_rows(self.plan) - self.count_row.dual - self.reduced_profits

    def value(self, scaled: ScaledProblem, state: BranchingState) -> int:
        """No plan has more profit, if no route nets more than the dual value of its vehicle."""
        visits = self.of_visits(scaled)
        stops = np.where(state.served, visits, np.maximum(visits, 0) * state.possible)
        rows = int(stops.sum() + self.cuts.dual.sum() + self.plan @ scaled.plan_sides)
        rows += self.count_row.dual * self.count_row.most
        return rows + state.most_of_routes(self.vehicles)


class LagrangianBound(NamedTuple):
    """A dual solution that no route violates, with what a verifier needs to confirm that."""

    value: int  # in units, not yet rounded down to a profit
    duals: Duals
    hints: Sequence[PricingHints] = ()  # [vehicle type]
    cap_duals: Sequence[Sequence[int]] = ()  # [vehicle type, cap]
    grid_step: int = 0  # if it comes from a grid of time
    grid_memory: Sequence[tuple[int, int]] = ()
    tour: TourDuals | None = None  # if it comes from the LP on one route's legs

    def as_leaf(self) -> Leaf:
        duals, memory = self.duals, [stop for pair in self.grid_memory for stop in pair]
        count = duals.count_row
        return Leaf(
            reduced_profits=duals.reduced_profits.tolist(),
            vehicle_duals=duals.vehicles.tolist(),
            hints=self.hints,
            cuts=duals.cuts.as_cuts() or (),
            plan_duals=duals.plan.tolist() if duals.plan.any() else (),
            cap_duals=self.cap_duals,
            grid=TimeGrid(self.grid_step, memory) if self.grid_step else None,
            tour=self.tour,
            stop_count=StopCount(count.dual, count.weights) if count.dual else None,
        )
