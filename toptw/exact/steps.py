"""Long computations are generators, so that they can stop after any step and go on later."""

from collections.abc import Generator
from typing import TypeVar

T = TypeVar("T")
Steps = Generator[int, None, T]
"""Yields the work of each short step, counted in units of about a microsecond."""


class StalledError(Exception):
    """The proof cannot go on, however much time it gets. What it has shown so far stands."""
