"""Time limits and cancellation, in a form that both Python and running kernels can see."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from math import inf
from typing import Self, TypeVar

import numpy as np
from numpy.typing import NDArray

Halt = NDArray[np.bool_]
"""One shared flag. Kernels release the GIL and poll it, so another thread can stop them."""

FAIR_SHARE = 0.5
"""Of a time limit. What comes before the search may overrun the limit, but not take this."""

_POLL_SECONDS = 0.02
_GRACE_SECONDS = 1.0
T = TypeVar("T")


class Clock:
    """Seconds that stand still while kernels compile or load, since time limits leave that out."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pauses: list[int] = []  # the thread of each
        self._paused_at = self._lost = 0.0

    def now(self) -> float:
        with self._lock:
            return (self._paused_at if self._pauses else time.monotonic()) - self._lost

    @property
    def lost(self) -> float:
        """The seconds for which it has stood still."""
        return time.monotonic() - self.now()

    @contextmanager
    def paused(self) -> Iterator[None]:
        with self._lock:
            if not self._pauses:
                self._paused_at = time.monotonic()
            self._pauses.append(threading.get_ident())
        try:
            yield
        finally:
            with self._lock:
                self._resume(threading.get_ident())

    def leave_other_threads(self) -> None:
        """After a fork, since the threads that would end their pauses stay in the parent."""
        self._lock = threading.Lock()
        for thread in [one for one in self._pauses if one != threading.get_ident()]:
            self._resume(thread)

    def _resume(self, thread: int) -> None:
        self._pauses.remove(thread)
        if not self._pauses:
            self._lost += time.monotonic() - self._paused_at


CLOCK = Clock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=CLOCK.leave_other_threads)


class Budget:
    """A deadline that raises `halt`. Use it in a `with`, during which a thread watches it."""

    def __init__(self, seconds: float | None = None, parent: "Budget | None" = None) -> None:
        self.halt: Halt = np.zeros(1, dtype=np.bool_)
        self._began = CLOCK.now()
        self._seconds = min(
            inf if seconds is None else seconds, parent.remaining if parent else inf
        )
        self._parent = parent
        self._assured: tuple[float, Callable[[], bool]] | None = None
        self._interrupts: list[Callable[[], None]] = []

    def __enter__(self) -> Self:
        _WATCHER.add(self)
        return self

    def __exit__(self, *_: object) -> None:
        _WATCHER.remove(self)

    @property
    def elapsed(self) -> float:
        return CLOCK.now() - self._began

    @property
    def remaining(self) -> float:
        """Infinite without a time limit, and zero once cancelled."""
        if self.halt[0] or (self._parent and self._parent.expired):
            return 0.0
        if assured := self._assured:
            seconds, is_ready = assured
            elapsed = self.elapsed
            self._seconds = max(self._seconds, elapsed + seconds)
            if not is_ready():
                return max(seconds, self._seconds - elapsed)
            self._assured = None
        return max(0.0, self._seconds - self.elapsed)

    @property
    def expired(self) -> bool:
        return self.remaining == 0

    def part(self, seconds: float | None = None) -> "Budget":
        """A budget that ends after `seconds`, or with this one."""
        return Budget(seconds, self)

    def assure_fair_share(self, is_ready: Callable[[], bool], share: float = FAIR_SHARE) -> None:
        """Let a fair share of the seconds be left when the work `is_ready` to begin."""
        if self._seconds < inf:
            self._assured = share * self._seconds, is_ready

    def cancel(self) -> None:
        self.halt[0] = True

    @contextmanager
    def interrupting(self, interrupt: Callable[[], None]) -> Iterator[None]:
        """Call `interrupt` from another thread, again and again, once the budget has expired."""
        self._interrupts.append(interrupt)
        try:
            yield
        finally:
            self._interrupts.remove(interrupt)

    def enforce(self) -> None:
        if self.expired:
            self.cancel()
            for interrupt in tuple(self._interrupts):
                with suppress(Exception):  # the watcher has other budgets to keep
                    interrupt()


class _Watcher:
    """One thread for all budgets, since a small solve has many. It ends when none is left."""

    def __init__(self) -> None:
        self._budgets: list[Budget] = []
        self._news, self._is_running = threading.Condition(), False

    def add(self, budget: Budget) -> None:
        with self._news:
            self._budgets.append(budget)
            if not self._is_running:
                threading.Thread(target=self._watch, daemon=True).start()
                self._is_running = True
            elif budget.remaining < _POLL_SECONDS:
                self._news.notify()

    def remove(self, budget: Budget) -> None:
        with self._news, suppress(ValueError):  # after a fork
            self._budgets.remove(budget)

    def _watch(self) -> None:
        while budgets := self._after_a_while():
            for budget in budgets:
                budget.enforce()

    def _after_a_while(self) -> list[Budget]:
        with self._news:
            open_ = (own for own in self._budgets if not own.halt[0])
            self._news.wait(min([_POLL_SECONDS, *(own.remaining for own in open_)]))
            self._is_running = bool(self._budgets)
            return self._budgets.copy()


_WATCHER = _Watcher()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_WATCHER.__init__)  # type: ignore[misc]


def run_interruptibly(work: Callable[[], T], budget: Budget) -> T:
    """Run `work` in a thread of its own, so that Ctrl-C lands here and not in the middle of it.

    Ctrl-C cancels the budget, gives the work a moment to wind down, and is raised again. Work that
    cannot stop in that time, such as a compilation, is left to finish in the background.
    """
    returned: list[T] = []
    raised: list[BaseException] = []
    done = threading.Event()

    def run() -> None:
        try:
            returned.append(work())
        except BaseException as error:
            raised.append(error)
        done.set()

    try:
        threading.Thread(target=run, daemon=True).start()
        while not done.wait(_GRACE_SECONDS / 10):  # a signal may be delivered to another thread
            pass
    except KeyboardInterrupt:
        budget.cancel()
        done.wait(_GRACE_SECONDS)
        raise
    if raised:
        raise raised[0]
    return returned[0]
