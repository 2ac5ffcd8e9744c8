"""The live progress line, for a terminal or a notebook."""

import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from toptw.plans.events import Callback, Event
from toptw.plans.result import gap_between
from toptw.solver.request import Request
from toptw.wording import number

_REFRESH_SECONDS = 0.1
_BAR_WIDTH = 10


@contextmanager
def progress_bar(request: Request, callback: Callback | None) -> Iterator[Callback]:
    """A callback that draws the bar, and then calls `callback`. The bar is wiped at the end."""
    line = _Line()

    def tell(event: Event) -> object:
        if line.is_due:
            line.show(describe(event, request))
        return callback(event) if callback else None

    try:
        yield tell
    finally:
        line.close()


def describe(event: Event, request: Request) -> str:
    """The bar fills towards whichever limit is nearer."""
    limits = ((event.seconds, request.seconds), (event.iterations, request.iterations))
    share = max((min(1, spent / limit) for spent, limit in limits if limit), default=0)
    parts = [f"[{'#' * round(share * _BAR_WIDTH):-<{_BAR_WIDTH}}] {event.seconds:.1f} s"]
    parts.append("no plan yet" if event.profit is None else f"profit {number(event.profit)}")
    if event.bound is not None:
        parts.append(f"bound {number(event.bound)}")
    if (gap := gap_between(event.profit, event.bound)) is not None:
        parts.append(f"gap {gap:.2%}")
    return "  ".join([*parts, f"{event.iterations:,} iterations", event.phase])


class _Line:
    """It is rewritten with spaces and a carriage return alone, which notebooks understand too."""

    def __init__(self) -> None:
        self._length, self._due_at, self._is_open = 0, 0.0, True

    @property
    def is_due(self) -> bool:
        return self._is_open and time.monotonic() >= self._due_at

    def show(self, text: str) -> None:
        """The cursor is left at the line's start, so that a warning overwrites the line."""
        self._due_at = time.monotonic() + _REFRESH_SECONDS
        if sys.stderr is not None:
            with suppress(OSError):  # a closed terminal must not cost the plan
                if sys.stderr.isatty():
                    text = text[: shutil.get_terminal_size().columns - 1]
                print(text.ljust(self._length), end="\r", file=sys.stderr, flush=True)
        self._length = len(text)

    def close(self) -> None:
        self._is_open = False  # after Ctrl-C a few more events may come
        self.show("")
