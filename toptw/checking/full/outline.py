"""The verifier's outline of one vehicle type's real routes, and the bounds that walks give on them.

No real route is earlier than its outline, or loses less. Nodes are the stops, and then the depot
for reloads, the start and the end. See models/full-rules.md.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from toptw.checking.full.timing import PER_RATE
from toptw.checking.guards import Work, require
from toptw.jit import bundle, inlined, inner, vectorised_kernel
from toptw.model.arrays import Flags, Floats, Ints
from toptw.model.problem import Problem
from toptw.plans.certificate import MAX_REWARD, WalkHints
from toptw.ticks import NO_ROAD, TICKS

HOPELESS, NOT_IN_TIME = -(2**61), -1
_UNLIMITED = 2**61
_ROUNDED_DOWN = 1 - 2**-48  # outweighs the error of a few sums and products of floats
_MOST_CELLS = 2**24


@bundle
class Outline(NamedTuple):
    """Times are ticks, and losses are units."""

    begins: int
    legs: Ints  # [tail, head], without traffic
    traffic: Ints  # each period: opens, closes and factor
    drives: Ints  # [tail, head], at the best pace
    stays: Ints  # [tail, head], at the head
    losses: Ints  # [tail, head]
    windows: Ints  # [node, window]: opens and closes; the last is repeated to fill the row
    dues: Ints  # [node], of its last window; overtime is lateness at the end
    fines: Floats  # [node], for each tick
    breaks: Ints  # those with fixed windows: opens, closes and duration
    takes: Ints  # [cap, tail, head]
    caps: Ints
    goods: Ints  # [load, node]: uses, collects and ships
    holds: Ints  # [load]: limit, whether it is renewed, and the peak, collected and shipped so far
    has_peak: Flags  # [load]: whether anything depends on its highest so far
    strain: float  # the loss for the square of the first cap's amount, with `worked`
    worked: int


def outline_of(problem: Problem, own: int, unit: Fraction) -> Outline:
    rules, full, count = problem.rules, problem.full, problem.stop_count
    assert rules and full
    terms, (reload, start, end) = full.terms[own], range(count, count + 3)
    places = np.append(np.arange(count), [terms.reload_depot, terms.start, terms.end])
    legs = full.travels[terms.profile][places[:, None], places]
    has_distances = len(full.distances) > 0
    lengths = full.distances[terms.profile][places[:, None], places] if has_distances else 0 * legs
    legs[start, reload], lengths[start, reload] = terms.leg_to_reload, terms.distance_to_reload
    may_follow = ~np.eye(count + 3, dtype=np.bool_) & (legs < NO_ROAD)
    may_follow[end] = may_follow[:, start] = may_follow[[reload, start], end] = False
    may_follow[start, reload] &= terms.is_under_way > 0
    may_follow[:, reload] &= terms.most_reloads > 0

    def of_heads(of_stops: Ints, at_reload: int = 0) -> Ints:
        return np.tile(np.append(of_stops, [at_reload, 0, 0]), (count + 3, 1))

    traffic = full.periods[terms.first_period : terms.end_period].copy()
    factor = min([TICKS, *traffic[:, 2].tolist()])
    whole, part = np.divmod(legs, TICKS)
    drives = np.where(may_follow, whole * factor + part * factor // TICKS, NO_ROAD)
    stays = of_heads(full.services[own], terms.reload_duration) + of_heads(full.setups) * (legs > 0)
    priced = (drives, terms.travel_cost), (drives + stays, terms.time_cost)
    ticks = sum(a * (rate / PER_RATE) for a, rate in (*priced, (lengths, terms.distance_cost)))
    ticks += of_heads(problem.profit - problem.profit_for(own))
    in_units = _ROUNDED_DOWN * float(1 / unit)

    loads = set(rules.loads.values())
    capped = [
        (drives + stays, terms.max_duration + terms.most_overtime),
        (lengths, terms.max_distance),
        (
            of_heads(0 * full.setups, 1),
            terms.most_reloads if 0 < terms.most_reloads < count else _UNLIMITED,
        ),
        *(
            (drives * rules.per_travel[at] + of_heads(rules.uses[:, at]), cap)
            for at, cap in enumerate(rules.route_limits[own].tolist())
            if at not in loads
        ),
    ]
    capped = [
        one for at, one in enumerate(capped) if one[1] < _UNLIMITED or (at == 0 and terms.balance)
    ]
    limited = np.flatnonzero(full.holds[own, :, 0] < _UNLIMITED)
    goods = np.zeros((len(limited), count + 3, 3), np.int64)
    goods[:, :count], holds = full.goods[limited], full.holds[own][limited]

    entries = full.window_index[0, own * count :].tolist()
    rows = [full.windows[entries[at] : entries[at + 1]].tolist() for at in range(count)]
    last = max([terms.leaves, *(own[-1][1] for own in rows if own)])  # a visit follows a reload
    rows.append([[terms.leaves, last, last]])
    rows.append([[terms.leaves] * 3])
    rows.append([[terms.leaves, terms.due + terms.most_overtime, terms.due]])
    rows = [own or [[0, NOT_IN_TIME, 0]] for own in rows]
    windows = np.array([own + own[-1:] * (max(map(len, rows)) - len(own)) for own in rows])
    fixed_breaks = slice(0) if terms.breaks_float else slice(terms.first_break, terms.end_break)
    return Outline(
        begins=terms.leaves,
        legs=legs,
        traffic=traffic,
        drives=drives,
        stays=stays,
        losses=np.minimum(ticks * in_units, MAX_REWARD).astype(np.int64),
        windows=windows[:, :, :2].copy(),
        dues=windows[:, -1, 2].copy(),
        fines=np.array([*full.late_costs, 0, 0, terms.overtime_cost]) * (in_units / PER_RATE),
        breaks=full.breaks[fixed_breaks].copy(),
        takes=np.array([one[0] for one in capped], np.int64).reshape(-1, count + 3, count + 3),
        caps=np.array([one[1] for one in capped], np.int64),
        goods=goods,
        holds=holds,
        has_peak=(goods[:, :, 0].sum(axis=1) > 0) | (holds[:, 2] > 0),
        strain=in_units * terms.balance / (TICKS * max(1, terms.shift_length)),
        worked=terms.worked,
    )


@inlined
def visit(
    outline: Outline, tail: int, head: int, clock: int, had: int, has: int
) -> tuple[int, int]:
    """When it ends, or NOT_IN_TIME; and the loss. The leg to it has the breaks `had` to `has`."""
    if len(outline.traffic) and had == has and outline.drives[tail, head] < NO_ROAD:
        clock = _soonest_arrival(outline, clock, outline.legs[tail, head])
    else:  # a break may sit out the traffic
        clock += outline.drives[tail, head]
    for pause in range(had, has):
        clock = max(clock, outline.breaks[pause, 0]) + outline.breaks[pause, 2]
    windows, loss = outline.windows[head], outline.losses[tail, head]
    for window in range(len(windows)):
        if clock <= windows[window, 1]:
            clock = max(clock, windows[window, 0])
            if windows[window, 1] == windows[-1, 1] and clock > outline.dues[head]:
                loss += int(min((clock - outline.dues[head]) * outline.fines[head], MAX_REWARD))
            clock += outline.stays[tail, head]
            misses_a_break = has < len(outline.breaks) and clock > outline.breaks[has, 1]
            return NOT_IN_TIME if misses_a_break else clock, loss
    return NOT_IN_TIME, 0


@inner
def _soonest_arrival(outline: Outline, clock: int, leg: int) -> int:
    """Times are rounded down, and what they cover of the leg is rounded up."""
    for number in range(len(outline.traffic)):
        free = min(max(outline.traffic[number, 0] - clock, 0), leg)
        clock, leg = clock + free, leg - free
        span, factor = outline.traffic[number, 1] - clock, outline.traffic[number, 2]
        if leg and span > 0:
            takes = leg // TICKS * factor + leg % TICKS * factor // TICKS
            covered = span // factor * TICKS - span % factor * -TICKS // factor
            clock, leg = (clock + takes, 0) if takes <= span else (clock + span, leg - covered)
    return clock + leg


@bundle
class Outlook(NamedTuple):
    """What the rest of a route can net at most, if its stops gained only their `worths`."""

    most: Ints  # [step of time, node, breaks had, grains on board], on leaving the node
    step: int
    worths: Ints  # [node], or HOPELESS
    grains: Ints  # [node], that come on board there
    emptying: int  # the node at which all grains go, or -1


def no_outlook(outline: Outline) -> Outlook:
    """It holds if no stop gains anything."""
    zeros = np.zeros(len(outline.drives), np.int64)
    return Outlook(
        np.zeros((1, len(zeros), len(outline.breaks) + 1, 1), np.int64), 1, zeros, zeros, -1
    )


def outlook_of(
    problem: Problem, own: int, outline: Outline, usable: Flags, hints: WalkHints, work: Work
) -> Outlook:
    full, count = problem.full, problem.stop_count
    assert full
    require(
        len(hints.worths) == count and max(map(abs, hints.worths), default=0) <= MAX_REWARD,
        "its walks need a worth for each stop, and none too large",
    )
    require(hints.step > 0 and len(hints.goods) in (0, 3), "its walks have no step, or odd goods")
    grains, levels, emptying, is_shipped = np.zeros(count + 3, np.int64), 1, -1, False
    if hints.goods:
        load, kind, grain = hints.goods
        require(0 <= load < len(full.loads) and 0 <= kind < 3 and grain > 0, "it names odd goods")
        amounts, is_shipped = full.goods[load, :, kind], kind == 2
        amounts = amounts * (full.pickups >= 0) if is_shipped else amounts
        grains[:count] = np.where(amounts < 0, -(-amounts // grain), amounts // grain)
        limit, is_renewed = full.holds[own, load, :2].tolist()
        levels, emptying = limit // grain + 1, count if is_renewed and not is_shipped else -1
    closes = outline.windows[:, -1, 1]
    first = outline.windows[:, 0, 0] + outline.stays.min(axis=0)
    last = np.where(closes == NOT_IN_TIME, closes, closes + outline.stays.max(axis=0))
    steps = (int(last[:-1].max()) - outline.begins) // hints.step + 1
    shape = steps, count + 3, len(outline.breaks) + 1, levels
    cells = steps * shape[1] * shape[2] * levels
    require(cells <= _MOST_CELLS, "its walks need too large a table")
    work.spend(cells * shape[1] * shape[2] * (levels + 16) // levels // 8)

    worths = np.append(np.where(usable, np.array(hints.worths, np.int64), HOPELESS), [0, 0, 0])
    most = np.full(shape, np.maximum(worths, 0).sum())
    most[:, -1] = np.where(is_shipped & (np.arange(levels) > 0), HOPELESS, 0)
    outlook = Outlook(most, hints.step, worths, grains, emptying)
    order = np.array([count, *np.flatnonzero(usable)[::-1], count + 1])
    _lower(outline, outlook, order, first, last, np.empty(levels, np.int64))
    return outlook


@inlined
def step_at(outline: Outline, outlook: Outlook, clock: int) -> int:
    """Only the end can be reached after the last step."""
    return min((clock - outline.begins) // outlook.step, len(outlook.most) - 1)


@vectorised_kernel
def _lower(
    outline: Outline, outlook: Outlook, order: Ints, first: Ints, last: Ints, best: Ints
) -> None:
    """Each entry begins as a bound, and stays one. A node is left from `first` to `last`."""
    for step in range(len(outlook.most) - 1, -1, -1):
        clock = outline.begins + step * outlook.step
        for tail in order:
            if clock > last[tail] or first[tail] - clock >= outlook.step:
                continue
            for had in range(len(outline.breaks) + 1):
                for level in range(len(best)):
                    best[level] = HOPELESS
                for has in range(had, len(outline.breaks) + 1):
                    for head in range(len(outlook.worths)):
                        ends, loss = visit(outline, tail, head, clock, had, has)
                        if ends != NOT_IN_TIME and outlook.worths[head] != HOPELESS:
                            onwards = outlook.most[step_at(outline, outlook, ends), head, has]
                            _raise(outlook, best, onwards, head, loss)
                own = outlook.most[step, tail, had]
                for level in range(len(best)):
                    own[level] = min(own[level], best[level])


@inlined
def _raise(outlook: Outlook, best: Ints, onwards: Ints, head: int, loss: int) -> None:
    grains, net = outlook.grains[head], outlook.worths[head] - loss
    for level in range(max(0, -grains), min(len(best), len(best) - grains)):
        then = 0 if head == outlook.emptying else level + grains
        best[level] = max(best[level], net + onwards[then])
