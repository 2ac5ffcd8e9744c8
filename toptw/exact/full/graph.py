"""An optimistic model of one vehicle type's routes: no real route is earlier, or costs less.

It follows shipments, goods, reloads, caps, traffic, breaks with fixed windows, and lateness in a
last window. The appraisal of a whole route settles the rest.
"""

from typing import NamedTuple

import numpy as np

from toptw.exact.scaling import ScaledProblem
from toptw.jit import bundle, inlined, inner
from toptw.model.arrays import Flags, Floats, Ints, ints
from toptw.model.rules import UNLIMITED, FullRules, Rules
from toptw.model.rules.full import CLOSES, DUE, DURATION, FACTOR, LIMIT, OPENS, PEAK, USES
from toptw.model.rules.ways import PARTS
from toptw.plans.certificate import MAX_REWARD
from toptw.ticks import NO_ROAD, TICKS

RELOAD, START, END = -3, -2, -1
"""The last three nodes. The stops come before them."""
TOO_LATE = -1
_SURELY_BELOW = 1 - 2**-44  # a loss stays below the true one, and below the verifier's


@bundle
class Graph(NamedTuple):
    """Losses are in units. The end is like a stop, at which overtime is lateness."""

    leaves: int
    roads: Ints  # [tail, head], without traffic
    periods: Ints
    legs: Ints  # [tail, head], at the best pace
    takes: Ints  # [tail, head]: the visit at the head, with any setup
    losses: Ints  # [tail, head]: the costs of both, and the profit that the type forgoes
    first_window: Ints  # [node], and one more
    windows: Ints
    closes: Ints  # [node], its last window
    fines: Floats  # [node], for each tick of lateness
    breaks: Ints
    sums: Ints  # [cap, tail, head]; the first is work, if strain has a price
    limits: Ints  # [cap]
    goods: Ints  # [load, node, USES to SHIPS]
    holds: Ints  # [load, LIMIT to SHIPPED]
    minds_peak: Flags  # [load]
    worked: int
    strain_price: float  # of the square of work


def units_per_tick(scaled: ScaledProblem) -> float:
    return _SURELY_BELOW / float(scaled.unit)


def graph_of(scaled: ScaledProblem, rules: Rules, full: FullRules, own: int) -> Graph:
    problem, terms, count = scaled.problem, full.terms[own], scaled.problem.stop_count
    roads, distances = _roads(full, own)
    periods = full.periods[terms.first_period : terms.end_period]
    pace = periods[:, FACTOR].min(initial=TICKS)
    legs = np.where(roads < NO_ROAD, roads // TICKS * pace + roads % TICKS * pace // TICKS, NO_ROAD)
    takes = np.append(full.services[own], [terms.reload_duration, 0, 0])
    takes = takes + np.pad(full.setups, (0, 3)) * (roads > 0)
    costs = legs * float(terms.travel_cost) + (legs + takes) * float(terms.time_cost)
    costs = (costs + distances * float(terms.distance_cost)) / PARTS
    costs += np.pad(problem.profit - problem.profit_for(own), (0, 3))

    longest = terms.max_duration + terms.most_overtime
    caps = [(legs + takes, longest)] if terms.balance or longest < UNLIMITED else []
    caps += [(distances, terms.max_distance)] if terms.max_distance < UNLIMITED else []
    if 0 < terms.most_reloads < count:
        caps.append((0 * legs + (np.arange(count + 3) == count), terms.most_reloads))
    for at, limit in enumerate(rules.route_limits[own].tolist()):
        if limit < UNLIMITED and at not in rules.loads.values():
            caps.append((rules.per_travel[at] * legs + np.pad(rules.uses[:, at], (0, 3)), limit))

    is_limited, per_tick = full.holds[own, :, LIMIT] < UNLIMITED, units_per_tick(scaled)
    goods, holds = full.goods[is_limited], full.holds[own][is_limited]
    first_window, windows = _windows(full, own)
    return Graph(
        leaves=terms.leaves,
        roads=roads,
        periods=periods,
        legs=legs,
        takes=takes,
        losses=np.minimum(costs * per_tick, MAX_REWARD).astype(np.int64),
        first_window=first_window,
        windows=windows,
        closes=np.where(np.diff(first_window), windows[first_window[1:] - 1, CLOSES], TOO_LATE),
        fines=np.append(full.late_costs, [0, 0, terms.overtime_cost]) / PARTS * per_tick,
        breaks=full.breaks[terms.first_break : 0 if terms.breaks_float else terms.end_break],
        sums=np.array([amounts for amounts, _ in caps], np.int64).reshape(-1, *legs.shape),
        limits=ints(limit for _, limit in caps),
        goods=np.ascontiguousarray(np.pad(goods, ((0, 0), (0, 3), (0, 0)))),
        holds=holds,
        minds_peak=goods[:, :, USES].any(axis=1) | (holds[:, PEAK] > 0),
        worked=terms.worked,
        strain_price=terms.balance / TICKS / max(1, terms.shift_length) * per_tick,
    )


def _roads(full: FullRules, own: int) -> tuple[Ints, Ints]:
    """[tail, head]: the time without traffic, or NO_ROAD where no route goes; and the distance."""
    terms = full.terms[own]
    nodes = [*range(len(full.setups)), terms.reload_depot, terms.start, terms.end]
    roads = full.travels[terms.profile][np.ix_(nodes, nodes)]
    distances = np.zeros_like(roads)
    if len(full.distances):
        distances = full.distances[terms.profile][np.ix_(nodes, nodes)]
    roads[RELOAD:, RELOAD:] = roads[END, :] = roads[:, START] = NO_ROAD
    np.fill_diagonal(roads, NO_ROAD)
    if not terms.most_reloads:
        roads[RELOAD, :] = roads[:, RELOAD] = NO_ROAD
    elif terms.is_under_way:
        roads[START, RELOAD] = terms.leg_to_reload
        distances[START, RELOAD] = terms.distance_to_reload
    return roads, distances


def _windows(full: FullRules, own: int) -> tuple[Ints, Ints]:
    terms, count = full.terms[own], len(full.setups)
    index = full.window_index[0, own * count : (own + 1) * count + 1]
    of_stops = full.windows[index[0] : index[-1]]
    last = of_stops[:, CLOSES].max(initial=terms.leaves)
    others = [
        (terms.leaves, last, last),
        (terms.leaves, terms.leaves, terms.leaves),
        (terms.leaves, terms.due + terms.most_overtime, terms.due),
    ]
    return np.append(index, index[-1] + [1, 2, 3]) - index[0], np.vstack([of_stops, others])


def last_departures(graph: Graph) -> Ints:
    """[node, stop]: who leaves the node any later finds the stop closed, by whatever way."""
    ways, visits = graph.legs.copy(), graph.takes.min(axis=0)
    for via in range(len(ways)):
        np.minimum(ways, ways[:, via, None] + visits[via] + ways[via], out=ways)
    return np.ascontiguousarray((graph.closes - ways)[:, :RELOAD])


@inlined
def drive(
    graph: Graph, tail: int, head: int, clock: int, taken: int, rests: int
) -> tuple[int, int]:
    """When the visit at `head` is over, or TOO_LATE; and the loss on the way.

    The vehicle leaves `tail` at `clock` with `taken` breaks, and has had `rests` when it arrives.
    """
    ready = clock + graph.legs[tail, head]
    if len(graph.periods) and rests == taken and ready <= graph.closes[head]:
        ready = _through_traffic(graph, clock, graph.roads[tail, head])
    for number in range(taken, rests):
        ready = max(ready, graph.breaks[number, OPENS]) + graph.breaks[number, DURATION]
    if ready > graph.closes[head]:
        return TOO_LATE, 0
    window, loss = graph.first_window[head], graph.losses[tail, head]
    while graph.windows[window, CLOSES] < ready:
        window += 1
    start = max(ready, graph.windows[window, OPENS])
    late = start - graph.windows[window, DUE]
    if late > 0 and window + 1 == graph.first_window[head + 1]:
        loss += int(min(late * graph.fines[head], MAX_REWARD))
    over = start + graph.takes[tail, head]
    if rests < len(graph.breaks) and over > graph.breaks[rests, CLOSES]:
        return TOO_LATE, 0
    return over, loss


@inner
def _through_traffic(graph: Graph, clock: int, left: int) -> int:
    """The arrival without a break. Unlike a real drive, it rounds in the vehicle's favour."""
    for period in graph.periods:
        opens, closes, factor = period[OPENS], period[CLOSES], period[FACTOR]
        if clock < closes and opens < clock + left:
            left, clock = left - max(0, opens - clock), max(clock, opens)
            slowed, span = left // TICKS * factor + left % TICKS * factor // TICKS, closes - clock
            if slowed <= span:
                return clock + slowed
            left -= span // factor * TICKS + (span % factor * TICKS + factor - 1) // factor
            clock = closes
    return clock + left
