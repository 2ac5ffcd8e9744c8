"""Rechecks the leaves that heed a working day's rules. models/day-certificate.md has the proof."""

from collections.abc import Sequence
from functools import cached_property
from math import gcd
from typing import Protocol

import numpy as np

from toptw.checking.day_search import DaySearch
from toptw.checking.day_vehicle import Vehicle
from toptw.checking.work import Work
from toptw.model.arrays import Flags
from toptw.model.problem import Problem
from toptw.model.rules import Rules
from toptw.plans.certificate import MAX_REWARD, Certificate, RejectedError
from toptw.plans.day_nodes import BLENDS, MAX_TRIOS, DayLeaf, Headcount
from toptw.ticks import NO_ROAD


class Case(Protocol):
    """What a leaf uses of the answers on the way to it. Passing over others keeps it true."""

    @property
    def served(self) -> Flags: ...
    @property
    def usable(self) -> Flags: ...
    @property
    def successors(self) -> Sequence[tuple[int, int, bool]]: ...
    @property
    def headcounts(self) -> Sequence[tuple[Headcount, bool]]: ...


class DayAudit:
    def __init__(self, problem: Problem, certificate: Certificate, work: Work) -> None:
        self._problem, self._unit, self._bound = problem, certificate.unit, certificate.bound
        self._search = DaySearch(certificate.memory, work)
        fixed_costs = problem.rules.fixed_cost if problem.rules else 0 * problem.count
        self.most_refund = int(np.maximum(-fixed_costs, 0) @ problem.count)

    def check_leaf(self, case: Case, leaf: DayLeaf) -> None:
        self._check_sizes(leaf)
        least, most = [0] * self._problem.type_count, self._problem.count.tolist()
        for (count, own), yes in case.headcounts:
            least[own] = max(least[own], count) if yes else least[own]
            most[own] = most[own] if yes else min(most[own], count - 1)
        usable = case.usable & np.array([vehicle.fits for vehicle in self._fleet])
        usable[[count < 1 for count in most]] = False
        if (case.served & ~usable.any(axis=0)).any() or any(map(int.__gt__, least, most)):
            return  # no plan gives these answers
        routes = sum(
            max(a * own, b * own) for a, b, own in zip(least, most, leaf.limits, strict=True)
        )
        if self._most_profit(case.served, usable.any(axis=0), leaf, routes) >= self._target:
            raise RejectedError("its prices do not give the bound")
        for own in np.flatnonzero(usable.any(axis=1)).tolist():
            if not self._keeps_limit(own, usable[own], case, leaf):
                raise RejectedError("a route may net more than its limit")

    @property
    def _rules(self) -> Rules:
        if not self._problem.rules:
            raise RejectedError("it speaks of rules, and the instance has none")
        return self._problem.rules

    @cached_property
    def _fleet(self) -> list[Vehicle]:
        if 1 not in (self._unit.numerator, self._unit.denominator):
            raise RejectedError("its unit is neither a multiple of a tick nor a part of one")
        types = range(self._problem.type_count)
        return [Vehicle(self._problem, self._rules, own, self._unit) for own in types]

    @cached_property
    def _target(self) -> int:
        """The least that a plan must net to beat the bound, or to exist if there is no bound."""
        divisors, dearest = zip(*(vehicle.costs_in_brief for vehicle in self._fleet), strict=True)
        if self._bound is None:
            fleet = zip(self._problem.count.tolist(), self._fleet, dearest, strict=True)
            ends = sum(n * max(0, vehicle.fixed_cost + int(own[-1])) for n, vehicle, own in fleet)
            return -ends - sum(np.max(dearest, axis=0)[:-1].tolist())
        amounts = np.append(self._rules.profits, self._rules.fixed_cost)
        step = gcd(*divisors, int(np.gcd.reduce(amounts))) or 1
        return ((self._bound - self._problem.base_profit) // step + 1) * step

    def _check_sizes(self, leaf: DayLeaf) -> None:
        problem = self._problem
        if len(leaf.rewards) != problem.stop_count:
            raise RejectedError("it needs one reward for each stop")
        if not len(leaf.limits) == len(leaf.passes) == len(leaf.rates) == problem.type_count:
            raise RejectedError("it needs one limit for each type")
        if len(leaf.guides) not in (0, problem.type_count):
            raise RejectedError("it needs one guide for each type, or none")
        if len(leaf.tolls) != len(self._rules.plan_wide) + len(problem.choices):
            raise RejectedError("it needs one toll for each limit of the plan, and for each choice")
        if min(leaf.tolls, default=0) < 0:
            raise RejectedError("a toll is negative")
        if max(map(abs, leaf.rewards), default=0) > MAX_REWARD:
            raise RejectedError("a reward is too large")
        if len(leaf.trios) > MAX_TRIOS:
            raise RejectedError(f"it has more than {MAX_TRIOS} trios")
        for price, stops, arcs in leaf.trios:
            if not 0 <= price <= MAX_REWARD // MAX_TRIOS:
                raise RejectedError("a trio's price is negative or too large")
            are_known = all(0 <= stop < problem.stop_count for stop in (*stops, *arcs))
            if not (are_known and len(stops) == len(set(stops)) == 3 and len(arcs) % 2 == 0):
                raise RejectedError(
                    "a trio needs three different stops, and pairs of stops as arcs"
                )
        for vehicle, rates in zip(self._fleet, leaf.rates, strict=True):
            if len(rates) != len(vehicle.caps):
                raise RejectedError("it needs one rate for each cap")
            if min(rates) < 0 or vehicle.allowance(rates) > MAX_REWARD:
                raise RejectedError("a rate is negative or too large")

    def _most_profit(self, served: Flags, possible: Flags, leaf: DayLeaf, routes: int) -> int:
        """In ticks and rounded down, if the routes together net no more than `routes`."""
        rules, taken, total = self._rules, list(leaf.rewards), routes
        total += sum(trio.price for trio in leaf.trios)
        for resource, toll in zip(rules.plan_wide.tolist(), leaf.tolls, strict=False):
            if limit := rules.plan_limits.item(resource):
                total += toll
                for stop in np.flatnonzero(rules.uses[:, resource]).tolist():
                    taken[stop] += toll * rules.uses.item(stop, resource) // limit
        for stops, toll in zip(
            self._problem.choices, leaf.tolls[len(rules.plan_wide) :], strict=True
        ):
            total -= toll
            for stop in stops.tolist():
                taken[stop] -= toll
        ticks, units = self._unit.numerator, self._unit.denominator
        total *= ticks
        for stop, profit in enumerate(self._problem.profit.tolist()):
            price = profit * units - taken[stop] * ticks
            if served[stop] or (possible[stop] and price > 0):
                total += price
        return total // units

    def _keeps_limit(self, own: int, usable: Flags, case: Case, leaf: DayLeaf) -> bool:
        vehicle, rates = self._fleet[own], leaf.rates[own]
        threshold = leaf.limits[own] + vehicle.fixed_cost // self._unit - vehicle.allowance(rates)
        gains = vehicle.gains(leaf.rewards, rates)
        if len(hints := leaf.passes[own]) in (0, 2):
            if hints and not (0 <= hints[0] < len(vehicle.caps) and 0 <= hints[1] <= BLENDS):
                raise RejectedError("its hints name an unknown cap, or no mixture")
            travel = vehicle.blended_travel(*hints) if hints else vehicle.least_travel
            gains = np.maximum(gains - vehicle.charges(travel, rates), 0)
            return sum(gains[usable & (vehicle.least_travel < NO_ROAD)].tolist()) <= threshold
        family, guide = (usable, case.successors), leaf.guides[own] if leaf.guides else ()
        return self._search.has_none_above(
            threshold, vehicle, family, gains, rates, hints, leaf.trios, guide
        )
