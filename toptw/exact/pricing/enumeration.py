"""Route enumeration: every set of stops that one route can serve for more than a given net.

Paths are extended in order of length. Of those with the same stops and the same last stop, only
the ones that no other dominates go on. A finished route is a path whose last node is the depot.
Cuts forget nothing here, so that what a route pays for them depends on its stops alone.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.exact.duals import dual_of
from toptw.exact.pricing.labeller import PassTask, traced
from toptw.exact.pricing.labelling import (
    FINISHED,
    LABEL,
    NEEDS_LABELS,
    PAUSED,
    Query,
    cutoff_at,
    service_start,
)
from toptw.exact.pricing.network import Network
from toptw.exact.pricing.ng_routes import NO_ROUTES, NgRoutes
from toptw.exact.pricing.resources import (
    PassResources,
    breaks_left,
    copy_amounts,
    extend_amounts,
    has_no_more,
    leg_loss,
    most_extensions,
    net_at_home,
    refund_of,
    take_extension,
)
from toptw.exact.sites import Groups
from toptw.exact.steps import Steps
from toptw.jit import bundle, inlined, kernel
from toptw.model.arrays import Ints

_COUNTS = np.dtype([(name, "i8") for name in ("labels", "extended", "level_end", "levels")])
_SLICE = 4000  # labels
_TRACED_AT_ONCE = 20_000
_TELLING, _HOPELESS = 0.06, 2  # times the labels allowed: those made, and those forecast
_SLOWEST_FALL, _LEVELS_FORECAST = 0.9, 12
_WORDS_PER_LABEL = 6  # without its amounts


@bundle
class _Lattice(NamedTuple):
    counts: NDArray[np.void]
    level_sizes: Ints  # [length of a path]
    labels: NDArray[np.void]  # `mask` holds a hash of the stops
    time: Ints  # [label]
    amounts: Ints  # [label, column]
    table: NDArray[np.int32]  # open addressing; labels of earlier levels count as empty
    key: Ints  # [node]
    visited_by: Ints  # [node], the last label extended that has been there
    blocked_for: Ints  # [node], the last one that could not go there


def enumerate_routes(task: PassTask, most: int) -> Steps[NgRoutes | None]:
    """None if they need more room than `most` labels without amounts take, or soon will."""
    network, resources, depot = task.network, task.resources, len(task.usable)
    width, ways = resources.extensions.shape[::-1] if resources else (0, 1)
    most = most * _WORDS_PER_LABEL // (_WORDS_PER_LABEL + width) + depot * ways
    cutoffs = task.tables().cutoff
    lattice = _Lattice(
        counts=np.array([(1, 0, 1, 1)], dtype=_COUNTS),
        level_sizes=np.ones(depot + 3, dtype=np.int64),
        labels=np.empty(most + 1, dtype=LABEL),
        time=np.empty(most + 1, dtype=np.int64),
        amounts=np.empty((most + 1, width), dtype=np.int64),
        table=np.zeros(2 ** (3 * most // 2).bit_length(), dtype=np.int32),
        key=np.random.default_rng(0).integers(2**62, size=depot + 1),
        visited_by=np.full(depot + 1, -1),
        blocked_for=np.full(depot + 1, -1),
    )
    lattice.labels[0], lattice.time[0] = (0, 0, 0, 0, depot, 0), network.earliest[depot]
    status, counts = PAUSED, lattice.counts[0]
    work_per_label = 100 + len(network.head) // max(depot, 1)  # a replan may have no stop left
    while status == PAUSED:
        before = int(counts["extended"])
        status = _extend_some(network, resources, task.query, cutoffs, lattice)
        yield 50 + (int(counts["extended"]) - before) * work_per_label // 450
        is_telling = counts["labels"] > _TELLING * most
        if is_telling and _forecast(lattice.level_sizes[: counts["levels"]]) > _HOPELESS * most:
            return None
    if status != FINISHED:
        return None
    labels = lattice.labels[1 : counts["labels"]]
    ends = labels["parent"][labels["node"] == depot]
    parts = [NO_ROUTES]
    for begin in range(0, len(ends), _TRACED_AT_ONCE):
        parts.append(traced(lattice.labels, ends[begin : begin + _TRACED_AT_ONCE], task))
        yield len(parts[-1].stops) // 100
    return NgRoutes.joined(*parts)


def _forecast(sizes: Ints) -> float:
    """Of all labels. The growth from level to level falls by a nearly constant factor."""
    if len(sizes) < 5:
        return 0
    earlier, later = np.sqrt(sizes[-3] / sizes[-5]), np.sqrt(sizes[-1] / sizes[-3])
    fall = min(np.sqrt(later / earlier), _SLOWEST_FALL)
    growths = later * fall ** np.arange(1.5, _LEVELS_FORECAST)
    return float(sizes.sum() + sizes[-1] * np.cumprod(growths).sum())


@kernel
def _extend_some(
    network: Network,
    resources: PassResources | None,
    query: Query,
    cutoffs: Ints,
    lattice: _Lattice,
) -> int:
    counts, depot, cuts = lattice.counts[0], len(query.gain), query.cuts
    for _ in range(_SLICE):
        index = counts["extended"]
        if index == counts["labels"]:
            return FINISHED
        if counts["labels"] + depot * most_extensions(resources) >= len(lattice.labels):
            return NEEDS_LABELS
        if index == counts["level_end"]:
            lattice.level_sizes[counts["levels"]] = counts["labels"] - index
            counts["level_end"] = counts["labels"]
            counts["levels"] += 1
        counts["extended"] += 1
        label, time = lattice.labels[index], lattice.time[index]
        node = label["node"]
        if index and node == depot:
            continue
        value_here = label["value"] - dual_of(cuts, label["odd"] & cuts.member[node])
        odd = label["odd"] ^ cuts.member[node]
        _recall(query.groups, lattice, index)
        if time <= network.finish_by[node]:
            net = net_at_home(resources, lattice.amounts, index, node, value_here)
            if net > query.threshold:
                _reach(None, lattice, index, depot, 0, net, odd)
        for arc in range(network.first_arc[node], network.first_arc[node + 1]):
            if time > network.leave_by[arc]:
                break
            stop = network.head[arc]
            delay = max(time + network.duration[arc] - network.earliest[stop], 0)
            value = value_here + query.gain[stop] - leg_loss(resources, node, stop)
            is_promising = value > cutoffs[stop, delay >> network.bucket_bits[stop]]
            if not is_promising or lattice.blocked_for[stop] == index:
                continue
            soonest = service_start(network, stop, delay)
            for way in range(extend_amounts(resources, lattice.amounts, index, node, stop)):
                made = counts["labels"]
                start = take_extension(resources, way, stop, soonest, lattice.amounts, made)
                left = breaks_left(resources, lattice.amounts, made)
                if resources is None or value > cutoff_at(network, cutoffs, stop, start, left):
                    _reach(resources, lattice, index, stop, start, value, odd)
    return PAUSED


@inlined
def _recall(groups: Groups, lattice: _Lattice, index: int) -> None:
    """Mark the stops that a label has visited, and block those that it may not visit."""
    earlier, here = index, groups.of_node[lattice.labels[index]["node"]]
    while earlier:
        stop, earlier = lattice.labels[earlier]["node"], lattice.labels[earlier]["parent"]
        lattice.visited_by[stop] = lattice.blocked_for[stop] = index
        if groups.of_node[stop] != here:  # within a group, the arcs keep the order
            for at in range(groups.implied[stop, 0], groups.implied[stop, 1]):
                lattice.blocked_for[groups.stops[at]] = index


@inlined
def _reach(
    resources: PassResources | None,
    lattice: _Lattice,
    parent: int,
    node: int,
    time: int,
    value: int,
    odd: int,
) -> None:
    """Extend `parent` to `node`, unless a label with the same stops dominates that."""
    counts, labels, last_slot = lattice.counts[0], lattice.labels, len(lattice.table) - 1
    made, amounts = counts["labels"], lattice.amounts
    key = labels[parent]["mask"] ^ lattice.key[node]
    slot = (key ^ lattice.key[node] >> 20) & last_slot
    while lattice.table[slot] >= counts["level_end"]:
        other = lattice.table[slot]
        rival = labels[other]
        is_alike = rival["mask"] == key and rival["node"] == node
        if is_alike and _has_same_stops(lattice, rival["parent"], parent):
            lead = value + refund_of(resources, amounts, made)
            lead -= rival["value"] + refund_of(resources, amounts, other)
            delay = time - lattice.time[other]
            if lead <= 0 <= delay and has_no_more(resources, amounts, other, made):
                return
            if delay <= 0 <= lead and has_no_more(resources, amounts, made, other):
                lattice.time[other], rival["value"], rival["parent"] = time, value, parent
                copy_amounts(resources, amounts[made], amounts[other])
                return
        slot = (slot + 1) & last_slot
    new = labels[made]
    new["value"], new["mask"], new["odd"], new["parent"] = value, key, odd, parent
    new["node"], new["depth"] = node, labels[parent]["depth"] + 1
    lattice.time[made], lattice.table[slot] = time, made
    counts["labels"] += 1


@inlined
def _has_same_stops(lattice: _Lattice, label: int, current: int) -> bool:
    """The two are equally long, so it is enough that one lies within the other until they meet."""
    labels, other = lattice.labels, current
    while label != other and lattice.visited_by[labels[label]["node"]] == current:
        label, other = labels[label]["parent"], labels[other]["parent"]
    return label == other
