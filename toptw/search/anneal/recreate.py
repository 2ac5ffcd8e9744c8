"""Recreate: insert the most attractive unvisited request, again and again, until none fits."""

from toptw.jit import inlined, inner
from toptw.model.rules.clock import LATE
from toptw.search.anneal.candidate_filter import CandidateFilter
from toptw.search.anneal.insertion_cache import (
    NO_COLUMN,
    NONE,
    WEIGHT,
    Criterion,
    InsertionCache,
    arc_after,
    cheapest_route,
    keep_scan,
    most_attractive,
    position_of,
    restore_scan,
)
from toptw.search.anneal.rule_filter import EVERY_STOP, bar_from_plan, depends_on_criterion
from toptw.search.anneal.scan import scan_around, scan_route
from toptw.search.rng import Rng
from toptw.search.route.data import ProblemData
from toptw.search.route.editing import UndoLog, touch
from toptw.search.route.insertion import (
    can_insert,
    cheapest_insertion,
    splice_in,
)
from toptw.search.route.routes import Routes

_BLINK = 0.01
_MISSES_BEFORE_RESCAN = 4


@inner
def recreate(
    simple: bool | None,
    data: ProblemData,
    candidates: CandidateFilter,
    routes: Routes,
    undo: UndoLog,
    cache: InsertionCache,
    criterion: Criterion,
    rng: Rng,
) -> None:
    """Cached insertions go stale as routes fill, so each is checked; misses bring a rescan."""
    if simple is None:
        return
    bar_from_plan(candidates.rules, data, routes, cache, EVERY_STOP)
    _bring_up_to_date(data, candidates, routes, undo, cache, criterion, rng)
    while True:
        column = most_attractive(candidates, cache)
        if column == NO_COLUMN:
            return
        stop, route = candidates.stop_in[column], cheapest_route(cache, column)
        arc, state = int(cache.arc[route, column]), cache.states[route]
        position = position_of(data, routes, arc)
        intact = arc == arc_after(data, routes, route, position)
        if intact and can_insert(data, routes, route, position, stop):
            touch(undo, routes, route)
            splice_in(data, routes, route, position, stop)
            cache.rank[WEIGHT, column], state.current = NONE, False
            scan_around(data, candidates, routes, cache, stop, criterion)
        elif state.current:  # the filter was too generous, as with a closure that it does not know
            at = cheapest_insertion(data, routes, route, stop)
            cache.cost[route, column] = NONE if at.added == LATE else at.added
            cache.arc[route, column] = arc_after(data, routes, route, at.position)
        else:
            cache.cost[route, column] = NONE
            state.misses += 1
            if state.misses == _MISSES_BEFORE_RESCAN:
                scan_route(data, candidates, routes, cache, route, criterion, _BLINK, rng)


@inlined
def _bring_up_to_date(
    data: ProblemData,
    candidates: CandidateFilter,
    routes: Routes,
    undo: UndoLog,
    cache: InsertionCache,
    criterion: Criterion,
    rng: Rng,
) -> None:
    for route in range(len(cache.states)):
        state, touched = cache.states[route], undo.touched[route]
        is_stale = touched or depends_on_criterion(data.rules, data, routes, route)
        if is_stale or not (state.current or state.kept):
            scan_route(data, candidates, routes, cache, route, criterion, _BLINK * touched, rng)
            if not touched:
                keep_scan(cache, route)
        elif not state.current:
            restore_scan(cache, route)
