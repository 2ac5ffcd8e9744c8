"""The little that toptw asks of the system and the interpreter."""

import gc
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_LOCKED_BYTE = 2**40  # far past any content, since on Windows nobody else can read what is locked


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def try_to_lock(file: io.FileIO) -> bool:
    """False if another has the lock. It is lifted when the file is closed, also by a kill."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(_LOCKED_BYTE)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        pass  # some network file systems have no locks
    return True


@contextmanager
def collector_paused() -> Iterator[None]:
    """For imports and compilation, which make so many objects that it would run all the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
