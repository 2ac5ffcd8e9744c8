"""Recreate under the full rules. The scan proposes, and every insertion is appraised.

A stop may go in before the one that it is linked to. That one is then *owed*, and comes next.
"""

from math import exp

from toptw.jit import inlined, outlined
from toptw.model.rules.clock import LATE
from toptw.model.rules.full import NONE as NOBODY
from toptw.search.anneal.candidate_filter import CandidateFilter
from toptw.search.anneal.full_scan import (
    EVERY_STOP_ANEW,
    SINGLE_STOPS_ANEW,
    SINGLE_STOPS_LOWER,
    Appetite,
    Stretch,
    join_pairs,
    scan_slots,
)
from toptw.search.anneal.insertion_cache import (
    NO_COLUMN,
    NONE,
    WEIGHT,
    Criterion,
    InsertionCache,
    cheapest_route,
    keep_scan,
    most_attractive,
    restore_scan,
)
from toptw.search.anneal.lanes import WIDTH, load, spread, store
from toptw.search.anneal.rule_filter import (
    EVERY_STOP,
    bar_from_plan,
    bar_from_route,
    reset_surcharges,
)
from toptw.search.anneal.slots import AFTER_RELOAD, BEFORE_RELOAD, KINDS, prepare
from toptw.search.arrays import unsigned
from toptw.search.rng import Rng, below, uniform
from toptw.search.route.data import ProblemData, stop_count
from toptw.search.route.drafts import (
    added_cost,
    appraised,
    book,
    depot_of,
    draft_of,
    draft_with,
    last_appraisal,
    may_do_without,
    strike_out,
)
from toptw.search.route.editing import UndoLog, drop_orphans, set_route, touch
from toptw.search.route.full_data import ALONE, FullData
from toptw.search.route.insertion import splice_in
from toptw.search.route.links import awaited_by, credit_of, is_awaited, positions_for
from toptw.search.route.placement import Insertion, cheapest_in_full
from toptw.search.route.requests import ends_of, partner_of, request_worth
from toptw.search.route.routes import Routes, is_reload, is_visited
from toptw.search.route.rules import can_carry

_BLINK, _FEW_STOPS = 0.01, 2  # a position is overlooked so often, unless its route has so few
_NOTHING = (NO_COLUMN, NOBODY)
_MISSES_BEFORE_RESCAN = 4
_OWED = 1e-30  # a weight that comes before any other
_THRIFT = (-0.7, 1.5)  # the logarithm of how much more than usual a cost weighs against travel
# The share of iterations that try every place, without the scan, falls with the square of the size.
_MOST_EXACT_SHARE, _EXACT_STOPS = 0.5, 6.0
_TIDYING_SHARE = 0.5


@outlined
def recreate_in_full(
    full: FullData | None,
    data: ProblemData,
    candidates: CandidateFilter,
    routes: Routes,
    undo: UndoLog,
    cache: InsertionCache,
    criterion: Criterion,
    rng: Rng,
) -> None:
    """Cached costs go stale as routes fill, so the best is brought up to date before it is used."""
    if full is None:
        return
    thrift = exp(_THRIFT[0] + (_THRIFT[1] - _THRIFT[0]) * uniform(rng))
    is_exact = uniform(rng) < min(_MOST_EXACT_SHARE, (_EXACT_STOPS / stop_count(data)) ** 2)
    appetite = Appetite(criterion, full.ticks_per_worth * thrift, is_exact)
    bar_from_plan(candidates.rules, data, routes, cache, EVERY_STOP)
    _bring_up_to_date(data, candidates, routes, undo, cache, appetite, rng)
    has_debts = full.has_links and _note_debts(data, candidates, routes, cache)
    at, placed = Insertion(LATE, 0, 0, 0.0), _NOTHING  # the last request that was placed exactly
    while True:
        column = most_attractive(candidates, cache)
        if has_debts and (column == NO_COLUMN or cache.rank[WEIGHT, column] > 2 * _OWED):
            has_debts, placed = False, _NOTHING
            if drop_orphans(full, data, routes, undo):
                _bring_up_to_date(data, candidates, routes, undo, cache, appetite, rng)
                continue
        if column == NO_COLUMN:
            break
        stop, route = candidates.stop_in[column], cheapest_route(cache, column)
        partner, cost = partner_of(data.requests, stop), cache.cost[route, column]
        twin = column if partner == ALONE else candidates.column_of[partner]
        owed = awaited_by(full, data, routes, stop) if full.has_links else NOBODY
        if owed != NOBODY and not _may_fit(cache, candidates.column_of[owed]):
            cache.rank[WEIGHT, column] = cache.rank[WEIGHT, twin] = NONE
            continue
        worth = request_worth(data.requests, data, route, stop) + credit_of(full, data, stop)
        most_cost, is_in = worth * criterion.optimism, False
        needs_placing = is_exact or partner != ALONE
        if not needs_placing:
            _refresh(data, candidates, cache, route, column, appetite)
            if cache.cost[route, column] > cost:
                continue
            code, placed = int(cache.arc[route, column]), _NOTHING
            first, last = positions_for(data, routes, route, stop)
            needs_placing = not first <= code // KINDS <= last
            if not needs_placing:
                is_in = _try_slot(data, routes, undo, route, stop, code, most_cost)
        if needs_placing:
            if placed != (min(column, twin), route):
                at = cheapest_in_full(full, data, routes, route, stop)
                placed = (min(column, twin), route)
                if at.added < LATE and at.cost <= most_cost:
                    cache.cost[route, column] = at.added + cache.surcharge[route, column]
                    cache.cost[route, twin] = cache.cost[route, column]
                    if cache.cost[route, column] > cost:
                        continue
            if is_in := at.added < LATE and at.cost <= most_cost:
                first, last = ends_of(data.requests, stop)
                second = NOBODY if last == first else last
                _put_in(data, routes, undo, route, first, at.position, second, at.second_position)
        placed, state = _NOTHING, cache.states[route]
        if is_in:
            cache.rank[WEIGHT, column] = cache.rank[WEIGHT, twin] = NONE
            if owed != NOBODY:
                has_debts = _note_debts(data, candidates, routes, cache)
            _after_insertion(data, candidates, routes, cache, route, stop, appetite)
            continue
        cache.cost[route, column] = cache.cost[route, twin] = NONE
        state.misses += partner != ALONE and not (state.current or is_exact)
        if state.misses == _MISSES_BEFORE_RESCAN:
            _scan(data, candidates, routes, cache, route, appetite, NOBODY)
    drop_orphans(full, data, routes, undo)
    _drop_needless_reloads(data, routes, undo)


@outlined
def tidy_up(
    full: FullData | None, data: ProblemData, routes: Routes, undo: UndoLog, rng: Rng
) -> None:
    """After a ruin, now and then give up what it has left without a purpose."""
    if full is None:
        return
    if full.has_links and uniform(rng) < _TIDYING_SHARE:
        drop_orphans(full, data, routes, undo)
        for route in range(len(routes.totals)):
            for position in range(1, routes.totals[route].length + 1):
                if _serves_no_end(data, routes, route, routes.visits[route, position].node):
                    touch(undo, routes, route)
                    size = strike_out(routes, draft_of(routes, route), position - 1)
                    set_route(data, routes, route, routes.draft.stops[:size])
                    break
    if full.has_reloads and uniform(rng) < _TIDYING_SHARE:
        _drop_needless_reloads(data, routes, undo)


@inlined
def _serves_no_end(data: ProblemData, routes: Routes, route: int, stop: int) -> bool:
    """It brings nothing itself, and nothing that it opens up is served."""
    is_a_means = data.full.links[unsigned(stop)].credit > 0
    is_a_means = is_a_means and request_worth(data.requests, data, route, stop) == 0
    return is_a_means and not is_awaited(data, routes, stop)


@outlined
def _drop_needless_reloads(data: ProblemData, routes: Routes, undo: UndoLog) -> None:
    for route in range(len(routes.totals) if data.full.has_reloads else 0):
        totals = routes.totals[route]
        for position in range(totals.length if undo.touched[route] else 0, 0, -1):
            is_one = is_reload(routes.draft, routes.visits[route, unsigned(position)].node)
            if is_one and may_do_without(data, routes, route, position):
                size = strike_out(routes, draft_of(routes, route), position - 1)
                found = appraised(data, routes, route, size)
                now = (totals.cost, totals.strain, totals.travel + totals.delay)
                if found.fault == NOBODY and (found.cost, found.strain, found.driven) <= now:
                    set_route(data, routes, route, routes.draft.stops[:size])


@outlined
def _try_slot(
    data: ProblemData,
    routes: Routes,
    undo: UndoLog,
    route: int,
    stop: int,
    code: int,
    most_cost: float,
) -> bool:
    """Insert the stop there, if it fits and pays."""
    position, kind, first, second = code // KINDS, code % KINDS, stop, NOBODY
    if kind == AFTER_RELOAD:
        first, second = depot_of(data, route), stop
    elif kind == BEFORE_RELOAD:
        second = depot_of(data, route)
    if not can_carry(data.rules, routes, route, stop, 0):
        return False
    size = draft_with(routes, route, first, position, second, position)
    found = appraised(data, routes, route, size)
    if found.fault != NOBODY or added_cost(data, routes, route, found) > most_cost:
        return False
    _put_in(data, routes, undo, route, first, position, second, position)
    return True


@outlined
def _put_in(
    data: ProblemData,
    routes: Routes,
    undo: UndoLog,
    route: int,
    first: int,
    position: int,
    second: int,
    second_position: int,
) -> None:
    """The route becomes the draft that was last appraised, which has one or two more calls."""
    touch(undo, routes, route)
    size = routes.draft.batch.offsets[1]
    if size > routes.totals[route].length + 1 + (second != NOBODY):  # with reloads besides
        set_route(data, routes, route, routes.draft.stops[:size])
        return
    splice_in(data, routes, route, position, first)
    if second != NOBODY:
        splice_in(data, routes, route, second_position + 1, second)
    book(data, routes, route, last_appraisal(routes))


@outlined
def _bring_up_to_date(
    data: ProblemData,
    candidates: CandidateFilter,
    routes: Routes,
    undo: UndoLog,
    cache: InsertionCache,
    appetite: Appetite,
    rng: Rng,
) -> None:
    for route in range(len(cache.states)):
        state, touched, size = cache.states[route], undo.touched[route], routes.totals[route].length
        if touched or appetite.is_exact or size == 0 or not state.kept:
            blinks = touched and size > _FEW_STOPS and uniform(rng) < _BLINK * size
            overlooked = below(rng, size + 1) if blinks else NOBODY
            _scan(data, candidates, routes, cache, route, appetite, overlooked)
            if not (touched or appetite.is_exact):
                keep_scan(cache, route)
        else:
            if data.full.has_links or not state.current:  # links bar stops only for a while
                restore_scan(cache, route)
            state.misses = 0
            _set_fresh(cache, route, True)


@outlined
def _scan(
    data: ProblemData,
    candidates: CandidateFilter,
    routes: Routes,
    cache: InsertionCache,
    route: int,
    appetite: Appetite,
    overlooked: int,
) -> None:
    """All positions but one. In an exact iteration, every stop seems to fit until it is tried."""
    width, state = cache.cost.shape[1], cache.states[route]
    reset_surcharges(candidates.rules, data, routes, cache, route, appetite.criterion)
    bar_from_route(candidates.rules, data, routes, cache, route, EVERY_STOP)
    state.current, state.misses = not appetite.is_exact, 0
    if appetite.is_exact:
        for column in range(0, width, WIDTH):
            lowest = load(cache.surcharge, route, column) - spread(candidates.shortcut)
            store(cache.cost, route, column, lowest)
        return
    prepare(data, candidates, routes, cache.full, route, False)
    if overlooked != NOBODY:
        cache.full.slots[route, overlooked].spare = -NONE
    everything = Stretch(0, width, 0, cache.full.rows[route].slot_count)
    scan_slots(data, candidates, cache, route, everything, appetite, EVERY_STOP_ANEW)
    join_pairs(candidates, cache, route)
    _set_fresh(cache, route, True)


@outlined
def _after_insertion(
    data: ProblemData,
    candidates: CandidateFilter,
    routes: Routes,
    cache: InsertionCache,
    route: int,
    stop: int,
    appetite: Appetite,
) -> None:
    """Only the places beside the new stop can have become cheaper."""
    is_single = partner_of(data.requests, stop) == ALONE
    news = stop if is_single else EVERY_STOP
    bar_from_plan(candidates.rules, data, routes, cache, news)
    if appetite.is_exact or routes.totals[route].length <= _FEW_STOPS:
        _scan(data, candidates, routes, cache, route, appetite, NOBODY)
        return
    bar_from_route(candidates.rules, data, routes, cache, route, news)
    cache.states[route].current = False
    if data.full.has_singles:
        prepare(data, candidates, routes, cache.full, route, True)
        position = routes.places[stop].position
        beside = Stretch(0, cache.cost.shape[1], position - 1, position + 1)
        scan_slots(data, candidates, cache, route, beside, appetite, SINGLE_STOPS_LOWER)
        _set_fresh(cache, route, False)


@inlined
def _refresh(
    data: ProblemData,
    candidates: CandidateFilter,
    cache: InsertionCache,
    route: int,
    column: int,
    appetite: Appetite,
) -> None:
    """The block of columns that this one lies in."""
    block, row = column // WIDTH, cache.full.rows[route]
    if not cache.full.is_fresh[route, block]:
        cache.full.is_fresh[route, block] = True
        own = Stretch(block * WIDTH, (block + 1) * WIDTH, 0, row.slot_count)
        scan_slots(data, candidates, cache, route, own, appetite, SINGLE_STOPS_ANEW)


@inlined
def _set_fresh(cache: InsertionCache, route: int, is_fresh: bool) -> None:
    for block in range(cache.full.is_fresh.shape[1]):
        cache.full.is_fresh[route, block] = is_fresh


@inlined
def _may_fit(cache: InsertionCache, column: int) -> bool:
    return cache.cost[cheapest_route(cache, column), column] < NONE


@outlined
def _note_debts(
    data: ProblemData, candidates: CandidateFilter, routes: Routes, cache: InsertionCache
) -> bool:
    """Put first the unvisited stops that served ones are linked to. Says whether there are any."""
    has_debts = False
    for route in range(len(routes.totals)):
        for position in range(1, routes.totals[route].length + 1):
            after = data.full.links[routes.visits[route, position].node].after
            if after != NOBODY and not is_visited(routes, after):
                cache.rank[WEIGHT, candidates.column_of[after]], has_debts = _OWED, True
    return has_debts
