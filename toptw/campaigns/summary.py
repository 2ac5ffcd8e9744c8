"""What a campaign's rows come to: tables by family and fleet, and whatever calls for a look."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import fmean, median

from toptw.campaigns.best_known import ALL_VISITS, thesis_ratios
from toptw.campaigns.rows import Row
from toptw.campaigns.tables import csv_text, grouped, markdown
from toptw.files import write_text
from toptw.wording import one_line

Runs = list[Row]
"""The runs of one variant on one case."""
Record = dict[str, object]

_THESIS = (
    "In brackets, the mean ratios of Tanji 2023: over all of a family's files and ten runs of 11.9 "
    "hours on average, against the slightly lower values known then"
)
_CSV_COLUMNS = (
    *("case", "family", "set", "vehicles", "stops", "task", "variant", "seed", "time_limit"),
    *("iteration_limit", "threads", "status", "profit", "bound", "best_known", "ratio", "gap"),
    *("seconds", "seconds_to_best_known", "iterations", "worker", "version", "key"),
)


def write_reports(folder: Path, rows: Sequence[Row]) -> str:
    """Write the rows as CSV, the summary and any list of proofs. Returns the summary."""
    flat = [{name: getattr(row, name) for name in _CSV_COLUMNS} | row.measures for row in rows]
    write_text(folder / "runs.csv", csv_text(flat))
    write_text(folder / "summary.md", text := summary(rows))
    proofs = grouped((row for row in rows if row.task == "certify"), lambda row: row.case)
    if proven := [_proven_record(row) for own in proofs.values() if (row := _proof_among(own))]:
        write_text(folder / "proven.csv", csv_text(proven))
        write_text(folder / "proven.md", markdown(proven))
    return text


def summary(rows: Sequence[Row]) -> str:
    variants = {
        variant: list(grouped(own, lambda row: row.case).values())
        for variant, own in grouped(rows, lambda row: row.variant).items()
    }
    parts = [part for variant, cases in variants.items() for part in _sections(variant, cases)]
    if variants:
        overview = [{"variant": variant} | _totals(cases) for variant, cases in variants.items()]
        parts.append(f"## Overall\n\n{markdown(overview)}")
    if remarks := list(dict.fromkeys(remark for row in rows for remark in _remarks(row))):
        parts.append("".join(f"- {one_line(remark)}\n" for remark in remarks))
    return "\n".join(parts)


def _sections(variant: str, cases: list[Runs]) -> Iterator[str]:
    yield f"## {variant}\n"
    if listed := [runs for runs in cases if runs[0].ratio is not None]:
        yield f"Mean ratio to best known\n\n{_by_fleet(listed, lambda own: _ratio(own, fmean))}"
        if listed[0][0].settings.get("search.perturbation") == "giant-tour":
            yield from _beside_the_thesis(listed)
        if any(len(runs) > 1 for runs in listed):
            yield f"Best ratio to best known\n\n{_by_fleet(listed, lambda own: _ratio(own, max))}"
    if unlisted := [runs for runs in cases if runs[0].ratio is None]:
        yield f"Mean profit where no value is known\n\n{_by_fleet(unlisted, _mean_profit)}"
    families = grouped(cases, lambda runs: runs[0].family)
    yield markdown([{"family": family} | _totals(own) for family, own in families.items()])


def _beside_the_thesis(cases: list[Runs]) -> Iterator[str]:
    published = thesis_ratios()

    def figure(own: list[Runs]) -> str:
        row = own[0][0]
        theirs = published[row.family].get(row.set if row.set == ALL_VISITS else str(row.vehicles))
        return _ratio(own, fmean) + (f" ({theirs})" if theirs else "")

    if covered := [runs for runs in cases if runs[0].family in published]:
        yield f"{_THESIS}\n\n{_by_fleet(covered, figure)}"


def _by_fleet(cases: list[Runs], figure: Callable[[list[Runs]], str]) -> str:
    def column(runs: Runs) -> str:
        return "all visits" if runs[0].set == ALL_VISITS else f"m = {runs[0].vehicles}"

    in_order = sorted(cases, key=lambda runs: (runs[0].set == ALL_VISITS, runs[0].vehicles))
    blank: Record = dict.fromkeys(["family", *map(column, in_order)])
    return markdown(
        [
            blank | {"family": family} | {m: figure(of) for m, of in grouped(own, column).items()}
            for family, own in grouped(cases, lambda runs: runs[0].family).items()
        ]
    )


def _ratio(cases: list[Runs], over_seeds: Callable[[list[float]], float]) -> str:
    return f"{fmean(over_seeds([row.ratio or 0 for row in runs]) for runs in cases):.4f}"


def _mean_profit(cases: list[Runs]) -> str:
    return f"{fmean(fmean(row.profit or 0 for row in runs) for runs in cases):.2f}"


def _totals(cases: list[Runs]) -> Record:
    """Gaps are means over seeds, then over cases; a case counts as reached by its best run."""
    rows = [row for runs in cases for row in runs]
    best = [max(runs, key=lambda row: (row.profit is not None, row.profit)) for runs in cases]
    totals: Record = {"cases": len(cases), "runs": len(rows)}
    if listed := [runs for runs in cases if runs[0].ratio is not None]:
        reached = sum(row.reaches(row.best_known) for row in best if row.ratio is not None)
        totals |= {
            "mean gap": f"{fmean(fmean(row.gap or 0 for row in runs) for runs in listed):.3%}",
            "at or above": f"{reached} of {len(listed)}",
            "above": sum(row.is_above_table for row in best),
        }
    if records := [row.reaches(row.thesis_record) for row in best if row.thesis_record]:
        totals["thesis records"] = f"{sum(records)} of {len(records)}"
    if rows[0].task == "certify":
        proofs = [row for runs in cases if (row := _proof_among(runs))]
        checks = [row.measures.get("verify_seconds", 0) for row in proofs if _is_verified(row)]
        totals |= {"proven": len(proofs), "verified": len(checks)}
        totals["with a bound"] = sum(any(row.bound is not None for row in runs) for runs in cases)
        totals["median s to verify"] = f"{median(checks):.3f}" if checks else None
    return totals | {"median s": f"{median(row.seconds for row in rows):.2f}"}


def _is_verified(row: Row) -> bool:
    return row.measures.get("verified") == 1


def _proof_among(runs: Runs) -> Row | None:
    settled = [r for r in runs if r.status in ("optimal", "infeasible") and not r.is_rejected]
    return max(settled, key=_is_verified, default=None)


def _proven_record(row: Row) -> Record:
    return {
        "case": row.case,
        "optimum": "infeasible" if row.profit is None else row.profit,
        "table": row.best_known,
        "proof s": f"{row.seconds:.2f}",
        "verify s": f"{row.measures.get('verify_seconds', 0):.3f}" if _is_verified(row) else None,
    }


def _remarks(row: Row) -> Iterator[str]:
    if row.prizes is not None:
        yield "Where the table lists costs, gaps are those of the cost: all prizes less the profit"
    for key in row.idle_settings:
        yield f"{row.case}: {key} changed nothing"
    if row.is_above_table:
        yield f"{row.case}: {row.profit} is above the table's {row.best_known}"
    if row.is_rejected:
        yield f"{row.case}: THE VERIFIER REJECTED THE CERTIFICATE of seed {row.seed}"
    if (
        row.bound is not None
        and row.best_known is not None
        and row.bound < row.best_known - row.slack
    ):
        bound = f"{row.case}: the {'verified ' * _is_verified(row)}bound {row.bound}"
        if row.set == ALL_VISITS:
            yield f"{bound} shows that not all of the {row.best_known} can be collected"
        else:
            yield f"{bound} LIES BELOW THE TABLE'S {row.best_known}"
