"""The visited stops in order of nearness to a seed: by the round trip, and by the time of day."""

from toptw.jit import inlined
from toptw.search.anneal.candidate_filter import MIDDLE, NUMBER, CandidateFilter
from toptw.search.anneal.insertion_cache import DISTANCE, NO_COLUMN, NONE, InsertionCache, lowest
from toptw.search.anneal.lanes import WIDTH, choose, larger, load, smaller, spread, store
from toptw.search.route.routes import UNVISITED, Routes

_TIME_OF_DAY_WEIGHT = 0.2


@inlined
def measure_from(
    candidates: CandidateFilter, routes: Routes, cache: InsertionCache, seed: int
) -> None:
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
