"""The verifier's labelling, which finds the best ng-routes or enumerates the elementary ones.

A label is a row of numbers for a path from the depot, after the service at its last stop. Less is
better in each of its amounts, and two labels fit together if no sum of theirs exceeds its cap.

`resources` is None where only the clock counts. numba compiles that case apart, without the
branches that it cannot take.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.budget import Halt
from toptw.jit import bundle, inlined, inner, kernel
from toptw.model.arrays import Flags, Indices, Ints

HUGE = 2**60
"""No label is worth more than this, or less than its negative."""
BUCKETS = 256

# The columns of a label. ODD has a bit for each cut with a visit that is not yet paid for.
# The amounts begin with CLOCK. Leaving at a time t <= -EARLY, a path ends at max(t + BUSY, CLOCK).
NODE, VALUE, MEMORY, ODD, CLOCK, BREAKS_LEFT, BUSY, EARLY, LOADS = range(9)
_HASH = MEMORY  # an enumeration keeps whole sets apart, and their hash here
# A shelf copies the columns that decide most tests of dominance, and adds two of its own.
_LABEL, _BEST_SO_FAR, SHELF_COLUMNS = NODE, CLOCK, CLOCK + 1
MADE, _QUEUED, _CURRENT, IS_FULL, HAS_EXCEEDED, COUNTS = range(6)
_OPENS, _CLOSES, _DURATION = range(3)
_STEPS_PER_LABEL, _STEPS_PER_ARC, _STEPS_PER_ARRIVAL = 80, 3, 30


@bundle
class Roads(NamedTuple):
    """One direction of travel. The depot is the last node, and its window is the shift."""

    legs: Ints  # [node, node]
    heads: Indices  # [node], all nodes, first those that one may leave for the latest
    service: Ints  # [node]
    closes: Ints  # [node], the last window
    first_window: Ints  # [node]
    windows: Ints
    breaks: Ints


@bundle
class CompletionBounds(NamedTuple):
    """Those that a pass is held to, and those that it leaves for the opposite direction.

    The tables have a row for each node, again and again for each number of breaks left.
    """

    needed: Ints  # [row, bucket]; a path that arrives with no more cannot exceed the threshold
    origin: Ints  # [node], the critical amount at which the first bucket begins
    width: Ints  # [node], of a bucket
    best: Ints  # [row, bucket], of the labels that fit an opposite one from there, but no later
    opposite_origin: Ints


@bundle
class Groups(NamedTuple):
    """Once a path has left a stop's group, it never visits `stops[a:b]`, for the stop's a and b.

    Those are the stops that it has `passed`. The others are those that have passed it.
    """

    of_node: Ints
    stops: Ints
    passed: Ints  # [node, a and b]
    passed_by: Ints


@bundle
class PassSearch(NamedTuple):
    """What one pass looks for. Sets of cuts and of remembered stops are bits."""

    roads: Roads
    is_open: Flags  # [node, node]
    gains: Ints  # [stop]
    ceiling: int  # with this much, a path can pay every cut and still match any route
    threshold: int
    bounds: CompletionBounds
    bit: Ints  # [stop, holder], the stop's bit in the memory of a label at the holder, or 0
    members: Ints  # [holder, position of a bit]
    groups: Groups
    cuts_at: Ints  # [node], those that name it
    cuts_kept: Ints  # [node], those that remember a visit there
    cut_duals: Ints  # [position of a byte, byte], the sum over those cuts
    halt: Halt
    work: Ints  # the steps that are left


@bundle
class Resources(NamedTuple):
    """All that a pass heeds beside the clock."""

    charges: Ints  # [node, node]
    cuts_along: Ints  # [node, node], those that remember a visit along this arc
    is_timed: bool  # whether BUSY and EARLY are kept
    caps: Ints  # [column], as are the next three
    per_travel: Ints
    penalty: Ints
    grain: Ints
    uses: Ints  # [stop, column]
    critical: int  # the column by which labels are ordered, and routes are halved
    shelved: int  # a column that is never negative; a node's labels are kept on shelves by it
    shelf_width: int
    homes: Ints  # the labels with which the opposite direction begins
    halfway: int
    is_first_half: bool  # it ends before the halfway point, and keeps all labels for the join
    is_second_half: bool  # it joins the paths that pass that point with the first half


@bundle
class LabelStore(NamedTuple):
    made: Ints  # [label, column]
    heap: Ints  # of the critical amount and the label
    shelves: Ints  # [node, shelf, position, column], settled labels by their critical amount
    sizes: Ints  # [node, shelf]
    counts: Ints
    scratch: Ints  # three labels
    remembered: Ints  # the stops in the memory of the label that is being extended
    # Only an enumeration fills the last three.
    is_enumeration: bool
    stops: NDArray[np.uint8]  # [label, byte]; bit s % 8 of byte s // 8 stands for stop s
    keys: Ints  # [node], random numbers to hash a set of stops with
    table: Indices  # of labels by their hash, or 0


@kernel
def label_routes(
    search: PassSearch,
    resources: Resources | None,
    starts: Ints,
    labels: LabelStore,
    half: LabelStore,
) -> None:
    """Settle labels in order of their critical amount. `half` holds the first half, if any.

    An enumeration extends its paths in order of length instead. Its labels that have come back to
    the depot are the routes.
    """
    for row in range(len(starts)):
        _queue(resources, labels, starts[row])
    taken, counts = 0, labels.counts
    while taken < counts[MADE] and not (counts[IS_FULL] or search.halt[0] or search.work[0] < 0):
        index = taken if labels.is_enumeration else _next_in_queue(labels)
        label, counts[_CURRENT], taken = labels.made[index], index, taken + 1
        if labels.is_enumeration:
            if index >= len(starts) and label[NODE] == len(search.gains):
                continue
        else:
            search.work[0] -= _STEPS_PER_LABEL
            if _is_dominated(search, resources, labels, label):
                continue
            _settle(search, resources, labels, index)
        _extend(search, resources, labels, half, label)


@kernel
def add_bytes(sets: NDArray[np.uint8], amounts: Ints, sums: Ints) -> None:
    for row in range(len(sets)):
        total = 0
        for byte in range(sets.shape[1]):
            total += amounts[byte, sets[row, byte]]
        sums[row] = total


# Extension


@inlined
def _extend(
    search: PassSearch,
    resources: Resources | None,
    labels: LabelStore,
    half: LabelStore,
    label: Ints,
) -> None:
    """Along each arc that the completion bounds leave."""
    roads, here, clock, there = search.roads, label[NODE], label[CLOCK], labels.scratch[0]
    worth, along = label[VALUE] - _penalty(resources, label), _critical(resources, label)
    remembered, steps = 0 if labels.is_enumeration else _recall(search, labels, label), 0
    for node in roads.heads[here]:
        leg = roads.legs[here, node]
        if clock + leg > roads.closes[node]:
            break
        steps += _STEPS_PER_ARC
        if not search.is_open[here, node]:
            continue
        charge, further, cuts_kept = 0, leg, search.cuts_kept[node]
        if resources is not None:
            charge = resources.charges[here, node]
            further = leg * resources.per_travel[resources.critical]
            cuts_kept |= resources.cuts_along[here, node]
        if _is_hopeless(search.bounds, node, 0, along + further, worth - charge):
            continue
        if labels.is_enumeration:
            visited = labels.stops[labels.counts[_CURRENT]]
            if node < len(search.gains) and _is_ruled_out(search.groups, visited, here, node):
                continue
            memory = label[_HASH] ^ labels.keys[node]
        else:
            if label[MEMORY] & search.bit[node, here]:
                continue
            memory = 0
            for position in range(remembered):
                memory |= search.bit[labels.remembered[position], node]
        steps += remembered
        there[NODE], there[VALUE] = node, max(label[VALUE] - charge, -HUGE)
        there[MEMORY], there[ODD] = memory, label[ODD] & cuts_kept
        if resources is None:
            there[CLOCK] = clock + leg
            _arrive(search, resources, labels, half, there, HUGE, HUGE)
        else:
            _drive(search, resources, labels, half, label, leg)
    search.work[0] -= steps


@inlined
def _is_ruled_out(groups: Groups, visited: NDArray[np.uint8], here: int, stop: int) -> bool:
    found = visited[stop >> 3] >> (stop & 7) & 1
    if groups.of_node[stop] != groups.of_node[here]:
        for at in range(groups.passed_by[stop, 0], groups.passed_by[stop, 1]):
            found |= visited[groups.stops[at] >> 3] >> (groups.stops[at] & 7) & 1
    return found != 0


@inlined
def _recall(search: PassSearch, labels: LabelStore, label: Ints) -> int:
    """Write out the stops that a label remembers, its own and those passed, and count them."""
    labels.remembered[0], count, position = label[NODE], 1, 0
    for at in range(search.groups.passed[label[NODE], 0], search.groups.passed[label[NODE], 1]):
        labels.remembered[count] = search.groups.stops[at]
        count += 1
    while label[MEMORY] >> position:
        labels.remembered[count] = search.members[label[NODE], position]
        count += label[MEMORY] >> position & 1
        position += 1
    return count


@inlined
def _drive(
    search: PassSearch,
    resources: Resources,
    labels: LabelStore,
    half: LabelStore,
    label: Ints,
    leg: int,
) -> None:
    """With each number of further breaks. The drive fills the time around them."""
    rested, there, breaks = labels.scratch[0], labels.scratch[1], search.roads.breaks
    for column in range(CLOCK, LOADS):
        rested[column] = label[column]
    for column in range(LOADS, len(label)):
        rested[column] = label[column] + leg * resources.per_travel[column]
        if rested[column] > resources.caps[column]:
            return
    driven, worth = label[CLOCK] + leg, rested[VALUE] - _penalty(resources, rested)
    postponed = HUGE  # when the last break would be over if it came right after the visit
    for number in range(len(breaks) - label[BREAKS_LEFT], len(breaks) + 1):
        search.work[0] -= _STEPS_PER_ARRIVAL
        _copy(rested, there)
        there[CLOCK] = max(rested[CLOCK], driven)
        there[BUSY] = rested[BUSY] + leg * resources.is_timed
        node, amount, served = there[NODE], there[resources.critical], HUGE
        if _is_hopeless(search.bounds, node, 0, amount, worth):
            return  # as it is after any further break
        due = breaks[number, _CLOSES] if number < len(breaks) else HUGE
        if not _is_hopeless(search.bounds, node, there[BREAKS_LEFT], amount, worth):
            served = _arrive(search, resources, labels, half, there, due, postponed)
        if number == len(breaks) or rested[CLOCK] > due:
            return
        opens, duration = breaks[number, _OPENS], breaks[number, _DURATION]
        _spend(resources, rested, opens, due, duration)
        rested[BREAKS_LEFT] -= 1
        driven, postponed = driven + duration, max(served, opens) + duration


@inlined
def _arrive(
    search: PassSearch,
    resources: Resources | None,
    labels: LabelStore,
    half: LabelStore,
    there: Ints,
    due: int,
    postponed: int,
) -> int:
    """Serve the stop in each window that may be of use, ending by `due`, or else end the path.

    Returns when the visit is over if that is all there is to know about it, and else HUGE.
    """
    if _ends_here(search, resources, labels, half, there):
        return HUGE
    roads, stop, new = search.roads, there[NODE], labels.scratch[2]
    gain = search.gains[stop] - _dual_of(search, there[ODD] & search.cuts_at[stop])
    for window in range(roads.first_window[stop], roads.first_window[stop + 1]):
        opens, closes = roads.windows[window, _OPENS], roads.windows[window, _CLOSES]
        search.work[0] -= 1
        if there[CLOCK] > closes:
            continue
        new[NODE], new[VALUE] = stop, min(there[VALUE] + gain, search.ceiling)
        new[MEMORY], new[ODD] = there[MEMORY], there[ODD] ^ search.cuts_at[stop]
        if resources is None:
            new[CLOCK] = max(there[CLOCK], opens) + roads.service[stop]
            if _admit(search, resources, labels, new) and not new[MEMORY]:
                _raise_bounds(search, there)
            return HUGE
        for column in range(CLOCK, len(new)):
            new[column] = there[column] + resources.uses[stop, column]
        _spend(resources, new, opens, closes, roads.service[stop])
        _count_waits(resources, new)
        fits = new[CLOCK] <= due and new[BUSY] <= resources.caps[BUSY]
        fits &= resources.is_timed or new[CLOCK] < postponed
        fits &= not resources.is_first_half or new[resources.critical] < resources.halfway
        for column in range(LOADS, len(new)):
            fits &= new[column] <= resources.caps[column]
        if fits:
            _admit(search, resources, labels, new)
        if not resources.is_timed:  # then a later window is of no use
            return new[CLOCK] if fits else HUGE
    return HUGE


@inlined
def _spend(resources: Resources, label: Ints, opens: int, closes: int, duration: int) -> None:
    """On a visit or a break that begins within a window."""
    if resources.is_timed:
        label[EARLY] = max(label[EARLY], label[BUSY] - closes)
        label[BUSY] += duration
    label[CLOCK] = max(label[CLOCK], opens) + duration


@inlined
def _count_waits(resources: Resources, label: Ints) -> None:
    """Those that leaving later cannot avoid are part of the route's duration."""
    if resources.is_timed:
        label[BUSY] = max(label[BUSY], label[CLOCK] + label[EARLY])


@inlined
def _admit(
    search: PassSearch, resources: Resources | None, labels: LabelStore, label: Ints
) -> bool:
    """Keep a new label unless it is dominated. Returns whether it has joined the queue."""
    if labels.is_enumeration:
        _add_path(search, labels, label)
        return False
    if _is_dominated(search, resources, labels, label):
        return False
    _queue(resources, labels, label)
    return True


# The end of a path


@inlined
def _ends_here(
    search: PassSearch,
    resources: Resources | None,
    labels: LabelStore,
    half: LabelStore,
    there: Ints,
) -> bool:
    """A path ends at the depot, or past the halfway point. Notes if it exceeds the threshold."""
    is_home = there[NODE] == len(search.gains)
    if resources is not None:
        is_past = is_home or there[resources.critical] > resources.halfway
        if resources.is_second_half and is_past:
            labels.counts[HAS_EXCEEDED] |= _has_join_above(search, resources, half, there)
            return True
    if is_home and there[VALUE] > search.threshold and _may_come_home(resources, there):
        labels.counts[HAS_EXCEEDED] = 1
        if labels.is_enumeration:
            for column in range(CLOCK, len(there)):  # only its value counts from now on
                there[column] = 0
            _add_path(search, labels, there)
    return is_home


@inlined
def _may_come_home(resources: Resources | None, there: Ints) -> bool:
    if resources is None:
        return True
    _count_waits(resources, there)
    fits = False
    for row in range(len(resources.homes)):
        fits |= _fit_together(resources, there, resources.homes[row])
    return fits


@inner
def _has_join_above(
    search: PassSearch, resources: Resources, half: LabelStore, there: Ints
) -> bool:
    """Whether a path that has arrived fits a label of the first half that is worth enough."""
    _count_waits(resources, there)
    node, least, critical = there[NODE], search.threshold - there[VALUE], resources.critical
    farthest = resources.caps[critical] - there[critical]
    room = resources.caps[resources.shelved] - there[resources.shelved]
    for number in range(room // resources.shelf_width + 1):
        shelf, at, end = half.shelves[node, number], 0, half.sizes[node, number]
        search.work[0] -= 5
        if not end or shelf[end - 1, _BEST_SO_FAR] <= least:
            continue
        while at < end:  # find the first that has too much of the critical amount
            probe = (at + end) // 2
            is_near = half.made[shelf[probe, _LABEL], critical] <= farthest
            at, end = (probe + 1, end) if is_near else (at, probe)
        search.work[0] -= 30
        while at and shelf[at - 1, _BEST_SO_FAR] > least:
            at -= 1
            search.work[0] -= 2
            if (
                shelf[at, VALUE] > least
                and not shelf[at, MEMORY] & there[MEMORY]
                and shelf[at, VALUE] - _dual_of(search, shelf[at, ODD] & there[ODD]) > least
                and _fit_together(resources, there, half.made[shelf[at, _LABEL]])
            ):
                return True
    return False


@inlined
def _fit_together(resources: Resources, one: Ints, other: Ints) -> bool:
    fits = True
    for column in range(CLOCK, len(one)):
        fits &= one[column] + other[column] <= resources.caps[column]
    return fits


# Completion bounds


@inlined
def _is_hopeless(bounds: CompletionBounds, node: int, left: int, amount: int, worth: int) -> bool:
    """With so many breaks `left`. If it is with none, then it is with any."""
    bucket = _bucket(amount - bounds.origin[node], bounds.width[node])
    return worth <= bounds.needed[left * len(bounds.origin) + node, bucket]


@inlined
def _leave_bounds(search: PassSearch, resources: Resources | None, label: Ints) -> None:
    """A label also stands for those that were dropped for taking a break before its visit."""
    bounds, node, room, left = search.bounds, label[NODE], -label[CLOCK], 0
    if resources is not None:
        room = resources.caps[resources.critical] - label[resources.critical]
        left = label[BREAKS_LEFT]
    while left >= 0:
        row = left * len(bounds.origin) + node
        bucket = _bucket(room - bounds.opposite_origin[node], bounds.width[node])
        worth = label[VALUE] - _penalty(resources, label)
        bounds.best[row, bucket] = max(bounds.best[row, bucket], worth)
        if resources is not None:
            is_delayed = left > 0 and resources.critical == CLOCK
            room -= search.roads.breaks[-left, _DURATION] if is_delayed else 0
        left -= 1


@inlined
def _bucket(amount: int, width: int) -> int:
    return min(max(amount, 0) // width, BUCKETS - 1)


@inlined
def _penalty(resources: Resources | None, label: Ints) -> int:
    """What completion bounds charge for the use of the caps that are heeded."""
    total = 0
    if resources is not None:
        for column in range(LOADS, len(label)):
            if resources.penalty[column]:
                total += resources.penalty[column] * (label[column] // resources.grain[column])
    return total


@inlined
def _raise_bounds(search: PassSearch, there: Ints) -> None:
    """Where only the clock counts, a queued label that remembers nothing dominates all that
    arrive later with no more value. The bounds then drop those before they are made."""
    bounds, stop = search.bounds, there[NODE]
    worth, since = there[VALUE] - _dual_of(search, there[ODD]), there[CLOCK] - bounds.origin[stop]
    bucket = _bucket(since, bounds.width[stop]) + (since > 0)
    while bucket < BUCKETS and bounds.needed[stop, bucket] < worth:
        bounds.needed[stop, bucket] = worth
        bucket += 1


# Dominance


@inlined
def _is_dominated(
    search: PassSearch, resources: Resources | None, labels: LabelStore, label: Ints
) -> bool:
    """Whether a settled label has no greater amount, remembers no more, and is worth as much even
    after paying each cut that only it has begun."""
    node, value, memory, odd = label[NODE], label[VALUE], label[MEMORY], label[ODD]
    for number in range(_shelf_of(resources, label), -1, -1):
        shelf, size = labels.shelves[node, number], labels.sizes[node, number]
        at, is_found = size, False
        while at and shelf[at - 1, _BEST_SO_FAR] >= value and not is_found:
            at -= 1
            if (shelf[at, VALUE] >= value) & (shelf[at, MEMORY] & ~memory == 0):
                is_found = shelf[at, VALUE] - _dual_of(search, shelf[at, ODD] & ~odd) >= value
                is_found = is_found and _uses_no_more(resources, labels, shelf[at, _LABEL], label)
        search.work[0] -= 1 + size - at
        if is_found:
            return True
    return False


@inlined
def _settle(
    search: PassSearch, resources: Resources | None, labels: LabelStore, index: int
) -> None:
    """Put a label on its shelf, in place of those that it outdoes for all labels to come."""
    label = labels.made[index]
    node, value, memory, odd = label[NODE], label[VALUE], label[MEMORY], label[ODD]
    number, keeps_all = _shelf_of(resources, label), False
    if resources is not None:
        keeps_all = resources.is_first_half
    _leave_bounds(search, resources, label)

    shelf, size = labels.shelves[node, number], labels.sizes[node, number]
    kept = size if keeps_all else 0
    search.work[0] -= size - kept
    for at in range(kept, size):
        own = shelf[at]
        if not (
            (own[VALUE] <= value) & (memory & ~own[MEMORY] == 0)
            and own[VALUE] <= value - _dual_of(search, odd & ~own[ODD])
            and _uses_no_more(resources, labels, index, labels.made[own[_LABEL]])
        ):
            _shelve(shelf, kept, own, own[_LABEL])
            kept += 1
    _shelve(shelf, kept, label, index)
    labels.sizes[node, number] = kept + 1
    labels.counts[IS_FULL] |= kept + 1 == len(shelf)


@inlined
def _shelve(shelf: Ints, at: int, label: Ints, index: int) -> None:
    shelf[at, _BEST_SO_FAR] = max(label[VALUE], shelf[at - 1, _BEST_SO_FAR]) if at else label[VALUE]
    shelf[at, VALUE], shelf[at, MEMORY], shelf[at, ODD] = label[VALUE], label[MEMORY], label[ODD]
    shelf[at, _LABEL] = index


@inlined
def _uses_no_more(resources: Resources | None, labels: LabelStore, index: int, label: Ints) -> bool:
    """The critical amount is left out: a settled label has no more than any that is to come."""
    is_within = True
    if resources is not None:
        for column in range(CLOCK, len(label)):
            is_within &= labels.made[index, column] <= label[column] or column == resources.critical
    return is_within


@inlined
def _shelf_of(resources: Resources | None, label: Ints) -> int:
    return 0 if resources is None else label[resources.shelved] // resources.shelf_width


@inlined
def _dual_of(search: PassSearch, cuts: int) -> int:
    total, byte = 0, 0
    while cuts:
        total, cuts, byte = total + search.cut_duals[byte, cuts & 255], cuts >> 8, byte + 1
    return total


# The paths of an enumeration


@inner
def _add_path(search: PassSearch, labels: LabelStore, label: Ints) -> None:
    """Only a path with the same stops and last node can dominate it, or give way to it. Such a
    path is as long, and so has not been extended yet."""
    index, node, stops = labels.counts[MADE], label[NODE], labels.stops
    search.work[0] -= _STEPS_PER_LABEL + stops.shape[1]
    if index == len(labels.made):
        labels.counts[IS_FULL] = 1
        return
    for byte in range(stops.shape[1]):
        stops[index, byte] = stops[labels.counts[_CURRENT], byte]
    if node < len(search.gains):
        stops[index, node >> 3] |= 1 << (node & 7)
    slot = (label[_HASH] + 7919 * node) % len(labels.table)
    while labels.table[slot]:
        other = labels.made[labels.table[slot]]
        search.work[0] -= 1
        is_twin = other[_HASH] == label[_HASH] and other[NODE] == node
        for byte in range(stops.shape[1] if is_twin else 0):
            is_twin &= stops[labels.table[slot], byte] == stops[index, byte]
        if is_twin and _is_as_good(other, label):
            return
        if is_twin and _is_as_good(label, other):
            _copy(label, other)
            return
        slot = (slot + 1) % len(labels.table)
    _copy(label, labels.made[index])
    labels.table[slot], labels.counts[MADE] = index, index + 1


@inlined
def _is_as_good(one: Ints, other: Ints) -> bool:
    is_as_good = one[VALUE] >= other[VALUE]
    for column in range(CLOCK, len(one)):
        is_as_good &= one[column] <= other[column]
    return is_as_good


# The queue


@inlined
def _critical(resources: Resources | None, label: Ints) -> int:
    return label[CLOCK] if resources is None else label[resources.critical]


@inner
def _queue(resources: Resources | None, labels: LabelStore, label: Ints) -> None:
    index, hole, heap = labels.counts[MADE], labels.counts[_QUEUED], labels.heap
    if index == len(labels.made):
        labels.counts[IS_FULL] = 1
        return
    _copy(label, labels.made[index])
    amount = _critical(resources, label)
    while hole and heap[(hole - 1) // 2, 0] > amount:
        hole = _fill(heap, hole, (hole - 1) // 2)
    heap[hole, 0], heap[hole, 1] = amount, index
    labels.counts[MADE] += 1
    labels.counts[_QUEUED] += 1


@inlined
def _next_in_queue(labels: LabelStore) -> int:
    labels.counts[_QUEUED] -= 1
    heap, last, hole = labels.heap, labels.counts[_QUEUED], 0
    first = heap[0, 1]
    while 2 * hole + 1 < last:
        child = 2 * hole + 1 + (heap[2 * hole + 2, 0] < heap[2 * hole + 1, 0])
        if heap[child, 0] >= heap[last, 0]:
            break
        hole = _fill(heap, hole, child)
    _fill(heap, hole, last)
    return first


@inlined
def _fill(heap: Ints, hole: int, row: int) -> int:
    heap[hole, 0], heap[hole, 1] = heap[row, 0], heap[row, 1]
    return row


@inlined
def _copy(source: Ints, target: Ints) -> None:
    for at in range(len(source)):
        target[at] = source[at]
