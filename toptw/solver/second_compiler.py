"""A process that takes a share of the first run's compilation, and hands it over by the cache.

A thread would not do: numba's compiler is Python, and works under one lock.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from toptw.jit import before_storing
from toptw.machine import collector_paused, usable_cores
from toptw.model.problem import Problem
from toptw.solver.warm_up import compile_last_things_first

_WITH_RULES = "rules"
_RUNNING = threading.Lock()


@contextmanager
def compiling_on_another_core(problem: Problem) -> Iterator[None]:
    """The process starts only if a kernel turns out to be missing, and ends with the block."""

    def start() -> None:
        if _has_room() and _RUNNING.acquire(blocking=False):
            at_end.callback(_RUNNING.release)
            with suppress(OSError):
                process = at_end.enter_context(_launch(problem.rules is not None))
                at_end.callback(process.kill)

    with ExitStack() as at_end:
        before_storing.append(start)
        try:
            yield
        finally:
            before_storing.remove(start)


def _has_room() -> bool:
    """In a program that embeds Python, `sys.executable` is that program."""
    return usable_cores() > 1 and Path(sys.executable or "").name.lower().startswith("python")


def _launch(has_rules: bool) -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, *[_WITH_RULES] * has_rules],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)  # returns when the pipe closes, which even a kill brings about
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with collector_paused():
        compile_last_things_first(_WITH_RULES in sys.argv)
    os._exit(0)
