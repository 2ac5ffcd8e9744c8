"""The verifier's inner loops. Each search returns None when it runs out of room or work."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.budget import Halt
from toptw.jit import bundle, inlined, vectorised_kernel
from toptw.model.arrays import Ints

BUCKETS = 256
LOWEST = -(2**60)  # below the sum of any rewards
_OUT_OF_ROOM, _NONE_ABOVE, _SOME_ABOVE = -1, 0, 1
_COLUMNS = 5  # of a label
_TIME, _NODE, _VALUE, _MASK, _ODD = range(_COLUMNS)
_HASH = _MASK
_STEPS_PER_LABEL, _STEPS_PER_ARC = 80, 3


@bundle
class Graph(NamedTuple):
    """The time at a stop is the start of its service. The depot's window is the shift."""

    legs: Ints  # [node, node], service at the tail included
    heads: NDArray[np.int32]  # [node], all nodes, first those that one may leave for the latest
    opens: Ints  # [node], of the first window
    closes: Ints  # [node], of the last window
    width: Ints  # [node], of a bucket of time; the first begins at `opens`
    first_window: Ints
    windows: Ints  # [window], its opening and closing time


@bundle
class Tolls(NamedTuple):
    """Each cut is a bit. A label's `odd` bits are the cuts with an unpaid visit before its stop.

    It pays for that stop on leaving, so that two halves of a route never pay more than the whole.
    """

    counted: Ints  # [node], the cuts that name it
    remembered: Ints  # [node], the cuts whose odd visit a walk keeps in mind there
    price: Ints  # [position of a byte, byte], of those eight cuts


@bundle
class Query(NamedTuple):
    arcs: NDArray[np.bool_]  # [node, node]
    reward: Ints  # [stop]
    tolls: Tolls
    ceiling: int  # with this much, a walk can pay every toll and still match any route
    threshold: int
    bar: Ints  # [stop, bucket]; a partial route worth no more cannot end above the threshold
    halt: Halt
    work: Ints  # the steps that are left


@bundle
class Settled(NamedTuple):
    """At each stop, the labels that may make a later one needless."""

    size: Ints
    value: Ints
    mask: Ints
    odd: Ints


@bundle
class Memory(NamedTuple):
    bit: Ints  # [stop, holder], the stop's bit in a mask at the holder, or 0
    members: Ints  # [holder, position of a bit]


def best_walks(graph: Graph, query: Query, memory: Memory, room: int) -> tuple[Ints, bool] | None:
    """The best value at each stop and bucket, and whether any walk ends above the threshold.

    A walk may come back to a stop that it has forgotten, so every route is a walk.
    """
    nodes = len(graph.opens)
    best, queue = (
        np.full((nodes, BUCKETS), LOWEST),
        np.empty((room + nodes, _COLUMNS), dtype=np.int64),
    )
    columns = np.empty((3, nodes, 64 + room // nodes), dtype=np.int64)
    settled, held = Settled(np.zeros(nodes, dtype=np.int64), *columns), np.empty(64, dtype=np.int64)
    query = query._replace(bar=query.bar.copy())
    status = _label(graph, query, memory, best, queue, settled, held)
    return None if status == _OUT_OF_ROOM else (best[:-1], status == _SOME_ABOVE)


def list_routes(graph: Graph, query: Query, room: int) -> NDArray[np.uint8] | None:
    """The sets of stops of the routes that end above the threshold."""
    depot = len(query.reward)
    labels = np.zeros((room + depot, _COLUMNS), dtype=np.int64)
    sets = np.zeros((room + depot, (depot + 7) // 8), dtype=np.uint8)
    keys = np.random.default_rng(1).integers(2**62, size=depot + 1)
    count = _enumerate(graph, query, labels, sets, keys, np.zeros(2 * room, dtype=np.int32))
    return None if count == _OUT_OF_ROOM else sets[1:count][labels[1:count, _NODE] == depot]


@vectorised_kernel
def add_bytes(sets: NDArray[np.uint8], amounts: Ints, sums: Ints) -> None:
    for row in range(len(sets)):
        total = 0
        for byte in range(sets.shape[1]):
            total += amounts[byte, sets[row, byte]]
        sums[row] = total


@vectorised_kernel
def _label(
    graph: Graph,
    query: Query,
    memory: Memory,
    best: Ints,
    queue: Ints,
    settled: Settled,
    held: Ints,
) -> int:
    """Settle labels in order of time. One is needless if a settled one at its stop is worth as
    much, even after the tolls that only it may come to pay, and remembers no more."""
    depot, status = len(query.reward), _NONE_ABOVE
    zero: Any = np.int64(0)  # a literal would have `_push` compiled twice
    queued = _push(queue, zero, graph.opens[depot], depot, zero, zero, zero)
    while queued:
        time, here, value, mask, odd = queue[0]
        queued = _pop(queue, queued)
        query.work[0] -= _STEPS_PER_LABEL + settled.size[here]
        if _is_needless(query, settled, here, value, mask, odd):
            continue
        if (
            queued + depot >= len(queue)
            or settled.size[here] == settled.value.shape[1]
            or _must_end(query)
        ):
            return _OUT_OF_ROOM
        _settle(query, settled, here, value, mask, odd)
        bucket = (time - graph.opens[here]) // graph.width[here]
        best[here, bucket] = max(best[here, bucket], value)
        value -= _price(query, odd & query.tolls.counted[here])
        odd ^= query.tolls.counted[here]
        held[0], held_count, position = here, 1, 0
        while mask >> position:
            held[held_count] = memory.members[here, position]
            held_count += mask >> position & 1
            position += 1
        for stop in graph.heads[here]:
            if time + graph.legs[here, stop] > graph.closes[stop]:
                break
            query.work[0] -= _STEPS_PER_ARC
            if not query.arcs[here, stop]:
                continue
            if stop == depot:
                status = _SOME_ABOVE if value > query.threshold else status
                continue
            start = _start(graph, stop, time + graph.legs[here, stop])
            gained = min(value + query.reward[stop], query.ceiling)
            bucket = (start - graph.opens[stop]) // graph.width[stop]
            if gained <= query.bar[stop, bucket] or mask & memory.bit[stop, here]:
                continue
            query.work[0] -= held_count + settled.size[stop] // 2
            kept, unpaid = 0, odd & query.tolls.remembered[stop]
            for position in range(held_count):
                kept |= memory.bit[held[position], stop]
            if not _is_needless(query, settled, stop, gained, kept, unpaid):
                queued = _push(queue, queued, start, stop, gained, kept, unpaid)
                gained -= _price(query, unpaid)
                # A label that remembers nothing makes all later ones of no more value needless.
                bucket += start > graph.opens[stop]
                while not kept and bucket < BUCKETS and query.bar[stop, bucket] < gained:
                    query.bar[stop, bucket] = gained
                    bucket += 1
    return status


@vectorised_kernel
def _enumerate(
    graph: Graph,
    query: Query,
    labels: Ints,
    sets: NDArray[np.uint8],
    keys: Ints,
    table: NDArray[np.int32],
) -> int:
    """Extend partial routes in order of length, keeping the earliest time for each set of stops
    and last node. Returns the number of labels."""
    depot, count, label = len(query.reward), 1, 0
    labels[0, _TIME], labels[0, _NODE] = graph.opens[depot], depot
    while label < count:
        if count + depot + 1 >= len(labels) or _must_end(query):
            return _OUT_OF_ROOM
        time, here, value = labels[label, _TIME], labels[label, _NODE], labels[label, _VALUE]
        value -= _price(query, labels[label, _ODD] & query.tolls.counted[here])
        for stop in graph.heads[here]:
            if time + graph.legs[here, stop] > graph.closes[stop] or (label and here == depot):
                break
            query.work[0] -= _STEPS_PER_ARC
            if not query.arcs[here, stop]:
                continue
            start, gained = _start(graph, stop, time + graph.legs[here, stop]), value
            if stop != depot:
                gained += query.reward[stop]
                bucket = (start - graph.opens[stop]) // graph.width[stop]
                if gained <= query.bar[stop, bucket] or sets[label, stop >> 3] >> (stop & 7) & 1:
                    continue
            elif value <= query.threshold:
                continue
            for byte in range(sets.shape[1]):
                sets[count, byte] = sets[label, byte]
            if stop != depot:
                sets[count, stop >> 3] |= 1 << (stop & 7)
            labels[count, _TIME], labels[count, _NODE], labels[count, _VALUE] = start, stop, gained
            labels[count, _HASH] = labels[label, _HASH] ^ keys[stop]
            query.work[0] -= _STEPS_PER_LABEL + sets.shape[1]
            labels[count, _ODD] = labels[label, _ODD] ^ query.tolls.counted[here]
            twin = _first_like(labels, sets, table, count)
            labels[twin, _TIME] = min(labels[twin, _TIME], start)
            count += twin == count
        label += 1
    return count


@inlined
def _must_end(query: Query) -> bool:
    return query.halt[0] or query.work[0] < 0


@inlined
def _first_like(labels: Ints, sets: NDArray[np.uint8], table: NDArray[np.int32], label: int) -> int:
    """The first label with the same stops and last node, which may be `label` itself."""
    slot = (labels[label, _HASH] + 7919 * labels[label, _NODE]) % len(table)
    while table[slot]:
        twin = table[slot]
        if (
            labels[twin, _HASH] == labels[label, _HASH]
            and labels[twin, _NODE] == labels[label, _NODE]
        ):
            differences = 0
            for byte in range(sets.shape[1]):
                differences += sets[twin, byte] != sets[label, byte]
            if not differences:
                return twin
        slot = (slot + 1) % len(table)
    table[slot] = label
    return label


@inlined
def _start(graph: Graph, node: int, arrival: int) -> int:
    window = graph.first_window[node]
    while graph.windows[window, 1] < arrival:
        window += 1
    return max(arrival, graph.windows[window, 0])


@inlined
def _price(query: Query, cuts: int) -> int:
    total, byte = 0, 0
    while cuts:
        total, cuts, byte = total + query.tolls.price[byte, cuts & 255], cuts >> 8, byte + 1
    return total


@inlined
def _is_needless(
    query: Query, settled: Settled, stop: int, value: int, mask: int, odd: int
) -> bool:
    values, masks, odds = settled.value[stop], settled.mask[stop], settled.odd[stop]
    at, has_rival, found = settled.size[stop], False, False
    for own in range(at):
        is_rival = (values[own] >= value) & (masks[own] & ~mask == 0)
        has_rival |= is_rival
        found |= is_rival & (odds[own] & ~odd == 0)
    while has_rival and at and not found:
        at -= 1
        query.work[0] -= 1
        if values[at] >= value and masks[at] & ~mask == 0:
            found = values[at] - _price(query, odds[at] & ~odd) >= value
    return found


@inlined
def _settle(query: Query, settled: Settled, stop: int, value: int, mask: int, odd: int) -> None:
    """Add a label to a stop's settled ones, in place of those that it outdoes."""
    values, masks, odds, kept = settled.value[stop], settled.mask[stop], settled.odd[stop], 0
    for at in range(settled.size[stop]):
        values[kept], masks[kept], odds[kept] = values[at], masks[at], odds[at]
        is_covered = (values[at] <= value) & (mask & ~masks[at] == 0)
        kept += not (is_covered and values[at] <= value - _price(query, odd & ~odds[at]))
    values[kept], masks[kept], odds[kept] = value, mask, odd
    settled.size[stop] = kept + 1


@inlined
def _push(heap: Ints, size: int, time: int, node: int, value: int, mask: int, odd: int) -> int:
    hole = size
    while hole and heap[(hole - 1) // 2, _TIME] > time:
        hole = _fill(heap, hole, (hole - 1) // 2)
    heap[hole, _TIME], heap[hole, _NODE], heap[hole, _VALUE] = time, node, value
    heap[hole, _MASK], heap[hole, _ODD] = mask, odd
    return size + 1


@inlined
def _pop(heap: Ints, size: int) -> int:
    last, hole = size - 1, 0
    while 2 * hole + 1 < last:
        child = 2 * hole + 1 + (heap[2 * hole + 2, _TIME] < heap[2 * hole + 1, _TIME])
        if heap[child, _TIME] >= heap[last, _TIME]:
            break
        hole = _fill(heap, hole, child)
    _fill(heap, hole, last)
    return last


@inlined
def _fill(heap: Ints, hole: int, row: int) -> int:
    for column in range(_COLUMNS):
        heap[hole, column] = heap[row, column]
    return row
