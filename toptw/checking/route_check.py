"""The checker's own reading of every rule that one route must keep. Times and amounts are ticks.

An instance with full rules has its routes read by `full/` instead.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from toptw.checking.full.route import check_route
from toptw.checking.trip import Trip, faults_of_caps, faults_of_use, place_name, why_barred
from toptw.model.instance import Instance
from toptw.model.rules import UNLIMITED
from toptw.ticks import HOUR, NO_ROAD, TICKS
from toptw.wording import listing


def drive(
    instance: Instance, vehicle: int, route: Sequence[int], stated: Sequence[int] | None = None
) -> Trip:
    """Serve `route` at the least cost, or at the `stated` starts, and list every violation."""
    if not len(route):
        return Trip([])
    if instance.problem.full:
        return check_route(instance, vehicle, list(map(int, route)), stated)
    return RouteCheck(instance, vehicle, route).drive(stated)


class RouteCheck:
    """Of a route with at least one stop."""

    def __init__(self, instance: Instance, vehicle: int, route: Sequence[int]) -> None:
        self._instance, self._route, problem = instance, route, instance.problem
        self._vehicle = vehicle
        self._type = own = problem.vehicle_type.item(vehicle)
        self._name, self._units = instance.vehicle_names[vehicle], instance.units_of(own)
        self._rules = instance.fleet[own].rules
        self._breaks = problem.rules.breaks[own] if problem.rules else ()
        self._begins, self._ends = problem.shift_start.item(own), problem.shift_end.item(own)
        self._nodes = [problem.start.item(own), *route, problem.end.item(own)]
        self._legs = problem.travel_of(own)[self._nodes[:-1], self._nodes[1:]].tolist()
        self._service = [problem.service.item(stop) for stop in route]

    def drive(self, stated: Sequence[int] | None) -> Trip:
        rules, legs = self._rules, [leg for leg in self._legs if leg < NO_ROAD]
        violations = [*self._faults_on_the_way(stated)] or [*self._faults_of_duration(stated)]
        violations += faults_of_caps(self._instance, self._vehicle, len(self._route), sum(legs))
        violations += faults_of_use(self._instance, self._route, rules.limits, self._name)
        costs = (-(-leg * rules.travel_cost // (HOUR * TICKS)) for leg in legs)
        return Trip(violations, sum(legs), rules.fixed_cost + sum(costs))

    def faults_of_stated_day(
        self, starts: Sequence[int], leaves: int, pauses: Sequence[tuple[int, int]]
    ) -> Iterator[str]:
        """Follows the times that a result states for leaving, for the visits and for the breaks."""
        over = self._begins
        is_true = len(pauses) <= len(self._breaks) and leaves >= over
        for (start, end), (opens, closes, duration) in zip(pauses, self._breaks, strict=False):
            is_true &= max(opens, over) <= start <= closes and end == start + duration
            over = end
        clock, waiting = leaves, [pause for pause in pauses if pause[1] > leaves]
        visits = zip(self._legs, [*starts, UNLIMITED], [*self._service, 0], strict=True)
        for leg, start, service in visits:
            ready = clock + leg
            while waiting and waiting[0][1] <= start:
                begins, ends = waiting.pop(0)
                is_true &= begins >= clock
                ready = max(ready + ends - begins, ends)
            is_true &= ready <= start
            clock = start + service
        longest = self._rules.max_duration
        is_true &= ready <= self._due(len(pauses))
        if not is_true or (longest is not None and ready - leaves > longest):
            yield (
                f"the times that the result states for {self._name} to leave and to take breaks "
                "do not fit"
            )

    def _faults_on_the_way(self, stated: Sequence[int] | None) -> Iterator[str]:
        """Those that a route has even if it takes no break. It drives on after each."""
        name, units, clock = self._name, self._units, self._begins
        for at, leg in enumerate(self._legs):
            if leg < NO_ROAD:
                clock += leg
            else:
                origin, target = (place_name(self._instance, n) for n in self._nodes[at : at + 2])
                yield f"{name} has no road from {origin} to {target}"
            if at == len(self._route):
                break
            stop, ready = self._route[at], clock if stated is None else max(clock, stated[at])
            starts = [max(ready, opens) for opens, closes in self._windows(stop) if ready <= closes]
            start = min(starts, default=ready)
            if not starts:
                yield from self._why_closed(stop, ready)
            elif stated is not None and start != stated[at]:
                yield (
                    f"the schedule has {name} start at {place_name(self._instance, stop)} at "
                    f"{units.time(stated[at])}, {units.amount(start - stated[at])} before it can"
                )
            clock = start + self._service[at]
        if clock > self._ends:
            yield (
                f"{name} finishes at {units.time(clock)}, {units.amount(clock - self._ends)} "
                f"after its shift ends at {units.time(self._ends)}"
            )

    def _why_closed(self, stop: int, arrival: int) -> Iterator[str]:
        """Nothing if it is the shift that has ended, which the route's finish reports."""
        instance, name, units = self._instance, self._name, self._units
        place = place_name(instance, stop)
        if reason := why_barred(instance, self._vehicle, stop):
            yield reason
        elif not (windows := self._windows(stop)):
            since = units.time(self._begins)
            yield f"{name} visits {place}, which is closed to it from {since} until its shift ends"
        elif (closes := windows[-1][1]) != self._ends:
            must_finish = instance.must_finish_in_window
            limit = "the last start that ends in time," if must_finish else "it closes"
            yield (
                f"{name} reaches {place} at {units.time(arrival)}, "
                f"{units.amount(arrival - closes)} after {limit} at {units.time(closes)}"
            )

    def _faults_of_duration(self, stated: Sequence[int] | None) -> Iterator[str]:
        """Of a route that keeps its windows and its shift if it takes no break."""
        name, units, rules = self._name, self._units, self._rules
        if not rules.breaks and rules.max_duration is None:
            return
        if (shortest := self._shortest_duration(stated)) is None:
            windows = listing([units.span(*one.window[:2]) for one in rules.breaks])
            yield f"{name} has no time for its break{'s' * (len(rules.breaks) > 1)} ({windows})"
        elif rules.max_duration is not None and shortest > rules.max_duration:
            yield (
                f"{name} is out for {units.amount(shortest - rules.max_duration)} more than its "
                f"max_duration of {units.amount(rules.max_duration)}, whenever it leaves"
            )

    def _shortest_duration(self, stated: Sequence[int] | None) -> int | None:
        """Over all times to leave, places for the breaks, and windows. None if none is in time."""
        at_home = _Way(0, 0, self._begins, self._ends)
        ways = [_Way(way.taken, 0, way.clock, self._ends) for way in self._driven([at_home], 0)]
        for at, stop in enumerate(self._route):
            windows = self._windows(stop) if stated is None else [(stated[at], stated[at])]
            arrived = self._driven(ways, self._legs[at])
            served = (
                way.after(*window, self._service[at]) for way in arrived for window in windows
            )
            ways = _undominated(filter(None, served))
        home = (way.by(self._due(way.taken)) for way in self._driven(ways, self._legs[-1]))
        return min((max(way.busy, way.clock - way.last_leave) for way in home if way), default=None)

    def _driven(self, ways: Iterable["_Way"], leg: int) -> Iterator["_Way"]:
        """Each with each number of further breaks. The drive fills the time around them."""
        for way in ways:
            rested: _Way | None = way
            while rested:
                clock = max(rested.clock, way.clock + rested.busy - way.busy + leg)
                yield rested._replace(busy=rested.busy + leg, clock=clock)
                if rested.taken == len(self._breaks):
                    break
                rested = rested._replace(taken=rested.taken + 1).after(*self._breaks[rested.taken])

    def _due(self, breaks_taken: int) -> int:
        """A route ends within its shift, and before a break that it leaves out has to begin."""
        return min([self._ends, *(one.closes for one in self._breaks[breaks_taken:])])

    def _windows(self, stop: int) -> list[tuple[int, int]]:
        return self._instance.problem.windows(self._type, stop)


class _Way(NamedTuple):
    """A way to get this far. Setting out at t <= `last_leave`, it is then max(t + busy, clock)."""

    taken: int  # breaks
    busy: int
    clock: int
    last_leave: int

    def by(self, deadline: int) -> "_Way | None":
        last_leave = min(self.last_leave, deadline - self.busy)
        return self._replace(last_leave=last_leave) if self.clock <= deadline else None

    def after(self, opens: int, closes: int, duration: int) -> "_Way | None":
        way = self.by(closes)
        return way and way._replace(
            busy=way.busy + duration, clock=max(way.clock, opens) + duration
        )


def _undominated(ways: Iterable[_Way]) -> list[_Way]:
    kept: list[_Way] = []
    for way in sorted(ways, key=lambda way: (way.busy, way.clock, -way.last_leave)):
        if not any(
            one.taken == way.taken and one.clock <= way.clock and one.last_leave >= way.last_leave
            for one in kept
        ):
            kept.append(way)
    return kept
