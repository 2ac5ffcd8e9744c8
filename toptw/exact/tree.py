"""The branching tree. Whatever happens to its search, it always holds a valid bound."""

import heapq
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, count

import numpy as np

from toptw.exact.branching_state import BranchingState
from toptw.exact.duals import Duals, LagrangianBound
from toptw.exact.pricing.ng_routes import NgRoutes
from toptw.exact.scaling import ScaledProblem
from toptw.exact.steps import StalledError, Steps
from toptw.model.problem import Plan
from toptw.plans import certificate
from toptw.plans.certificate import Branch, Enumeration, PricingHints
from toptw.plans.incumbent import Incumbent

IDLE = -1
_MOST_NODES = 200_000
_DIVE_BELOW = 30_000  # enumerated routes; a dive into more would leave the bound standing for long
_TAILED_OFF = 0.08  # of the gap; for a smaller fall of the bound, branching is quicker


@dataclass(eq=False)
class TreeNode:
    """The plans that agree with some decisions. An ancestor's dual bound holds here too."""

    dual_bound: LagrangianBound
    bound: int  # in ticks, on the plans here that beat the best one known
    decisions: tuple[tuple[Branch, bool], ...] = ()
    routes: NgRoutes | None = None  # once they are enumerated, all that such a plan can use
    step: Branch | LagrangianBound | None = None  # what leads to the children
    children: list["TreeNode"] = field(default_factory=list)

    def tighten(self, dual_bound: LagrangianBound, bound: int) -> None:
        if (bound, dual_bound.value) < (self.bound, self.dual_bound.value):
            self.dual_bound, self.bound = dual_bound, bound

    def divide(self, branch: Branch) -> None:
        self.children = [
            replace(self, decisions=(*self.decisions, (branch, yes))) for yes in (False, True)
        ]
        self.step, self.routes = branch, None

    def narrow(self, dual_bound: LagrangianBound, routes: NgRoutes) -> None:
        """Go on in a single child, with only the routes that `dual_bound` leaves."""
        self.children = [replace(self, routes=routes)]
        self.step, self.routes = dual_bound, None

    def steps_to(self, bound: int) -> Iterator[tuple[Branch | LagrangianBound, bool]]:
        """As little of the tree as shows `bound`, in preorder, and whether each is a leaf."""
        waiting = [self]
        while waiting:
            node = waiting.pop()
            if node.bound <= bound or node.step is None:
                yield node.dual_bound, True
            else:
                yield node.step, False
                waiting += reversed(node.children)

    def proof_of(self, bound: int) -> Iterator[certificate.Node]:
        for step, is_leaf in self.steps_to(bound):
            if isinstance(step, Branch):
                yield step
            else:
                yield step.as_leaf() if is_leaf else Enumeration(step.as_leaf())


@dataclass(frozen=True)
class Goal:
    """What a bound has to fall below."""

    scaled: ScaledProblem
    incumbent: Incumbent
    as_given: Callable[[Plan], Plan] = list  # the incumbent's vehicles may be in another order

    def offer(self, plan: Plan) -> None:
        self.incumbent.offer_unchecked(self.as_given(plan))

    @property
    def ticks(self) -> int:
        """The least profit of a better plan, without the base profit."""
        scaled, profit = self.scaled, self.incumbent.profit
        return scaled.least if profit is None else profit - scaled.problem.base_profit + scaled.step

    @property
    def units(self) -> int:
        return self.scaled.units(self.ticks)


@dataclass(frozen=True)
class ActiveNode:
    """The node that a bounder works on, and how far its bound is from settling it."""

    node: TreeNode
    state: BranchingState
    goal: Goal

    @property
    def is_settled(self) -> bool:
        return self.node.bound < self.goal.ticks

    @property
    def gap(self) -> int:
        """How far its bound lies above the goal, in units."""
        return self.node.dual_bound.value - self.goal.units

    def gap_at(self, duals: Duals) -> int:
        """What the gap would be if no route violated these duals."""
        return duals.value(self.goal.scaled, self.state) - self.goal.units

    def is_done(self, gap: int) -> bool:
        """Whether more columns are not worth looking for, when the LP's value leaves `gap`."""
        return self.is_settled or self.gap < (1 + _TAILED_OFF) * gap

    def tighten(self, dual_bound: LagrangianBound) -> None:
        self.node.tighten(dual_bound, self.goal.scaled.ticks(dual_bound.value))

    def tighten_by(self, duals: Duals, hints: Sequence[PricingHints] = ()) -> None:
        """No route violates these duals."""
        self.tighten(LagrangianBound(duals.value(self.goal.scaled, self.state), duals, hints))


Bounding = Callable[[ActiveNode], Steps[None]]
"""Settles a node, or gives it children."""


class Tree:
    """It is searched highest bound first, but small subtrees depth first.

    Several bounders can search it at once, each with its own `steps`.
    """

    def __init__(self, goal: Goal, at_root: BranchingState, first: LagrangianBound) -> None:
        self._goal, self._at_root = goal, at_root
        self.root = TreeNode(first, goal.scaled.ticks(first.value))
        self._count_profits(self.root, at_root)
        self.nodes = self.work = 0
        self.is_enumerated = False
        """Whether the routes of the latest node are enumerated, which makes its subtree quick."""
        self._queue: list[tuple[int, int, int, TreeNode]] = []
        self._dives: list[list[TreeNode]] = [[self.root]]  # neighbours have nearly the same LP
        self._in_hand: list[TreeNode] = []
        self._order, self._lock = count(), threading.Lock()

    @property
    def bound(self) -> int:
        """In ticks. It is below the least profit when no plan is feasible."""
        with self._lock:
            nodes = chain(self._in_hand, *self._dives, (entry[-1] for entry in self._queue[:1]))
            bounds = [node.bound for node in nodes]
        return max([self._goal.ticks - self._goal.scaled.step, *bounds])

    @property
    def has_waiting_nodes(self) -> bool:
        return bool(self._queue) or any(self._dives)

    def steps(self, bounding: Bounding) -> Steps[None]:
        """Yields `IDLE` while other bounders have all the open nodes in hand."""
        dive: list[TreeNode] = []
        with self._lock:
            self._dives.append(dive)
        while self.nodes < _MOST_NODES:
            with self._lock:
                node = self._take(dive)
                if not self._in_hand:
                    return
            if node is None:
                yield IDLE
                continue
            for work in self._process(bounding, node):
                self.work += work
                yield work
            with self._lock:
                node.routes = None
                for child in node.children:
                    self._put_aside(child, dive)
                self._in_hand.remove(node)
        raise StalledError("the tree does not fit into memory")

    def _take(self, dive: list[TreeNode]) -> TreeNode | None:
        """From another bounder's dive, it takes the node that is nearest to the root."""
        if dive:
            node = dive.pop()
        elif self._queue:
            node = heapq.heappop(self._queue)[-1]
        elif longest := max(self._dives, key=len):
            node = longest.pop(0)
        else:
            return None
        self._in_hand.append(node)
        self.nodes, self.is_enumerated = self.nodes + 1, node.routes is not None
        return node

    def _put_aside(self, node: TreeNode, dive: list[TreeNode]) -> None:
        # Under the full rules, a dive could stall below nodes whose bounds can still fall.
        may_dive = not self._goal.scaled.problem.full
        if may_dive and node.routes is not None and node.routes.size < _DIVE_BELOW:
            dive.append(node)
        else:
            rank = -node.bound, -node.dual_bound.value, -next(self._order)
            heapq.heappush(self._queue, (*rank, node))

    def _process(self, bounding: Bounding, node: TreeNode) -> Steps[None]:
        state = self._at_root
        for branch, yes in node.decisions:
            state = state.decided(branch, yes)
        self._count_profits(node, state)
        if not (active := ActiveNode(node, state, self._goal)).is_settled:
            yield from bounding(active)

    def _count_profits(self, node: TreeNode, state: BranchingState) -> None:
        """Bound the node by the profit of all the stops left. No rounding blurs this bound."""
        scaled, possible = self._goal.scaled, state.possible
        refunds = np.maximum(-scaled.fixed_cost, 0)
        bound = int(scaled.problem.profit[possible].sum())
        bound += scaled.ticks(state.most_of_routes(refunds))
        if (state.served & ~possible).any():
            bound = scaled.least - scaled.step
        if bound < node.bound:
            duals = Duals.of_stops(scaled, np.zeros_like(scaled.profit), refunds)
            node.dual_bound, node.bound = LagrangianBound(duals.value(scaled, state), duals), bound
