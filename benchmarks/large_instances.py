"""Write generated instances in the KU Leuven layout, the one form that all three solvers read."""

from argparse import ArgumentParser
from pathlib import Path

from toptw.files import write_text
from toptw.model.generator import random_records


def leuven_text(stops: int, seed: int) -> tuple[str, int]:
    """The file, and its fleet size.

    Coordinates are rounded to quarters. Floats hold those exactly, so a solver that rounds
    distances down in floating point gets the same ones as toptw.
    """
    records = random_records(stops, seed, None)
    (fleet,), (depot,) = records["vehicles"], records["depots"]
    places = [depot | {"service": 0, "profit": 0, "windows": [fleet["shift"]]}, *records["stops"]]
    lines = [f"1 {fleet['count']} {stops} 1", "0 0"]
    for number, place in enumerate(places):
        x, y = (round(place[axis] * 4) / 4 for axis in "xy")
        ((opens, closes),) = place["windows"]
        lines.append(f"{number} {x} {y} {place['service']} {place['profit']} 0 0 {opens} {closes}")
    return "\n".join(lines) + "\n", fleet["count"]


def main() -> None:
    parser = ArgumentParser(prog="python -m benchmarks.large_instances", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--stops", nargs="+", type=int, default=[1000, 5000], metavar="N")
    parser.add_argument("--each", type=int, default=1, metavar="N", help="instances of each size")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    for stops in options.stops:
        for seed in range(options.each):
            text, vehicles = leuven_text(stops, seed)
            write_text(options.folder / f"generated{stops}-{seed}.txt", text)
            print(f"generated{stops}-{seed}:{vehicles}")


if __name__ == "__main__":
    main()
