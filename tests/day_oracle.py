"""Brute force over working days in whole minutes. It shares no code with toptw.

It tries every order of stops, every minute to leave, and every place for each break.
"""

from fractions import Fraction
from functools import cache
from itertools import product
from math import inf
from random import Random


def random_day(seed, most_stops=8, scale=1):
    """Rules mixed at random, on a matrix that is neither symmetric nor metric."""
    rng = Random(seed)
    depots = [{"id": f"d{n}"} for n in range(rng.randint(1, 2))]
    names = [f"s{n}" for n in range(rng.randint(2, most_stops))]
    ids = [depot["id"] for depot in depots] + names
    vehicles = [_vehicle(rng, f"v{n}", depots, ids, scale) for n in range(rng.choice([1, 2, 2, 3]))]
    stops = [_stop(rng, name, vehicles, scale) for name in names]
    records = {"depots": depots, "vehicles": vehicles, "stops": stops, "travel": _matrix(rng, ids)}
    return records | (
        {"limits": {"eur": scale * rng.randint(3, 12)}} if rng.random() < 0.35 else {}
    )


def _matrix(rng, ids):
    missing, times = rng.choice([0, 0, 0.2]), [0, 1, 2, 2, 3, 3, 4, 5, 7, 12]
    rows = [[None if rng.random() < missing else rng.choice(times) for _ in ids] for _ in ids]
    return {"ids": ids, "matrix": rows}


def _vehicle(rng, name, depots, ids, scale):
    begins = rng.choice([0, 0, 4])
    ends = begins + scale * rng.randint(18, 40)
    breaks, free, closes = [], begins, 0
    for _ in range(rng.choice([0, 0, 1, 1, 2])):
        opens, duration = free + scale * rng.randint(0, 10), rng.randint(1, 6)
        closes = max(closes, opens + scale * rng.choice([0, 3, 8]))
        if opens + duration <= ends:
            breaks.append({"window": [opens, closes], "duration": duration})
        free = opens + duration
    rules = {
        "max_duration": scale * rng.randint(8, 28),
        "max_travel": scale * rng.randint(4, 16),
        "max_stops": scale * rng.randint(1, 4),
        "limits": {"kg": scale * rng.randint(2, 9)},
        "skills": ["gas"],
        "fixed_cost": rng.choice([1, 4, 9.5]),
        "travel_cost": rng.choice([0.25, 0.333333, 1]),
        "travel": _matrix(rng, ids),
    }
    return {
        "id": name,
        "count": rng.choice([1, 1, 1, 2]),
        "start": rng.choice(depots)["id"],
        "end": None if rng.random() < 0.25 else rng.choice(depots)["id"],
        "shift": [begins, ends],
        "breaks": breaks,
    } | {key: value for key, value in rules.items() if rng.random() < 0.35}


def _stop(rng, name, vehicles, scale):
    profits = [0, 1, 2, 3, 3, 5, 5, 8.5]
    opens = [scale * rng.randint(0, 30) for _ in range(rng.choice([1, 1, 2, 3]))]
    extras = {
        "windows": (0.6, [[at, at + scale * rng.choice([0, 3, 8, 15])] for at in opens]),
        "uses": (0.6, {"kg": rng.randint(0, 4), "eur": rng.randint(0, 4)}),
        "skills": (0.12, ["gas"]),
        "required": (0.07, True),
        "profit": (0.2, {v["id"]: rng.choice(profits) for v in vehicles if rng.random() < 0.8}),
    }
    stop = {"id": name, "profit": rng.choice(profits), "service": rng.choice([0, 1, 2, 3, 6])}
    return stop | {key: value for key, (share, value) in extras.items() if rng.random() < share}


def best_plan(records):
    """The most profit and the least travel with it, or None if no plan is feasible."""
    best = {frozenset(): (0, 0)}
    for vehicle in records["vehicles"]:
        own = {}
        for route, (profit, travel) in feasible_routes(records, vehicle).items():
            _keep_better(own, frozenset(route), (profit, -travel))
        for _ in range(vehicle["count"]):
            for (have, a), (more, b) in product(list(best.items()), own.items()):
                if not have & more:
                    _keep_better(best, have | more, (a[0] + b[0], a[1] + b[1]))
    stops = {stop["id"]: stop for stop in records["stops"]}
    required = {name for name, stop in stops.items() if stop.get("required")}
    allowed = [
        score
        for served, score in best.items()
        if required <= served and _is_within([stops[s] for s in served], records.get("limits", {}))
    ]
    return (max(allowed)[0], -max(allowed)[1]) if allowed else None


def feasible_routes(records, vehicle):
    """The profit and the travel of every order of stops that `vehicle` may drive."""
    travel, found = vehicle.get("travel", records["travel"]), {}
    row = {name: at for at, name in enumerate(travel["ids"])}
    breaks = tuple((*one["window"], one["duration"]) for one in vehicle.get("breaks", ()))
    (begins, ends), longest = vehicle["shift"], vehicle.get("max_duration", inf)

    def leg(origin, target):
        return 0 if target is None else travel["matrix"][row[origin]][row[target]]

    def extend(route, legs, states):
        here = route[-1]["id"] if route else vehicle["start"]
        if route and (back := leg(here, vehicle["end"])) is not None:
            driven = sum(legs) + back
            can_end = any(
                finish <= min([ends, left + longest, *(closes for _, closes, _ in breaks[more:])])
                for left, clock, taken in states
                for finish, more in _after_driving(clock, back, taken, breaks)
            )
            if can_end and driven <= vehicle.get("max_travel", inf):
                profit = sum(_exact(_profit(stop, vehicle)) for stop in route)
                profit -= _exact(vehicle.get("fixed_cost", 0))
                profit -= driven * _exact(vehicle.get("travel_cost", 0))
                found[tuple(stop["id"] for stop in route)] = profit, driven
        for stop in records["stops"] if len(route) < vehicle.get("max_stops", inf) else ():
            there = leg(here, stop["id"])
            if stop in route or there is None or not _may_serve(vehicle, [*route, stop], records):
                continue
            served = {
                (left, max(ready, opens) + stop["service"], more)
                for left, clock, taken in states
                for ready, more in _after_driving(clock, there, taken, breaks)
                for opens, closes in stop.get("windows", [(0, inf)])
                if ready <= closes and max(ready, opens) <= min(ends, left + longest)
            }
            if served:
                extend([*route, stop], [*legs, there], served)

    leaves = [
        (left, left, taken)
        for rested, taken in _after_driving(begins, 0, 0, breaks)
        for left in range(rested, (ends if longest < inf else rested) + 1)
    ]
    extend([], [], leaves)
    return found


@cache
def _after_driving(clock, minutes, taken, breaks):
    """Minute by minute: drive, stand still, or begin the next break."""
    ends = (
        {(clock, taken)}
        if minutes == 0
        else set(_after_driving(clock + 1, minutes - 1, taken, breaks))
    )
    if taken < len(breaks):
        opens, closes, duration = breaks[taken]
        if opens <= clock <= closes:
            ends |= _after_driving(clock + duration, minutes, taken + 1, breaks)
        elif clock < opens and minutes == 0:
            ends |= _after_driving(opens, 0, taken, breaks)
    return frozenset(ends)


def _may_serve(vehicle, stops, records):
    has_skills = set(stops[-1].get("skills", ())) <= set(vehicle.get("skills", ()))
    is_within = _is_within(stops, vehicle.get("limits", {})) and _is_within(
        stops, records.get("limits", {})
    )
    return has_skills and is_within and _profit(stops[-1], vehicle) is not None


def _is_within(stops, limits):
    return all(
        sum(s.get("uses", {}).get(name, 0) for s in stops) <= limits[name] for name in limits
    )


def _profit(stop, vehicle):
    profit = stop["profit"]
    return profit.get(vehicle["id"]) if isinstance(profit, dict) else profit


def _keep_better(table, key, score):
    table[key] = max(table.get(key, score), score)


def _exact(number):
    return Fraction(str(number))
