"""What the main loop asks of a strategy."""

from collections.abc import Iterable
from typing import Protocol

from toptw.plans.solution import Solution


class Strategy(Protocol):
    @property
    def has_routes_to_pack(self) -> bool:
        """False while the best plan is about to be superseded."""

    def multistart(self) -> None:
        """Search from new starts."""

    def relink(self) -> Iterable[Solution]:
        """The intermediate solutions to restart from."""

    def restart(self, solution: Solution) -> None:
        """Search on from `solution`."""

    def end_cycle(self) -> None:
        """Adapt to how far the search has come."""
