"""Bounds a small instance with the full rules by trying every plan. See models/full-rules.md.

It takes the arrays of a problem as data, and applies the checker's own rules to them.
"""

from collections import defaultdict
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from toptw.checking.full.cheapest import least_cost, plain_cost
from toptw.checking.full.timing import Call, Rest, Timing, Window, rounded_up, stretches_of
from toptw.model.arrays import Ints
from toptw.model.problem import Problem
from toptw.ticks import NO_ROAD

T = TypeVar("T")
Working = Generator[int, None, T]
"""Yields its work now and then, in units of about a microsecond."""
Routes = dict[int, int]
"""For each set of stops, as bits: the most that a route nets with them."""

MOST_STOPS = 14
_WORK_PER_EXTENSION, _WORK_PER_CALL = 2, 10
_NONE = -1


def can_exhaust(problem: Problem) -> bool:
    return problem.full is not None and problem.stop_count <= MOST_STOPS


def exhaust(problem: Problem) -> Working[int | None]:
    """No plan has more profit; None if there is no plan.

    Day by day, each vehicle adds one route or none to every partial plan.
    """
    links = _Links(problem)
    plans = {(0, frozenset[tuple[int, int]]()): problem.base_profit}
    for own in sorted(range(problem.type_count), key=links.days.__getitem__):
        routes = yield from RoutesOfType(problem, own).best()
        for _ in range(min(problem.count.item(own), problem.stop_count)):
            for (served, since), profit in list(plans.items()):
                for stops, net in routes.items():
                    if not served & stops and links.are_kept(own, stops, since):
                        key = served | stops, since | links.begun(own, stops)
                        plans[key] = max(plans.get(key, profit + net), profit + net)
                yield 1 + len(routes) // 4
    yield len(plans) * problem.stop_count
    needs = [1 << stop for stop in np.flatnonzero(problem.required).tolist()]
    needs += map(_bits, problem.open_choices)
    whole = (
        profit
        for (served, _), profit in plans.items()
        if _keeps_limits(problem, served) and all(served & need for need in needs)
    )
    return max(whole, default=None)


def _keeps_limits(problem: Problem, served: int) -> bool:
    rules = problem.rules
    return not rules or bool((rules.uses[_stops(served)].sum(axis=0) <= rules.plan_limits).all())


def _bits(stops: Ints) -> int:
    return sum(1 << stop for stop in stops.tolist())


def _stops(bits: int) -> list[int]:
    return [stop for stop in range(bits.bit_length()) if bits >> stop & 1]


class _Links:
    """Those between routes. A partial plan knows on which day it served each stop that has any."""

    def __init__(self, problem: Problem) -> None:
        full = problem.full
        assert full
        self.days = [terms.day for terms in full.terms]
        links = zip(full.after.tolist(), full.days_after.tolist(), strict=True)
        self._links = [(stop, *link) for stop, link in enumerate(links) if link[0] != _NONE]

    def begun(self, own: int, stops: int) -> set[tuple[int, int]]:
        return {(first, self.days[own]) for _, first, _ in self._links if stops >> first & 1}

    def are_kept(self, own: int, stops: int, since: frozenset[tuple[int, int]]) -> bool:
        return all(
            any(done == first and day + max(1, wait) <= self.days[own] for done, day in since)
            for stop, first, wait in self._links
            if stops >> stop & 1 and not stops >> first & 1
        )


class _Path(NamedTuple):
    """The beginning of a route. No schedule is further by `clock`, or has paid less in `fines`."""

    calls: tuple[Call, ...]
    legs: tuple[int, ...]
    served: int
    clock: int
    fines: int
    distance: int
    loads: tuple[tuple[int, int, int], ...]  # the highest since loading, collected, shipped
    used: tuple[int, ...]  # of the caps


class RoutesOfType:
    def __init__(self, problem: Problem, own: int) -> None:
        rules, full = problem.rules, problem.full
        assert rules and full
        self._terms = terms = full.terms[own]
        self._count = count = problem.stop_count
        nodes = [*range(count), terms.start, terms.end, terms.reload_depot]
        self._legs = _table(full.travels[terms.profile], nodes)
        has_distances = len(full.distances) > 0
        distances = full.distances[terms.profile] if has_distances else 0 * full.travels[0]
        self._distances = _table(distances, nodes)
        self._profits, self._uses = problem.profit_for(own).tolist(), rules.uses.tolist()
        self._caps = np.minimum(rules.route_limits[own], rules.plan_limits).tolist()
        self._holds, self._goods = full.holds[own].tolist(), full.goods.transpose(1, 0, 2).tolist()
        self._pickups, self._deliveries = full.pickups.tolist(), full.deliveries.tolist()
        self._followers = [_bits(np.flatnonzero(full.after == stop)) for stop in range(count)]
        self._not_with = np.where(full.days_after > 0, full.after, _NONE).tolist()

        def visit(stop: int, has_setup: bool) -> Call:
            first, end = full.window_index[-1 if has_setup else 0, own * count + stop :][:2]
            windows = [Window(*row) for row in full.windows[first:end].tolist()]
            takes = full.services.item(own, stop) + full.setups.item(stop) * has_setup
            return Call(stop, takes, windows, full.late_costs.item(stop))

        self._visits = [(visit(stop, False), visit(stop, True)) for stop in range(count)]
        self._timing = Timing(
            calls=(),
            legs=(),
            stretches=[*stretches_of(full.periods[terms.first_period : terms.end_period].tolist())],
            breaks=[
                Rest(*row) for row in full.breaks[terms.first_break : terms.end_break].tolist()
            ],
            breaks_float=bool(terms.breaks_float),
            begins=terms.leaves,
            ends=terms.due,
            longest=terms.max_duration,
            most_overtime=terms.most_overtime,
            most_travel=terms.max_travel,
            is_under_way=bool(terms.is_under_way),
            worked=terms.worked,
            shift_length=terms.shift_length,
            travel_cost=terms.travel_cost,
            time_cost=terms.time_cost,
            overtime_cost=terms.overtime_cost,
            strain_cost=terms.balance,
        )

    def best(self) -> Working[Routes]:
        """Each set's orders are timed in full only until the rest cannot cost less."""
        orders = yield from self._orders()
        routes: Routes = {}
        for served, paths in orders.items():
            profit = sum(self._profits[stop] for stop in _stops(served))
            for at_least, path in sorted(paths, key=lambda pair: pair[0]):
                if served in routes and profit - at_least <= routes[served]:
                    break
                cost, work = least_cost(replace(self._timing, calls=path.calls, legs=path.legs))
                if cost is not None:
                    found = profit - cost - self._standing_cost(path)
                    routes[served] = max(routes.get(served, found), found)
                yield work
        return routes

    def cost_of(self, route: Sequence[int]) -> tuple[int | None, int]:
        """Its least cost, or None without a schedule; and the work. Its goods are not judged."""
        terms, work = self._terms, _WORK_PER_CALL * len(route)
        path = _Path((), (), 0, terms.leaves, 0, 0, (), ())
        for node in (*route, terms.end):
            call = Call(node, terms.reload_duration * (len(path.calls) < len(route)))
            if node < self._count:
                call = self._visits[node][self._legs[self._here(path), node] > 0]
            if not (longer := self._to(path, call)):
                return None, work
            path = longer
        cost, more = least_cost(replace(self._timing, calls=path.calls[:-1], legs=path.legs))
        return None if cost is None else cost + self._standing_cost(path), work + more

    def _orders(self) -> Working[dict[int, list[tuple[int, _Path]]]]:
        """All that may have a schedule, each with a cost that it cannot stay below."""
        loads, used = tuple(tuple(hold[2:]) for hold in self._holds), (0,) * len(self._caps)
        paths = [_Path((), (), 0, self._terms.leaves, 0, 0, loads, used)]
        orders = defaultdict[int, list[tuple[int, _Path]]](list)
        while paths:
            path = paths.pop()
            if self._is_whole(path) and (home := self._to(path, Call(self._terms.end, 0))):
                home = home._replace(calls=path.calls)
                orders[path.served].append((self._cost_at_least(home), home))
            paths += (longer := list(self._extensions(path)))
            yield _WORK_PER_EXTENSION * (self._count + 10 * (1 + len(longer)))
        return orders

    def _is_whole(self, path: _Path) -> bool:
        deliveries = (self._deliveries[stop] for stop in _stops(path.served))
        ends_in_visit = bool(path.calls) and path.calls[-1].node < self._count
        return ends_in_visit and all(own == _NONE or path.served >> own & 1 for own in deliveries)

    def _extensions(self, path: _Path) -> Iterator[_Path]:
        terms, here = self._terms, self._here(path)
        for stop in range(self._count):
            call = self._visits[stop][self._legs[here, stop] > 0]
            if self._may_come_next(path.served, stop) and (longer := self._to(path, call)):
                yield from self._with_visit(longer, stop)
        may_reload = here < self._count if path.calls else terms.is_under_way
        if may_reload and len(path.calls) - path.served.bit_count() < terms.most_reloads:
            loads = tuple(
                (load[2], 0, load[2]) if is_renewed else load
                for load, (_, is_renewed, *_) in zip(path.loads, self._holds, strict=True)
            )
            if longer := self._to(path, Call(terms.reload_depot, terms.reload_duration)):
                yield longer._replace(loads=loads)

    def _may_come_next(self, served: int, stop: int) -> bool:
        pickup, barred = self._pickups[stop], self._not_with[stop]
        has_load = pickup in (_NONE, stop) or served >> pickup & 1
        is_too_soon = barred != _NONE and served >> barred & 1
        return bool(has_load) and not (is_too_soon or served & (1 << stop | self._followers[stop]))

    def _with_visit(self, path: _Path, stop: int) -> Iterator[_Path]:
        loads = tuple(
            (max(peak + uses, taken + collects + held + ships), taken + collects, held + ships)
            for (peak, taken, held), (uses, collects, ships) in zip(
                path.loads, self._goods[stop], strict=True
            )
        )
        used = tuple(map(sum, zip(path.used, self._uses[stop], strict=True)))
        fits = all(load[0] <= hold[0] for load, hold in zip(loads, self._holds, strict=True))
        if fits and all(amount <= cap for amount, cap in zip(used, self._caps, strict=True)):
            yield path._replace(served=path.served | 1 << stop, loads=loads, used=used)

    def _to(self, path: _Path, call: Call) -> _Path | None:
        terms, arc = self._terms, (self._here(path), call.node)
        leg, distance = self._legs[arc], self._distances[arc]
        if not path.calls and call.node >= self._count:
            leg, distance = terms.leg_to_reload, terms.distance_to_reload
        if leg >= NO_ROAD or (distance := path.distance + distance) > terms.max_distance:
            return None
        start = call.earliest_start(path.clock + self._timing.fastest(leg))
        if start is None or start + call.takes > self._timing.last_moment:
            return None
        fines = path.fines + call.late_cost * max(0, start - call.windows[-1].due)
        calls, legs = (*path.calls, call), (*path.legs, leg)
        return _Path(calls, legs, path.served, start + call.takes, fines, distance, *path[-2:])

    def _cost_at_least(self, path: _Path) -> int:
        timing = replace(
            self._timing, calls=path.calls, legs=[*map(self._timing.fastest, path.legs)]
        )
        busy = sum(timing.legs) + sum(call.takes for call in path.calls)
        overtime = max(0, path.clock - timing.ends, busy - timing.longest)
        timed = path.fines + overtime * timing.overtime_cost + busy * timing.time_cost
        return self._standing_cost(path) + plain_cost(timing, sum(timing.legs), timed)

    def _standing_cost(self, path: _Path) -> int:
        return self._terms.fixed_cost + rounded_up(path.distance * self._terms.distance_cost)

    def _here(self, path: _Path) -> int:
        return path.calls[-1].node if path.calls else self._terms.start


def _table(matrix: Ints, nodes: Sequence[int]) -> dict[tuple[int, int], int]:
    return {(tail, head): matrix.item(tail, head) for tail in nodes for head in nodes}
