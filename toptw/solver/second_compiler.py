"""A process that takes a share of the first run's compilation, and hands it over by the cache.

It works on the same problem from the other end: the bound, the last descent, and then the rest. A
thread would not do, since numba's compiler is Python, and works under one lock.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import IO

from toptw.budget import Budget
from toptw.exact.prover import Prover
from toptw.jit import before_storing
from toptw.machine import collector_paused, usable_cores
from toptw.model.problem import Problem
from toptw.plans.incumbent import Incumbent
from toptw.settings import RunOptions
from toptw.solver.tasks import SolveTask

_MOST_LEGS = 10**7  # a second copy of more would take too much memory
_BOUND_SECONDS, _SEARCH_SECONDS, _PROOF_SECONDS = 0.06, 0.5, 0.3
_RUNNING = threading.Lock()


@contextmanager
def compiling_on_another_core(problem: Problem, options: RunOptions) -> Iterator[None]:
    """The process starts only if a kernel turns out to be missing, and ends with the block."""

    def start() -> None:
        if _has_room(problem) and _RUNNING.acquire(blocking=False):
            at_end.callback(_RUNNING.release)
            with suppress(OSError):
                process = at_end.enter_context(_launch())
                at_end.callback(process.kill)
                order = process.stdin, pickle.dumps((problem, options))
                threading.Thread(target=_send, args=order, daemon=True).start()

    with ExitStack() as at_end:
        before_storing.append(start)
        try:
            yield
        finally:
            before_storing.remove(start)


def _has_room(problem: Problem) -> bool:
    """In a program that embeds Python, `sys.executable` is that program."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    legs = (problem.rules.travels if problem.rules else problem.travel).size
    return usable_cores() > 1 and is_python and legs <= _MOST_LEGS


def _launch() -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        bufsize=0,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


def _send(pipe: IO[bytes], order: bytes) -> None:
    with suppress(OSError, ValueError):  # the run may be over before the process has read it
        pipe.write(order)


def _compile(problem: Problem, options: RunOptions) -> None:
    from toptw.solver.certification import CertifyTask  # which a solve starts sooner without

    with Budget(_BOUND_SECONDS) as budget:
        Prover(problem, Incumbent(problem)).advance(None, budget)
    brief = replace(options, seconds=_PROOF_SECONDS, iterations=0, threads=1)
    SolveTask(problem, replace(brief, seconds=0.0)).run()
    SolveTask(problem, replace(brief, seconds=_SEARCH_SECONDS, iterations=None)).run()
    CertifyTask(problem, brief, None, "branch-and-price").run()


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)  # returns when the pipe closes, which even a kill brings about
    os._exit(0)


if __name__ == "__main__":
    given = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with collector_paused():
        _compile(*given)
    os._exit(0)
