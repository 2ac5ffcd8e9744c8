"""The verifier's inner loops for a working day.

A label is a row of numbers for a walk from the depot, after the service at its last stop. Less is
better in each of its amounts, and two labels fit together if no sum of theirs exceeds its cap.
"""

from typing import NamedTuple

from toptw.budget import Halt
from toptw.jit import bundle, inlined, inner, kernel
from toptw.model.arrays import Ints
from toptw.plans.day_nodes import MAX_DAY_REMEMBERED
from toptw.ticks import NO_ROAD

WORST = 2**60
BREAK_BIT = 2**MAX_DAY_REMEMBERED  # from here on, a mask holds the breaks still to take
NEEDS_ROOM, KEPT, EXCEEDED = range(3)
# Setting out at a time t <= -EARLY, the walk is done at max(t + BUSY, CLOCK).
CLOCK, BUSY, EARLY, _LOADS = range(4)
_VALUE, _MASK, _NODE = -3, -2, -1
_MADE, _QUEUED = range(2)
_OPENS, _CLOSES, _DURATION = range(3)


@bundle
class Half(NamedTuple):
    """One direction of the search. The depot is the last node, and its window is the shift."""

    legs: Ints  # [node, node]
    charges: Ints  # [node, node]
    gains: Ints  # [stop]
    ceiling: int  # no route is worth more, so no walk needs to be
    service: Ints  # [node]
    first_window: Ints  # [node]
    windows: Ints
    breaks: Ints
    break_bits: Ints
    is_timed: bool  # whether BUSY and EARLY are kept
    uses: Ints  # [stop, load]
    per_leg: Ints  # [load], 1 if it counts travel
    caps: Ints  # [amount]
    bits: Ints  # [holder, stop]
    axis: int  # the amount by which a route is halved
    middle: int
    is_forward: bool
    threshold: int
    halt: Halt
    work: Ints


@bundle
class Labels(NamedTuple):
    made: Ints  # [label, column]
    heap: Ints
    settled: Ints  # [node, label, column], in rising order of the axis
    sizes: Ints  # [node]
    counts: Ints
    scratch: Ints


@kernel
def extend_all(half: Half, starts: Ints, labels: Labels, ends: Labels) -> int:
    """Settle all labels up to the middle. Forwards, join those beyond it with the `ends`."""
    for row in range(len(starts)):
        _queue(half, labels, starts[row])
    while labels.counts[_QUEUED]:
        label = labels.made[_next(half, labels)]
        here = label[_NODE]
        if _is_needless(half, labels, label):
            continue
        if labels.sizes[here] == labels.settled.shape[1] or half.halt[0] or half.work[0] < 0:
            return NEEDS_ROOM
        _copy(label, labels.settled[here, labels.sizes[here]])
        labels.sizes[here] += 1
        half.work[0] -= 100 + len(half.legs)
        for node in range(len(half.legs)):
            if half.legs[here, node] < NO_ROAD and not label[_MASK] & half.bits[here, node]:
                status = _drive(half, labels, ends, label, node)
                if status != KEPT:
                    return status
    return KEPT


@inner
def _drive(half: Half, labels: Labels, ends: Labels, label: Ints, node: int) -> int:
    """With each number of further breaks. The drive fills the time around them."""
    here, is_home = label[_NODE], node == len(half.gains)
    rested, there, leg = labels.scratch[0], labels.scratch[1], half.legs[here, node]
    if label[CLOCK] + leg > half.windows[half.first_window[node + 1] - 1, _CLOSES]:
        return KEPT
    half.work[0] -= 40 + len(half.gains)
    _copy(label, rested)
    rested[_NODE], rested[_MASK] = node, label[_MASK] & -BREAK_BIT | half.bits[node, here]
    for stop in range(len(half.gains)):
        rested[_MASK] |= half.bits[node, stop] if label[_MASK] & half.bits[here, stop] else 0
    rested[_VALUE] = max(label[_VALUE] - half.charges[here, node], -WORST)
    for load in range(len(half.per_leg)):
        rested[_LOADS + load] += leg * half.per_leg[load]
    driven = label[CLOCK] + leg
    for number in range(len(half.breaks) + 1):
        if number < len(half.breaks) and not rested[_MASK] & half.break_bits[number]:
            continue
        _copy(rested, there)
        there[CLOCK], there[BUSY] = max(rested[CLOCK], driven), rested[BUSY] + leg * half.is_timed
        due = half.breaks[number, _CLOSES] if number < len(half.breaks) else WORST
        if half.is_forward and (is_home or there[half.axis] > half.middle):
            if _ends_above(half, ends, there):
                return EXCEEDED
        elif not (is_home or _serve(half, labels, there, due)):
            return NEEDS_ROOM
        if number == len(half.breaks) or rested[CLOCK] > due:
            break
        _spend(half, rested, half.breaks[number, _OPENS], due, half.breaks[number, _DURATION])
        rested[_MASK] ^= half.break_bits[number]
        driven += half.breaks[number, _DURATION]
    return KEPT


@inlined
def _spend(half: Half, label: Ints, opens: int, closes: int, duration: int) -> None:
    """On a visit or a break that begins within a window."""
    if half.is_timed:
        label[EARLY] = max(label[EARLY], label[BUSY] - closes)
        label[BUSY] += duration
    label[CLOCK] = max(label[CLOCK], opens) + duration


@inlined
def _serve(half: Half, labels: Labels, there: Ints, due: int) -> bool:
    """In each window that may be of use, ending by `due`. False if there is no room."""
    stop, new = there[_NODE], labels.scratch[2]
    for window in range(half.first_window[stop], half.first_window[stop + 1]):
        half.work[0] -= 10
        if there[CLOCK] > half.windows[window, _CLOSES]:
            continue
        _copy(there, new)
        opens, closes = half.windows[window, _OPENS], half.windows[window, _CLOSES]
        _spend(half, new, opens, closes, half.service[stop])
        new[BUSY] = max(new[BUSY], new[CLOCK] + new[EARLY]) * half.is_timed  # waits count
        new[_VALUE] = min(new[_VALUE] + half.gains[stop], half.ceiling)
        fits = new[CLOCK] <= due and new[BUSY] <= half.caps[BUSY]
        fits &= half.is_forward or new[half.axis] < half.middle
        for load in range(len(half.per_leg)):
            new[_LOADS + load] += half.uses[stop, load]
            fits &= new[_LOADS + load] <= half.caps[_LOADS + load]
        if fits and not _is_needless(half, labels, new):
            if labels.counts[_MADE] == len(labels.made):
                return False
            _queue(half, labels, new)
        if not half.is_timed:  # then a later window is of no use
            break
    return True


@inlined
def _ends_above(half: Half, ends: Labels, there: Ints) -> bool:
    """Whether a walk that has arrived fits a label of the other half that is worth enough."""
    there[BUSY] = max(there[BUSY], there[CLOCK] + there[EARLY]) * half.is_timed
    others, least = ends.settled[there[_NODE]], half.threshold - there[_VALUE]
    for at in range(ends.sizes[there[_NODE]]):
        half.work[0] -= 2
        if others[at, half.axis] + there[half.axis] > half.caps[half.axis]:
            break
        if others[at, _VALUE] > least and not others[at, _MASK] & there[_MASK]:
            fits = True
            for amount in range(len(half.caps)):
                fits &= others[at, amount] + there[amount] <= half.caps[amount]
            if fits:
                return True
    return False


@inner
def _is_needless(half: Half, labels: Labels, label: Ints) -> bool:
    """Whether a settled one is worth as much, with no greater amount and no more in its mask."""
    others, value, mask = labels.settled[label[_NODE]], label[_VALUE], label[_MASK]
    for at in range(labels.sizes[label[_NODE]] - 1, -1, -1):
        half.work[0] -= 2
        if (others[at, _VALUE] >= value) & (others[at, _MASK] & ~mask == 0):
            is_as_good = True
            for amount in range(len(half.caps)):
                is_as_good &= others[at, amount] <= label[amount]
            if is_as_good:
                return True
    return False


@inner
def _queue(half: Half, labels: Labels, label: Ints) -> None:
    new, hole, heap = labels.counts[_MADE], labels.counts[_QUEUED], labels.heap
    _copy(label, labels.made[new])
    while hole and labels.made[heap[(hole - 1) // 2], half.axis] > label[half.axis]:
        heap[hole], hole = heap[(hole - 1) // 2], (hole - 1) // 2
    heap[hole] = new
    labels.counts[_MADE] += 1
    labels.counts[_QUEUED] += 1
    half.work[0] -= 100


@inlined
def _next(half: Half, labels: Labels) -> int:
    """Take the label that is least along the axis out of the queue."""
    labels.counts[_QUEUED] -= 1
    heap, size, hole, keys = labels.heap, labels.counts[_QUEUED], 0, labels.made[:, half.axis]
    first = heap[0]
    while 2 * hole + 1 < size:
        child = 2 * hole + 1 + (keys[heap[2 * hole + 2]] < keys[heap[2 * hole + 1]])
        if keys[heap[child]] >= keys[heap[size]]:
            break
        heap[hole], hole = heap[child], child
    heap[hole] = heap[size]
    return first


@inlined
def _copy(label: Ints, target: Ints) -> None:
    for column in range(len(label)):
        target[column] = label[column]
