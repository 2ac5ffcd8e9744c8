"""The little that toptw asks of the system and the interpreter."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def cache_home() -> Path:
    from platformdirs import user_cache_path

    try:
        return Path(os.environ.get("TOPTW_CACHE_DIR") or user_cache_path("toptw", appauthor=False))
    except RuntimeError:  # a user without a home: nothing can be written below the null device
        return Path(os.devnull)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Imports, compilation and reading make so many objects that it would run all the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
