"""Runs one half of a pass in short steps, and gives it room as it grows."""

from typing import NamedTuple

import numpy as np

from toptw.exact.days.pricing import labelling
from toptw.exact.days.pricing.labelling import Pass
from toptw.exact.days.pricing.network import BIT, CLOSES, FIRST_BREAK, LASTS, OPENS, Network
from toptw.exact.days.pricing.store import (
    BUSY,
    CLOCK,
    COUNTS,
    EARLY,
    LOADS,
    LOWEST,
    MASK,
    NODE,
    ODD,
    QUICK_COLUMNS,
    VALUE,
    ZERO,
    Ends,
    Store,
    gather,
)
from toptw.exact.steps import StalledError, Steps
from toptw.model.arrays import Ints

_SLICE = 10_000_000  # about nanoseconds
_MOST_NUMBERS = 2**25  # in the labels, and in the fronts
_FIRST_LABELS, _FIRST_WIDTH = 4096, 16
_MOST_SHELVES = 24
_BITS_OF_BYTES = np.arange(256) >> np.arange(8)[:, None] & 1
NO_ENDS = Ends(*(np.zeros(shape, dtype=np.int64) for shape in (1, (1, 1), (1, 1))))


class RunawayError(Exception):
    """A walk has got longer than any route, as it can where stops take no time."""


class Dominance(NamedTuple):
    """The fields of a `Store` that say how labels are ordered and compared."""

    axis: int
    compared: Ints
    compared_bits: int
    cut_prices: Ints
    load: int


def dominance_of(rules: Pass, cut_prices: Ints, axis: int, load: int, is_hasty: bool) -> Dominance:
    """A hasty one overlooks the memory, the cuts and most amounts."""
    loads = (own for own in range(LOADS, len(rules.caps)) if rules.caps[own])
    amounts, prices = [CLOCK, *[BUSY, EARLY] * rules.is_timed, *loads], np.zeros(64, dtype=np.int64)
    prices[: len(cut_prices)] = cut_prices
    compared = [VALUE, MASK, *([CLOCK] if is_hasty else (own for own in amounts if own != axis))]
    compared += [ZERO] * (QUICK_COLUMNS - len(compared))
    if not is_hasty and (len(compared) > QUICK_COLUMNS or prices.any()):
        compared.append(ODD)
    by_byte = prices.reshape(8, 8) @ _BITS_OF_BYTES
    return Dominance(axis, np.array(compared), -FIRST_BREAK if is_hasty else -1, by_byte, load)


def new_store(network: Network, rules: Pass, dominance: Dominance) -> Store:
    """With a label at the depot for each number of breaks that lie outside the route."""
    (nodes, columns), axis, cap = rules.uses.shape, dominance.axis, int(rules.caps[dominance.load])
    shelf_bits = (cap // _MOST_SHELVES).bit_length()
    shelves = (cap >> shelf_bits) + 1
    begins, ends = network.windows[-1, [OPENS, CLOSES]].tolist()
    breaks, starts = network.breaks.tolist(), len(network.breaks)
    labels = np.empty((_FIRST_LABELS, columns), dtype=np.int64)
    labels[:starts] = 0
    for taken, label in enumerate(labels[:starts]):
        time = max(begins, breaks[taken - 1][OPENS] + breaks[taken - 1][LASTS]) if taken else begins
        label[CLOCK], label[NODE], label[MASK] = (
            time,
            nodes - 1,
            sum(b[BIT] for b in breaks[taken:]),
        )
        if rules.is_timed:  # nothing is gained by leaving later than this
            label[EARLY] = -max(time, ends - rules.caps[BUSY])
    heap, order = np.empty((_FIRST_LABELS, 2), dtype=np.int64), np.argsort(labels[:starts, axis])
    heap[:starts, 0], heap[:starts, 1] = labels[order, axis], order
    return Store(
        counts=np.array([(starts, starts, 0, 0, 0)], dtype=COUNTS),
        labels=labels,
        heap=heap,
        settled=np.empty(_FIRST_LABELS, dtype=np.int64),
        fronts=np.empty((nodes * shelves, len(dominance.compared), _FIRST_WIDTH), dtype=np.int64),
        sizes=np.zeros(nodes * shelves, dtype=np.int64),
        tops=np.full(nodes * shelves, LOWEST),
        shelf_bits=shelf_bits,
        shelves=shelves,
        **dominance._asdict(),
        there=np.zeros(columns, dtype=np.int64),
        held=np.zeros(rules.members.shape[1] + 2, dtype=np.int64),
    )


def extended(network: Network, rules: Pass, store: Store, ends: Ends) -> Steps[Store]:
    while True:
        before = int(store.counts[0]["work"])
        status = labelling.extend_labels(network, rules, store, ends, before + _SLICE)
        yield 100 + (int(store.counts[0]["work"]) - before) // 1000
        if status == labelling.FINISHED:
            return store
        if status == labelling.RUNAWAY:
            raise RunawayError
        if status == labelling.NEEDS_LABELS:
            labels, heap, settled = (_grown(own, 0) for own in store[1:4])
            store = store._replace(labels=labels, heap=heap, settled=settled)
        elif status == labelling.NEEDS_WIDTH:
            store = store._replace(fronts=_grown(store.fronts, 2))


def settled_of(store: Store) -> Ints:
    """The rows of the labels that nothing dominated."""
    return store.settled[: store.counts[0]["settled"]]


def ends_of(store: Store) -> Ends:
    settled = settled_of(store)
    ends = Ends(
        first=np.zeros(len(store.sizes) // store.shelves + 2, dtype=np.int64),
        labels=np.empty((len(settled), store.labels.shape[1]), dtype=np.int64),
        most=np.empty((len(settled), store.shelves), dtype=np.int64),
    )
    gather(store, ends)
    return ends


def _grown(table: Ints, axis: int) -> Ints:
    if 4 * table.size > 2 * _MOST_NUMBERS:
        raise StalledError("the labels do not fit into memory")
    grown = np.empty([size * (4 if at == axis else 1) for at, size in enumerate(table.shape)], int)
    grown[tuple(map(slice, table.shape))] = table
    return grown
