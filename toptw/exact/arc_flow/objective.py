"""The arc-flow model's objective, in whole numbers small enough for SCIP to tell apart."""

from collections.abc import Sequence
from math import gcd
from typing import Any

from pyscipopt import quicksum

_MOST = 10**5  # whole numbers up to this lie well apart at SCIP's tolerance of one in a million


class Objective:
    """An amount too fine for one such number is split into two digits.

    The high digits are the objective. A row adds up the low ones, and carries what they lack of
    the target's into it. So the objective reaches its goal only if the profit reaches the target.
    """

    def __init__(self, scip: Any, terms: Sequence[tuple[Any, int]]) -> None:
        """`terms` are binary variables, and what each is worth in ticks."""
        self._scip, self._rest = scip, 0
        self.step = gcd(*(worth for _, worth in terms)) or 1
        self.least = sum(min(worth, 0) for _, worth in terms)
        largest = max((abs(worth) for _, worth in terms), default=0)
        # Beyond two digits, amounts are rounded up. The optimum is then only a bound.
        self._grain = self.step * max(1, -(-largest // (self.step * _MOST**2)))
        self._base = max(1, -(-largest // (self._grain * _MOST)))
        digits = [(chosen, *self._digits(worth)) for chosen, worth in terms if worth]
        objective = quicksum(high * chosen for chosen, high, _ in digits)
        self._row = None
        if self._base > 1:
            carry = scip.addVar("carry", "I", lb=-len(terms) - 1, ub=0)
            low = quicksum(low * chosen for chosen, _, low in digits)
            self._row = scip.addCons(low - self._base * carry >= 0, "carry")
            objective += carry
        scip.setObjective(objective, "maximize")

    def aim_at(self, target: int) -> None:
        """From now on, SCIP passes over the plans that are worth fewer ticks."""
        self._goal, self._rest = self._digits(target)
        if self._row:
            self._scip.chgLhs(self._row, self._rest)
        self._scip.setObjlimit(self._goal - 0.5)
        self._target = target

    def most(self, objective: int) -> int:
        """The greatest profit, in ticks, of a plan with no greater objective."""
        if objective < self._goal:
            return self._target - self.step
        grains = (objective + 1) * self._base + self._rest - 1
        return grains * self._grain // self.step * self.step

    def _digits(self, ticks: int) -> tuple[int, int]:
        """The low one is 0 or less."""
        grains = -(-ticks // self._grain)
        high = -(-grains // self._base)
        return high, grains - high * self._base
