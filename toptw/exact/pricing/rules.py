"""The rules of one vehicle type as labelling takes them, and the penalties on its caps.

Counting caps makes labels hard to compare. So a *relaxed* pass charges a Lagrangian penalty for
them instead, and gives completion bounds to a pass that counts them. With good penalties, those
leave that pass a small part of its labels. Penalties that are off by half leave nearly all.
"""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from toptw.exact.pricing.network import CriticalResource, clock_of, mirrored_windows
from toptw.exact.pricing.ng_routes import NgRoutes
from toptw.exact.pricing.resources import (
    BREAKS,
    BUSY,
    CLOCK,
    CLOSES,
    EARLY,
    FIRST_CAP,
    LASTS,
    OPENS,
    REFUND,
    DirectedDay,
    PassResources,
)
from toptw.exact.scaling import Caps, ScaledProblem
from toptw.model.arrays import Flags, Floats, Ints, ints
from toptw.model.rules import Rules
from toptw.plans.certificate import MAX_REWARD, VISITS, WORK, CapPenalty
from toptw.ticks import NO_ROAD

Ranges = dict[int, tuple[int, int]]
"""The least and the most of some columns of the amounts."""

_SLACK_TIME = 2  # a cap is critical if the shift has room for so many times its stops
_MOVES = np.linspace(-0.25, 0.25, 51)  # of a penalty in one trial, as parts of a route's net
_STILL = 0.03  # a move so small ends the trials
_SWEEPS = 2
_DIGEST_BITS, _MOST_DIGESTED = 63, 12


class Dominance(Enum):
    HASTY = auto()  # it overlooks the ng-memory, the cuts and the caps
    EXACT = auto()


class Charges(NamedTuple):
    """The costs and the penalties of a vehicle type together."""

    penalties: list[CapPenalty]
    of_legs: tuple[Ints, Ints]  # [node, node] with their costs, forwards and mirrored
    of_visits: Ints  # [node]
    credit: int  # for the whole of the caps


class PricingRules:
    def __init__(self, scaled: ScaledProblem, rules: Rules, caps: Caps, vehicle_type: int) -> None:
        self._caps, self._type, self._limits = caps, vehicle_type, caps.limits[vehicle_type]
        self._legs = legs = scaled.legs(vehicle_type)
        self._leg_costs = scaled.leg_costs(vehicle_type, legs)
        self._clock = clock = clock_of(scaled.problem, vehicle_type, legs)
        self.forgone, self.fixed_cost = (
            scaled.forgone(vehicle_type),
            scaled.fixed_cost[vehicle_type],
        )
        self._longest = min(rules.max_duration.item(vehicle_type), clock.ends - clock.begins)
        breaks = np.array(rules.breaks[vehicle_type], dtype=np.int64).reshape(-1, 3)
        self._days = [self._day(breaks, mirrored) for mirrored in (False, True)]
        self.critical = self._critical_cap()
        binding = np.flatnonzero(caps.can_bind[vehicle_type]).tolist()
        self.relaxable = [cap for cap in binding if cap != self.critical]
        self._worth = np.zeros(len(self.relaxable))  # the penalty for the whole of each
        self.charges = self._charges()

    def heeded(self, is_relaxed: bool) -> list[int]:
        critical = [] if self.critical is None else [self.critical]
        return critical if is_relaxed else sorted(critical + self.relaxable)

    @property
    def every_penalty(self) -> list[CapPenalty]:
        """Also those that are 0, since a verifier's enumeration heeds each cap that has one."""
        charged = {penalty.cap: penalty for penalty in self.charges.penalties}
        return [charged.get(cap, CapPenalty(cap, 0, 1)) for cap in self.relaxable]

    def critical_resource(self) -> CriticalResource:
        if (cap := self.critical) is None:
            return self._clock
        legs = np.where(self._legs < NO_ROAD, self._caps.per_travel[cap] * self._legs, NO_ROAD)
        visits, limit = self._caps.uses[:-1, cap], int(self._limits[cap])
        opens = np.zeros_like(visits)
        return CriticalResource(
            legs, visits, np.arange(len(visits) + 1), opens, opens + limit, 0, limit
        )

    def cost_of(self, routes: NgRoutes) -> Ints:
        return routes.totals_along(self._leg_costs) + routes.totals(self.forgone) + self.fixed_cost

    def resources(self, mirrored: bool, is_relaxed: bool, dominance: Dominance) -> PassResources:
        day, is_timed = self._days[mirrored], WORK in self.heeded(is_relaxed)
        counted = [] if is_relaxed else [cap for cap in self.relaxable if cap != WORK]
        begins, ends, _ = day.windows[-1].tolist()
        of_time = {BREAKS: (0, len(day.breaks) - 1)}
        if self.critical is not None:
            of_time[CLOCK] = begins, ends
        of_caps = {FIRST_CAP + at: (0, self._limits.item(cap)) for at, cap in enumerate(counted)}
        if is_timed:
            of_caps |= {BUSY: (0, self._longest), EARLY: (-ends, -begins)}
        digested, guards = _digest_layout(of_time, of_caps, dominance)
        departures = self._departures(day)
        departures[:, REFUND] = self.charges.credit * is_relaxed
        windows = int(np.diff(day.first_window).max()) if is_timed else 1
        return PassResources(
            day=day,
            longest=self._longest if is_timed else -1,
            uses=np.ascontiguousarray(self._caps.uses[:, counted]),
            per_travel=self._caps.per_travel[counted],
            limits=self._limits[counted],
            leg_losses=self.charges.of_legs[mirrored],
            visit_penalties=self.charges.of_visits,
            refunds_penalties=not is_relaxed,
            is_clock_critical=self.critical is None,
            digested=digested,
            guards=guards,
            compared=ints([*of_time, *of_caps] if dominance is Dominance.EXACT else []),
            departures=departures,
            extensions=np.zeros(
                (len(day.breaks) ** 2 * windows + 1, departures.shape[1]), np.int64
            ),
        )

    def apart_from_caps(self) -> tuple[Ints | int, ...]:
        """All else that decides whether a route is feasible and what it costs, with the clock."""
        return self._days[False].breaks, self._longest, self._leg_costs, self.forgone

    def keeps_caps(self, routes: NgRoutes) -> Flags:
        binding = np.flatnonzero(self._caps.can_bind[self._type]).tolist()
        return np.logical_and.reduce(self._used(routes, binding) <= self._limits[binding], axis=1)

    def parts_taken(self, routes: NgRoutes) -> Floats:
        """[route, relaxable cap]"""
        return self._used(routes, self.relaxable) / np.maximum(self._limits[self.relaxable], 1)

    def improve_penalties(self, nets: Ints, parts: Floats) -> bool:
        """Move them so that the best of some routes nets least after them. True if they move far.

        The routes have these `nets`, and take these `parts` of the relaxable caps.
        """
        scale, worth = max(1.0, float(nets.max() + self.fixed_cost)), self._worth.copy()
        most = MAX_REWARD / 2 / len(worth)
        for cap in [*range(len(worth))] * _SWEEPS:
            tried = np.clip(self._worth[cap] + scale * _MOVES, 0, most)
            others = nets - (parts - 1) @ worth + (parts[:, cap] - 1) * worth[cap]
            worth[cap] = tried[(others - np.outer(tried, parts[:, cap] - 1)).max(axis=1).argmin()]
        moved, self._worth = np.abs(worth - self._worth).max(), worth
        if moved:
            self.charges = self._charges()
        return bool(moved > _STILL * scale)

    def _used(self, routes: NgRoutes, caps: list[int]) -> Ints:
        """[route, one of these caps]"""
        used = np.outer(routes.totals_along(self._legs), self._caps.per_travel[caps])
        for column, cap in enumerate(caps):
            used[:, column] += routes.totals(self._caps.uses[:, cap].copy())
        return used

    def _charges(self) -> Charges:
        caps, own, penalties, credit = self._caps, self._type, [], 0
        of_legs, of_visits = self._leg_costs, np.zeros(len(self._legs), dtype=np.int64)
        for cap, worth in zip(self.relaxable, self._worth.tolist(), strict=True):
            shares = caps.shares.item(own, cap)
            if shares and (dual := int(worth / shares)):
                penalties.append(CapPenalty(cap, dual, caps.grain.item(own, cap)))
                of_visits[:-1] += dual * caps.of_visits(own)[:, cap]
                if caps.per_travel[cap]:
                    of_legs = of_legs + dual * caps.of_travel(own, self._legs, cap)
                credit += dual * shares
        mirrored = self._days[True].leg_costs if of_legs is self._leg_costs else of_legs.T.copy()
        return Charges(penalties, (of_legs, mirrored), of_visits, credit)

    def _day(self, breaks: Ints, mirrored: bool) -> DirectedDay:
        clock, legs, costs = self._clock, self._legs, self._leg_costs
        service = np.repeat(clock.visits, np.diff(clock.first_window))
        windows, shift = np.column_stack([clock.opens, clock.closes]), (clock.begins, clock.ends)
        if mirrored:
            windows = np.column_stack(mirrored_windows(clock)) - service[:, None]
            shift, legs, costs = (-clock.ends, -clock.begins), legs.T.copy(), costs.T.copy()
            breaks = breaks[::-1].copy()
            breaks[:, [OPENS, CLOSES]] = -breaks[:, [CLOSES, OPENS]] - breaks[:, LASTS, None]
        return DirectedDay(
            legs=legs,
            leg_costs=costs,
            first_window=np.append(clock.first_window, clock.first_window[-1] + 1),
            windows=np.vstack([np.column_stack([windows, service]), (*shift, 0)]),
            breaks=np.vstack([breaks, (NO_ROAD, NO_ROAD, 0)]),
            lag=clock.visits * (not mirrored),
        )

    def _departures(self, day: DirectedDay) -> Ints:
        begins, ends, _ = day.windows[-1]
        rows = np.zeros((len(day.breaks), FIRST_CAP + len(self.relaxable)), dtype=np.int64)
        rested = day.breaks[:-1, OPENS] + day.breaks[:-1, LASTS]
        rows[:, CLOCK] = np.maximum(np.append(begins, rested), begins)
        rows[:, BREAKS] = np.arange(len(rows))[::-1]
        rows[:, EARLY] = -np.maximum(rows[:, CLOCK], ends - self._longest)  # later gains nothing
        return rows

    def _critical_cap(self) -> int | None:
        """The one that leaves room for the fewest stops, unless the shift does nearly as well."""
        caps, nearest = self._caps, self._legs[:, :-1].min(axis=0)
        stops = np.flatnonzero((nearest < NO_ROAD) & (caps.uses[:-1] <= self._limits).all(axis=1))
        if not len(stops):
            return None
        usual = caps.uses[stops].mean(axis=0) + 2 * nearest[stops].mean() * caps.per_travel
        room = (self._limits + 1) / np.maximum(usual, 1e-9)
        is_candidate = caps.can_bind[self._type] | (np.arange(len(room)) == VISITS)
        tightest = int(np.where(is_candidate, room, np.inf).argmin())
        shift = self._clock.ends - self._clock.begins
        return tightest if shift > _SLACK_TIME * room[tightest] * usual[WORK] else None


def _digest_layout(of_time: Ranges, of_caps: Ranges, dominance: Dominance) -> tuple[Ints, int]:
    """`PassResources.digested` and `PassResources.guards`."""
    ranges = of_time if dominance is Dominance.HASTY else of_time | of_caps
    columns = list(ranges)[:_MOST_DIGESTED]
    width, rows, guards = _DIGEST_BITS // len(columns), [], 0
    for at, column in enumerate(columns):
        (least, most), bits = ranges[column], width - 1
        rows.append((column, least, max(0, (most - least).bit_length() - bits), at * width))
        guards |= 1 << (at + 1) * width - 1
    return np.array(rows), guards
