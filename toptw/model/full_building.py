"""Builds the arrays of the full rules, and relaxes them for `Problem` and `Rules`."""

from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from toptw.errors import InputError, shown
from toptw.limits import MAX_TIME, MAX_TOTAL_PROFIT
from toptw.model.arrays import Flags, Ints, ints
from toptw.model.hours import Interval
from toptw.model.legs import Legs, Shortened, least_legs, longest, measured, scaled
from toptw.model.periods import periods_in
from toptw.model.records import Balance, ParsedStop, Place, ShipmentRecord, VehicleType, service_of
from toptw.model.rule_building import breaks_in
from toptw.model.rules import UNLIMITED
from toptw.model.rules.full import DURATION, FACTOR, NONE, OPENS, FullRules, Terms
from toptw.model.rules.resources import leg_cost
from toptw.model.soft_windows import soft_windows
from toptw.model.travel import Travel, distance_rule
from toptw.ticks import NO_ROAD, TICKS

_NOISE = 4  # ticks for each unit of the largest factor of traffic, and twice that besides
_BLOCK_ROWS = 64


class Stated(NamedTuple):
    """The records of an instance. `travels` has an entry for each vehicle type."""

    stops: Sequence[ParsedStop]
    depots: Sequence[Place]
    fleet: Sequence[VehicleType]
    travels: Sequence[Travel]
    shipments: Sequence[ShipmentRecord]
    balance: Balance
    must_finish_in_window: bool

    @property
    def needs_full_rules(self) -> bool:
        limited = {name for vehicle in self.fleet for name in vehicle.rules.limits}
        return bool(
            self.shipments
            or any(self.balance)
            or any(period.factor != TICKS for travel in self.travels for period in travel.traffic)
            or any(vehicle.rules.needs_full_rules for vehicle in self.fleet)
            or any(vehicle.whole_shift is not None for vehicle in self.fleet)
            or any(stop.needs_full_rules(limited) for stop in self.stops)
        )


def build_full_rules(
    stated: Stated, shifts: Sequence[Interval], loads: dict[str, int], times: Ints, profile: Ints
) -> FullRules:
    """`shifts` are without overtime, and `loads` numbers the names among the resources."""
    stops, fleet = stated.stops, stated.fleet
    widest = [widened(shift, vehicle) for shift, vehicle in zip(shifts, fleet, strict=True)]
    periods = [periods_in(t.traffic, own) for t, own in zip(stated.travels, widest, strict=True)]
    breaks = [breaks_in(fleet[at].rules.breaks, shift, at) for at, shift in enumerate(widest)]
    names = [name for name in loads if any(name in vehicle.rules.limits for vehicle in fleet)]
    services, index = _services(stated), {stop.id: at for at, stop in enumerate(stops)}
    windows = soft_windows(stops, fleet, widest, services, stated.must_finish_in_window)
    first_break, first_period = (
        np.cumsum([0, *map(len, own)]).tolist() for own in (breaks, periods)
    )
    terms = tuple(
        _terms(stated, at, shift)._replace(
            profile=profile.item(at),
            first_break=first_break[at],
            end_break=first_break[at + 1],
            first_period=first_period[at],
            end_period=first_period[at + 1],
            noise=max((_NOISE * (one[FACTOR] // TICKS + 3) for one in periods[at]), default=0),
        )
        for at, shift in enumerate(shifts)
    )
    pickups, deliveries = np.full((2, len(stops)), NONE)
    for pickup, delivery, _ in stated.shipments:
        if pickup is not None:
            pair = [index[pickup], index[delivery]]
            pickups[pair], deliveries[pair] = pair
    full = FullRules(
        terms=terms,
        travels=times,
        distances=_distances(stated, times, profile),
        periods=np.array([one for own in periods for one in own], np.int64).reshape(-1, 3),
        breaks=np.array([one for own in breaks for one in own], np.int64).reshape(-1, 3),
        services=services,
        setups=ints(stop.setup for stop in stops),
        late_costs=ints(stop.late.cost if stop.late and stop.late.most else 0 for stop in stops),
        window_index=windows.entries,
        windows=windows.rows,
        loads=ints(map(loads.__getitem__, names)),
        goods=_goods(stated, names, index),
        holds=_holds(fleet, names),
        pickups=pickups,
        deliveries=deliveries,
        after=ints(index[stop.after.stop] if stop.after else NONE for stop in stops),
        days_after=ints(stop.after.days if stop.after else 0 for stop in stops),
        ranks_by_strain=stated.balance.ranks,
        most_costs=ints([]),
        most_late_cost=min(UNLIMITED, sum(leg_cost(*stop.late) for stop in stops if stop.late)),
    )
    return full._replace(most_costs=_most_costs(full))


def widened(shift: Interval, vehicle: VehicleType) -> Interval:
    return shift._replace(closes=shift.closes + vehicle.rules.most_overtime)


def least_services(full: FullRules) -> Ints:
    """Of any vehicle that may come. A setup counts where every leg to the stop takes time."""
    may_come = np.diff(full.window_index[0]).reshape(full.services.shape) > 0
    least = np.where(may_come | ~may_come.any(axis=0), full.services, UNLIMITED).min(axis=0)
    return least + full.setups * always_sets_up(full)


def always_sets_up(full: FullRules) -> Flags:
    count = len(full.setups)
    always = np.ones(count, bool)
    for travel in full.travels if full.setups.any() else ():
        always &= (least_legs(travel, count)[0] > 0) & travel[count:-1, :count].all(axis=0)
    return always


def fastest_travels(full: FullRules) -> Ints:
    """`travels` at the best pace of any hour. It is the same array unless a factor is below 1."""
    factors = np.full(len(full.travels), TICKS)
    for terms in full.terms:
        own = full.periods[terms.first_period : terms.end_period, FACTOR]
        factors[terms.profile] = own.min(initial=factors[terms.profile])
    if factors.min() == TICKS:
        return full.travels
    if isinstance(times := full.travels, Legs):
        return cast(Ints, times.scaled(factors))
    return np.where(times < NO_ROAD, scaled(times, factors[:, None, None]), NO_ROAD)


def relaxed_travels(full: FullRules) -> Ints:
    """The fastest, where a way by a depot for reloads may be a shortcut."""
    times = fastest_travels(full)
    if isinstance(times, Legs):
        layers = list(times.layers)
        for profile, there, onwards in _ways_by_depots(full, times):
            layers[profile] = Shortened(layers[profile], there, onwards)
        return cast(Ints, Legs(layers, times.shape))
    for profile, there, onwards in _ways_by_depots(full, times):
        for first in range(0, len(there), _BLOCK_ROWS):
            rows = slice(first, first + _BLOCK_ROWS)
            if ((by_depot := there[rows, None] + onwards) < times[profile, rows]).any():
                times = times.copy() if times is full.travels else times
                np.minimum(times[profile, rows], by_depot, out=times[profile, rows])
    return times


def _ways_by_depots(full: FullRules, times: Ints) -> list[tuple[int, Ints, Ints]]:
    """For each profile and depot for reloads: the time to it from each node, and from it."""
    count, ways = len(full.setups), dict[tuple[int, int], Ints]()
    for terms in (terms for terms in full.terms if terms.most_reloads):
        profile, depot = key = terms.profile, terms.reload_depot
        if key not in ways:
            ways[key] = np.full((2, times.shape[1]), NO_ROAD)
            ways[key][:, :count] = times[profile, :count, depot], times[profile, depot, :count]
        if terms.is_under_way:
            there = terms.leg_to_reload if times is full.travels else 0
            ways[key][0, terms.start] = min(there, ways[key][0, terms.start])
    return [(profile, there, onwards) for (profile, _), (there, onwards) in ways.items()]


def _terms(stated: Stated, vehicle_type: int, shift: Interval) -> Terms:
    """Without the places of its rows in other arrays."""
    vehicle, first_depot = stated.fleet[vehicle_type], len(stated.stops)
    rules, so_far = vehicle.rules, vehicle.rules.under_way
    reloads = rules.reloads if rules.reloads and rules.reloads.most != 0 else None
    to_reload = [0, 0]
    if so_far and reloads and reloads.at != vehicle.start:
        ends, travel = (
            [stated.depots[vehicle.start], stated.depots[reloads.at]],
            stated.travels[vehicle_type],
        )
        for at, rule in enumerate((travel, distance_rule(travel, ends))):
            if rule:
                rule.fill(legs := np.zeros((2, 2), np.int64), ends)
                to_reload[at] = legs.item(0, 1)
    return Terms(
        start=first_depot + vehicle.start,
        end=first_depot + (len(stated.depots) if vehicle.end is None else vehicle.end),
        leaves=shift.opens,
        due=shift.closes,
        max_duration=UNLIMITED if rules.max_duration is None else rules.max_duration,
        most_overtime=rules.most_overtime,
        max_travel=rules.caps.get("max_travel", UNLIMITED),
        max_distance=UNLIMITED if rules.max_distance is None else rules.max_distance,
        fixed_cost=rules.fixed_cost,
        travel_cost=rules.travel_cost,
        distance_cost=rules.distance_cost,
        time_cost=rules.time_cost,
        overtime_cost=rules.overtime.cost if rules.overtime and rules.overtime.most else 0,
        balance=stated.balance.cost,
        shift_length=_shift_length(stated, vehicle_type, shift),
        breaks_float=int(any(one.counts_from_leaving for one in rules.breaks)),
        reload_depot=first_depot + reloads.at if reloads else NONE,
        reload_duration=reloads.duration if reloads else 0,
        most_reloads=min(reloads.most or first_depot, first_depot) if reloads else 0,
        day=vehicle.day_number,
        is_under_way=int(so_far is not None),
        leg_to_reload=to_reload[0],
        distance_to_reload=to_reload[1],
        worked=so_far.worked if so_far else 0,
        idle_strain=so_far.idle_strain if so_far else 0,
        **dict.fromkeys(("profile", "first_break", "end_break", "first_period", "end_period"), 0),
        noise=0,
    )


def _shift_length(stated: Stated, vehicle_type: int, shift: Interval) -> int:
    if not any(stated.balance):
        return 0
    vehicle, length = stated.fleet[vehicle_type], shift.closes - shift.opens
    if vehicle.whole_shift is not None:
        return vehicle.whole_shift
    is_endless = vehicle.shift is None and length == MAX_TIME * TICKS
    if (
        is_endless
        or (length + vehicle.rules.most_overtime) ** 2 > max(1, length) * MAX_TIME * TICKS * 10
    ):
        cause = f"balance shares work by the length of the shifts, so {shown(vehicle.id)} needs one"
        raise InputError(cause, ("vehicles", vehicle_type, "shift"))
    return max(1, length)


def _services(stated: Stated) -> Ints:
    rows = [
        [service_of(stop, at, vehicle) for stop in stated.stops]
        for at, vehicle in enumerate(stated.fleet)
    ]
    for at, row in enumerate(rows):
        if max(row, default=0) > MAX_TIME * TICKS:
            cause = f"it makes a visit longer than {MAX_TIME:,}"
            raise InputError(cause, ("vehicles", at, "service_factor"))
    return np.array(rows, np.int64).reshape(len(rows), len(stated.stops))


def _distances(stated: Stated, times: Ints, profile: Ints) -> Ints:
    places, rules = [*stated.stops, *stated.depots], dict[int, Travel]()
    for at, (vehicle, travel) in enumerate(zip(stated.fleet, stated.travels, strict=True)):
        if vehicle.rules.distance_cost or vehicle.rules.max_distance is not None:
            if (rule := distance_rule(travel, places)) is None:
                key = "distance_cost" if vehicle.rules.distance_cost else "max_distance"
                cause = "needs 'distances' beside the travel matrix, or the position of every place"
                raise InputError(cause, ("vehicles", at, key))
            rules[profile.item(at)] = rule
    if not rules:
        return np.zeros((0, 0, 0), np.int64)
    if all(rules.get(own, t) is t for own, t in zip(profile.tolist(), stated.travels, strict=True)):
        distances = times
    elif isinstance(times, Legs):  # a profile whose distance does not count has none
        own = [rules.get(at, next(iter(rules.values()))) for at in range(len(times))]
        legs = cast(Legs, measured(own, places, len(stated.stops)))
        distances = cast(Ints, legs.scaled(TICKS * np.isin(range(len(times)), list(rules))))
    else:
        distances = np.zeros_like(times)
        for at, rule in rules.items():
            rule.fill(distances[at, :-1, :-1], places)
        distances[:, len(stated.stops) :, len(stated.stops) :] = 0
    if longest(distances) * 2 * len(places) > UNLIMITED:
        raise InputError("the distances are too large to add up; use a larger unit", ("travel",))
    return distances


def _goods(stated: Stated, names: Sequence[str], index: dict[str, int]) -> Ints:
    shipped: list[dict[str, int]] = [{} for _ in stated.stops]
    for pickup, delivery, load in stated.shipments:
        shipped[index[delivery]] = {name: -amount for name, amount in load.items()}
        if pickup is not None:
            shipped[index[pickup]] = dict(load)
    goods = np.zeros((len(names), len(stated.stops), 3), np.int64)
    for own, name in zip(goods, names, strict=True):
        for at, stop in enumerate(stated.stops):
            own[at] = [amounts.get(name, 0) for amounts in (stop.uses, stop.collects, shipped[at])]
        if np.abs(own).sum(dtype=float) > 2 * MAX_TOTAL_PROFIT * TICKS:
            cause = f"their amounts of {shown(name)} add up to more than {MAX_TOTAL_PROFIT:,}"
            raise InputError(cause, ("stops",))
    return goods


def _holds(fleet: Sequence[VehicleType], names: Sequence[str]) -> Ints:
    holds = np.zeros((len(fleet), len(names), 5), np.int64)
    for own, vehicle in zip(holds, fleet, strict=True):
        rules, so_far = vehicle.rules, vehicle.rules.under_way
        on_board = (so_far.peak, so_far.collected, so_far.shipped) if so_far else ({}, {}, {})
        for hold, name in zip(own, names, strict=True):
            hold[:2] = rules.limits.get(name, UNLIMITED), rules.renews(name)
            hold[2:] = [amounts.get(name, 0) for amounts in on_board]
    return holds


def _most_costs(full: FullRules) -> Ints:
    """Even a shift without end has a last moment at which there is anything to wait for."""
    if not any(_rates(terms) for terms in full.terms):
        return np.zeros(len(full.terms), np.int64)
    leg = longest(full.travels) * (full.periods[:, FACTOR].max(initial=0).item() // TICKS + 1)
    far, most = longest(full.distances), []
    waits = int(full.windows[:, OPENS].max()) + sum(
        full.breaks[:, OPENS::DURATION].ravel().tolist()
    )
    for terms, services in zip(full.terms, full.services + full.setups, strict=True):
        legs, length = len(services) + terms.most_reloads + 1, terms.most_overtime
        length += min(terms.due - terms.leaves, terms.max_duration)
        travel = min(length, legs * leg)
        work = travel + sum(services.tolist()) + terms.most_reloads * terms.reload_duration
        strain = (terms.worked + min(length, work)) ** 2 // max(1, terms.shift_length) + 1
        cost = leg_cost(travel, terms.travel_cost) + strain * terms.balance // TICKS
        cost += leg_cost(min(legs * far, terms.max_distance), terms.distance_cost)
        cost += leg_cost(min(length, waits + work), terms.time_cost)
        cost += leg_cost(terms.most_overtime, terms.overtime_cost)
        most.append(min(UNLIMITED, cost + legs + 1) if _rates(terms) else 0)
    return ints(most)


def _rates(terms: Terms) -> int:
    by_time = terms.travel_cost + terms.time_cost + terms.overtime_cost
    return by_time + terms.distance_cost + terms.balance
