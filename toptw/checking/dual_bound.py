"""The bound that a leaf's dual solution gives, if no route nets more than its vehicle's value."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, compress
from math import gcd

import numpy as np

from toptw.checking.guards import require
from toptw.checking.vehicle_model import VehicleModel
from toptw.model.arrays import Flags, Ints
from toptw.model.problem import Problem
from toptw.plans.certificate import (
    BLENDS,
    MAX_CUTS,
    MAX_REWARD,
    CapPenalty,
    Certificate,
    Leaf,
    PricingHints,
    SubsetRowCut,
)


class DualBound:
    """For the leaves that heed the rules of a working day, or for the `relaxed` ones."""

    def __init__(self, problem: Problem, certificate: Certificate, relaxed: bool) -> None:
        if relaxed and problem.rules:
            # No cost is negative but a fixed one, which a replan uses to refund the way home.
            refund = int(np.maximum(-problem.rules.fixed_cost, 0) @ problem.count)
            base_profit = problem.base_profit + refund
            problem = replace(problem, rules=None, choices=(), base_profit=base_profit)
        self._problem, self._unit = problem, certificate.unit
        self.fleet = [VehicleModel(problem, own, self._unit) for own in range(problem.type_count)]
        self.fits: Flags = np.array([vehicle.fits for vehicle in self.fleet])
        self._plan_limits = problem.rules.plan_wide.tolist() if problem.rules else []
        self._ties = _ties(problem)
        self._target = self._least_to_beat(certificate.bound)

    def surplus(
        self, leaf: Leaf, served: Flags, usable: Flags, fewest: Ints, most: Ints
    ) -> Fraction:
        """By how many units a plan of the case can exceed the least that would beat the bound."""
        self._check_shape(leaf)
        problem, (ticks, units) = self._problem, self._unit.as_integer_ratio()
        fleet = zip(fewest.tolist(), most.tolist(), leaf.vehicle_duals, strict=True)
        total = sum(max(a * dual, b * dual) for a, b, dual in fleet)
        total += sum(cut.dual for cut in leaf.cuts)
        # What the routes net for a stop, and what it pays for the rows of the whole plan.
        taken = list(leaf.reduced_profits)
        total += self._share_out(leaf.plan_duals, taken)
        if count := leaf.stop_count:
            total += count.dual * self._most_stops(count.weights, np.logical_or.reduce(usable))
            taken = [own + count.dual for own in taken]
        choice_duals = leaf.plan_duals[len(self._plan_limits) :]
        for stops, dual in zip(problem.choices, choice_duals, strict=False):
            total -= dual
            for stop in stops.tolist():
                taken[stop] -= dual
        tie_duals = choice_duals[len(problem.choices) :]
        for (stop, needed), dual in zip(self._ties, tie_duals, strict=False):
            taken[stop] += dual
            taken[needed] -= dual
        total *= ticks
        is_served, profits = served.tolist(), problem.profit.tolist()
        for stop in np.flatnonzero(served | usable.any(axis=0)).tolist():
            dual = profits[stop] * units - taken[stop] * ticks
            if is_served[stop] or dual > 0:
                total += dual
        return Fraction(total - self._target * units, ticks)

    def priced_caps(self, leaf: Leaf, own: int) -> list[CapPenalty]:
        duals, grain = leaf.cap_duals[own] if leaf.cap_duals else (), self.fleet[own].grain
        return [CapPenalty(cap, dual, grain.item(cap)) for cap, dual in enumerate(duals) if dual]

    def _share_out(self, worths: Sequence[int], taken: list[int]) -> int:
        """Add each stop's parts of the worths of the plan's limits. No plan's exceed the result."""
        rules, total = self._problem.rules, 0
        for resource, worth in zip(self._plan_limits, worths, strict=False):
            if rules and (limit := rules.plan_limits.item(resource)):
                total += worth
                uses = rules.uses[:, resource]
                for stop in np.flatnonzero(uses).tolist():
                    taken[stop] += worth * uses.item(stop) // limit
        return total

    def _most_stops(self, weights: Sequence[int], possible: Flags) -> int:
        """That a plan can serve: the lightest ones, as long as they fit."""
        parts = [0] * len(possible)
        room = self._share_out(weights, parts)
        return sum(total <= room for total in accumulate(sorted(compress(parts, possible))))

    def _least_to_beat(self, bound: int | None) -> int:
        """What a plan must net beside the base profit. With no bound, what any plan nets."""
        problem = self._problem
        if (full := problem.full) and full.has_costs:
            each = zip(problem.count.tolist(), self.fleet, full.most_costs.tolist(), strict=True)
            least = -sum(n * (max(0, vehicle.fixed_cost) + most) for n, vehicle, most in each)
            least -= full.most_late_cost
            return least if bound is None else max(least, bound - problem.base_profit + 1)
        divisors, dearest = zip(*(vehicle.costs_in_brief for vehicle in self.fleet), strict=True)
        fleet = zip(problem.count.tolist(), self.fleet, dearest, strict=True)
        ends = sum(n * max(0, vehicle.fixed_cost + int(own[-1])) for n, vehicle, own in fleet)
        least = -ends - sum(np.max(dearest, axis=0)[:-1].tolist())
        if bound is None:
            return least
        profits = problem.rules.profits if problem.rules else problem.profit
        fixed_costs = (vehicle.fixed_cost for vehicle in self.fleet)
        step = gcd(*divisors, *fixed_costs, int(np.gcd.reduce(profits, axis=None))) or 1
        return max(least, ((bound - problem.base_profit) // step + 1) * step)

    def _check_shape(self, leaf: Leaf) -> None:
        """The limits on sizes keep every sum in the kernels within 64 bits."""
        problem, profits = self._problem, leaf.reduced_profits
        require(len(profits) == problem.stop_count, "it needs one reduced profit for each stop")
        require(max(map(abs, profits), default=0) <= MAX_REWARD, "a reduced profit is too large")
        types = problem.type_count
        require(len(leaf.vehicle_duals) == types, "it needs one dual value for each type")
        require(
            {len(leaf.hints), len(leaf.cap_duals)} <= {0, types},
            "it needs hints and dual values of caps for each type, or for none",
        )
        rows = len(self._plan_limits) + len(problem.choices)
        require(
            len(leaf.plan_duals) in (0, rows, rows + len(self._ties)),
            "it needs one dual value for each limit of the plan, and for each choice",
        )
        require(min(leaf.plan_duals, default=0) >= 0, "a dual value of the plan is negative")
        if count := leaf.stop_count:
            require(len(count.weights) == len(self._plan_limits), "each limit needs one weight")
            require(min(count.dual, 0, *count.weights) == 0, "its count has a negative number")
        require(len(leaf.cuts) <= MAX_CUTS, "it has too many cuts")
        for cut in leaf.cuts:
            _check_cut(cut, problem.stop_count)
        for own, duals in enumerate(leaf.cap_duals):
            require(len(duals) <= len(self.fleet[own].caps), "it names an unknown cap")
            _check_penalties(self.priced_caps(leaf, own), self.fleet[own])
        for hints, vehicle in zip(leaf.hints, self.fleet, strict=False):
            _check_hints(hints, vehicle)


def _ties(problem: Problem) -> list[tuple[int, int]]:
    """Each is a stop, and another without which no plan serves it."""
    if not (full := problem.full):
        return []
    ends = enumerate(zip(full.pickups.tolist(), full.deliveries.tolist(), strict=True))
    ties = [(stop, delivery if stop == pickup else pickup) for stop, (pickup, delivery) in ends]
    return [tie for tie in (*ties, *enumerate(full.after.tolist())) if tie[1] >= 0]


def _check_cut(cut: SubsetRowCut, stop_count: int) -> None:
    require(len(cut.stops) == len(set(cut.stops)) == 3, "a cut needs three different stops")
    named = *cut.stops, *cut.memory, *cut.arcs
    require(min(named) >= 0 and max(named) < stop_count, "there is no such stop")
    require(len(cut.arcs) % 2 == 0, "a cut's arcs are not pairs of stops")
    require(0 <= cut.dual <= MAX_REWARD, "a cut's dual value is negative or too large")


def _check_hints(hints: PricingHints, vehicle: VehicleModel) -> None:
    penalised = [penalty.cap for penalty in hints.penalties]
    caps = [*penalised, *hints.blend[:1], *(cap for step in hints.passes for cap in step.caps)]
    caps.append(hints.critical or 0)
    require(all(0 <= cap < len(vehicle.caps) for cap in caps), "it names an unknown cap")
    require(len(set(penalised)) == len(penalised), "a cap has two penalties")
    _check_penalties(hints.penalties, vehicle)
    require(
        not hints.blend or (len(hints.blend) == 2 and 0 <= hints.blend[1] <= BLENDS),
        "its blend is not a cap and a weight",
    )
    halfway = max((abs(step.halfway or 0) for step in hints.passes), default=0)
    require(halfway <= 2**60, "its halfway point is too large")


def _check_penalties(penalties: Sequence[CapPenalty], vehicle: VehicleModel) -> None:
    require(
        all(dual >= 0 and grain > 0 for _, dual, grain in penalties)
        and vehicle.credit(penalties) <= MAX_REWARD,
        "a cap's dual value is negative or too large, or has no grain",
    )
