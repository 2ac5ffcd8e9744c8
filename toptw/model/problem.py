"""An instance as the solvers see it: arrays of whole ticks, with no names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from toptw.model.arrays import Flags, Ints
from toptw.model.rules import FullRules, Rules

Plan = list[list[int]]
"""The stops of each vehicle, in the instance's order of vehicles. A depot's node is a reload."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Nodes are the stops, then the depots, then one node where open-ended routes finish.

    A vehicle leaves its start when its shift starts, may wait, begins each service inside one of
    the stop's windows, and reaches its end by the end of its shift. An unused vehicle does not
    travel. Travel need not be symmetric or metric; it is `ticks.NO_ROAD` where there is no road.
    In a large problem with coordinates, each table of travel is a `legs.Legs`, and not an array.
    """

    travel: Ints  # [node, node]; zero into the last node, and between nodes that are not stops
    profit: Ints  # [stop]
    service: Ints  # [stop]
    required: Flags  # [stop]
    count: Ints  # [vehicle type]
    start: Ints  # [vehicle type], a node
    end: Ints  # [vehicle type], a node
    shift_start: Ints  # [vehicle type]
    shift_end: Ints  # [vehicle type]
    # Windows bound the start of service; they are sorted, disjoint and inside the shift. Those of a
    # type and a stop begin at window_index[type * stop_count + stop] and end at the next entry.
    window_index: Ints
    window_opens: Ints
    window_closes: Ints
    # Beside rules, `travel` and `profit` are the best of any vehicle, so that the problem without
    # its rules is a relaxation. Beside full rules, so are its service, its windows and its shifts.
    rules: Rules | None = None
    base_profit: int = 0  # what every plan collects
    serve_most: bool = False  # among plans of equal profit, more stops count before less travel
    choices: tuple[Ints, ...] = ()  # disjoint sets of stops; a limit allows each only one visit
    # Only in `weighting.py`, and if not 0: a leg's own cost is rounded before it is multiplied by
    # this, and its time is added. `travel_cost` is then a little less than what a leg costs.
    leg_weight: int = 0

    @property
    def stop_count(self) -> int:
        return len(self.profit)

    @property
    def type_count(self) -> int:
        return len(self.count)

    @property
    def full(self) -> FullRules | None:
        return self.rules.full if self.rules else None

    @cached_property
    def schedules(self) -> dict[tuple[int, ...], Any]:
        """Those worked out under the full rules, by vehicle type and route."""
        return {}

    def stops_in(self, route: Sequence[int]) -> list[int]:
        """Without its reloads."""
        return [node for node in route if node < self.stop_count]

    @cached_property
    def vehicle_type(self) -> Ints:
        """The type of each vehicle."""
        return np.repeat(np.arange(self.type_count), self.count)

    @cached_property
    def open_choices(self) -> list[Ints]:
        """Those that no required stop has settled. A plan must serve a stop of each."""
        return [stops for stops in self.choices if not self.required[stops].any()]

    @cached_property
    def needed(self) -> Flags:
        """The stops that meet a need: the required ones, and those of the open choices."""
        needed = self.required.copy()
        for stops in self.open_choices:
            needed[stops] = True
        return needed

    @property
    def need_count(self) -> int:
        return int(self.required.sum()) + len(self.open_choices)

    def missing(self, visited: Sequence[int] | Ints) -> list[int]:
        """The stops that would meet a need which the `visited` ones leave open."""
        unmet = self.needed.copy()
        for stops in self.open_choices:
            unmet[stops] = not np.isin(stops, visited).any()
        return [*map(int, np.setdiff1d(np.flatnonzero(unmet), visited))]

    def travel_of(self, vehicle_type: int) -> Ints:
        """Beside full rules, no leg takes less, even by way of a reload."""
        rules = self.rules
        return rules.travels[rules.profile[vehicle_type]] if rules else self.travel

    def legs(self, vehicle_type: int, route: Sequence[int]) -> list[int]:
        """The travel to each stop of a route, and then to its end, without traffic."""
        nodes = [self.start[vehicle_type], *route, self.end[vehicle_type]]
        if not (full := self.full):
            return self.travel_of(vehicle_type)[nodes[:-1], nodes[1:]].tolist()
        terms = full.terms[vehicle_type]
        first, *others = full.travels[terms.profile][nodes[:-1], nodes[1:]].tolist()
        return [terms.leg_to_reload if others and nodes[1] >= self.stop_count else first, *others]

    def profit_for(self, vehicle_type: int) -> Ints:
        return self.rules.profits[vehicle_type] if self.rules else self.profit

    def windows(self, vehicle_type: int, stop: int) -> list[tuple[int, int]]:
        entry = vehicle_type * self.stop_count + stop
        own = slice(self.window_index[entry], self.window_index[entry + 1])
        return list(
            zip(self.window_opens[own].tolist(), self.window_closes[own].tolist(), strict=True)
        )

    def cut_to_span(self, stop: int, windows: list[Any]) -> list[Any]:
        """Rows that begin with when they open and close, as a narrowed problem has them."""
        return windows

    def narrowed(self, spans: Mapping[int, tuple[int, int]]) -> "Problem":
        """For driving a route in which each of these stops must also start within its span."""
        return _Narrowed(*(getattr(self, one.name) for one in fields(Problem)), spans=spans)


@dataclass(frozen=True, eq=False)
class _Narrowed(Problem):
    spans: Mapping[int, tuple[int, int]] = field(kw_only=True)

    def windows(self, vehicle_type: int, stop: int) -> list[tuple[int, int]]:
        return self.cut_to_span(stop, super().windows(vehicle_type, stop))

    def cut_to_span(self, stop: int, windows: list[Any]) -> list[Any]:
        if stop not in self.spans:
            return windows
        first, last = self.spans[stop]
        cut = ((max(opens, first), min(closes, last), *rest) for opens, closes, *rest in windows)
        return [row for row in cut if row[0] <= row[1]]
