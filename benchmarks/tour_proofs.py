"""Prove OPLib's orienteering problems, and time each proof and its verification."""

from argparse import ArgumentParser
from pathlib import Path
from random import Random

import toptw
from benchmarks.measuring import print_row, seconds_to_verify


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
            instances[name], time_limit=options.seconds, threads=options.threads, gap=0
        )
        seconds = f"{result.seconds:.1f}", f"{seconds_to_verify(instances[name], result):.2f}"
        proven += result.status == "optimal"
        print_row(name, result.status, result.profit, result.bound, *seconds)
    print(f"{proven} of {len(names)} are proven.")


if __name__ == "__main__":
    main()
