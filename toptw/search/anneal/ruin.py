"""Ruin: the perturbations of the default search.

Each ends by setting its routes anew, so a visit that it removes takes its whole request with it.
"""

from toptw.jit import inlined, inner
from toptw.model.rules.clock import LATE
from toptw.search.anneal.candidate_filter import MIDDLE, NUMBER, CandidateFilter
from toptw.search.anneal.insertion_cache import DISTANCE, NO_COLUMN, NONE, InsertionCache, lowest
from toptw.search.anneal.lanes import WIDTH, choose, larger, load, smaller, spread, store
from toptw.search.rng import Rng, below, uniform
from toptw.search.route.data import ProblemData, leg, serve, stop_count
from toptw.search.route.editing import UndoLog, touch
from toptw.search.route.proposal import (
    Proposal,
    add,
    add_head,
    add_tail,
    begin,
    begin_second,
    close_up,
    commit,
    mark_unvisited,
)
from toptw.search.route.routes import UNVISITED, Routes, can_rejoin, is_visited, last_to_leave_by

_MOST_STRINGS = 3
_LONGEST_STRING = 6
_VISITED_SEED_SHARE = 0.7
_SAME_ROUTE_SHARE = 0.2  # of later strings lie anywhere in the route of the one before
_SPARING_SHARE = 0.45

_TIME_OF_DAY_WEIGHT = 0.2

_CUTS_TRIED = 4

_USUAL_LENGTH = 3
_FREEING_SHARE = 0.3
_MOST_STEPS = 24
_MOST_SKIPPED = 8


@inner
def remove_strings(
    data: ProblemData,
    candidates: CandidateFilter,
    routes: Routes,
    undo: UndoLog,
    cache: InsertionCache,
    proposal: Proposal,
    seed: int,
    rng: Rng,
) -> None:
    """A few strings of consecutive stops near the `seed` (Christiaens and Vanden Berghe)."""
    wanted, route = 1 + below(rng, _MOST_STRINGS), UNVISITED
    measure_from(candidates, routes, cache, seed)
    while wanted:
        near = next_nearest(candidates, cache)
        if near == UNVISITED:
            break
        if not is_visited(routes, near):
            continue
        if route != UNVISITED and uniform(rng) < _SAME_ROUTE_SHARE:
            position = 1 + below(rng, routes.totals[route].length)
        else:
            route, position = routes.places[near].route, routes.places[near].position
        touch(undo, routes, route)
        _mark_short_string(routes, route, position, rng)
        wanted -= 1
    if route == UNVISITED:  # so that some route is scanned anew
        touch(undo, routes, below(rng, len(routes.totals)))
    for route in range(len(routes.totals)):
        if undo.touched[route]:
            close_up(data, routes, proposal, route)


@inlined
def random_seed(data: ProblemData, routes: Routes, rng: Rng) -> int:
    route = below(rng, len(routes.totals))
    size = routes.totals[route].length
    if size and uniform(rng) < _VISITED_SEED_SHARE:
        return routes.visits[route, 1 + below(rng, size)].node
    return below(rng, stop_count(data))


@inlined
def _mark_short_string(routes: Routes, route: int, position: int, rng: Rng) -> None:
    size = routes.totals[route].length
    removed, spared = 1 + below(rng, min(_LONGEST_STRING, size)), 0
    if 1 < removed < size and uniform(rng) < _SPARING_SHARE:
        spared = 1 + below(rng, min(_LONGEST_STRING, size - removed))
    mark_string(routes, route, position, removed, spared, rng)


@inlined
def mark_string(
    routes: Routes, route: int, position: int, removed: int, spared: int, rng: Rng
) -> None:
    """Mark a string around `position` unvisited, but for some `spared` stops in its middle."""
    size, span = routes.totals[route].length, removed + spared
    earliest, last = max(1, position - span + 1), min(position, size - span + 1)
    first, before_spared = earliest + below(rng, last - earliest + 1), 1 + below(rng, removed - 1)
    for number in range(removed):
        marked = first + number + spared * (number >= before_spared)
        mark_unvisited(routes, route, marked)


@inlined
def measure_from(
    candidates: CandidateFilter, routes: Routes, cache: InsertionCache, seed: int
) -> None:
    """How near each visited stop is: by the round trip, and by the time of day."""
    ranks, columns, own = cache.rank, candidates.columns, candidates.column_of[seed]
    for column in range(0, ranks.shape[1], WIDTH):
        store(ranks, DISTANCE, column, spread(NONE))
    for route in range(len(routes.totals)):
        for position in range(1, routes.totals[route].length + 1):
            ranks[DISTANCE, candidates.column_of[routes.visits[route, position].node]] = 0
    middle, most = spread(columns[MIDDLE, own]), spread(candidates.typical_trip)
    for column in range(0, ranks.shape[1], WIDTH):
        theirs = load(columns, MIDDLE, column)
        apart = larger(theirs - middle, middle - theirs) * spread(_TIME_OF_DAY_WEIGHT)
        trip = load(candidates.outbound, seed, column) + load(candidates.inbound, seed, column)
        store(ranks, DISTANCE, column, load(ranks, DISTANCE, column) + trip + smaller(apart, most))
    if ranks[DISTANCE, own] < NONE:
        ranks[DISTANCE, own] = -1


@inlined
def next_nearest(candidates: CandidateFilter, cache: InsertionCache) -> int:
    """Each stop once, and then UNVISITED."""
    best, best_column = spread(NONE), spread(NONE)
    for column in range(0, cache.rank.shape[1], WIDTH):
        distance = load(cache.rank, DISTANCE, column)
        best_column = choose(distance < best, load(candidates.columns, NUMBER, column), best_column)
        best = smaller(distance, best)
    column = lowest(best, best_column)
    if column == NO_COLUMN:
        return UNVISITED
    cache.rank[DISTANCE, column] = NONE
    return candidates.stop_in[column]


@inner
def swap_tails(
    data: ProblemData, routes: Routes, undo: UndoLog, proposal: Proposal, rng: Rng
) -> None:
    """At about the same time of day, ejecting stops until both fit. Needs two routes or more."""
    count, visits = len(routes.totals), routes.visits
    least, best = 2 * LATE, (0, 0, 0, 0)
    for _ in range(_CUTS_TRIED):
        one = below(rng, count)
        other = (one + 1 + below(rng, count - 1)) % count
        cut = below(rng, routes.totals[one].length + 1)
        other_cut = last_to_leave_by(routes, other, visits[one, cut].departs)
        other_cut = min(other_cut + below(rng, 2), routes.totals[other].length)
        added = _reconnection(data, routes, one, cut, other, other_cut)
        added += _reconnection(data, routes, other, other_cut, one, cut)
        if added < least:
            least, best = added, (one, cut, other, other_cut)
    one, cut, other, other_cut = best
    exchange_tails(data, routes, undo, proposal, one, cut, other, other_cut, rng)


@inlined
def exchange_tails(
    data: ProblemData,
    routes: Routes,
    undo: UndoLog,
    proposal: Proposal,
    one: int,
    cut: int,
    other: int,
    other_cut: int,
    rng: Rng,
) -> None:
    """After those positions."""
    touch(undo, routes, one)
    touch(undo, routes, other)
    begin(proposal, one)
    _join(data, routes, proposal, one, cut, other, other_cut + 1, rng)
    begin_second(proposal, other)
    _join(data, routes, proposal, other, other_cut, one, cut + 1, rng)
    commit(data, routes, proposal)


@inlined
def _reconnection(
    data: ProblemData, routes: Routes, head: int, cut: int, tail: int, tail_cut: int
) -> int:
    """The travel added by reaching what follows `tail_cut` from `cut` instead."""
    after = routes.visits[tail, tail_cut + 1]
    return leg(data, head, routes.visits[head, cut].node, after.node) - after.leg


@inner
def _join(
    data: ProblemData,
    routes: Routes,
    proposal: Proposal,
    head: int,
    last: int,
    tail: int,
    first: int,
    rng: Rng,
) -> None:
    while last > 0 or first <= routes.totals[tail].length:
        end = routes.visits[head, last]
        if can_rejoin(data, routes, tail, first, end.node, end.departs):
            break
        if last > 0 and (first > routes.totals[tail].length or below(rng, 2)):
            last -= 1
        else:
            first += 1
    add_head(proposal, routes, head, last)
    add_tail(proposal, routes, tail, first)


@inner
def empty_route(
    data: ProblemData, routes: Routes, undo: UndoLog, proposal: Proposal, route: int
) -> None:
    """It may not pay its costs."""
    touch(undo, routes, route)
    begin(proposal, route)
    commit(data, routes, proposal)


@inner
def take_excursion(
    data: ProblemData, routes: Routes, undo: UndoLog, proposal: Proposal, rng: Rng
) -> None:
    """Leave a route for a random walk over unvisited stops, and rejoin it where time allows.

    Where roads are missing or travel is not metric, some stops can be reached only by way of
    others, which no insertion of a single stop finds.
    """
    if uniform(rng) < _FREEING_SHARE:  # the way may lead over the stops of a short route
        _empty_if_short(data, routes, undo, proposal, below(rng, len(routes.totals)))
    route = below(rng, len(routes.totals))
    size = routes.totals[route].length
    position, least_steps = below(rng, size + 1), 1 + below(rng, _USUAL_LENGTH)
    touch(undo, routes, route)
    begin(proposal, route)
    add_head(proposal, routes, route, position)
    here, clock = routes.visits[route, position].node, routes.visits[route, position].departs
    resume = position + 1
    for step in range(1, _MOST_STEPS + 1):
        stop, leaves = _random_next(data, routes, route, here, clock, rng)
        if stop == UNVISITED:
            break
        here, clock = stop, leaves
        add(proposal, stop)
        routes.places[stop].route = route  # so that the walk does not come back to it
        back = _way_back(data, routes, route, position + 1, here, clock)
        if back != UNVISITED:
            resume = back
            if step >= least_steps:
                break
    for stop in proposal.stops[0, position : proposal.parts[0].length]:
        routes.places[stop].route = UNVISITED
    add_tail(proposal, routes, route, resume)
    commit(data, routes, proposal)


@inlined
def _empty_if_short(
    data: ProblemData, routes: Routes, undo: UndoLog, proposal: Proposal, route: int
) -> None:
    if routes.totals[route].length <= _MOST_SKIPPED:
        empty_route(data, routes, undo, proposal, route)


@inlined
def _random_next(
    data: ProblemData, routes: Routes, route: int, here: int, clock: int, rng: Rng
) -> tuple[int, int]:
    """The sooner finished of two random stops that can come next, and when it is finished."""
    vehicle, count = data.vehicles[route], stop_count(data)
    best, soonest = UNVISITED, vehicle.due + 1
    for _ in range(2):
        first = below(rng, count)
        for number in range(first, first + count):
            stop = number - count * (number >= count)
            leaves = serve(data, route, here, clock, stop)
            if leaves <= vehicle.due and not is_visited(routes, stop):
                if leaves < soonest:
                    best, soonest = stop, leaves
                break
        if below(rng, 2):
            break
    return best, soonest


@inlined
def _way_back(
    data: ProblemData, routes: Routes, route: int, first: int, here: int, clock: int
) -> int:
    for position in range(first, min(first + _MOST_SKIPPED, routes.totals[route].length + 2)):
        if can_rejoin(data, routes, route, position, here, clock):
            return position
    return UNVISITED
