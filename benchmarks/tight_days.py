"""Seeded days of required stops, built around a plan that only just keeps each vehicle's rules."""

import math
from random import Random

_STEP, _SIDE = 22, 35
_SERVICE, _WINDOW = 10, 60
_LATEST_START, _DAY = 600, 1400
_BREAK, _BREAK_WINDOW = 30, 20
_SKILLS = 4


def capped_day(seed, vehicles=10, visits=12):
    """Each vehicle has its own break, and a cap on duration with a minute or two to spare."""
    draw, fleet, stops = Random(seed), [], []
    for number in range(vehicles):
        leaves = draw.randint(0, _LATEST_START)
        own, rests, returns = _route(draw, number, visits, leaves, _BREAK)
        opens = math.floor(rests) - _BREAK_WINDOW // 2
        rules = {
            "shift": [0, _DAY],
            "max_duration": math.ceil(returns - leaves) + 1,
            "breaks": [{"window": [opens, opens + _BREAK_WINDOW], "duration": _BREAK}],
        }
        fleet.append(_vehicle(number, own) | rules)
        stops += own
    return _day(draw, fleet, stops)


def mixed_day(seed, vehicles=30, visits=8):
    """Each vehicle has its own skills, and a shift with a minute or two to spare."""
    draw, fleet, stops = Random(seed), [], []
    for number in range(vehicles):
        own, _, returns = _route(draw, number, visits, 0, 0)
        skills = [f"k{(number + n) % vehicles}" for n in range(_SKILLS)]
        rules = {"shift": [0, math.ceil(returns) + 1], "skills": skills}
        fleet.append(_vehicle(number, own) | rules)
        stops += [stop | {"skills": [draw.choice(skills)]} for stop in own]
    return _day(draw, fleet, stops)


def _route(draw, number, visits, clock, rest):
    """A random walk that never waits. Returns its stops, and when it rests and when it is back."""
    here, stops, rests = (0, 0), [], None
    for position in range(visits):
        if position == visits // 2:
            rests, clock = clock, clock + rest
        place = [round(_step_from(draw, at), 1) for at in here]
        clock += math.dist(here, place)
        opens = max(0, math.floor(clock) - draw.randint(0, _WINDOW))
        stops.append(
            {
                "id": f"{number}_{position}",
                "x": place[0],
                "y": place[1],
                "profit": draw.randint(1, 20),
                "service": _SERVICE,
                "required": True,
                "uses": {"kg": draw.randint(1, 30)},
                "windows": [[opens, opens + _WINDOW + 1]],
            }
        )
        here, clock = place, clock + _SERVICE
    return stops, rests, clock + math.dist(here, (0, 0))


def _step_from(draw, at):
    return draw.uniform(max(-_SIDE, at - _STEP), min(_SIDE, at + _STEP))


def _vehicle(number, stops):
    """It holds exactly what its planted route uses."""
    return {"id": f"v{number}", "limits": {"kg": sum(stop["uses"]["kg"] for stop in stops)}}


def _day(draw, fleet, stops):
    draw.shuffle(stops)
    return {"depots": [{"id": "depot", "x": 0, "y": 0}], "vehicles": fleet, "stops": stops}
