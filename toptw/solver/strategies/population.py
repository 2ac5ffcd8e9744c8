"""The plans that edge assembly works on. They may overrun, and each has its own price of time."""

import numpy as np

from toptw.plans.solution import FlatPlan, Solution
from toptw.search.penalised.breeding import MEMBER, Generation, new_generation
from toptw.search.penalised.tours import RATE_RANGE
from toptw.search.space import Scales

# At first a child may take a whole area more or less. In the end, routes must nearly fit.
_FIRST_STRETCH, _LAST_STRETCH, _TIGHTENING_GENERATIONS = 0.3, 0.04, 60
_ADAPTATION, _MOST_STEP = 0.1, 0.1  # logarithms of how far a rate moves: for a stretch, and at once
_PATIENCE, _MOST_GENERATIONS = 8, 400
_LEAST_PROGRESS = 0.02  # of the mean value, in units of temperature
_FEW_CHANGED = 0.3


class Population:
    def __init__(
        self, founders: list[Solution], stop_count: int, rate: float, scales: Scales
    ) -> None:
        self._plans = FlatPlan(
            np.array([founder.flat.stops[:stop_count] for founder in founders]),
            np.array([founder.flat.offsets for founder in founders]),
        )
        self._members = np.zeros(len(founders), MEMBER)
        self._members["rate"] = rate
        self._members["value"] = [founder.worth for founder in founders]
        self._scales = scales
        self._mean_values: list[float] = []

    def __len__(self) -> int:
        return len(self._members)

    @property
    def has_converged(self) -> bool:
        """A few members never come to rest, since their rates swing."""
        means = self._mean_values
        if len(means) <= _PATIENCE:
            return False
        has_stalled = means[-1] - means[-_PATIENCE] < _LEAST_PROGRESS * self._scales.temperature
        is_calm = self._members["has_changed"].mean() < _FEW_CHANGED
        return bool(has_stalled and is_calm) or len(means) >= _MOST_GENERATIONS

    def pair_off(self, rng: np.random.Generator) -> Generation:
        """In a random circle, so that each plan is once an origin and once a guide."""
        order = rng.permutation(len(self))
        self._members["guide"][order] = np.roll(order, 1)
        share = min(1, len(self._mean_values) / _TIGHTENING_GENERATIONS)
        stretch = _FIRST_STRETCH * (_LAST_STRETCH / _FIRST_STRETCH) ** share
        return new_generation(self._members, self._plans, stretch)

    def take_over(self, generation: Generation) -> None:
        """Time gets dearer for a plan that overruns, and else cheaper."""
        members, usual = self._members, self._scales.usual_rate
        steps = np.exp((_ADAPTATION * members["overrun"]).clip(-_MOST_STEP, _MOST_STEP))
        members["rate"] = (members["rate"] * steps).clip(usual / RATE_RANGE, usual * RATE_RANGE)
        self._plans = generation.children
        self._mean_values.append(members["value"].mean())

    def shrink_to(self, size: int) -> None:
        if size < len(self):
            kept = np.argsort(-self._members["value"], kind="stable")[:size]
            self._members = self._members[kept]
            self._plans = FlatPlan(self._plans.stops[kept], self._plans.offsets[kept])

    def best(self, count: int) -> list[FlatPlan]:
        """Those of nearly the same value are taken for copies."""
        values = np.round(self._members["value"] / (_LEAST_PROGRESS * self._scales.temperature))
        chosen = np.unique(-values, return_index=True)[1][:count]
        return [FlatPlan(self._plans.stops[at], self._plans.offsets[at]) for at in chosen]
