"""A depth-first search for the real routes that net more than a threshold.

It extends a path in the optimistic graph, the most promising way first, for as long as the walks
leave it hope. A path that gets home above the threshold is a *hit*, and is appraised. It is also a
*miss* if it then nets less. A path that is done goes into a memo, and rules out later ones that are
no better in any amount:

- if it led to no hit, those that have the same choices left;
- if it led to no miss, those that have served the same stops.

Sets of stops are the bits of one word.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.exact.full.costing import UNFIT, Costing, true_loss
from toptw.exact.full.graph import END, RELOAD, START, TOO_LATE, Graph, drive
from toptw.exact.full.walks import NO_WALK, Table, bucket_at, level_at
from toptw.exact.steps import Steps
from toptw.jit import bundle, inlined, inner, kernel
from toptw.model.arrays import Ints, record_like
from toptw.model.rules.full import COLLECTS, IS_RENEWED, LIMIT, NONE, PEAK, SHIPS, USES
from toptw.plans.certificate import MAX_REWARD

MOST_WORK = 20_000_000
"""Of one search, with what its misses will cost the verifier."""
_SLICE = 4_000_000  # nanoseconds, in which the kernel counts
_TRIFLE = 100  # ticks of cost; so small a miss seldom makes the verifier appraise a route
_MOST_MEMO_BITS, _MOST_MEMO_WORDS, _FOUND_AT_ONCE = 20, 2**24, 4096
# A path's amounts. The sums follow, and then the peak, the collected and the shipped of each load.
_CLOCK, _LOSS, _SUMS = range(3)
# The columns of the memo. The amounts follow.
_NEXT, _PLACE, _STOPS, _TIES, _AMOUNTS = range(5)


@bundle
class Query(NamedTuple):
    """A stop that both owes and bars another can only come after it."""

    gains: Ints  # [node]
    tolls: Ints  # [stop]
    owes: Ints  # [node]: the stops that a route with it must serve
    bars: Ints  # [node]: those that may not come after it, itself among them
    last_departures: Ints
    usable: int
    owed: int  # what every route must serve
    threshold: int
    greed: float  # the part of a route's excess by which it raises the threshold
    is_exact: bool  # or else paths are compared whatever stops they have left


@dataclass
class _Path:
    node: int
    taken: int  # breaks
    level: int
    visited: int
    available: int
    owed: int
    history: int  # the visited stops that an available one owes
    tolls: int  # of the available stops
    hits: int  # the counts from before it was extended
    misses: int
    is_new: bool


@dataclass
class _Tally:
    depth: int
    threshold: int
    hits: int
    misses: int
    entries: int
    found: int
    work: int
    burden: int  # on the verifier


@bundle
class _Store(NamedTuple):
    tally: Any
    paths: Any  # [depth]
    amounts: Ints  # [depth, column]
    moves: Ints  # [depth, breaks taken * nodes + head]: the bound of each that is yet to be tried
    chains: NDArray[np.int32]  # [hash], the first entry; 0 is none
    memo: Ints
    found: Ints  # [route]: its stops, and its net
    nodes: NDArray[np.int8]  # [route, position], padded with NONE


class Found(NamedTuple):
    """The best route over each set of stops, the best first. Nets are before the fixed cost."""

    nets: Ints
    nodes: NDArray[np.int8]  # of the graph, padded with NONE
    is_complete: bool
    work: int


def search(graph: Graph, table: Table, costing: Costing, query: Query, work: int) -> Steps[Found]:
    store = _new_store(graph, query)
    tally, found, nodes = store.tally[0], list[Ints](), []
    while not found or (
        tally.depth >= 0 and tally.work < 1000 * min(work, MOST_WORK - tally.burden // 1000)
    ):
        before = int(tally.work)
        _go_on(graph, table, costing, query, store, before + _SLICE)
        found.append(store.found[: tally.found].copy())
        nodes.append(store.nodes[: tally.found].copy())
        tally.found = 0
        if tally.entries == len(store.memo):
            store.chains[:], tally.entries = 0, 1
        yield 100 + (int(tally.work) - before) // 1000
    sets, nets = np.concatenate(found).T
    order = np.argsort(-nets, kind="stable")
    best = order[np.sort(np.unique(sets[order], return_index=True)[1])]
    yield len(sets) // 4
    return Found(nets[best], np.concatenate(nodes)[best], tally.depth < 0, int(tally.work) // 1000)


def _new_store(graph: Graph, query: Query) -> _Store:
    nodes = len(graph.legs)
    depths, width = 2 * nodes, _SUMS + len(graph.limits) + 3 * len(graph.holds)
    chains = 2 ** min(_MOST_MEMO_BITS, nodes + 3)
    entries = min(2 * chains, _MOST_MEMO_WORDS // (_AMOUNTS + width))
    store = _Store(
        tally=np.zeros(1, record_like(_Tally)),
        paths=np.zeros(depths, record_like(_Path)),
        amounts=np.zeros((depths, width), np.int64),
        moves=np.zeros((depths, nodes * (len(graph.breaks) + 1)), np.int64),
        chains=np.zeros(chains, np.int32),
        memo=np.empty((entries, _AMOUNTS + width), np.int64),
        found=np.empty((_FOUND_AT_ONCE, 2), np.int64),
        nodes=np.empty((_FOUND_AT_ONCE, depths), np.int8),
    )
    tally, root = store.tally[0], store.paths[0]
    tally.threshold, tally.entries = query.threshold, 1
    root.node, root.available, root.owed = nodes + START, query.usable, query.owed
    root.tolls, root.is_new = query.tolls.sum(), True
    store.amounts[0, _CLOCK] = graph.leaves
    store.amounts[0, _SUMS + len(graph.limits) :] = graph.holds[:, PEAK:].ravel()
    return store


@kernel
def _go_on(
    graph: Graph, table: Table, costing: Costing, query: Query, store: _Store, until: int
) -> None:
    tally, nodes = store.tally[0], len(graph.legs)
    while tally.depth >= 0 and tally.work < until:
        if tally.found == len(store.found) or tally.entries == len(store.memo):
            return
        path, moves, best = store.paths[tally.depth], store.moves[tally.depth], 0
        if path.is_new:
            _list_moves(graph, table, query, store)
            path.is_new, path.hits, path.misses = False, tally.hits, tally.misses
        for move in range(len(moves)):
            best = move if moves[move] > moves[best] else best
        tally.work += 8 * len(moves)
        if moves[best] <= tally.threshold:
            if path.misses == tally.misses:
                _remember(query, store, tally.depth, path.hits < tally.hits)
            tally.depth -= 1
            continue
        moves[best] = NO_WALK
        if not _extend(graph, table, query, store, best % nodes, best // nodes):
            continue
        is_home = best % nodes == nodes + END
        if not is_home and _is_dominated(query, store, False):
            continue
        if tally.hits and _is_dominated(query, store, True):
            tally.hits += 1
        elif is_home:
            _appraise(costing, query, store)
        else:
            tally.depth += 1


@inlined
def _list_moves(graph: Graph, table: Table, query: Query, store: _Store) -> None:
    depth, nodes = store.tally[0].depth, len(graph.legs)
    path, amounts, moves = store.paths[depth], store.amounts[depth], store.moves[depth]
    for move in range(len(moves)):
        moves[move] = NO_WALK
    for head in range(nodes):
        level, is_stop = level_at(table, head, path.level), head < nodes + RELOAD
        if level == NONE or (is_stop and not path.available >> head & 1):
            continue
        if query.owes[head] & query.bars[head] & ~path.visited:
            continue
        for rests in range(path.taken, len(graph.breaks) + 1):
            over, loss = drive(graph, path.node, head, amounts[_CLOCK], path.taken, rests)
            if over != TOO_LATE:
                ahead = table.best[head, rests, bucket_at(graph, table, over), level] + path.tolls
                moves[rests * nodes + head] = ahead + table.worths[head] - loss - amounts[_LOSS]
    store.tally[0].work += 10 * len(moves)


@inlined
def _extend(graph: Graph, table: Table, query: Query, store: _Store, head: int, rests: int) -> bool:
    """Write the longer path at the next depth. False if it breaks a rule, or has no hope."""
    tally, nodes = store.tally[0], len(graph.legs)
    path, new = store.paths[tally.depth], store.paths[tally.depth + 1]
    before, after = store.amounts[tally.depth], store.amounts[tally.depth + 1]
    over, loss = drive(graph, path.node, head, before[_CLOCK], path.taken, rests)
    after[_CLOCK], after[_LOSS] = over, before[_LOSS] + loss - query.gains[head]
    if not _keeps_limits(graph, path.node, head, before, after):
        return False
    visited = path.visited | (1 << head if head < nodes + RELOAD else 0)
    available, tolls, wanted = path.available & ~query.bars[head], 0, 0
    for stop in range(nodes + RELOAD):
        if available >> stop & 1:
            if over > query.last_departures[head, stop] or query.owes[stop] & ~(
                visited | available
            ):
                available ^= 1 << stop
            else:
                tolls, wanted = tolls + query.tolls[stop], wanted | query.owes[stop]
    new.node, new.taken, new.level, new.is_new = (
        head,
        rests,
        level_at(table, head, path.level),
        True,
    )
    new.visited, new.available, new.history, new.tolls = visited, available, visited & wanted, tolls
    new.owed = (path.owed | query.owes[head]) & ~visited
    ahead = table.best[head, rests, bucket_at(graph, table, over), new.level]
    if head == nodes + END:
        work = float(graph.worked + after[_SUMS]) if graph.strain_price else 0.0
        loss = after[_LOSS] + int(min(work * work * graph.strain_price, MAX_REWARD))
        for column in range(len(after)):  # at home, routes differ in their nets alone
            after[column] = 0
        after[_LOSS], new.taken = loss, 0
    return new.owed & ~available == 0 and ahead + tolls - after[_LOSS] > tally.threshold


@inlined
def _keeps_limits(graph: Graph, tail: int, head: int, before: Ints, after: Ints) -> bool:
    for cap in range(len(graph.limits)):
        after[_SUMS + cap] = before[_SUMS + cap] + graph.sums[cap, tail, head]
        if after[_SUMS + cap] > graph.limits[cap]:
            return False
    for load in range(len(graph.holds)):
        at, goods = _SUMS + len(graph.limits) + 3 * load, graph.goods[load, head]
        peak, collected = before[at] + goods[USES], before[at + 1] + goods[COLLECTS]
        shipped = before[at + 2] + goods[SHIPS]
        if head == len(graph.legs) + RELOAD and graph.holds[load, IS_RENEWED]:
            peak, collected = shipped, 0
        peak = max(peak * graph.minds_peak[load], collected + shipped)
        if peak > graph.holds[load, LIMIT]:
            return False
        after[at], after[at + 1], after[at + 2] = peak, collected, shipped
    return True


@inlined
def _appraise(costing: Costing, query: Query, store: _Store) -> None:
    tally, stops = store.tally[0], len(query.tolls)
    size, amounts, gain = tally.depth, store.amounts[tally.depth + 1], 0
    for position in range(size):
        node = store.paths[position + 1].node
        depot = costing.rules.terms[costing.batch.types[0]].reload_depot
        costing.batch.nodes[position] = node if node < stops else depot
        gain += query.gains[node]
    loss = true_loss(costing, size)
    tally.hits += 1
    tally.work += size * costing.work
    error = loss - gain - amounts[_LOSS]
    if error > 2 * size + 4:  # which is more than floats lose
        tally.misses += 1
        amounts[_LOSS] += error
        if error > _TRIFLE * costing.units_per_tick:
            tally.burden += size * costing.burden
    net = -amounts[_LOSS]
    if loss == UNFIT or net <= tally.threshold or _is_dominated(query, store, True):
        return
    _remember(query, store, size + 1, True)
    store.found[tally.found, 0], store.found[tally.found, 1] = store.paths[size].visited, net
    for position in range(store.nodes.shape[1]):
        node = store.paths[position + 1].node if position < size else NONE
        store.nodes[tally.found, position] = node
    tally.found += 1
    raised = query.threshold + int(query.greed * (net - query.threshold))
    tally.threshold = max(tally.threshold, min(raised, net))


@inlined
def _key(query: Query, store: _Store, depth: int, by_set: bool) -> tuple[int, int, int, int]:
    """A path's chain in the memo, and what another must share with it to be compared."""
    path = store.paths[depth]
    place = path.taken * len(query.gains) + path.node
    stops = path.visited if by_set else path.available * query.is_exact
    ties = NONE if by_set else path.owed | path.history
    chain = stops % 1_000_003 * 7919 + ties % 999_983 * 104_729 + place * 611_953
    return chain & (len(store.chains) - 1), place, stops, ties


@inlined
def _has_no_more(one: Ints, other: Ints) -> bool:
    for column in range(len(one)):
        if one[column] > other[column]:
            return False
    return True


@inner
def _is_dominated(query: Query, store: _Store, by_set: bool) -> bool:
    """Of the path at the next depth."""
    tally = store.tally[0]
    chain, place, stops, ties = _key(query, store, tally.depth + 1, by_set)
    entry, amounts = int(store.chains[chain]), store.amounts[tally.depth + 1]
    while entry:
        row = store.memo[entry]
        is_alike = row[_STOPS] == stops and row[_TIES] == ties and row[_PLACE] == place
        if is_alike and _has_no_more(row[_AMOUNTS:], amounts):
            return True
        entry = row[_NEXT]
        tally.work += 40
    return False


@inner
def _remember(query: Query, store: _Store, depth: int, by_set: bool) -> None:
    """In place of an entry that it dominates, if there is one."""
    tally, amounts = store.tally[0], store.amounts[depth]
    chain, place, stops, ties = _key(query, store, depth, by_set)
    entry = int(store.chains[chain])
    while entry:
        row = store.memo[entry]
        is_alike = row[_STOPS] == stops and row[_TIES] == ties and row[_PLACE] == place
        if is_alike and _has_no_more(amounts, row[_AMOUNTS:]):
            break
        entry = row[_NEXT]
    row = store.memo[entry if entry else tally.entries]
    if not entry:
        row[_NEXT], store.chains[chain] = store.chains[chain], tally.entries
        row[_PLACE], row[_STOPS], row[_TIES] = place, stops, ties
        tally.entries += 1
    for column in range(len(amounts)):
        row[_AMOUNTS + column] = amounts[column]
