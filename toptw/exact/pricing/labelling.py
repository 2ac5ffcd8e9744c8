"""The kernels of one labelling pass, which finds the ng-routes that net the most.

A label is a path from the depot: its last stop, its time there, its value, and the stops that it
remembers. Labels are extended in order of time. One that is no later than another at the same
stop, is worth as much and remembers no more dominates the other.

A label's `odd` bits are the cuts with an unpaid visit before its last stop. That stop's cuts are
paid on leaving it, so two halves of a route can meet there without paying twice.

With the rules of a working day, a label also has a row of amounts, which `resources.py` extends
and compares. Without them `resources` is None, and numba compiles the kernels without that code.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.exact.bits import count_bits, lowest_bit
from toptw.exact.duals import SubsetRows, dual_of
from toptw.exact.pricing.network import BUCKETS, NEVER, Network
from toptw.exact.pricing.resources import (
    UNREACHED,
    PassResources,
    breaks_left,
    delay_by_break,
    digest_of,
    extend_amounts,
    has_best_amounts,
    has_no_more,
    leg_loss,
    may_have_no_more,
    most_extensions,
    net_at_home,
    refund_of,
    take_extension,
)
from toptw.exact.sites import Groups
from toptw.jit import bundle, inlined, inner, kernel, vectorised_kernel
from toptw.model.arrays import Flags, Ints

signed: Any = np.int64  # one type for each argument, so that a function is compiled once
unsigned: Any = np.uint64  # spares an index the test for being negative

PAUSED, FINISHED, NEEDS_LABELS, NEEDS_WIDTH, RUNAWAY = range(5)
BARRED = 2**61
_BLOCK = 48  # labels of a front that are compared at once

LABEL = np.dtype(
    [
        ("value", "i8"),
        ("mask", "i8"),
        ("odd", "i8"),
        ("parent", "i4"),
        ("node", "i2"),
        ("depth", "i2"),
    ],
    align=True,
)
COUNTS = np.dtype([(name, "i8") for name in ("labels", "queued", "ends", "widest", "work")])


@bundle
class Query(NamedTuple):
    gain: Ints  # [stop], what a visit adds to a label's value
    cuts: SubsetRows
    cut_digits: Ints  # see SubsetRows.digits
    groups: Groups
    slot: NDArray[np.int8]  # see NgMemory
    member: NDArray[np.int32]
    remembered: Ints  # [node], the slots in force
    compared: int  # the slots that dominance heeds: all (-1), or none in a heuristic pass
    elementary: bool  # never repeat a stop, which makes the pass a heuristic
    threshold: int  # only routes that net more are of interest


@bundle
class Tables(NamedTuple):
    """The first two have a row for each node, again and again for each number of breaks left."""

    cutoff: Ints  # [row, bucket], the value that a new label has to exceed
    best: Ints  # [row, bucket], the greatest value of a label
    blocked_for: Ints  # [node], the last label that could not go there
    held: Ints  # scratch: the stops that the current label remembers


@bundle
class Fronts(NamedTuple):
    """Per stop, the labels that may still dominate a new one."""

    size: Ints
    time: Ints
    value: Ints  # as dominance counts it
    mask: Ints
    odd: Ints
    digest: Ints
    label: NDArray[np.int32]


@bundle
class Store(NamedTuple):
    counts: NDArray[np.void]
    labels: NDArray[np.void]
    is_dropped: Flags
    heap_time: Ints
    heap_label: NDArray[np.int32]
    ends: NDArray[np.int32]  # the labels that can end their route above the threshold
    nets: Ints  # of those routes
    amounts: Ints  # [label, column]


@kernel
def set_cutoffs(
    network: Network, gain: Ints, threshold: int, usable: Flags, completion: Ints, cutoffs: Ints
) -> None:
    """The completion bounds are the table `best` of a pass in the other direction, or empty.

    Two halves of a route fit only if no break is left to both.
    """
    nodes = len(usable) + 1
    for row in range(len(cutoffs)):
        left, stop = row // nodes, row % nodes
        if stop == len(usable):
            continue
        bits, span = network.bucket_bits[stop], network.span[stop]
        rest, looked_at = UNREACHED, 0
        for bucket in range(BUCKETS - 1, -1, -1):
            cutoff = UNREACHED
            if not usable[stop]:
                cutoff = BARRED
            elif len(completion):
                while looked_at <= (span - (bucket << bits)) >> bits:
                    for other in range(stop, len(completion) - left * nodes, nodes):
                        rest = max(rest, completion[other, looked_at])
                    looked_at += 1
                cutoff = threshold + gain[stop] - rest
            cutoffs[row, bucket] = cutoff


@vectorised_kernel
def extend_labels(
    network: Network,
    resources: PassResources | None,
    query: Query,
    tables: Tables,
    fronts: Fronts,
    store: Store,
    work: int,
) -> int:
    """Go on until the pass ends, needs more room, or has done `work` in all."""
    counts, depot = store.counts[0], len(network.earliest) - 1
    while counts["queued"]:
        if counts["work"] >= work:
            return PAUSED
        if counts["labels"] + depot * most_extensions(resources) > len(store.labels):
            return NEEDS_LABELS
        if counts["widest"] + most_extensions(resources) > fronts.time.shape[1]:
            return NEEDS_WIDTH
        index, time = signed(store.heap_label[0]), store.heap_time[0]
        label = store.labels[index]
        if label["depth"] > depot:
            return RUNAWAY
        _pop(store)
        if store.is_dropped[index]:
            continue
        node = signed(label["node"])
        if index:
            left = breaks_left(resources, store.amounts, index)
            _leave_bound(network, resources, tables, node, time, left, label["value"])
        # All labels still to come are at least as late, so its time no longer counts.
        _drop_dominated(resources, query, fronts, store, signed(NEVER), index)
        label["value"] -= dual_of(query.cuts, label["odd"] & query.cuts.member[node])
        if time <= network.finish_by[node]:
            net = net_at_home(resources, store.amounts, index, node, label["value"])
            store.ends[counts["ends"]], store.nets[counts["ends"]] = index, net
            counts["ends"] += net > query.threshold
        _extend(network, resources, query, tables, fronts, store, index, time)
    return FINISHED


@inlined
def _leave_bound(
    network: Network,
    resources: PassResources | None,
    tables: Tables,
    stop: int,
    time: int,
    left: int,
    value: int,
) -> None:
    """A label also stands for the later ones that were dropped for taking a break too soon."""
    delay, bits = time - network.earliest[stop], network.bucket_bits[stop]
    while left >= 0 and delay <= network.span[stop]:
        row = left * len(network.earliest) + stop
        tables.best[row, delay >> bits] = max(tables.best[row, delay >> bits], value)
        delay, left = delay + delay_by_break(resources, left), left - 1


@inlined
def _extend(
    network: Network,
    resources: PassResources | None,
    query: Query,
    tables: Tables,
    fronts: Fronts,
    store: Store,
    index: int,
    time: int,
) -> None:
    label, counts = store.labels[index], store.counts[0]
    node, value_here = label["node"], label["value"]
    odd_on_leaving = label["odd"] ^ query.cuts.member[node]
    held = recall(query, tables, store.labels, index)
    arc, last_arc = network.first_arc[node], network.first_arc[node + 1]
    while arc < last_arc and time <= network.leave_by[arc]:
        stop = unsigned(network.head[arc])
        delay = max(time + network.duration[arc] - network.earliest[stop], 0)
        value = value_here + query.gain[stop] - leg_loss(resources, node, signed(stop))
        arc += 1
        if value <= tables.cutoff[stop, unsigned(delay >> network.bucket_bits[stop])]:
            continue
        if tables.blocked_for[stop] == index:
            continue
        soonest = service_start(network, signed(stop), delay)
        mask = memory_at(query, tables, held, signed(stop))
        odd = odd_on_leaving & query.cuts.keeps[stop]
        for way in range(extend_amounts(resources, store.amounts, index, node, signed(stop))):
            made = counts["labels"]
            start = take_extension(resources, way, signed(stop), soonest, store.amounts, made)
            if resources is not None:  # a break may have delayed it
                counts["work"] += 20
                left = breaks_left(resources, store.amounts, made)
                if value <= cutoff_at(network, tables.cutoff, signed(stop), start, left):
                    continue
            if _is_dominated(resources, query, fronts, store, stop, start, value, mask, odd):
                continue
            new = store.labels[made]
            new["value"], new["mask"], new["odd"], new["parent"] = value, mask, odd, index
            new["node"], new["depth"] = stop, label["depth"] + 1
            _admit(resources, query, fronts, store, start)
            if not mask & query.compared and has_best_amounts(resources, store.amounts, made):
                sure = value - dual_of(query.cuts, odd & query.compared)
                _raise_cutoffs(network, tables, stop, start, sure)
    counts["work"] += 40 + 2 * (arc - network.first_arc[node])


@inlined
def recall(query: Query, tables: Tables, labels: NDArray[np.void], index: int) -> int:
    """Block the stops that a label may not visit, and list those that it remembers."""
    node, mask = labels[index]["node"], labels[index]["mask"]
    tables.held[0], held = node, 1
    for at in range(query.groups.implied[node, 0], query.groups.implied[node, 1]):
        tables.held[held] = query.groups.stops[at]
        held += 1
    while mask:
        tables.held[held] = query.member[node, lowest_bit(mask)]
        tables.blocked_for[tables.held[held]] = index
        held, mask = held + 1, mask & mask - 1
    earlier = index if query.elementary else 0
    while earlier:
        tables.blocked_for[labels[earlier]["node"]] = index
        earlier = labels[earlier]["parent"]
    return held


@inlined
def memory_at(query: Query, tables: Tables, held: int, stop: int) -> int:
    """What is left at the next stop of the `held` ones that were last recalled."""
    mask = 0
    for position in range(held if query.remembered[stop] else 0):
        mask |= 1 << signed(query.slot[unsigned(tables.held[position]), unsigned(stop)])
    return mask & query.remembered[stop]


@inlined
def service_start(network: Network, stop: int, delay: int) -> int:
    arrival, window = network.earliest[stop] + delay, network.first_window[stop]
    while network.closes[window] < arrival:
        window += 1
    return max(arrival, network.opens[window])


@inlined
def cutoff_at(network: Network, cutoffs: Ints, stop: int, start: int, left: int) -> int:
    """For a label with so many breaks `left`."""
    row = left * len(network.earliest) + stop
    return cutoffs[row, (start - network.earliest[stop]) >> network.bucket_bits[stop]]


@inlined
def _raise_cutoffs(network: Network, tables: Tables, stop: int, start: int, value: int) -> None:
    """A label that remembers nothing dominates all later ones of no greater value."""
    bucket = ((start - network.earliest[stop] - 1) >> network.bucket_bits[stop]) + 1
    while bucket < BUCKETS and tables.cutoff[stop, bucket] < value:
        tables.cutoff[stop, bucket] = value
        bucket += 1


@inlined
def _is_dominated(
    resources: PassResources | None,
    query: Query,
    fronts: Fronts,
    store: Store,
    stop: int,
    time: int,
    value: int,
    mask: int,
    odd: int,
) -> bool:
    """Of the label being made. A rival must afford the cuts that only it may come to pay."""
    made, times, values = store.counts[0]["labels"], fronts.time[stop], fronts.value[stop]
    masks, odds, digests = fronts.mask[stop], fronts.odd[stop], fronts.digest[stop]
    value += refund_of(resources, store.amounts, made)
    digest = digest_of(resources, store.amounts, made)
    begin, block, found = 0, 16, False
    while begin < fronts.size[stop] and not found:
        end, rivals = min(begin + block, fronts.size[stop]), 0
        for at in range(unsigned(begin), unsigned(end)):  # free of branches, so vectorised
            is_rival = (times[at] <= time) & (masks[at] & ~mask == 0)
            is_rival &= values[at] - _least_dual(query, odds[at] & ~odd) >= value
            is_rival &= may_have_no_more(resources, digests[at], digest)
            rivals |= signed(is_rival) << signed(at) - begin
        while rivals and not found:
            rival, rivals = begin + lowest_bit(rivals), rivals & rivals - 1
            found = values[rival] - dual_of(query.cuts, odds[rival] & ~odd) >= value
            found &= has_no_more(resources, store.amounts, fronts.label[stop, rival], made)
            store.counts[0]["work"] += 10
        begin, block = end, _BLOCK
    store.counts[0]["work"] += 25 + begin // 3
    return found


@inlined
def _least_dual(query: Query, cuts: int) -> int:
    """No more than `dual_of`, but in a few instructions that can be vectorised."""
    digits = query.cut_digits
    total = count_bits(cuts & digits[0]) + 2 * count_bits(cuts & digits[1])
    return total + 4 * count_bits(cuts & digits[2]) << digits[3]


@inner
def _drop_dominated(
    resources: PassResources | None,
    query: Query,
    fronts: Fronts,
    store: Store,
    time: int,
    index: int,
) -> None:
    """Those that the label `index` would dominate if it were at `time`."""
    label = store.labels[index]
    stop, mask, odd = label["node"], label["mask"] & query.compared, label["odd"] & query.compared
    times, values, masks = fronts.time[stop], fronts.value[stop], fronts.mask[stop]
    odds, digests, labels = fronts.odd[stop], fronts.digest[stop], fronts.label[stop]
    value = label["value"] + refund_of(resources, store.amounts, index)
    digest, size = digest_of(resources, store.amounts, index), fronts.size[stop]
    store.counts[0]["work"] += 10 + size // 2
    end = size
    while end:
        begin, poorer = max(end - _BLOCK, 0), 0
        for at in range(unsigned(begin), unsigned(end)):
            is_poorer = (times[at] >= time) & (mask & ~masks[at] == 0)
            is_poorer &= values[at] <= value - _least_dual(query, odd & ~odds[at])
            is_poorer &= may_have_no_more(resources, digest, digests[at])
            poorer |= signed(is_poorer) << end - 1 - signed(at)
        while poorer:  # from the last, so that each gap is filled with a label that stays
            own, poorer = end - 1 - lowest_bit(poorer), poorer & poorer - 1
            if (
                labels[own] != index
                and values[own] <= value - dual_of(query.cuts, odd & ~odds[own])
                and has_no_more(resources, store.amounts, index, labels[own])
            ):
                store.is_dropped[labels[own]] = True
                size -= 1
                times[own], values[own], masks[own] = times[size], values[size], masks[size]
                odds[own], digests[own], labels[own] = odds[size], digests[size], labels[size]
        end = begin
    fronts.size[stop] = size


@inlined
def _admit(
    resources: PassResources | None, query: Query, fronts: Fronts, store: Store, time: int
) -> None:
    """Put the newest label into its stop's front and into the queue."""
    counts = store.counts[0]
    index = counts["labels"]
    _drop_dominated(resources, query, fronts, store, time, index)
    label = store.labels[index]
    stop, at = label["node"], fronts.size[label["node"]]
    refund = refund_of(resources, store.amounts, index)
    fronts.digest[stop, at] = digest_of(resources, store.amounts, index)
    fronts.time[stop, at], fronts.value[stop, at] = time, label["value"] + refund
    fronts.mask[stop, at] = label["mask"] & query.compared
    fronts.odd[stop, at] = label["odd"] & query.compared
    fronts.label[stop, at], fronts.size[stop] = index, at + 1
    counts["widest"] = max(counts["widest"], at + 1)
    _sift_up(store, counts["queued"], time, index)
    store.is_dropped[index] = False
    counts["labels"] += 1
    counts["queued"] += 1
    counts["work"] += 80


@inlined
def _sift_up(store: Store, hole: int, time: int, label: int) -> None:
    while hole and store.heap_time[(hole - 1) >> 1] > time:
        above = (hole - 1) >> 1
        store.heap_time[hole], store.heap_label[hole] = (
            store.heap_time[above],
            store.heap_label[above],
        )
        hole = above
    store.heap_time[hole], store.heap_label[hole] = time, label


@inlined
def _pop(store: Store) -> None:
    store.counts[0]["queued"] -= 1
    last, hole = store.counts[0]["queued"], 0
    while 2 * hole + 2 <= last:
        below = 2 * hole + 1 + (store.heap_time[2 * hole + 2] < store.heap_time[2 * hole + 1])
        store.heap_time[hole], store.heap_label[hole] = (
            store.heap_time[below],
            store.heap_label[below],
        )
        hole = below
    _sift_up(store, hole, store.heap_time[last], store.heap_label[last])


@kernel
def trace_routes(
    labels: NDArray[np.void], ends: NDArray[np.int32], stops: NDArray[np.int32]
) -> None:
    written = 0
    for index in ends:
        while index:
            stops[written], index = labels[index]["node"], labels[index]["parent"]
            written += 1
