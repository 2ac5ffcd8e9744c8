"""What a callback is told while a solver runs."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from toptw.plans.result import Number, Result

EventKind = Literal["improvement", "packing", "bound", "progress"]


@dataclass(frozen=True)
class PackingReport:
    """One packing of the route memory. `profit` is None when it gave no plan."""

    pool_size: int
    columns: int
    lp_value: float | None
    profit: Number | None
    gain: Number  # over the best plan known before it
    nodes: int
    seconds: float


@dataclass(frozen=True)
class Event:
    """`profit` and `bound` are the best so far. A "progress" event comes a few times a second."""

    kind: EventKind
    phase: str
    seconds: float
    iterations: int
    profit: Number | None
    bound: Number | None
    packing: PackingReport | None = None
    best: Callable[[], Result] | None = field(default=None, repr=False, compare=False)
    """Gives the plan that has this `profit`, checked. It takes time, so call it sparingly."""

    @cached_property
    def routes(self) -> list[list[str]] | None:
        """Of the plan that has this `profit`. They are checked when they are first asked for."""
        return self.best().routes if self.best else None


Callback = Callable[[Event], object]
"""Called from the solver's own thread. Returning True stops the run."""


def asks_to_stop(answer: object) -> bool:
    """numpy's True counts too, but not a value that is merely truthy, such as that of `write`."""
    return answer is True or answer is np.True_
