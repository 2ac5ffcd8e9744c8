"""What a label carries for the rules of a working day, and the kernels that extend it.

A label's amounts are a row of numbers, for the moment when its last visit is over. Less is better
in each but the refund. Setting out at a time t <= -EARLY, it is done at max(t + BUSY, CLOCK).

A label's value has been charged the penalties of the caps, as the completion bounds have been.
At the end of the route, the refund turns that value into the route's net.

The digest packs the leading bits of the amounts into one word, with a guard bit above each. One
subtraction then tells if a label may have no more of any, so the scan of a front is vectorised.
"""

from typing import NamedTuple

from toptw.jit import bundle, inlined, inner
from toptw.model.arrays import Ints
from toptw.model.rules.clock import after_break, arrival
from toptw.model.rules.resources import extended
from toptw.ticks import NO_ROAD

UNREACHED = -(2**60)
REFUND, DIGEST, CLOCK, BREAKS, BUSY, EARLY, FIRST_CAP = range(7)
"""The columns of the amounts. BREAKS counts those that are yet to be taken."""
OPENS, CLOSES, LASTS = range(3)


@bundle
class DirectedDay(NamedTuple):
    """Of a vehicle type in one direction. Mirrored, a visit or a break begins where it ends."""

    legs: Ints  # [node, node], with the depot last
    leg_costs: Ints
    first_window: Ints  # [node]
    windows: Ints  # [window, OPENS to LASTS]; the last is the shift
    breaks: Ints  # [break, OPENS to LASTS], and a last one that is never due
    lag: Ints  # [stop], from its time in the network to the end of its visit


@bundle
class PassResources(NamedTuple):
    """What one pass heeds."""

    day: DirectedDay
    longest: int  # the cap on a route's duration, or -1 if BUSY and EARLY are not counted
    uses: Ints  # [node, cap]
    per_travel: Ints  # [cap]
    limits: Ints  # [cap]
    leg_losses: Ints  # [node, node], costs and penalties
    visit_penalties: Ints  # [node]
    refunds_penalties: bool  # or else they stand in for the caps, and the refund is their credit
    is_clock_critical: bool
    digested: Ints  # rows of a column, its least value, the bits dropped, and its place in a digest
    guards: int  # those bits of a digest
    compared: Ints  # the columns that dominance heeds in full; a heuristic trusts the digest
    departures: Ints  # the amounts at the depot, for each number of breaks that lie before it
    extensions: Ints  # scratch: the amounts after one more visit


@inlined
def most_extensions(resources: PassResources | None) -> int:
    if resources is None:
        return 1
    return len(resources.extensions)


@inlined
def leg_loss(resources: PassResources | None, tail: int, head: int) -> int:
    if resources is None:
        return 0
    return resources.leg_losses[tail, head]


@inlined
def breaks_left(resources: PassResources | None, amounts: Ints, label: int) -> int:
    if resources is None:
        return 0
    return amounts[label, BREAKS]


@inlined
def delay_by_break(resources: PassResources | None, left: int) -> int:
    """The least that the next of so many breaks adds to the time in the network."""
    if resources is None:
        return 0
    return resources.day.breaks[-1 - left, LASTS] * resources.is_clock_critical


@inlined
def refund_of(resources: PassResources | None, amounts: Ints, label: int) -> int:
    """As dominance counts it. In a heuristic, the penalties make up for what the digest blurs."""
    if resources is None:
        return 0
    return amounts[label, REFUND] if len(resources.compared) else 0


@inlined
def digest_of(resources: PassResources | None, amounts: Ints, label: int) -> int:
    if resources is None:
        return 0
    return amounts[label, DIGEST]


@inlined
def may_have_no_more(resources: PassResources | None, digest: int, other: int) -> bool:
    if resources is None:
        return True
    return (other | resources.guards) - digest & resources.guards == resources.guards


@inlined
def has_no_more(resources: PassResources | None, amounts: Ints, label: int, other: int) -> bool:
    """A label with fewer breaks left can stand idle where the other takes one."""
    fits = True
    if resources is not None:
        for at in range(len(resources.compared)):
            column = resources.compared[at]
            fits &= amounts[label, column] <= amounts[other, column]
    return fits


@inlined
def has_best_amounts(resources: PassResources | None, amounts: Ints, label: int) -> bool:
    """Whether no label can have less."""
    if resources is None:
        return True
    return len(resources.compared) <= 1 and amounts[label, DIGEST] == 0


@inlined
def copy_amounts(resources: PassResources | None, source: Ints, target: Ints) -> None:
    if resources is not None:
        for column in range(len(source)):
            target[column] = source[column]


@inlined
def take_extension(
    resources: PassResources | None, way: int, stop: int, soonest: int, amounts: Ints, label: int
) -> int:
    """Give a label the amounts of one extension. Returns its time in the network."""
    if resources is None:
        return soonest
    copy_amounts(resources, resources.extensions[way], amounts[label])
    if resources.is_clock_critical:
        return amounts[label, CLOCK] - resources.day.lag[stop]
    return soonest


@inlined
def net_at_home(
    resources: PassResources | None, amounts: Ints, label: int, stop: int, value: int
) -> int:
    """Of the route that ends after this label, or UNREACHED if a rule forbids that."""
    if resources is None:
        return value
    depot = len(resources.uses) - 1
    if not extend_amounts(resources, amounts, label, stop, depot):
        return UNREACHED
    return value - resources.leg_losses[stop, depot] + resources.extensions[0, REFUND]


@inlined
def extend_amounts(
    resources: PassResources | None, amounts: Ints, label: int, tail: int, head: int
) -> int:
    """Write each way of going on to `head` into `extensions`, and count them."""
    if resources is None:
        return 1
    before, ways = amounts[label : label + 1] if label else resources.departures, 0
    for row in range(len(before)):
        ways = _drive(resources, before[row], tail, head, ways)
    return ways


@inner
def _drive(resources: PassResources, before: Ints, tail: int, head: int, ways: int) -> int:
    """With each number of further breaks, and under a longest duration to each window."""
    day, is_timed = resources.day, resources.longest >= 0
    leg, first_way = day.legs[tail, head], ways
    for cap in range(len(resources.limits)):
        if _used(resources, before, cap, leg, head) > resources.limits[cap]:
            return ways
    clock, ready, rested, early = before[CLOCK], arrival(before[CLOCK], leg), 0, before[EARLY]
    postponed = NO_ROAD  # when the visit and then the last break taken would be over
    for left in range(before[BREAKS], -1, -1):
        pause, done = day.breaks[len(day.breaks) - 1 - left], NO_ROAD
        busy = max(before[BUSY] + rested + leg, ready + early)
        for at in range(day.first_window[head], day.first_window[head + 1]):
            window, after = day.windows[at], resources.extensions[ways]
            over = max(ready, window[OPENS]) + window[LASTS]
            if ready > window[CLOSES] or over > pause[CLOSES]:
                continue
            after[CLOCK], after[BREAKS] = over, left
            if not is_timed:  # then nothing is gained by a later window, or by an early break
                ways, done = ways + (over < postponed), over
                break
            after[EARLY] = max(early, busy - window[CLOSES])
            after[BUSY] = max(busy + window[LASTS], over + after[EARLY])
            ways += after[BUSY] <= resources.longest
        if clock > pause[CLOSES]:
            break
        postponed = after_break(done, done, pause[OPENS], pause[LASTS])[0]
        early = max(early, before[BUSY] + rested - pause[CLOSES])
        clock, ready = after_break(clock, ready, pause[OPENS], pause[LASTS])
        rested += pause[LASTS]
    penalty = resources.leg_losses[tail, head] - day.leg_costs[tail, head]
    refund = (penalty + resources.visit_penalties[head]) * resources.refunds_penalties
    for way in range(first_way, ways):
        after = resources.extensions[way]
        after[REFUND] = before[REFUND] + refund
        for cap in range(len(resources.limits)):
            after[FIRST_CAP + cap] = _used(resources, before, cap, leg, head)
        after[DIGEST] = 0
        for at in range(len(resources.digested)):
            row = resources.digested[at]
            after[DIGEST] |= (after[row[0]] - row[1]) >> row[2] << row[3]
    return ways


@inlined
def _used(resources: PassResources, before: Ints, cap: int, leg: int, head: int) -> int:
    amount = extended(before[FIRST_CAP + cap], resources.per_travel[cap], leg)
    return amount + resources.uses[head, cap]
