"""What a plan is worth: its profit first, and then less strain and travel. Amounts are ticks."""

from collections.abc import Sequence
from functools import partial
from operator import mul

import numpy as np

from toptw.model.arrays import Ints
from toptw.model.problem import Plan, Problem
from toptw.model.rules.resources import Amount, leg_cost
from toptw.model.schedule.in_full import drive_in_full
from toptw.ticks import HOUR, NO_ROAD, TICKS

_MOST_WORTH = 2**60


def profit_of(problem: Problem, plan: Plan) -> int:
    return collected_by(problem, plan) - cost_of(problem, plan)


def collected_by(problem: Problem, plan: Plan) -> int:
    routes = zip(problem.vehicle_type.tolist(), plan, strict=False)
    return problem.base_profit + sum(
        int(problem.profit_for(vehicle_type)[problem.stops_in(route)].sum())
        for vehicle_type, route in routes
        if route
    )


def cost_of(problem: Problem, plan: Plan) -> int:
    return sum(map(partial(route_cost, problem), problem.vehicle_type.tolist(), plan))


def route_cost(problem: Problem, vehicle_type: int, route: Sequence[int]) -> int:
    """A leg without a road, in a plan edited by hand, costs nothing."""
    if not (route and has_costs(problem)):
        return 0
    if problem.full:
        return sum(drive_in_full(problem, vehicle_type, route).costs or ())
    return cost_of_legs(problem, vehicle_type, problem.legs(vehicle_type, route))


def has_costs(problem: Problem) -> bool:
    rules, full = problem.rules, problem.full
    return bool((rules and rules.has_costs) or (full and full.has_costs))


def strain_of(problem: Problem, plan: Plan) -> int:
    """As far as it ranks plans of equal profit."""
    if not ((full := problem.full) and full.ranks_by_strain):
        return 0
    return sum(
        (drive_in_full(problem, own, route).strain or 0) - full.terms[own].idle_strain
        for own, route in zip(problem.vehicle_type.tolist(), plan, strict=True)
        if route
    )


def cost_of_legs(problem: Problem, vehicle_type: int, legs: Sequence[int]) -> int:
    """The fixed and travel costs of a day on which the vehicle drives these."""
    if not (legs and (rules := problem.rules)):
        return 0
    travel_cost = sum(cost_of_leg(problem, vehicle_type, leg) for leg in legs if leg < NO_ROAD)
    return rules.fixed_cost.item(vehicle_type) + travel_cost


def cost_of_leg(problem: Problem, vehicle_type: int, leg: Amount) -> Amount:
    rate = problem.rules.travel_cost.item(vehicle_type) if problem.rules else 0
    if weight := problem.leg_weight:
        return weight * leg_cost(leg, (rate - HOUR * TICKS) // weight) + leg
    return leg_cost(leg, rate)


def most_cost(problem: Problem) -> int:
    """No plan costs more."""
    if not ((rules := problem.rules) and has_costs(problem)):
        return 0
    legs, count = problem.stop_count + int(problem.count.sum()), problem.count.tolist()
    fixed = sum(map(mul, count, abs(rules.fixed_cost).tolist()))
    if full := rules.full:
        return fixed + full.most_late_cost + sum(map(mul, count, full.most_costs.tolist()))
    shifts = (problem.shift_end - problem.shift_start).tolist()
    travel = min(legs * rules.longest_leg, sum(map(mul, count, shifts)))
    return fixed + leg_cost(travel, int(rules.travel_cost.max())) + legs * (1 + problem.leg_weight)


def most_refund(problem: Problem) -> int:
    """A vehicle under way has paid for a way home that it may change: a negative fixed cost."""
    return int(np.maximum(-problem.rules.fixed_cost, 0) @ problem.count) if problem.rules else 0


def least_profit(problem: Problem) -> int:
    """No plan has less. It is a whole number of steps from every profit."""
    step = profit_step(problem)
    return problem.base_profit + -most_cost(problem) // step * step


def profit_step(problem: Problem) -> int:
    """The profits of any two plans differ by a multiple of this."""
    if not (rules := problem.rules):
        return max(1, int(np.gcd.reduce(problem.profit, initial=0)))
    amounts = np.append(rules.profits, rules.fixed_cost)
    is_fine = rules.travel_cost.any() or (rules.full and rules.full.has_costs)
    return 1 if is_fine else max(1, int(np.gcd.reduce(amounts)))


def rank(worth: int, strain: float, travel: float) -> tuple[int, float, float]:
    """Higher is better."""
    return worth, -strain, -travel


class Worth:
    """What a search maximises, since it also meets plans that lack required stops.

    It is profit in steps, except that a needed stop outweighs all optional ones and all costs
    together. With `serve_most`, each stop adds a little that is less than a step.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, needed = problem, problem.needed
        profits = problem.rules.profits if problem.rules else problem.profit[None]
        # What required stops bring beyond the least of them decides between partial plans.
        own = profits[:, problem.required]
        optional = profits - problem.required * (own.min() if own.size else 0)
        self.per_step = problem.stop_count + 1 if problem.serve_most else 1
        # Steps are coarser than the profits' own only where the total would overflow.
        room = _MOST_WORTH // (int(needed.sum()) + 1) // self.per_step
        spread = int(optional.max(axis=0).sum()) + (cost := most_cost(problem))
        self.step = max(profit_step(problem), spread // room + 1)
        optional = -(-optional // self.step) * self.per_step + problem.serve_most
        self._most_cost = -(-cost // self.step) * self.per_step
        self.of_required = int(optional.max(axis=0).sum()) + 2 * self._most_cost + 1
        shape = (problem.type_count, problem.stop_count)
        self.of_stop: Ints = np.broadcast_to(optional + needed * self.of_required, shape)
        self._all_required = self.of_required * problem.need_count
        self._beside_required = int(optional.min(axis=0)[problem.required].sum())

    def of_plan(self, plan: Plan) -> int:
        return sum(
            int(self.of_stop[vehicle_type, self._problem.stops_in(route)].sum())
            - route_cost(self._problem, vehicle_type, route) // self.step * self.per_step
            for vehicle_type, route in zip(self._problem.vehicle_type.tolist(), plan, strict=True)
            if route
        )

    def is_complete(self, worth: int) -> bool:
        """Whether a plan of this worth serves every required stop."""
        return worth >= self._all_required - self._most_cost

    def needs_missed(self, worth: int) -> int:
        return self._problem.need_count - (worth + self._most_cost) // self.of_required

    def near(self, worth: int, tolerance: float) -> int:
        """The least worth that lies within a share of the optional part of `worth`."""
        optional = (worth + self._most_cost) % self.of_required - self._most_cost
        certain = self._beside_required if self.is_complete(worth) else 0
        return worth - int(tolerance * abs(optional - certain))
