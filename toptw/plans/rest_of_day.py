"""The rest of the day as an instance of its own, so that every solver and check serves it.

Each vehicle becomes a type, which starts from its last fixed stop with what is left of each rule.
A stop of the earlier plan is worth the change cost more to the vehicle that had it.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from toptw.model import schedule
from toptw.model.hours import Interval
from toptw.model.instance import Instance
from toptw.model.objective import leg_cost, profit_of
from toptw.model.problem import Plan
from toptw.model.records import Stop, VehicleType
from toptw.model.rule_records import BreakRecord
from toptw.model.rules import Break
from toptw.model.schedule.route import Pause, Schedule, Visit
from toptw.plans.records import in_ticks
from toptw.plans.result import PastRecord, ReplanRecord, Result, VisitRecord
from toptw.ticks import NO_ROAD


class Done(NamedTuple):
    """A vehicle's past, in ticks."""

    free: int
    leaves: int
    visits: list[Visit]
    breaks: list[Pause]

    @property
    def route(self) -> list[int]:
        return [visit.stop for visit in self.visits]


class RestOfDay:
    def __init__(self, whole: Instance, replan: ReplanRecord) -> None:
        self.whole, self.replan, problem = whole, replan, whole.problem
        past = {one["vehicle"]: one for one in replan["past"]}
        self._types = problem.vehicle_type.tolist()
        self.done = [
            self._done(past.pop(name, None), at) for at, name in enumerate(whole.vehicle_names)
        ]
        self.by_those_gone = [
            (name, _visit(whole.stop_index[one["stop"]], 0, one))
            for name, gone in past.items()
            for one in gone["visits"]
            if one["stop"] in whole.stop_index
        ]
        """The visits of vehicles that have left the fleet, each with its vehicle."""
        self.by_others = [visit.stop for _, visit in self.by_those_gone]
        fixed = [*self.by_others, *(stop for done in self.done for stop in done.route)]
        self.open_stops: list[int] = np.setdiff1d(np.arange(len(whole.stops)), fixed).tolist()
        self.change_cost = in_ticks(replan["change_cost"])
        self.instance = self._as_instance(fixed)

    def remainder(self, routes: Sequence[Sequence[str]]) -> list[list[str]]:
        """One route for each vehicle, less the stops that are fixed."""
        fixed = set(self.whole.stop_ids) - set(self.instance.stop_ids)
        return [[stop for stop in route if stop not in fixed] for route in routes]

    def schedules(self, plan: Plan) -> list[Schedule]:
        """Of the whole day, with `plan` for the rest of it."""
        return [self._schedule(at, route) for at, route in enumerate(plan)]

    def change_costs(self, routes: Sequence[Sequence[str]]) -> int:
        now_on = {
            stop: name
            for name, route in zip(self.whole.vehicle_names, routes, strict=True)
            for stop in route
        }
        before = self.replan["previous"].items()
        return self.change_cost * sum(
            stop in self.instance.stop_index and now_on.get(stop) != name for stop, name in before
        )

    def _done(self, past: PastRecord | None, vehicle: int) -> Done:
        if past is None:
            return Done(0, 0, [], [])
        problem, known, vehicle_type = (
            self.whole.problem,
            self.whole.stop_index,
            self._types[vehicle],
        )
        here, visits = int(problem.start[vehicle_type]), []
        for one in (one for one in past["visits"] if one["stop"] in known):
            leg = problem.travel_of(vehicle_type).item(here, here := known[one["stop"]])
            visits.append(_visit(here, leg * (leg < NO_ROAD), one))
        spans = [(in_ticks(one["start"]), in_ticks(one["end"])) for one in past["breaks"]]
        breaks = [Pause(sum(v.start < end for v in visits), start, end) for start, end in spans]
        return Done(in_ticks(past["free"]), in_ticks(past["leaves"] or 0), visits, breaks)

    def _as_instance(self, fixed: list[int]) -> Instance:
        whole, problem, rest = self.whole, self.whole.problem, copy(self.whole)
        for cached in ("stop_ids", "stop_index", "fingerprint"):
            vars(rest).pop(cached, None)
        rest.vehicle_names, rest.units = whole.vehicle_names, whole.units
        rest.uses_clock = whole.uses_clock
        last_stops = [done.route[-1] for done in self.done if done.visits]
        rest.depots = (*whole.depots, *(whole.stops[stop] for stop in last_stops))
        rest.fleet = tuple(map(self._vehicle, range(len(self._types))))
        rest.stops = tuple(self._stop(whole.stops[stop], rest.fleet) for stop in self.open_stops)
        rest.limits = _less(whole.limits, [whole.stops[stop] for stop in fixed])
        rest.must_use = tuple(name for name in whole.must_use if rest.limits[name])
        rest.travels = tuple(whole.travels[vehicle_type] for vehicle_type in self._types)
        so_far = profit_of(replace(problem, base_profit=0), [done.route for done in self.done])
        changeable = sum(stop in rest.stop_index for stop in self.replan["previous"])
        rest.base_profit += (
            so_far + int(problem.profit[self.by_others].sum()) - self.change_cost * changeable
        )
        rest.build_problem()
        return rest

    def _vehicle(self, vehicle: int) -> VehicleType:
        whole, done, vehicle_type = self.whole, self.done[vehicle], self._types[vehicle]
        own, problem = whole.fleet[vehicle_type], whole.problem
        opens, closes = (
            max(done.free, problem.shift_start.item(vehicle_type)),
            problem.shift_end.item(vehicle_type),
        )
        rules, start = own.rules, own.start
        if done.visits:
            start = len(whole.depots) + sum(bool(one.visits) for one in self.done[:vehicle])
            if rules.max_duration is not None:
                closes = min(closes, done.leaves + rules.max_duration)
            rules = replace(
                rules,
                max_duration=None,
                max_travel=_left(rules.max_travel, sum(visit.leg for visit in done.visits)),
                max_stops=_left(rules.max_stops, len(done.visits)),
                limits=_less(rules.limits, [whole.stops[stop] for stop in done.route]),
                # The way home is paid already, so a route that goes on gets that back.
                fixed_cost=-leg_cost(self._way_home(vehicle), rules.travel_cost),
            )
        breaks = self._breaks_due(vehicle, opens)
        has_time = opens <= closes and all(
            one.duration <= closes - opens or one.closes >= closes for one in breaks
        )
        fitting = [one for one in breaks if one.opens <= closes and one.duration <= closes - opens]
        if not has_time:  # for a break: then the route has to be over before that is due
            closes = min([closes, *(one.closes for one in breaks)])
            fitting = []
        records = tuple(
            BreakRecord(Interval(one.opens, one.closes), one.duration) for one in fitting
        )
        return replace(
            own,
            id=whole.vehicle_names[vehicle],
            count=1,
            start=start,
            shift=Interval(opens, max(opens, closes)),
            rules=replace(rules, breaks=records),
        )

    def _breaks_due(self, vehicle: int, free: int) -> list[Break]:
        """One that a delay has made it miss is due at once. At home, there was time for any."""
        rules, done, due = self.whole.problem.rules, self.done[vehicle], []
        for opens, closes, duration in (
            rules.breaks[self._types[vehicle]][len(done.breaks) :] if rules else ()
        ):
            if done.visits or (free < opens + duration and free <= closes):
                due.append(Break(max(opens, free), max(closes, free), duration))
                free = due[-1].opens + duration
        return due

    def _stop(self, stop: Stop, fleet: Sequence[VehicleType]) -> Stop:
        had_it = self.replan["previous"].get(stop.id)
        profits = {
            at: stop.profit_for(vehicle_type) + self.change_cost * (fleet[at].id == had_it)
            for at, vehicle_type in enumerate(self._types)
            if stop.profits is None or vehicle_type in stop.profits
        }
        windows = tuple(
            stop.windows[vehicle_type] if own.shift and own.shift.opens < own.shift.closes else ()
            for own, vehicle_type in zip(fleet, self._types, strict=True)
        )
        return replace(
            stop, profit=max(profits.values(), default=0), profits=profits, windows=windows
        )

    def _way_home(self, vehicle: int) -> int:
        problem, vehicle_type = self.whole.problem, self._types[vehicle]
        leg = problem.travel_of(vehicle_type).item(
            self.done[vehicle].route[-1], problem.end[vehicle_type]
        )
        return leg * (leg < NO_ROAD)

    def _schedule(self, vehicle: int, route: list[int]) -> Schedule:
        done, rest = self.done[vehicle], schedule.drive(self.instance.problem, vehicle, route)
        visits = [visit._replace(stop=self.open_stops[visit.stop]) for visit in rest.visits]
        breaks = [pause._replace(after=pause.after + len(done.visits)) for pause in rest.breaks]
        if not done.visits:
            return replace(rest, visits=visits, breaks=done.breaks * bool(visits) + breaks)
        if not visits:
            rest = self._going_home(vehicle)
            breaks = rest.breaks
        travel = sum(visit.leg for visit in done.visits) + rest.travel
        return Schedule(
            done.leaves,
            done.visits + visits,
            done.breaks + breaks,
            rest.finish,
            travel,
            rest.breach,
        )

    def _going_home(self, vehicle: int) -> Schedule:
        done, leg, breaks = self.done[vehicle], self._way_home(vehicle), []
        clock = done.visits[-1].departure
        finish = clock + leg + sum(one.end - one.start for one in done.breaks if one.start >= clock)
        for opens, closes, duration in self._breaks_due(vehicle, done.free):
            if closes < finish:
                breaks.append(Pause(len(done.visits), opens, opens + duration))
                finish += duration
        return Schedule(clock, [], breaks, finish, leg, None)


def _visit(stop: int, leg: int, times: VisitRecord) -> Visit:
    return Visit(stop, leg, *map(in_ticks, (times["arrival"], times["start"], times["departure"])))


def _left(cap: int | None, used: int) -> int | None:
    return None if cap is None else max(0, cap - used)


def _less(limits: Mapping[str, int], stops: Sequence[Stop]) -> dict[str, int]:
    used = Counter[str]()
    for stop in stops:
        used.update(stop.uses)
    return {name: max(0, limit - used[name]) for name, limit in limits.items()}


def rest_of_day(instance: Instance, plan: object) -> RestOfDay | None:
    """Of a replanned result."""
    return RestOfDay(instance, plan.replan) if isinstance(plan, Result) and plan.replan else None
