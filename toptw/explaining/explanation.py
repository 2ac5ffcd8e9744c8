"""What `explain` answers."""

from dataclasses import dataclass, field
from typing import Literal

from toptw.plans.result import Number

Reason = Literal[
    "served",
    "closed",
    "unreachable",
    "fits",
    "no room",
    "conflict",
    "no plan",
    "ruled out",
    "does not pay",
]


@dataclass
class Explanation:
    """`statements` say in words what the other fields say in the instance's units.

    `routes` holds the routes that differ in the best plan found with the stop. That plan `drops`
    and `adds` other stops, and its `loss` of profit is the least possible if `proven`.
    """

    stop: str
    profit: Number
    reason: Reason
    statements: list[str]
    misses_by: Number | None = None
    position: dict[str, str | int] | None = None  # the best: a vehicle, an index in its route
    routes: dict[str, list[str]] | None = None
    drops: list[str] = field(default_factory=list)
    adds: list[str] = field(default_factory=list)
    loss: Number | None = None
    proven: bool = False
    rule: str | None = None  # the key of the rule that keeps it out, unless that is time


class SearchCutShort(KeyboardInterrupt):
    """Ctrl-C during the search. `explanations` is complete, as if the time had run out."""

    def __init__(self, explanations: list[Explanation]) -> None:
        super().__init__()
        self.explanations = explanations
