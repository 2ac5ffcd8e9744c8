"""The rest of the day with its promised times and its ways home, still as an ordinary instance.

A promised visit gets a twin, which only its vehicle can serve and only at about the promised time,
and which alone earns back the change cost. A limit of 1 keeps a plan from serving both. A vehicle
that must go on gets a required stop where it stands, to which no other road leads. So search,
prover and verifier learn no new rule, and bounds hold for the true costs.

Stops that shipments or links tie together are copied as a group, once for each choice of the
promises that it keeps.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from toptw.limits import MAX_AMOUNTS
from toptw.model.arrays import Flags, Ints
from toptw.model.full_building import always_sets_up
from toptw.model.hours import Hours, Interval
from toptw.model.objective import most_refund
from toptw.model.problem import Plan, Problem
from toptw.model.records import OverrunRecord, ParsedStop
from toptw.model.rules import CAPS, Resource
from toptw.model.travel import Matrix
from toptw.plans.driving import Driving
from toptw.plans.repair import starting_plan
from toptw.plans.rest_of_day import RestOfDay, copy_to_change
from toptw.plans.result import VisitRecord
from toptw.plans.ties import tied_groups
from toptw.ticks import NO_ROAD, TICKS

# With more twins, the search loses more by their weight than it gains by their freedom.
_MOST_TWINS = 300
_MOST_TIED = 3  # promises in one group, which then has seven copies


class _OnTime(NamedTuple):
    """What a stop's hours become for the vehicle that keeps its promise."""

    vehicle: int
    hours: Hours
    late: OverrunRecord | None


class RestToSolve:
    def __init__(self, rest: RestOfDay) -> None:
        self.rest, plain = rest, rest.instance
        self.instance = instance = copy_to_change(plain)
        self.is_exact = True
        """False if a promise has no twin, so that a bound on `instance` says nothing."""
        self._stops, self._place_of = list(plain.stops), dict[str, str]()
        self._names = {place.id for place in (*rest.whole.stops, *rest.whole.depots)}
        self._names.update(plain.limits, *(own.rules.limits for own in plain.fleet))
        self._names.update(name for stop in plain.stops for name in stop.uses)
        self._group_of, self._shipments = tied_groups(plain.problem), list(plain.shipments)
        self._timed: set[int] = set()
        self._twins: dict[frozenset[int], dict[int, str]] = {}  # by the promises that they keep
        self._departures: dict[int, str] = {}
        instance.limits = dict(plain.limits)
        self._add_promises()
        for cap in CAPS:
            limits = (cap.limit_of(plain.fleet[vehicle].rules) for vehicle in rest.ways_round)
            if cap.per_visit and any(limit is not None for limit in limits):
                self._count_as_a_load(cap)
        for vehicle in rest.ways_round:
            self._make_go_on(vehicle)
        delayed = rest.retimed(visit for done in rest.done for visit in done.visits)
        instance.base_profit -= rest.change_cost * len(delayed)
        instance.stops, instance.shipments = tuple(self._stops), tuple(self._shipments)
        self._build()
        instance.fingerprint = f"rest of {rest.whole.fingerprint}"  # no file holds one of its own

    @property
    def most_profit(self) -> int:
        """If every stop were served unchanged, at no further cost. It counts no twin twice."""
        plain = self.rest.instance.problem
        return self.instance.base_profit + int(plain.profit.sum()) + most_refund(plain)

    def start(self, routes: Sequence[Sequence[str]]) -> list[list[str]]:
        """As much of `routes` as can still be driven, with as many promises as that can keep.

        What is dropped draws no warning: the search may find it a place, and `changes` tells.
        """
        start, (plan, on_time) = [], self._driven(routes)

        def name_of(node: int) -> str:
            kept = frozenset(on_time & self._timed).intersection(self._group_of.get(node, ()))
            return self._twins[kept][node] if kept else self.rest.instance.node_ids[node]

        for vehicle, route in enumerate(plan):
            start.append([self._departures[vehicle]] if vehicle in self._departures else [])
            start[-1] += map(name_of, route)
        ids = self.instance.node_ids
        return [[ids[node] for node in route] for route in starting_plan(self.instance, start)[0]]

    def own_ids(self, names: Sequence[str]) -> list[str]:
        """Of the user's stops and depots that these stand for."""
        departures = self._departures.values()
        return [self._place_of.get(name, name) for name in names if name not in departures]

    def own_visits(self, visits: Sequence[VisitRecord]) -> list[VisitRecord]:
        return [
            {**visit, "stop": stop} for visit in visits for stop in self.own_ids([visit["stop"]])
        ]

    def _driven(self, routes: Sequence[Sequence[str]]) -> tuple[Plan, set[int]]:
        """What is left of `routes`, with a way home for all, and its stops that are on time."""
        rest, (plan, _) = self.rest, starting_plan(self.rest.instance, routes)
        for vehicle, way in rest.ways_round.items():
            if not plan[vehicle]:
                plan = [[stop for stop in route if stop not in way] for route in plan]
                plan[vehicle] = way
        return plan, {
            visit.stop
            for vehicle, route in enumerate(plan)
            for visit in rest.drive(vehicle, route, {}).visits
            if rest.promises[vehicle].are_kept(visit.stop, visit.start)
        }

    def _add_promises(self) -> None:
        """Of many, those that the earlier plan can still keep are binding, and the others void.

        Required stops then get twins only if they may have to make room for another.
        """
        plain = self.rest.instance
        promised = [(at, stop) for at, own in enumerate(self.rest.promises) for stop in own.starts]
        groups = Counter(self._group_of[stop] for _, stop in promised)
        copies = {
            group: (2**own - 1) * len(group) for group, own in groups.items() if own <= _MOST_TIED
        }
        twinned, on_time = (
            {stop for _, stop in promised if self._group_of[stop] in copies},
            set[int](),
        )
        twins, loads = (
            sum(copies.values()),
            plain.problem.rules.loads if plain.problem.rules else (),
        )
        names = sum(map(len, copies)) + len(loads)
        has_room = (names + 1) * (len(plain.stops) + twins + len(plain.fleet)) <= MAX_AMOUNTS
        if (are_many := twins > _MOST_TWINS or not has_room) or len(twinned) < len(promised):
            plan, on_time = self._driven(self.rest.earlier_routes)
            is_short = bool(plain.problem.missing([stop for route in plan for stop in route]))
            if are_many:
                twinned = {s for s in twinned if plain.problem.needed[s] and is_short and has_room}
        timed: dict[int, _OnTime] = {}
        for vehicle, stop in promised:
            narrowed = plain.problem.narrowed({stop: self.rest.promises[vehicle].span(stop)})
            if narrowed.windows(vehicle, stop) != plain.problem.windows(vehicle, stop):
                kept = self._on_time(vehicle, stop, narrowed)
                self.is_exact &= stop in twinned or not kept.hours
                if stop in twinned and kept.hours:
                    timed[stop] = kept
                if stop not in on_time or stop in twinned:
                    self._charge(vehicle, stop)
                elif not plain.stops[stop].late:  # which would count from the end of the promise
                    self._hold(vehicle, stop, kept.hours)
        self._timed = set(timed)
        for group in dict.fromkeys(self._group_of[stop] for stop in timed):
            self._add_twins(group, {stop: timed[stop] for stop in group if stop in timed})

    def _on_time(self, vehicle: int, at: int, narrowed: Problem) -> _OnTime:
        """Never wider than the stop's own hours. Where it is narrower than the promise, or prices
        lateness otherwise, it is not exact."""
        plain, driving = self.rest.instance, Driving(self.rest.instance, vehicle)
        stop, rows = plain.stops[at], narrowed.cut_to_span(at, driving.windows(at, leg=1))
        margin = driving.service(at, leg=1) * plain.must_finish_in_window
        if stop.setup and plain.must_finish_in_window:
            self.is_exact &= bool(self._always_sets_up[at])
        if not (stop.late and any(closes > due for _, closes, due in rows)):
            hours = tuple(Interval(opens, closes + margin) for opens, closes, _ in rows)
            return _OnTime(vehicle, hours, None)
        promised = self.rest.promises[vehicle].starts[at]
        opens, closes, due = next((row for row in rows if promised <= row[1]), rows[-1])
        self.is_exact &= len(rows) == 1 and opens <= due
        due = min(max(opens, due), closes)
        late = stop.late._replace(most=closes - due)
        return _OnTime(vehicle, (Interval(opens, due + margin),), late)

    @cached_property
    def _always_sets_up(self) -> Flags:
        full = self.rest.instance.problem.full
        assert full
        return always_sets_up(full)

    def _add_twins(self, group: Sequence[int], timed: dict[int, _OnTime]) -> None:
        for at in group:
            self._stops[at] = self._served_once(
                self._stops[at], self._unused_name(self._stops[at].id)
            )
        for count in range(1, len(timed) + 1):
            for kept in combinations(timed, count):
                self._add_copy(group, {at: timed[at] for at in kept})

    def _add_copy(self, group: Sequence[int], kept: dict[int, _OnTime]) -> None:
        plain = self.rest.instance
        names = {plain.stop_ids[at]: self._new_id(plain.stop_ids[at]) for at in group}
        self._twins[frozenset(kept)] = dict(zip(group, names.values(), strict=True))
        for at in group:
            stop = self._stops[at]
            after = stop.after and stop.after._replace(stop=names[stop.after.stop])
            stop = replace(stop, id=names[stop.id], after=after)
            if own := kept.get(at):
                stop = replace(stop, profits=plain.stops[at].profits, late=own.late)
                stop = self._only_for(own.vehicle, stop, own.hours)
            self._stops.append(stop)
        self._shipments += (
            one._replace(pickup=one.pickup and names[one.pickup], delivery=names[one.delivery])
            for one in plain.shipments
            if one.delivery in names
        )

    def _hold(self, vehicle: int, at: int, hours: Hours) -> None:
        windows = list(self._stops[at].windows)
        windows[vehicle] = hours
        self._stops[at] = replace(self._stops[at], windows=tuple(windows))

    def _charge(self, vehicle: int, at: int) -> None:
        """The stop itself no longer earns back the change cost."""
        profits = dict(self._stops[at].profits or {})
        if vehicle in profits:
            profits[vehicle] -= self.rest.change_cost
        self._stops[at] = replace(
            self._stops[at], profits=profits, profit=max(profits.values(), default=0)
        )

    def _served_once(self, stop: ParsedStop, name: str) -> ParsedStop:
        """The stop, with a use of `name` that its twin will share."""
        instance = self.instance
        instance.limits[name] = TICKS
        if stop.required:  # which settles any choice that it is part of
            others = (other for other in instance.must_use if not stop.uses.get(other))
            instance.must_use = (*others, name)
        return replace(stop, uses={**stop.uses, name: TICKS}, required=False)

    def _make_go_on(self, vehicle: int) -> None:
        here = self.instance.depots[self.instance.fleet[vehicle].start]
        self._departures[vehicle] = name = self._new_id(here.id)
        stop = ParsedStop(name, here.xy, here.lat_lon, {}, 0, None, {}, frozenset(), 0, True, ())
        self._stops.append(self._only_for(vehicle, stop, None))

    def _count_as_a_load(self, cap: Resource) -> None:
        """So that a cap on visits does not count the stop where a vehicle stands."""
        name, fleet = self._unused_name(cap.noun), []
        use = {name: cap.per_visit * TICKS}
        self._stops = [replace(stop, uses={**stop.uses, **use}) for stop in self._stops]
        for own in self.instance.fleet:
            caps = dict(own.rules.caps)
            most = caps.pop(cap.key, None)
            limits = {**own.rules.limits, **({} if most is None else {name: most * TICKS})}
            renewed = frozenset(filter(own.rules.renews, own.rules.limits))  # and not the new one
            reloads = own.rules.reloads and own.rules.reloads._replace(renews=renewed)
            rules = replace(own.rules, limits=limits, caps=caps, reloads=reloads)
            fleet.append(replace(own, rules=rules))
        self.instance.fleet = tuple(fleet)

    def _only_for(self, vehicle: int, stop: ParsedStop, hours: Hours) -> ParsedStop:
        windows = tuple(hours if at == vehicle else () for at in range(len(self.rest.done)))
        profit = stop.profit_for(vehicle)
        return replace(stop, profit=profit, profits={vehicle: profit}, windows=windows)

    def _new_id(self, place: str) -> str:
        self._place_of[name := self._unused_name(place)] = place
        return name

    def _unused_name(self, name: str) -> str:
        while name in self._names:
            name += "+"
        self._names.add(name)
        return name

    def _build(self) -> None:
        instance, plain = self.instance, self.rest.instance
        if instance.stops == plain.stops:
            instance.problem = replace(plain.problem, base_profit=instance.base_profit)
            return
        travels = {id(travel): travel for travel in plain.travels}
        for key, travel in travels.items():
            if isinstance(travel, Matrix):
                known = (pair for pair in self._place_of.items() if pair[1] in travel.row_of)
                rows = {name: travel.row_of[place] for name, place in known}
                matrix = _without_diagonal(travel) if self._departures else travel
                travels[key] = replace(matrix, row_of=travel.row_of | rows)
        instance.travels = tuple(travels[id(travel)] for travel in plain.travels)
        instance.build_problem()
        instance.problem = problem = replace(instance.problem, shift_end=plain.problem.shift_end)
        full = problem.full
        if self._departures and problem.rules and full and full.distances is full.travels:
            full = full._replace(distances=full.distances.copy())
            instance.problem = problem = replace(problem, rules=replace(problem.rules, full=full))
        for vehicle, name in self._departures.items():
            stop = instance.stop_index[name]
            exact = [full.travels[full.terms[vehicle].profile]] if full else []
            for times in (problem.travel, problem.travel_of(vehicle), *exact):
                times[:, stop] = NO_ROAD
                times[[stop, problem.start[vehicle]], stop] = 0


def _without_diagonal(matrix: Matrix) -> Matrix:
    """So that the stop where a vehicle stands is at no distance from it."""

    def cleared(legs: Ints) -> Ints:
        return np.where(np.eye(len(legs), dtype=bool), 0, legs) if legs.diagonal().any() else legs

    distances = None if matrix.distances is None else cleared(matrix.distances)
    return replace(matrix, times=cleared(matrix.times), distances=distances)
