"""The rest of the day as an instance of its own, so that every solver and check serves it.

Each vehicle becomes a type, which starts from where it is with what is left of each rule. A stop
of the earlier plan is worth the change cost more to the vehicle that had it. The two things that
this instance leaves out, promised times and ways home, are added by `rest_to_solve.py`.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from heapq import heappop, heappush
from itertools import accumulate

import numpy as np

from toptw.errors import InputError
from toptw.limits import MAX_TIME, MAX_WINDOWS
from toptw.model import schedule
from toptw.model.arrays import Ints
from toptw.model.instance import Instance
from toptw.model.legs import Legs
from toptw.model.problem import Plan, Problem
from toptw.model.records import OverrunRecord, ParsedStop
from toptw.model.schedule.entries import Schedule, Visit
from toptw.model.schedule.windows import earliest_starts
from toptw.model.travel import Matrix
from toptw.plans.done import Done, limits_left
from toptw.plans.promises import Promises
from toptw.plans.reloading import nodes_of
from toptw.plans.result import ReplanRecord, Result
from toptw.plans.ties_left import TiesLeft
from toptw.plans.times import in_ticks, rounding_of, visit_of
from toptw.ticks import NO_ROAD, TICKS

# Without rules, the earliest way to each stop is all that matters. With them, these bound the work.
_WAYS_PER_STOP, _MOST_WAYS, _NEXT_STOPS = 16, 2000, 50


class RestOfDay:
    """`earlier` has the routes of the earlier plan by vehicle, which alone tell its reloads."""

    def __init__(
        self,
        whole: Instance,
        replan: ReplanRecord,
        earlier: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        self.whole, self.replan, self._earlier = whole, replan, earlier or {}
        past = {one["vehicle"]: one for one in replan["past"]}
        self._types = whole.problem.vehicle_type.tolist()
        self.done = [
            Done(whole, at, past.pop(name, None)) for at, name in enumerate(whole.vehicle_names)
        ]
        self.by_those_gone = [
            (name, visit_of(whole.stop_index[one["stop"]], 0, one))
            for name, gone in past.items()
            for one in gone["visits"]
            if one["stop"] in whole.stop_index
        ]
        """The visits of vehicles that have left the fleet, each with its vehicle."""
        self.by_others = [visit.stop for _, visit in self.by_those_gone]
        fixed = [*self.by_others, *(visit.stop for done in self.done for visit in done.visits)]
        self.ties = TiesLeft(whole, self.done, replan)
        self.open_stops: list[int] = np.setdiff1d(np.arange(len(whole.stops)), fixed).tolist()
        self.change_cost, self.leeway = (
            in_ticks(replan["change_cost"]),
            in_ticks(replan.get("leeway", 0)),
        )
        self.promised = {stop: in_ticks(at) for stop, at in replan.get("promised", {}).items()}
        self.instance = self._as_instance(fixed)
        self.promises = self._promises()
        """For each vehicle, those that it would cost to break, by the stops of `instance`."""
        self.ways_round = {at: way for at in range(len(self.done)) if (way := self._way_round(at))}
        """A route for each vehicle that must go on, since that is its only or best way home."""

    @property
    def earlier_routes(self) -> list[list[str]]:
        """Each vehicle's stops of the earlier plan that are not fixed."""
        routes: dict[str, list[str]] = {name: [] for name in self.whole.vehicle_names}
        for stop, name in self.replan["previous"].items():
            routes.get(name, []).append(stop)
        given = self.remainder([self._earlier.get(name, []) for name in routes])
        depots = {depot.id for depot in self.whole.depots}
        return [
            route if depots.intersection(route) else stops
            for route, stops in zip(given, routes.values(), strict=True)
        ]

    def remainder(self, routes: Sequence[Sequence[str]]) -> list[list[str]]:
        """One route for each vehicle, less the stops and the reloads that are fixed."""
        return [
            [route[at] for at in self.still_to_come(vehicle, route)]
            for vehicle, route in enumerate(routes)
        ]

    def still_to_come(self, vehicle: int, route: Sequence[str]) -> list[int]:
        """The positions in a route of the whole day."""
        whole, known = self.whole, self.instance.stop_index
        nodes = [whole.node_index.get(name, -1) for name in route]
        reloads = [at for at, node in enumerate(nodes) if node >= len(whole.stops)]
        made = reloads[: len(self.done[vehicle].reloads)] if vehicle < len(self.done) else []
        return [
            at
            for at, name in enumerate(route)
            if at not in made and (name in known or name not in whole.stop_index)
        ]

    def plan_of(self, routes: Sequence[Sequence[str]]) -> Plan:
        """The rest of these routes of the whole day, as far as `instance` knows their ids."""
        return [nodes_of(self.instance, *own) for own in enumerate(self.remainder(routes))]

    def drive(self, vehicle: int, route: list[int], stated: Mapping[str, int]) -> Schedule:
        """The rest of its day. It keeps the promises that the `stated` starts keep, and more."""
        promises, ids = self.promises[vehicle], self.instance.stop_ids
        stops = self.instance.problem.stops_in(route)
        kept = [stop for stop in stops if promises.are_kept(stop, stated.get(ids[stop]))]
        return promises.drive(self.instance.problem, vehicle, route, kept)

    def schedules(self, plan: Plan, stated: Mapping[str, int]) -> list[Schedule]:
        """Of the whole day, with `plan` for the rest of it."""
        days = []
        for vehicle, (done, route) in enumerate(zip(self.done, plan, strict=True)):
            rest = self.drive(vehicle, route, stated)
            visits = [visit._replace(stop=self.open_stops[visit.stop]) for visit in rest.visits]
            fixed = len(self.whole.stops) - len(self.open_stops)
            reloads = [reload._replace(depot=reload.depot + fixed) for reload in rest.reloads]
            days.append(done.followed_by(replace(rest, visits=visits, reloads=reloads)))
        return days

    def change_costs(self, days: Sequence[Schedule]) -> int:
        """Of whole days. A stop costs once, whether it is dropped, moved or retimed."""
        now_on = {
            self.whole.stop_ids[visit.stop]: name
            for name, day in zip(self.whole.vehicle_names, days, strict=True)
            for visit in day.visits
        }
        changed = {
            stop
            for stop, name in self.replan["previous"].items()
            if stop in self.instance.stop_index and now_on.get(stop) != name
        }
        return self.change_cost * len(changed | self.retimed(v for day in days for v in day.visits))

    def retimed(self, visits: Iterable[Visit]) -> set[str]:
        starts = ((self.whole.stop_ids[visit.stop], visit.start) for visit in visits)
        return {stop for stop, at in starts if abs(at - self.promised.get(stop, at)) > self.leeway}

    def _as_instance(self, fixed: list[int]) -> Instance:
        whole, rest = self.whole, copy_to_change(self.whole)
        self._require_room()
        out = [bool(done.stop) for done in self.done]
        rest.depots = (*whole.depots, *(done.stop for done in self.done if done.stop))
        depots = accumulate(out, initial=len(whole.depots))
        rest.fleet = tuple(map(Done.vehicle, self.done, depots))
        rest.stops = tuple(self._stop(whole.stops[stop]) for stop in self.open_stops)
        rest.shipments = tuple(self.ties.shipments)
        rest.limits = limits_left(whole.limits, [whole.stops[stop] for stop in fixed])
        rest.must_use = tuple(name for name in whole.must_use if rest.limits[name])
        rest.clock_changes = {
            name: whole.units_of(vehicle_type).change
            for name, vehicle_type in zip(whole.vehicle_names, self._types, strict=True)
        }
        rest.travels = tuple(whole.travels[vehicle_type] for vehicle_type in self._types)
        so_far = sum(done.profit for done in self.done)
        so_far += int(whole.problem.profit[self.by_others].sum())
        changeable = sum(stop in rest.stop_index for stop in self.replan["previous"])
        rest.base_profit += so_far - self.change_cost * changeable
        rest.build_problem()
        return rest

    def _require_room(self) -> None:
        """Each vehicle becomes a type of its own, with its own hours at every stop."""
        vehicles, stops = len(self.done), len(self.open_stops)
        if vehicles * stops > MAX_WINDOWS:
            raise InputError(
                f"a replan takes at most {MAX_WINDOWS:,} pairs of a vehicle and a stop that is "
                f"still open, and here are {vehicles:,} times {stops:,}; replan a part of the "
                "fleet with its own stops, or go on from the plan without a time or a change cost"
            )

    def _stop(self, stop: ParsedStop) -> ParsedStop:
        had_it, names = self.replan["previous"].get(stop.id), self.whole.vehicle_names
        profits = {
            at: stop.profit_for(vehicle_type) + self.change_cost * (names[at] == had_it)
            for at, vehicle_type in enumerate(self._types)
            if stop.profits is None or vehicle_type in stop.profits
        }
        windows = tuple(
            stop.windows[own] if self.ties.may_serve(at, stop) and not self.done[at].is_over else ()
            for at, own in enumerate(self._types)
        )
        services = stop.services and {
            at: stop.services[own] for at, own in enumerate(self._types) if own in stop.services
        }
        return replace(
            self.ties.loosened(stop),
            profit=max(profits.values(), default=0),
            profits=profits,
            windows=windows,
            services=services,
        )

    def _promises(self) -> list[Promises]:
        starts: dict[str, dict[int, int]] = {name: {} for name in self.whole.vehicle_names}
        known = self.instance.stop_index
        for stop, name in self.replan["previous"].items() if self.change_cost else ():
            if stop in self.promised and stop in known and name in starts:
                starts[name][known[stop]] = self.promised[stop]
        terms = self.leeway, rounding_of(self.whole), self.change_cost
        return [Promises(own, *terms) for own in starts.values()]

    def _way_round(self, vehicle: int) -> list[int] | None:
        """If even that is late, the vehicle's shift is made to last until it is over."""
        done, rest = self.done[vehicle], self.instance
        travel = rest.travels[vehicle]
        if not (done.is_out and rest.stops and (isinstance(travel, Matrix) or travel.traffic)):
            return None  # no way is then shorter than the direct one
        if done.can_go_straight_home or isinstance(rest.problem.travel, Legs):  # likewise
            return None
        direct = done.going_home.finish if done.way_home < NO_ROAD else MAX_TIME * TICKS
        closes = rest.problem.shift_end.item(vehicle)
        longer = _ending_at(rest.problem, vehicle, direct - 1 if direct > done.due else closes)
        if not (way := way_round(longer, vehicle, closes)):
            return None
        if way.finish > closes:
            self._let_run_over(vehicle, way.finish - closes)
        return [visit.stop for visit in way.visits]

    def _let_run_over(self, vehicle: int, by: int) -> None:
        rest = self.instance
        if not rest.problem.full:
            closes = rest.problem.shift_end.item(vehicle)
            rest.problem = _ending_at(rest.problem, vehicle, closes + by)
            return
        fleet, rules = list(rest.fleet), rest.fleet[vehicle].rules
        rate = rules.overtime.cost if rules.overtime else 0
        overtime = OverrunRecord(rules.most_overtime + by, rate)
        fleet[vehicle] = replace(fleet[vehicle], rules=replace(rules, overtime=overtime))
        rest.fleet = tuple(fleet)
        rest.build_problem()


def _ending_at(problem: Problem, vehicle_type: int, time: int) -> Problem:
    """With a later end to one shift, but with the same windows."""
    shift_end, rules = problem.shift_end.copy(), problem.rules
    shift_end[vehicle_type] = time
    if rules and (full := rules.full):
        terms, own = list(full.terms), full.terms[vehicle_type]
        terms[vehicle_type] = own._replace(most_overtime=time - own.due)
        rules = replace(rules, full=full._replace(terms=tuple(terms)))
    return replace(problem, shift_end=shift_end, rules=rules)


def copy_to_change(instance: Instance) -> Instance:
    """A copy that may get other records, but keeps the names of its vehicles and its units."""
    changed = copy(instance)
    for cached in ("stop_ids", "stop_index", "node_ids", "node_index", "fingerprint"):
        vars(changed).pop(cached, None)
    changed.vehicle_names, changed.units = instance.vehicle_names, instance.units
    changed.uses_clock = instance.uses_clock
    return changed


def rest_of_day(instance: Instance, plan: object) -> RestOfDay | None:
    """Of a replanned result."""
    return RestOfDay(instance, plan.replan) if isinstance(plan, Result) and plan.replan else None


def way_round(problem: Problem, vehicle_type: int, due: int) -> Schedule | None:
    """A feasible route that is over by `due`, or else the one that is over soonest."""
    travel, stops = problem.travel_of(vehicle_type), np.arange(problem.stop_count)
    least, limit = _least_times_home(problem, vehicle_type), problem.shift_end.item(vehicle_type)
    ways = [(0, problem.shift_start.item(vehicle_type), list[int]())]
    best, tried = None, Counter[int]()
    while ways and ways[0][0] <= limit and limit >= due and tried.total() < _MOST_WAYS:
        _, clock, route = heappop(ways)
        here = route[-1] if route else problem.start.item(vehicle_type)
        is_too_much = schedule.overloaded(problem, vehicle_type, route)
        if tried[here] == _WAYS_PER_STOP or is_too_much or schedule.overdrawn(problem, [route]):
            continue
        tried[here] += 1
        day = schedule.drive(problem, vehicle_type, route)
        alone = [route * (own == vehicle_type) for own in range(vehicle_type + 1)]
        if (
            route
            and day.is_feasible
            and day.finish <= limit
            and not schedule.broken_links(problem, alone)
        ):
            best, limit = day, day.finish - 1
        departures = problem.service + earliest_starts(
            problem, vehicle_type, stops, clock + travel[here, stops]
        )
        finishes = departures + least
        finishes[route] = NO_ROAD
        for stop in np.argsort(finishes, kind="stable")[:_NEXT_STOPS].tolist():
            if finishes[stop] <= limit:
                heappush(ways, (finishes.item(stop), departures.item(stop), [*route, stop]))
    return best


def _least_times_home(problem: Problem, vehicle_type: int) -> Ints:
    """From leaving each stop, whatever the windows (Bellman and Ford)."""
    travel, count = problem.travel_of(vehicle_type), problem.stop_count
    least, changed = travel[:count, problem.end[vehicle_type]], np.arange(count)
    while len(changed):
        by_others = (travel[:count, changed] + (problem.service + least)[changed]).min(axis=1)
        least, changed = np.minimum(least, by_others), np.flatnonzero(by_others < least)
    return least
