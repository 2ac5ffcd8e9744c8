"""Prints the seeded routes of varied instances, to hold two checkouts against each other.

It uses only the public API, so it runs on any release: `python same_routes.py > one.jsonl`.
"""

import json
import random
import sys
import time

import toptw


def mixed(stops, seed, *, matrix=False, required=0, missing=0.0):
    """Two depots, three vehicle types, two windows a stop."""
    draw = random.Random(seed)
    places = [
        {"id": f"p{at}", "x": draw.uniform(0, 60), "y": draw.uniform(0, 60)}
        for at in range(stops + 2)
    ]
    for at, stop in enumerate(places[2:]):
        opens = draw.randrange(200)
        stop |= {
            "profit": draw.randrange(30),
            "service": draw.randrange(3, 20),
            "windows": [[opens, opens + 60], [opens + 120, opens + 220]],
            "required": at < required,
        }
    travel = None
    if matrix:
        times = [
            [None if draw.random() < missing else draw.randrange(3, 50) for _ in places]
            for _ in places
        ]
        travel = {"ids": [place["id"] for place in places], "matrix": times}
    copies = 1 + stops // 120
    vehicles = [
        {"id": "van", "count": copies, "shift": [0, 400]},
        {"id": "bike", "count": copies, "start": "p1", "end": None, "shift": [50, 300]},
        {"id": "car", "count": copies, "start": "p1", "shift": [100, 420]},
    ]
    return toptw.Instance(depots=places[:2], stops=places[2:], vehicles=vehicles, travel=travel)


def cases():
    thesis, two = {"preset": "thesis", "iterations": 3000}, {"threads": 2}
    yield "12", toptw.generate(12, seed=1), {}
    yield "40", toptw.generate(40, seed=2, vehicles=2), {}
    yield "100", toptw.generate(100, seed=3, vehicles=3), {"iterations": 300_000}
    yield "100, one vehicle", toptw.generate(100, seed=4, vehicles=1), {}
    yield "100, all fit", toptw.generate(100, seed=4, vehicles=12), {}
    yield "200, two threads", toptw.generate(200, seed=5), two
    yield "400", toptw.generate(400, seed=6), {}
    yield "450", toptw.generate(450, seed=7), {}
    yield "1000, two threads", toptw.generate(1000, seed=8), two
    yield "60, thesis", toptw.generate(60, seed=9, vehicles=3), thesis
    yield "100, thesis, two threads", toptw.generate(100, seed=10), thesis | two
    yield "mixed", mixed(80, 11), {}
    yield "mixed, required", mixed(80, 12, required=8), {}
    yield "mixed, thesis", mixed(60, 13, required=3), thesis
    yield "mixed, 500", mixed(500, 14, required=10), {}
    yield "matrix", mixed(70, 15, matrix=True), {}
    yield "missing roads", mixed(70, 16, matrix=True, missing=0.5), {}
    yield "missing roads, thesis", mixed(50, 17, matrix=True, missing=0.3), thesis
    yield "stepwise", mixed(80, 18), {"settings": {"relinking.path": "stepwise"}}
    yield "no relinking", mixed(80, 19), {"settings": {"relinking.path": "off"}}
    yield "leaps in thesis", mixed(60, 20), thesis | {"settings": {"relinking.path": "leap"}}
    small = {"memory.capacity": 200, "memory.evict": "random", "packing.feed_back": False}
    yield "small memory", toptw.generate(120, seed=21, vehicles=4), {"settings": small}
    yield "start", toptw.generate(90, seed=22), {"start": [["3", "4", "5"], ["9", "8"]]}


if __name__ == "__main__":
    for name, instance, options in cases():
        began = time.process_time()
        result = toptw.solve(instance, **{"iterations": 60_000, "seed": 1} | options)
        facts = (name, result.profit, result.bound, result.iterations, len(result.pool))
        print(json.dumps([*facts, result.routes]), flush=True)
        print(f"{name}: {time.process_time() - began:.2f} s", file=sys.stderr)
