"""What a plan is worth: its profit first, and among equals the less travel."""

import numpy as np

from toptw.model.problem import Ints, Plan, Problem

_MOST_WORTH = 2**60


def profit_of(problem: Problem, plan: Plan) -> int:
    return sum(int(problem.profit[route].sum()) for route in plan if route)


def profit_step(problem: Problem) -> int:
    """Every plan's profit is a multiple of this."""
    return max(1, int(np.gcd.reduce(problem.profit, initial=0)))


def rank(worth: int, travel: float) -> tuple[int, float]:
    """Higher is better."""
    return worth, -travel


class Worth:
    """What a search maximises, since it also meets plans that lack required stops.

    It is profit in steps, except that a required stop outweighs all optional ones together.
    """

    def __init__(self, problem: Problem) -> None:
        profit, required = np.where(problem.required, 0, problem.profit), problem.required
        # Steps are coarser than the profits' own only where the total would overflow.
        room = _MOST_WORTH // (int(required.sum()) + 1)
        optional = -(-profit // max(profit_step(problem), int(profit.sum()) // room + 1))
        self.of_required = int(optional.sum()) + 1
        self.of_stop: Ints = np.where(required, self.of_required, optional)
        self._least_complete = self.of_required * int(required.sum())

    def of_plan(self, plan: Plan) -> int:
        return sum(int(self.of_stop[route].sum()) for route in plan if route)

    def is_complete(self, worth: int) -> bool:
        """Whether a plan of this worth serves every required stop."""
        return worth >= self._least_complete

    def near(self, worth: int, tolerance: float) -> int:
        """The least worth that lies within a share of the optional part of `worth`."""
        return worth - int(tolerance * (worth % self.of_required))
