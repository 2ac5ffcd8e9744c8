"""`certify --travel`: how long the second proof takes, and how close its bound comes."""

import argparse
import time
from pathlib import Path

import toptw
from benchmarks.stand_alone import cases

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="?", type=Path, help="the folder of the public files")
    parser.add_argument("--time-limit", type=float, default=60)
    options = parser.parse_args()
    print("| Case | Status | Travel | Its bound | Seconds | Of those, its proof | To verify |")
    for name, instance in cases(options.files):
        result = toptw.certify(instance, time_limit=options.time_limit, travel=True)
        began = time.perf_counter()
        verdict = toptw.verify(instance, result.certificate)
        assert (verdict.status, verdict.travel_bound) == (result.status, result.travel_bound)
        own = result.phases.get("travel proof", {}).get("seconds", 0)
        seconds = (f"{one:.2f}" for one in (result.seconds, own, time.perf_counter() - began))
        row = name, result.status, result.travel, result.travel_bound, *seconds
        print("|", " | ".join(map(str, row)), "|", flush=True)
