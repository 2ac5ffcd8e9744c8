"""The LP of one node of the tree: a column for each visit, and for the few legs that may matter."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from toptw.exact.branching_state import BranchingState
from toptw.exact.edges.cuts import Cut, entries_of_legs, entries_of_visits, sides_of
from toptw.exact.edges.graph import TourGraph
from toptw.exact.steps import Steps
from toptw.mip.bounded_lp import AT_LEAST, BASIC, Basis, BoundedLP
from toptw.model.arrays import Flags, Floats, Ints
from toptw.plans.certificate import Branch


class Case(NamedTuple):
    """What the branching decisions leave of the graph."""

    state: BranchingState
    is_open: Flags  # [node, node]
    is_forced: Flags  # [node, node]: a route has the leg, or else its open reverse

    @staticmethod
    def of(
        graph: TourGraph, state: BranchingState, decisions: Sequence[tuple[Branch, bool]]
    ) -> "Case":
        usable = np.append(state.possible, True)
        is_open, is_forced = graph.is_leg & usable & usable[:, None], np.zeros_like(graph.is_leg)
        for branch, yes in decisions:
            leg, back = (branch.first, branch.second), (branch.second, branch.first)
            if branch.on in ("arc", "edge"):
                is_open[leg] &= yes
                is_open[back] &= yes == (branch.on == "edge")
                is_forced[leg] |= yes
        return Case(state, is_open, is_forced)


class Start(NamedTuple):
    """The legs and the cuts with which an LP begins."""

    tails: Ints
    heads: Ints
    cuts: Sequence[Cut] = ()
    basis: Basis | None = None


class Tour(NamedTuple):
    """A solution of the LP. If it has none, the value is -inf and the duals are a ray."""

    value: float  # in units
    visits: Floats  # [stop]
    tails: Ints  # [leg]
    heads: Ints
    weights: Floats
    duals: Floats  # [row], in units


class Relaxation:
    def __init__(self, graph: TourGraph, case: Case, start: Start) -> None:
        self._graph, self._case, state, scaled = graph, case, case.state, graph.scaled
        self.tails, self.heads, self.cuts = start.tails, start.heads, list[Cut]()
        self._lp = lp = BoundedLP(scaled.is_fine)
        lp.add_columns((scaled.profit - graph.forgone) / graph.unit, state.served, state.possible)
        lp.add_columns(*self._as_columns(self.tails, self.heads))
        table = np.hstack([graph.of_visits(), graph.of_legs(self.tails, self.heads)])
        lp.add_rows(table, graph.sides(), equations=graph.first_cap)
        self.add_cuts(start.cuts)
        if start.basis:
            lp.start_from(start.basis)

    @property
    def size(self) -> int:
        """Of its table."""
        return (self._graph.first_cut + len(self.cuts)) * (self._graph.depot + len(self.tails))

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        if cuts:
            stops = self._graph.depot
            of_legs = entries_of_legs(cuts, stops, self.tails, self.heads)
            table = np.hstack([entries_of_visits(cuts, stops), of_legs])
            self._lp.add_rows(table, sides_of(cuts))
            self.cuts += cuts

    def add_legs(self, tails: Ints, heads: Ints) -> None:
        if len(tails):
            of_cuts = entries_of_legs(self.cuts, self._graph.depot, tails, heads)
            table = np.vstack([self._graph.of_legs(tails, heads), of_cuts])
            self._lp.add_columns(*self._as_columns(tails, heads), table.T)
            self.tails, self.heads = np.append(self.tails, tails), np.append(self.heads, heads)

    def solve(self) -> Steps[Tour]:
        value, weights, duals = yield from self._lp.solve()
        graph, (visits, weights) = self._graph, np.split(weights, [self._graph.depot])
        return Tour(
            self._in_units(value), visits, self.tails, self.heads, weights, duals * graph.unit
        )

    def probe(self, column: int, iterations: int) -> Steps[list[float]]:
        """Roughly the value without a visit or a leg, and with it."""
        values, work = self._lp.probe(column, iterations)
        yield work
        return [*map(self._in_units, values)]

    def thinned(self, is_promising: Flags) -> Start:
        """The solved LP without its slack cuts, and without idle legs that do not promise much."""
        graph, (columns, rows) = self._graph, self._lp.basis()
        legs = is_promising | (columns[graph.depot :] != AT_LEAST)
        legs |= self._case.is_forced[self.tails, self.heads]
        cuts = rows[graph.first_cut :] != BASIC
        basis = Basis(
            np.append(columns[: graph.depot], columns[graph.depot :][legs]),
            np.append(rows[: graph.first_cut], rows[graph.first_cut :][cuts]),
        )
        return Start(self.tails[legs], self.heads[legs], [*compress(self.cuts, cuts)], basis)

    def _in_units(self, value: float) -> float:
        return value * self._graph.unit - self._graph.scaled.fixed_cost.item(0)

    def _as_columns(self, tails: Ints, heads: Ints) -> tuple[Floats, Flags, Flags]:
        """Their profits and their bounds."""
        is_open, is_forced = self._case.is_open[tails, heads], self._case.is_forced[tails, heads]
        return self._graph.costs[tails, heads] / -self._graph.unit, is_forced & is_open, is_open
