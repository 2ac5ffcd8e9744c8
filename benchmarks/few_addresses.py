"""Proofs where many stops share an address. It prints a table."""

import argparse
from itertools import product
from random import Random

import toptw
from benchmarks.measuring import print_row, seconds_to_verify

KINDS = (
    "alike",
    "profit",
    "profit, no service",
    "profit, service",
    "profit, windows",
    "profit, break",
    "profit, service, windows",
    "profit, load",
)


def few_addresses(kind, vehicles, seed, stops=75, addresses=3):
    """Records of the JSON instance format. `kind` names what differs, and the rules in use."""
    draw = Random(seed)
    places = [{"x": draw.randint(-40, 40), "y": draw.randint(-40, 40)} for _ in range(addresses)]
    for place in places:
        opens = draw.randint(0, 150)
        windows = [[opens, opens + draw.randint(120, 300)]]
        place |= {"windows": windows} if "windows" in kind else {}
    jobs = [places[at % addresses] | {"id": at, "profit": 1, "service": 7} for at in range(stops)]
    van = {"count": vehicles, "shift": [0, 110 if "no service" in kind else 480 // vehicles + 40]}
    for job in jobs:
        job |= {"profit": draw.randint(1, 30)} if "profit" in kind else {}
        job |= {"service": draw.randint(3, 15)} if "service" in kind else {}
        job |= {"service": 0} if "no service" in kind else {}
        job |= {"uses": {"kg": draw.randint(1, 9)}} if "load" in kind else {}
    van |= {"limits": {"kg": 200 // vehicles}} if "load" in kind else {}
    van |= {"breaks": [{"window": [80, 120], "duration": 20}]} if "break" in kind else {}
    return {"depots": [{"id": "depot", "x": 0, "y": 0}], "vehicles": [van], "stops": jobs}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--vehicles", type=int, nargs="+", default=(1, 2, 3))
    parser.add_argument("--seeds", type=int, nargs="+", default=(1,))
    parser.add_argument("--time-limit", type=float, default=5)
    options = parser.parse_args()
    print("| Kind | Vehicles | Seed | Status | Gap | Seconds | Seconds to verify |")
    for kind, vehicles, seed in product(options.kinds, options.vehicles, options.seeds):
        instance = toptw.Instance(**few_addresses(kind, vehicles, seed))
        result = toptw.certify(instance, time_limit=options.time_limit)
        times = result.history[-1]["seconds"], seconds_to_verify(instance, result)
        seconds = (f"{one:.2f}" for one in times)
        print_row(kind, vehicles, seed, result.status, f"{result.gap:.2%}", *seconds)


if __name__ == "__main__":
    main()
