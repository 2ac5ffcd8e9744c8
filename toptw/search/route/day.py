"""Breaks and the longest duration. `model/schedule/breaks.py` has the reasoning in plain Python."""

from typing import NamedTuple

from toptw.jit import inlined, inner
from toptw.model.arrays import Indices, Ints
from toptw.model.rules import UNLIMITED
from toptw.search.arrays import Record, Records, unsigned
from toptw.search.route.data import LATE, NEVER, ProblemData, RuleData, stop_on
from toptw.search.route.routes import Usage
from toptw.search.route.timing import departure, latest_arrival, leg

_ANY_BREAKS = -1  # before leaving


class Slot(NamedTuple):
    """What a change between two positions has to keep to, whatever else it must."""

    leaves: int
    due: int
    room: int  # for all travel and service


@inlined
def binds_time(vehicle: Record) -> bool:
    return vehicle.end_break > vehicle.first_break or vehicle.max_duration < UNLIMITED


@inner
def fits_day(rules: RuleData, data: ProblemData, usage: Usage, route: int, stops: Indices) -> bool:
    vehicle = data.vehicles[route]
    finish = _forward(rules, data, usage, route, stops, vehicle.leaves, _ANY_BREAKS)
    leaves = finish - vehicle.max_duration
    if finish == LATE or leaves <= vehicle.leaves:
        return finish < LATE
    if _forward(rules, data, usage, route, stops, leaves, _ANY_BREAKS) == finish:
        return True
    return _fits_with_a_later_finish(rules, data, usage, route, stops)


@inner
def fill_times(rules: RuleData, data: ProblemData, usage: Usage, route: int, stops: Indices) -> int:
    """Fill `early` and `late` for a feasible route, within the hours that its duration leaves it
    even with more stops. Returns how much more time it can spend on them."""
    vehicle = data.vehicles[route]
    finish = _forward(rules, data, usage, route, stops, vehicle.leaves, _ANY_BREAKS)
    last_leave = _backward(rules, data, usage, route, stops, vehicle.due, _ANY_BREAKS)
    if vehicle.max_duration == UNLIMITED:
        return UNLIMITED
    if finish - vehicle.max_duration > vehicle.leaves:
        _forward(rules, data, usage, route, stops, finish - vehicle.max_duration, _ANY_BREAKS)
    if last_leave + vehicle.max_duration < vehicle.due:
        _backward(rules, data, usage, route, stops, last_leave + vehicle.max_duration, _ANY_BREAKS)
    spare = vehicle.max_duration - _busy_time(data, route, stops)
    for pause in rules.breaks[vehicle.first_break : vehicle.end_break]:
        if pause.closes < finish and pause.opens + pause.duration > last_leave:
            spare -= pause.duration
    return spare


@inner
def widest_slot(rules: RuleData, vehicle: Record, usage: Usage, position: int, spare: int) -> Slot:
    """After `position`, over all ways to place the breaks. `fill_times` comes first."""
    breaks, leaves, due, room = (
        rules.breaks[vehicle.first_break : vehicle.end_break],
        LATE,
        NEVER,
        NEVER,
    )
    for earlier in range(len(breaks) + 1):
        begins = clock = usage.early[position, earlier]
        rested = 0
        for taken in range(earlier, len(breaks) + 1):
            ready_by = usage.late[position + 1, taken]
            if clock <= ready_by:
                leaves, due = min(leaves, begins), max(due, ready_by)
                room = max(room, ready_by - begins - rested)
            if taken == len(breaks) or clock > breaks[taken].closes:
                break
            clock = max(clock, breaks[taken].opens) + breaks[taken].duration
            rested += breaks[taken].duration
    return Slot(leaves, due, min(room, spare))


@inner
def fix_hours(rules: RuleData, data: ProblemData, usage: Usage, route: int, stops: Indices) -> None:
    """Fill `early` and `late` within one choice of hours that keeps the longest duration."""
    vehicle = data.vehicles[route]
    finish = _forward(rules, data, usage, route, stops, vehicle.leaves, _ANY_BREAKS)
    leaves = max(vehicle.leaves, finish - vehicle.max_duration)
    _forward(rules, data, usage, route, stops, leaves, _ANY_BREAKS)
    due = min(vehicle.due, leaves + vehicle.max_duration)
    _backward(rules, data, usage, route, stops, due, _ANY_BREAKS)


@inner
def _fits_with_a_later_finish(
    rules: RuleData, data: ProblemData, usage: Usage, route: int, stops: Indices
) -> bool:
    vehicle = data.vehicles[route]
    breaks, spare = (
        rules.breaks[vehicle.first_break : vehicle.end_break],
        vehicle.max_duration - _busy_time(data, route, stops),
    )
    for before in range(len(breaks) + 1):
        finish = _forward(rules, data, usage, route, stops, vehicle.leaves, before)
        while finish < LATE:
            needed = 0
            for pause in breaks[before:]:
                needed += pause.duration * (pause.closes < finish)
            if needed > spare:
                break
            latest = _backward(rules, data, usage, route, stops, finish, before)
            if finish - latest <= vehicle.max_duration:
                return True
            leaves = max(latest + 1, finish - vehicle.max_duration)
            finish = _forward(rules, data, usage, route, stops, leaves, before)
    return False


@inner
def _forward(
    rules: RuleData,
    data: ProblemData,
    usage: Usage,
    route: int,
    stops: Indices,
    leaves: int,
    before: int,
) -> int:
    """The earliest finish, or LATE, after leaving no earlier than `leaves` with `before` breaks."""
    vehicle, early = data.vehicles[route], usage.early
    breaks, here = rules.breaks[vehicle.first_break : vehicle.end_break], vehicle.start
    for taken in range(len(breaks) + 1):
        is_allowed = before in (taken, _ANY_BREAKS)
        early[0, taken] = max(leaves, _rested_at(breaks, taken)) if is_allowed else LATE
    soonest = LATE
    for position in range(len(stops) + 1):
        is_stop = position < len(stops)
        node = stops[unsigned(position)] if is_stop else vehicle.end
        _drive_on(breaks, early, position, leg(data, route, here, node))
        here, soonest, row = node, LATE, unsigned(position + 1)
        for taken in range(len(breaks) + 1):
            clock = early[row, unsigned(taken)]
            clock = departure(data, route, node, clock) if is_stop else clock
            clock = clock if clock <= _deadline(breaks, taken, vehicle.due) else LATE
            early[row, unsigned(taken)], soonest = clock, min(soonest, clock)
        if soonest == LATE:
            break
    return soonest


@inlined
def _drive_on(breaks: Records, early: Ints, position: int, travel: int) -> None:
    """Into the next row: when the vehicle is ready there, for each number of breaks."""
    row, following = unsigned(position), unsigned(position + 1)
    for earlier in range(len(breaks), -1, -1):
        clock = early[row, unsigned(earlier)]
        early[following, unsigned(earlier)] = ready = clock + travel
        for taken in range(earlier, len(breaks)):
            pause = breaks[unsigned(taken)]
            if clock > pause.closes:
                break
            clock = max(clock, pause.opens) + pause.duration
            ready, column = max(ready + pause.duration, clock), unsigned(taken + 1)
            early[following, column] = min(early[following, column], ready)


@inner
def _backward(
    rules: RuleData,
    data: ProblemData,
    usage: Usage,
    route: int,
    stops: Indices,
    due: int,
    before: int,
) -> int:
    """The latest time to leave, after `before` breaks, that still ends the route by `due`."""
    vehicle, late = data.vehicles[route], usage.late
    breaks, following = rules.breaks[vehicle.first_break : vehicle.end_break], vehicle.end
    for taken in range(len(breaks) + 1):
        late[len(stops) + 1, taken] = _deadline(breaks, taken, due)
    for position in range(len(stops), -1, -1):
        node = stops[unsigned(position - 1)] if position else vehicle.start
        _drive_back(breaks, late, position, leg(data, route, node, following))
        following, row = node, unsigned(position)
        for taken in range(len(breaks) + 1 if position else 0):
            late[row, unsigned(taken)] = latest_arrival(
                data, route, node, late[row, unsigned(taken)]
            )
    latest = NEVER
    for taken in range(len(breaks) + 1):
        if before in (taken, _ANY_BREAKS) and late[0, taken] >= _rested_at(breaks, taken):
            latest = max(latest, late[0, taken])
    return latest


@inlined
def _drive_back(breaks: Records, late: Ints, position: int, travel: int) -> None:
    """Into the row of `position`: the latest departure from there, for each number of breaks."""
    row, following = unsigned(position), unsigned(position + 1)
    for taken in range(len(breaks) + 1):
        begin_by = late[following, unsigned(taken)]
        late[row, unsigned(taken)] = drive_by = begin_by - travel
        for earlier in range(taken - 1, -1, -1):
            pause, column = breaks[unsigned(earlier)], unsigned(earlier)
            begin_by = min(begin_by - pause.duration, pause.closes)
            if begin_by < pause.opens:
                break
            drive_by -= pause.duration
            late[row, column] = max(late[row, column], min(begin_by, drive_by))


@inlined
def _rested_at(breaks: Records, taken: int) -> int:
    return breaks[taken - 1].opens + breaks[taken - 1].duration if taken else 0


@inlined
def _deadline(breaks: Records, taken: int, due: int) -> int:
    """By then the next break must begin, or the route be over."""
    return min(due, breaks[unsigned(taken)].closes) if taken < len(breaks) else due


@inner
def _busy_time(data: ProblemData, route: int, stops: Indices) -> int:
    here, busy = data.vehicles[route].start, 0
    for stop in stops:
        busy += leg(data, route, here, stop) + stop_on(data, route, stop).service
        here = stop
    return busy + leg(data, route, here, data.vehicles[route].end)
