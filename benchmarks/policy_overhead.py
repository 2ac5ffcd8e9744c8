"""What a policy that does nothing costs: the same iterations with and without it, by turns."""

import time
from argparse import ArgumentParser

import numpy as np

import toptw


class EveryHook(toptw.Policy):
    """It overrides each hook, so each is called, but changes no decision."""

    def admit(self, routes):
        return np.ones(len(routes), dtype=bool)

    def columns(self, pool):
        return super().columns(pool)

    def customise(self, model):
        pass

    def suggest_routes(self):
        return []

    def suggest_plans(self):
        return []

    def stop(self, event):
        return False


def seconds(instance, iterations, policy):
    began = time.process_time()
    toptw.solve(instance, iterations=iterations, policy=policy)
    return time.process_time() - began


def main():
    parser = ArgumentParser(prog="python -m benchmarks.policy_overhead", description=__doc__)
    parser.add_argument("--iterations", type=int, default=40_000)
    parser.add_argument("--repeats", type=int, default=12)
    options = parser.parse_args()
    for stops, vehicles in ((100, 3), (300, 16)):
        instance = toptw.generate(stops, seed=1, vehicles=vehicles)
        seconds(instance, options.iterations, EveryHook())
        # Both sides do the same work each time, so the least time is the one with the least noise.
        pairs = [
            [seconds(instance, options.iterations, policy) for policy in (EveryHook(), None)]
            for _ in range(options.repeats)
        ]
        hooked, usual = np.min(pairs, axis=0)
        print(f"{stops} stops, {vehicles} vehicles: {hooked / usual - 1:+.1%} of {usual:.2f} s")


if __name__ == "__main__":
    main()
