"""Paired tests of the solvers' gaps. Seeds of one case are not independent evidence; cases are."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import stats

from toptw.campaigns.paper.comparison import Comparison

LEVEL = 0.05
_DECIMALS = 9  # so that floats which differ by rounding alone count as tied


class PairedTest(NamedTuple):
    """`lead` is by how many points of gap `solver` is ahead of `other`, on average."""

    solver: str
    other: str
    wins: int
    ties: int
    losses: int
    lead: float | None
    interval: tuple[float, float] | None
    p: float
    corrected_p: float = 1.0


def paired_tests(comparison: Comparison, baseline: str | None) -> list[PairedTest]:
    """Of each solver against the baseline, or else of every pair."""
    pairs = [(later, earlier) for earlier, later in combinations(comparison.solvers, 2)]
    if baseline is not None:
        pairs = [(solver, baseline) for solver in comparison.solvers if solver != baseline]
    tests = [_test(*pair, comparison.leads(*pair)) for pair in pairs]
    corrected = holm([test.p for test in tests])
    return [test._replace(corrected_p=p) for test, p in zip(tests, corrected, strict=True)]


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction, which bounds the odds of any false finding. SciPy has none."""
    order = np.argsort(p_values)
    raised = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(raised, 1)[np.argsort(order)].tolist()


def fewest_pairs(tests: int) -> int:
    """That must differ for any of so many tests to come out significant."""
    return int(np.floor(np.log2(2 * tests / LEVEL))) + 1


def mean_ranks(comparison: Comparison) -> np.ndarray:
    return stats.rankdata(comparison.gaps().round(_DECIMALS), axis=0).mean(axis=1)


def _test(solver: str, other: str, leads: np.ndarray) -> PairedTest:
    leads = leads.round(_DECIMALS)
    wins, ties, losses = (int(own.sum()) for own in (leads > 0, leads == 0, leads < 0))
    mean, interval = float(leads.mean()) if len(leads) else None, None
    if len(set(leads)) > 1:
        low, high = stats.ttest_1samp(leads, 0).confidence_interval(1 - LEVEL)
        interval = float(low), float(high)
    p = float(stats.wilcoxon(leads[leads != 0]).pvalue) if wins + losses else 1.0
    return PairedTest(solver, other, wins, ties, losses, mean, interval, p)
