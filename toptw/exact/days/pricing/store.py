"""Where the labels of a pass live: their queue, and at each stop those that nothing dominates."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.jit import bundle, inlined, kernel
from toptw.model.arrays import Ints

LOWEST = -(2**62)
unsigned: Any = np.uint64  # spares an index the test for being negative

# Setting out at a time t <= -EARLY, a walk is done at max(t + BUSY, CLOCK). Its loads follow.
VALUE, MASK, NODE, PARENT, DEPTH, ODD, ZERO, CLOCK, BUSY, EARLY, LOADS = range(11)
COUNTS = np.dtype([(name, "i8") for name in ("labels", "queued", "settled", "widest", "work")])
QUICK_COLUMNS = 4
"""A front has the value, the mask and at least two amounts, which are compared many at a time.
If it has more columns, the last is ODD: the cuts of which a walk has visited an odd number."""
_BLOCK = 32


@bundle
class Store(NamedTuple):
    counts: NDArray[np.void]
    labels: Ints  # [label, column]
    heap: Ints  # [place]: the label's amount on the axis, and the label
    settled: Ints
    fronts: Ints  # [front, compared column, place]; a node has one for each shelf
    sizes: Ints  # [front]
    tops: Ints  # [front], its greatest value
    load: int  # the column by which labels are shelved
    shelf_bits: int  # the logarithm of a shelf's width
    shelves: int
    axis: int
    compared: Ints  # the columns of a front
    compared_bits: int  # of the mask
    cut_prices: Ints  # [byte, value of the byte], of the cuts whose bits those are
    there: Ints  # scratch: a label on arrival
    held: Ints  # scratch: the stops that a label remembers


@bundle
class Ends(NamedTuple):
    """The backward halves, by their last node and then along the axis."""

    first: Ints  # [node]
    labels: Ints
    most: Ints  # [label, shelf], the greatest value up to both, at this node


@inlined
def price_of(store: Store, cuts: int) -> int:
    price = 0
    for byte in range(8 if cuts else 0):
        price += store.cut_prices[byte, unsigned(cuts >> 8 * byte & 255)]
    return price


@inlined
def is_dominated(store: Store, label: Ints) -> bool:
    """By a settled label, which is never further along the axis."""
    lowest = label[NODE] * store.shelves
    store.counts[0]["work"] += 15
    for front in range(lowest + (label[store.load] >> store.shelf_bits), lowest - 1, -1):
        if store.tops[front] >= label[VALUE] and _is_dominated_in(store, front, label):
            return True
    return False


@inlined
def _is_dominated_in(store: Store, number: int, label: Ints) -> bool:
    front, compared, end = store.fronts[number], store.compared, store.sizes[number]
    values, masks, ones, others = front[0], front[1], front[2], front[3]
    odds = front[len(compared) - 1]
    value, absent = label[VALUE], ~label[MASK] & store.compared_bits
    one, other, found = label[compared[2]], label[compared[3]], False
    while end and not found:
        begin = max(end - _BLOCK, 0)
        for at in range(unsigned(begin), unsigned(end)):  # free of branches, so vectorised
            found |= (
                (values[at] >= value)
                & (masks[at] & absent == 0)
                & (ones[at] <= one)
                & (others[at] <= other)
            )
        if found and len(compared) > QUICK_COLUMNS:
            found = False
            for place in range(begin, end):
                if values[place] >= value and not masks[place] & absent:
                    found = values[place] - price_of(store, odds[place] & ~label[ODD]) >= value
                    for column in range(2, len(compared) - 1):
                        found &= front[column, place] <= label[compared[column]]
                    if found:
                        break
        end = begin
    store.counts[0]["work"] += 15 + store.sizes[number] - end
    return found


@inlined
def settle(store: Store, index: int) -> None:
    """Put a label into its front, in place of those that it outdoes from now on."""
    label, compared, counts = store.labels[index], store.compared, store.counts[0]
    number = label[NODE] * store.shelves + (label[store.load] >> store.shelf_bits)
    front, size = store.fronts[number], store.sizes[number]
    store.tops[number] = max(store.tops[number], label[VALUE])
    value, mask = label[VALUE], label[MASK] & store.compared_bits
    for at in range(size - 1, -1, -1):
        if (front[0, at] <= value) & (mask & ~front[1, at] == 0):
            last = len(compared) - (len(compared) > QUICK_COLUMNS)
            risk = price_of(store, label[ODD] & ~front[last, at]) if last < len(compared) else 0
            is_outdone = front[0, at] <= value - risk
            for column in range(2, last):
                is_outdone &= front[column, at] >= label[compared[column]]
            if is_outdone:
                size -= 1
                for column in range(len(compared)):
                    front[column, at] = front[column, size]
    for column in range(len(compared)):
        front[column, size] = label[compared[column]]
    store.sizes[number], store.settled[counts["settled"]] = size + 1, index
    counts["widest"] = max(counts["widest"], size + 1)
    counts["settled"] += 1
    counts["work"] += 50 + 2 * size


@inlined
def push(store: Store) -> None:
    """Keep the label that has been written into the first free row."""
    counts, heap = store.counts[0], store.heap
    _sift_up(heap, counts["queued"], store.labels[counts["labels"], store.axis], counts["labels"])
    counts["labels"] += 1
    counts["queued"] += 1
    counts["work"] += 120


@inlined
def pop(store: Store) -> int:
    store.counts[0]["queued"] -= 1
    heap, last, hole, first = store.heap, store.counts[0]["queued"], 0, store.heap[0, 1]
    while 2 * hole + 2 <= last:
        below = 2 * hole + 1 + (heap[2 * hole + 2, 0] < heap[2 * hole + 1, 0])
        heap[hole, 0], heap[hole, 1] = heap[below, 0], heap[below, 1]
        hole = below
    _sift_up(heap, hole, heap[last, 0], heap[last, 1])
    return first


@inlined
def _sift_up(heap: Ints, hole: int, key: int, index: int) -> None:
    while hole and heap[(hole - 1) >> 1, 0] > key:
        above = (hole - 1) >> 1
        heap[hole, 0], heap[hole, 1] = heap[above, 0], heap[above, 1]
        hole = above
    heap[hole, 0], heap[hole, 1] = key, index


@kernel
def gather(store: Store, ends: Ends) -> None:
    """Fill `ends` with the settled labels. Its `first` begins as zeros, two more than nodes."""
    labels, settled, first = store.labels, store.settled[: len(ends.labels)], ends.first
    for index in settled:
        first[labels[index, NODE] + 2] += 1
    for node in range(2, len(first)):
        first[node] += first[node - 1]
    for index in settled:
        place = first[labels[index, NODE] + 1]
        first[labels[index, NODE] + 1] += 1
        for column in range(labels.shape[1]):
            ends.labels[place, column] = labels[index, column]
    for place, label in enumerate(ends.labels):
        is_first = not place or ends.labels[place - 1, NODE] != label[NODE]
        for shelf in range(store.shelves):
            own = label[VALUE] if label[store.load] >> store.shelf_bits <= shelf else LOWEST
            ends.most[place, shelf] = own if is_first else max(own, ends.most[place - 1, shelf])
