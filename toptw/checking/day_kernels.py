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
CLOCK, BUSY, EARLY, LOADS = range(4)
_ODD, VALUE, _MASK, NODE = -4, -3, -2, -1  # _ODD: the trios of which it has visited one
_NO_ROOM = -WORST
MADE, _QUEUED = range(2)
_OPENS, _CLOSES, _DURATION = range(3)


@bundle
class Bar(NamedTuple):
    """The most that the other half of a route adds, after paying a rate for the shelved amount."""

    most: Ints  # [node, bucket of the axis]
    origin: int  # where the first bucket begins
    width: int  # of a bucket
    rate: int
    grain: int  # the share of the amount that the rate is for


@bundle
class Half(NamedTuple):
    """One direction of the search. The depot is the last node, and its window is the shift."""

    legs: Ints  # [node, node]
    charges: Ints  # [node, node]
    gains: Ints  # [stop]
    ceiling: int  # with this much, a walk can pay for every trio and still match any route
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
    members: Ints  # [holder, position of a bit]
    trios_at: Ints  # [stop], as bits
    trios_along: Ints  # [node, node], those that have this arc
    trio_prices: Ints  # [byte, its value], the sum over the trios whose bits those are
    axis: int  # the amount by which a route is halved
    middle: int
    shelved: int  # an amount that is never negative; labels are kept on shelves by it
    shelf_width: int
    joins: bool  # otherwise its labels end at the middle
    bar: Bar
    threshold: int
    halt: Halt
    work: Ints


@bundle
class Labels(NamedTuple):
    made: Ints  # [label, column]
    heap: Ints
    settled: Ints  # [node, shelf, label], in rising order of the axis
    tops: Ints  # [node, shelf, label], the greatest value on the shelf so far
    sizes: Ints  # [node, shelf]
    counts: Ints
    scratch: Ints


@kernel
def extend_all(half: Half, starts: Ints, labels: Labels, ends: Labels) -> int:
    """Settle all labels up to the middle, and perhaps join those beyond it with the `ends`."""
    for row in range(len(starts)):
        _queue(half, labels, starts[row])
    while labels.counts[_QUEUED]:
        index = _next(half, labels)
        label = labels.made[index]
        here, shelf = label[NODE], label[half.shelved] // half.shelf_width
        if _is_needless(half, labels, label):
            continue
        size, tops = labels.sizes[here, shelf], labels.tops[here, shelf]
        if size == len(tops) or half.halt[0] or half.work[0] < 0:
            return NEEDS_ROOM
        tops[size] = max(label[VALUE], tops[size - 1] if size else -2 * WORST)
        labels.settled[here, shelf, size], labels.sizes[here, shelf] = index, size + 1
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
    here, is_home = label[NODE], node == len(half.gains)
    rested, there, leg = labels.scratch[0], labels.scratch[1], half.legs[here, node]
    if label[CLOCK] + leg > half.windows[half.first_window[node + 1] - 1, _CLOSES]:
        return KEPT
    half.work[0] -= 60
    _copy(label, rested)
    rested[NODE], rested[_MASK] = node, label[_MASK] & -BREAK_BIT | half.bits[node, here]
    held, position = label[_MASK] & BREAK_BIT - 1, 0
    while held >> position:
        rested[_MASK] |= half.bits[node, half.members[here, position]] * (held >> position & 1)
        position += 1
    rested[VALUE] = max(label[VALUE] - half.charges[here, node], -WORST)
    rested[_ODD] &= half.trios_along[here, node]
    for load in range(len(half.per_leg)):
        rested[LOADS + load] += leg * half.per_leg[load]
    driven, done = label[CLOCK] + leg, WORST
    postponed = WORST  # when the last break would be over if it came right after the visit
    for number in range(len(half.breaks) + 1):
        if number < len(half.breaks) and not rested[_MASK] & half.break_bits[number]:
            continue
        _copy(rested, there)
        there[CLOCK], there[BUSY] = max(rested[CLOCK], driven), rested[BUSY] + leg * half.is_timed
        if _is_hopeless(half, there):  # as it is after any further break
            break
        due = half.breaks[number, _CLOSES] if number < len(half.breaks) else WORST
        if half.joins and (is_home or there[half.axis] > half.middle):
            if _ends_above(half, ends, there):
                return EXCEEDED
        elif not is_home:
            done = _serve(half, labels, there, due, postponed)
            if done == _NO_ROOM:
                return NEEDS_ROOM
        if number == len(half.breaks) or rested[CLOCK] > due:
            break
        _spend(half, rested, half.breaks[number, _OPENS], due, half.breaks[number, _DURATION])
        rested[_MASK] ^= half.break_bits[number]
        driven += half.breaks[number, _DURATION]
        postponed, done = (
            max(done, half.breaks[number, _OPENS]) + half.breaks[number, _DURATION],
            WORST,
        )
    return KEPT


@inlined
def _is_hopeless(half: Half, there: Ints) -> bool:
    bar = half.bar
    bucket = (half.caps[half.axis] - there[half.axis] - bar.origin) // bar.width
    rest = bar.most[there[NODE], min(max(bucket, 0), bar.most.shape[1] - 1)]
    refund = bar.rate * (max(half.caps[half.shelved] - there[half.shelved], 0) // bar.grain)
    return there[VALUE] + rest + refund <= half.threshold


@inlined
def _spend(half: Half, label: Ints, opens: int, closes: int, duration: int) -> None:
    """On a visit or a break that begins within a window."""
    if half.is_timed:
        label[EARLY] = max(label[EARLY], label[BUSY] - closes)
        label[BUSY] += duration
    label[CLOCK] = max(label[CLOCK], opens) + duration


@inlined
def _serve(half: Half, labels: Labels, there: Ints, due: int, postponed: int) -> int:
    """In each window that may be of use, ending by `due`. Returns when the visit is over if that
    is all there is to know about it, and else WORST."""
    stop, new = there[NODE], labels.scratch[2]
    for window in range(half.first_window[stop], half.first_window[stop + 1]):
        half.work[0] -= 10
        if there[CLOCK] > half.windows[window, _CLOSES]:
            continue
        _copy(there, new)
        opens, closes = half.windows[window, _OPENS], half.windows[window, _CLOSES]
        _spend(half, new, opens, closes, half.service[stop])
        new[BUSY] = max(new[BUSY], new[CLOCK] + new[EARLY]) * half.is_timed  # waits count
        gain = half.gains[stop] - _price(half, new[_ODD] & half.trios_at[stop])
        new[VALUE] = min(new[VALUE] + gain, half.ceiling)
        new[_ODD] ^= half.trios_at[stop]
        fits = new[CLOCK] <= due and new[BUSY] <= half.caps[BUSY]
        fits &= half.is_timed or new[CLOCK] < postponed
        fits &= half.joins or new[half.axis] < half.middle
        for load in range(len(half.per_leg)):
            new[LOADS + load] += half.uses[stop, load]
            fits &= new[LOADS + load] <= half.caps[LOADS + load]
        if fits and not _is_needless(half, labels, new):
            if labels.counts[MADE] == len(labels.made):
                return _NO_ROOM
            _queue(half, labels, new)
        if not half.is_timed:  # then a later window is of no use
            return new[CLOCK] if fits else WORST
    return WORST


@inlined
def _ends_above(half: Half, ends: Labels, there: Ints) -> bool:
    """Whether a walk that has arrived fits a label of the other half that is worth enough."""
    there[BUSY] = max(there[BUSY], there[CLOCK] + there[EARLY]) * half.is_timed
    node, least = there[NODE], half.threshold - there[VALUE]
    room = half.caps[half.shelved] - there[half.shelved]
    for shelf in range(room // half.shelf_width + 1):
        settled, at, end = ends.settled[node, shelf], 0, ends.sizes[node, shelf]
        half.work[0] -= 5
        if not end or ends.tops[node, shelf, end - 1] <= least:
            continue
        while at < end:  # find the first that is too far along the axis
            probe = (at + end) // 2
            is_near = (
                ends.made[settled[probe], half.axis] + there[half.axis] <= half.caps[half.axis]
            )
            at, end = (probe + 1, end) if is_near else (at, probe)
        half.work[0] -= 30
        while at and ends.tops[node, shelf, at - 1] > least:
            at -= 1
            other = ends.made[settled[at]]
            half.work[0] -= 4
            if other[VALUE] > least and not other[_MASK] & there[_MASK]:
                fits = other[VALUE] - _price(half, other[_ODD] & there[_ODD]) > least
                for amount in range(len(half.caps)):
                    fits &= other[amount] + there[amount] <= half.caps[amount]
                if fits:
                    return True
    return False


@inner
def _is_needless(half: Half, labels: Labels, label: Ints) -> bool:
    """Whether a settled one has no greater amount and no more in its mask, and is worth as much
    even if it has to pay for each trio that only it has begun."""
    node, value = label[NODE], label[VALUE]
    for shelf in range(label[half.shelved] // half.shelf_width, -1, -1):
        at = labels.sizes[node, shelf]
        half.work[0] -= 3
        while at and labels.tops[node, shelf, at - 1] >= value:
            at -= 1
            other = labels.made[labels.settled[node, shelf, at]]
            half.work[0] -= 4
            if (other[VALUE] >= value) & (other[_MASK] & ~label[_MASK] == 0):
                is_as_good = other[VALUE] - _price(half, other[_ODD] & ~label[_ODD]) >= value
                for amount in range(len(half.caps)):
                    is_as_good &= other[amount] <= label[amount]
                if is_as_good:
                    return True
    return False


@inlined
def _price(half: Half, trios: int) -> int:
    price = 0
    for byte in range(8 if trios else 0):
        price += half.trio_prices[byte, trios >> 8 * byte & 255]
    return price


@inner
def _queue(half: Half, labels: Labels, label: Ints) -> None:
    new, hole, heap = labels.counts[MADE], labels.counts[_QUEUED], labels.heap
    _copy(label, labels.made[new])
    while hole and labels.made[heap[(hole - 1) // 2], half.axis] > label[half.axis]:
        heap[hole], hole = heap[(hole - 1) // 2], (hole - 1) // 2
    heap[hole] = new
    labels.counts[MADE] += 1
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
