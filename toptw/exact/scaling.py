"""A problem as the prover counts it: profits and costs in one small unit, and the rules as rows."""

from fractions import Fraction
from functools import cached_property
from math import gcd

import numpy as np

from toptw.exact.full_costs import FullCosts
from toptw.model.arrays import Flags, Floats, Ints, ints
from toptw.model.objective import cost_of_leg, has_costs, most_cost, profit_step
from toptw.model.problem import Problem
from toptw.model.rules import Rules
from toptw.model.rules.full import NONE
from toptw.model.rules.resources import leg_cost
from toptw.plans.certificate import GRAINS, MAX_REWARD, TRAVEL, VISITS, WORK
from toptw.ticks import HOUR, NO_ROAD, TICKS

MOST_LEGS = 4_200_000
"""With more over all vehicle types, a look at each leg of each type takes too long."""
_MOST_AMOUNTS = 20_000_000  # over all stops, vehicle types and caps
_MOST_TIE_ENTRIES = 1_200_000  # their rows are dense; with more, ties are left out
_MOST_STEP_BITS, _FEWEST_STEP_BITS = 20, 12
_USUAL_BITS, _MOST_BITS = 38, 43  # of a large profit; the rest is room for forcing a stop in
SURELY_BELOW = 1 - 2**-48  # makes up for the rounding of a float's product and quotient


class Caps:
    """What each vehicle type may take of the resources that add up along a route.

    The first is its work, which is travel and service. The others are those of the rules. Nodes
    are the stops, then the depot.
    """

    def __init__(self, problem: Problem) -> None:
        work = longest = shifts = problem.shift_end - problem.shift_start
        if rules := problem.rules:
            work = ints(_most_work(problem, rules, own) for own in range(problem.type_count))
            limits, per_travel, uses = rules.route_limits, rules.per_travel, rules.uses
            longest = rules.max_duration
        else:  # nothing then counts towards the caps on travel and on stops
            limits, per_travel = np.column_stack([work, 0 * work]), ints([0, 0])
            uses = np.zeros((problem.stop_count, len(per_travel)), dtype=np.int64)
        self.limits: Ints = np.column_stack([work, limits])  # [type, cap]
        self.limits[:, TRAVEL] = np.minimum(self.limits[:, TRAVEL], work)
        self.limits[:, VISITS] = np.minimum(self.limits[:, VISITS], problem.stop_count)
        self.per_travel: Ints = np.append(1, per_travel)  # [cap]
        self.uses: Ints = np.pad(np.column_stack([problem.service, uses]), ((0, 1), (0, 0)))
        """[node, cap]"""
        self.grain: Ints = self.limits // GRAINS + 1  # a cap is priced in shares of this size
        self.shares: Ints = self.limits // self.grain
        most_used = self.uses.sum(axis=0) + self.per_travel * work[:, None]
        self.can_bind: Flags = most_used > self.limits
        self.can_bind[:, WORK] = longest < shifts

    def of_visits(self, vehicle_type: int) -> Ints:
        """[stop, cap]: the shares that a visit takes, travel aside."""
        return np.minimum(self.uses[:-1], self.limits[vehicle_type]) // self.grain[vehicle_type]

    def of_travel(self, vehicle_type: int, travel: Ints, cap: int) -> Ints:
        """The shares of a cap that so much travel takes."""
        limit, grain = self.limits[vehicle_type, cap], self.grain[vehicle_type, cap]
        return np.minimum(self.per_travel[cap] * travel, limit) // grain


class ScaledProblem:
    """The unit is a small part of the step between the profits of plans, unless those are huge.

    Amounts in ticks leave out the base profit. Whatever is rounded, is rounded in favour of plans.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, rules = problem, problem.rules
        self.caps = Caps(problem) if rules else None
        types, full = range(problem.type_count), problem.full
        self._full_costs = [FullCosts(problem, full, own) for own in types] if full else []
        self.step = _profit_step(problem)
        """In ticks: every plan's profit is a multiple of it."""
        self.least, usual_cost = self._cost_range()
        """In ticks: no plan has less profit."""
        large = max(int(problem.profit.max(initial=0)), usual_cost) // self.step
        bits = min(max(large.bit_length() + _FEWEST_STEP_BITS, _USUAL_BITS), _MOST_BITS)
        self._step_bits = min(_MOST_STEP_BITS, bits - large.bit_length())
        self.unit = self.step / Fraction(2) ** self._step_bits
        self.large = self.units(large * self.step)
        """About the greatest profit or cost."""
        self.profit = -self._rounded_down(-problem.profit)
        fixed_cost = rules.fixed_cost if rules else 0 * problem.count
        self.fixed_cost = self._rounded_down(fixed_cost)

    @property
    def is_fine(self) -> bool:
        """Whether plans can differ by so little that the LP needs more than its usual precision."""
        return self._step_bits < _MOST_STEP_BITS

    @property
    def can_price_rules(self) -> bool:
        """Whether there is memory for what each stop takes of each cap of each type."""
        return not self.caps or self.caps.limits.size * self.problem.stop_count <= _MOST_AMOUNTS

    def ticks(self, value: int) -> int:
        """The greatest profit that a plan can have within `value` units."""
        return value * self.unit.numerator // (self.unit.denominator * self.step) * self.step

    def units(self, ticks: int) -> int:
        """The least value that leaves room for a profit of `ticks`."""
        return -(-ticks * self.unit.denominator // self.unit.numerator)

    def forgone(self, vehicle_type: int) -> Ints:
        """[stop]: how much less this type collects than the best one, and what the visit costs."""
        costs = self._full_costs[vehicle_type].of_visits if self._full_costs else 0
        return self._loss(self.problem.profit - self.problem.profit_for(vehicle_type) + costs)

    def leg_costs(self, vehicle_type: int, legs: Ints) -> Ints:
        """Of all `legs` of this type. One without a road costs nothing."""
        costs = cost_of_leg(self.problem, vehicle_type, legs * (legs < NO_ROAD))
        if self._full_costs:
            costs += self._full_costs[vehicle_type].of_legs(legs) * (legs < NO_ROAD)
        return self._loss(costs)

    def least_cost(self, vehicle_type: int, travel: Ints) -> Ints:
        """Of a part of some legs, which need not be a multiple of the step."""
        by_time = self._full_costs[vehicle_type].time_cost if self._full_costs else 0
        rate = (
            self._cost_rate(vehicle_type) + by_time
        ) // HOUR  # a hair less only loosens the bound
        ticks = travel // TICKS * rate + travel % TICKS * rate // TICKS
        return np.minimum(ticks * (SURELY_BELOW / float(self.unit)), MAX_REWARD).astype(np.int64)

    def legs(self, vehicle_type: int) -> Ints:
        """[node, node], with the depot last. It is NO_ROAD where no route can drive."""
        problem, stops = self.problem, self.problem.stop_count
        index = problem.window_index[vehicle_type * stops : (vehicle_type + 1) * stops + 1]
        is_open = np.flatnonzero(np.diff(index))
        free, closes = np.full(stops + 1, NO_ROAD), np.full(stops + 1, -1)
        free[is_open] = problem.window_opens[index[is_open]] + problem.service[is_open]
        closes[is_open] = problem.window_closes[index[is_open + 1] - 1]
        free[stops] = problem.shift_start[vehicle_type]
        closes[stops] = problem.shift_end[vehicle_type]
        tails = np.append(np.arange(stops), problem.start[vehicle_type])
        heads = np.append(np.arange(stops), problem.end[vehicle_type])
        legs = problem.travel_of(vehicle_type)[np.ix_(tails, heads)]
        legs[free[:, None] + legs > closes] = NO_ROAD
        if self.caps:
            legs[legs > self.caps.limits[vehicle_type, TRAVEL]] = NO_ROAD
        np.fill_diagonal(legs, NO_ROAD)
        return legs

    @cached_property
    def plan_sides(self) -> Ints:
        """Of the master's rows for the whole plan: its limits, each as 1, its choices and its ties.

        A choice is a row of -1 <= -1, so that its dual value is not negative either.
        """
        rules = self.problem.rules
        limits = np.sign(rules.plan_limits[rules.plan_wide]) if rules else ()
        return ints([*limits, *[-1] * len(self.problem.choices), *[0] * len(self._ties)])

    @cached_property
    def _ties(self) -> Ints:
        """Rows of a stop, and one that a plan has to serve with it: by a shipment, or by a link."""
        if not (full := self.problem.full):
            return ints([])
        stops = np.arange(self.problem.stop_count)
        partners = np.where(full.pickups == stops, full.deliveries, full.pickups)
        ties = np.column_stack([np.tile(stops, 2), np.append(partners, full.after)])
        ties = ties[ties[:, 1] != NONE]
        return ties if len(ties) * len(stops) <= _MOST_TIE_ENTRIES else ties[:0]

    @cached_property
    def plan_entries(self) -> Floats:
        """[stop, row of the plan]"""
        problem, rules = self.problem, self.problem.rules
        entries = np.zeros((problem.stop_count, len(self.plan_sides)))
        if rules:
            limits = rules.plan_limits[rules.plan_wide]
            parts = rules.uses[:, rules.plan_wide] / np.maximum(limits, 1)
            entries[:, : len(limits)] = np.where(parts <= 1, parts, 0)  # else it is out of reach
            for row, stops in enumerate(problem.choices, len(limits)):
                entries[stops, row] = -1
            for row, tie in enumerate(self._ties, len(limits) + len(problem.choices)):
                entries[tie, row] = 1, -1
        return entries

    def after_plan_rows(self, plan_duals: Ints) -> Ints:
        """[stop]: its profit less its parts of these dual values."""
        if not len(rows := np.flatnonzero(plan_duals)):
            return self.profit
        parts = self.plan_entries[:, rows] * plan_duals[rows]
        paid = np.where(parts > 0, parts * SURELY_BELOW, parts).astype(np.int64)
        return self.profit - paid.sum(axis=1)

    def _cost_rate(self, vehicle_type: int) -> int:
        return self.problem.rules.travel_cost.item(vehicle_type) if self.problem.rules else 0

    def _cost_range(self) -> tuple[int, int]:
        """The least profit of any plan, and the size of a usual cost."""
        problem, rules = self.problem, self.problem.rules
        if not (rules and self.caps and has_costs(problem)):
            return 0, 0
        longest = min(rules.longest_leg, int(self.caps.limits[:, TRAVEL].max()))
        rate, legs = int(rules.travel_cost.max()), problem.stop_count + int(problem.count.sum())
        dearest = leg_cost(longest, rate) + problem.leg_weight
        most = legs * dearest + int(np.maximum(rules.fixed_cost, 0) @ problem.count)
        if (full := problem.full) and full.has_costs:
            most = most_cost(problem)
            rate += max(terms.time_cost + terms.distance_cost for terms in full.terms)
        ways_out = problem.travel[problem.start[0], : problem.stop_count]
        usual = int(np.median(ways_out[ways_out <= longest])) if (ways_out <= longest).any() else 0
        usual_cost = max(leg_cost(usual or longest, rate), int(abs(rules.fixed_cost).max()))
        return -most // self.step * self.step, usual_cost

    def _rounded_down(self, ticks: Ints) -> Ints:
        """In units, of multiples of the step."""
        steps, bits = ticks // self.step, self._step_bits
        return steps << bits if bits >= 0 else steps >> -bits

    def _loss(self, ticks: Ints) -> Ints:
        """It is capped, so that the losses of a route add up within 64 bits."""
        return self._rounded_down(np.minimum(ticks, min(self.ticks(MAX_REWARD), NO_ROAD)))


def _profit_step(problem: Problem) -> int:
    """Costs by the hour on whole minutes are coarse, which lets a bound be rounded down further."""
    rules = problem.rules
    is_rounded = problem.full or problem.leg_weight
    if is_rounded or not (rules and rules.travel_cost.any() and rules.travels.size <= MOST_LEGS):
        return profit_step(problem)
    grains = [int(np.gcd.reduce(travel[travel < NO_ROAD])) for travel in rules.travels]
    step = int(np.gcd.reduce(np.append(rules.profits, rules.fixed_cost)))
    for profile, rate in zip(rules.profile.tolist(), rules.travel_cost.tolist(), strict=True):
        cost, rest = divmod(grains[profile] * rate, HOUR * TICKS)
        step = 1 if rest else gcd(step, cost)
    return max(step, 1)


def _most_work(problem: Problem, rules: Rules, vehicle_type: int) -> int:
    """Of travel and service. A route either takes a break or is over when its window closes."""
    begins, ends = problem.shift_start.item(vehicle_type), problem.shift_end.item(vehicle_type)
    most = rested = 0
    for _, closes, duration in rules.breaks[vehicle_type]:
        most, rested = max(most, min(closes, ends) - begins - rested), rested + duration
    return min(max(most, ends - begins - rested), rules.max_duration.item(vehicle_type))
