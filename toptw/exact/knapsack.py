"""Bounds that need no routes: however a stop is reached, it takes some of what the fleet has."""

from fractions import Fraction
from math import ceil

import numpy as np

from toptw.exact.branching_state import BranchingState
from toptw.exact.duals import Duals, LagrangianBound, SubsetRows
from toptw.exact.scaling import MOST_LEGS, Caps, ScaledProblem
from toptw.exact.steps import Steps
from toptw.exact.tree import ActiveNode
from toptw.model.arrays import Flags, Floats, Ints, ints
from toptw.model.legs import least_legs
from toptw.model.problem import Problem
from toptw.plans.certificate import BLENDS, MAX_REWARD, TRAVEL, PricingHints
from toptw.ticks import NO_ROAD

_MOST_ROUNDS, _ROUNDS_PER_STOP = 200, 2
_PATIENCE = 8  # rounds without progress, after which the steps are halved
_MOMENTUM = 0.7
_SLICE = 4000


def shortest_legs(problem: Problem) -> tuple[Ints, Ints]:
    """The least travel into each stop, and out of it."""
    stops, travel = problem.stop_count, problem.travel
    into, out_of = least_legs(travel, stops)
    np.minimum(into, travel[np.unique(problem.start), :stops].min(axis=0), out=into)
    np.minimum(out_of, travel[:stops, np.unique(problem.end)].min(axis=1), out=out_of)
    return into, out_of


def within_reach(scaled: ScaledProblem, into: Ints, out_of: Ints) -> Flags:
    """[type, stop]: whether a visit fits the caps, and the shift by its shortest legs."""
    problem, rules, caps = scaled.problem, scaled.problem.rules, scaled.caps
    reach = np.zeros((problem.type_count, problem.stop_count), dtype=np.bool_)
    entry = np.repeat(np.arange(reach.size), np.diff(problem.window_index))
    vehicle_type, stop = np.divmod(entry, max(1, problem.stop_count))
    start = np.maximum(problem.window_opens, problem.shift_start[vehicle_type] + into[stop])
    finish = start + problem.service[stop] + out_of[stop]
    fits = (start <= problem.window_closes) & (finish <= problem.shift_end[vehicle_type])
    reach.flat[entry[fits]] = True
    if rules and caps and scaled.can_price_rules:
        reach &= (caps.uses[:-1] <= caps.limits[:, None]).all(axis=2)
        reach &= (rules.uses <= rules.plan_limits).all(axis=1)
    return reach


def bound_by_time(scaled: ScaledProblem, root: BranchingState, into: Ints) -> LagrangianBound:
    """The fractional knapsack of all shifts: time has the worth of the first stop not to fit."""
    problem = scaled.problem
    takes, profit = (problem.service + into).tolist(), scaled.profit.tolist()
    shifts = (problem.shift_end - problem.shift_start).tolist()
    left = sum(count * shift for count, shift in zip(problem.count.tolist(), shifts, strict=True))
    candidates = [stop for stop in np.flatnonzero(root.possible).tolist() if takes[stop]]
    rate = Fraction(0)
    for stop in sorted(candidates, key=lambda stop: -profit[stop] / takes[stop]):
        left -= takes[stop]
        if left < 0:
            rate = Fraction(profit[stop], takes[stop])
            break
    earned = [time * rate.numerator // rate.denominator for time in takes]
    vehicles = ints(ceil(rate * shift) for shift in shifts) - scaled.fixed_cost
    duals = Duals.of_stops(scaled, ints(map(min, profit, earned)), vehicles)
    return LagrangianBound(duals.value(scaled, root), duals)


def bound_by_caps(root: ActiveNode, caps: Caps, shortest: Ints) -> Steps[None]:
    """Tighten the root's bound with each visit's least cost and its least part of each cap.

    `shortest` is each stop's least travel, if there are too many legs for a closer look.
    """
    scaled, (types, stops) = root.goal.scaled, root.state.usable.shape
    travel = [np.minimum(shortest, most) for most in caps.limits[:, TRAVEL]]
    blends: list[tuple[int, ...]] = [()] * types
    for own in range(types if types * stops**2 <= MOST_LEGS else 0):
        travel[own], blends[own] = _least_travel(scaled, caps, own, root.state)
        yield 100 + stops**2 // 25
    yield from _Knapsack(root, caps, travel, blends).descend()


class _Knapsack:
    """A subgradient descent on the dual values of the plan's rows and of each type's whole caps.

    A point holds those in one vector. The dual values of the stops follow from them.
    """

    def __init__(
        self, root: ActiveNode, caps: Caps, travel: list[Ints], blends: list[tuple[int, ...]]
    ) -> None:
        self._root, self._scaled, self._caps = root, root.goal.scaled, caps
        scaled, types = self._scaled, range(len(travel))
        self._hints = [PricingHints(blend=blend) for blend in blends]
        self._losses = np.array(
            [scaled.forgone(own) + scaled.least_cost(own, travel[own]) for own in types]
        )
        self._shares = np.array([caps.of_visits(own) for own in types])  # [type, stop, cap]
        for cap in np.flatnonzero(caps.per_travel).tolist():
            self._shares[:, :, cap] += [caps.of_travel(own, travel[own], cap) for own in types]
        self._parts = self._shares / np.maximum(caps.shares, 1)[:, None]
        self._nets = np.where(root.state.usable, scaled.profit - self._losses, -np.inf)

    def descend(self) -> Steps[None]:
        root, size = self._root, len(self._scaled.plan_sides) + self._caps.limits.size
        point = best_point = direction = np.zeros(size)
        best, reach, idle, work = np.inf, 1.0, 0, 0
        for _ in range(min(_MOST_ROUNDS, _ROUNDS_PER_STOP * self._nets.shape[1])):
            value, _, slack = self._at(point)
            idle += 1
            if value < best:
                best_point, best, idle = point, value, 0
            elif not idle % _PATIENCE:
                reach /= 2
            direction = _MOMENTUM * direction + slack
            direction[(point <= 0) & (direction > 0)] = 0
            if best < root.goal.units or not direction.any():
                break
            gap = value - root.goal.units + 1
            length = reach * gap / max(direction @ direction, slack @ slack)
            point = np.clip(point - length * direction, 0, MAX_REWARD / 4)
            if (work := work + 80 + self._parts.size // 100) > _SLICE:
                root.tighten(self._dual_bound(best_point))
                yield work
                work = 0
        root.tighten(self._dual_bound(best_point))
        yield work + 300

    def _split(self, point: Floats) -> tuple[Floats, Floats]:
        rows = len(self._scaled.plan_sides)
        return point[:rows], point[rows:].reshape(self._caps.limits.shape)

    def _at(self, point: Floats) -> tuple[float, Floats, Floats]:
        """The bound, the dual value of each stop, and the slack that this leaves in each row."""
        scaled, state, (plan, worth) = self._scaled, self._root.state, self._split(point)
        nets = self._nets - (self._parts @ worth[:, :, None])[:, :, 0]
        best = nets.max(axis=0) - scaled.plan_entries @ plan
        is_taken = (best > 0) | (state.served & np.isfinite(best))
        visits, routes = np.where(is_taken, best, 0), worth.sum(axis=1) - scaled.fixed_cost
        serves = (nets == nets.max(axis=0)) & is_taken
        serving = serves / np.maximum(serves.sum(axis=0), 1)  # equal types share a stop
        used, driving = (serving[:, None, :] @ self._parts)[:, 0], state.most * (routes > 0)
        slack = np.append(
            scaled.plan_sides - is_taken @ scaled.plan_entries, driving[:, None] - used
        )
        return visits.sum() + driving @ routes + plan @ scaled.plan_sides, visits, slack

    def _dual_bound(self, point: Floats) -> LagrangianBound:
        """In whole numbers."""
        scaled, caps, state = self._scaled, self._caps, self._root.state
        (plan, worth), visits = self._split(point), self._at(point)[1]
        plan_duals = plan.astype(np.int64)
        reduced = np.clip(scaled.after_plan_rows(plan_duals) - visits, -MAX_REWARD, MAX_REWARD)
        reduced_profits = reduced.astype(np.int64)
        worth = worth / np.maximum(2 * worth.sum(axis=1, keepdims=True) / MAX_REWARD, 1)
        cap_duals = (worth / np.maximum(caps.shares, 1)).astype(np.int64) * (caps.shares > 0)
        gains = reduced_profits - self._losses - (self._shares @ cap_duals[:, :, None])[:, :, 0]
        vehicles = (np.maximum(gains, 0) * state.usable).sum(axis=1) - scaled.fixed_cost
        vehicles += (cap_duals * caps.shares).sum(axis=1)
        duals = Duals(reduced_profits, vehicles, SubsetRows.none(len(visits)), plan_duals)
        return LagrangianBound(duals.value(scaled, state), duals, self._hints, cap_duals.tolist())


def _least_travel(
    scaled: ScaledProblem, caps: Caps, vehicle_type: int, state: BranchingState
) -> tuple[Ints, tuple[int, ...]]:
    """Each stop's part of a route's travel, and the blend from which a verifier gets the same.

    A route travels at least its stops' shortest legs. It also travels at least the way to any of
    them and back, and so the sum of those ways times the stops' shares of a cap. Where costs decide
    and the depot is far, a blend of the two leaves the least profit.
    """
    legs, most = scaled.legs(vehicle_type), caps.limits[vehicle_type, TRAVEL]
    local = np.minimum(_half_legs(legs), most)
    if not scaled.least_cost(vehicle_type, np.array([most])).any():
        return local, ()
    shares, wholes = caps.of_visits(vehicle_type), np.maximum(caps.shares[vehicle_type], 1)
    cap = int((shares.sum(axis=0) / wholes).argmax())
    trips = np.minimum(_shortest_ways(legs) + _shortest_ways(legs.T), most)[:-1]
    whole_ways, rest = np.divmod(trips, wholes[cap])
    radial = whole_ways * shares[:, cap] + rest * shares[:, cap] // wholes[cap]
    profit = scaled.profit - scaled.forgone(vehicle_type)

    def blended(weight: int) -> Ints:
        return (local * (BLENDS - weight) + radial * weight) // BLENDS

    def profit_left(weight: int) -> float:
        nets = profit - scaled.least_cost(vehicle_type, blended(weight))
        return float(
            nets[state.usable[vehicle_type] & (state.served | (nets > 0))].sum(dtype=float)
        )

    weight = min(range(BLENDS + 1), key=profit_left)
    return blended(weight), (cap, weight) if weight else ()


def _half_legs(legs: Ints) -> Ints:
    """Half of the two legs at each stop. They lead to different stops, or whole to the depot."""
    into, out_of, stops = legs[:, :-1].T.copy(), legs[:-1].copy(), np.arange(len(legs) - 1)
    into[:, -1] *= 2
    out_of[:, -1] *= 2
    origin, target = into.argmin(axis=1), out_of.argmin(axis=1)
    first_in, first_out = into[stops, origin], out_of[stops, target]
    into[stops, origin] = out_of[stops, target] = 2 * NO_ROAD
    apart = np.minimum(first_in + out_of.min(axis=1), into.min(axis=1) + first_out)
    return np.where((origin == target) & (origin < len(stops)), apart, first_in + first_out) // 2


def _shortest_ways(legs: Ints) -> Ints:
    """From the depot. Nearly direct ways need only a round or two."""
    ways = np.append(legs[-1, :-1], 0)
    changed = np.flatnonzero(ways < NO_ROAD)
    while len(changed):
        shorter = np.minimum(ways, (ways[changed, None] + legs[changed]).min(axis=0))
        ways, changed = shorter, np.flatnonzero(shorter < ways)
    return ways
