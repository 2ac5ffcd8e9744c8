"""The live progress line, shown only on a terminal."""

import shutil
import sys
import time
from typing import Self

from toptw.plans.events import Event

_REFRESH_SECONDS = 0.1
_ERASE_TO_END = "\x1b[K"


class ProgressLine:
    """A callback for the solvers. Use it in a `with`, which wipes the line at the end."""

    def __init__(self) -> None:
        self._active, self._shown_at = sys.stderr.isatty(), 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._show("")
        self._active = False

    def __call__(self, event: Event) -> None:
        if time.monotonic() >= self._shown_at + _REFRESH_SECONDS:
            self._shown_at = time.monotonic()
            self._show(describe(event))

    def _show(self, text: str) -> None:
        """The cursor is left at the line's start, so that a warning overwrites the line."""
        if self._active:
            width = shutil.get_terminal_size().columns - 1
            print(text[:width], end=f"{_ERASE_TO_END}\r", file=sys.stderr, flush=True)


def describe(event: Event) -> str:
    parts = [f"{event.seconds:5.1f} s"]
    parts.append("no plan yet" if event.profit is None else f"profit {event.profit}")
    if event.bound is not None:
        parts.append(f"bound {event.bound}")
    if event.bound and event.profit is not None:
        parts.append(f"gap {1 - event.profit / event.bound:.2%}")
    return "  ".join([*parts, f"{event.iterations:,} iterations", event.phase])
