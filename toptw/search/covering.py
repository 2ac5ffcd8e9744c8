"""The search for a plan where the required stops fill the vehicles to the brim.

Then hardly any stop can be moved by itself. So each vehicle seeks a full route of its own, and
multipliers settle who gets which stop. A vehicle gives up a few stops, and a knapsack search
finds those that fill the room best. Only these few sets are then routed.
"""

from math import log
from typing import NamedTuple

import numpy as np

from toptw.budget import Halt
from toptw.jit import bundle, inlined, inner, kernel
from toptw.model.arrays import Floats, Indices, Ints
from toptw.model.rules.clock import LATE
from toptw.model.rules.full import NONE
from toptw.plans.solution import FlatPlan
from toptw.search.anneal.rule_filter import prepare_slots
from toptw.search.arrays import Records, record_type, unsigned, wide
from toptw.search.rng import Rng, below, shuffle, uniform
from toptw.search.route.data import ProblemData, stop_on
from toptw.search.route.editing import set_route
from toptw.search.route.insertion import cheapest_insertion, splice_in
from toptw.search.route.routes import Routes, is_visited

_TIGHT = 0.9  # the share of a load's room that the required stops take
# Rewards are in units of the one for a stop that no other vehicle holds.
_SIZE_REWARD, _EASE = 9.0, 8.0  # for a typical stop; it falls as the vehicles have room to spare
_STEP, _FADING = 0.06, 0.9995  # of a multiplier, in each round
_PUSH, _PUSH_FADING = 0.3, 0.995
_TEMPERATURE = 0.06
_FOCUS, _TRIES = 0.5, 6  # the share of turns that go to a stop in trouble, and the ruins in each
_NEARLY_FULL = 0.07  # in typical stops
_MOST_REMOVED = _MOST_ADDED = 4
_CANDIDATES, _FILLINGS = 16, 4
_REMEMBERED, _LONGEST_REMEMBERED = 256, 32
_DETOUR_SHARE = 0.5  # stops that go in together may share a detour
_RETURN_SHARE = 0.125  # of the ruins after which all the removed stops may come back
_LEAST_SIZE, _PRIME = 1e-6, 8191

_CANDIDATE = record_type(stop=np.int64, reward=np.float64, amount=np.int64, time=np.float64)


@bundle
class Covering(NamedTuple):
    """All that lasts from one call of `cover` to the next."""

    resource: int  # the tightest
    sizes: Floats  # [stop]: its use of that, in typical stops
    spare: float  # what the fleet may leave unused of it, in ticks
    nearly_full: float  # a route that leaves no more is remembered
    size_reward: float
    required: Indices
    open_stops: Indices  # [vehicle type, rank]: by falling reward for their size
    open_counts: Ints  # [vehicle type]
    held: Indices  # [vehicle, 0] is its route's length, and the stops follow
    memory: Indices  # [vehicle type, slot]: full routes, laid out as in `held`
    holders: Indices  # [stop]
    multipliers: Floats  # [stop]
    pushes: Floats  # [vehicle]: more reward for size, while it stays short of full
    rewards: Floats  # [stop], for the vehicle whose turn it is
    ruined: Indices  # laid out as in `held`; this and the rest are scratch
    candidates: Records
    fillings: Indices  # [rank], laid out as in `held`; the last row is the one being built
    gains: Floats  # [rank]


def tight_resource(data: ProblemData, required: Indices) -> int | None:
    """The load or cap of which the required stops leave the least, if that is little."""
    if data.full or not (rules := data.rules) or not len(rules.plan_limits):
        return None
    room = np.maximum(1, rules.route_limits.sum(axis=0, dtype=float))
    shares = rules.uses[required].sum(axis=0, dtype=float) / room
    return int(shares.argmax()) if _TIGHT <= shares.max() <= 1 else None


def new_covering(data: ProblemData, required: Indices, resource: int, start: FlatPlan) -> Covering:
    (types, count), vehicles = data.stops.shape, len(data.vehicles)
    uses = data.rules.uses[:, resource]
    typical, is_open = uses[required].mean(), data.stops["closes"][:, required] >= 0
    spare = data.rules.route_limits[:, resource].sum(dtype=float) - uses[required].sum(dtype=float)
    held, holders = np.zeros((vehicles, count + 1), np.int32), np.zeros(count, np.int32)
    for row, route in zip(held, np.split(start.stops, start.offsets[1:]), strict=False):
        stops = route[np.isin(route, required)]
        row[0], row[1 : len(stops) + 1], holders[stops] = len(stops), stops, 1
    return Covering(
        resource=resource,
        sizes=np.maximum(uses / typical, _LEAST_SIZE),
        spare=spare,
        nearly_full=spare / vehicles + _NEARLY_FULL * typical,
        size_reward=_SIZE_REWARD / (1 + _EASE * max(0.0, spare) / vehicles / typical),
        required=required,
        open_stops=np.ascontiguousarray(required[np.argsort(~is_open, axis=1, kind="stable")]),
        open_counts=is_open.sum(axis=1),
        held=held,
        memory=np.zeros((types, _REMEMBERED, _LONGEST_REMEMBERED + 1), np.int32),
        holders=holders,
        multipliers=np.zeros(count),
        pushes=np.zeros(vehicles),
        rewards=np.zeros(count),
        ruined=np.zeros(count + 1, np.int32),
        candidates=np.zeros(_CANDIDATES, _CANDIDATE),
        fillings=np.zeros((_FILLINGS + 1, _MOST_ADDED + 1), np.int32),
        gains=np.zeros(_FILLINGS),
    )


@kernel
def cover(
    data: ProblemData,
    routes: Routes,
    covering: Covering,
    turns: int,
    best: Indices,
    rng: Rng,
    halt: Halt,
) -> int:
    """`routes` is scratch, and empty. `best` gets `held` as it was when the fewest were missing.

    Returns the turns taken.
    """
    vehicles, fewest = len(data.vehicles), len(covering.holders) + 1
    for turn in range(1, turns + 1):
        _take_turn(data, routes, covering, _next_vehicle(data, covering, rng), rng)
        if turn % vehicles and turn < turns:
            continue
        missing = _move_multipliers(data, covering)
        if missing < fewest:
            fewest = missing
            for route in range(vehicles):
                _copy(covering.held[route], best[route])
        if halt[0] or missing == 0:
            return turn
    return turns


@inlined
def _next_vehicle(data: ProblemData, covering: Covering, rng: Rng) -> int:
    """Often one that could serve a stop which is missing or shared."""
    vehicles, chosen, seen = len(data.vehicles), 0, 0
    if uniform(rng) > _FOCUS:
        return below(rng, vehicles)
    for stop in covering.required:
        if covering.holders[unsigned(stop)] != 1:
            seen += 1
            chosen = stop if below(rng, seen) == 0 else chosen
    route = below(rng, vehicles)
    for _ in range(2 * vehicles if seen else 0):
        if stop_on(data, route, chosen).closes >= 0:
            break
        route = below(rng, vehicles)
    return route


@inlined
def _move_multipliers(data: ProblemData, covering: Covering) -> int:
    """Returns how many stops are missing."""
    missing = 0
    for stop in covering.required:
        covering.multipliers[stop] *= _FADING
        covering.multipliers[stop] += _STEP * (covering.holders[stop] - 1)
        missing += covering.holders[stop] == 0
    for route in range(len(data.vehicles)):
        is_short = _room(data, covering, route, covering.held[route]) > covering.spare
        covering.pushes[route] = _PUSH_FADING * covering.pushes[route] + _PUSH * is_short
    return missing


@inner
def _take_turn(data: ProblemData, routes: Routes, covering: Covering, route: int, rng: Rng) -> None:
    held, vehicle_type = covering.held[route], data.vehicles[route].vehicle_type
    for stop in held[1 : held[0] + 1]:
        covering.holders[stop] -= 1
    open_stops = covering.open_stops[vehicle_type, : covering.open_counts[vehicle_type]]
    _rank(covering, open_stops, covering.size_reward + covering.pushes[route])
    _recall(covering, held, covering.memory[vehicle_type])
    for _ in range(_TRIES):
        has_changed = _refill(data, routes, covering, route, open_stops, rng)
        if has_changed and _room(data, covering, route, held) <= covering.nearly_full:
            _remember(held, covering.memory[vehicle_type])
    set_route(data, routes, route, held[:0])
    for stop in held[1 : held[0] + 1]:
        covering.holders[stop] += 1


@inlined
def _rank(covering: Covering, stops: Indices, size_reward: float) -> None:
    """Set the rewards, and sort by insertion, since the order changes little from turn to turn."""
    rewards, sizes = covering.rewards, covering.sizes
    for at in range(len(stops)):
        stop, place = unsigned(stops[at]), at
        is_free = covering.holders[stop] == 0
        rewards[stop] = is_free - covering.multipliers[stop] + size_reward * sizes[stop]
        while place:
            other = unsigned(stops[place - 1])
            if rewards[other] * sizes[stop] >= rewards[stop] * sizes[other]:
                break
            stops[place], place = other, place - 1
        stops[place] = stop


@inlined
def _recall(covering: Covering, held: Indices, memory: Indices) -> None:
    most = _reward(covering, held)
    for slot in range(len(memory)):
        reward = _reward(covering, memory[slot])
        if reward > most:
            most = reward
            _copy(memory[slot], held)


@inlined
def _remember(held: Indices, memory: Indices) -> None:
    """Routes of the same stops share a slot."""
    key = 0
    for stop in held[1 : held[0] + 1]:
        key += (wide(stop) + 1) ** 3 % _PRIME
    if held[0] <= _LONGEST_REMEMBERED:
        _copy(held, memory[key % len(memory)])


@inner
def _refill(
    data: ProblemData,
    routes: Routes,
    covering: Covering,
    route: int,
    open_stops: Indices,
    rng: Rng,
) -> bool:
    """Exchange a few of the vehicle's stops, and say whether it has."""
    held, ruined, totals = covering.held[route], covering.ruined, routes.totals[route]
    barred = _ruin(held, ruined, rng)
    kept = ruined[1 : ruined[0] + 1]
    set_route(data, routes, route, kept)
    if totals.length < len(kept):  # where travel is not metric
        return False
    lost = _reward(covering, held) - _reward(covering, ruined)
    least = lost + _TEMPERATURE * log(uniform(rng))
    for rank in range(_FILLINGS):
        covering.gains[rank], covering.fillings[rank, 0] = least, NONE
    time = _spare_time(data, routes, route)
    count = _list_candidates(data, routes, covering, route, open_stops, barred)
    _find_fillings(covering, count, _room(data, covering, route, ruined), float(time))
    for rank in range(_FILLINGS):
        filling = covering.fillings[rank]
        if filling[0] == NONE:
            break
        if totals.length > len(kept):
            set_route(data, routes, route, kept)
        if _insert_all(data, routes, route, filling[1 : filling[0] + 1], rng):
            held[0] = totals.length
            for position in range(1, totals.length + 1):
                held[position] = routes.visits[route, position].node
            return True
    return False


@inlined
def _ruin(held: Indices, ruined: Indices, rng: Rng) -> int:
    """Remove a string, or stops anywhere. Returns one that may not come back, or NONE."""
    _copy(held, ruined)
    size = wide(held[0])
    removed, barred = min(size, 1 + below(rng, _MOST_REMOVED)), NONE
    first, is_string = below(rng, size - removed + 1), below(rng, 2)
    for number in range(removed):
        position = 1 + (first if is_string else below(rng, size - number))
        barred = ruined[position] if below(rng, number + 1) == 0 else barred
        for at in range(position, ruined[0]):
            ruined[at] = ruined[at + 1]
        ruined[0] -= 1
    return NONE if uniform(rng) < _RETURN_SHARE else barred


@inlined
def _spare_time(data: ProblemData, routes: Routes, route: int) -> int:
    vehicle, totals = data.vehicles[route], routes.totals[route]
    spare = vehicle.due - vehicle.leaves - totals.travel
    for position in range(1, totals.length + 1):
        spare -= stop_on(data, route, routes.visits[route, position].node).service
    return min(spare, prepare_slots(data.rules, data, routes, route))


@inlined
def _list_candidates(
    data: ProblemData,
    routes: Routes,
    covering: Covering,
    route: int,
    open_stops: Indices,
    barred: int,
) -> int:
    """The first of the open stops that would each fit alone. Returns how many there are."""
    count = 0
    for stop in open_stops:
        if count == _CANDIDATES or covering.rewards[stop] <= 0:
            break
        if stop != barred and not is_visited(routes, stop):
            added = cheapest_insertion(data, routes, route, stop).added
            if added < LATE:
                own = covering.candidates[count]
                own.stop, own.reward = stop, covering.rewards[stop]
                own.amount = data.rules.uses[stop, covering.resource]
                own.time = stop_on(data, route, stop).service + _DETOUR_SHARE * added
                count += 1
    return count


@inlined
def _find_fillings(covering: Covering, count: int, room: int, time: float) -> None:
    """The best few sets of candidates for the room and the time, by branch and bound."""
    candidates, chosen = covering.candidates, covering.fillings[_FILLINGS]
    depth, at, gain = 0, 0, 0.0
    _offer(covering, 0, gain)
    while depth or at < count:
        own = candidates[min(at, _CANDIDATES - 1)]
        is_hopeless = (gain - covering.gains[-1]) * own.amount + room * own.reward < 0
        if at == count or depth == _MOST_ADDED or is_hopeless:
            if depth == 0:
                return
            at, depth = wide(chosen[depth]), depth - 1
            own = candidates[at]
            gain, room, time = gain - own.reward, room + own.amount, time + own.time
        elif own.amount <= room and own.time <= time:
            gain, room, time = gain + own.reward, room - own.amount, time - own.time
            depth += 1
            chosen[depth] = at
            _offer(covering, depth, gain)
        at += 1


@inlined
def _offer(covering: Covering, size: int, gain: float) -> None:
    """The set that is being built takes its place among the best, if it has one."""
    gains, fillings, rank = covering.gains, covering.fillings, _FILLINGS - 1
    if gain <= gains[rank]:
        return
    while rank and gains[rank - 1] < gain:
        gains[rank] = gains[rank - 1]
        for at in range(_MOST_ADDED + 1):
            fillings[rank, at] = fillings[rank - 1, at]
        rank -= 1
    gains[rank], fillings[rank, 0] = gain, size
    for at in range(1, size + 1):
        fillings[rank, at] = covering.candidates[fillings[_FILLINGS, at]].stop


@inlined
def _insert_all(data: ProblemData, routes: Routes, route: int, stops: Indices, rng: Rng) -> bool:
    shuffle(rng, stops, len(stops))
    for stop in stops:
        at = cheapest_insertion(data, routes, route, stop)
        if at.added == LATE:
            return False
        splice_in(data, routes, route, at.position, stop)
    return True


@inlined
def _room(data: ProblemData, covering: Covering, route: int, row: Indices) -> int:
    room = data.rules.route_limits[route, covering.resource]
    for stop in row[1 : row[0] + 1]:
        room -= data.rules.uses[unsigned(stop), covering.resource]
    return room


@inlined
def _reward(covering: Covering, row: Indices) -> float:
    reward = 0.0
    for stop in row[1 : row[0] + 1]:
        reward += covering.rewards[unsigned(stop)]
    return reward


@inlined
def _copy(row: Indices, target: Indices) -> None:
    for at in range(row[0] + 1):
        target[at] = row[at]
