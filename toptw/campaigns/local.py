"""Workers on this machine: one process each, which can be ended in the middle of a run."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Self

from toptw.campaigns.execution import Files, Reply, execute
from toptw.campaigns.runs import Run
from toptw.wording import log_to_terminal

_MOST_PER_WAIT = 61  # a limit of Windows


class LocalWorkers:
    """Unlike in the standard library's pools, a process that dies costs only its own run."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._processes: dict[Connection, BaseProcess] = {}
        self._busy: dict[Connection, Run] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for line in list(self._processes):
            self._end(line)

    def has_room(self) -> bool:
        return len(self._busy) < self._count

    def submit(self, run: Run, files: Files) -> None:
        line = next((line for line in self._processes if line not in self._busy), None)
        line = line or self._start()
        self._busy[line] = run
        with suppress(OSError):  # `collect` will find the process dead
            line.send((run, files))

    def collect(self, seconds: float) -> list[tuple[Run, Reply]]:
        ready = _ready_among(list(self._busy), seconds)
        lines = [line for line in self._busy if line in ready]
        return [(self._busy.pop(line), self._receive(line)) for line in lines]

    def _receive(self, line: Connection) -> Reply:
        try:
            return line.recv()
        except (EOFError, OSError):
            return f"its worker process died with status {self._end(line)}"

    def _start(self) -> Connection:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs,), daemon=True)
        with _ctrl_c_held():
            process.start()
        theirs.close()
        self._processes[ours] = process
        return ours

    def _end(self, line: Connection) -> int | None:
        process = self._processes.pop(line)
        process.kill()
        process.join()
        line.close()
        return process.exitcode


def _ready_among(lines: list[Connection], seconds: float) -> list[object]:
    """Only the oldest runs are waited for; the next call finds any other that ends meanwhile."""
    batches = [lines[at : at + _MOST_PER_WAIT] for at in range(0, len(lines), _MOST_PER_WAIT)]
    ready: list[object] = [line for batch in batches for line in wait(batch, 0)]
    return ready or [*wait(lines[:_MOST_PER_WAIT], seconds)]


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


def _serve(line: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a run cut short must not become a row
    log_to_terminal()
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            line.send(execute(*line.recv()))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
