"""The tables of a comparison, each with a caption that gives its method."""

from collections.abc import Sequence
from math import inf
from statistics import fmean, median
from typing import NamedTuple

from toptw.campaigns.paper.comparison import Comparison, gap_of, is_within, seconds_to
from toptw.campaigns.paper.significance import LEVEL, PairedTest, mean_ranks
from toptw.campaigns.tables import grouped

Record = dict[str, object]


class PaperTable(NamedTuple):
    name: str
    caption: str
    records: list[Record]


def overall(comparison: Comparison, target: float) -> PaperTable:
    records: list[Record] = []
    for solver, rank in zip(comparison.solvers, mean_ranks(comparison), strict=True):
        cases = [(case, comparison.of(solver, case)) for case in comparison.cases]
        seconds = [run.seconds for run in comparison.all_of(solver) if run.seconds is not None]
        best = [min(gap_of(case, run.profit) for run in runs) for case, runs in cases]
        reached = [any(is_within(case, run.profit, 0) for run in runs) for case, runs in cases]
        arrival = median(seconds_to(case, run, target) for case, runs in cases for run in runs)
        records.append(
            {
                "Solver": solver,
                "Runs": sum(len(runs) for _, runs in cases),
                "Mean gap": _gap(fmean(comparison.mean_gap(solver, case) for case, _ in cases)),
                "Best gap": _gap(fmean(best)),
                "Reached": sum(reached),
                "Mean rank": f"{rank:.2f}",
                "Seconds": f"{median(seconds):.2f}" if seconds else None,
                "To target": f"{arrival:.3f}" if arrival < inf else None,
            }
        )
    caption = (
        f"Results on {len(comparison.cases)} cases. Gaps are in percent of the best-known value, "
        "for the mean and for the best of a case's runs. A case is reached if one run has that "
        f"value. The times are medians over all runs, and the target is a gap of {target:g}%."
    )
    return PaperTable("overall", caption, records)


def by_family(comparison: Comparison) -> PaperTable:
    groups = grouped(comparison.cases, lambda case: (case.family, case.vehicles or 0))
    records: list[Record] = [
        {"Family": family, "Vehicles": vehicles or None, "Cases": len(cases)}
        | {
            solver: _gap(fmean(comparison.mean_gap(solver, case) for case in cases))
            for solver in comparison.solvers
        }
        for (family, vehicles), cases in sorted(groups.items())
    ]
    return PaperTable("families", "Mean gap in percent, by family and fleet size.", records)


def by_case(comparison: Comparison) -> PaperTable:
    records: list[Record] = [
        {"Case": case.label, "Best known": case.best_known}
        | {solver: _gap(comparison.mean_gap(solver, case)) for solver in comparison.solvers}
        for case in comparison.cases
    ]
    return PaperTable("cases", "Mean gap in percent on each case, over its seeds.", records)


def of_tests(tests: Sequence[PairedTest]) -> PaperTable:
    records: list[Record] = [
        {
            "Solver": test.solver,
            "Against": test.other,
            "Won/tied/lost": f"{test.wins}/{test.ties}/{test.losses}",
            "Lead": None if test.lead is None else _gap(test.lead),
            "95% interval": test.interval and " to ".join(map(_gap, test.interval)),
            "p": f"{test.p:.2g}",
            "Holm p": f"{test.corrected_p:.2g}",
            "Significant": "yes" if test.corrected_p < LEVEL else "no",
        }
        for test in tests
    ]
    caption = (
        "Paired comparisons. The lead is the mean difference in points of gap, with Student's "
        "interval. The p-value is that of Wilcoxon's two-sided signed-rank test without the ties. "
        f"It is corrected for all rows by Holm's method, and then held against {LEVEL:g}."
    )
    return PaperTable("tests", caption, records)


def _gap(percent: float) -> str:
    return f"{percent:z.3f}"
