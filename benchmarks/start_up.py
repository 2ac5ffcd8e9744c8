"""How long the command takes beside its search: on a first run, which compiles, and later."""

import json
import os
import subprocess
import sys
import time
from argparse import ArgumentParser
from statistics import median
from tempfile import TemporaryDirectory

_REFERENCE = "import numba, pyscipopt"


def timed(arguments: list[str], cache: str) -> tuple[float, str]:
    """The seconds that a new Python process takes, and what it prints."""
    environment, began = os.environ | {"TOPTW_CACHE_DIR": cache}, time.perf_counter()
    done = subprocess.run(
        [sys.executable, *arguments], env=environment, check=True, capture_output=True, text=True
    )
    return time.perf_counter() - began, done.stdout


def measure(instance: list[str], cache: str, repeats: int) -> dict[str, float]:
    solve = ["-m", "toptw", "solve", *instance, "--json", "--time-limit"]
    first, _ = timed([*solve, "1"], cache)
    later = []
    for _ in range(repeats):  # in turns, so that a change in the machine's speed falls on all
        whole, printed = timed([*solve, "1"], cache)
        later.append(
            {
                _REFERENCE: timed(["-c", _REFERENCE], cache)[0],
                "later run, limit 0": timed([*solve, "0"], cache)[0],
                "later run, limit 1 s": whole,
                "  of which not searching": whole - json.loads(printed)["seconds"],
            }
        )
    medians = {name: median(run[name] for run in later) for name in later[0]}
    return medians | {"first run, limit 1 s": first}


def main() -> None:
    parser = ArgumentParser(prog="python -m benchmarks.start_up", description=__doc__)
    parser.add_argument("instance")
    parser.add_argument("-m", "--vehicles", metavar="N")
    parser.add_argument("--repeats", type=int, default=9, metavar="N", help="of the later runs")
    options = parser.parse_args()
    fleet = ["-m", options.vehicles] if options.vehicles else []
    with TemporaryDirectory() as cache:
        figures = measure([options.instance, *fleet], cache, options.repeats)
    for name, seconds in figures.items():
        print(f"{name:26}{seconds:6.2f} s {seconds / figures[_REFERENCE]:6.2f} times the import")


if __name__ == "__main__":
    main()
