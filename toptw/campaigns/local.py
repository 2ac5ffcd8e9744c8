"""Workers on this machine: one process each, which can be ended in the middle of a run."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager
from multiprocessing import resource_tracker
from typing import Self

from pebble import ProcessExpired, ProcessPool

from toptw.campaigns.execution import Files, Reply, execute
from toptw.campaigns.runs import Run
from toptw.errors import InputError
from toptw.wording import log_to_terminal


class LocalWorkers:
    """Unlike in the standard library's pools, a process that dies costs only its own run."""

    def __init__(self, count: int) -> None:
        self._count, self._running = count, dict[Future[Reply], Run]()
        context = multiprocessing.get_context("spawn")
        self._pool = ProcessPool(count, initializer=_prepare, context=context)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.stop()
        self._pool.join()

    def has_room(self) -> bool:
        return len(self._running) < self._count

    def submit(self, run: Run, files: Files) -> None:
        with _ctrl_c_held():  # the first run starts the processes
            if not self._pool.active:
                raise InputError("lost an idle worker process; the same command resumes")
            self._running[self._pool.schedule(execute, (run, files))] = run

    def collect(self, seconds: float) -> list[tuple[Run, Reply]]:
        ended = wait(self._running, seconds, FIRST_COMPLETED).done
        return [(self._running.pop(future), _reply_of(future)) for future in ended]


def _reply_of(future: Future[Reply]) -> Reply:
    try:
        return future.result()
    except ProcessExpired as error:
        return f"its worker process died with status {error.exitcode}"
    except BrokenExecutor as error:
        return f"its worker process died: {error}"


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """A new process inherits this, and so takes no Ctrl-C before it has learnt to ignore it."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # starting it later would lift the block
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _prepare() -> None:
    log_to_terminal()
    logging.getLogger("toptw.settings").disabled = True  # the summary names the idle ones
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
