"""How long models/verify.py takes over typical small proofs, beside `toptw verify`."""

import argparse
import subprocess
import sys
import time
from pathlib import Path

import toptw
from benchmarks.field_days import field_day
from benchmarks.full_days import full_day
from benchmarks.measuring import print_row

_SCRIPT = Path(__file__).parent.parent / "models" / "verify.py"
_DAY = ("breaks", "limits", "fixed_cost", "travel_cost")
_PUBLIC = (("c101", 2), ("r101", 4), ("r102", 2), ("rc101", 3), ("r105", 2), ("pr01", 1))


def cases(files):
    for stops, vehicles in ((25, 2), (50, 1), (50, 3)):
        yield f"generated-{stops}-{vehicles}", toptw.generate(stops, seed=1, vehicles=vehicles)
    for stops in (12, 25):
        yield f"day-{stops}", toptw.Instance(**field_day(stops, 1, _DAY, 2, (30, 120)))
    for rule in ("shipments", "reloads", "late"):
        yield f"{rule}-8", toptw.Instance(**full_day(8, 1, [rule], 2))
    for name, vehicles in _PUBLIC if files else ():
        yield f"{name}-{vehicles}", toptw.read(files / f"{name}.txt", vehicles=vehicles)


def row(name, instance, options):
    """A proof that the folder has already is not made again."""
    day, proof = (options.output / f"{name}{ending}" for ending in (".json", ".proof.json"))
    if not proof.exists():
        instance.save(day)
        toptw.certify(instance, time_limit=options.time_limit).certificate.save(proof)
    began = time.perf_counter()
    status = toptw.verify(instance, proof).status
    halfway, command = time.perf_counter(), [sys.executable, "-I", "-S", _SCRIPT, day, proof]
    try:
        done = subprocess.run(command, capture_output=True, timeout=options.patience, check=False)
    except subprocess.TimeoutExpired:
        return name, status, f"{halfway - began:.2f}", f"over {options.patience}"
    assert done.returncode == 0, (name, done.stdout, done.stderr)
    return name, status, f"{halfway - began:.2f}", f"{time.perf_counter() - halfway:.1f}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="?", type=Path, help="the folder of the public files")
    parser.add_argument("-o", "--output", type=Path, required=True, help="a folder for the proofs")
    parser.add_argument("--time-limit", type=float, default=5, help="for each proof")
    parser.add_argument("--patience", type=float, default=60, help="seconds for each check")
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    print("| Case | Status | Seconds for `toptw verify` | Seconds for `verify.py` |")
    for name, instance in cases(options.files):
        print_row(*row(name, instance, options))
