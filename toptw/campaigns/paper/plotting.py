"""The plots of a comparison. Every case has the same weight in them, however many runs it has."""

from collections.abc import Iterator
from itertools import cycle
from statistics import median

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from toptw.campaigns.paper.comparison import Comparison, gap_of, seconds_to
from toptw.campaigns.paper.outcomes import Case, Outcome

_SOONEST = 0.001  # seconds, the step of a run's history
_MOMENTS = 400
_DASHES = ("-", "--", "-.", ":")  # so that lines differ on paper without colour, too


def convergence(comparison: Comparison) -> Figure:
    """A line begins once each of the solver's runs has a plan, and ends in a dot."""
    figure, (axes,) = _figure(1)
    lowest = np.inf
    for solver, style in _styled(comparison, comparison.timed_solvers):
        runs = comparison.all_of(solver)
        begins = max((run.trace[0][0] for run in runs if run.trace), default=0)
        ends = max(run.seconds or 0 for run in runs)
        moments = np.geomspace(max(begins, _SOONEST), max(ends, _SOONEST), _MOMENTS)
        by_case = [
            np.mean([_gaps_at(moments, case, run) for run in comparison.of(solver, case)], axis=0)
            for case in comparison.cases
        ]
        gaps = np.mean(by_case, axis=0)
        axes.step(moments, gaps, where="post", marker="o", markevery=[-1], **style)
        lowest = min(lowest, gaps.min())
    axes.set(xscale="log", xlabel="Seconds", ylabel="Mean gap (%)")
    axes.set_yscale("log" if 0 < lowest < np.inf else "linear")
    return _with_legend(figure)


def time_to_target(comparison: Comparison, target: float) -> Figure:
    figure, (axes,) = _figure(1)
    solvers = comparison.timed_solvers
    ends = max((run.seconds or 0 for one in solvers for run in comparison.all_of(one)), default=0)
    for solver, style in _styled(comparison, solvers):
        cases = [(case, comparison.of(solver, case)) for case in comparison.cases]
        seconds = [seconds_to(case, run, target) for case, runs in cases for run in runs]
        weights = [1 / len(runs) for _, runs in cases for _ in runs]
        _share_within(axes, np.maximum(seconds, _SOONEST), weights, (_SOONEST, ends), style)
    axes.set(
        xscale="log", xlabel="Seconds", ylabel=f"Share of runs with a gap of {target:g}% or less"
    )
    return _with_legend(figure)


def profiles(comparison: Comparison, target: float) -> Figure:
    """Dolan and Moré's profile of the median time to the target, and its like for the gap."""
    figure, (by_gap, by_time) = _figure(2)
    gaps, weights = comparison.gaps(), [1.0] * len(comparison.cases)
    behind = gaps - gaps.min(axis=0)
    for own, (_, style) in zip(behind, _styled(comparison, comparison.solvers), strict=True):
        _share_within(by_gap, own, weights, (0, 1.05 * behind.max() or 1), style)
    by_gap.set(xlabel="Points of gap behind the best solver", ylabel="Share of cases")
    if solvers := comparison.timed_solvers:
        seconds = np.array([_median_times(comparison, solver, target) for solver in solvers])
        fastest = seconds.min(axis=0)
        ratios = seconds / np.where(np.isfinite(fastest), fastest, 1)
        most = 2 * ratios[np.isfinite(ratios)].max(initial=1)
        for own, (_, style) in zip(ratios, _styled(comparison, solvers), strict=True):
            _share_within(by_time, own, weights, (1, most), style)
    by_time.set_xscale("log", base=2)
    by_time.set(xlabel=f"Time to a gap of {target:g}%, over that of the fastest solver")
    return _with_legend(figure)


def _median_times(comparison: Comparison, solver: str, target: float) -> list[float]:
    return [
        max(_SOONEST, median(seconds_to(case, run, target) for run in comparison.of(solver, case)))
        for case in comparison.cases
    ]


def _gaps_at(moments: np.ndarray, case: Case, run: Outcome) -> np.ndarray:
    gaps = np.array([gap_of(case, profit) for profit in (None, *(own for _, own in run.trace))])
    found = np.array([seconds for seconds, _ in run.trace])
    return gaps[np.searchsorted(found, moments * (1 + 1e-9), side="right")]


def _share_within(
    axes: Axes, values: np.ndarray, weights: list[float], span: tuple[float, float], style: dict
) -> None:
    """A cumulative distribution, which an infinite value keeps below 1."""
    order = np.argsort(values)[: np.isfinite(values).sum()]
    shares = np.append(0, np.cumsum(np.array(weights)[order]) / sum(weights))
    places = [span[0], *values[order], max(span)]
    axes.step(places, [*shares, shares[-1]], where="post", **style)
    axes.set_ylim(-0.02, 1.02)


def _styled(comparison: Comparison, solvers: list[str]) -> Iterator[tuple[str, dict]]:
    for (at, solver), dashes in zip(enumerate(comparison.solvers), cycle(_DASHES)):
        if solver in solvers:  # a dollar sign would begin a formula
            yield solver, {"color": f"C{at}", "ls": dashes, "label": solver.replace("$", r"\$")}


def _figure(panels: int) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(2 + 4 * panels, 4.2), layout="constrained")
    for axes in figure.subplots(1, panels, squeeze=False)[0]:
        axes.grid(alpha=0.3)
    return figure, figure.axes


def _with_legend(figure: Figure) -> Figure:
    if lines := list(figure.axes[0].lines):
        labels = [f" {line.get_label()}" for line in lines]  # a leading _ would hide one
        figure.legend(lines, labels, loc="outside lower center", frameon=False, fontsize="small")
    return figure
