"""The kinds of run. Each is a small picklable order that a worker can carry out."""

import hashlib
import json
from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import toptw
from toptw.api.policy_file import PolicyFile
from toptw.budget import CLOCK
from toptw.campaigns.cases import Case
from toptw.campaigns.rows import reaches
from toptw.errors import InputError
from toptw.model.instance import Instance
from toptw.plans.certificate import Method
from toptw.plans.events import Event
from toptw.plans.result import Result
from toptw.settings import Settings, StopRules
from toptw.version import VERSION

if TYPE_CHECKING:
    from toptw.checking.verifier import Verification

Measures = dict[str, float]
POOLS = "pools"
_TRIAL_LIMITS: dict[str, Any] = {"iterations": 10_000, "time_limit": 2.0}


@dataclass(frozen=True, kw_only=True)
class Run:
    """A search. Files that `perform` leaves in a subfolder of its scratch folder are kept."""

    task: ClassVar[str] = "solve"

    case: Case
    name: str = "hybrid"
    seed: int = 0
    time_limit: float | None = None
    iterations: int | None = None
    threads: int = 1
    settings: Settings = field(default_factory=Settings)
    policy: PolicyFile | None = None
    stop: StopRules = field(default_factory=StopRules)
    stop_at: float | None = None
    keep_files: bool = False
    version: str = VERSION

    @cached_property
    def key(self) -> str:
        """The same for the same order, wherever the instance file lies."""
        order = asdict(self) | {"task": self.task, "case": (self.case.label, self.case.digest)}
        return hashlib.sha256(json.dumps(order, sort_keys=True).encode()).hexdigest()[:16]

    @property
    def variant(self) -> str:
        """Runs of one variant differ in case and seed alone."""
        parts = (
            self.name,
            self.time_limit is not None and f"{self.time_limit:g} s",
            self.iterations is not None and f"{self.iterations} iterations",
            self.threads > 1 and f"{self.threads} threads",
            *(f"{key}={value:g}" for key, value in asdict(self.stop).items() if value is not None),
        )
        return ", ".join(part for part in parts if part)

    @property
    def file_stem(self) -> str:
        return f"{self.case.file_stem}-{self.key}"

    @property
    def code_used(self) -> Hashable:
        """Runs that agree in this need the same kernels, so one warm-up serves them all."""
        choices = (
            value for value in self.settings.as_dict().values() if isinstance(value, str | bool)
        )
        return self.task, self.settings.packing.rounds > 0, self.policy, *choices

    def warm_up(self, instance: Instance, scratch_folder: Path) -> None:
        """Load the kernels. The run's own instance may be too easy to need all that others will."""
        trial = replace(self, stop=StopRules(), stop_at=None, keep_files=False, **_TRIAL_LIMITS)
        replace(trial, policy=None).perform(toptw.generate(100, vehicles=3), scratch_folder)
        with suppress(InputError):  # so short a run may pick a strategy that refuses a setting
            trial.perform(instance, scratch_folder)

    def inputs(self, folder: Path) -> Mapping[str, bytes]:
        """Files to put beside the instance on the worker; `folder` is the campaign's."""
        return {}

    def perform(self, instance: Instance, scratch_folder: Path) -> tuple[Result, Measures]:
        result = toptw.solve(instance, **self.keywords)
        if self.keep_files and result.pool is not None:
            result.pool.save(self.kept(scratch_folder, POOLS, ".npz"))
        return result, {"pool_size": len(result.pool or ())}

    @property
    def keywords(self) -> dict[str, Any]:
        names = ("time_limit", "iterations", "seed", "threads", "settings")
        hooks = {"callback": self._has_arrived, "policy": self.policy and self.policy.new()}
        return {name: getattr(self, name) for name in names} | asdict(self.stop) | hooks

    def kept(self, scratch_folder: Path, subfolder: str, suffix: str) -> Path:
        (scratch_folder / subfolder).mkdir(exist_ok=True)
        return scratch_folder / subfolder / (self.file_stem + suffix)

    def _has_arrived(self, event: Event) -> bool:
        """The harness, not the solver, knows the value to reach."""
        return reaches(event.profit, self.stop_at)


@dataclass(frozen=True, kw_only=True)
class Proof(Run):
    """A run of `certify`, whose certificate is then verified."""

    task: ClassVar[str] = "certify"

    method: Method

    @property
    def code_used(self) -> Hashable:
        return super().code_used, self.method

    def perform(self, instance: Instance, scratch_folder: Path) -> tuple[Result, Measures]:
        result = toptw.certify(instance, **self.keywords, method=self.method)
        if result.certificate is None:  # the default method's is missing only if it was rejected
            return result, {} if self.method == "arc-flow" else {"verified": 0}
        began = CLOCK.now()
        verdict = toptw.verify(instance, result.certificate)
        seconds = CLOCK.now() - began
        if self.keep_files:
            result.certificate.save(self.kept(scratch_folder, "certificates", ".json"))
        return result, {"verified": int(_confirms(verdict, result)), "verify_seconds": seconds}

    def _has_arrived(self, event: Event) -> bool:
        """A campaign times the proof, so it does not wait for the travel to be shortened."""
        is_proven = event.profit is not None and event.profit == event.bound
        return is_proven or super()._has_arrived(event)


def _confirms(verdict: "Verification", result: Result) -> bool:
    """An accepted certificate must also prove all that the result claims."""
    is_settled = result.status in ("optimal", "infeasible")
    same_status = verdict.status == result.status or not is_settled
    is_as_low = verdict.bound is None or result.bound is None or verdict.bound <= result.bound
    return bool(verdict) and same_status and is_as_low
