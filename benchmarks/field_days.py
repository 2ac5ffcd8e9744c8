"""Seeded working days, as records of the JSON instance format. Times are whole minutes."""

import math
from random import Random

_SHIFT = (420, 1020)
_SKILLS = ("gas", "electric", "roof")
_SIDE = 60
EVERY_RULE = (
    "breaks",
    "limits",
    "skills",
    "max_travel",
    "max_duration",
    "max_stops",
    "fixed_cost",
    "travel_cost",
    "budget",
)


def field_day(stops, seed, rules, vehicles=None, width=(60, 300)):
    """About half of the stops fit. `rules` names those to use."""
    draw = Random(seed)
    places = _places(draw, stops)
    vehicles = vehicles or max(2, stops // 25)
    fleet = [
        {"id": f"van{n}", "shift": list(_SHIFT), "count": vehicles // 3 + (n < vehicles % 3)}
        for n in range(min(3, vehicles))
    ]
    for number, van in enumerate(fleet):
        own = {
            "breaks": [{"window": [690, 810], "duration": 45}],
            "limits": {"kg": 220 + 30 * number},
            "skills": [skill for at, skill in enumerate(_SKILLS) if at != number],
            "max_travel": 150,
            "max_duration": 510,
            "max_stops": 18,
            "fixed_cost": 60,
            "travel_cost": 0.4,
        }
        van |= {key: value for key, value in own.items() if key in rules}
    jobs = []
    for name in places["ids"][1:]:
        length = draw.randint(*width)
        opens = draw.randint(_SHIFT[0], _SHIFT[1] - length)
        own = {
            "uses": {"kg": draw.randint(2, 35)},
            "skills": draw.sample(_SKILLS, draw.random() < 0.4),
        }
        job = {"id": name, "profit": draw.randint(10, 100), "service": draw.randint(10, 35)}
        job |= {"windows": [[opens, opens + length]]}
        job |= {"uses": own["uses"]} if "limits" in rules else {}
        jobs.append(job | ({"skills": own["skills"]} if "skills" in rules else {}))
    records = {"depots": [{"id": "depot"}], "vehicles": fleet, "stops": jobs, "travel": places}
    return records | ({"limits": {"kg": 225 * vehicles}} if "budget" in rules else {})


def planted_day(stops, seed, choices, shift=480, width=15):
    """All stops are required. Their windows lie around the visits of routes that fill the shift.

    Each route goes on to one of its `choices` nearest stops, so that the routes interleave.
    """
    draw = Random(seed)
    places, jobs, routes = _places(draw, stops), [], 0
    matrix, waiting = places["matrix"], set(range(1, stops + 1))
    while waiting:
        here, clock, routes = 0, 0, routes + 1
        while waiting:
            stop = draw.choice(sorted(waiting, key=matrix[here].__getitem__)[:choices])
            start, service = clock + matrix[here][stop], draw.randint(5, 15)
            if start + service + matrix[stop][0] > shift:
                break
            opens = max(0, start - draw.randint(0, width))
            job = {"id": places["ids"][stop], "profit": 1, "service": service, "required": True}
            jobs.append(job | {"windows": [[opens, opens + width]]})
            waiting.remove(stop)
            here, clock = stop, start + service
    draw.shuffle(jobs)
    fleet = [{"id": "van", "count": routes, "shift": [0, shift]}]
    return {"depots": [{"id": "depot"}], "vehicles": fleet, "stops": jobs, "travel": places}


def _places(draw, stops):
    """Half lie in towns."""
    towns = [(draw.uniform(0, _SIDE), draw.uniform(0, _SIDE)) for _ in range(2 + stops // 60)]
    points = [(_SIDE / 2, _SIDE / 2)]
    for _ in range(stops):
        town = [draw.gauss(at, 4) for at in draw.choice(towns)]
        points.append(town if draw.random() < 0.5 else [draw.uniform(0, _SIDE) for _ in "xy"])
    matrix = [[math.ceil(math.dist(a, b)) for b in points] for a in points]
    return {"ids": ["depot", *map(str, range(1, stops + 1))], "matrix": matrix}
