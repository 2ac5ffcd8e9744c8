"""The most reduced profit that a route can still collect, from each state and each step of time.

The clock runs backwards. A stop is filled in blocks no longer than its shortest leg, so all that a
block reads is final. Blocks are worked in whole lanes: what spills over below is overwritten later.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.exact.grid.lanes import WIDTH, copy, greater, lift, prefetch
from toptw.exact.grid.states import BLOCKED, FRESH, LEAVING, States, near_legs
from toptw.exact.grid.timeline import Grain, GridTimeline, home_by, refund, steps_of
from toptw.exact.pricing.labelling import unsigned
from toptw.jit import bundle, inlined, kernel
from toptw.model.arrays import Indices, Ints

NO_WAY = -(2**30)
MOST_COLLECTED = 2**29
BATCH = 8  # far legs that are tried before asking whether longer ones could matter
LONGEST_BLOCK = 128
_AHEAD = 6  # rows, which lie too far apart for the processor to foresee
OFFER = np.dtype(
    [(name, "i8") for name in ("most", "near", "source", "apart", "margin", "gain", "last")]
)
"""A near leg that may be the best way on from a block. Its entry for a state and a step is
`value[source + state * apart + max(step, margin)]`, up to the step `last`."""
ENTRANCE = np.dtype([(name, "i4") for name in ("row", "opens", "too_late", "reduced_profit")])


@bundle
class CompletionTable(NamedTuple):
    """The entry of a state and a step is `value[base[stop] + state * width[stop] + step]`.

    A row has a margin of one lane on each side. The reduced profit of the stop itself is not in it.
    Before the rows lies scratch space, of `LONGEST_BLOCK` entries for each of the `offers`.
    """

    value: Indices
    base: Ints  # [node]
    width: Ints  # [node]
    opens: Ints  # [node], in steps of this grid
    closes: Ints  # [node]
    reduced_profit: Ints  # [node]
    near_leg: Ints  # [near leg]
    entrance: NDArray[np.void]  # [node], all that `on_arrival` needs, side by side
    reach: Ints  # [node], how many of its legs are tried
    top: Ints  # [step], the most for arriving then at any stop
    filled_from: Ints  # [node]
    near_to: Ints  # [node], scratch: the last stop whose near legs were marked
    offers: NDArray[np.void]  # scratch, for the most near legs of a stop and one more


@kernel
def fill(
    line: GridTimeline, states: States, grain: Grain, table: CompletionTable, clock: int, work: int
) -> tuple[int, int]:
    """Go on from the step `clock` for about `work`. Returns the next step, and the work done."""
    done = 0
    while clock >= 0 and done < work:
        for stop in range(len(table.opens)):  # the depot is last, since its legs may take no time
            if table.filled_from[stop] == clock + 1 and clock >= table.opens[stop]:
                done += _fill_block(line, states, grain, table, stop, clock)
        table.top[clock] = max(table.top[clock], table.top[clock + 1])
        done += len(table.opens) // 4
        clock -= 1
    return clock, done


@inlined
def _fill_block(
    line: GridTimeline, states: States, grain: Grain, table: CompletionTable, stop: int, last: int
) -> int:
    value, base, width = table.value, table.base[stop], table.width[stop]
    length = min(max(1, steps_of(grain, line.shortest[stop])), LONGEST_BLOCK)
    first = max(table.opens[stop], last + 1 - length)
    begin = last + 1 - (last - first + WIDTH) // WIDTH * WIDTH
    last_to_go_home = home_by(line, grain, stop)
    for step in range(begin, last + 1):
        value[base + step] = 0 if step <= last_to_go_home else NO_WAY
    mark_near(states, table, stop)
    work = _take_far_legs(line, grain, table, stop, first, begin, last)
    offers = _sort_offers(states, grain, table, stop, first, last)
    _add_up_offers(table, offers, begin, last)
    work += _take_offers(states, table, stop, offers, first, begin, last)
    for step in range(first, last + 1):
        table.top[step] = max(
            table.top[step], value[base + FRESH * width + step] + table.reduced_profit[stop]
        )
    is_at_an_end = last == table.closes[stop] or first == table.opens[stop]
    for row in range(base, base + states.number[stop] * width * is_at_an_end, width):
        if last == table.closes[stop]:
            for step in range(last + 1, last + 1 + WIDTH):
                value[row + step] = NO_WAY
        if first == table.opens[stop]:  # who comes sooner waits
            for step in range(first - WIDTH, first):
                value[row + step] = value[row + first]
    table.filled_from[stop] = first
    return 30 + work


@inlined
def mark_near(states: States, table: CompletionTable, stop: int) -> None:
    for near in range(states.first_near[stop], states.first_near[stop + 1]):
        table.near_to[states.near[near]] = stop


@inlined
def _take_far_legs(
    line: GridTimeline,
    grain: Grain,
    table: CompletionTable,
    stop: int,
    first: int,
    begin: int,
    last: int,
) -> int:
    value, row, work = table.value, table.base[stop] + LEAVING, 0
    heads, legs, reach = line.head[stop], line.leg[stop], table.reach[stop]
    for batch in range(0, reach, BATCH):
        soonest = first + steps_of(grain, legs[batch] - line.disorder)
        if soonest >= len(table.top) or (
            soonest > last and table.top[soonest] <= value[row + last]
        ):
            break
        work += BATCH
        for rank in range(unsigned(batch), unsigned(min(batch + BATCH, reach))):
            head, leg = unsigned(heads[rank]), legs[rank]
            steps = steps_of(grain, leg)
            is_better = on_arrival(table, head, first + steps) > value[row + last]
            if is_better and table.near_to[head] != stop and first + steps <= table.closes[head]:
                source, gain = (
                    table.entrance[head]["row"],
                    table.reduced_profit[head] + refund(grain, leg),
                )
                margin, end = table.opens[head] - WIDTH, min(last, table.closes[head] - steps)
                work += 6 + _take_leg(value, row, source, margin, steps, gain, begin, end)
    return work


@inlined
def on_arrival(table: CompletionTable, stop: int, step: int) -> int:
    """The most for coming to a stop with an empty memory. Branches would be mispredicted."""
    entrance = table.entrance[stop]
    step = min(max(step, entrance["opens"]), entrance["too_late"])
    return table.value[unsigned(entrance["row"] + step)] + entrance["reduced_profit"]


@inlined
def _sort_offers(
    states: States, grain: Grain, table: CompletionTable, stop: int, first: int, last: int
) -> int:
    """Of the near legs that may beat the far ones, the best first. Returns how many they are."""
    offers, count, first_near = table.offers, 0, states.first_near[stop]
    for near in range(near_legs(states, stop)):
        head, leg = states.near[first_near + near], table.near_leg[first_near + near]
        steps = steps_of(grain, leg)
        most = on_arrival(table, head, first + steps) + refund(grain, leg)
        if first + steps > table.closes[head] or most <= table.value[table.base[stop] + last]:
            continue
        at, count = count, count + 1
        while at and offers[at - 1]["most"] < most:
            offers[at] = offers[at - 1]
            at -= 1
        offer = offers[at]
        offer["most"], offer["near"], offer["apart"] = most, near, table.width[head]
        offer["source"], offer["last"] = table.base[head] + steps, table.closes[head] - steps
        offer["margin"] = table.opens[head] - WIDTH - steps
        offer["gain"] = table.reduced_profit[head] + refund(grain, leg)
    return count


@inlined
def _add_up_offers(table: CompletionTable, offers: int, begin: int, last: int) -> None:
    """For each offer, the most that it or a later one brings, which is with an empty memory."""
    value, end = table.value, offers * LONGEST_BLOCK
    for lane in range(end, end + last + 1 - begin):
        value[unsigned(lane)] = NO_WAY
    for at in range(offers - 1, -1, -1):
        offer = table.offers[at]
        for step in range(begin, last + 1, WIDTH):
            lanes = at * LONGEST_BLOCK + step - begin
            copy(value, lanes, lanes + LONGEST_BLOCK)
            if step <= offer["last"]:
                source = offer["source"] + FRESH * offer["apart"] + max(step, offer["margin"])
                lift(value, lanes, source, offer["gain"])


@inlined
def _take_offers(
    states: States,
    table: CompletionTable,
    stop: int,
    offers: int,
    first: int,
    begin: int,
    last: int,
) -> int:
    """Most states are done after the first few, since no later offer could bring them more."""
    value, own, width, work = table.value, table.base[stop], table.width[stop], 0
    moves, legs = states.first_move[stop], near_legs(states, stop)
    target = offers * LONGEST_BLOCK  # in the scratch space, which the cache is sure to hold
    for state in range(FRESH, states.number[stop]):
        step, spilt = begin, first - begin
        prefetch(value, own + (state + _AHEAD) * width + begin)
        while step <= last:
            lanes, at = step - begin, 0
            copy(value, target, own + step)
            while at < offers and greater(value, lanes, target) >> spilt:
                offer = table.offers[unsigned(at)]
                reached = states.move[unsigned(moves + offer["near"])]
                if reached != BLOCKED and step <= offer["last"]:
                    source = offer["source"] + reached * offer["apart"] + max(step, offer["margin"])
                    lift(value, target, source, offer["gain"])
                at, lanes = at + 1, lanes + LONGEST_BLOCK
            copy(value, own + state * width + step, target)
            step, spilt, work = step + WIDTH, 0, work + 3 + 2 * at
        moves += legs
    return work + 8 * offers


@inlined
def _take_leg(
    value: Indices, row: int, source: int, margin: int, steps: int, gain: int, begin: int, last: int
) -> int:
    """Before `margin`, the source is the same as there."""
    step = begin
    while step <= last:
        lift(value, row + step, source + max(step + steps, margin), gain)
        step += WIDTH
    return (step - begin) // WIDTH
