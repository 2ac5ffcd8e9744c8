"""Workers of a dask.distributed cluster. Dask places the runs, and repeats a dead worker's."""

import logging
import queue
import time
from contextlib import suppress
from math import inf
from typing import Any, Self

from toptw.campaigns.execution import Files, Reply, execute
from toptw.campaigns.runs import Run
from toptw.errors import InputError
from toptw.extras import optional

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 1.0
_RUNS_PER_THREAD = 2  # one at work and one waiting, so that no worker waits for the client


class ClusterWorkers:
    def __init__(self, address: str) -> None:
        dask = optional("distributed", "cluster", "--scheduler")
        # Dask logs a traceback for each fault that we go on to report in a line.
        for name in ("distributed", "distributed.client"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
        # Built in two steps, since a client that failed and is not closed delays the exit by 20 s.
        self._client = dask.Client.__new__(dask.Client)
        try:
            self._client.__init__(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            self.__exit__()
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
        self._address = address
        self._running: dict[Any, Run] = {}
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads: int | None = None
        self._counted_at = -inf

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            self._client.close(timeout=_CONNECT_SECONDS)

    def has_room(self) -> bool:
        self._require_scheduler()
        if time.monotonic() > self._counted_at + _RECOUNT_SECONDS:
            self._count_threads()
        return len(self._running) < _RUNS_PER_THREAD * (self._threads or 0)

    def submit(self, run: Run, files: Files) -> None:
        # Under the same key a resumed campaign takes over a run that is still being worked on.
        future = self._client.submit(execute, run, files, key=f"toptw-{run.key}")
        self._running[future] = run
        future.add_done_callback(self._ended.put)

    def collect(self, seconds: float) -> list[tuple[Run, Reply]]:
        self._require_scheduler()
        ended = []
        with suppress(queue.Empty):
            ended.append(self._ended.get(timeout=seconds))
            while True:
                ended.append(self._ended.get_nowait())
        replies = [(future, self._reply_of(future)) for future in ended]
        return [(self._running.pop(future), end) for future, end in replies if end is not None]

    def _reply_of(self, future: Any) -> Reply | None:
        """None if the answer died with its worker, and the run is being repeated."""
        if not future.done():
            future.add_done_callback(self._ended.put)
            return None
        try:
            return future.result()
        except Exception as error:
            self._require_scheduler()
            return f"{type(error).__name__}: {error}"

    def _count_threads(self) -> None:
        try:
            threads = sum(self._client.nthreads().values())
        except OSError:
            raise self._lost() from None
        if threads == 0 and self._threads != 0:
            logging.getLogger("toptw").warning("waiting for a worker to join %s", self._address)
        self._threads, self._counted_at = threads, time.monotonic()

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def _lost(self) -> InputError:
        return InputError(f"lost the scheduler at {self._address}; the same command resumes")
