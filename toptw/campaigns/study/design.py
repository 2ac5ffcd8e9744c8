"""The runs of the study. One budget scales them all, and the questions share them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, get_args, get_type_hints

import numpy as np

import toptw
from toptw.campaigns.cases import Case
from toptw.campaigns.runs import Measures, Run
from toptw.model.instance import Instance
from toptw.plans.result import Result
from toptw.pools.pool import RoutePool
from toptw.pools.route_table import PHASES
from toptw.settings import MemorySettings, Settings

if TYPE_CHECKING:
    from toptw.api.recombining import Recombination

ADMISSION_RULES: tuple[str, ...] = get_args(get_type_hints(MemorySettings)["admit"])
SAMPLE_SIZES = ("100", "300", "1000", "3000", "10000", "all")
SHORT_RUNS = 10
BUDGET_DIVISORS = (9, 3, 1)

_PACKING_SHARE = 0.5  # of the budget: the most that a packing after a search may take
_PACKING_SECONDS = 10.0  # where the budget is in iterations


@dataclass(frozen=True, kw_only=True)
class Search(Run):
    """A search that also records what it spent on packing."""

    task: ClassVar[str] = "study-search"

    def perform(self, instance: Instance, scratch_folder: Path) -> tuple[Result, Measures]:
        result, measures = super().perform(instance, scratch_folder)
        packing = result.phases.get("packing")
        return result, measures | {"packing_seconds": packing["seconds"] if packing else 0}

    def pack(self, instance: Instance, pool: RoutePool) -> "Recombination":
        seconds = self.time_limit * _PACKING_SHARE if self.time_limit else _PACKING_SECONDS
        return toptw.recombine(instance, pool, time_limit=seconds)


@dataclass(frozen=True, kw_only=True)
class Sampled(Search):
    """A search, then packings of ever larger samples of its pool. Its result is the search's."""

    task: ClassVar[str] = "study-samples"

    def perform(self, instance: Instance, scratch_folder: Path) -> tuple[Result, Measures]:
        result, measures = super().perform(instance, scratch_folder)
        pool, packings = result.pool or RoutePool.empty(instance), {}
        for size in SAMPLE_SIZES:
            sample = pool if size == "all" else pool.sample(int(size), self.seed)
            if len(sample) not in packings:
                packings[len(sample)] = self.pack(instance, sample)
            packed = packings[len(sample)]
            measures |= _named(size, _effort(packed) | {"routes": len(sample)})
        chosen = np.array(packings[len(pool)].chosen, dtype=np.int64)
        measures |= _named("pool", _phase_counts(pool.table.phase))
        return result, measures | _named("chosen", _phase_counts(pool.table.phase[chosen]))


@dataclass(frozen=True, kw_only=True)
class Merged(Search):
    """Short searches that share the budget. Its result is the packing of their merged pools."""

    task: ClassVar[str] = "study-merged"

    def perform(self, instance: Instance, scratch_folder: Path) -> tuple[Result, Measures]:
        short = _divided(self, SHORT_RUNS)
        seeds = range(self.seed * SHORT_RUNS, (self.seed + 1) * SHORT_RUNS)
        results = [toptw.solve(instance, **replace(short, seed=seed).keywords) for seed in seeds]
        union = RoutePool.empty(instance).merge(*(found.pool for found in results if found.pool))
        packed = self.pack(instance, union)
        measures = _effort(packed) | {"best_single": union.best_profit, "pool_size": len(union)}
        seconds = sum(found.seconds for found in results) + packed.seconds
        return replace(packed.result, seconds=seconds), measures


def arms(case: Case, seed: int, time_limit: float | None, iterations: int | None) -> dict[str, Run]:
    """The runs on one case and seed, by the names under which the questions find them."""
    # A bound that ends a run early, or takes some of its time, would blur every comparison.
    usual = Settings().changed({"bound.share": 0})

    def arm(kind: type[Search], name: str, changes: Mapping[str, object]) -> Run:
        limits: dict[str, Any] = {"time_limit": time_limit, "iterations": iterations}
        return kind(case=case, seed=seed, name=name, settings=usual.changed(changes), **limits)

    no_packing = {"packing.rounds": 0}
    runs = {"long": arm(Search, "packing", {}), "merged": arm(Merged, "short runs merged", {})}
    runs["sampled"] = arm(Sampled, "no packing", no_packing)
    runs["neither"] = arm(Search, "no recombination", no_packing | {"search.lagrangian": False})
    for rule in ADMISSION_RULES:
        other = arm(Search, f"admit {rule}", {"memory.admit": rule})
        runs[f"admit {rule}"] = runs["long"] if other.settings == usual else other
    for divisor in BUDGET_DIVISORS:
        runs[f"on /{divisor}"] = _divided(runs["long"], divisor)
        runs[f"off /{divisor}"] = _divided(arm(Search, "no packing", no_packing), divisor)
    return runs | {"off /1": runs["sampled"]}


def _divided(run: Run, divisor: int) -> Run:
    return replace(
        run,
        time_limit=run.time_limit and run.time_limit / divisor,
        iterations=run.iterations and max(1, run.iterations // divisor),
    )


def _effort(packed: "Recombination") -> Measures:
    return {"gain": packed.gain or 0, "seconds": packed.seconds, "exact": int(packed.exact)}


def _phase_counts(phases: np.ndarray) -> Measures:
    return dict(zip(PHASES, np.bincount(phases, minlength=len(PHASES)).tolist(), strict=True))


def _named(prefix: str, measures: Measures) -> Measures:
    return {f"{prefix}.{name}": value for name, value in measures.items()}
