"""Measure how far `solve`'s own bound lies above its plan, on clustered stops or under budgets."""

from argparse import ArgumentParser
from functools import partial
from random import Random

import toptw
from toptw.campaigns.tables import markdown

_SHIFT, _SIDE, _SPREAD = 480, 100, 4
_STOPS_PER_CLUSTER = 40


def clustered(stops: int, seed: int = 0) -> toptw.Instance:
    """Every stop lies in a cluster, and its window is a fifth of the shift."""
    random, width = Random(seed), _SHIFT // 5
    centres = [
        (random.uniform(0, _SIDE), random.uniform(0, _SIDE))
        for _ in range(3 + stops // _STOPS_PER_CLUSTER)
    ]
    records = []
    for number in range(stops):
        x, y = (round(random.gauss(middle, _SPREAD), 2) for middle in random.choice(centres))
        opens = random.randint(0, _SHIFT - width)
        records.append(
            {
                "id": str(number),
                "x": x,
                "y": y,
                "profit": random.randint(1, 40),
                "service": random.randint(5, 15),
                "windows": [[opens, opens + width]],
            }
        )
    return toptw.Instance(
        depots=[{"id": "depot", "x": _SIDE / 2, "y": _SIDE / 2}],
        vehicles=[{"count": max(2, stops // 60), "shift": [0, _SHIFT]}],
        stops=records,
    )


def budgeted(stops: int, seed: int, limits: int) -> toptw.Instance:
    """Time is ample. A stop brings what it uses of the plan's limits and a little more, which makes
    a hard knapsack."""
    random, names, records = Random(seed), [f"budget {at}" for at in range(limits)], []
    for number in range(stops):
        uses = {name: random.randint(10, 99) for name in names}
        place = {"id": str(number), "x": random.uniform(-10, 10), "y": random.uniform(-10, 10)}
        records.append(place | {"profit": 20 + sum(uses.values()), "service": 1, "uses": uses})
    return toptw.Instance(
        depots=[{"id": "depot", "x": 0, "y": 0}],
        vehicles=[{"count": max(3, stops // 200), "shift": [0, 1000]}],
        stops=records,
        limits=dict.fromkeys(names, 5 * stops),
    )


def main() -> None:
    parser = ArgumentParser(prog="python -m benchmarks.bounds", description=__doc__)
    parser.add_argument("--stops", nargs="+", type=int, default=[100, 300, 1000, 2000], metavar="N")
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2], metavar="N")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--limits", type=int, metavar="N", help="of the plan, in place of clusters")
    options = parser.parse_args()
    new_instance = partial(budgeted, limits=options.limits) if options.limits else clustered
    toptw.solve(new_instance(300, 0), time_limit=2)  # loads the kernels
    rows = []
    for stops in options.stops:
        for seed in options.seeds:
            result = toptw.solve(new_instance(stops, seed), time_limit=options.seconds)
            rows.append(
                {
                    "stops": stops,
                    "seed": seed,
                    "profit": result.profit,
                    "bound": result.bound,
                    "% above": round(100 * (result.bound / result.profit - 1), 1),
                    "proof s": round(result.phases["proof"]["seconds"], 2),
                }
            )
    print(markdown(rows))


if __name__ == "__main__":
    main()
