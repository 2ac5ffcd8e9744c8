"""Runs jobs on several threads, and hands back their results in the order they were given.

That order does not depend on timing, so the same seed and thread count give the same search.
"""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Self, TypeVar

from toptw.budget import CLOCK, Halt
from toptw.search.space import SearchSpace
from toptw.search.worker import Worker

Outcome = TypeVar("Outcome")

_JOBS_PER_THREAD = 2  # one running and one waiting, so that no thread idles


class WorkerPool:
    def __init__(self, space: SearchSpace, threads: int, halt: Halt) -> None:
        self._executor = ThreadPoolExecutor(threads) if threads > 1 else None
        seats = _JOBS_PER_THREAD * threads if threads > 1 else 1
        self._idle = [Worker(space, halt) for _ in range(seats)]
        self._busy: deque[tuple[Worker, Future[Any], Callable[[Any, float], None]]] = deque()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        if error_type is None:
            self.drain()
        if self._executor:
            self._executor.shutdown(wait=False, cancel_futures=True)

    def submit(
        self, work: Callable[[Worker], Outcome], receive: Callable[[Outcome, float], None]
    ) -> None:
        """`receive` also gets the seconds taken. Returns once there is room for another job."""
        if self._executor is None:
            receive(*_timed(work, self._idle[0]))
            return
        worker = self._idle.pop()
        self._busy.append((worker, self._executor.submit(_timed, work, worker), receive))
        if not self._idle:
            self.collect_oldest()

    def collect_oldest(self) -> None:
        worker, future, receive = self._busy.popleft()
        receive(*future.result())
        self._idle.append(worker)

    def drain(self) -> None:
        while self._busy:
            self.collect_oldest()


def _timed(work: Callable[[Worker], Outcome], worker: Worker) -> tuple[Outcome, float]:
    began = CLOCK.now()
    return work(worker), CLOCK.now() - began
