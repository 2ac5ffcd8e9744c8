"""Checks that the plans which a certificate leaves out are only rearrangements of others.

models/symmetry.md has the conditions, and says why they suffice.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

import numpy as np

from toptw.checking.guards import Work, require
from toptw.model.problem import Problem
from toptw.plans.certificate import MAX_GRID_STOPS, Site, Symmetry

_STEPS_PER_PAIR, _STEPS_PER_STOP, _STEPS_PER_LEG = 3000, 1000, 5


def check_symmetry(problem: Problem, symmetry: Symmetry, work: Work) -> None:
    require(not problem.full, "no symmetry is known under the full rules")
    require(_are_apart(symmetry.twins, problem.type_count), "its twins are not different types")
    for first, *others in symmetry.twins:
        work.spend(_STEPS_PER_STOP * problem.stop_count * (1 + len(others)))
        data = _data_of_type(problem, first)
        require(all(_data_of_type(problem, own) == data for own in others), "its twins differ")
    rows = [row for site in symmetry.sites for row in site.rows]
    are_apart = _are_apart(rows, problem.stop_count) and all(site.rows for site in symmetry.sites)
    require(are_apart, "its sites are not different stops")
    require(not rows or problem.stop_count <= MAX_GRID_STOPS, "it has too many stops for sites")
    for site in symmetry.sites:
        stops = [stop for row in site.rows for stop in row]
        legs = problem.stop_count * (problem.stop_count if site.once else len(stops))
        for own in range(problem.type_count):
            work.spend(_STEPS_PER_PAIR * len(stops) ** 2 + _STEPS_PER_LEG * legs)
            _check_order(problem, own, stops)
            require(
                not site.once or _needs_no_return(problem, own, stops[0]),
                "a route may have to come back to a site",
            )
    for stop, successor in (pair for row in rows for pair in pairwise(row)):
        require(_can_replace(problem, stop, successor), "the stops of a row are not alike")


def barred_arcs(site: Site) -> Iterator[tuple[int, int]]:
    """Those that lead back in the site's order, or skip a stop of a row."""
    stops = [stop for row in site.rows for stop in row]
    yield from combinations(stops[::-1], 2)
    for row in site.rows:
        yield from ((stop, later) for at, stop in enumerate(row) for later in row[at + 2 :])


def _are_apart(lists: Sequence[Sequence[int]], count: int) -> bool:
    """Whether none is empty, and all hold different numbers below `count`."""
    numbers = [number for own in lists for number in own]
    return all(lists) and len({*numbers} & {*range(count)}) == len(numbers)


def _data_of_type(problem: Problem, own: int) -> list[object]:
    columns, rules = (
        [problem.start, problem.end, problem.shift_start, problem.shift_end],
        problem.rules,
    )
    if rules:
        columns += rules.profits, rules.profile, rules.route_limits
        columns += rules.max_duration, rules.fixed_cost, rules.travel_cost
    windows = [problem.windows(own, stop) for stop in range(problem.stop_count)]
    return [windows, rules and rules.breaks[own], *(column[own].tolist() for column in columns)]


def _check_order(problem: Problem, own: int, stops: list[int]) -> None:
    """A route that serves two of the stops in a row can serve them in the order given."""
    travel, has_breaks = problem.travel_of(own), problem.rules and problem.rules.breaks[own]
    out_of, into = travel[stops], travel[:, stops]
    is_one = (out_of == out_of[0]).all() and (into == into[:, :1]).all() and not into[stops].any()
    require(is_one, "the stops of a site are not at one address")
    visits = [(problem.service.item(stop), problem.windows(own, stop)) for stop in stops]
    for first, second in combinations((visit for visit in visits if visit[1]), 2):
        (service, [(opens, closes), *more]), (other, [(later, latest), *others]) = first, second
        is_more_urgent = opens <= later and closes + service <= latest + other
        require(
            first == second or (is_more_urgent and not (more or others or has_breaks)),
            "the stops of a site cannot always be served in its order",
        )


def _needs_no_return(problem: Problem, own: int, stop: int) -> bool:
    if problem.rules and problem.rules.breaks[own]:
        return False
    for other, service in enumerate(problem.service.tolist()):
        for opens, closes in problem.windows(own, other):
            if opens > problem.shift_start[own] or closes + service < problem.shift_end[own]:
                return False
    travel, stops = problem.travel_of(own), np.arange(problem.stop_count)
    heads = np.append(stops, problem.end[own])
    by_site = travel[stops, stop][:, None] + travel[stop, heads]
    return bool((travel[stops[:, None], heads] <= by_site).all())


def _can_replace(problem: Problem, stop: int, other: int) -> bool:
    """Whether the two can swap places in any plan, and a plan would rather serve the first."""
    lead, rules = problem.profit[stop] - problem.profit[other], problem.rules
    for own in range(problem.type_count):
        windows, profit = problem.windows(own, stop), problem.profit_for(own)
        if windows != problem.windows(own, other) or (
            windows and profit[stop] - profit[other] != lead
        ):
            return False
    return bool(
        lead >= 0
        and problem.required[stop] >= problem.required[other]
        and problem.service[stop] == problem.service[other]
        and (not rules or (rules.uses[stop] == rules.uses[other]).all())
        and all((stop in choice) == (other in choice) for choice in problem.choices)
    )
