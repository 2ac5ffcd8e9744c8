"""The runs that can be held against each other, with their gaps, and what calls for caution."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf
from statistics import fmean

import numpy as np

from toptw.campaigns.paper.namesakes import told_apart
from toptw.campaigns.paper.outcomes import Case, Outcome
from toptw.campaigns.rows import reaches, table_gap, table_slack
from toptw.campaigns.tables import grouped
from toptw.errors import InputError
from toptw.wording import counted, listing

_FEWEST_SEEDS, _FEWEST_CASES = 3, 10
_ROUNDING = 1e-9


class Comparison:
    """It covers the cases that every solver ran. Gaps are in percent."""

    def __init__(self, outcomes: Sequence[Outcome]) -> None:
        named = told_apart(outcomes)
        latest = {(own.solver, own.case.label, own.seed): own for own in named}
        by_solver = grouped(latest.values(), lambda own: own.solver)
        self.solvers = list(by_solver)
        self.runs = grouped(latest.values(), lambda own: (own.solver, own.case.label))
        by_case = grouped(latest.values(), lambda own: own.case.label)
        self.cases = [
            _with_reference(own)
            for label, own in by_case.items()
            if all((solver, label) in self.runs for solver in self.solvers)
        ]
        if not self.cases:
            examples = (f"{solver} has {own[0].case.label}" for solver, own in by_solver.items())
            raise InputError(f"no case was run by every solver: {listing(list(examples))}")
        self._replaced = len(named) - len(latest)
        self._left_out = sorted(by_case.keys() - {case.label for case in self.cases})
        self._unlisted = [case for case in self.cases if not _listed(by_case[case.label])]

    def of(self, solver: str, case: Case) -> list[Outcome]:
        return self.runs[solver, case.label]

    def all_of(self, solver: str) -> list[Outcome]:
        return [run for case in self.cases for run in self.of(solver, case)]

    def mean_gap(self, solver: str, case: Case) -> float:
        return fmean(gap_of(case, run.profit) for run in self.of(solver, case))

    def gaps(self) -> np.ndarray:
        """A row for each solver and a column for each case, with the mean over the seeds."""
        return np.array([[self.mean_gap(one, case) for case in self.cases] for one in self.solvers])

    def leads(self, solver: str, other: str) -> np.ndarray:
        """One for each case; but a single case has one for each seed that both of them ran."""
        if len(self.cases) > 1:
            gaps = dict(zip(self.solvers, self.gaps(), strict=True))
            return gaps[other] - gaps[solver]
        (case,) = self.cases
        ours, theirs = (
            {run.seed: gap_of(case, run.profit) for run in self.of(one, case)}
            for one in (solver, other)
        )
        return np.array([theirs[seed] - ours[seed] for seed in ours if seed in theirs])

    @property
    def timed_solvers(self) -> list[str]:
        return [one for one in self.solvers if all(r.seconds is not None for r in self.all_of(one))]

    def cautions(self) -> Iterator[str]:
        yield from self._on_size()
        yield from self._on_fairness()
        if self._left_out:
            count, names = counted(len(self._left_out), "case"), listing(self._left_out, 6)
            yield f"Not every solver ran {count}, which the comparison leaves out: {names}."
        if self._replaced:
            yield f"{counted(self._replaced, 'run')} made way for a later one of the same seed."
        if self._unlisted:
            count = counted(len(self._unlisted), "case")
            yield f"On {count} no value is known, so the gap is to the best plan found here."
        if untimed := [one for one in self.solvers if one not in self.timed_solvers]:
            yield f"The plots over time leave out {listing(untimed)}, for lack of seconds."

    def _on_size(self) -> Iterator[str]:
        if len(self.cases) == 1:
            yield "Too few cases: the tests pair the seeds of the only one, and speak of it alone."
        elif len(self.cases) < _FEWEST_CASES:
            yield f"Too few cases: with under {_FEWEST_CASES}, the intervals are rough."
        for solver in self.solvers:
            seeds = min(len(self.of(solver, case)) for case in self.cases)
            if seeds < _FEWEST_SEEDS:
                yield f"Too few seeds: {solver} has a case with {counted(seeds, 'run')}."

    def _on_fairness(self) -> Iterator[str]:
        runs = {solver: self.all_of(solver) for solver in self.solvers}
        machines = Counter(run.machine for own in runs.values() for run in own)
        if len(machines) > 1:
            shares = [f"{count} on {name or 'an unnamed one'}" for name, count in machines.items()]
            yield (
                f"The runs are from different machines: {listing(shares)}. Their seconds, and what "
                "they found within a time limit, compare only if those are equally fast."
            )
        versions = {run.row.version for own in runs.values() for run in own if run.row}
        if len(versions) > 1:
            yield f"The runs are from the releases {listing(sorted(versions))} of toptw."
        for solver, own in runs.items():
            if not own[0].row:
                yield f"The results of {solver} were read from a table, and are not checked."
            idle = {run.case.label for run in own if run.row and run.row.idle_settings}
            if idle:
                yield f"A setting of {solver} changed nothing on {counted(len(idle), 'case')}."


def gap_of(case: Case, profit: float | None) -> float:
    """In percent. Against a value of 0, a run has either all of the gap or none."""
    if (gap := table_gap(profit, case.best_known, case.prizes)) is None:
        gap = float(not reaches(profit, case.best_known))
    return 100 * gap


def is_within(case: Case, profit: float | None, target: float) -> bool:
    slack = table_slack(case.prizes)
    return profit is not None and gap_of(case, profit + slack) <= target + _ROUNDING


def seconds_to(case: Case, run: Outcome, target: float) -> float:
    """Until its gap was at most `target`. Infinite if it never was."""
    return next((at for at, profit in run.trace if is_within(case, profit, target)), inf)


def _listed(runs: list[Outcome]) -> list[Case]:
    return [run.case for run in runs if run.case.best_known is not None]


def _with_reference(runs: list[Outcome]) -> Case:
    """Every solver is held against one value: the highest listed, or else the best found."""
    if listed := _listed(runs):
        return max(listed, key=lambda case: case.best_known or 0)
    found = max((run.profit for run in runs if run.profit is not None), default=None)
    return replace(runs[0].case, best_known=found)
