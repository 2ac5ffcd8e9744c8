"""The arc-flow model's objective: in the user's units, or in numbers that SCIP can tell apart."""

from math import floor, gcd
from typing import Any

from pyscipopt import quicksum

from toptw.exact.arc_flow.sheet import MOST, Sheet, total
from toptw.ticks import TICKS

_ROUNDING = 0.01  # what SCIP's bound may lie below a whole number that it stands for
_TOLERANCE, _LEAST_MARGIN = 1e-6, 100  # of all the profits, and in ticks


def in_units(sheet: Sheet) -> Any:
    return total((variable, ticks / TICKS) for variable, ticks in (*sheet.worth, *sheet.fine_worth))


class FineObjective:
    """For costs that are no whole numbers. SCIP tells profits apart only beyond a `margin`."""

    step = 1

    def __init__(self, sheet: Sheet, least: int) -> None:
        """No plan is worth less than `least`."""
        self._scip, self.least = sheet.scip, least
        self.margin = _LEAST_MARGIN + int(_TOLERANCE * sum(max(0, own) for _, own in sheet.worth))
        sheet.scip.setObjective(in_units(sheet), "maximize")

    def aim_at(self, target: int) -> None:
        self._target = target
        self._goal = (target + (self.margin if target > self.least else -self.margin)) / TICKS
        self._scip.setObjlimit(self._goal)

    def most(self, objective: float) -> int:
        return self._target - 1 if objective < self._goal else int(objective * TICKS) + self.margin


class WholeObjective:
    """An amount too fine for one such number is split into two digits.

    The high digits are the objective. A row adds up the low ones, and carries what they lack of
    the target's into it. So the objective reaches its goal only if the profit reaches the target.
    """

    margin = 0

    def __init__(self, sheet: Sheet) -> None:
        scip, terms = sheet.scip, [(chosen, int(worth)) for chosen, worth in sheet.worth]
        self._scip, self._rest = scip, 0
        self.step = gcd(*(worth for _, worth in terms)) or 1
        self.least = sum(min(worth, 0) for _, worth in terms)
        largest = max((abs(worth) for _, worth in terms), default=0)
        # Beyond two digits, amounts are rounded up. The optimum is then only a bound.
        self._grain = self.step * max(1, -(-largest // (self.step * MOST**2)))
        self._base = max(1, -(-largest // (self._grain * MOST)))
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

    def most(self, objective: float) -> int:
        """The greatest profit, in ticks, of a plan with no greater objective."""
        objective = floor(objective + _ROUNDING)
        if objective < self._goal:
            return self._target - self.step
        grains = (objective + 1) * self._base + self._rest - 1
        return grains * self._grain // self.step * self.step

    def _digits(self, ticks: int) -> tuple[int, int]:
        """The low one is 0 or less."""
        grains = -(-ticks // self._grain)
        high = -(-grains // self._base)
        return high, grains - high * self._base
