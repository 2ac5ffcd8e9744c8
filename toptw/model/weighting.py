"""The problem whose best plan is, among those of the best profit, the one that travels least.

A plan is worth `weight` times its profit, less its travel. models/certificate.md says what follows.
"""

from copy import copy
from dataclasses import replace

from toptw.errors import InputError
from toptw.limits import MAX_RATE, MAX_TOTAL_PROFIT
from toptw.model.instance import Instance
from toptw.model.legs import common_divisor
from toptw.model.objective import most_cost
from toptw.model.problem import Problem
from toptw.model.records import OverrunRecord, ParsedStop, VehicleType
from toptw.ticks import HOUR, TICKS

MOST_STOPS = 2000
_RATE_OF_ONE = HOUR * TICKS


class Weighting:
    """Of one instance. It raises InputError for one whose travel cannot be proven."""

    def __init__(self, instance: Instance) -> None:
        self._instance, problem = instance, instance.problem
        if problem.full and problem.full.has_traffic:
            raise InputError("least travel cannot be proven in traffic")
        if problem.stop_count > MOST_STOPS:
            raise InputError(f"least travel can be proven for at most {MOST_STOPS:,} stops")
        own = problem.full or problem.rules
        travels = own.travels if own else [problem.travel]
        self.grain = common_divisor(travels) or 1
        """Every plan's travel is a multiple of it."""
        rates = [HOUR * instance.balance.cost, *(s.late.cost for s in instance.stops if s.late)]
        for rules in (vehicle.rules for vehicle in instance.fleet):
            rates += rules.travel_cost, rules.time_cost, rules.distance_cost
            rates += [rules.overtime.cost] if rules.overtime else []
        amounts = int(problem.profit.sum()) + most_cost(problem)
        self.most_weight = min(
            MAX_TOTAL_PROFIT * TICKS // 2 // max(1, amounts),
            (MAX_RATE - 1) * _RATE_OF_ONE // max(1, *rates),
        )
        """With more, sums could pass 64 bits."""

    def problem(self, weight: int) -> Problem:
        """Without the base profit. Under the full rules, rounding may favour a plan a little."""
        too_large = InputError("the profits, costs or times are too large to prove least travel")
        if not 0 < weight <= self.most_weight:
            raise too_large
        instance, weighted = self._instance, copy(self._instance)
        weighted.stops = tuple(_weighted_stop(stop, weight) for stop in instance.stops)
        weighted.fleet = tuple(_weighted_vehicle(vehicle, weight) for vehicle in instance.fleet)
        weighted.balance = instance.balance._replace(cost=weight * instance.balance.cost)
        weighted.base_profit = 0
        weighted.build_problem()
        problem, rates = weighted.problem, [one.rules.travel_cost for one in instance.fleet]
        if not problem.full and any(self.grain * rate % _RATE_OF_ONE for rate in rates):
            problem = replace(problem, leg_weight=weight)
        if most_cost(problem) > MAX_TOTAL_PROFIT * TICKS:
            raise too_large
        return problem

    def most_worth(self, weight: int, profit: int, travel_bound: int) -> int:
        """If no plan is worth more, then none with this profit travels less than the bound."""
        longest_below = (travel_bound - 1) // self.grain * self.grain
        return weight * (profit - self._instance.base_profit) - longest_below - 1

    def travel_bound(self, weight: int, profit: int, most_worth: int) -> int:
        """The greatest that this much shows."""
        least = weight * (profit - self._instance.base_profit) - most_worth
        return -(-least // self.grain) * self.grain


def _weighted_stop(stop: ParsedStop, weight: int) -> ParsedStop:
    profits = stop.profits and {own: weight * profit for own, profit in stop.profits.items()}
    late = _weighted_overrun(stop.late, weight)
    return replace(stop, profit=weight * stop.profit, profits=profits, late=late)


def _weighted_vehicle(vehicle: VehicleType, weight: int) -> VehicleType:
    rules = replace(
        vehicle.rules,
        fixed_cost=weight * vehicle.rules.fixed_cost,
        travel_cost=weight * vehicle.rules.travel_cost + _RATE_OF_ONE,
        time_cost=weight * vehicle.rules.time_cost,
        distance_cost=weight * vehicle.rules.distance_cost,
        overtime=_weighted_overrun(vehicle.rules.overtime, weight),
    )
    return replace(vehicle, rules=rules)


def _weighted_overrun(overrun: OverrunRecord | None, weight: int) -> OverrunRecord | None:
    return overrun and overrun._replace(cost=weight * overrun.cost)
