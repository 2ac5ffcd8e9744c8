"""What a worker does with a run, whether it is a local process or part of a cluster."""

import os
import platform
import threading
import traceback
from collections.abc import Hashable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Protocol

from toptw.budget import CLOCK
from toptw.campaigns.rows import Row
from toptw.campaigns.runs import Measures, Run
from toptw.model.instance import Instance
from toptw.plans.result import Result
from toptw.version import VERSION

Files = Mapping[str, bytes]

_warm: set[Hashable] = set()
_warming = threading.Lock()


@dataclass(frozen=True)
class Finished:
    row: Row
    files: dict[tuple[str, str], bytes]  # by subfolder and name


Reply = Finished | str
"""A finished run, or why it failed."""


class Workers(AbstractContextManager["Workers"], Protocol):
    def has_room(self) -> bool: ...

    def submit(self, run: Run, files: Files) -> None: ...

    def collect(self, seconds: float) -> list[tuple[Run, Reply]]:
        """The runs that have ended, waiting at most `seconds` for the first."""
        ...


def execute(run: Run, files: Files) -> Reply:
    """Everything arrives and leaves as bytes, so a worker needs no shared disk."""
    if run.version != VERSION:
        return f"the worker has toptw {VERSION}, not {run.version}"
    try:
        with TemporaryDirectory(prefix="toptw-") as scratch:
            scratch_folder = Path(scratch)
            for name, content in files.items():
                (scratch_folder / name).write_bytes(content)
            instance = run.case.instance_in(files[run.case.path.name])
            _warm_up(run, instance, scratch_folder)
            began = CLOCK.now()
            result, measures = run.perform(instance, scratch_folder)
            measures["wall_seconds"] = CLOCK.now() - began
            kept = {
                (path.parent.name, path.name): path.read_bytes()
                for path in scratch_folder.glob("*/*")
            }
            return Finished(_row_of(run, instance, result, measures), kept)
    except Exception as error:
        return f"{type(error).__name__}: {error}{_place_in_policy(run, error)}"


def _place_in_policy(run: Run, error: Exception) -> str:
    frames = reversed(traceback.extract_tb(error.__traceback__))
    own = next((at for at in frames if run.policy and at.filename == run.policy.path), None)
    return f" ({own.filename}, line {own.lineno}, in {own.name})" if own else ""


def _warm_up(run: Run, instance: Instance, scratch_folder: Path) -> None:
    # Large instances have other phases, and those with rules other kernels.
    kind = run.code_used, len(instance.stops).bit_length(), instance.problem.rules is None
    with _warming:
        if kind not in _warm:
            run.warm_up(instance, scratch_folder)
            _warm.add(kind)


def _row_of(run: Run, instance: Instance, result: Result, measures: Measures) -> Row:
    answer = ("status", "profit", "bound", "seconds", "iterations", "version")
    details = ("routes", "history", "phases", "settings", "idle_settings", "stopped_by")
    return Row(
        key=run.key,
        task=run.task,
        variant=run.variant,
        case=run.case.label,
        family=run.case.family,
        set=run.case.set,
        vehicles=len(instance.vehicle_names),
        stops=len(instance.stops),
        seed=run.seed,
        time_limit=run.time_limit,
        iteration_limit=run.iterations,
        threads=run.threads,
        best_known=run.case.best_known,
        thesis_record=run.case.thesis_record,
        prizes=run.case.prizes,
        fingerprint=instance.fingerprint,
        policy=run.policy.digest if run.policy else None,
        worker=f"{platform.node()}:{os.getpid()}",
        measures=measures,
        **{name: getattr(result, name) for name in (*answer, *details)},
    )
