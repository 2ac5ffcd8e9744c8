"""The kernels that find the best walks of a working day, half from each end.

A label is a row of numbers for a walk from the depot, after the service at its last stop. Labels
are extended in the order of one amount, the axis. Less is better in every amount, and two halves
fit together if their masks are disjoint and no sum of their amounts exceeds its cap.
"""

from typing import NamedTuple

from toptw.exact.days.pricing.network import (
    BIT,
    CLOSES,
    COST,
    FIRST_BREAK,
    HEAD,
    LASTS,
    LEAVE_BY,
    LEG,
    OPENS,
    TRAVEL_SHARES,
    WORK_SHARES,
    Network,
)
from toptw.exact.days.pricing.store import (
    BUSY,
    CLOCK,
    DEPTH,
    EARLY,
    LOADS,
    MASK,
    NODE,
    ODD,
    PARENT,
    VALUE,
    ZERO,
    Ends,
    Store,
    is_dominated,
    pop,
    price_of,
    push,
    settle,
)
from toptw.jit import bundle, inlined, kernel, vectorised_kernel
from toptw.model.arrays import Flags, Ints
from toptw.ticks import NO_ROAD

PAUSED, FINISHED, NEEDS_LABELS, NEEDS_WIDTH, RUNAWAY = range(5)
_FAVOURED_AMONG = 64  # the first arcs of a node


@bundle
class Bar(NamedTuple):
    """The most that the other half of a walk can add, if it pays a rate for its load."""

    most: Ints  # [node, bucket of the axis]
    origin: int  # where the first bucket begins
    bucket_bits: int  # the logarithm of a bucket's width
    rate: int  # for a share of the load
    share_bits: int
    floor: int  # a walk that is worth no more after paying the rate is of no use to any type


@bundle
class Pass(NamedTuple):
    gains: Ints  # [node]
    work_rate: int
    travel_rate: int
    allowed: Flags  # [node, node]
    favoured: Flags  # [node, node], the arcs that are taken beyond the breadth
    bits: Ints  # see Memory
    members: Ints
    cut_members: Ints  # see Cuts
    cut_kept: Ints
    uses: Ints  # [node, column of a label]
    caps: Ints  # [column]
    travel_column: int  # or 0 if travel is not counted
    is_timed: bool  # whether BUSY and EARLY are counted
    middle: int
    joins: bool  # otherwise its labels end at the middle
    bar: Bar
    breadth: int  # the most stops that a label goes on to; few make the pass a heuristic
    capacities: Ints  # [type]: several types can share a pass if only this cap on `load` differs
    best: Ints  # [type, node]: the best walk whose forward half ends there, and its two labels


@vectorised_kernel
def extend_labels(network: Network, rules: Pass, store: Store, ends: Ends, until: int) -> int:
    """Go on until the pass ends, needs more room, or has done work up to `until`."""
    counts, depot = store.counts[0], len(rules.gains) - 1
    while counts["queued"]:
        if counts["work"] >= until:
            return PAUSED
        if counts["labels"] + len(network.windows) * len(network.breaks) >= len(store.labels):
            return NEEDS_LABELS
        if counts["widest"] == store.fronts.shape[2]:
            return NEEDS_WIDTH
        index = pop(store)
        label = store.labels[index]
        if label[DEPTH] > depot:
            return RUNAWAY
        if not is_dominated(store, label):
            settle(store, index)
            _extend(network, rules, store, ends, index)
    return FINISHED


@inlined
def _extend(network: Network, rules: Pass, store: Store, ends: Ends, index: int) -> None:
    label, held = store.labels[index], store.held
    here, clock, mask = label[NODE], label[CLOCK], label[MASK]
    held[0], holding, slot = here, 1, 0
    while (mask & (FIRST_BREAK - 1)) >> slot:
        held[holding] = rules.members[here, slot]
        holding += mask >> slot & 1
        slot += 1
    left, first = rules.breadth if label[DEPTH] else len(rules.gains), network.first_arc[here]
    for arc in range(first, network.first_arc[here + 1]):
        node = network.arcs[arc, HEAD]
        if clock > network.arcs[arc, LEAVE_BY] or not rules.allowed[here, node]:
            continue
        if mask & rules.bits[node, here] or not (left or rules.favoured[here, node]):
            continue
        kept = mask & -FIRST_BREAK
        for position in range(holding):
            kept |= rules.bits[held[position], node]
        _drive(network, rules, store, ends, index, arc, kept)
        left -= left > 0
        if not left and arc - first > _FAVOURED_AMONG:
            break
    store.counts[0]["work"] += 2 * min(network.first_arc[here + 1] - first, 4 * rules.breadth)


@inlined
def _drive(
    network: Network, rules: Pass, store: Store, ends: Ends, index: int, arc: int, mask: int
) -> None:
    """With each number of further breaks. The drive fills the time around them."""
    label, there, way = store.labels[index], store.there, network.arcs[arc]
    for column in range(LOADS, len(label)):
        there[column] = label[column]
    if rules.travel_column:
        there[rules.travel_column] += way[LEG]
    charge = way[COST] + rules.work_rate * way[WORK_SHARES] + rules.travel_rate * way[TRAVEL_SHARES]
    there[VALUE], there[NODE] = label[VALUE] - charge, way[HEAD]
    there[ODD] = label[ODD] & rules.cut_kept[label[NODE], way[HEAD]]
    there[PARENT], there[DEPTH] = index, label[DEPTH] + 1
    clock, rested, early = label[CLOCK], 0, label[EARLY]
    postponed = NO_ROAD  # when the visit and then the last of these breaks would be over
    for number in range(len(network.breaks)):
        pause = network.breaks[number]
        if pause[BIT] and not mask & pause[BIT]:
            continue
        arrival = max(clock, label[CLOCK] + rested + way[LEG])
        if arrival > way[LEAVE_BY] + way[LEG]:
            return
        there[CLOCK], there[MASK], there[EARLY] = arrival, mask, early
        there[BUSY] = max(label[BUSY] + rested + way[LEG], arrival + early) * rules.is_timed
        if _is_hopeless(rules, store):
            return
        is_home = way[HEAD] == len(rules.gains) - 1
        if rules.joins and (is_home or there[store.axis] > rules.middle):
            for own, capacity in enumerate(rules.capacities):
                _join(
                    rules, store, ends, rules.best[own, label[NODE]], capacity - there[store.load]
                )
        else:
            done = _serve(network, rules, store, pause[CLOSES], postponed)
            postponed = max(done, pause[OPENS]) + pause[LASTS]
        if clock > pause[CLOSES] or not pause[BIT]:
            return
        early = max(early, label[BUSY] + rested - pause[CLOSES]) * rules.is_timed
        clock, rested = max(clock, pause[OPENS]) + pause[LASTS], rested + pause[LASTS]
        mask ^= pause[BIT]


@inlined
def _is_hopeless(rules: Pass, store: Store) -> bool:
    bar, there = rules.bar, store.there
    bucket = (rules.caps[store.axis] - there[store.axis] - bar.origin) >> bar.bucket_bits
    rest = bar.most[there[NODE], min(max(bucket, 0), bar.most.shape[1] - 1)]
    store.counts[0]["work"] += 5
    return there[VALUE] - bar.rate * (there[store.load] >> bar.share_bits) + rest <= bar.floor


@inlined
def _serve(network: Network, rules: Pass, store: Store, due: int, postponed: int) -> int:
    """When the visit is over, or NO_ROAD. Without a longest duration, a later window is of no use,
    and nor is a break before the visit if taking it afterwards is as quick."""
    there, stop = store.there, store.there[NODE]
    store.counts[0]["work"] += 15
    for at in range(network.first_window[stop], network.first_window[stop + 1]):
        window, new = network.windows[at], store.labels[store.counts[0]["labels"]]
        if there[CLOCK] > window[CLOSES]:
            continue
        new[CLOCK] = done = max(there[CLOCK], window[OPENS]) + window[LASTS]
        if not rules.is_timed and new[CLOCK] >= postponed:
            return NO_ROAD
        new[EARLY] = max(there[EARLY], there[BUSY] - window[CLOSES]) * rules.is_timed
        new[BUSY] = max(there[BUSY] + window[LASTS], new[CLOCK] + new[EARLY]) * rules.is_timed
        fits = (new[CLOCK] <= due) & (new[BUSY] <= rules.caps[BUSY])
        for column in range(LOADS, len(new)):
            new[column] = there[column] + rules.uses[stop, column]
            fits &= new[column] <= rules.caps[column]
        if fits and (rules.joins or new[store.axis] < rules.middle):
            new[VALUE], new[MASK], new[NODE] = there[VALUE] + rules.gains[stop], there[MASK], stop
            new[PARENT], new[DEPTH], new[ZERO] = there[PARENT], there[DEPTH], 0
            new[VALUE] -= price_of(store, there[ODD] & rules.cut_members[stop])
            new[ODD] = there[ODD] ^ rules.cut_members[stop]
            if not is_dominated(store, new):
                push(store)
        if not rules.is_timed:
            return done if done <= due else NO_ROAD
    return NO_ROAD


@inlined
def _join(rules: Pass, store: Store, ends: Ends, best: Ints, room: int) -> None:
    """Note the best other half for a walk that has arrived, if that beats `best`."""
    there, axis, shelf = store.there, store.axis, room >> store.shelf_bits
    first, end = ends.first[there[NODE]], ends.first[there[NODE] + 1]
    at, needed = first, best[0] - there[VALUE]
    store.counts[0]["work"] += 10
    if at == end or room < 0 or ends.most[end - 1, shelf] <= needed:
        return
    while at < end:
        probe = (at + end) // 2
        if ends.labels[probe, axis] + there[axis] <= rules.caps[axis]:
            at = probe + 1
        else:
            end = probe
    while at > first and ends.most[at - 1, shelf] > needed:
        at -= 1
        other = ends.labels[at]
        if (other[VALUE] > needed) & (other[MASK] & there[MASK] == 0) & (other[store.load] <= room):
            fits = True
            for column in range(CLOCK, len(there)):
                fits &= other[column] + there[column] <= rules.caps[column]
            value = other[VALUE] - price_of(store, other[ODD] & there[ODD]) if fits else needed
            if value > needed:
                needed = value
                best[0], best[1], best[2] = there[VALUE] + needed, there[PARENT], at
    store.counts[0]["work"] += 30 + 2 * (end - at)


@kernel
def trace_walks(best: Ints, forward: Ints, ends: Ints, backward: Ints, paths: Ints) -> None:
    """Write the stops of each walk into its row of `paths`, from the second place on."""
    for row in range(len(best)):
        label = forward[best[row, 1]]
        place = label[DEPTH] + 1
        while label[DEPTH]:
            paths[row, label[DEPTH]] = label[NODE]
            label = forward[label[PARENT]]
        label = ends[best[row, 2]]
        while label[DEPTH]:
            paths[row, place] = label[NODE]
            label, place = backward[label[PARENT]], place + 1
