"""Checks a certificate of toptw with nothing but Python's standard library.

    python verify.py INSTANCE.json PROOF

It exits with 0 if the certificate proves its claim, and otherwise with 1. It shares no code with
toptw, and puts plainness before speed. The pages beside it specify what it reads. Its parts are:

1. The instance, in whole ticks (instance.md).
2. The rules: which routes and plans are allowed, and what they cost (README.md, full-rules.md).
3. A search for the routes that net more than a threshold.
4. The tree, with one function for each kind of node (certificate.md).
5. What only some proofs use: a count of stops, tours (tour.md) and symmetry (symmetry.md).
6. The certificate as a whole.

The argument is in `leaf`, so begin there. Without the full rules, part 2 only checks the plan, and
a bound rests on parts 1, 3 and 4. Floats only measure great circles and read a matrix.
"""

import hashlib
import json
import math
import re
import sys
from bisect import bisect_left, insort
from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache
from heapq import heappop, heappush
from itertools import accumulate, combinations, pairwise, permutations, product
from operator import add, le
from pathlib import Path
from typing import NamedTuple
from unicodedata import normalize

TICKS = 10**6  # to a unit of time, of profit or of any amount
DAY = 1440 * TICKS
PER_RATE = 60 * TICKS  # a rate is the ticks of cost for so many ticks of time or distance
NEVER = 10**40  # more than any time, amount or cost


class RejectedError(Exception):
    """The files prove nothing, or say something that this checker does not understand."""


def require(condition, reason: str) -> None:
    if not condition:
        raise RejectedError(reason)


def up(amount, divisor: int) -> int:
    """The quotient, rounded up."""
    return -(-amount // divisor)


def bits(stops) -> int:
    """A set of stops is often kept as the bits of a number."""
    return sum(1 << stop for stop in stops)


# ---- 1. The instance -----------------------------------------------------------------------------

ADVICE = "; `toptw convert INSTANCE --explicit -o FILE.json` writes what this checker reads"
PLACE_KEYS = "id x y lat lon extra"
WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


def record(given: dict, known: str) -> dict:
    """An unknown key could be a rule, so it is never passed over. Null is the same as no key."""
    for key in given:
        require(key in known.split(), f"the key {key!r} is not understood")
    return {key: value for key, value in given.items() if value is not None or key == "end"}


def typed(value, *kinds: type):
    require(type(value) in kinds, f"the value {value!r} is not understood{ADVICE}")
    return value


def name(value) -> str:
    return normalize("NFC", str(typed(value, str, int)))


def ticks(value, least: int = 0) -> int:
    require(typed(value, int, float) >= least, f"{value} is less than {least}")
    return round(Fraction(str(value)) * TICKS)


def limit(given: dict, key: str) -> int:
    return ticks(given[key]) if key in given else NEVER


def amounts(given: dict) -> dict[str, int]:
    return {name(key): ticks(value) for key, value in given.items() if value is not None}


def rate(value) -> int:
    if type(value) is str and value.endswith("/60"):
        return ticks(float(value.removesuffix("/60")))
    return 60 * ticks(value)


def overrun(given: dict | None) -> tuple[int, int]:
    """Of lateness or overtime: the most that is allowed, and its rate."""
    given = record(given or {"most": 0}, "most cost")
    return (most := ticks(given["most"])), rate(given.get("cost", 0)) if most else 0


def moment(value) -> int:
    if clock := re.fullmatch(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?", str(value), re.ASCII):
        hours, minutes, seconds = map(int, clock.groups("0"))
        return (60 * hours + minutes) * TICKS + (seconds * TICKS + 30) // 60
    return ticks(value)


def is_daily(pair: list) -> bool:
    return str in map(type, pair)


def span(pair: list) -> tuple[int, int]:
    opens, closes = map(moment, pair)
    closes += DAY if is_daily(pair) and closes < opens else 0
    require(opens <= closes, f"{pair} ends before it starts")
    return opens, closes


def repeats(pair: list, first: int, last: int) -> list[tuple[int, int]]:
    """A span in clock times comes again on each day from `first` to `last`."""
    opens, closes = span(pair)
    days = range((first - closes) // DAY, (last - opens) // DAY + 1) if is_daily(pair) else [0]
    return [(opens + day * DAY, closes + day * DAY) for day in days]


def rounded_up(amount: float) -> int:
    """To whole ticks. An excess that is only the noise of floats does not count."""
    is_whole = abs(amount - round(amount)) <= max(1e-3, math.ulp(amount))
    return round(amount) if is_whole else math.ceil(amount)


def straight_line(places: list[dict]):
    """Like the next two, this gives a function from two places to the ticks between them."""
    points = [(ticks(one["x"], -(10**9)), ticks(one["y"], -(10**9))) for one in places]

    def measure(tail: int, head: int) -> int:
        square = sum((a - b) ** 2 for a, b in zip(points[tail], points[head], strict=True))
        return math.isqrt(square - 1) + 1 if square else 0

    return measure


def great_circle(places: list[dict], speed: float):
    angles = [(math.radians(one["lat"]), math.radians(one["lon"])) for one in places]
    cos, sin = math.cos, math.sin
    points = [(cos(lat) * cos(lon), cos(lat) * sin(lon), sin(lat)) for lat, lon in angles]

    def measure(tail: int, head: int) -> int:
        chord = math.dist(points[tail], points[head])
        return rounded_up(2 * math.asin(min(chord / 2, 1)) * (6371 / speed * 60 * TICKS))

    require(speed > 0, "a speed is not positive")
    return measure


def matrix(places: list[dict], ids: list, rows: list[list]):
    row_of = {name(one): at for at, one in enumerate(ids)}
    order = [row_of[name(place["id"])] for place in places]

    def measure(tail: int, head: int) -> int:
        entry = rows[order[tail]][order[head]]
        require(entry is None or typed(entry, int, float) >= 0, "a matrix has a negative entry")
        return NEVER if entry is None else rounded_up(float(entry) * TICKS)

    return measure


def measures(travel: dict, places: list[dict], needs_distances: bool):
    """A function for the time of a leg without traffic, and one for its distance."""
    if "matrix" in travel:
        time = matrix(places, travel["ids"], travel["matrix"])
    elif "speed_kmh" in travel:
        time = great_circle(places, travel["speed_kmh"])
    else:
        return (time := straight_line(places)), time
    if not needs_distances:
        return time, lambda tail, head: 0
    if "distances" in travel:
        return time, matrix(places, travel["ids"], travel["distances"])
    is_on_earth = all("lat" in place for place in places)
    return time, great_circle(places, 60) if is_on_earth else straight_line(places)


def day_numbers(days: list[str]) -> list[int]:
    """For each vehicle type, the days since the first. Only links depend on them."""
    weekdays = {text: at for at, day in enumerate(WEEKDAYS) for text in (day, day[:3])}
    if len(days) == 1:
        return [0]
    if all(re.fullmatch(r"day \d{1,3}", day) for day in days):
        return [int(day[4:]) for day in days]
    if all(re.fullmatch(r"\d{4}-\d\d-\d\d", day) for day in days):
        return [date.fromisoformat(day).toordinal() for day in days]
    require(set(days) <= set(weekdays), f"the vehicles' days {days} are not understood{ADVICE}")
    numbers = [weekdays[day] for day in days]
    weeks = ([(day - first) % 7 for day in numbers] for first in (numbers[0], min(numbers)))
    return min(weeks, key=max)


class Stop:
    """`profits`, `services` and `hours` are by vehicle id. Hours of None are always open."""

    def __init__(self, given: dict, fleet: list[str], index: dict[str, int]) -> None:
        def by_vehicle(value) -> dict:
            if type(value) is not dict:
                return dict.fromkeys(fleet, value)
            return {name(key): own for key, own in value.items()}

        self.profits = amounts(by_vehicle(given["profit"]))
        self.profit = max(self.profits.values(), default=0)
        self.services = amounts(by_vehicle(given.get("service", 0)))
        allowed = set(map(name, typed(given.get("vehicles", fleet), list)))
        hours = by_vehicle(given.get("windows"))
        self.hours = {own: hours.get(own, []) if own in allowed else [] for own in fleet}
        self.is_required = typed(given.get("required", False), bool)
        self.skills = set(map(name, typed(given.get("skills", []), list)))
        self.uses = amounts(given.get("uses", {}))
        self.collects = amounts(given.get("collects", {}))
        self.setup = ticks(given.get("setup", 0))
        self.late, self.late_rate = overrun(given.get("late") if any(self.hours.values()) else None)
        link = record(given.get("after", {}), "stop days")
        self.after = index[name(link["stop"])] if link else None
        self.days = typed(link.get("days", 0), int)
        self.pickup = self.delivery = None  # of the shipment that it is a part of
        self.ships: dict[str, int] = {}  # below 0 at a delivery


class Vehicle:
    """A vehicle type. Its `stops` are those that it is not barred from."""

    def __init__(self, given: dict, instance: "Instance") -> None:
        def depot(key: str, within: dict, default: int) -> int:
            place = instance.index[name(within[key])] if key in within else default
            require(place >= len(instance.stops), f"{key!r} names no depot")
            return place

        self.instance, self.id = instance, name(given["id"])
        self.count, self.day = typed(given.get("count", 1), int), 0
        self.start = depot("start", given, len(instance.stops))
        has_end = given.get("end", "") is not None
        self.end = depot("end", given, len(instance.stops)) if has_end else None
        self.begins, self.ends = span(given.get("shift", [0, 1440 if instance.has_clock else 1e10]))
        self.overtime, self.overtime_rate = overrun(given.get("overtime"))
        self.last_moment = self.ends + self.overtime
        self.max_duration = limit(given, "max_duration")
        self.max_travel = limit(given, "max_travel")
        self.max_distance = limit(given, "max_distance")
        self.max_stops = typed(given.get("max_stops", NEVER), int)
        self.limits = amounts(given.get("limits", {}))
        self.fixed_cost = ticks(given.get("fixed_cost", 0))
        self.travel_rate = rate(given.get("travel_cost", 0))
        self.time_rate = rate(given.get("time_cost", 0))
        self.distance_rate = rate(given.get("distance_cost", 0))
        self.service_factor = ticks(given.get("service_factor", 1))

        reloads = record(given.get("reloads", {"most": 0}), "at duration most renews")
        self.reload_at = depot("at", reloads, self.start)
        self.reload_takes = ticks(reloads.get("duration", 0))
        self.reloads = min(typed(reloads.get("most", NEVER), int), len(instance.stops))
        self.renews = set(map(name, typed(reloads.get("renews", [*self.limits]), list)))

        skills = set(map(name, typed(given.get("skills", []), list)))
        self.stops = [
            at
            for at, stop in enumerate(instance.stops)
            if self.id in stop.profits and self.id in stop.services and stop.skills <= skills
        ]
        self.read_breaks([record(one, "window after duration") for one in given.get("breaks", [])])
        self.read_travel(record(given["travel"], "speed_kmh ids matrix distances traffic"))
        self.leg, self.call = cache(self.leg), cache(self.call)

    def read_breaks(self, given: list[dict]) -> None:
        """Each is when it may start, at the earliest and at the latest, and how long it takes."""
        self.breaks, self.breaks_float = [], any("after" in one for one in given)
        free, latest = 0 if self.breaks_float else self.begins, 0
        for one in given:
            opens, closes = span(one["after" if self.breaks_float else "window"])
            if not self.breaks_float and is_daily(one["window"]) and closes < self.begins:
                delay = up(self.begins - closes, DAY) * DAY
                opens, closes = opens + delay, closes + delay
            require(len(one) == 2 and max(free, latest) <= closes, "a break does not fit")
            self.breaks.append((max(opens, free), closes, ticks(one["duration"])))
            free, latest = max(opens, free) + ticks(one["duration"]), closes

    def read_travel(self, travel: dict) -> None:
        """Each of the `paces` is the time until which it holds, and the factor for driving."""
        needs_distances = self.distance_rate or self.max_distance < NEVER
        self.time, self.distance = measures(travel, self.instance.places, needs_distances)
        periods = sorted(
            (opens, closes, Fraction(ticks(one["factor"]), TICKS))
            for one in travel.get("traffic", [])
            for opens, closes in repeats(one["window"], self.begins, self.last_moment)
            if max(opens, self.begins) < closes and opens <= self.last_moment
            if ticks(record(one, "window factor")["factor"]) != TICKS
        )
        require(all(a[1] <= b[0] for a, b in pairwise(periods)), "periods of traffic overlap")
        self.paces = [pace for a, b, factor in periods for pace in ((a, 1), (b, factor))]
        self.paces.append((NEVER, 1))
        self.has_traffic, self.best_pace = bool(periods), min(pace for _, pace in self.paces)

    def leg(self, tail: int, head: int | None) -> "Leg | None":
        """None if there is no road. A route without an end finishes at its last stop."""
        if head is None:
            return Leg(0, 0, 0)
        if (time := self.time(tail, head)) == NEVER:
            return None
        return Leg(time, math.floor(time * self.best_pace), self.distance(tail, head))

    def call(self, place: int, has_driven: bool) -> "Call":
        """A visit or a reload."""
        if place >= len(self.instance.stops):
            return Call(self.reload_takes, [(0, NEVER, NEVER)], 0)
        stop = self.instance.stops[place]
        takes = up(stop.services[self.id] * self.service_factor, TICKS) + stop.setup * has_driven
        if (hours := stop.hours[self.id]) is None:
            return Call(takes, [(0, NEVER, NEVER)], 0)
        first, last, spans = self.begins - stop.late, self.last_moment, []
        for opens, closes in sorted(one for pair in hours for one in repeats(pair, first, last)):
            due = closes - takes * self.instance.must_finish
            if opens <= due + stop.late and not (spans and due <= spans[-1][1]):
                overlaps = spans and opens <= spans[-1][1]  # then they count as one
                spans.append((spans.pop()[0] if overlaps else opens, due))
        # Lateness counts from the last window that has opened, so each gives way to the next.
        spans = pairwise([*spans, (last + 1, None)])
        windows = [(a, min(due + stop.late, b - 1, last), due) for (a, due), (b, _) in spans]
        is_open = [max(opens, self.begins) <= closes for opens, closes, _ in windows]
        return Call(takes, [one for at, one in enumerate(windows) if is_open[at]], stop.late_rate)


class Leg(NamedTuple):
    time: int  # without traffic
    fastest: int  # at the best pace of the day
    distance: int


class Call(NamedTuple):
    takes: int
    windows: list[tuple[int, int, int]]  # the first start, the last, and the last that is on time
    late_rate: int


class Instance:
    """Places are numbered from 0: the stops, and then the depots."""

    def __init__(self, given: dict) -> None:
        require(not given.get("timezone"), f"the key 'timezone' is not understood{ADVICE}")
        keys = "$schema format name date timezone depots vehicles stops travel limits must_use"
        keys += " must_finish_in_window base_profit serve_most shipments balance"
        given = record(given, keys)
        require(given.get("format", 1) == 1, "the instance's format is not understood")
        keys = " profit service required windows vehicles uses skills collects setup late after"
        stops = [record(one, PLACE_KEYS + keys) for one in given["stops"]]
        self.places = stops + [record(one, PLACE_KEYS) for one in given["depots"]]
        self.index = {name(place["id"]): at for at, place in enumerate(self.places)}

        keys = "id count start end shift day travel max_duration max_travel max_stops breaks limits"
        keys += " skills fixed_cost travel_cost reloads overtime time_cost distance_cost"
        keys += " max_distance service_factor"
        fleet = given["vehicles"]
        fleet = [{"count": fleet}] if type(fleet) is int else fleet
        defaults = {"id": "vehicle", "travel": given.get("travel", {})}
        fleet = [defaults | record(one, keys) for one in fleet]
        ids = [name(one["id"]) for one in fleet]
        is_unique = len(self.index) == len(self.places) and len(set(ids)) == len(ids)
        require(is_unique, "an id is used twice")

        self.stops = [Stop(one, ids, self.index) for one in stops]
        self.base_profit = ticks(given.get("base_profit", 0))
        self.must_finish = typed(given.get("must_finish_in_window", False), bool)
        balance = given.get("balance", False)
        self.balance = 0 if type(balance) is bool else ticks(balance)  # `true` only breaks ties
        self.limits = amounts(given.get("limits", {}))
        self.choices = [
            {at for at, stop in enumerate(self.stops) if stop.uses.get(key)}
            for key in dict.fromkeys(map(name, typed(given.get("must_use", []), list)))
        ]
        for one in given.get("shipments", []):
            self.read_shipment(record(one, "pickup delivery load"))

        spans = [pair for stop in self.stops for own in stop.hours.values() for pair in own or []]
        for one in fleet:
            parts = [*one.get("breaks", []), *(one["travel"].get("traffic") or [])]
            spans += [one.get("shift", []), *(part.get("window") or [] for part in parts)]
        self.has_clock = any(map(is_daily, spans))
        self.fleet = [Vehicle(one, self) for one in fleet]
        # Whether any cost is not a sum over legs and visits, and any rule is beyond a `Network`.
        rates = [self.balance, *(stop.late_rate for stop in self.stops)]
        for one in self.fleet:
            rates += [one.time_rate, one.distance_rate, one.overtime_rate]
            rates += [one.travel_rate] if one.has_traffic else []
        self.has_fine_costs = any(rates)
        self.has_full_rules = (
            self.has_fine_costs
            or any(one.has_traffic or one.reloads or one.breaks_float for one in self.fleet)
            or any((one.pickup, one.after) != (None, None) for one in self.stops)
            or any(s.collects.get(key) for s in self.stops for v in self.fleet for key in v.limits)
        )
        if any(stop.after is not None for stop in self.stops):
            days = day_numbers([name(one.get("day", "")).lower() for one in fleet])
            for vehicle, day in zip(self.fleet, days, strict=True):
                vehicle.day = day

    def read_shipment(self, given: dict) -> None:
        pickup, delivery = (self.index[name(given[key])] for key in ("pickup", "delivery"))
        for stop, sign in ((self.stops[pickup], 1), (self.stops[delivery], -1)):
            require(stop.pickup is None, "a stop is a part of two shipments")
            stop.pickup, stop.delivery = pickup, delivery
            stop.ships = {key: sign * own for key, own in amounts(given.get("load", {})).items()}


# ---- 2. The rules --------------------------------------------------------------------------------


class Line:
    """A time or a cost that depends on when the vehicle leaves.

    It is `value` now, and `slope` more for each tick of leaving later. Each comparison lowers
    `Line.reach` to the ticks for which its answer stays the same. So one run of ordinary code on
    such numbers does the work of `reach + 1` runs, and leaves out no time of leaving.
    """

    __slots__ = ("slope", "value")
    reach = 0

    def __init__(self, value, slope) -> None:
        self.value, self.slope = value, slope

    def __add__(self, other):
        if type(other) is Line:
            return Line(self.value + other.value, self.slope + other.slope)
        return Line(self.value + other, self.slope)

    def __mul__(self, factor):
        return Line(self.value * factor, self.slope * factor)

    def __sub__(self, other):
        return self + other * -1

    def __rsub__(self, other):
        return self * -1 + other

    __radd__ = __add__

    def __le__(self, other) -> bool:
        excess = self - other
        if excess.value <= 0 < excess.slope:
            Line.reach = min(Line.reach, -excess.value // excess.slope)
        elif excess.slope < 0 < excess.value:
            Line.reach = min(Line.reach, up(excess.value, -excess.slope) - 1)
        return excess.value <= 0

    def __ge__(self, other) -> bool:
        return other - self <= 0

    def __lt__(self, other) -> bool:
        return not self >= other

    def __gt__(self, other) -> bool:
        return not self <= other


class Way(NamedTuple):
    """A schedule as far as it has come."""

    taken: int  # breaks
    clock: int
    fines: int  # for lateness, times PER_RATE
    driven: tuple[int, ...]  # in all, as it was at each place so far


class Route:
    """The `places` are at least one stop, with the depot for reloads between some of them."""

    def __init__(self, vehicle: Vehicle, places: tuple[int, ...]) -> None:
        self.vehicle, self.places, self.all_stops = vehicle, places, vehicle.instance.stops
        self.stops = [place for place in places if place < len(self.all_stops)]
        self.legs = [vehicle.leg(*arc) for arc in pairwise([vehicle.start, *places, vehicle.end])]
        arrivals = zip(places, self.legs, strict=False)
        self.calls = [vehicle.call(place, bool(leg and leg.time)) for place, leg in arrivals]
        self.distance = sum(leg.distance for leg in self.legs if leg)
        self.serving = sum(call.takes for call in self.calls)

    def can_begin(self) -> bool:
        """False if no route that begins with these places is allowed."""
        vehicle, legs = self.vehicle, self.legs[:-1]
        return (
            all(legs)
            and sum(leg.distance for leg in legs) <= vehicle.max_distance
            and len(self.stops) <= vehicle.max_stops
            and len(self.places) - len(self.stops) <= vehicle.reloads
            and self.is_in_order()
            and all(map(self.keeps_limit, vehicle.limits))
            and self.in_haste() is not None
        )

    def can_end(self) -> bool:
        """Whether, its times aside, such a beginning is a whole route."""
        deliveries = {self.all_stops[stop].delivery for stop in self.stops} - {None}
        is_near = self.legs[-1] is not None and self.distance <= self.vehicle.max_distance
        return is_near and deliveries <= set(self.stops)

    def is_in_order(self) -> bool:
        for position, at in enumerate(self.stops):
            stop, before = self.all_stops[at], self.stops[:position]
            if stop.delivery == at and stop.pickup not in before:
                return False
            if stop.after in self.stops and (stop.days or stop.after not in before):
                return False
        return True

    def keeps_limit(self, key: str) -> bool:
        """A trip sets out with all that its stops use, and with the shipments under way."""
        trips, shipped, loads = [[]], 0, []
        for place in self.places:
            if place < len(self.all_stops):
                trips[-1].append(self.all_stops[place])
            elif key in self.vehicle.renews:
                trips.append([])
        for trip in trips:
            loads.append(shipped + sum(stop.uses.get(key, 0) for stop in trip))
            for stop in trip:
                shipped += (ships := stop.ships.get(key, 0))
                loads.append(loads[-1] - stop.uses.get(key, 0) + stop.collects.get(key, 0) + ships)
        return max(loads) <= self.vehicle.limits[key]

    def in_haste(self) -> tuple[int, int] | None:
        """No schedule is through its calls sooner, or has paid less for lateness."""
        clock, fines = self.vehicle.begins, 0
        for leg, (takes, windows, late_rate) in zip(self.legs, self.calls, strict=False):
            ready = clock + leg.fastest
            start = next((max(ready, a) for a, b, _ in windows if ready <= b), NEVER)
            if (clock := start + takes) > self.vehicle.last_moment:
                return None
            fines += late_rate * max(0, start - windows[-1][2])
        return clock, fines

    def cost_at_least(self) -> int:
        (clock, fines), legs = self.in_haste(), [leg.fastest for leg in self.legs]
        timed = fines + self.cost_of_time(clock + legs[-1], self.serving + sum(legs))
        return self.price(timed, legs, is_rounded=not self.vehicle.has_traffic)

    def cost_of_time(self, finish, length):
        vehicle = self.vehicle
        overtime = max(0, finish - vehicle.ends, length - vehicle.max_duration)
        return overtime * vehicle.overtime_rate + length * vehicle.time_rate

    def price(self, timed, legs: list, is_rounded: bool):
        """`timed` is for lateness, overtime and time. `legs` are the times really driven."""
        vehicle, work = self.vehicle, self.serving + sum(legs)
        shift = max(1, vehicle.ends - vehicle.begins)
        parts = [timed, *(leg * vehicle.travel_rate for leg in legs)]
        if vehicle.instance.balance:
            parts.append(Fraction(work * work * 60 * vehicle.instance.balance, shift))
        cost = vehicle.fixed_cost + up(self.distance * vehicle.distance_rate, PER_RATE)
        if is_rounded:
            return cost + sum(up(part, PER_RATE) for part in parts)
        return cost + Fraction(sum(parts), PER_RATE)

    def least_cost(self) -> int:
        """NEVER without a schedule. It is exact, but in traffic a real one may cost a bit more."""
        return min((math.ceil(cost) for cost, _ in self.best_times_to_leave()), default=NEVER)

    def real_cost(self) -> int:
        """Of a real schedule. Traffic is rounded in it, so ticks near the best times are tried."""
        if not self.vehicle.has_traffic:
            return self.least_cost()
        best, nudges = NEVER, [0, *(sign * 4**power for power in range(6) for sign in (-1, 1))]
        for at_least, ideal in sorted(self.best_times_to_leave()):
            for leaves in (ideal + nudge for nudge in nudges):
                if best > math.ceil(at_least) and leaves >= self.vehicle.begins:
                    for timed, legs in self.schedules(leaves, is_rounded=True):
                        best = min(best, self.price(timed, legs, is_rounded=True))
        return best

    def best_times_to_leave(self):
        """For each schedule over each range of times: its least cost, and when it then leaves."""
        vehicle, first = self.vehicle, self.vehicle.begins
        may_gain = vehicle.time_rate or vehicle.breaks_float or vehicle.max_duration < NEVER
        last = vehicle.last_moment if may_gain or self.minds_driving() else first
        while first <= last:
            Line.reach = last - first
            for timed, legs in list(self.schedules(Line(first, 1) if first < last else first)):

                def cost(later: int, numbers=(timed, *legs)):
                    at = [n.value + n.slope * later if type(n) is Line else n for n in numbers]
                    return self.price(at[0], at[1:], is_rounded=not vehicle.has_traffic)

                later = 0 if cost(0) <= cost(Line.reach) else Line.reach
                if vehicle.has_traffic and vehicle.instance.balance:  # it is convex, not linear
                    later = bisect_left(range(Line.reach), 0, key=lambda t: cost(t + 1) - cost(t))
                yield cost(later), first + later
            first += Line.reach + 1

    def minds_driving(self) -> bool:
        """Whether it can pay to be later, so as to drive less."""
        vehicle = self.vehicle
        counts = vehicle.travel_rate or vehicle.instance.balance or vehicle.max_travel < NEVER
        return vehicle.has_traffic and bool(counts)

    def schedules(self, leaves, is_rounded: bool = False):
        """The `timed` costs and the `legs` of each schedule that leaves then and may be best."""
        vehicle, since = self.vehicle, leaves if self.vehicle.breaks_float else 0
        breaks = [(since + opens, since + closes, takes) for opens, closes, takes in vehicle.breaks]
        deadlines = [*(closes for _, closes, _ in breaks), NEVER]  # by the breaks taken
        ways = [Way(0, leaves, 0, (0,))]
        for taken, (opens, _, takes) in enumerate([] if vehicle.breaks_float else breaks, 1):
            ways += [Way(taken, leaves, 0, (0,))] if opens + takes <= leaves else []  # at home
        due = min(vehicle.ends, leaves + vehicle.max_duration) + vehicle.overtime
        for leg, call in zip(self.legs, [*self.calls, Call(0, [(0, due, 0)], 0)], strict=True):
            setting_out = [way._replace(driven=(*way.driven, way.driven[-1])) for way in ways]
            ways = []
            for way in setting_out:
                for on in self.along(way, leg.time, breaks, is_rounded):
                    ways += self.served(on, call, deadlines[on.taken])
            ways = self.undominated(ways)
        for way in ways:
            if way.driven[-1] <= vehicle.max_travel:
                timed = way.fines + self.cost_of_time(way.clock, way.clock - leaves)
                yield timed, [after - before for before, after in pairwise(way.driven)]

    def served(self, way: Way, call: Call, deadline):
        """In each window that is still open, if the call is then over by the deadline."""
        for opens, closes, due in call.windows:
            start = max(way.clock, opens)
            if start <= closes and start + call.takes <= deadline:
                fine = max(0, start - due) * call.late_rate if call.late_rate else 0
                yield way._replace(clock=start + call.takes, fines=way.fines + fine)

    def along(self, way: Way, left, breaks: list, is_rounded: bool):
        """Each way to drive what is `left` of a leg, with any number of further breaks."""
        arrived, _ = self.drive(way, left, NEVER, is_rounded)
        yield arrived
        if not (ahead := breaks[way.taken :]):
            return
        opens, closes, takes = ahead[0]
        starts = [first := max(way.clock, opens)]  # without traffic, sooner is never worse
        if self.vehicle.has_traffic:  # the best start lets a run of breaks meet some limit
            last = min(closes, max(first, arrived.clock))
            limits = [until for until, _ in self.vehicle.paces[:-1]]
            limits += [moment for one in ahead for moment in one[:2]]
            runs = accumulate((one[2] for one in ahead), initial=0)
            moments = (moment - run for run in runs for moment in limits)
            starts += [last, *(moment for moment in moments if first < moment < last)]
        for start in starts if first <= closes else []:
            halted, rest = self.drive(way, left, start, is_rounded)
            rested = halted._replace(taken=way.taken + 1, clock=start + takes)
            yield from self.along(rested, rest, breaks, is_rounded)

    def drive(self, way: Way, left, until, is_rounded: bool):
        """To the end of the leg, or `until` then. It also returns what is left of the leg."""
        clock = way.clock
        for ends, factor in self.vehicle.paces:
            if (time := min(ends, until) - clock) > 0:
                takes, covers = left * factor, time if factor == 1 else time * (1 / factor)
                if is_rounded:
                    takes, covers = math.ceil(takes), math.floor(covers)
                if takes <= time:
                    clock, left = clock + takes, 0
                    break
                clock, left = clock + time, left - covers
        driven = *way.driven[:-1], way.driven[-1] + clock - way.clock
        return way._replace(clock=clock, driven=driven), left

    def undominated(self, ways: list[Way]) -> list[Way]:
        """To be sooner and to have paid less is never worse, except that it may lead into traffic.
        Even then, a way that has also stood still for as long never ends up having driven more."""

        def beats(one: Way, other: Way) -> bool:
            if one.taken != other.taken or one.clock > other.clock or one.fines > other.fines:
                return False
            return not minds or one.clock - one.driven[-1] >= other.clock - other.driven[-1]

        kept, minds = [], self.minds_driving()
        for way in ways:
            if not any(beats(one, way) for one in kept):
                kept = [way, *(one for one in kept if not beats(way, one))]
        return kept


def most_cost_of_route(vehicle: Vehicle, stops) -> int:
    """Over any of these stops, and lateness aside. Even an endless shift has a last wait."""
    places = [vehicle.start, vehicle.reload_at, vehicle.end, *stops]
    arcs = [arc for a in stops for b in places for arc in ((a, b), (b, a)) if arc[0] is not None]
    legs = [Leg(0, 0, 0), *filter(None, (vehicle.leg(a, b) for a, b in arcs if a != b))]
    calls = [vehicle.call(stop, has_driven) for stop in stops for has_driven in (False, True)]
    count, shift = len(stops) + vehicle.reloads + 1, vehicle.ends - vehicle.begins
    slowest = max(factor for _, factor in vehicle.paces)
    longest = min(shift, vehicle.max_duration) + vehicle.overtime
    leg = max(leg.time for leg in legs) * (1 if slowest == 1 else math.floor(slowest) + 1)
    travel = min(longest, count * leg)
    work = travel + sum(call.takes for call in calls[1::2]) + vehicle.reloads * vehicle.reload_takes
    waits = max([0, *(opens for call in calls for opens, _, _ in call.windows)])
    waits += sum(opens + takes for opens, _, takes in vehicle.breaks)
    distance = min(vehicle.max_distance, count * max(leg.distance for leg in legs))
    cost = travel * vehicle.travel_rate + min(longest, waits + work) * vehicle.time_rate
    cost += distance * vehicle.distance_rate + vehicle.overtime * vehicle.overtime_rate
    cost += min(longest, work) ** 2 * 60 * vehicle.instance.balance // max(1, shift)
    return vehicle.fixed_cost + (cost // PER_RATE + count + 2 if cost else 0)  # for rounding


def keeps_links(vehicle: Vehicle, stops: list[int], day_of: dict[int, int]) -> bool:
    """Whether the stops that these follow in other routes are served early enough."""
    linked = (vehicle.instance.stops[at] for at in stops)
    return all(
        day_of.get(stop.after, NEVER) + max(1, stop.days) <= vehicle.day
        for stop in linked
        if stop.after is not None and stop.after not in stops
    )


def keeps_plan_limits(instance: Instance, served) -> bool:
    return all(
        sum(instance.stops[stop].uses.get(key, 0) for stop in served) <= most
        for key, most in instance.limits.items()
    )


def is_whole_plan(instance: Instance, served: set[int]) -> bool:
    required = {at for at, stop in enumerate(instance.stops) if stop.is_required}
    has_all = required <= served and all(choice & served for choice in instance.choices)
    return has_all and keeps_plan_limits(instance, served)


def profit_and_travel(instance: Instance, plan: list[list[str]]) -> tuple[int, int]:
    """Of a plan, which must keep every rule. Its travel is counted without traffic."""
    vehicles = [vehicle for vehicle in instance.fleet for _ in range(vehicle.count)]
    require(not any(plan[len(vehicles) :]), "its plan has more routes than there are vehicles")
    routes, day_of, profit = [], {}, instance.base_profit
    for vehicle, ids in zip(vehicles, plan, strict=False):
        places = tuple(instance.index.get(name(one)) for one in typed(ids, list))
        letters = {vehicle.reload_at: "r"} | dict.fromkeys(vehicle.stops, "s")
        pattern = "".join(letters.get(place, "?") for place in places)  # reloads between stops
        require(re.fullmatch("(s(r?s)*)?", pattern), f"{vehicle.id} may not call at {ids}")
        routes += [Route(vehicle, places)] if places else []
    for route in routes:
        cost = route.real_cost() if route.can_begin() and route.can_end() else NEVER
        require(cost < NEVER, f"its plan is not feasible: {route.vehicle.id} breaks a rule")
        profit += sum(instance.stops[at].profits[route.vehicle.id] for at in route.stops) - cost
        day_of |= dict.fromkeys(route.stops, route.vehicle.day)
    require(len(day_of) == sum(len(route.stops) for route in routes), "it serves a stop twice")
    is_linked = all(keeps_links(route.vehicle, route.stops, day_of) for route in routes)
    require(is_linked and is_whole_plan(instance, set(day_of)), "its plan as a whole breaks a rule")
    return profit, sum(leg.time for route in routes for leg in route.legs)


# ---- 3. The search for routes --------------------------------------------------------------------

HOME = (-1, 0)
"""A node is a stop and the number of breaks taken before it. This one is a route's start or end."""


class Step(NamedTuple):
    """From the end of one visit to the end of the next, with any breaks and reload between them.

    If it begins at a time t, which is at most `latest`, it ends at max(t + takes, earliest).
    """

    tail: tuple[int, int]
    head: tuple[int, int]
    takes: int
    earliest: int
    latest: int
    service: int  # the last part of what it takes
    places: tuple[int, ...]  # that it calls at
    uses: tuple[int, ...]  # of the caps
    loss: int  # its costs, and what this type collects less at the head than the best type
    value: int = 0  # under a leaf's dual values
    passed: tuple[int, int] = (0, 0)  # the stops that cannot come after it, and before it

    def starting(self, first: int, last: int) -> list["Step"]:
        """The step, if any, in which the visit starts within these times."""
        earliest = max(self.earliest, first + self.service)
        latest = min(self.latest, last + self.service - self.takes)
        is_possible = earliest - self.service <= last
        return [self._replace(earliest=earliest, latest=latest)] if is_possible else []

    def reversed(self) -> "Step":
        """With all times negated, the same rule holds from the head to the tail."""
        times = self.takes, -self.latest, -self.earliest
        return Step(self.head, self.tail, *times, *self[5:-1], self.passed[::-1])


class Network:
    """The steps of one vehicle type. Each real route is a path of them, and loses no less.

    Without the full rules, the paths from HOME to HOME that repeat no stop are just the routes.
    Under them, there are more paths: this is the relaxation of full-rules.md, or a little tighter.
    """

    def __init__(self, vehicle: Vehicle, claim: "Claim") -> None:
        self.vehicle, self.claim, instance = vehicle, claim, vehicle.instance
        self.loads = sorted(k for k in vehicle.limits if any(s.uses.get(k) for s in instance.stops))
        trips = [1 + vehicle.reloads * (key in vehicle.renews) for key in self.loads]
        caps = [vehicle.max_duration + vehicle.overtime, vehicle.max_travel, vehicle.max_distance]
        caps += [vehicle.max_stops, vehicle.reloads or NEVER]
        caps += [vehicle.limits[key] * count for key, count in zip(self.loads, trips, strict=True)]
        self.longest, self.stated = caps[0], [at for at, cap in enumerate(caps) if cap < NEVER]
        self.caps = tuple(caps[at] for at in self.stated)  # the duration is the first, if it is one

        stops = [-1, *(stop for stop in vehicle.stops if keeps_plan_limits(instance, [stop]))]
        steps = [step for tail in stops for head in stops for step in self.between(tail, head)]
        # Keep only the steps that lie on some path in time.
        soonest, _ = self.label(steps, Heeds(), -1)
        latest, _ = self.label([step.reversed() for step in steps], Heeds(), -1)
        self.steps = []
        for step in (step for step in steps if soonest[step.tail] and latest[step.head]):
            begins, ends = soonest[step.tail][0].clock, -latest[step.head][0].clock
            if begins <= step.latest and max(begins + step.takes, step.earliest) <= ends:
                self.steps.append(step)
        self.stops = frozenset(step.head[0] for step in self.steps) - {-1}

    def between(self, tail: int, head: int):
        """Straight, and by way of a reload. A place of -1 is the start or the end."""
        vehicle = self.vehicle
        first, last = vehicle.start if tail < 0 else tail, vehicle.end if head < 0 else head
        ways = [(last,)] if tail != head else []
        if ways and vehicle.reloads and min(tail, head) >= 0:
            ways.append((vehicle.reload_at, last))
        for places in ways:
            if all(legs := [vehicle.leg(*arc) for arc in pairwise([first, *places])]):
                steps = self.over(legs, tail, head, places if head >= 0 else ())
                yield from (step for step in steps if all(map(le, step.uses, self.caps)))

    def over(self, legs: list[Leg], tail: int, head: int, places: tuple[int, ...]):
        """A step for each run of breaks on these legs, and each window at their end."""
        vehicle, stop = self.vehicle, None if head < 0 else self.vehicle.instance.stops[head]
        service, windows, _ = vehicle.call(head, legs[-1].time > 0) if stop else (0, [], 0)
        travel, distance = sum(leg.fastest for leg in legs), sum(leg.distance for leg in legs)
        busy = travel + vehicle.reload_takes * (len(legs) - 1) + service
        loads = [stop.uses.get(key, 0) if stop else 0 for key in self.loads]

        cost = sum(up(leg.fastest * vehicle.travel_rate, PER_RATE) for leg in legs)
        cost += vehicle.fixed_cost if tail < 0 else 0
        cost += stop.profit - stop.profits[vehicle.id] if stop else 0
        cost = cost * PER_RATE + busy * vehicle.time_rate + distance * vehicle.distance_rate
        loss = self.claim.worth(cost, 0) // PER_RATE - self.claim.worth(0, travel)

        breaks = [] if vehicle.breaks_float else vehicle.breaks
        for before, after in ((a, b) for b in range(len(breaks) + 1) for a in range(b + 1)):
            rest, earliest, latest = 0, -NEVER, NEVER
            for opens, closes, takes in breaks[before:after]:
                latest, earliest = min(latest, closes - rest), opens + takes + service
                rest += takes
            if tail < 0:  # the breaks before this step were taken at home
                over = (opens + takes for opens, _, takes in breaks[:before])
                earliest = max(earliest, max(over, default=vehicle.begins) + rest + busy)
            if not stop:  # a route ends before a break that it leaves out has to begin
                windows = [(0, min([vehicle.last_moment, *(one[1] for one in breaks[after:])]), 0)]
            nodes = HOME if tail < 0 else (tail, before), (head, after) if stop else HOME
            uses = [rest + busy, travel, distance, int(head >= 0), len(legs) - 1, *loads]
            uses = tuple(uses[at] for at in self.stated)
            step = Step(*nodes, rest + busy, earliest, latest, service, places, uses, loss)
            for opens, closes, _ in windows:
                yield from step.starting(opens, closes)

    def paths_above(self, threshold: int, steps: list[Step], passes: list["Heeds"]) -> dict:
        """Paths that repeat no stop and exceed the threshold, each with its value. For every
        route that does, they include one over the same stops that is at least as good.

        The last pass heeds everything. Those before it only make it quicker, whatever they heed.
        They run in turn backward and forward, and each tells the next which paths are hopeless.
        """
        opposite, both_ways = None, [steps, [step.reversed() for step in steps]]
        for to_come, heeds in zip(reversed(range(len(passes))), passes, strict=True):
            opposite, found = self.label(both_ways[to_come % 2], heeds, threshold, opposite)
            if not found:
                break
        return found

    def label(self, steps: list[Step], heeds: "Heeds", threshold: int, opposite=None):
        """Extends paths from HOME, the soonest first. Returns their labels by node, best first,
        and the paths that come back with more than the threshold, each with its value.

        Take a route above the threshold. By induction, each of its beginnings has a label here
        that is as good: one that is dropped is either dominated, or cannot be completed.
        """
        leaving, best_into = defaultdict(list), defaultdict(int)
        for step in steps:
            leaving[step.tail].append(step)
            best_into[step.head[0]] = max(best_into[step.head[0]], step.value)
        # No route has this much, even before its cuts. It stands in for a path that keeps circling.
        ceiling = sum(best_into.values()) + heeds.price(-1)
        caps, is_timed = self.caps if heeds.caps else (), heeds.caps and self.longest < NEVER
        # Under the full rules, no order of stops can stand in for another until it is timed.
        is_real = heeds.is_exact and self.vehicle.instance.has_full_rules
        kept, found = defaultdict(list), {}
        waiting = [Label(-NEVER, 0, HOME, 0, 0, -NEVER, (0,) * len(caps), 0, ())]
        while waiting:
            clock, lack, node, seen, begun, early, uses, length, path = label = heappop(waiting)
            rivals = kept[(node, path if is_real else bits(path)) if heeds.is_exact else node]
            if is_dominated(label, rivals, heeds.price):
                continue
            if is_real and path and not Route(self.vehicle, path).can_begin():
                continue
            insort(rivals, label, key=lambda one: one.lack)
            # A stop is counted as the path leaves it. Each second visit to a cut's stops pays it.
            cuts = heeds.cuts_at.get(node[0], 0)
            lack, begun = lack + heeds.price(begun & cuts), begun ^ cuts
            seen |= 0 if node == HOME else 1 << node[0]
            for step in leaving[node]:
                _, head, takes, earliest, latest, _, places, more, _, value, passed = step
                stop, ends = head[0], max(clock + takes, earliest)
                if clock > latest or (stop >= 0 and seen >> stop & 1):
                    continue
                used = caps and tuple(map(add, uses, more))
                sets_out = max(early, uses[0] - latest) if is_timed else early
                if not all(map(le, used, caps)) or (is_timed and ends + sets_out > self.longest):
                    continue
                own = lack - value if length < len(best_into) else -ceiling
                if head == HOME:
                    if -own > found.get(path, threshold):
                        found[path] = -own
                    continue
                recalls = (seen | passed[0]) & heeds.memory[stop], begun & heeds.cuts_kept[stop]
                longer = Label(ends, own, head, *recalls, sets_out, used, length + 1, path + places)
                if opposite is None or can_complete(longer, opposite[head], threshold, caps):
                    heappush(waiting, longer)
        return kept, found


class Label(NamedTuple):
    """A path from HOME. Of each amount, less is better."""

    clock: int
    lack: int  # its value, negated
    node: tuple[int, int]
    seen: int  # the earlier stops that it remembers, and so does not visit again
    begun: int  # the cuts, as bits, for which it remembers one visit
    early: int  # the latest time at which it can have set out, negated
    uses: tuple[int, ...]
    length: int  # in steps
    path: tuple[int, ...]  # its places, if it runs forward


class Heeds:
    """What a pass heeds. To forget a visit lets more paths through, and never costs a path more."""

    def __init__(self, memory=None, cuts=(), is_exact: bool = False) -> None:
        """`memory` has pairs of stops, of which the first remembers the second. Without it, the
        pass does not heed the caps either. An exact pass forgets nothing."""
        self.caps, self.is_exact, self.cuts_at = is_exact or memory is not None, is_exact, {}
        self.memory, self.cuts_kept = (defaultdict(lambda: -int(is_exact)) for _ in range(2))
        for holder, stop in memory or []:
            self.memory[holder] |= 1 << stop
        for at, (stops, _, kept_at) in enumerate(cuts):
            self.cuts_at |= {stop: self.cuts_at.get(stop, 0) | 1 << at for stop in stops}
            for stop in (*stops, *kept_at):
                self.cuts_kept[stop] |= 1 << at
        duals = list(enumerate(dual for _, dual, _ in cuts))
        self.price = cache(lambda chosen: sum(dual for at, dual in duals if chosen >> at & 1))


def is_dominated(label: Label, rivals: list[Label], price) -> bool:
    """The rivals are at the same node, and no later. One that is no worse can go on as it would."""
    for rival in rivals:
        if rival.lack > label.lack:
            return False
        if (
            not rival.seen & ~label.seen
            and rival.early <= label.early
            and rival.lack + price(rival.begun & ~label.begun) <= label.lack
            and all(map(le, rival.uses, label.uses))
        ):
            return True
    return False


def can_complete(label: Label, rests: list[Label], threshold: int, caps: tuple[int, ...]) -> bool:
    """Whether it fits any label from the other end, and exceeds the threshold together with it."""
    most_lack, latest = -threshold - label.lack, -label.clock
    for rest in rests:
        if rest.lack >= most_lack:
            return False
        is_apart = rest.clock <= latest and not rest.seen & label.seen
        if is_apart and all(map(le, map(add, label.uses, rest.uses), caps)):
            return True
    return False


# ---- 4. The tree ---------------------------------------------------------------------------------


class Claim:
    """That no plan is worth more than `bound`, or with None that there is no plan.

    Its worth is its profit without the base profit. In a claim about travel, it is `weight` times
    that, less its travel. `part` holds the tree, its unit and its ng-memory.
    """

    def __init__(self, instance: Instance, part: dict, bound: int | None, weight=None) -> None:
        self.instance, self.part, self.bound, self.weight = instance, part, bound, weight
        self.profits = [self.worth(stop.profit, 0) for stop in instance.stops]
        self.networks = [Network(vehicle, self) for vehicle in instance.fleet]
        self.unit, self.grid_memory = Fraction(*part["unit"]), []
        require(self.unit > 0, "its unit is not positive")
        self.target = cache(self.target)

    def worth(self, profit: int, travel: int) -> int:
        return profit if self.weight is None else self.weight * profit - travel

    def real_loss(self, route: Route, enough: int) -> int:
        """Under all the rules. It is NEVER if the route breaks one, or cannot lose less."""
        stops = (self.instance.stops[stop] for stop in route.stops)
        forgone = sum(stop.profit - stop.profits[route.vehicle.id] for stop in stops)
        travel = sum(leg.time for leg in route.legs)
        if not route.can_end() or -self.worth(-forgone - route.cost_at_least(), travel) >= enough:
            return NEVER
        return -self.worth(-forgone - route.least_cost(), travel)

    def target(self, is_relaxed: bool) -> int:
        """The least worth that would refute the claim. A relaxed leaf counts no losses."""
        if self.bound is None:
            return 0 if is_relaxed else -self.most_cost()
        losses = {step.loss for network in self.networks for step in network.steps}
        losses = [] if is_relaxed else [1] if self.instance.has_fine_costs else losses
        step = math.gcd(*self.profits, *losses) or 1  # every plan's worth is a multiple of it
        return (self.bound // step + 1) * step

    def most_cost(self) -> int:
        """No plan's profit is further below the base profit. Either of two sums shows that."""
        by_routes = sum(up(stop.late * stop.late_rate, PER_RATE) for stop in self.instance.stops)
        by_steps, into = 0, defaultdict(int)
        for network in self.networks:
            vehicle, into[-1] = network.vehicle, 0
            for step in network.steps:
                cost = step.loss - (vehicle.fixed_cost if step.tail == HOME else 0)
                cost -= 0 if step.head == HOME else self.profits[step.head[0]]
                into[step.head[0]] = max(into[step.head[0]], cost)
            by_steps += vehicle.count * (vehicle.fixed_cost + into.pop(-1))
            by_routes += vehicle.count * most_cost_of_route(vehicle, network.stops)
        by_steps += NEVER if self.instance.has_fine_costs else sum(into.values())
        return min(by_steps, by_routes)

    def check(self) -> None:
        """Each node is handed its case, and hands back those of its subtrees."""
        fleet, stops = self.instance.fleet, self.instance.stops
        required = frozenset(at for at, stop in enumerate(stops) if stop.is_required)
        usable = [network.stops for network in self.networks]
        cases = [Case(required, usable, [(0, vehicle.count) for vehicle in fleet])]
        for position, node in enumerate(self.part["tree"]):
            require(cases, "its tree has a node too many")
            try:
                kind = next((KINDS[key] for key in KINDS if key in node), None)
                require(kind, f"a node with the keys {[*node]} is not understood")
                cases += reversed(kind(self, cases.pop(), node))
            except RejectedError as error:
                raise RejectedError(f"node {position} of its tree: {error}") from None
        require(not cases, "it is incomplete: a branch of its tree is missing")


@dataclass(frozen=True)
class Case:
    """The plans that would refute the claim, and keep the decisions on the way to one node."""

    served: frozenset[int]
    usable: list[frozenset[int]]  # for each type, as are the next two
    ranges: list[tuple[int, int]]  # of the number of its routes
    listed: list[list] | None = None  # below an enumeration: each route's stops, and its least loss
    decisions: tuple[tuple[str, int, int, bool], ...] = ()
    rows: tuple[list[int], ...] = ()  # of stops, of which a plan serves the first ones

    def is_empty(self) -> bool:
        is_out_of_reach = self.served.difference(*self.usable)
        return bool(is_out_of_reach) or any(fewest > most for fewest, most in self.ranges)

    def after(self, on: str, first: int, second: int, yes: bool) -> "Case":
        served, usable, ranges = self.served, [*self.usable], [*self.ranges]
        if on == "fleet":
            fewest, most = ranges[first]
            ranges[first] = (max(fewest, second), most) if yes else (fewest, min(most, second - 1))
            usable[first] = usable[first] if ranges[first][1] > 0 else frozenset()
        elif yes:
            served |= {first, second} if on in ("arc", "edge", "pair") else {first}
        pairs = [pair for row in self.rows for pair in combinations(row, 2)]
        served |= {sooner for sooner, later in pairs if later in served}
        for own in range(len(usable)):
            if (on == "visit" and not yes) or (on == "type" and (own == second) != yes):
                usable[own] -= {first, *(b for a, b in pairs if a == first and on == "visit")}
        decisions = *self.decisions, (on, first, second, yes)
        return Case(served, usable, ranges, self.listed, decisions, self.rows)

    def steps(self, own: int, steps: list[Step]) -> list[Step]:
        """As far as the decisions on visits, arcs and times allow them."""
        usable = self.usable[own] | {-1}
        steps = [step for step in steps if step.tail[0] in usable and step.head[0] in usable]
        for on, first, second, yes in self.decisions:
            if on == "arc":  # yes bars a step with just one end of the arc, and no one with both
                ends = ((step.tail[0] == first) + (step.head[0] == second) for step in steps)
                steps = [s for s, n in zip(steps, ends, strict=True) if n != (1 if yes else 2)]
            elif on == "time":
                hours = (-NEVER, second - 1) if yes else (second, NEVER)
                narrowed = (s.starting(*hours) if s.head[0] == first else [s] for s in steps)
                steps = [step for some in narrowed for step in some]
        return steps

    def allows(self, own: int, stops: frozenset[int]) -> bool:
        """Whether the decisions on visits and pairs let a route serve just these stops."""
        return stops <= self.usable[own] and all(
            len(stops & {first, second}) != (1 if yes else 2)
            for on, first, second, yes in self.decisions
            if on == "pair"
        )


class Duals:
    """A leaf's dual solution. Nets are counted in parts of a tick, so that they are whole."""

    def __init__(self, claim: Claim, leaf: dict) -> None:
        keys = "reduced_profits vehicle_duals plan_duals stop_count cuts relaxed"
        self.claim, self.leaf = claim, (leaf := record(leaf, keys + " hints cap_duals grid tour"))
        self.is_relaxed = typed(leaf.get("relaxed", False), bool)
        per_unit, self.per_tick = claim.unit.as_integer_ratio()
        self.per_loss = 0 if self.is_relaxed else self.per_tick
        self.gains = [dual * per_unit for dual in leaf["reduced_profits"]]
        self.most = [dual * per_unit for dual in leaf["vehicle_duals"]]
        sizes = len(claim.profits), len(claim.networks)
        require((len(self.gains), len(self.most)) == sizes, "it needs a value for each row")
        self.plan = [dual * per_unit for dual in leaf.get("plan_duals", [])]
        cuts = [record(cut, "stops dual memory arcs") for cut in leaf.get("cuts", [])]
        self.cuts = [(set(c["stops"]), c["dual"] * per_unit, c.get("memory", [])) for c in cuts]
        for stops, dual, _ in self.cuts:
            is_known = len(stops) == 3 and stops <= set(range(len(self.gains)))
            require(is_known and dual >= 0, "a cut needs three stops, and no negative dual value")
        require(min(self.plan, default=0) >= 0, "a dual value of the plan is negative")
        if grid := leaf.get("grid"):
            claim.grid_memory = claim.grid_memory[: grid.get("shared", 0)] + grid["memory"]

    def surplus(self, case: Case) -> Fraction:
        """V - T of certificate.md: how far a plan can exceed the target, if no route nets more."""
        total = sum(dual for _, dual, _ in self.cuts)
        for (fewest, most), dual in zip(case.ranges, self.most, strict=True):
            total += max(fewest * dual, most * dual)
        stops = zip(self.claim.profits, self.gains, strict=True)
        left = [profit * self.per_tick - gain for profit, gain in stops]
        rows = [*zip(plan_rows(self.claim.instance, len(self.plan)), self.plan, strict=True)]
        if count := self.leaf.get("stop_count"):
            row = count_row(self.claim.instance, case, record(count, "dual weights"))
            rows.append((row, count["dual"] * self.claim.unit.numerator))
        for (entries, side), dual in rows:
            total += side * dual
            for stop, entry in entries.items():
                left[stop] -= entry * dual
        total += sum(left[stop] for stop in case.served)
        total += sum(max(0, left[stop]) for stop in frozenset().union(*case.usable) - case.served)
        return total - self.claim.target(self.is_relaxed) * self.per_tick

    def net(self, stops: frozenset[int], loss: int) -> int:
        paid = sum(dual for three, dual, _ in self.cuts if len(three & stops) >= 2)
        return sum(map(self.gains.__getitem__, stops)) - loss * self.per_loss - paid

    def routes_above(self, threshold: int, case: Case, own: int) -> list[tuple[frozenset, int]]:
        """The stops and the least loss of each route of a type that nets more than that."""
        is_listed = case.listed is not None and "grid" not in self.leaf
        routes = case.listed[own] if is_listed else self.search(threshold, case, own).items()
        fleet, gain, soonest = self.claim.instance.fleet, self.gains.__getitem__, {}
        for vehicle, usable in zip(fleet, case.usable, strict=True):
            soonest |= {stop: min(soonest.get(stop, NEVER), vehicle.day) for stop in usable}
        return [
            (stops, loss)
            for stops, loss in routes
            if sum(map(gain, stops)) - loss * self.per_loss > threshold  # a quick test first
            if self.net(stops, loss) > threshold
            if case.allows(own, stops) and keeps_links(fleet[own], stops, soonest)
        ]

    def search(self, threshold: int, case: Case, own: int) -> dict[frozenset, int]:
        network, gains, losses = self.claim.networks[own], [*self.gains, 0], {}
        steps = [
            step._replace(value=gains[step.head[0]] - step.loss * self.per_loss)
            for step in case.steps(own, network.steps)
        ]
        found = network.paths_above(threshold, steps, self.passes(own))
        for path in sorted(found, key=found.get, reverse=True):  # so that few need to be timed
            stops = frozenset(path) - {network.vehicle.reload_at}
            loss = (self.net(stops, 0) - found[path]) // self.per_tick
            if loss < (least := losses.get(stops, NEVER)) and self.claim.instance.has_full_rules:
                loss = max(loss, self.claim.real_loss(Route(network.vehicle, path), least))
            if loss < least:
                losses[stops] = loss
        return losses

    def passes(self, own: int) -> list[Heeds]:
        """The only use of hints: which stops the passes before the last should remember."""
        flat = self.claim.grid_memory if "grid" in self.leaf else self.claim.part["ng_memory"]
        require(set(flat) <= set(range(len(self.gains))), "its ng-memory names an unknown stop")
        pairs = list(zip(flat[::2], flat[1::2], strict=True))
        hints = self.leaf["hints"][own] if self.leaf.get("hints") else {}
        sizes = sorted({one["memory"] for one in hints.get("passes", [])}) or [len(pairs)]
        hinted = [Heeds(pairs[:size], self.cuts) for size in sizes]
        return [Heeds(), *hinted, Heeds([], self.cuts, is_exact=True)]


def plan_rows(instance: Instance, count: int) -> list[tuple[dict, int]]:
    """Those of so many `plan_duals`. In any plan, a row's entries add up to at most its side."""
    stops = list(enumerate(instance.stops))

    def limits(named: set[str]) -> list[tuple[dict, int]]:
        return [
            ({at: Fraction(stop.uses.get(key, 0), most or 1) for at, stop in stops}, int(most > 0))
            for key, most in sorted(instance.limits.items())
            if key in named
        ] + [(dict.fromkeys(choice, -1), -1) for choice in instance.choices]

    used = {key for _, stop in stops for key in stop.uses}
    carried = used | {key for _, stop in stops for key in (*stop.collects, *stop.ships)}
    ties = [(at, stop.delivery if at == stop.pickup else stop.pickup) for at, stop in stops]
    ties += [(at, stop.after) for at, stop in stops]
    ties = [({at: 1, other: -1}, 0) for at, other in ties if other is not None]
    for rows in ([], limits(used), limits(carried), limits(carried) + ties):
        if len(rows) == count:
            return rows
    raise RejectedError("it needs one dual value for each row of the plan")


def branch(claim: Claim, case: Case, node: dict) -> list[Case]:
    """Every plan lies on one of its two sides."""
    on, first, second = node["on"], node["first"], record(node, "on first second").get("second", 0)
    named = {"fleet": 0, "visit": 1, "type": 1, "time": 1, "arc": 2, "edge": 2, "pair": 2}
    require(on in named, f"{on!r} is not understood")
    stops = [first, second][: named[on]]
    require(len(set(stops) & set(range(len(claim.profits)))) == len(stops), "there is no such stop")
    own = {"fleet": first, "type": second}.get(on, 0)
    require(own in range(len(claim.networks)), "there is no such type")
    return [case.after(on, first, second, yes) for yes in (False, True)]


def leaf(claim: Claim, case: Case, node: dict) -> list[Case]:
    """Its dual values leave no room for a plan that reaches the target."""
    duals = Duals(claim, node)
    if not case.is_empty():
        require(duals.surplus(case) < 0, "its dual values do not give the bound")
        if "tour" in node and not claim.instance.has_full_rules:
            is_kept = tour_bound(claim, case, duals) <= duals.most[0]
        else:
            is_kept = not any(duals.routes_above(m, case, own) for own, m in enumerate(duals.most))
        require(is_kept, "a route nets more than its dual value")
    return []


def enumeration(claim: Claim, case: Case, node: dict) -> list[Case]:
    """A route that falls short of its dual value by more than the surplus spoils any plan."""
    duals, listed = Duals(claim, record(node, "enumeration")["enumeration"]), []
    surplus = max(0, math.floor(duals.surplus(case)))
    for own, most in enumerate(duals.most):
        listed.append(duals.routes_above(most - surplus - 1, case, own))
        is_kept = all(duals.net(*route) <= most for route in listed[-1])
        require(is_kept, "a route nets more than its dual value")
    return [replace(case, listed=listed)]


def exhaustion(claim: Claim, case: Case, node: dict) -> list[Case]:
    """Tries every plan. Day by day, each vehicle adds one route or none to every partial plan."""
    record(node, "exhaustion")
    instance, fleet = claim.instance, claim.instance.fleet
    zeros = {"reduced_profits": [0] * len(instance.stops), "vehicle_duals": [0] * len(fleet)}
    followed = {stop.after for stop in instance.stops}
    plans = {(frozenset(), frozenset()): 0}  # by their stops, and the days of those followed
    for own, vehicle in sorted(enumerate(fleet), key=lambda pair: pair[1].day):
        routes = Duals(claim, zeros).routes_above(-NEVER * claim.unit.denominator, case, own)
        for _ in range(min(vehicle.count, len(instance.stops))):
            for (served, days), worth in list(plans.items()):
                for stops, loss in routes:
                    if served.isdisjoint(stops) and keeps_links(vehicle, stops, dict(days)):
                        key = served | stops, days | {(at, vehicle.day) for at in stops & followed}
                        more = sum(claim.profits[stop] for stop in stops) - loss
                        plans[key] = max(plans.get(key, -NEVER), worth + more)
    for (served, _), worth in plans.items():
        if claim.bound is None or worth > claim.bound:
            require(not is_whole_plan(instance, served), "a plan beats its bound")
    return []


# ---- 5. What only some proofs use ----------------------------------------------------------------


def count_row(instance: Instance, case: Case, count: dict) -> tuple[dict, int]:
    """No plan serves more stops than the lightest ones that fit a weighted sum of its limits."""
    weights, stops = count["weights"], frozenset().union(*case.usable)
    require(min([count["dual"], *weights]) >= 0, "its count has a negative number")
    rows = [*zip(plan_rows(instance, len(weights) + len(instance.choices)), weights, strict=False)]
    parts = sorted(sum(weight * entries[stop] for (entries, _), weight in rows) for stop in stops)
    return dict.fromkeys(stops, 1), sum(total <= sum(weights) for total in accumulate(parts))


def tour_caps(vehicle: Vehicle) -> list[tuple[int, int, dict]]:
    """As README.md numbers them: each a limit, whether travel counts, and what each visit takes."""
    instance, stops = vehicle.instance, dict(enumerate(vehicle.instance.stops))
    ends, longest = vehicle.last_moment, vehicle.max_duration + vehicle.overtime
    over_by = [*(min(closes, ends) for _, closes, _ in vehicle.breaks), ends]
    rested = accumulate((takes for _, _, takes in vehicle.breaks), initial=vehicle.begins)
    work = min(longest, max(a - b for a, b in zip(over_by, rested, strict=True)))
    caps = [(work, 1, {at: vehicle.call(at, False).takes for at in vehicle.stops})]
    caps.append((min(work, vehicle.max_travel), 1, {}))
    caps.append((min(vehicle.max_stops, len(stops)), 0, dict.fromkeys(stops, 1)))
    for key in sorted({*vehicle.limits, *instance.limits}):
        if uses := {at: stop.uses[key] for at, stop in stops.items() if key in stop.uses}:
            caps.append((vehicle.limits.get(key, NEVER), 0, uses))
    return caps


def tour_bound(claim: Claim, case: Case, duals: Duals) -> int:
    """No route of a single vehicle nets more, as tour.md shows. The depot is the node -1."""
    tour, (vehicle, *others) = duals.leaf["tour"], claim.instance.fleet
    require(vehicle.count == 1 and not others, "a tour bounds a single vehicle only")
    record(tour, "leaving entering caps cuts")
    unit, nodes = claim.unit.numerator, case.usable[0] | {-1}
    keys = "leaving", "entering", "caps"
    leaving, entering, worths = ([dual * unit for dual in tour[key]] for key in keys)
    cuts = [record(cut, "stops dual teeth") for cut in tour.get("cuts", [])]
    require(min([0, *worths, *(cut["dual"] for cut in cuts)]) == 0, "a dual value is negative")
    leaving[-1] -= claim.worth(vehicle.fixed_cost, 0) * duals.per_loss  # which a first step loses

    total, legs = leaving[-1] + entering[-1] + sum(worths), {}
    visits = {stop: duals.gains[stop] + leaving[stop] + entering[stop] for stop in nodes - {-1}}
    for step in claim.networks[0].steps:
        if (tail := step.tail[0]) in nodes and (head := step.head[0]) in nodes:
            gain = -step.loss * duals.per_loss - leaving[tail] - entering[head]
            legs[tail, head] = max(gain, legs.get((tail, head), gain))
    for worth, (most, per_travel, uses) in zip(worths, tour_caps(vehicle), strict=False):
        for stop in visits:
            visits[stop] -= worth * uses.get(stop, 0) // max(most, 1)
        for tail, head in legs if worth and per_travel else ():
            ends = vehicle.start if tail < 0 else tail, vehicle.end if head < 0 else head
            legs[tail, head] -= worth * vehicle.leg(*ends).time // max(most, 1)
    for cut in cuts:
        inside, flat, dual = set(cut["stops"]), cut.get("teeth", []), cut["dual"] * unit
        teeth = set(zip(flat[::2], flat[1::2], strict=True))
        is_sound = all((one in inside) != (other in inside) for one, other in teeth)
        require(is_sound and min([*inside, *flat]) >= 0, "a cut has a wrong stop or tooth")
        total += dual * (len(teeth) // 2)
        for stop in visits.keys() & inside - set(() if teeth else cut["stops"][:1]):
            visits[stop] += dual
        for leg in legs.keys() & {*permutations(inside, 2), *teeth, *(one[::-1] for one in teeth)}:
            legs[leg] -= dual

    forced, best = set(), {}
    for on, first, second, yes in (one for one in case.decisions if one[0] in ("arc", "edge")):
        forced |= {frozenset((first, second))} if yes else set()
        if not yes:
            legs.pop((first, second), None)
        if yes == (on == "arc"):
            legs.pop((second, first), None)
    for leg, gain in legs.items():  # a route drives between two stops once at most
        key = leg if -1 in leg else frozenset(leg)
        best[key] = max(gain, best.get(key, gain))
    total += sum(gain for key, gain in best.items() if gain > 0 or key in forced)
    total += sum(gain for stop, gain in visits.items() if gain > 0 or stop in case.served)
    return total if forced <= best.keys() else duals.most[0]  # else there is no route


def symmetry(claim: Claim, case: Case, node: dict) -> list[Case]:
    """Some best plan uses only the first of any twins, and keeps the order of each site."""
    instance, networks, usable, ranges = claim.instance, claim.networks, case.usable, case.ranges
    is_plain = all(one.max_distance == NEVER for one in instance.fleet)
    is_plain &= not (instance.has_full_rules or any(stop.setup for stop in instance.stops))
    require(is_plain and node is claim.part["tree"][0], "no symmetry is known here")
    twins = record(node, "sites twins").get("twins", [])
    sites = [record(site, "rows once") for site in node["sites"]]
    rows = [row for site in sites for row in site["rows"]]
    for lists, known in ((twins, networks), (rows, instance.stops)):
        named = [one for own in lists for one in own]
        is_apart = all(lists) and len({*named} & {*range(len(known))}) == len(named)
        require(is_apart, "it names a stop or a type twice, or an unknown one")
    for first, other in ((own[0], other) for own in twins for other in own[1:]):
        a, b = ((one.steps, one.caps, one.stated) for one in (networks[first], networks[other]))
        require(a == b, "its twins differ")
        ranges[first] = 0, ranges[first][1] + ranges[other][1]
        ranges[other], usable[other] = (0, 0), frozenset()
    for network, site in product(networks, sites):
        keep_order(network, site["rows"], typed(site.get("once", False), bool))
    return [replace(case, rows=tuple(rows))]


def keep_order(network: Network, rows: list[list[int]], once: bool) -> None:
    """Checks a site as symmetry.md says, and leaves the network only the steps in its order."""
    vehicle, instance = network.vehicle, network.vehicle.instance
    site = [stop for row in rows for stop in row]
    limited = {*instance.limits, *(key for one in instance.fleet for key in one.limits)}
    visits, traits, stops = {}, {}, range(len(instance.stops))
    for at in network.stops:  # a window is when a visit can begin, and when it must be over
        stop, (takes, windows, _) = instance.stops[at], vehicle.call(at, False)
        windows = [(max(a, vehicle.begins), min(b + takes, vehicle.ends)) for a, b, _ in windows]
        visits[at] = takes, [(a, b) for a, b in windows if a + takes <= b]
        uses = [stop.uses.get(key, 0) for key in limited], [at in one for one in instance.choices]
        traits[at] = visits[at], uses, stop.profit - stop.profits[vehicle.id]

    def time(tail, head) -> int:
        return 0 if tail == head else leg.time if (leg := vehicle.leg(tail, head)) else NEVER

    tails, heads = [*stops, vehicle.start], [*stops, vehicle.end]
    legs = {(*(time(a, at) for a in tails), *(time(at, b) for b in heads)) for at in site}
    require(len(legs) == 1, "the stops of a site are not at one address")
    for one, other in combinations((visits[at] for at in site if at in visits), 2):
        is_single = len(one[1]) == len(other[1]) == 1 and not vehicle.breaks
        is_more_urgent = is_single and all(map(le, one[1][0], other[1][0]))
        require(one == other or is_more_urgent, "a site cannot always be served in its order")
    for a, b in (pair for row in rows for pair in pairwise(row)):
        first, second = instance.stops[a], instance.stops[b]
        is_better = first.profit >= second.profit and first.is_required >= second.is_required
        require(is_better and traits.get(a) == traits.get(b), "the stops of a row are not alike")
    if once:
        is_free = all(windows == [(vehicle.begins, vehicle.ends)] for _, windows in visits.values())
        is_free &= all(
            time(a, b) <= time(a, site[0]) + time(site[0], b) for a in stops for b in heads
        )
        require(is_free and not vehicle.breaks, "a route may have to come back to a site")

    barred = {*combinations(site[::-1], 2)}
    barred |= {(a, b) for row in rows for at, a in enumerate(row) for b in row[at + 2 :]}
    network.steps = [step for step in network.steps if (step.tail[0], step.head[0]) not in barred]
    for group in [site] if once else [row for row in rows if len(row) > 1]:
        for at, step in enumerate(network.steps):
            (tail, _), (head, _), (after, before) = step.tail, step.head, step.passed
            if tail in group and head not in group:
                after = bits(group if once else group[: group.index(tail)])
            if head in group and tail not in group:
                before = bits(group if once else group[group.index(head) :][1:])
            network.steps[at] = step._replace(passed=(after, before))


# ---- 6. The certificate --------------------------------------------------------------------------

KINDS = {"on": branch, "enumeration": enumeration, "exhaustion": exhaustion, "sites": symmetry}
KINDS |= {"vehicle_duals": leaf}
"""By a key that tells them apart. Each checks its node, and returns the cases of its subtrees."""


class Verdict(NamedTuple):
    """What is proven, in ticks. `profit` and `travel` are those of the certificate's plan."""

    bound: int | None
    profit: int | None
    travel_bound: int | None
    travel: int | None


def verify(instance_text: str, proof_text: str) -> Verdict:
    """Raises RejectedError unless the proof holds."""
    try:
        instance = Instance(json.loads(instance_text, object_pairs_hook=without_doubles))
        proof = json.loads(proof_text, parse_float=no_float, parse_constant=no_float)
        return check(instance, proof)
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise RejectedError(f"a file is not as the format has it: {error!r}{ADVICE}") from None


def without_doubles(pairs: list[tuple[str, object]]) -> dict:
    require(len(dict(pairs)) == len(pairs), "a key stands twice in one record")
    return dict(pairs)


def no_float(text: str) -> None:
    raise RejectedError(f"{text} is not a whole number")


def check(instance: Instance, proof: dict) -> Verdict:
    """The fingerprint is passed over, since all is checked against this very instance."""
    require(proof["format"] in (3, 4), f"format {proof['format']} is not understood")
    record(proof, "format fingerprint vehicles bound routes unit ng_memory tree travel checksum")
    content = {key: value for key, value in proof.items() if key != "checksum"}
    text = json.dumps(content, sort_keys=True, separators=(",", ":"))
    require(hashlib.sha256(text.encode()).hexdigest() == proof["checksum"], "it was altered")
    counts = [vehicle.count for vehicle in instance.fleet]
    require(proof["vehicles"] == counts, f"its vehicle counts are not {counts}")

    bound, profit, travel, travel_bound = proof["bound"], None, None, None
    if proof["routes"] is not None:
        profit, travel = profit_and_travel(instance, proof["routes"])
        require(bound is not None and profit <= bound, "its own plan beats its bound")
    Claim(instance, proof, None if bound is None else bound - instance.base_profit).check()

    if part := record(proof.get("travel") or {}, "bound weight unit ng_memory tree"):
        weight, travel_bound = part["weight"], part["bound"]
        require(weight > 0 and profit is not None and profit == bound, "its plan is not optimal")
        require(not any(one.has_traffic for one in instance.fleet), "it bounds travel in traffic")
        arcs = [(a, b) for a in range(len(instance.stops)) for b in range(len(instance.places))]
        arcs = [arc for a, b in arcs for arc in ((a, b), (b, a)) if a != b]
        grain = math.gcd(*{one.time(*arc) for one in instance.fleet for arc in arcs} - {NEVER}) or 1
        # A plan with this profit and less travel would travel at most `shorter`, and be worth more.
        shorter = (travel_bound - 1) // grain * grain
        most = weight * (profit - instance.base_profit) - shorter - 1
        Claim(instance, part, most, weight).check()
    return Verdict(bound, profit, travel_bound, travel)


def in_words(verdict: Verdict) -> str:
    bound, profit, travel_bound, travel = (f"{Decimal(own or 0) / TICKS:f}" for own in verdict)
    if verdict.bound is None:
        return "no plan serves all required stops"
    if verdict.profit is None:
        return f"no plan has more profit than {bound}; none is known"
    if verdict.profit < verdict.bound:
        return f"no plan has more profit than {bound}; this one has {profit}"
    text = f"the plan's profit of {profit} is optimal; "
    if verdict.travel_bound is None:
        return text + "nothing is claimed of its travel"
    return text + f"it travels {travel}, and none of that profit travels less than {travel_bound}"


def main(arguments: list[str]) -> int:
    try:
        require(len(arguments) == 2, "the usage is: python verify.py INSTANCE.json PROOF")
        texts = [Path(path).read_text(encoding="utf-8-sig") for path in arguments]
        print(f"verified: {in_words(verify(*texts))}")
    except (RejectedError, OSError, UnicodeError, MemoryError, RecursionError) as error:
        sys.stdout.reconfigure(errors="backslashreplace")
        print(f"rejected: {str(error) or type(error).__name__}")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
