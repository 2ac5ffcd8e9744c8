"""Vehicle types that differ in nothing. The prover takes them as one type with more vehicles."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from toptw.exact.steps import T
from toptw.model.arrays import Ints, ints
from toptw.model.problem import Plan, Problem
from toptw.plans.certificate import Branch, Enumeration, Leaf, Node, PricingHints
from toptw.pools.route_table import RouteTable


class MergedFleet:
    """`problem` is the merged one. The methods translate between it and the one given."""

    def __init__(self, given: Problem) -> None:
        by_data = defaultdict[Hashable, list[int]](list)
        for own in range(given.type_count):
            by_data[own if given.full else _data_of(given, own)].append(own)
        groups = list(by_data.values())
        self.twins = [group for group in groups if len(group) > 1]
        self._firsts = [group[0] for group in groups]
        self._merged_type = np.empty(given.type_count, dtype=np.int32)
        for merged, group in enumerate(groups):
            self._merged_type[group] = merged
        order = np.argsort(self._merged_type[given.vehicle_type], kind="stable")
        self._merged_vehicle = np.argsort(order).tolist()
        counts = ints(given.count[group].sum() for group in groups)
        self.problem = _with_types(given, self._firsts, counts) if self.twins else given

    def merged_routes(self, routes: RouteTable) -> RouteTable:
        return replace(routes, vehicle_type=self._merged_type[routes.vehicle_type])

    def given_plan(self, plan: Plan) -> Plan:
        return [plan[vehicle] for vehicle in self._merged_vehicle]

    def given_node(self, node: Node) -> Node:
        """In a certificate, the first of some twins has all their vehicles."""
        match node:
            case Branch("type", stop, own):
                return Branch("type", stop, self._firsts[own])
            case Branch("fleet", own, count):
                return Branch("fleet", self._firsts[own], count)
            case Enumeration(leaf):
                return Enumeration(self._given_leaf(leaf))
            case Leaf():
                return self._given_leaf(node)
        return node

    def _given_leaf(self, leaf: Leaf) -> Leaf:
        return leaf._replace(
            vehicle_duals=self._spread(leaf.vehicle_duals, 0),
            hints=self._spread(leaf.hints, PricingHints()),
            cap_duals=self._spread(leaf.cap_duals, ()),
        )

    def _spread(self, of_merged: Sequence[T], nothing: T) -> Sequence[T]:
        if not (of_merged and self.twins):
            return of_merged
        of_firsts = dict(zip(self._firsts, of_merged, strict=True))
        return [of_firsts.get(own, nothing) for own in range(len(self._merged_type))]


def _windows_of(problem: Problem, own: int) -> tuple[Ints, Ints, Ints]:
    """How many each stop has, and when they open and close."""
    index = problem.window_index[own * problem.stop_count : (own + 1) * problem.stop_count + 1]
    windows = slice(index[0], index[-1])
    return np.diff(index), problem.window_opens[windows], problem.window_closes[windows]


def _data_of(problem: Problem, own: int) -> Hashable:
    by_type, rules = (
        [problem.start, problem.end, problem.shift_start, problem.shift_end],
        problem.rules,
    )
    if rules:
        by_type += rules.profits, rules.profile, rules.route_limits
        by_type += rules.max_duration, rules.fixed_cost, rules.travel_cost
    arrays = *(column[own] for column in by_type), *_windows_of(problem, own)
    return rules and rules.breaks[own], *(array.tobytes() for array in arrays)


def _with_types(problem: Problem, types: list[int], counts: Ints) -> Problem:
    windows = zip(*(_windows_of(problem, own) for own in types), strict=True)
    numbers, opens, closes = map(np.concatenate, windows)
    if rules := problem.rules:
        rules = replace(
            rules,
            profits=rules.profits[types],
            profile=rules.profile[types],
            breaks=tuple(rules.breaks[own] for own in types),
            max_duration=rules.max_duration[types],
            fixed_cost=rules.fixed_cost[types],
            travel_cost=rules.travel_cost[types],
            route_limits=rules.route_limits[types],
        )
    return replace(
        problem,
        count=counts,
        start=problem.start[types],
        end=problem.end[types],
        shift_start=problem.shift_start[types],
        shift_end=problem.shift_end[types],
        window_index=np.append(0, np.cumsum(numbers)),
        window_opens=opens,
        window_closes=closes,
        rules=rules,
    )
