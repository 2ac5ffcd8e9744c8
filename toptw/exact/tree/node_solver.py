"""Closes one node of the tree, or gives it children."""

from collections.abc import Callable

import numpy as np

from toptw.exact.columns.generation import Extend, generate_columns
from toptw.exact.columns.lookup import Lookup
from toptw.exact.columns.master_columns import Columns
from toptw.exact.columns.walk_search import WalkSearch
from toptw.exact.nodes.evidence import Scale
from toptw.exact.nodes.focus import Focus
from toptw.exact.pricing.labeller import Labeller
from toptw.exact.pricing.ng_memory import NgMemory
from toptw.exact.pricing.pricer import Pricer
from toptw.exact.pricing.walks import Walks
from toptw.exact.restrictions import Restrictions
from toptw.exact.steps import StalledError, Steps
from toptw.exact.tree.branching import Brancher
from toptw.exact.tree.shortlisting import FEW_STOPS, Shortlister
from toptw.mip.master import LPError
from toptw.model.problem import Problem
from toptw.plans.certificate import Split

_LP_ATTEMPTS = 4


class NodeSolver:
    """`work` tells how much has been done so far, which decides what is worth trying."""

    def __init__(
        self,
        problem: Problem,
        scale: Scale,
        memory: NgMemory,
        given: list[Walks],
        work: Callable[[], int],
    ) -> None:
        self._problem, self._memory, self._work = problem, memory, work
        labeller, vehicle_types = Labeller(problem.stop_count), range(problem.type_count)
        self._pricers = pricers = [
            Pricer(problem, vehicle_type, memory, labeller) for vehicle_type in vehicle_types
        ]
        self._columns = columns = Columns(scale.profit, problem.count.tolist(), memory, given)
        self._walk_search = WalkSearch(columns, pricers, memory, len(problem.vehicle_type), work)
        self._shortlister = Shortlister(pricers, memory)
        self._brancher = Brancher(columns, problem.profit)

    def solve(self, focus: Focus) -> Steps[None]:
        for attempt in range(_LP_ATTEMPTS):
            try:
                if attempt:
                    self._columns.restart()
                return (yield from self._solve(focus))
            except LPError:
                yield 1000
        raise StalledError("the LP solver keeps failing")

    def _solve(self, focus: Focus) -> Steps[None]:
        extend: Extend = self._walk_search.extend
        if focus.node.listed is not None:
            extend = Lookup(self._columns, focus.node.listed).extend
        else:
            for pricer in self._pricers:
                yield from pricer.restrict(focus.restrictions)
            if self._problem.stop_count <= FEW_STOPS and (yield from self._shortlist(focus)):
                return
        fleet = self._problem.count
        relaxed = yield from generate_columns(focus, self._columns, extend, self._memory, fleet)
        if relaxed is None or (yield from self._shortlist(focus)):
            return
        split = yield from self._brancher.choose(focus, relaxed)
        focus.node.divide(split or _any_open_stop(focus.restrictions))

    def _shortlist(self, focus: Focus) -> Steps[bool]:
        return self._shortlister.narrow(focus, self._work())


def _any_open_stop(restrictions: Restrictions) -> Split:
    """For profits so far apart that rounding keeps a node open although its LP is whole."""
    undecided = np.flatnonzero(~restrictions.served & restrictions.usable.any(axis=0))
    if not len(undecided):
        raise StalledError("nothing is left to branch on")
    return Split(int(undecided[0]))
