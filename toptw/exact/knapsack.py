"""Bounds that need no routes: however a stop is reached, it takes some of what the fleet has."""

from contextlib import suppress
from fractions import Fraction
from math import ceil

import numpy as np

from toptw.exact.branching_state import BranchingState
from toptw.exact.duals import CountRow, Duals, LagrangianBound, SubsetRows
from toptw.exact.scaling import MOST_LEGS, Caps, ScaledProblem
from toptw.exact.steps import Steps
from toptw.exact.tree import ActiveNode
from toptw.mip.bounded_lp import BoundedLP
from toptw.mip.master import LPError
from toptw.model.arrays import Flags, Floats, Ints, ints
from toptw.model.legs import Legs, least_legs, most_saved_by_detours
from toptw.model.problem import Problem
from toptw.model.rules import Rules
from toptw.plans.certificate import BLENDS, MAX_REWARD, TRAVEL, PricingHints
from toptw.ticks import NO_ROAD

_MOST_ROUNDS, _ROUNDS_PER_STOP = 200, 2
_PATIENCE = 8  # rounds without progress, after which the steps are halved
_MOMENTUM = 0.7
_SLICE = 4000
_MOST_PLAIN_VISITS = 2_000_000  # over all vehicle types
_MOST_LEGS_FOR_WAYS, _LEGS_AT_ONCE = 50_000_000, 500_000
_WEIGHT = 2**30  # of one stop, in the sum of limits that shows how many fit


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


def first_bound(scaled: ScaledProblem, root: BranchingState, into: Ints) -> LagrangianBound:
    """The lowest of the fractional knapsacks of the fleet's time and of each limit of the plan."""
    bound, rules = _bound_by_time(scaled, root, into), scaled.problem.rules
    if rules and len(rules.plan_wide) and scaled.can_price_rules:
        return min(bound, _bound_by_one_limit(scaled, rules, root), key=lambda own: own.value)
    return bound


def _bound_by_one_limit(
    scaled: ScaledProblem, rules: Rules, root: BranchingState
) -> LagrangianBound:
    """A limit has the worth of the first stop not to fit. The one that saves most is priced."""
    plan, most_saved, possible = np.zeros_like(scaled.plan_sides), 0.0, root.possible
    for row in range(len(rules.plan_wide)):
        stops = np.flatnonzero(possible & (scaled.plan_entries[:, row] > 0))
        parts, profit = scaled.plan_entries[stops, row], scaled.profit[stops]
        order = np.argsort(-profit / parts, kind="stable")
        for stop in order[parts[order].cumsum() > 1][:1]:
            worth = min(profit[stop] / parts[stop], MAX_REWARD)
            if (saved := np.minimum(profit, worth * parts).sum() - worth) > most_saved:
                plan[:], plan[row], most_saved = 0, worth, saved
    duals = Duals.of_stops(scaled, 0 * scaled.profit, -scaled.fixed_cost)._replace(plan=plan)
    return LagrangianBound(duals.value(scaled, root), duals)


def _bound_by_time(scaled: ScaledProblem, root: BranchingState, into: Ints) -> LagrangianBound:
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


def has_caps_to_price(scaled: ScaledProblem) -> bool:
    """Without rules, that pays only where the grid of time is slow to start, or out of reach."""
    problem = scaled.problem
    if problem.rules:
        return scaled.can_price_rules
    visits = problem.type_count * problem.stop_count
    return visits * problem.stop_count > MOST_LEGS and visits <= _MOST_PLAIN_VISITS


def bound_by_caps(root: ActiveNode, shortest: Ints) -> Steps[None]:
    """Tighten the root's bound with each visit's least cost and its least part of each cap.

    `shortest` is each stop's least travel, if there are too many legs for a closer look.
    """
    scaled, types = root.goal.scaled, len(root.state.usable)
    caps = scaled.caps or Caps(scaled.problem)
    travel = [np.minimum(shortest, most) for most in caps.limits[:, TRAVEL]]
    blends: list[tuple[int, ...]] = [()] * types
    count = yield from _count_row(scaled, root.state)
    if count.weights:  # where the plan's limits decide, the legs hardly matter and can wait
        yield from _Knapsack(root, caps, travel, blends, count).solve_pooled()
    for own in range(types):
        travel[own], blends[own] = yield from _least_travel(root, caps, own, travel[own])
    knapsack = _Knapsack(root, caps, travel, blends, count)
    is_solved = yield from knapsack.solve_pooled()
    if not is_solved or types > 1 or scaled.fixed_cost.any():
        yield from knapsack.descend()


def _count_row(scaled: ScaledProblem, state: BranchingState) -> Steps[CountRow]:
    """The LP of the plan's limits may serve a part of a stop more than fit, which this forbids."""
    rules, stops = scaled.problem.rules, len(state.served)
    if not (rules and (limits := len(rules.plan_wide))):
        return CountRow(stops)
    table, sides = scaled.plan_entries[:, :limits].T, scaled.plan_sides[:limits]
    duals = yield from _duals_of(
        np.ones(stops), np.zeros(stops, np.bool_), state.possible, table, sides
    )
    weights = np.zeros_like(scaled.plan_sides)
    weights[:limits] = 0 if duals is None else np.minimum(duals * _WEIGHT, MAX_REWARD)
    parts = np.sort((scaled.profit - scaled.after_plan_rows(weights))[state.possible])
    most = np.count_nonzero(parts.cumsum() <= weights @ scaled.plan_sides)
    return CountRow(int(most), weights[:limits].tolist())


def _duals_of(
    profit: Floats, least: Flags, most: Flags, table: Floats, sides: Ints
) -> Steps[Floats | None]:
    """Of a knapsack's rows, none of which may exceed its side. None if the LP has no solution."""
    scale = max(1.0, float(np.abs(profit).max(initial=0)))
    yield 100 + len(profit) + table.size // 20
    with suppress(LPError):
        lp = BoundedLP()
        lp.add_columns(profit / scale, least, most)
        lp.add_rows(table, sides)
        if (solution := (yield from lp.solve())).value > -np.inf:
            return np.maximum(solution.duals, 0) * scale
    return None


class _Knapsack:
    """Finds dual values for the plan's rows, its count of stops, and each type's whole caps.

    A point holds those in one vector. The dual values of the stops follow from them.
    """

    def __init__(
        self,
        root: ActiveNode,
        caps: Caps,
        travel: list[Ints],
        blends: list[tuple[int, ...]],
        count: CountRow,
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
        self._count, self._sides = count, np.append(scaled.plan_sides, min(count.most, 1))
        counted = np.full(len(scaled.profit), 1 / count.most if count.most else 0.0)
        self._entries = np.column_stack([scaled.plan_entries, counted])  # [stop, row]
        self._start = np.zeros(len(self._sides) + caps.limits.size)

    def solve_pooled(self) -> Steps[bool]:
        """The LP in which the fleet pools its caps, and each stop has the best of every type.

        It is exact for one type without a fixed cost. False if it has no solution.
        """
        state, limits = self._root.state, self._caps.limits
        pooled = np.maximum(state.most @ limits.astype(np.float64), 1)
        of_pool = limits / pooled  # [type, cap], the part that one vehicle has
        parts = np.where(state.usable[:, :, None], self._parts * of_pool[:, None], 1).min(axis=0)
        duals = yield from _duals_of(
            np.where(state.possible, self._nets.max(axis=0), 0),
            state.served & state.possible,
            state.possible,
            np.hstack([self._entries, parts]).T,
            np.append(self._sides, [1] * len(pooled)),
        )
        if duals is None:
            return False
        rows, of_caps = np.split(duals, [len(self._sides)])
        self._start = np.minimum(np.append(rows, of_caps * of_pool), MAX_REWARD / 4)
        self._root.tighten(self._dual_bound(self._start))
        yield 300 + self._parts.size // 20
        return True

    def descend(self) -> Steps[None]:
        """By subgradients."""
        root, point, best_point, direction = self._root, self._start, self._start, 0 * self._start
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
        rows = len(self._sides)
        return point[:rows], point[rows:].reshape(self._caps.limits.shape)

    def _at(self, point: Floats) -> tuple[float, Floats, Floats]:
        """The bound, the dual value of each stop, and the slack that this leaves in each row."""
        scaled, state, (plan, worth) = self._scaled, self._root.state, self._split(point)
        nets = self._nets - (self._parts @ worth[:, :, None])[:, :, 0]
        best = nets.max(axis=0) - self._entries @ plan
        is_taken = (best > 0) | (state.served & np.isfinite(best))
        visits, routes = np.where(is_taken, best, 0), worth.sum(axis=1) - scaled.fixed_cost
        serves = (nets == nets.max(axis=0)) & is_taken
        serving = serves / np.maximum(serves.sum(axis=0), 1)  # equal types share a stop
        used, driving = (serving[:, None, :] @ self._parts)[:, 0], state.most * (routes > 0)
        slack = np.append(self._sides - is_taken @ self._entries, driving[:, None] - used)
        return visits.sum() + driving @ routes + plan @ self._sides, visits, slack

    def _dual_bound(self, point: Floats) -> LagrangianBound:
        """In whole numbers."""
        scaled, caps, state = self._scaled, self._caps, self._root.state
        rows, worth = self._split(point)
        worth = worth / np.maximum(2 * worth.sum(axis=1, keepdims=True) / MAX_REWARD, 1)
        cap_duals = (worth / np.maximum(caps.shares, 1)).astype(np.int64) * (caps.shares > 0)
        visits = self._at(np.append(rows, cap_duals * caps.shares))[1]
        plan_duals, count = rows[:-1].astype(np.int64), self._count
        count = count._replace(
            dual=int(rows[-1] / count.most) if count.weights and count.most else 0
        )
        reduced = scaled.after_plan_rows(plan_duals) - count.dual - visits
        reduced_profits = np.clip(reduced, -MAX_REWARD, MAX_REWARD).astype(np.int64)
        gains = reduced_profits - self._losses - (self._shares @ cap_duals[:, :, None])[:, :, 0]
        vehicles = (np.maximum(gains, 0) * state.usable).sum(axis=1) - scaled.fixed_cost
        vehicles += (cap_duals * caps.shares).sum(axis=1)
        duals = Duals(reduced_profits, vehicles, SubsetRows.none(len(visits)), plan_duals, count)
        return LagrangianBound(duals.value(scaled, state), duals, self._hints, cap_duals.tolist())


def _least_travel(
    root: ActiveNode, caps: Caps, vehicle_type: int, local: Ints
) -> Steps[tuple[Ints, tuple[int, ...]]]:
    """Each stop's part of a route's travel, and the blend from which a verifier gets the same.

    A route travels at least its stops' shortest legs, which are `local` or longer. It also travels
    at least the way to any of them and back, and so the sum of those ways times the stops' shares
    of a cap. Where the depot is far or the stops are dense, a blend of the two is the greatest.
    """
    scaled, state, most = root.goal.scaled, root.state, caps.limits[vehicle_type, TRAVEL]
    has_costs = scaled.least_cost(vehicle_type, np.array([most])).any()
    if state.usable.size * len(local) <= MOST_LEGS:
        legs = scaled.legs(vehicle_type)
        local = np.minimum(_half_legs(legs), most)
        yield 100 + legs.size // 30
        if not has_costs:
            return local, ()
        trips = yield from _round_trips(legs, len(local), len(local), len(local))
    else:
        trips = yield from _round_trips_of_many(scaled.problem, vehicle_type)
    shares, wholes = caps.of_visits(vehicle_type), np.maximum(caps.shares[vehicle_type], 1)
    cap, trips = int((shares.sum(axis=0) / wholes).argmax()), np.minimum(trips, most)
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

    if has_costs:
        weight = min(range(BLENDS + 1), key=profit_left)
    else:
        weight = BLENDS if (radial - local)[state.usable[vehicle_type]].sum(dtype=float) > 0 else 0
    yield 100 + len(local) * (1 + BLENDS * bool(has_costs)) // 20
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


def _round_trips_of_many(problem: Problem, vehicle_type: int) -> Steps[Ints]:
    """No route to a stop is shorter. It is 0 where to find more would take too long."""
    travel, stops = problem.travel_of(vehicle_type), problem.stop_count
    start, end = problem.start.item(vehicle_type), problem.end.item(vehicle_type)
    if (saved := most_saved_by_detours(travel)) is not None:
        return np.maximum(travel[start, :stops] + travel[:stops, end] - 2 * saved, 0)
    if isinstance(travel, Legs) or problem.type_count * stops**2 > _MOST_LEGS_FOR_WAYS:
        return np.zeros(stops, dtype=np.int64)
    return (yield from _round_trips(travel, stops, start, end))


def _round_trips(travel: Ints, stops: int, start: int, end: int) -> Steps[Ints]:
    """The shortest way from the start to each stop, and on to the end."""
    there = yield from _shortest_ways(travel[start, :stops], travel[:stops, :stops])
    back = yield from _shortest_ways(travel[:stops, end], travel[:stops, :stops].T)
    return there + back


def _shortest_ways(direct: Ints, among: Ints) -> Steps[Ints]:
    """Nearly direct ways need only a round or two."""
    ways, is_due = direct.copy(), direct < NO_ROAD
    while len(due := np.flatnonzero(is_due)[: 1 + _LEGS_AT_ONCE // (1 + len(ways))]):
        shorter = (ways[due, None] + among[due]).min(axis=0)
        is_due[due] = False
        is_due |= shorter < ways
        np.minimum(ways, shorter, out=ways)
        yield 20 + len(due) * len(ways) // 150
    return ways
