"""What a policy that does nothing costs: the same iterations with and without it, by turns."""

import time
from argparse import ArgumentParser
from statistics import median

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


def seconds(instance, iterations, seed, policy):
    began = time.process_time()
    toptw.solve(instance, iterations=iterations, seed=seed, policy=policy)
    return time.process_time() - began


def main():
    parser = ArgumentParser(prog="python -m benchmarks.policy_overhead", description=__doc__)
    parser.add_argument("--iterations", type=int, default=60_000)
    parser.add_argument("--seeds", type=int, default=7)
    options = parser.parse_args()
    for stops, vehicles in ((100, 3), (300, 16)):
        instance = toptw.generate(stops, seed=1, vehicles=vehicles)
        seconds(instance, options.iterations, 0, EveryHook())
        ratios = [
            seconds(instance, options.iterations, seed, EveryHook())
            / seconds(instance, options.iterations, seed, None)
            for seed in range(options.seeds)
        ]
        spread = f"from {min(ratios) - 1:+.1%} to {max(ratios) - 1:+.1%}"
        print(f"{stops} stops, {vehicles} vehicles: {median(ratios) - 1:+.1%}, {spread}")


if __name__ == "__main__":
    main()
