"""What the branching decisions on the way to a node of the tree demand of a plan."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from toptw.exact.sites import arcs_and_ranks
from toptw.model.arrays import Flags, Ints
from toptw.model.problem import Problem
from toptw.plans.certificate import Branch, Site


class BranchingState(NamedTuple):
    served: Flags  # [stop], whether every plan here serves it
    usable: Flags  # [vehicle type, stop]
    fewest: Ints  # [vehicle type], of its routes
    most: Ints
    arcs: Flags  # [node, node], the last one being the depot; empty when all are allowed
    pairs: Ints  # rows of two stops, and whether a route serves both or neither (1) or not both (0)
    ahead: Flags  # [stop, other], whether the other is before it in its row; empty without sites
    times: tuple[tuple[int, int, bool], ...] = ()  # a stop, a time, and whether it starts sooner

    @staticmethod
    def at_root(problem: Problem, usable: Flags, sites: Sequence[Site] = ()) -> "BranchingState":
        arcs = ahead = np.zeros((0, 0), dtype=np.bool_)
        if sites:
            arcs, ahead = arcs_and_ranks(sites, problem.stop_count)
        none, no_pairs = np.zeros_like(problem.count), np.zeros((0, 3), dtype=np.int64)
        return BranchingState(problem.required, usable, none, problem.count, arcs, no_pairs, ahead)

    @property
    def possible(self) -> Flags:
        """[stop], whether some vehicle may serve it."""
        return np.logical_or.reduce(self.usable)

    def decided(self, branch: Branch, yes: bool) -> "BranchingState":
        if branch.on == "fleet":
            return self._with_fleet(branch.first, branch.second, yes)
        state = self._replace(served=self.served.copy(), usable=self.usable.copy())
        _, stop, other = branch
        state.served[stop] |= yes
        match branch.on:
            case "visit":
                state.usable[:, stop] &= yes
                if len(self.ahead):
                    state.usable[:, self.ahead[:, stop]] &= yes
            case "type":
                state.usable[(np.arange(len(self.usable)) == other) != yes, stop] = False
            case "arc":
                state.served[other] |= yes
                state = state._replace(arcs=self._arcs_with(stop, other, yes))
            case "pair":
                state.served[other] |= yes
                state = state._replace(pairs=np.vstack([self.pairs, (stop, other, yes)]))
            case "time":
                state = state._replace(times=(*self.times, (stop, other, yes)))
        if len(self.ahead):
            state.served[self.ahead[state.served].any(axis=0)] = True
        return state

    def most_of_routes(self, each: Ints) -> int:
        """The most that a plan's routes bring, if one of type k brings at most `each[k]`."""
        fleet = zip(self.fewest.tolist(), self.most.tolist(), each.tolist(), strict=True)
        return sum((most if amount > 0 else fewest) * amount for fewest, most, amount in fleet)

    def _with_fleet(self, vehicle_type: int, at_least: int, yes: bool) -> "BranchingState":
        fewest, most = self.fewest.copy(), self.most.copy()
        if yes:
            fewest[vehicle_type] = at_least
        else:
            most[vehicle_type] = at_least - 1
        return self._replace(usable=self.usable & (most > 0)[:, None], fewest=fewest, most=most)

    def _arcs_with(self, stop: int, successor: int, yes: bool) -> Flags:
        nodes = len(self.served) + 1
        arcs = self.arcs.copy() if len(self.arcs) else np.ones((nodes, nodes), dtype=np.bool_)
        was_allowed = arcs[stop, successor]
        if yes:
            arcs[stop, :] = arcs[:, successor] = False
        arcs[stop, successor] = yes and was_allowed
        return arcs
