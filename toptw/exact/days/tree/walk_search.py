"""Looks for walks that improve the LP of a node, and for prices that bound it."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from toptw.exact.days.columns import Columns
from toptw.exact.days.demands import Demands
from toptw.exact.days.fleet import Fleet
from toptw.exact.days.prices import Claim, Floats, Rows
from toptw.exact.days.pricing.pricer import Effort, Found, Pricer, Query
from toptw.exact.days.relaxed import Relaxed
from toptw.exact.days.tree.goal import Goal
from toptw.exact.days.tree.node import Node
from toptw.exact.days.walks import Walks
from toptw.exact.steps import Steps

_STEPS = (0.3, 0.6, 1)  # from the centre towards the LP's prices
_LATER_STEPS = (0.6, 1)  # once an LP has been nearly solved, its prices stay near the best
_TAILED_OFF = 0.1  # of the gap; for a smaller fall of the bound, branching is quicker
_ENOUGH_BELOW = 0.3  # of a gap that is negative


class WalkSearch:
    """The LP's prices jump about. So walks are sought between those and a centre: the prices that
    promise the best bound so far. Only exact passes show whether they keep that promise."""

    def __init__(
        self, fleet: Fleet, rows: Rows, columns: Columns, pricers: Sequence[Pricer], goal: Goal
    ) -> None:
        self._fleet, self._rows, self._columns = fleet, rows, columns
        self._pricers, self._goal, self._twins = pricers, goal, fleet.twins()
        self._steps: Sequence[float] = _STEPS

    def begin(self, node: Node, demands: Demands, is_nearly_solved: bool = False) -> Steps[None]:
        """Also after a change of the LP, under which the centre may promise more."""
        if is_nearly_solved or node.answers:
            self._steps = _LATER_STEPS
        self._node, self._demands = node, demands
        for pricer in self._pricers:
            pricer.restrict(demands)
        yield from self._columns.restrict(demands)
        if self._steps is _STEPS:
            centre = self._columns.priced(node.centre)
            centre[self._rows.types] = np.minimum(centre[self._rows.types], 0)
            found = yield from self._guess_at(centre, Effort.HASTY)
            self._move_to([centre], found)
        else:
            self._move_to([self._columns.priced(node.centre)], self._columns.none)

    def is_centred(self, relaxed: Relaxed) -> bool:
        """Whether the centre would give a good enough bound, if no walk has been overlooked."""
        gap = relaxed.value - self._goal.units
        return (
            self._node.promise - self._goal.units
            < (1 + _TAILED_OFF if gap > 0 else _ENOUGH_BELOW) * gap
        )

    def guess(self, relaxed: Relaxed, is_careful: bool) -> Steps[bool]:
        """Add walks that improve the LP, found by heuristic passes, or else move the centre."""
        node, columns = self._node, self._columns
        for step in self._steps:
            if self.is_centred(relaxed):
                break
            point = node.centre + step * (relaxed.prices - node.centre)
            found = yield from columns.in_reserve(point)
            self._move_to([node.centre], found)
            if self._matters(found, relaxed) and (
                yield from columns.add_improving(found, relaxed.prices)
            ):
                return True
            for effort in (Effort.HASTY, Effort.CAREFUL) if is_careful else (Effort.HASTY,):
                found = found.joined((yield from self._guess_at(point, effort)))
                if self._matters(found, relaxed):
                    break
            self._move_to([node.centre, point], found)
            if (yield from columns.add_improving(found, relaxed.prices)):
                return True
        return False

    def bound(self, point: Floats, relaxed: Relaxed, insists: bool = False) -> Steps[bool]:
        """Tighten the node's bound by exact passes. True if their walks improve the LP.

        Unless it `insists`, it ends as soon as it has walks that matter.
        """
        node, rows, claim, columns = self._node, self._rows, self._rows.claim(point), self._columns
        walks, found = columns.none, dict[int, Found]()
        for twins in self._twins:
            for types in self._alike(twins, claim):
                if not insists and self._matters(walks, relaxed):
                    self._move_to([node.centre], walks)
                    if (yield from columns.add_improving(walks, relaxed.prices)):
                        return True
                new = yield from self._pass(types, claim, point, Effort.EXACT)
                found, walks = found | new, walks.joined(self._shared(twins, new))
        answers = [found[own] for own in range(len(found))]
        limits = [one.most + rows.gains(claim, own)[1] for own, one in enumerate(answers)]
        evidence = rows.evidence(claim, self._demands, limits, [one.hints for one in answers])
        evidence = evidence._replace(guides=[one.guide for one in answers])
        node.tighten(evidence, self._fleet.scale.ticks(evidence.value))
        self._move_to([node.centre, point], walks)
        return (yield from columns.add_improving(walks, relaxed.prices))

    def _matters(self, walks: Walks, relaxed: Relaxed) -> bool:
        """Whether the walks could raise the LP's value by more than a trifle."""
        most = walks.beyond(self._rows, relaxed.prices).max(initial=0) * self._demands.most.sum()
        return bool(most > _TAILED_OFF * abs(relaxed.value - self._goal.units))

    def _guess_at(self, point: Floats, effort: Effort) -> Steps[Walks]:
        claim, walks = self._rows.claim(point), self._columns.none
        for twins in self._twins:
            found = yield from self._pass(self._alike(twins, claim)[0], claim, point, effort)
            walks = walks.joined(self._shared(twins, found))
        return walks

    def _alike(self, twins: list[int], claim: Claim) -> list[list[int]]:
        """The groups of them that can share a pass. They take turns in coming first."""
        twins.append(twins.pop(0))
        alike = defaultdict[bytes, list[int]](list)
        for own in twins:
            alike[self._pricers[own].question(self._rows.gains(claim, own)[0], claim)].append(own)
        return list(alike.values())

    def _pass(
        self, types: list[int], claim: Claim, point: Floats, effort: Effort
    ) -> Steps[dict[int, Found]]:
        """For the walks that beat the prices of their types."""
        rows, floors = self._rows, np.clip(point[self._rows.types], -(2**56), 2**56)
        thresholds = [int(floors[own]) - rows.gains(claim, own)[1] for own in types]
        gains, favoured = rows.gains(claim, types[0])[0], self._columns.arcs_in_use()
        query = Query(types, thresholds, gains, claim, effort, favoured)
        found = yield from self._pricers[min(types)].search(query)
        yield 500 + sum(own.paths.size for own in found) + len(gains) ** 2 // 300
        return dict(zip(types, found, strict=True))

    def _shared(self, twins: list[int], found: dict[int, Found]) -> Walks:
        """A twin that had no part in the pass gets the walks of one that had."""
        walks, any_found = self._columns.none, next(iter(found.values()))
        for own in twins:
            paths, *_, is_timed = found.get(own, any_found)
            if len(paths):
                walks = walks.joined(Walks.of(self._fleet, self._rows, own, paths, is_timed))
        self._columns.store(walks)
        return self._columns.allowed(walks)

    def _move_to(self, points: list[Floats], walks: Walks) -> None:
        """To the best of them, with the types' prices raised so that no walk beats its own."""
        rows, centres = self._rows, [point.copy() for point in points]
        for centre in centres if walks.size else ():
            raised = np.zeros(len(self._pricers))
            np.maximum.at(raised, walks.vehicle_type, walks.beyond(rows, centre))
            centre[rows.types] += raised
        promises = [rows.estimate(centre, self._demands) for centre in centres]
        self._node.centre, self._node.promise = centres[np.argmin(promises)], min(promises)
