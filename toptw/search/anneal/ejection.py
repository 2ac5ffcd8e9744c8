"""The search for a plan that serves every required stop.

A missing stop is forced in, and those in its way are ejected. Each stop's penalty grows while it is
missing, so the stops that are hard to place come to keep their place, and easy ones give way. That
follows the ejection search of Nagata and Bräysy, and the absence counters of Christiaens and Vanden
Berghe.
"""

from math import log
from typing import NamedTuple

import numpy as np

from toptw.budget import Halt
from toptw.jit import bundle, inlined, inner, kernel
from toptw.model.arrays import Indices, Ints
from toptw.model.rules.clock import LATE
from toptw.plans.solution import FlatPlan
from toptw.search.anneal.annealing import (
    Annealing,
    Scratch,
    ends_in_time,
    expire_cache,
    rebuild,
    ruin,
)
from toptw.search.anneal.candidate_filter import CandidateFilter
from toptw.search.anneal.criterion import Weights, draw_criterion
from toptw.search.anneal.insertion_cache import NONE, WEIGHT, InsertionCache
from toptw.search.anneal.ruin import remove_strings
from toptw.search.rng import Rng, below, uniform
from toptw.search.route.data import ProblemData, RuleData, serve, stop_on
from toptw.search.route.editing import UndoLog, flatten, forget, roll_back, touch
from toptw.search.route.proposal import (
    Proposal,
    add,
    add_head,
    add_tail,
    begin,
    commit,
    withdraw_partner,
    write_tail_swap,
)
from toptw.search.route.requests import are_whole, ends_of
from toptw.search.route.routes import (
    UNVISITED,
    Routes,
    Segment,
    can_rejoin,
    is_better,
    is_visited,
    last_to_leave_by,
    score,
    serve_after,
)
from toptw.search.route.rules import REFUSED, price

# Of iterations. Under tight windows, room comes mostly from routes that swap their tails.
_CROSSING_SHARE, _NEARBY_SHARE, _RUIN_SHARE, _FORCING_SHARE = 0.8, 0.1, 0.3, 0.3
_NOISE = 1.0
_ORDER_NOISE = 4.0


@bundle
class Ejection(NamedTuple):
    required: Indices
    penalties: Ints  # [stop]
    annealing: Annealing


@kernel
def eject(
    data: ProblemData,
    candidates: CandidateFilter,
    weights: Weights,
    routes: Routes,
    scratch: Scratch,
    ejection: Ejection,
    best: FlatPlan,
    rng: Rng,
    halt: Halt,
) -> int:
    """Leaves the last solution in `routes` and the best in `best`. Returns the iterations made."""
    undo, cache, proposal = scratch.undo, scratch.cache, scratch.proposal
    annealing = ejection.annealing
    for state in cache.states:
        state.current = state.kept = False
    current = record = score(routes)
    flatten(routes, best)
    for iteration in range(annealing.iterations):
        missing, penalty, chosen = _raise_penalties(routes, ejection, rng)
        if halt[0] or missing == 0:
            return iteration
        forget(undo)
        is_forced = uniform(rng) < _FORCING_SHARE
        if uniform(rng) < _CROSSING_SHARE:
            _cross_routes(data, routes, undo, proposal, chosen, rng)
        if uniform(rng) < _NEARBY_SHARE:
            remove_strings(data, candidates, routes, undo, cache, proposal, chosen, rng)
        elif uniform(rng) < _RUIN_SHARE:
            ruin(data, candidates, routes, scratch, annealing, rng)
        if is_forced and not is_visited(routes, chosen):
            _force_in(data, routes, undo, proposal, ejection.penalties, chosen, rng)
        criterion = draw_criterion(
            candidates, weights, routes, cache, annealing.visit_time, annealing.time_share, rng
        )
        _put_hard_stops_first(candidates, routes, cache, ejection, rng)
        rebuild(data, candidates, routes, scratch, criterion, rng)
        new, (now_missing, new_penalty) = score(routes), _missing(routes, ejection)
        moved = now_missing < missing or new_penalty < penalty
        if new_penalty == penalty and new.travel != current.travel:
            longer = (new.travel - current.travel) * annealing.travel_weight
            moved = longer < -annealing.hot * log(uniform(rng))
        moved &= ends_in_time(routes)
        expire_cache(undo, cache, moved)
        if not moved:
            roll_back(data, undo, routes)
            continue
        current = new
        if is_better(new, record):
            record = new
            flatten(routes, best)
    return annealing.iterations


@inlined
def _raise_penalties(routes: Routes, ejection: Ejection, rng: Rng) -> tuple[int, int, int]:
    """How many stops are missing, the sum of their penalties, and one of them at random."""
    missing = penalty = chosen = 0
    for stop in ejection.required:
        if not is_visited(routes, stop):
            ejection.penalties[stop] += 1
            missing, penalty = missing + 1, penalty + ejection.penalties[stop]
            chosen = stop if below(rng, missing) == 0 else chosen
    return missing, penalty, chosen


@inlined
def _missing(routes: Routes, ejection: Ejection) -> tuple[int, int]:
    missing = penalty = 0
    for stop in ejection.required:
        if not is_visited(routes, stop):
            missing, penalty = missing + 1, penalty + ejection.penalties[stop]
    return missing, penalty


@inlined
def _put_hard_stops_first(
    candidates: CandidateFilter, routes: Routes, cache: InsertionCache, ejection: Ejection, rng: Rng
) -> None:
    """Optional stops wait until a plan has been found."""
    for column in range(cache.rank.shape[1]):
        cache.rank[WEIGHT, column] = NONE
    by_penalty, spread = uniform(rng), _ORDER_NOISE * uniform(rng)
    for stop in ejection.required:
        if not is_visited(routes, stop):
            weight = uniform(rng) ** spread / (1 + ejection.penalties[stop]) ** by_penalty
            cache.rank[WEIGHT, candidates.column_of[stop]] = weight


@inner
def _force_in(
    data: ProblemData,
    routes: Routes,
    undo: UndoLog,
    proposal: Proposal,
    penalties: Ints,
    stop: int,
    rng: Rng,
) -> None:
    """Its request replaces the segment with the least penalty that makes room for it."""
    least, best = np.inf, Segment(UNVISITED, 0, 0)
    opening, closing = ends_of(data.requests, stop)
    for route in range(len(routes.totals)):
        size = routes.totals[route].length
        for first in range(1, size + 2):
            clock = serve_after(data, routes, route, first - 1, opening)
            if closing != opening:
                clock = serve(data, route, opening, clock, closing)
            last, penalty = first - 1, 1.0
            while clock < LATE and last <= size and penalty < least:
                if can_rejoin(data, routes, route, last + 1, closing, clock):
                    drawn, segment = (
                        penalty * (1 + _NOISE * uniform(rng)),
                        Segment(route, first, last),
                    )
                    if drawn >= least:
                        break
                    if _may_replace(data.rules, data, routes, proposal, segment, stop):
                        least, best = drawn, segment
                        break
                last += 1
                penalty += 1 + penalties[routes.visits[route, last].node] if last <= size else 0
    if best.route != UNVISITED:
        touch(undo, routes, best.route)
        _write_replacement(data, routes, proposal, best, stop)
        commit(data, routes, proposal)


@inlined
def _may_replace(
    rules: RuleData | None,
    data: ProblemData,
    routes: Routes,
    proposal: Proposal,
    segment: Segment,
    stop: int,
) -> bool:
    if rules is None:
        return True
    _write_replacement(data, routes, proposal, segment, stop)
    return _keeps_rules(rules, data, routes, proposal)


@inner
def _write_replacement(
    data: ProblemData, routes: Routes, proposal: Proposal, segment: Segment, stop: int
) -> None:
    route, (opening, closing) = segment.route, ends_of(data.requests, stop)
    begin(proposal, route)
    add_head(proposal, routes, route, segment.first - 1)
    add(proposal, opening)
    if closing != opening:
        add(proposal, closing)
    add_tail(proposal, routes, route, segment.last + 1)
    for position in range(segment.first, segment.last + 1):
        withdraw_partner(data.requests, proposal, routes.visits[route, position].node)


@inner
def _keeps_rules(
    rules: RuleData | None, data: ProblemData, routes: Routes, proposal: Proposal
) -> bool:
    """For routes that are in time. Otherwise `commit` would eject stops whatever their penalty."""
    if rules is None:
        return True
    for part in range(proposal.in_use[0]):
        route = proposal.parts[part].route
        stops = proposal.stops[part, : proposal.parts[part].length]
        if (
            not are_whole(data.requests, stops)
            or price(rules, data, routes, route, stops) == REFUSED
        ):
            return False
    return True


@inner
def _cross_routes(
    data: ProblemData,
    routes: Routes,
    undo: UndoLog,
    proposal: Proposal,
    stop: int,
    rng: Rng,
) -> None:
    """Swap the tails of two routes where that ejects nobody, often about when `stop` opens."""
    count, visits = len(routes.totals), routes.visits
    one, first = below(rng, count), below(rng, count)
    cut = below(rng, routes.totals[one].length + 1)
    if below(rng, 2):
        cut = last_to_leave_by(routes, one, stop_on(data, one, stop).opens)
    mine = visits[one, cut]
    for number in range(first, first + count):
        other = number - count * (number >= count)
        other_cut = last_to_leave_by(routes, other, visits[one, cut + 1].latest)
        theirs = visits[other, other_cut]
        if (
            other != one
            and can_rejoin(data, routes, other, other_cut + 1, mine.node, mine.departs)
            and can_rejoin(data, routes, one, cut + 1, theirs.node, theirs.departs)
        ):
            write_tail_swap(proposal, routes, one, cut, other, other_cut)
            if _keeps_rules(data.rules, data, routes, proposal):
                touch(undo, routes, one)
                touch(undo, routes, other)
                commit(data, routes, proposal)
                return
