"""`certify --travel`: how long the second proof takes, and how close its bound comes."""

import argparse
from pathlib import Path

import toptw
from benchmarks.measuring import print_row, seconds_to_verify
from benchmarks.stand_alone import cases

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="?", type=Path, help="the folder of the public files")
    parser.add_argument("--time-limit", type=float, default=60)
    options = parser.parse_args()
    print("| Case | Status | Travel | Its bound | Seconds | Of those, its proof | To verify |")
    for name, instance in cases(options.files):
        result = toptw.certify(instance, time_limit=options.time_limit, travel=True)
        own = result.phases.get("travel proof", {}).get("seconds", 0)
        times = result.seconds, own, seconds_to_verify(instance, result)
        seconds = (f"{one:.2f}" for one in times)
        print_row(name, result.status, result.travel, result.travel_bound, *seconds)
