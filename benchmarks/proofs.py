"""Tabulate campaigns of `toptw bench --certify`: what is proven, how fast, and the gaps left."""

import json
from argparse import ArgumentParser
from collections import defaultdict
from pathlib import Path
from statistics import median
from typing import Any

from toptw.campaigns.tables import markdown

Record = dict[str, Any]


def gap(row: Record) -> float:
    return 100 * (1 - row["profit"] / row["bound"])


def best_rows(folders: list[Path]) -> list[Record]:
    """For each case, the verified run with the least gap, and then the quickest."""
    runs = defaultdict[str, list[Record]](list)
    for folder in folders:
        for row in map(json.loads, (folder / "runs.jsonl").read_text().splitlines()):
            if row["measures"].get("verified") and row["profit"]:
                runs[row["case"]].append(row)
    return [min(own, key=lambda row: (gap(row), row["seconds"])) for own in runs.values()]


def totals(name: str, rows: list[Record]) -> Record:
    """A proof's time ends when plan and bound meet; the run then goes on to shorten the travel."""
    proven = [row for row in rows if row["status"] == "optimal"]
    proofs = [row["history"][-1]["seconds"] for row in proven] or [0]
    checks = [row["measures"]["verify_seconds"] for row in proven] or [0]
    gaps = [gap(row) for row in rows if row["status"] != "optimal"]
    return {
        "Family": name,
        "Proven": f"{len(proven)} of {len(rows)}",
        "Median s": f"{median(proofs):.2f}",
        "Slowest s": f"{max(proofs):.0f}",
        "Median s to verify": f"{median(checks):.2f}",
        "Verified slower than proven": sum(map(float.__gt__, map(float, checks), proofs)),
        "Median gap of the rest": f"{median(gaps):.1f}%" if gaps else "",
        "Widest": f"{max(gaps):.1f}%" if gaps else "",
    }


def main() -> None:
    parser = ArgumentParser(prog="python -m benchmarks.proofs", description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    rows = best_rows(parser.parse_args().folders)
    families = sorted({row["family"] for row in rows})
    table = [totals(name, [row for row in rows if row["family"] == name]) for name in families]
    print(markdown([*table, totals("All", rows)]))


if __name__ == "__main__":
    main()
