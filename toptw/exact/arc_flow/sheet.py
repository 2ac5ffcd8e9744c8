"""What the parts of the arc-flow model are written on: its variables, its rows and its units."""

from collections.abc import Mapping, Sequence
from math import gcd
from typing import Any, NamedTuple

import pyscipopt
from pyscipopt import quicksum

from toptw.exact.arc_flow.graph import Arc, ArcGraph
from toptw.ticks import TICKS

MOST = 10**5
"""Whole numbers up to this lie well apart at SCIP's tolerance of one in a million."""

Terms = list[tuple[Any, float]]
"""Variables, and the ticks of profit that a unit of each is worth."""


class Scale(NamedTuple):
    """The model's unit for one kind of amount, in ticks."""

    unit: int
    rounds: bool

    def down(self, ticks: int) -> float:
        return ticks // self.unit if self.rounds else ticks / self.unit

    def up(self, ticks: int) -> float:
        return -self.down(-ticks)


class Flow(NamedTuple):
    """The variables of one vehicle type."""

    own: int
    graph: ArcGraph
    drives: Mapping[Arc, Any]
    visits: Sequence[Any]  # [stop], whether this type serves it
    routes: Any  # how many it drives

    def name(self, arc: Arc) -> str:
        depot = len(self.visits)
        tail, head = ("depot" if node == depot else node for node in arc[:2])
        return f"{self.own}_{tail}_{head}" + "_reload" * arc.reloads


class Sheet:
    def __init__(self, rounds: bool) -> None:
        """If it `rounds`, that is in favour of the plan. Otherwise the units are the user's."""
        self.scip, self.rounds = pyscipopt.Model("arc_flow"), rounds
        self.scip.hideOutput()
        self.worth: Terms = []  # binary variables, and whole ticks
        self.fine_worth: Terms = []  # any others

    def binary(self, name: str) -> Any:
        return self.scip.addVar(name, "B")

    def amount(self, name: str, least: float, most: float) -> Any:
        return self.scip.addVar(name, lb=least, ub=most)

    def row(self, name: str, constraint: Any) -> None:
        """One that has no variable always holds here, and not every solver could read it."""
        if any(constraint.expr.terms.values()):
            self.scip.addCons(constraint, name)

    def scale(self, amounts: Sequence[int], most: int, per_unit: int = TICKS) -> Scale:
        """For amounts that add up to at `most` so much."""
        if not self.rounds:
            return Scale(per_unit, False)
        return Scale(max(1, gcd(*amounts), -(-most // MOST)), True)


def total(terms: Any) -> Any:
    """Of pairs of a variable and its coefficient."""
    return quicksum(factor * variable for variable, factor in terms if factor)
