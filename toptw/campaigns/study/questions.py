"""The questions, each as the observations that one case and seed contribute to it."""

from bisect import bisect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from statistics import fmean
from typing import NamedTuple

from toptw.campaigns.rows import Row
from toptw.campaigns.study.design import ADMISSION_RULES, BUDGET_DIVISORS, SAMPLE_SIZES, SHORT_RUNS
from toptw.pools.route_table import PHASES

Readings = Iterator[tuple[str, dict[str, float]]]
"""For each level of a question, its measures."""

_FLEETS, _FLEETS_FROM = ("1-4", "5-15", "16-39", "40+"), (5, 16, 40)
_LENGTHS, _LENGTHS_FROM = ("1-9", "10-14", "15+"), (9.5, 14.5)
_SHAPES = tuple(map(" \N{MULTIPLICATION SIGN} ".join, product(_FLEETS, _LENGTHS)))


@dataclass(frozen=True)
class Trial:
    """The rows of one case and seed, by arm. Percentages are of the case's `reference` profit."""

    rows: Mapping[str, Row]
    reference: float

    def percent(self, profit: float) -> float:
        return 100 * profit / self.reference

    def profit(self, arm: str) -> float:
        return self.rows[arm].profit or 0

    def gap(self, profit: float) -> float:
        return self.percent(self.reference - profit)

    def lead(self, arm: str, other: str) -> float:
        return self.percent(self.profit(arm) - self.profit(other))

    def measure(self, arm: str, name: str) -> float:
        return self.rows[arm].measures[name]


class StudyQuestion(NamedTuple):
    name: str
    title: str
    method: str
    level: str  # what its levels are
    plotted: tuple[str, ...]
    read: Callable[[Trial], Readings]
    arms: tuple[str, ...]  # the runs that it reads
    verdict: str | None = None  # a paired difference, to be told from zero
    order: tuple[str, ...] = ()  # of the levels, where cases do not all have the same


def _pool_size(trial: Trial) -> Readings:
    for size in SAMPLE_SIZES:
        routes, gain, seconds, exact = (
            trial.measure("sampled", f"{size}.{name}")
            for name in ("routes", "gain", "seconds", "exact")
        )
        effort = {"packing seconds": seconds, "exact %": 100 * exact}
        yield size, {"routes": routes, "gain %": trial.percent(gain)} | effort


def _admission(trial: Trial) -> Readings:
    for rule in ADMISSION_RULES:
        arm = f"admit {rule}"
        measures = {"gap %": trial.gap(trial.profit(arm)), "lead %": trial.lead(arm, "long")}
        yield rule, measures | {"routes": trial.measure(arm, "pool_size")}


def _short_runs(trial: Trial) -> Readings:
    long, merged = trial.rows["long"], trial.rows["merged"]
    searching = merged.seconds - trial.measure("merged", "seconds")
    for level, profit, seconds in (
        ("one long run", trial.profit("long"), long.seconds),
        (f"best of {SHORT_RUNS} short", trial.measure("merged", "best_single"), searching),
        (f"{SHORT_RUNS} short, merged", trial.profit("merged"), merged.seconds),
    ):
        lead = trial.percent(profit - trial.profit("long"))
        yield level, {"gap %": trial.gap(profit), "lead %": lead, "seconds": seconds}


def _phases(trial: Trial) -> Readings:
    def shares(group: str) -> dict[str, float]:
        counts = {
            phase: trial.rows["sampled"].measures.get(f"{group}.{phase}", 0) for phase in PHASES
        }
        return {phase: 100 * count / (sum(counts.values()) or 1) for phase, count in counts.items()}

    pool, chosen, gained = shares("pool"), shares("chosen"), trial.measure("sampled", "all.gain")
    for phase in PHASES:
        measures = {"% of the pool": pool[phase], "% of the chosen": chosen[phase]}
        yield phase, measures | ({"% of the chosen, given a gain": chosen[phase]} if gained else {})


def _packing_or_search(trial: Trial) -> Readings:
    for divisor in BUDGET_DIVISORS:
        on, off = f"on /{divisor}", f"off /{divisor}"
        row = trial.rows[on]
        level = f"{row.time_limit:.3g} s" if row.time_limit else f"{row.iteration_limit} iterations"
        measures = {
            "gap % with": trial.gap(trial.profit(on)),
            "gap % without": trial.gap(trial.profit(off)),
            "lead %": trial.lead(on, off),
            "% of time packing": 100 * trial.measure(on, "packing_seconds") / (row.seconds or 1),
        }
        yield level, measures


def _when_it_pays(trial: Trial) -> Readings:
    row = trial.rows["long"]
    length = fmean([len(route) for route in row.routes if route] or [0])
    fleet, routes = bisect(_FLEETS_FROM, row.vehicles), bisect(_LENGTHS_FROM, length)
    leads = {"lead %": trial.lead("long", "neither"), "SCIP's share": trial.lead("long", "off /1")}
    yield _SHAPES[fleet * len(_LENGTHS) + routes], leads


QUESTIONS = (
    StudyQuestion(
        "pool-size",
        "How do gain and packing time grow with the size of the pool?",
        "A search without packing fills a pool. Nested random samples of it, each with the best "
        "plan's routes, are packed for at most half the budget. Gain is over that best plan.",
        "sample size, at most",
        ("gain %", "packing seconds"),
        _pool_size,
        ("sampled",),
    ),
    StudyQuestion(
        "admission",
        "Which admission rule is best?",
        "Whole runs that differ in `memory.admit` alone. The lead is over the default rule.",
        "rule",
        ("lead %", "routes"),
        _admission,
        tuple(f"admit {rule}" for rule in ADMISSION_RULES),
        "lead %",
    ),
    StudyQuestion(
        "short-runs",
        f"Do {SHORT_RUNS} short runs, merged, beat one long run?",
        "The short runs share the long one's budget; packing their union comes on top of it. "
        "The lead is over the long run.",
        "plan from",
        ("gap %", "lead %"),
        _short_runs,
        ("merged",),
        "lead %",
    ),
    StudyQuestion(
        "phases",
        "Which phases supply the chosen routes?",
        "The whole pool of the search without packing is packed once. A route counts for the phase "
        "that first found it. Without a gain, the chosen routes may be just the best plan's.",
        "phase",
        ("% of the pool", "% of the chosen"),
        _phases,
        ("sampled",),
    ),
    StudyQuestion(
        "packing-or-search",
        "When does packing repay its time?",
        "Runs with packing against runs that spend the same budget on search alone. The lead is "
        "that of packing. Under a limit on iterations, packing costs the search nothing.",
        "budget",
        ("lead %", "% of time packing"),
        _packing_or_search,
        tuple(f"{arm} /{divisor}" for arm in ("on", "off") for divisor in BUDGET_DIVISORS),
        "lead %",
    ),
    StudyQuestion(
        "when-it-pays",
        "When does recombination pay?",
        "The default run against one that has neither the Lagrangian heuristic nor packing. SCIP's "
        "share is the lead over a run that lacks packing alone. "
        "A route's length is the mean of those that it drives.",
        "vehicles \N{MULTIPLICATION SIGN} stops a route",
        ("lead %", "SCIP's share"),
        _when_it_pays,
        ("off /1", "neither"),
        "lead %",
        _SHAPES,
    ),
)
