"""The kernel that lists the routes of an outline which net more than a threshold.

It searches depth first, with a stack of paths. A path is dropped if the outlook leaves it no hope,
or if an earlier one that is done has no greater amount, and either

- had the same stops left to choose from and to serve, and led to no route; or
- served the same stops. That lists each set of stops at its best net, but not each order.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.checking.full.outline import NOT_IN_TIME, Outline, Outlook, step_at, visit
from toptw.jit import bundle, inlined, inner, kernel
from toptw.model.arrays import Ints
from toptw.plans.certificate import MAX_REWARD

# The columns of a path. Sets of stops are bits. TIES are the stops that it still has to serve, and
# those served that an open one needs. SINCE is the count of routes when it was extended, or -1.
NODE, BREAKS, GRAINS, SERVED, OPEN, TIES, TOLLS, HOPE, PARENT, SINCE = range(10)
# Its amounts follow: these two, one for each cap, and the peak, collected and shipped of each load.
CLOCK, LOSS, CAPS = range(10, 13)
# The columns of a note on a path that is done. Its amounts follow.
_LINK, _WHERE, _FIRST, _SECOND, NOTED = range(5)
TOP, ROUTES, NOTES, LISTED, STEPS, COUNTS = range(6)


@bundle
class Listing(NamedTuple):
    gains: Ints  # [node]
    tolls: Ints  # [stop]: no less than 0, or than its gain less its worth
    needs: Ints  # [node]: the stops that a route with it has to serve
    closes: Ints  # [node]: the stops that cannot follow it
    deadlines: Ints  # [node, stop]: for leaving the node, if the stop is to follow at any point
    threshold: int
    wants_orders: bool
    stack: Ints
    counts: Ints
    latest: NDArray[np.int32]  # [hash]: the last note, or 0
    notes: Ints
    results: Ints  # [route]: its stops, and its net
    orders: NDArray[np.int8]  # [route]: its number of nodes, and then those from the last


@kernel
def list_routes(outline: Outline, outlook: Outlook, listing: Listing, steps: int) -> None:
    """Until the stack is empty, the results or the notes are full, or the steps are taken."""
    counts = listing.counts
    while counts[TOP] >= 0 and counts[STEPS] < steps:
        if counts[LISTED] == len(listing.results) or counts[NOTES] == len(listing.notes):
            break
        at = counts[TOP]
        path = listing.stack[at]
        counts[TOP] -= 1
        if path[SINCE] >= 0:
            _note(listing, path, counts[ROUTES] > path[SINCE])
        elif _is_beaten(listing, path, False):
            continue
        elif counts[ROUTES] and not listing.wants_orders and _is_beaten(listing, path, True):
            counts[ROUTES] += 1
        else:
            path[SINCE], counts[TOP] = counts[ROUTES], at
            if path[NODE] == len(listing.gains) - 1:
                _report(listing, at)
            else:
                _push_extensions(outline, outlook, listing, at)


@inlined
def _report(listing: Listing, at: int) -> None:
    counts, stack = listing.counts, listing.stack
    result, order = listing.results[counts[LISTED]], listing.orders[counts[LISTED]]
    result[0], result[1], size = stack[at, SERVED], -stack[at, LOSS], 0
    at = stack[at, PARENT]
    while at:
        size += 1
        order[size], at = stack[at, NODE], stack[at, PARENT]
    order[0] = size
    counts[LISTED] += 1
    counts[ROUTES] += 1


@inlined
def _push_extensions(outline: Outline, outlook: Outlook, listing: Listing, at: int) -> None:
    """The most hopeful ends up on top."""
    counts, stack, path = listing.counts, listing.stack, listing.stack[at]
    for has in range(path[BREAKS], len(outline.breaks) + 1):
        counts[STEPS] += 200 + 10 * len(listing.gains)
        for head in range(len(listing.gains)):
            if head < len(listing.tolls) and not path[OPEN] >> head & 1:
                continue
            new = stack[counts[TOP] + 1]
            new[NODE], new[BREAKS], new[PARENT], new[SINCE] = head, has, at, -1
            if _extends(outline, outlook, listing, path, new):
                below = counts[TOP]
                counts[TOP] += 1
                while below > at and stack[below, HOPE] > stack[below + 1, HOPE]:
                    one, other = stack[below], stack[below + 1]
                    for column in range(len(one)):
                        one[column], other[column] = other[column], one[column]
                    below -= 1


@inlined
def _extends(outline: Outline, outlook: Outlook, listing: Listing, path: Ints, new: Ints) -> bool:
    """Fill in the longer path. False if it breaks a rule, or cannot get above the threshold."""
    head, stops = new[NODE], len(listing.tolls)
    ends, loss = visit(outline, path[NODE], head, path[CLOCK], path[BREAKS], new[BREAKS])
    grains = 0 if head == outlook.emptying else path[GRAINS] + outlook.grains[head]
    if ends == NOT_IN_TIME or not 0 <= grains < outlook.most.shape[3]:
        return False
    new[CLOCK], new[GRAINS], new[LOSS] = ends, grains, path[LOSS] + loss - listing.gains[head]
    hope = outlook.most[step_at(outline, outlook, ends), head, new[BREAKS], grains] - new[LOSS]
    tolls = path[TOLLS] - (listing.tolls[head] if head < stops else 0)
    if hope + tolls <= listing.threshold or not _is_within_limits(outline, path, new):
        return False
    listing.counts[STEPS] += 5 * stops
    new[SERVED] = path[SERVED] | 1 << head if head < stops else path[SERVED]
    still_open, needed, tolls = path[OPEN] & ~listing.closes[head], 0, 0
    for stop in range(stops):
        lacks = listing.needs[stop] & ~new[SERVED] & ~still_open
        if lacks or ends > listing.deadlines[head, stop]:
            still_open &= ~(1 << stop)
        elif still_open >> stop & 1:
            needed |= listing.needs[stop]
            tolls += listing.tolls[stop]
    to_serve = (path[TIES] | listing.needs[head]) & ~new[SERVED]
    new[OPEN], new[TIES] = still_open, to_serve | needed & new[SERVED]
    new[TOLLS], new[HOPE] = tolls, hope + tolls
    if head == stops + 2:
        if outline.strain:
            new[HOPE] -= int(
                min(outline.strain * float(outline.worked + new[CAPS]) ** 2, MAX_REWARD)
            )
        for column in range(CLOCK, len(new)):
            new[column] = -new[HOPE] if column == LOSS else 0
    return new[HOPE] > listing.threshold and not to_serve & ~still_open


@inlined
def _is_within_limits(outline: Outline, path: Ints, new: Ints) -> bool:
    column, fits = CAPS, True
    for cap in range(len(outline.caps)):
        new[column] = path[column] + outline.takes[cap, path[NODE], new[NODE]]
        fits &= new[column] <= outline.caps[cap]
        column += 1
    is_reload = new[NODE] == len(outline.drives) - 3
    for load in range(len(outline.holds)):
        hold, goods = outline.holds[load], outline.goods[load, new[NODE]]
        is_emptied = is_reload and hold[1] > 0
        new[column + 1] = 0 if is_emptied else path[column + 1] + goods[1]
        new[column + 2] = path[column + 2] + goods[2]
        earlier = path[column] + goods[0] if outline.has_peak[load] and not is_emptied else 0
        new[column] = max(earlier, new[column + 1] + new[column + 2])
        fits &= new[column] <= hold[0]
        column += 3
    return fits


@inlined
def _heading(listing: Listing, path: Ints, by_stops: bool) -> tuple[int, int, int, int]:
    """The hash of a note, and its three keys."""
    where = path[NODE] + 128 * path[BREAKS]
    first, second = (path[SERVED], -1) if by_stops else (path[OPEN], path[TIES])
    mixed = (first % 2_097_143 * 31_337 + second % 1_048_573) * 65_599 + where * 40_503
    return mixed & (len(listing.latest) - 1), where, first, second


@inner
def _is_beaten(listing: Listing, path: Ints, by_stops: bool) -> bool:
    place, where, first, second = _heading(listing, path, by_stops)
    number, is_beaten = int(listing.latest[place]), False
    while number and not is_beaten:
        note = listing.notes[number]
        is_beaten = note[_FIRST] == first and note[_SECOND] == second and note[_WHERE] == where
        for amount in range(len(note) - NOTED if is_beaten else 0):
            is_beaten &= note[NOTED + amount] <= path[CLOCK + amount]
        number = note[_LINK]
        listing.counts[STEPS] += 30
    return is_beaten


@inlined
def _note(listing: Listing, path: Ints, by_stops: bool) -> None:
    place, where, first, second = _heading(listing, path, by_stops)
    note = listing.notes[listing.counts[NOTES]]
    note[_LINK], note[_WHERE], note[_FIRST], note[_SECOND] = (
        listing.latest[place],
        where,
        first,
        second,
    )
    for amount in range(len(note) - NOTED):
        note[NOTED + amount] = path[CLOCK + amount]
    listing.latest[place] = listing.counts[NOTES]
    listing.counts[NOTES] += 1
