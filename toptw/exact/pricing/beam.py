"""Beam search, a heuristic for good routes whose work does not grow with the cuts or the caps.

Time is cut into slices. Each keeps a fixed number of labels, those that promise the most together
with their completion bounds. Only a label with the same stops can dominate another.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.exact.duals import dual_of
from toptw.exact.pricing.labeller import PassTask, best_routes
from toptw.exact.pricing.labelling import (
    LABEL,
    Query,
    Tables,
    cutoff_at,
    memory_at,
    recall,
    service_start,
    signed,
    unsigned,
)
from toptw.exact.pricing.network import Network
from toptw.exact.pricing.ng_routes import NgRoutes
from toptw.exact.pricing.resources import (
    UNREACHED,
    PassResources,
    breaks_left,
    copy_amounts,
    digest_of,
    extend_amounts,
    leg_loss,
    may_have_no_more,
    net_at_home,
    take_extension,
)
from toptw.exact.steps import Steps
from toptw.jit import bundle, inlined, kernel
from toptw.model.arrays import Indices, Ints

_SLICES = 64
_MOST_SPARE_SLICES = 192  # a leg always leads to a later slice, however short it is
_TICKS_PER_WORK = 500
_STEP = 2000 * _TICKS_PER_WORK


@bundle
class _Beam(NamedTuple):
    """The labels of a slice lie side by side. Their values have paid the cuts of their stop."""

    labels: NDArray[np.void]
    time: Ints  # [label]
    key: Ints  # [label], a hash of its stops
    net: Ints  # [label], of the route that ends there
    amounts: Ints  # [label, column], and a last row for the label being made
    size: Ints  # [slice]
    promise: Ints  # [slice], a heap of what its labels promise beyond the threshold
    promising: Indices  # [slice], those labels
    bar: Ints  # [slice], what a new label has to promise
    table: Indices  # the latest label with each hash
    keys: Ints  # [node]
    slices_per_tick: float


def beam_search(task: PassTask, width: int) -> Steps[NgRoutes]:
    network, resources, depot = task.network, task.resources, len(task.usable)
    slices, begins = _SLICES + min(depot + 2, _MOST_SPARE_SLICES), int(network.earliest[depot])
    room, columns = slices * width, resources.extensions.shape[1] if resources else 0
    beam = _Beam(
        labels=np.empty(room, dtype=LABEL),
        time=np.empty(room, dtype=np.int64),
        key=np.empty(room, dtype=np.int64),
        net=np.full(room, UNREACHED),
        amounts=np.empty((room + 1, columns), dtype=np.int64),
        size=np.zeros(slices, dtype=np.int64),
        promise=np.empty((slices, width), dtype=np.int64),
        promising=np.empty((slices, width), dtype=np.int32),
        bar=np.zeros(slices, dtype=np.int64),
        table=np.zeros(2 ** (4 * _SLICES * width).bit_length(), dtype=np.int32),
        keys=_keys(depot + 1),
        slices_per_tick=_SLICES / max(1, int(network.finish_by.max()) - begins),
    )
    beam.labels[0], beam.time[0], beam.key[0], beam.size[0] = (0, 0, 0, 0, depot, 0), begins, 0, 1
    tables, now = task.tables(), 0
    while now < slices - 1:
        now, work = _extend_slices(network, resources, task.query, tables, beam, now)
        yield 60 + work // _TICKS_PER_WORK
    ends = np.flatnonzero(beam.net > task.query.threshold).astype(np.int32)
    return (yield from best_routes(task, beam.labels, ends, beam.net[ends]))


@cache
def _keys(nodes: int) -> Ints:
    return np.random.default_rng(0).integers(2**48, size=nodes)


@kernel
def _extend_slices(
    network: Network,
    resources: PassResources | None,
    query: Query,
    tables: Tables,
    beam: _Beam,
    now: int,
) -> tuple[int, int]:
    """For a short while. Returns the next slice, and the work done."""
    work, width = 0, beam.promise.shape[1]
    while now < len(beam.size) - 1 and work < _STEP:
        for index in range(now * width, now * width + beam.size[now]):
            node, value = signed(beam.labels[index]["node"]), beam.labels[index]["value"]
            if beam.time[index] <= network.finish_by[node]:
                beam.net[index] = net_at_home(resources, beam.amounts, index, node, value)
            work += _extend(network, resources, query, tables, beam, index, now)
        now += 1
    return now, work


@inlined
def _extend(
    network: Network,
    resources: PassResources | None,
    query: Query,
    tables: Tables,
    beam: _Beam,
    index: int,
    now: int,
) -> int:
    label, time, made = beam.labels[index], beam.time[index], len(beam.labels)
    node, held, work = signed(label["node"]), recall(query, tables, beam.labels, index), 60
    arc, last_arc = network.first_arc[node], network.first_arc[node + 1]
    while arc < last_arc and time <= network.leave_by[arc]:
        stop = signed(network.head[arc])
        delay = max(time + network.duration[arc] - network.earliest[unsigned(stop)], 0)
        value = label["value"] + query.gain[unsigned(stop)] - leg_loss(resources, node, stop)
        arc += 1
        cutoff = tables.cutoff[unsigned(stop), unsigned(delay >> network.bucket_bits[stop])]
        if value <= cutoff or tables.blocked_for[stop] == index:
            continue
        work += 10
        soonest, odd = service_start(network, stop, delay), label["odd"] & query.cuts.keeps[stop]
        value -= dual_of(query.cuts, odd & query.cuts.member[stop])
        if resources is None and value - cutoff <= beam.bar[_slice_at(network, beam, soonest, now)]:
            continue
        for way in range(extend_amounts(resources, beam.amounts, index, node, stop)):
            start = take_extension(resources, way, stop, soonest, beam.amounts, made)
            left = breaks_left(resources, beam.amounts, made)
            promise = value - cutoff_at(network, tables.cutoff, stop, start, left)
            later = _slice_at(network, beam, start, now)
            work += 20
            if promise <= beam.bar[later]:
                continue
            work += 50
            key = beam.key[index] + beam.keys[stop]
            at = _place_for(resources, beam, now, later, key, stop, start, value, promise)
            if at:
                new = beam.labels[at]
                new["value"], new["mask"] = value, memory_at(query, tables, held, stop)
                new["odd"], new["parent"] = odd ^ query.cuts.member[stop], index
                new["node"], new["depth"] = stop, label["depth"] + 1
                beam.time[at], beam.key[at] = start, key
                copy_amounts(resources, beam.amounts[made], beam.amounts[at])
    return work + 2 * (arc - network.first_arc[node])


@inlined
def _slice_at(network: Network, beam: _Beam, time: int, now: int) -> int:
    by_time = min((time - network.earliest[-1]) * beam.slices_per_tick, _SLICES)
    return max(int(by_time), now + 1)


@inlined
def _place_for(
    resources: PassResources | None,
    beam: _Beam,
    now: int,
    later: int,
    key: int,
    stop: int,
    time: int,
    value: int,
    promise: int,
) -> int:
    """For the label being made, in the slice `later`; 0 if it is dominated."""
    slot, width = key + 3 * beam.keys[stop] & len(beam.table) - 1, beam.promise.shape[1]
    other = signed(beam.table[slot])
    if other and beam.key[other] == key and beam.labels[other]["node"] == stop:
        lead, delay = value - beam.labels[other]["value"], time - beam.time[other]
        own = digest_of(resources, beam.amounts, len(beam.labels))
        rival = digest_of(resources, beam.amounts, other)
        if lead <= 0 <= delay and may_have_no_more(resources, rival, own):
            return 0
        if delay <= 0 <= lead and other // width > now and may_have_no_more(resources, own, rival):
            return other
    at = _push(beam, later, promise)
    beam.table[slot] = at
    return at


@inlined
def _push(beam: _Beam, own: int, promise: int) -> int:
    """A free place in the slice, or else that of the label which promises the least."""
    heap, labels, size = beam.promise[own], beam.promising[own], beam.size[own]
    if size < len(heap):
        at, hole = own * len(heap) + size, size
        beam.size[own] += 1
        while hole and heap[(hole - 1) >> 1] > promise:
            heap[hole], labels[hole] = heap[(hole - 1) >> 1], labels[(hole - 1) >> 1]
            hole = (hole - 1) >> 1
    else:
        at, hole = signed(labels[0]), 0
        while 2 * hole + 1 < size:
            below = 2 * hole + 1 + (heap[min(2 * hole + 2, size - 1)] < heap[2 * hole + 1])
            if heap[below] >= promise:
                break
            heap[hole], labels[hole] = heap[below], labels[below]
            hole = below
    heap[hole], labels[hole] = promise, at
    if beam.size[own] == len(heap):
        beam.bar[own] = heap[0]
    return at
