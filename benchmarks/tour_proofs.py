"""Prove OPLib's orienteering problems, and time each proof and its verification."""

import time
from argparse import ArgumentParser
from pathlib import Path
from random import Random

import toptw


def is_proven(event: toptw.Event) -> bool:
    """The run would go on to shorten the travel."""
    return event.bound is not None and event.bound == event.profit


def main() -> None:
    parser = ArgumentParser(prog="python -m benchmarks.tour_proofs", description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--most-nodes", type=int, default=200, metavar="N")
    parser.add_argument("--sample", type=int, metavar="N", help="of the files, drawn at random")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--threads", type=int, default=1)
    options = parser.parse_args()
    instances = {path.stem: toptw.read(path) for path in sorted(options.files)}
    names = [name for name, own in instances.items() if len(own.stops) < options.most_nodes]
    names = sorted(Random(0).sample(names, options.sample or len(names)))
    print("| File | Status | Profit | Bound | Seconds | Seconds to verify |")
    proven = 0
    for name in names:
        result = toptw.certify(
            instances[name], time_limit=options.seconds, threads=options.threads, callback=is_proven
        )
        began = time.perf_counter()
        verdict = toptw.verify(instances[name], result.certificate)
        seconds = f"{result.seconds:.1f}", f"{time.perf_counter() - began:.2f}"
        assert (verdict.status, verdict.bound) == (result.status, result.bound), verdict
        proven += result.status == "optimal"
        row = name, result.status, result.profit, result.bound, *seconds
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print(f"{proven} of {len(names)} are proven.")


if __name__ == "__main__":
    main()
