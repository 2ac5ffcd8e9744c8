"""Multipliers for the limits on the whole plan. They give each stop a *price* for what it uses.

The limits stay hard. But a search that goes by worth less price gives up a stop that is dear for
what it brings, even before it knows where the amount that is set free will go. What a stop
brings beyond its price is its *margin*.
"""

from math import ceil

import numpy as np

from toptw.mip.knapsack_lp import knapsack_duals
from toptw.model.arrays import Floats, Indices
from toptw.plans.solution import Solution
from toptw.search.space import Scales, SearchSpace

_FEWEST_USERS = 2.5  # a limit with room for fewer typical stops is a choice among them
_MOST_SAMPLED = 1500
_TIME_ALLOWANCE = 1.8  # times the shifts: a first plan travels far more than a good one
_LEAST_MARGIN = 0.02  # of a stop's worth
_COOLING = 0.6
# The slack to aim at grows with the root of the limit. Both are in typical uses.
_SLACK, _MOST_SLACK = 0.15, 3.0
# A step is in typical margins. It grows while a multiplier keeps its direction.
_STEPS, _FIRST_STEP, _GROWTH, _SHRINKING = (0.015, 0.15), 0.05, 1.3, 0.5
_SUBGRADIENT_SHARE = 0.5  # of the step of the stops' multipliers


class LimitPrices:
    def __init__(self, space: SearchSpace) -> None:
        self._space, rules = space, space.data.rules
        uses = rules.uses if rules else np.zeros((space.stop_count, 0))
        limits = rules.plan_limits if rules else np.zeros(0)
        binding = np.flatnonzero(uses.sum(axis=0, dtype=float) > limits)
        is_needed = space.worth >= space.required_worth
        uses, limits = uses[:, binding].astype(float), limits[binding].astype(float)
        typical = uses.sum(axis=0) / np.count_nonzero(uses, axis=0)
        is_priced = limits - uses[is_needed].sum(axis=0) >= _FEWEST_USERS * typical
        self.covers_all = bool(is_priced.all())
        """Whether each limit that can bind has a multiplier."""
        self._is_optional, self._usual_worth = ~is_needed, space.typical_worth(space.worth)
        # Amounts are in typical uses, so each multiplier is an amount of worth.
        self._uses, self._limits = (uses / typical)[:, is_priced], (limits / typical)[is_priced]
        self._multipliers = np.zeros(len(self._limits))
        self._steps, self._pull = np.full(len(self._limits), _FIRST_STEP), 0 * self._limits
        self.of_stops: Floats | None = None
        """In worth; None while no limit has a price. A needed stop has none."""

    def estimate(self, solution: Solution) -> None:
        """From a knapsack of the limits and the fleet's time, at this solution's travel a visit."""
        if not len(self._limits):
            return
        space, vehicles = self._space, self._space.data.vehicles
        times = space.data.stops["service"][0] + 1.0 + solution.travel / (len(solution.visited) + 1)
        shifts = np.minimum(vehicles["due"] - vehicles["leaves"], vehicles["max_duration"])
        uses = np.column_stack([self._uses, times])
        limits = np.append(self._limits, _TIME_ALLOWANCE * shifts.sum(dtype=float))
        limits = np.maximum(limits - uses[~self._is_optional].sum(axis=0), uses.mean(axis=0))
        is_open = (space.data.stops["closes"] >= 0).any(axis=0) & (space.worth > 0)
        if len(stops := np.flatnonzero(self._is_optional & is_open)):
            sample = stops[:: ceil(len(stops) / _MOST_SAMPLED)]
            limits *= len(sample) / len(stops)
            self._set(knapsack_duals(space.worth[sample].astype(float), uses[sample], limits)[:-1])

    def scales(self, solution: Solution) -> Scales:
        """They shrink with the margins."""
        scales = self._space.scales(solution)
        if self.of_stops is None:
            return scales
        worth, margin = self._typical_worths(solution.visited)
        return scales._replace(
            temperature=_COOLING * scales.temperature * margin / worth,
            travel_weight=scales.travel_weight * margin / worth,
            prices=self.of_stops,
        )

    def follow_slack(self, solution: Solution) -> None:
        """Annealing presses against a limit that is too cheap, and leaves much of a dear one."""
        if len(self._limits):
            wanted = np.minimum(_SLACK * np.sqrt(self._limits), _MOST_SLACK)
            slack = self._limits - self._uses[solution.visited].sum(axis=0)
            pull = np.maximum(1 - slack / wanted, -1)
            self._steps *= np.where(pull * self._pull > 0, _GROWTH, _SHRINKING)
            self._steps, self._pull = np.clip(self._steps, *_STEPS), pull
            rise = self._steps * pull
            self._set(self._multipliers + rise * self._typical_worths(solution.visited)[1])

    def follow_excess(self, held: np.ndarray, step: float) -> None:
        """A subgradient step, for stops that were chosen without regard to the limits."""
        if len(self._limits):
            excess = (self._uses[held].sum(axis=0) - self._limits) / np.sqrt(self._limits)
            self._set(self._multipliers + _SUBGRADIENT_SHARE * step * np.clip(excess, -1, 1))

    def _set(self, multipliers: Floats) -> None:
        self._multipliers = np.maximum(0, multipliers)
        prices = self._uses @ self._multipliers * self._is_optional
        self.of_stops = prices if self._multipliers.any() else None

    def _typical_worths(self, visited: Indices) -> tuple[float, float]:
        """Of a visit: as it is, and less its price."""
        space = self._space
        worth = space.typical_worth(space.worth[visited], self._usual_worth)
        prices = 0 if self.of_stops is None else self.of_stops[visited]
        return worth, max(space.typical_worth(space.worth[visited] - prices), _LEAST_MARGIN * worth)
