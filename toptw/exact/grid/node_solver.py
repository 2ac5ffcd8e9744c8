"""Closes one node of the tree with walks on the grid, or gives it children."""

from collections.abc import Callable
from dataclasses import replace
from weakref import WeakKeyDictionary

from toptw.exact.grid.descent import Descent, warmed
from toptw.exact.grid.fleet import Fleet, open_fleet
from toptw.exact.grid.questions import choose_question
from toptw.exact.grid.quote import Quote
from toptw.exact.grid.rounding import rounded_plans
from toptw.exact.nodes.evidence import Scale
from toptw.exact.nodes.focus import Focus
from toptw.exact.nodes.node import Node
from toptw.exact.steps import Horizon, StalledError, Steps
from toptw.model.objective import profit_of
from toptw.model.problem import Problem

_MOST_WITH_TRAILS = 2000  # open nodes; their trails are nearly all of their memory


class GridSolver:
    """`work` tells how much has been done so far."""

    _fleet: Fleet

    def __init__(
        self, problem: Problem, scale: Scale, work: Callable[[], int], horizon: Horizon
    ) -> None:
        self._problem, self._scale, self._work, self._horizon = problem, scale, work, horizon
        self._inherited = WeakKeyDictionary[Node, Quote]()

    def solve(self, focus: Focus) -> Steps[None]:
        if not focus.node.answers:
            self._fleet = yield from open_fleet(self._problem, self._scale)
        fleet, quote = self._fleet, self._inherited.pop(focus.node, None)
        while True:
            descent = Descent(fleet, focus, quote, self._work, self._horizon)
            last = yield from descent.run()
            if focus.is_settled:
                return
            plans = list(rounded_plans(last.quote.trails[-1], last.mixture.fleet, fleet.profit))
            for plan in plans:
                focus.incumbent.offer_unchecked(plan)
            yield 1000
            if focus.is_settled:
                return
            quote = descent.quote
            warm = warmed(fleet, replace(quote, bits=descent.estimate.bits))
            if split := (yield from choose_question(fleet, last, warm, focus.restrictions)):
                focus.node.divide(split)
                if any(profit_of(self._problem, plan) >= focus.incumbent.target for plan in plans):
                    quote = replace(quote, bits=max(0, descent.estimate.bits - 1))  # it was late
                if len(self._inherited) > _MOST_WITH_TRAILS:
                    quote = replace(quote, trails=())
                self._inherited.update(dict.fromkeys(focus.node.children, quote))
                return
            if not descent.estimate.bits:
                raise StalledError("nothing is left to branch on")
            # The walks look like a plan, but only on this grid.
            quote = replace(quote, bits=descent.estimate.bits - 1)
