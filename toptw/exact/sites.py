"""Stops at one address, and the one order of them that a proof has to consider.

models/symmetry.md says why some best plan keeps that order.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from toptw.jit import bundle
from toptw.model.arrays import Flags, Ints, ints
from toptw.model.problem import Problem
from toptw.plans.certificate import Site

_MOST_PAIRS = 100_000  # of stops at one site, over all sites
_MOST_DETOURS = 10**8  # that are compared with the direct legs


@bundle
class Groups(NamedTuple):
    """A *group* is a site that is visited once, or else a row. Any other stop is one by itself.

    A route that has left a stop never comes to some others of its group, and so can remember them
    as if it had been there. They are `stops[implied[stop, 0] : implied[stop, 1]]`.
    """

    of_node: Ints
    stops: Ints  # group by group
    implied: Ints  # [node, 2]


def groups_of(sites: Sequence[Site], stop_count: int, mirrored: bool) -> Groups:
    of_node, stops = np.arange(stop_count + 1), list[int]()
    implied = np.zeros((stop_count + 1, 2), dtype=np.int64)
    for site in sites:
        for group in [_stops_at(site)] if site.once else site.rows:
            begin, end = len(stops), len(stops) + len(group)
            for at, stop in enumerate(group, begin):
                of_row = (at + 1, end) if mirrored else (begin, at)
                of_node[stop], implied[stop] = group[0], (begin, end) if site.once else of_row
            stops += group
    return Groups(of_node, ints(stops), implied)


def arcs_and_ranks(sites: Sequence[Site], stop_count: int) -> tuple[Flags, Flags]:
    """`BranchingState.arcs` and `BranchingState.ahead`."""
    arcs = np.ones((stop_count + 1, stop_count + 1), dtype=np.bool_)
    ahead = np.zeros((stop_count, stop_count), dtype=np.bool_)
    for site in sites:
        stops = _stops_at(site)
        arcs[np.ix_(stops, stops)] = ~np.tri(len(stops), dtype=np.bool_)
        for row in site.rows:
            arcs[np.ix_(row, row)] = np.eye(len(row), k=1, dtype=np.bool_)
            ahead[np.ix_(row, row)] = np.tri(len(row), k=-1, dtype=np.bool_)
    return arcs, ahead


def find_sites(problem: Problem) -> list[Site]:
    if problem.full:
        return []
    sites, pairs, detours = [], 0, 0
    for stops in sorted(_addresses(problem), key=len, reverse=True):
        if pairs + len(stops) ** 2 > _MOST_PAIRS:
            continue
        pairs += len(stops) ** 2
        for rows in _chains(problem, _rows(problem, stops)):
            if (size := sum(map(len, rows))) > 1:
                detours += problem.type_count * problem.stop_count**2
                is_worth_it = size > 2 and detours < _MOST_DETOURS
                sites.append(Site(rows, is_worth_it and _needs_no_return(problem, rows[0][0])))
    return sites


def _stops_at(site: Site) -> list[int]:
    return [stop for row in site.rows for stop in row]


def _addresses(problem: Problem) -> list[list[int]]:
    """Groups of stops with no travel between them, and the same to and from all other places."""
    stops, types = problem.stop_count, range(problem.type_count)
    by_legs = defaultdict[Hashable, list[int]](list)
    for stop in np.flatnonzero((problem.travel[:stops, :stops] == 0).sum(axis=1) > 1).tolist():
        travels = [problem.travel_of(own) for own in types]
        if not any(travel[stop, stop] for travel in travels):
            legs = (travel[stop].tobytes() + travel[:, stop].tobytes() for travel in travels)
            by_legs[tuple(legs)].append(stop)
    return [group for group in by_legs.values() if len(group) > 1]


def _rows(problem: Problem, stops: list[int]) -> list[list[int]]:
    """Those that can take each other's places, the ones that a plan would rather serve first."""
    rules, types = problem.rules, range(problem.type_count)
    in_choices = {stop for choice in problem.choices for stop in choice.tolist()}

    def kind(stop: int) -> tuple[object, ...]:
        windows = [problem.windows(own, stop) for own in types]
        forgone = [
            problem.profit.item(stop) - problem.profit_for(own).item(stop)
            for own in types
            if windows[own]
        ]
        uses = rules.uses[stop].tolist() if rules else []
        return problem.service.item(stop), windows, forgone, uses, (stop in in_choices) * (stop + 1)

    kinds = {stop: kind(stop) for stop in stops}
    order = sorted(stops, key=lambda at: (kinds[at], not problem.required[at], -problem.profit[at]))
    rows: list[list[int]] = []
    for _, (first, *others) in groupby(order, kinds.__getitem__):
        rows.append([first])
        for before, stop in pairwise((first, *others)):
            if problem.profit[stop] > problem.profit[before]:  # which is required
                rows.append([])
            rows[-1].append(stop)
    return rows


def _chains(problem: Problem, rows: list[list[int]]) -> list[list[list[int]]]:
    """Lists of rows, each of which may as well come before the next."""

    def urgency(row: list[int]) -> list[tuple[int, int]]:
        service = problem.service.item(row[0])
        windows = (problem.windows(own, row[0]) for own in range(problem.type_count))
        return [(opens, closes + service) for own in windows for opens, closes in own]

    chains: list[list[list[int]]] = []
    for row in sorted(rows, key=urgency):
        fitting = (chain for chain in chains if _may_go_first(problem, chain[-1][0], row[0]))
        if chain := next(fitting, None):
            chain.append(row)
        else:
            chains.append([row])
    return chains


def _may_go_first(problem: Problem, stop: int, other: int) -> bool:
    """Whether a route that serves `stop` right after `other` can always swap the two."""
    longer = problem.service.item(stop) - problem.service.item(other)
    for own in range(problem.type_count):
        windows, others = problem.windows(own, stop), problem.windows(own, other)
        if windows == others and not (longer and windows):
            continue
        if len(windows) != 1 or len(others) != 1 or (problem.rules and problem.rules.breaks[own]):
            return False
        if windows[0][0] > others[0][0] or windows[0][1] + longer > others[0][1]:
            return False
    return True


def _needs_no_return(problem: Problem, stop: int) -> bool:
    """Whether only the shift limits a route's times, and no way by this stop is a short cut."""
    stops = np.arange(problem.stop_count)
    for own in range(problem.type_count):
        index = problem.window_index[own * len(stops) : (own + 1) * len(stops) + 1]
        windows, service = slice(index[0], index[-1]), np.repeat(problem.service, np.diff(index))
        tails, heads = np.append(stops, problem.start[own]), np.append(stops, problem.end[own])
        travel = problem.travel_of(own)
        if (
            (problem.rules and problem.rules.breaks[own])
            or (problem.window_opens[windows] > problem.shift_start[own]).any()
            or (problem.window_closes[windows] + service < problem.shift_end[own]).any()
            or (
                travel[np.ix_(tails, heads)] > travel[tails, stop, None] + travel[stop, heads]
            ).any()
        ):
            return False
    return True
