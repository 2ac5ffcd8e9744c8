"""The seconds until plan and bound meet, for each number of threads. It prints a table."""

import argparse
from pathlib import Path

import toptw
from benchmarks.measuring import print_row


def seconds_to_prove(instance, threads, time_limit):
    result = toptw.certify(instance, time_limit=time_limit, threads=threads)
    if result.status != "optimal":
        return f"open, {result.gap:.2%}"
    checking = result.phases["verifying"]["seconds"]
    return f"{result.history[-1]['seconds'] - checking:.1f} + {checking:.1f} to verify"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, help="the folder of the public instances")
    parser.add_argument("--cases", nargs="+", default=("r209:1", "pr12:2", "pr14:1", "pr03:4"))
    parser.add_argument("--threads", type=int, nargs="+", default=(1, 2))
    parser.add_argument("--time-limit", type=float, default=60)
    options = parser.parse_args()
    print_row("Case", *(f"Threads: {threads}" for threads in options.threads))
    for case in options.cases:
        name, vehicles = case.split(":")
        instance = toptw.read(options.files / f"{name}.txt", int(vehicles))
        row = [seconds_to_prove(instance, own, options.time_limit) for own in options.threads]
        print_row(case, *row)


if __name__ == "__main__":
    main()
