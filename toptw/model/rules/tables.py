"""The rules of a working day, as arrays of ticks. A problem that uses none has no Rules."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from toptw.model.arrays import Ints, ints
from toptw.model.legs import longest
from toptw.model.rules.full import FullRules
from toptw.model.rules.resources import STANDING_CAPS, UNLIMITED, Resource
from toptw.ticks import HOUR


class Break(NamedTuple):
    """It starts from `opens` to `closes`. Those of a vehicle are sorted by both."""

    opens: int
    closes: int
    duration: int


@dataclass(frozen=True, eq=False)
class Rules:
    """The resources are the standing caps, then the loads, then any other caps that are in use.

    A load is a name that some stop uses and something limits.
    """

    profits: Ints  # [vehicle type, stop]
    travels: Ints  # [profile, node, node]
    profile: Ints  # [vehicle type], as are the next four
    breaks: tuple[tuple[Break, ...], ...]
    max_duration: Ints
    fixed_cost: Ints
    travel_cost: Ints  # for each HOUR
    resources: tuple[Resource, ...]
    uses: Ints  # [stop, resource]
    route_limits: Ints  # [vehicle type, resource]
    plan_limits: Ints  # [resource]
    full: FullRules | None = None  # beside these, the fields above are a relaxation

    @cached_property
    def per_travel(self) -> Ints:
        """Of each resource: 1 if travel counts towards it, and otherwise 0."""
        return ints(resource.per_travel for resource in self.resources)

    @cached_property
    def loads(self) -> dict[str, int]:
        """The number of each among the resources."""
        return {own.name: at for at, own in enumerate(self.resources) if own.key == "limits"}

    @cached_property
    def plan_wide(self) -> Ints:
        """The resources that the whole plan may use only so much of."""
        return np.flatnonzero(self.plan_limits < UNLIMITED)

    @cached_property
    def has_costs(self) -> bool:
        return bool(self.fixed_cost.any() or self.travel_cost.any())

    @cached_property
    def longest_leg(self) -> int:
        """No road is longer."""
        return longest(self.travels)

    def binds_time(self, vehicle_type: int) -> bool:
        return bool(self.breaks[vehicle_type]) or self.max_duration[vehicle_type] < UNLIMITED

    def identity(self) -> Iterator[Ints]:
        """The arrays of the fingerprint. Stored files hold it, so a rule not in use adds none."""
        later = STANDING_CAPS + len(self.loads)
        tables = self.uses, self.route_limits, self.plan_limits
        yield from (self.profits, self.profile)
        yield from (table[..., STANDING_CAPS:later].copy() for table in tables)
        yield from (self.max_duration, *self.route_limits.T[:STANDING_CAPS].copy())
        yield from (self.fixed_cost, self.travel_cost // HOUR)
        yield from [self.travel_cost % HOUR] if (self.travel_cost % HOUR).any() else ()
        yield from (ints(chain(*own)) for own in self.breaks)
        yield from self.travels if len(self.travels) > 1 else ()
        for at in range(later, len(self.resources)):
            yield ints([self.per_travel[at], *self.uses[:, at], *self.route_limits[:, at]])
        yield from self.full.identity() if self.full else ()
