"""Turns the LP's duals into whole numbers, and prices every leg at them. That proves a bound."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from toptw.exact.duals import Duals, LagrangianBound
from toptw.exact.edges.cuts import Cut, sides_of, teeth_of
from toptw.exact.edges.graph import TourGraph
from toptw.exact.edges.relaxation import Case, Tour
from toptw.exact.scaling import SURELY_BELOW
from toptw.jit import vectorised_kernel
from toptw.model.arrays import Flags, Floats, Ints
from toptw.plans.certificate import MAX_NUMBER, MAX_REWARD, MAX_TOUR_DUALS, TourCut, TourDuals

_NO_LEG = -(2**61)


class Priced(NamedTuple):
    bound: LagrangianBound
    legs: Ints  # [node, node], the reduced profit of each


def price(graph: TourGraph, case: Case, cuts: Sequence[Cut], tour: Tour) -> Priced:
    scaled, state = graph.scaled, case.state
    of_nodes, worths, plan, of_cuts = _in_whole_units(graph, tour)
    cuts, of_cuts = [*compress(cuts, of_cuts)], of_cuts[of_cuts > 0]
    inside = np.array([cut.inside for cut in cuts], dtype=np.bool_).reshape(-1, graph.depot + 1)
    restated = (of_cuts * np.array([cut.counts_crossings for cut in cuts], np.bool_)) @ inside
    leaving, entering = of_nodes[graph.leaving] - restated, of_nodes[graph.entering] - restated
    total = int(leaving[-1] + entering[-1] + worths.sum() + of_cuts @ sides_of(cuts))
    of_cuts = 2 * of_cuts

    reduced_profits = scaled.after_plan_rows(plan)
    visits = reduced_profits - graph.forgone + (leaving + entering + of_cuts @ inside)[:-1]
    visits -= (graph.parts * (SURELY_BELOW * worths)).astype(np.int64).sum(axis=1)
    for cut, dual in zip(cuts, of_cuts.tolist(), strict=True):
        visits[cut.stops[0]] -= 0 if cut.teeth else dual
    total += sum(visits[state.served | (state.possible & (visits > 0))].tolist())

    legs = -graph.costs - leaving[:, None] - entering
    for cap in np.flatnonzero(worths * graph.per_travel).tolist():
        limit = graph.limits[cap]
        legs -= (np.minimum(graph.travel, limit) * (SURELY_BELOW * worths[cap] / limit)).astype(int)
    _charge_within(inside, of_cuts, legs)
    owner, ends = teeth_of(cuts)
    for tails, heads in (ends.T, ends.T[::-1]):
        np.subtract.at(legs, (tails, heads), of_cuts[owner])
    legs[~case.is_open] = _NO_LEG
    total += _most_of_legs(legs, case.is_forced)

    # No route nets as much as the upper end, and a bound may always be raised to the lower one.
    net = np.array([min(max(total, -MAX_NUMBER // 2), MAX_NUMBER // 2)]) - scaled.fixed_cost
    duals = Duals.of_stops(scaled, reduced_profits, net)
    duals, of_caps = duals._replace(plan=plan), np.zeros(graph.caps[-1] + 1, dtype=np.int64)
    of_caps[graph.caps] = worths
    stated = [
        TourCut(cut.stops, dual, cut.teeth)
        for cut, dual in zip(cuts, of_cuts.tolist(), strict=True)
    ]
    proof = TourDuals(leaving.tolist(), entering.tolist(), of_caps.tolist(), stated)
    return Priced(LagrangianBound(duals.value(scaled, state), duals, tour=proof), legs)


def _in_whole_units(graph: TourGraph, tour: Tour) -> list[Ints]:
    """Those of the nodes, the caps, the plan's rows and the cuts. A ray is as long as it may be."""
    duals: Floats = tour.duals.copy()
    duals[graph.first_cap :] = np.maximum(duals[graph.first_cap :], 0)
    duals[graph.first_cap : graph.first_cut] *= graph.whole
    size = 4 * np.abs(duals).sum() / MAX_TOUR_DUALS * graph.depot
    size = max(size, 2 * duals[graph.first_of_plan : graph.first_cut].sum() / MAX_REWARD)
    if size > 1 or (size and tour.value == -np.inf):
        duals /= size
    ends = graph.first_cap, graph.first_of_plan, graph.first_cut
    return np.split(np.rint(duals).astype(np.int64), ends)


def _most_of_legs(legs: Ints, is_forced: Flags) -> int:
    """A route drives between two stops once at most."""
    tails, heads = np.divmod(np.flatnonzero((legs > 0) | is_forced), len(legs))
    best: dict[tuple[int, int], int] = {}
    for tail, head in zip(tails.tolist(), heads.tolist(), strict=True):
        if len(legs) - 1 in (tail, head):
            best[tail, head] = legs.item(tail, head)
        else:
            best[min(tail, head), max(tail, head)] = max(
                legs.item(tail, head), legs.item(head, tail)
            )
    return sum(best.values())


@vectorised_kernel
def _charge_within(inside: Flags, duals: Ints, legs: Ints) -> None:
    for cut in range(len(duals)):
        own, dual = inside[cut], duals[cut]
        for tail in range(len(legs)):
            if own[tail]:
                row = legs[tail]
                for head in range(np.uint64(len(row))):
                    row[head] -= dual if own[head] else 0
