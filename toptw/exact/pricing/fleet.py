"""The pricers of all vehicle types, and which of them can share their passes."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

import numpy as np

from toptw.exact.branching_state import BranchingState
from toptw.exact.crew import Crew
from toptw.exact.pricing.labeller import Labeller
from toptw.exact.pricing.ng_routes import NgMemory, NgRoutes
from toptw.exact.pricing.pricer import Pricer
from toptw.exact.scaling import ScaledProblem
from toptw.exact.steps import Steps
from toptw.model.arrays import Ints


class FleetPricers:
    """Types are *alike* if only their caps and fixed costs differ, and *twins* if nothing does.

    A route of one type often fits those that are alike, so one heuristic pass serves them all.
    An exact pass speaks only for twins.
    """

    def __init__(self, scaled: ScaledProblem, memory: NgMemory, crew: Crew | None = None) -> None:
        self.crew = crew or Crew()
        labeller, types = Labeller(scaled.problem.stop_count), range(scaled.problem.type_count)
        self.of_type = [Pricer(scaled, own, memory, labeller) for own in types]
        self._scaled, self._turn = scaled, 0

    def restrict(self, state: BranchingState) -> Steps[None]:
        """Types share nothing once the branching decisions give them different stops."""
        scaled, caps, pricers = self._scaled, self._scaled.caps, self.of_type
        for pricer in pricers:
            yield from pricer.restrict(state)
        self._alike = _groups(
            (pricer.likeness, usable.tobytes())
            for pricer, usable in zip(pricers, state.usable, strict=True)
        )
        self.twins = _groups(
            (alike[0], scaled.fixed_cost[own], caps.limits[own].tobytes() if caps else b"")
            for own, alike in enumerate(self._alike)
        )
        """[vehicle type], its twins and itself in order. The first runs their exact passes."""
        self.first_twins = [own for own, twins in enumerate(self.twins) if own == twins[0]]

    def by_turns(self) -> tuple[list[int], list[int]]:
        """Of the first twins, one of each group that is alike, by turns; and then the rest."""
        self._turn += 1
        groups = (alike for own, alike in enumerate(self._alike) if own == alike[0])
        due = [self.twins[alike[self._turn % len(alike)]][0] for alike in groups]
        return due, [own for own in self.first_twins if own not in due]

    def least_of_twins(self, vehicle_duals: Ints) -> list[int]:
        """[vehicle type]: the threshold of a pass that serves it and its twins."""
        return [int(np.min(vehicle_duals[twins])) for twins in self.twins]

    def shared(self, vehicle_type: int, routes: NgRoutes, with_alike: bool = True) -> NgRoutes:
        """The routes of a type, and copies for its twins, or for all that are alike and fit."""
        group = (self._alike if with_alike else self.twins)[vehicle_type]
        others = [self.of_type[own] for own in group if own != vehicle_type and routes.size]
        return routes.joined(*(other.adopt(routes) for other in others)) if others else routes


def _groups(keys: Iterable[Hashable]) -> list[list[int]]:
    """For each position, all those with the same key."""
    by_key, groups = defaultdict[Hashable, list[int]](list), []
    for position, key in enumerate(keys):
        by_key[key].append(position)
        groups.append(by_key[key])
    return groups
