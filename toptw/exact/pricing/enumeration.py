"""Lists every set of stops that one route can serve for more than a given reward.

Partial routes are extended in order of length. Of those with the same stops and the same last
stop only the earliest goes on. A finished route is one whose last node is the depot.
Cuts forget nothing here, so that a toll depends on the stops alone.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.exact.pricing.labeller import traced
from toptw.exact.pricing.labelling import (
    FINISHED,
    LABEL,
    NEEDS_LABELS,
    PAUSED,
    service_start,
    set_bars,
)
from toptw.exact.pricing.network import BUCKETS, Network
from toptw.exact.pricing.tolls import Gains, Tolls, price_of
from toptw.exact.pricing.walks import NO_WALKS, Walks
from toptw.exact.steps import Steps
from toptw.jit import bundle, inlined, kernel
from toptw.model.arrays import Flags, Ints

_COUNTS = np.dtype([(name, "i8") for name in ("labels", "extended", "level_end")])
_SLICE = 4000  # labels
_TRACED_AT_ONCE = 20_000


@bundle
class _Lattice(NamedTuple):
    counts: NDArray[np.void]
    labels: NDArray[np.void]  # `mask` holds a hash of the stops
    time: Ints  # [label]
    table: NDArray[np.int32]  # open addressing; labels of earlier levels count as empty
    key: Ints  # [node]
    visited_by: Ints  # [node], the last label extended that has been there


def enumerate_routes(
    network: Network,
    vehicle_type: int,
    gains: Gains,
    threshold: int,
    usable: Flags,
    guide: Ints,
    most: int,
) -> Steps[Walks | None]:
    """The routes, each from its last stop to its first; None if they need over `most` labels."""
    depot, reward, tolls = len(usable), gains.rewards, gains.tolls.in_force()
    bars = np.empty((depot, BUCKETS), dtype=np.int64)
    set_bars(network, reward, threshold, usable, guide, bars)
    lattice = _Lattice(
        counts=np.array([(1, 0, 1)], dtype=_COUNTS),
        labels=np.empty(most + depot + 1, dtype=LABEL),
        time=np.empty(most + depot + 1, dtype=np.int64),
        table=np.zeros(2 ** (3 * (most + depot) // 2).bit_length(), dtype=np.int32),
        key=np.random.default_rng(0).integers(2**62, size=depot + 1),
        visited_by=np.full(depot + 1, -1),
    )
    lattice.labels[0], lattice.time[0] = (0, 0, 0, 0, depot, 0), network.earliest[depot]
    status, counts = PAUSED, lattice.counts[0]
    while status == PAUSED:
        before = int(counts["extended"])
        status = _extend_some(network, reward, tolls, threshold, bars, lattice)
        yield 50 + (int(counts["extended"]) - before) * (100 + len(network.head) // depot) // 450
    if status != FINISHED:
        return None
    labels = lattice.labels[1 : counts["labels"]]
    ends = labels["parent"][labels["node"] == depot]
    parts = [NO_WALKS]
    for begin in range(0, len(ends), _TRACED_AT_ONCE):
        parts.append(traced(lattice.labels, ends[begin : begin + _TRACED_AT_ONCE], vehicle_type))
        yield len(parts[-1].stops) // 100
    return Walks.joined(*parts)


@kernel
def _extend_some(
    network: Network, reward: Ints, tolls: Tolls, threshold: int, bars: Ints, lattice: _Lattice
) -> int:
    counts, depot = lattice.counts[0], len(reward)
    for _ in range(_SLICE):
        index = counts["extended"]
        if index == counts["labels"]:
            return FINISHED
        if counts["labels"] + depot >= len(lattice.labels):
            return NEEDS_LABELS
        if index == counts["level_end"]:
            counts["level_end"] = counts["labels"]
        counts["extended"] += 1
        node, value, time = (
            lattice.labels[index]["node"],
            lattice.labels[index]["value"],
            lattice.time[index],
        )
        if index and node == depot:
            continue
        value -= price_of(tolls, lattice.labels[index]["odd"] & tolls.member[node])
        odd = lattice.labels[index]["odd"] ^ tolls.member[node]
        earlier = index
        while earlier:
            lattice.visited_by[lattice.labels[earlier]["node"]] = index
            earlier = lattice.labels[earlier]["parent"]
        if value > threshold and time <= network.finish_by[node]:
            _reach(lattice, index, depot, 0, value, odd)
        for arc in range(network.first_arc[node], network.first_arc[node + 1]):
            if time > network.leave_by[arc]:
                break
            stop = network.head[arc]
            delay = max(time + network.duration[arc] - network.earliest[stop], 0)
            is_promising = value + reward[stop] > bars[stop, delay >> network.bucket_bits[stop]]
            if is_promising and lattice.visited_by[stop] != index:
                _reach(
                    lattice,
                    index,
                    stop,
                    service_start(network, stop, delay),
                    value + reward[stop],
                    odd,
                )
    return PAUSED


@inlined
def _reach(lattice: _Lattice, parent: int, node: int, time: int, value: int, odd: int) -> None:
    """Extend `parent` to `node`, unless the same stops have led there as early."""
    counts, labels, last_slot = lattice.counts[0], lattice.labels, len(lattice.table) - 1
    key = labels[parent]["mask"] ^ lattice.key[node]
    slot = (key ^ lattice.key[node] >> 20) & last_slot
    while lattice.table[slot] >= counts["level_end"]:
        rival = labels[lattice.table[slot]]
        if (
            rival["mask"] == key
            and rival["node"] == node
            and _has_same_stops(lattice, rival["parent"], parent)
        ):
            if time < lattice.time[lattice.table[slot]]:
                lattice.time[lattice.table[slot]], rival["parent"] = time, parent
            return
        slot = (slot + 1) & last_slot
    new = labels[counts["labels"]]
    new["value"], new["mask"], new["odd"], new["parent"] = value, key, odd, parent
    new["node"], new["depth"] = node, labels[parent]["depth"] + 1
    lattice.time[counts["labels"]], lattice.table[slot] = time, counts["labels"]
    counts["labels"] += 1


@inlined
def _has_same_stops(lattice: _Lattice, label: int, current: int) -> bool:
    """The two are equally long, so it is enough that one lies within the other until they meet."""
    labels, other = lattice.labels, current
    while label != other and lattice.visited_by[labels[label]["node"]] == current:
        label, other = labels[label]["parent"], labels[other]["parent"]
    return label == other
