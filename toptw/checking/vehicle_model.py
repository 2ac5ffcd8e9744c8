"""The verifier's own reading of what one vehicle type can do in a day, and at what cost.

It is the one place where the verifier reads a vehicle's rules, and it takes only their data.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from math import gcd

import numpy as np

from toptw.checking.labelling import Roads
from toptw.model.arrays import Ints
from toptw.model.problem import Problem
from toptw.plans.certificate import BLENDS, GRAINS, MAX_REWARD, TRAVEL, VISITS, CapPenalty
from toptw.ticks import HOUR, NO_ROAD, TICKS

_TAILS_AT_ONCE = 32


class VehicleModel:
    """Nodes are the stops, then the depot. Caps are in the order of `plans.certificate`.

    A route takes the `uses` of its stops from each cap, and `per_travel` times its travel.
    """

    def __init__(self, problem: Problem, own: int, unit: Fraction) -> None:
        self._problem, self._own, self._unit = problem, own, unit
        self._travel, self._roads = problem.travel_of(own), dict[bool, Roads]()
        stops, rules = np.arange(problem.stop_count), problem.rules
        self._tails = np.append(stops, problem.start[own])
        self._heads = np.append(stops, problem.end[own])
        self.shift = begins, ends = problem.shift_start.item(own), problem.shift_end.item(own)
        self.service, self.has_rules = np.append(problem.service, 0), rules is not None
        self.breaks = rules.breaks[own] if rules else ()
        self.fixed_cost = rules.fixed_cost.item(own) if rules else 0
        self._rate = rules.travel_cost.item(own) if rules else 0
        self.longest = min(rules.max_duration.item(own), ends - begins) if rules else ends - begins
        self.has_max_duration = self.longest < ends - begins
        self._terms = problem.full.terms[own] if problem.full else None
        self._time_rate = self._terms.time_cost if self._terms else 0

        # A route that takes only some breaks is over when the window of the next one closes.
        over_by = [*(min(ends, one.closes) for one in self.breaks), ends]
        rested = np.cumsum([0, *(one.duration for one in self.breaks)])
        work = min(self.longest, int((over_by - rested).max()) - begins)
        # Without rules, nothing uses the caps on travel and on stops.
        uses = rules.uses if rules else np.zeros((len(stops), 2), dtype=np.int64)
        self.uses = np.column_stack([problem.service, uses])
        self.per_travel = np.array([1, *(rules.per_travel if rules else (0, 0))])
        self.caps = np.array([work, *(rules.route_limits[own] if rules else (work, 0))])
        self.caps[[TRAVEL, VISITS]] = np.minimum(self.caps[[TRAVEL, VISITS]], [work, len(stops)])
        self.fits = (self.uses <= self.caps).all(axis=1)
        """Whether a stop alone keeps the caps, and the limits of the plan."""
        if rules:
            self.fits &= (rules.uses <= rules.plan_limits).all(axis=1)
        self.grain = self.caps // GRAINS + 1

    def roads(self, is_backward: bool) -> Roads:
        """Backward, legs are reversed and times negated, so a visit begins where it ended."""
        if is_backward not in self._roads:
            legs, breaks = self._all_legs, [tuple(one) for one in self.breaks]
            windows = [own or [(0, 0)] for own in self._windows]  # no leg leads to those without
            if is_backward:
                legs = legs.T.copy()
                breaks = [(-b - takes, -a - takes, takes) for a, b, takes in reversed(breaks)]
                windows = [
                    [(-b - takes, -a - takes) for a, b in reversed(own)]
                    for own, takes in zip(windows, self.service.tolist(), strict=True)
                ]
            closes = np.array([own[-1][1] for own in windows])
            self._roads[is_backward] = Roads(
                legs=legs,
                heads=np.argsort(legs - closes, axis=1).astype(np.int32),
                service=self.service,
                closes=closes,
                first_window=np.cumsum([0, *map(len, windows)]),
                windows=np.array([window for own in windows for window in own]),
                breaks=np.array(breaks, dtype=np.int64).reshape(-1, 3),
            )
        return self._roads[is_backward]

    def gains(self, reduced_profits: Sequence[int], priced: Sequence[CapPenalty]) -> Ints:
        """For each visit, in units: its reduced profit for this type, less its shares of caps."""
        gains = np.array(reduced_profits, dtype=np.int64) - self._forgone
        for cap, dual, grain in priced:
            gains -= np.minimum(self.uses[:, cap], self.caps[cap]) // grain * dual
        return gains

    def leg_charges(self, priced: Sequence[CapPenalty]) -> Ints:
        """For each leg, in units: its cost, and its shares of caps."""
        return self._leg_costs + self._shares_of_travel(self._all_legs, priced)

    def travel_charges(self, travel: Ints, priced: Sequence[CapPenalty]) -> Ints:
        """The same for parts of a route's travel. Unlike a leg's, their cost is rounded down."""
        costs = _cost(np.minimum(travel, self.caps[TRAVEL]), self._rate + self._time_rate)
        return self._in_units(costs) + self._shares_of_travel(travel, priced)

    def credit(self, priced: Sequence[CapPenalty]) -> int:
        """What the whole of these caps is worth. No feasible route is charged more for them."""
        return sum(self.caps.item(cap) // grain * dual for cap, dual, grain in priced)

    def legs(self, tail: int | Ints, head: int | Ints) -> Ints:
        """NO_ROAD for a leg that no route can have."""
        free, closes = self._hours
        legs = self._travel[self._tails[tail], self._heads[head]]
        is_possible = (free[tail] + legs <= closes[head]) & (legs <= self.caps[TRAVEL])
        return np.where(is_possible & (tail != head), legs, NO_ROAD)

    @cached_property
    def costs_in_brief(self) -> tuple[int, Ints]:
        """A divisor of every leg's cost, and the cost of the dearest leg into each node."""
        nodes = np.arange(len(self.service))
        divisor, dearest = 0, np.zeros_like(nodes)
        for first in range(0, len(nodes) if self._rate else 0, _TAILS_AT_ONCE):
            legs = self.legs(nodes[first : first + _TAILS_AT_ONCE, None], nodes)
            costs = self._travel_costs(legs * (legs < NO_ROAD))
            divisor = gcd(divisor, int(np.gcd.reduce(costs, axis=None)))
            dearest = np.maximum(dearest, costs.max(axis=0))
        return divisor, dearest

    @cached_property
    def least_travel(self) -> Ints:
        """Each stop's part of a route's travel: half of each leg to another stop, and the whole of
        one to the depot. A route does not go back to the stop that it came from."""
        nodes, least = np.arange(len(self.service)), []
        for stop in nodes[:-1].tolist():
            into, out_of = self.legs(nodes, stop), self.legs(stop, nodes)
            into[-1], out_of[-1] = 2 * into[-1], 2 * out_of[-1]
            nearest = int(out_of[:-1].argmin())
            onward = np.full_like(out_of, out_of.min())
            onward[nearest] = np.delete(out_of, nearest).min()
            both = int((into + onward).min())
            least.append(both // 2 if both < NO_ROAD else NO_ROAD)
        return np.array(least)

    def blended_travel(self, cap: int, weight: int) -> Ints:
        """`least_travel`, mixed with another part of a route's travel: a stop's share of a cap,
        times the shortest way to it and back. A route is at least as long as each of those ways."""
        trips = np.minimum(self._round_trips, self.caps[TRAVEL])
        whole = max(1, self.caps[cap] // self.grain[cap])
        shares = np.minimum(self.uses[:, cap], self.caps[cap]) // self.grain[cap]
        radial = trips // whole * shares + trips % whole * shares // whole
        local = np.minimum(self.least_travel, self.caps[TRAVEL])
        return (local * (BLENDS - weight) + radial * weight) // BLENDS

    @cached_property
    def _round_trips(self) -> Ints:
        nodes, trips = np.arange(len(self.service)), np.zeros_like(self.service)
        for is_outward in (True, False):
            ways, is_known = np.where(nodes == nodes[-1], 0, NO_ROAD), nodes < 0
            for _ in nodes:
                via = int(np.where(is_known, 2 * NO_ROAD, ways).argmin())
                legs = self.legs(via, nodes) if is_outward else self.legs(nodes, via)
                ways, is_known[via] = np.minimum(ways, ways[via] + legs), True
            trips += ways
        return trips[:-1]

    @cached_property
    def _windows(self) -> list[list[tuple[int, int]]]:
        stops = range(self._problem.stop_count)
        return [*(self._problem.windows(self._own, stop) for stop in stops), [self.shift]]

    @cached_property
    def _hours(self) -> tuple[Ints, Ints]:
        """The earliest time to leave each node, and the latest to arrive."""
        opens = [own[0][0] if own else NO_ROAD for own in self._windows]
        return self.service + opens, np.array([own[-1][1] if own else -1 for own in self._windows])

    @cached_property
    def _all_legs(self) -> Ints:
        nodes = np.arange(len(self.service))
        return self.legs(nodes[:, None], nodes)

    @cached_property
    def _leg_costs(self) -> Ints:
        legs = np.minimum(self._all_legs, self.caps[TRAVEL])
        costs = self._travel_costs(legs)
        if (terms := self._terms) is None:
            return self._in_units(costs)
        costs += _cost(legs, self._time_rate)
        if terms.distance_cost:
            distances = self._distances(self._tails[:, None], self._heads)
            if terms.most_reloads:
                to_depot = self._distances(self._tails[:, None], terms.reload_depot)
                to_depot[-1] = NO_ROAD * (not terms.is_under_way)
                onwards = self._distances(terms.reload_depot, self._heads)
                onwards[-1] = NO_ROAD
                distances = np.minimum(distances, to_depot + onwards)
            beyond = np.maximum(distances - np.append(self._least_distances, 0), 0)
            costs += _cost(np.where(distances < NO_ROAD, beyond, 0), terms.distance_cost)
        return self._in_units(costs)

    @cached_property
    def _forgone(self) -> Ints:
        """For each stop, in units: what this type collects less, and the costs of the visit."""
        problem = self._problem
        lost = problem.profit - problem.profit_for(self._own)
        if (full := problem.full) and self._terms:
            service = np.maximum(problem.service, full.services[self._own])
            lost += _cost(np.minimum(service, self.shift[1]), self._time_rate)
            if rate := self._terms.distance_cost:
                lost += _cost(self._least_distances, rate)
        return self._in_units(lost)

    @cached_property
    def _least_distances(self) -> Ints:
        """To each stop, from any other stop or depot. It is 0 if no road leads there."""
        stops = np.arange(self._problem.stop_count)
        least = np.full(len(stops), NO_ROAD)
        for tail in range(len(self._travel) - 1):
            least = np.where(stops == tail, least, np.minimum(least, self._distances(tail, stops)))
        return np.where(least < NO_ROAD, least, 0)

    def _travel_costs(self, legs: Ints) -> Ints:
        if not (weight := self._problem.leg_weight):
            return _cost(legs, self._rate, rounding=TICKS - 1)
        own_rate = (self._rate - HOUR * TICKS) // weight
        return weight * _cost(legs, own_rate, rounding=TICKS - 1) + legs

    def _distances(self, tail: int | Ints, head: int | Ints) -> Ints:
        full, terms = self._problem.full, self._terms
        assert full and terms
        has_road = full.travels[terms.profile][tail, head] < NO_ROAD
        return np.where(has_road, full.distances[terms.profile][tail, head], NO_ROAD)

    def _shares_of_travel(self, travel: Ints, priced: Sequence[CapPenalty]) -> Ints | int:
        driven = (penalty for penalty in priced if self.per_travel[penalty.cap])
        return sum(
            np.minimum(travel, self.caps[cap]) // grain * dual for cap, dual, grain in driven
        )

    def _in_units(self, ticks: Ints) -> Ints:
        """Of what a route loses. It is rounded down and capped, which both favour the route."""
        numerator, denominator = self._unit.as_integer_ratio()
        ticks = np.minimum(ticks, min(MAX_REWARD * numerator // denominator, NO_ROAD))
        if int(ticks.max(initial=0)) * denominator >= 2**63:
            return (ticks.astype(object) * denominator // numerator).astype(np.int64)
        return ticks * denominator // numerator


def _cost(legs: Ints, hourly: int, rounding: int = 0) -> Ints:
    """The product of legs and hourly rate, taken in parts that fit 64 bits."""
    (whole, part), (rate, odd) = np.divmod(legs, TICKS), divmod(hourly, HOUR)
    extra = legs // HOUR * odd + (legs % HOUR * odd + min(rounding, HOUR - 1)) // HOUR
    return whole * rate + (part * rate + extra + rounding) // TICKS
