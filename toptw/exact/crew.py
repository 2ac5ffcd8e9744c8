"""The threads of a proof. They take short steps of generators, so any can go on with any."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from toptw.exact.steps import Steps, T

_LONGEST_WAIT = 0.002
_MOST_IDLE, _PATIENCE = 0.6, 0.05  # of the helpers' time, and seconds


@dataclass
class _Task:
    steps: Steps[Any]
    work: int = 0
    is_over: bool = False
    result: Any = None
    error: Exception | None = None


class Crew:
    """With one thread, everything happens in a fixed order."""

    def __init__(self) -> None:
        self.size = 1
        self._idle_seconds = self._joined_at = 0.0
        self._tasks: list[_Task] = []  # that no thread is working on
        self._changed = threading.Condition()

    @property
    def is_underused(self) -> bool:
        """Whether, since the helpers joined, there has been too little work for them."""
        seconds = time.monotonic() - self._joined_at + _PATIENCE
        return self._idle_seconds > _MOST_IDLE * seconds * (self.size - 1)

    @contextmanager
    def joined_by(self, helpers: int, step: Callable[[], object]) -> Iterator[None]:
        """Meanwhile, so many more threads take one `step` after another."""
        is_over = threading.Event()

        def assist() -> None:
            while not is_over.is_set():
                step()

        with ThreadPoolExecutor(helpers) as executor:
            self.size += helpers
            self._idle_seconds, self._joined_at = 0.0, time.monotonic()
            try:
                futures = [executor.submit(assist) for _ in range(helpers)]
                yield
            finally:
                self.size -= helpers
                is_over.set()
        for future in futures:
            future.result()

    def all_of(self, each: Sequence[Steps[T]]) -> Steps[list[T]]:
        """The results of independent computations, which idle threads help with."""
        if self.size == 1 or len(each) == 1:
            results = []
            for steps in each:
                results.append((yield from steps))
            return results
        tasks, counted = [_Task(steps) for steps in each], 0
        with self._changed:
            self._tasks += reversed(tasks)
            self._changed.notify_all()
        is_over = False
        while not is_over:
            is_over = all(task.is_over for task in tasks)
            work = sum(task.work for task in tasks)
            yield work - counted
            counted = work
            if not all(task.is_over for task in tasks) and not self.lend_a_hand():
                self.wait()
        for task in tasks:
            if task.error:
                raise task.error
        return [task.result for task in tasks]

    def lend_a_hand(self) -> bool:
        """Take a step of a task that waits, if there is one."""
        with self._changed:
            if not self._tasks:
                return False
            task = self._tasks.pop()
        try:
            task.work += next(task.steps)
        except StopIteration as end:
            task.result, task.is_over = end.value, True
        except Exception as error:
            task.error, task.is_over = error, True
        with self._changed:
            if task.is_over:
                self._changed.notify_all()
            else:
                self._tasks.append(task)
        return True

    def wait(self) -> None:
        """For a moment, or until there is news of a task."""
        began = time.monotonic()
        with self._changed:
            if not self._tasks:
                self._changed.wait(_LONGEST_WAIT)
            self._idle_seconds += time.monotonic() - began
