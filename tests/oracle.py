"""Brute force over an instance's raw records, in fractions. It shares no code with toptw."""

from fractions import Fraction
from math import isqrt
from random import Random

FOREVER = Fraction(10**10)


def random_records(seed, most_stops=7):
    """A small instance that draws on every feature of the model."""
    rng = Random(seed)
    depots = [{"id": f"d{n}"} for n in range(rng.randint(1, 2))]
    vehicles = [_vehicle(rng, f"v{n}", depots) for n in range(rng.choice([1, 1, 2, 3]))]
    stops = [_stop(rng, f"s{n}", vehicles) for n in range(rng.randint(1, most_stops))]
    records = {"depots": depots, "vehicles": vehicles, "stops": stops}
    records["must_finish_in_window"] = rng.random() < 0.25
    places = depots + stops
    if rng.random() < 0.35:
        for place in places:
            place.update(x=rng.randint(0, 12), y=rng.randint(0, 120) / 10)
        return records
    missing = rng.choice([0, 0.15, 0.5])
    times = [0, 0.1, 1, 2, 2.5, 3, 4, 6, 9, 15, 30]
    matrix = [
        [None if rng.random() < missing else rng.choice(times) for _ in places] for _ in places
    ]
    return records | {"travel": {"ids": [place["id"] for place in places], "matrix": matrix}}


def _vehicle(rng, name, depots):
    begins = rng.choice([0, 0, 5])
    return {
        "id": name,
        "count": rng.choice([1, 1, 2]),
        "start": rng.choice(depots)["id"],
        "end": None if rng.random() < 0.25 else rng.choice(depots)["id"],
        "shift": [begins, begins + rng.randint(10, 40)],
    }


def _stop(rng, name, vehicles):
    def windows():
        opens = [rng.randint(0, 35) for _ in range(rng.choice([0, 1, 1, 1, 2, 2, 3, 4]))]
        return [[start, start + rng.choice([0, 2, 5.5, 12])] for start in opens]

    stop = {
        "id": name,
        "profit": rng.choice([0, 0.25, 1, 1.1, 2, 3, 5, 8]),
        "service": rng.choice([0, 0, 1, 2.5, 4]),
        "required": rng.random() < 0.1,
    }
    style = rng.random()
    if style < 0.5:
        stop["windows"] = windows()
    elif style < 0.7:
        stop["windows"] = {v["id"]: windows() for v in vehicles if rng.random() < 0.8}
    if rng.random() < 0.15:
        stop["vehicles"] = [v["id"] for v in vehicles if rng.random() < 0.6]
    return stop


def best_profit(records):
    """The optimum, or None when the required stops cannot all be served."""
    served = {frozenset()}
    for vehicle in records["vehicles"]:
        own = {frozenset(route) for route in feasible_routes(records, vehicle)}
        for _ in range(vehicle.get("count", 1)):
            served |= {have | more for have in served for more in own if not have & more}
    profit = {stop["id"]: _exact(stop["profit"]) for stop in records["stops"]}
    required = {stop["id"] for stop in records["stops"] if stop.get("required")}
    return max((sum(profit[s] for s in plan) for plan in served if required <= plan), default=None)


def feasible_routes(records, vehicle):
    """Every order of stops that `vehicle` can drive, as tuples of ids."""
    travel, home = _travel_times(records), records["depots"][0]["id"]
    begins, ends = map(_exact, vehicle.get("shift", [0, FOREVER]))
    end = vehicle.get("end", home)

    def extend(route, here, clock):
        back = 0 if end is None else travel[here, end]
        if route and back is not None and clock + back <= ends:
            yield route
        for stop in records["stops"]:
            if stop["id"] not in route and (leg := travel[here, stop["id"]]) is not None:
                leaves = _departure(records, vehicle, stop, clock + leg)
                if leaves is not None and leaves <= ends:
                    yield from extend((*route, stop["id"]), stop["id"], leaves)

    return extend((), vehicle.get("start", home), begins)


def _departure(records, vehicle, stop, arrival):
    if vehicle["id"] not in stop.get("vehicles", [vehicle["id"]]):
        return None
    windows, service = stop.get("windows", [[0, FOREVER]]), _exact(stop.get("service", 0))
    if isinstance(windows, dict):
        windows = windows.get(vehicle["id"], [])
    margin = service if records.get("must_finish_in_window") else 0
    starts = [(max(arrival, _exact(opens)), _exact(closes)) for opens, closes in windows]
    return min((start + service for start, end in starts if start + margin <= end), default=None)


def _travel_times(records):
    if "travel" in records:
        ids, matrix = records["travel"]["ids"], records["travel"]["matrix"]
        return {
            (a, b): None if cell is None else _exact(cell)
            for a, row in zip(ids, matrix, strict=True)
            for b, cell in zip(ids, row, strict=True)
        }
    places = records["depots"] + records["stops"]
    return {(a["id"], b["id"]): _distance(a, b) for a in places for b in places}


def _distance(a, b):
    square = int(sum((_exact(a[axis]) - _exact(b[axis])) ** 2 for axis in "xy") * 10**12)
    return Fraction(isqrt(square - 1) + 1 if square else 0, 10**6)


def _exact(number):
    return Fraction(str(number))
