"""Shares the work between two bounders, each with a tree: column generation, and a grid of time.

The grid gives a good bound within moments, at any size and however wide the windows are, but it
sees only windows and shifts. Column generation heeds every rule. It is slower to start, but
sharper, and once it can enumerate the routes that matter it is the quicker by far.

For one long route without windows, branch and cut on its legs takes the place of the grid. Under
the full rules, all of those see a relaxation, and a third tree has the real routes.
"""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from toptw.exact.branching_state import BranchingState
from toptw.exact.columns.bounder import ColumnBounder
from toptw.exact.crew import Crew
from toptw.exact.edges.bounder import EdgeBounder, has_one_long_tour
from toptw.exact.full.bounder import FullBounder, has_real_routes
from toptw.exact.grid.bounder import GridBounder
from toptw.exact.knapsack import (
    bound_by_caps,
    first_bound,
    has_caps_to_price,
    shortest_legs,
    within_reach,
)
from toptw.exact.pricing.ng_routes import NgMemory
from toptw.exact.scaling import MOST_LEGS, ScaledProblem
from toptw.exact.sites import find_sites
from toptw.exact.steps import Horizon, StalledError, Steps, WholeError
from toptw.exact.tree import IDLE, ActiveNode, Goal, Tree
from toptw.exact.twins import MergedFleet
from toptw.model.problem import Problem
from toptw.plans.certificate import MAX_GRID_STOPS
from toptw.plans.incumbent import Incumbent
from toptw.pools.route_table import RouteTable

_MOST_LP_ARCS = 1_200_000  # over all vehicle types; more with rules, which the grid cannot see
_MOST_LP_ROWS = 4000
_MOST_GRID_ARCS = MAX_GRID_STOPS**2
_FEW_STOPS, _HEAD_START = 60, 200_000  # with so few, the LP often needs no more work than this
_FIRST_WORK_PER_STOP = 2000
_LP_TRIAL, _MANY_VEHICLES = 300_000, 4
_LEADS_BY = 12  # times the other's work
_FEW_ARCS, _ARCS_PER_WORK = 40_000, 12


@dataclass
class _Searches:
    """Those of one tree. Each has a bounder, and there are no more than have run at once."""

    new: Callable[[], Steps[None]]
    paused: list[Steps[None]] = field(default_factory=list)  # in the middle of a node
    idle: list[Steps[None]] = field(default_factory=list)


class Scheduler:
    def __init__(self, problem: Problem, incumbent: Incumbent) -> None:
        self.fleet, self.crew = MergedFleet(problem), Crew()
        problem = self.fleet.problem
        self._problem, self.scaled = problem, ScaledProblem(problem)
        self.goal = Goal(self.scaled, incumbent, self.fleet.given_plan)
        self._arcs = arcs = problem.type_count * problem.stop_count**2
        rows = problem.stop_count + problem.type_count + len(self.scaled.plan_sides)
        self.takes_routes = arcs <= (MOST_LEGS if problem.rules else _MOST_LP_ARCS)
        self.takes_routes &= self.scaled.can_price_rules and rows <= _MOST_LP_ROWS
        self.sites = find_sites(problem) if self.takes_routes else []
        self.memory = NgMemory(problem.stop_count if self.takes_routes else 0, self.sites)
        into, out_of = shortest_legs(problem)
        self._shortest, usable = (into + out_of) // 2, within_reach(self.scaled, into, out_of)
        self.at_root = BranchingState.at_root(problem, usable, self.sites)
        first = first_bound(self.scaled, self.at_root, into)
        self._by_lp, self._on_grid = (Tree(self.goal, self.at_root, first) for _ in range(2))
        self._in_full = Tree(self.goal, self.at_root, first)
        self._running: dict[Tree, _Searches] = {}
        self._lock = threading.Lock()
        self.horizon = Horizon()
        self.given: list[RouteTable] = []  # routes from elsewhere, until they are taken in
        self._is_due_for_caps = has_caps_to_price(self.scaled)
        is_spread = 2 * len(self.memory.groups[0].stops) <= problem.stop_count
        self._has_tour = is_spread and has_one_long_tour(self.scaled, self._shortest)

    @property
    def leader(self) -> Tree:
        return min(self._by_lp, self._on_grid, self._in_full, key=lambda tree: tree.bound)

    @property
    def bound(self) -> int:
        """In ticks, without the base profit."""
        return min(self._on_grid.bound, self._by_lp.bound, self._in_full.bound)

    @property
    def is_refuted(self) -> bool:
        """Whether no plan is feasible."""
        return self.bound < self.scaled.least

    @property
    def work(self) -> int:
        return self._by_lp.work + self._on_grid.work + self._in_full.work

    @property
    def work_to_go_on(self) -> int:
        """With less than this, a large instance's first steps would take it all for nothing."""
        has_begun = self._is_due_for_caps or self.work
        is_large = _FEW_ARCS < self._arcs <= _MOST_GRID_ARCS
        return self._arcs // _ARCS_PER_WORK if is_large and not has_begun else 0

    def steps(self) -> Steps[None]:
        """Until the bound has fallen below the goal."""
        steps = self._steps()
        while self.bound >= self.goal.ticks:
            yield next(steps, 0)

    def assist(self) -> None:
        """From another thread: take a step, or wait a moment if there is none to take."""
        if self.bound >= self.goal.ticks:
            self._step()
        else:
            self.crew.wait()

    def _steps(self) -> Steps[None]:
        if self._is_due_for_caps:
            root = ActiveNode(self._by_lp.root, self.at_root, self.goal)
            yield from bound_by_caps(root, self._shortest)
            self._is_due_for_caps = False
            yield 0
        running = {self._by_lp: _Searches(self._lp_searches())} if self.takes_routes else {}
        is_of_use = self._has_tour or self.takes_routes or self._can_grid_lead()
        if self._arcs <= _MOST_GRID_ARCS and is_of_use:
            running[self._on_grid] = _Searches(self._grid_searches())
        if has_real_routes(self._problem):
            running[self._in_full] = _Searches(self._full_search)
        self._running = running
        try:
            while running:
                yield self._step()
        finally:
            self._running = {}  # only it holds the bounders, with their large arrays
        raise StalledError("no tree can go on")

    def _step(self) -> int:
        """Any thread may take one. Returns its work."""
        if self.crew.lend_a_hand():
            return 0
        with self._lock:
            turn = self._next_turn()
        if turn is None:
            self.crew.wait()
            return 0
        tree, searches, steps = turn
        try:
            work = next(steps, IDLE)
        except (StalledError, MemoryError) as error:
            logging.getLogger("toptw").info("a tree of the proof cannot go on: %r", error)
            with self._lock:
                self._running.pop(tree, None)
                if isinstance(error, WholeError) and self._problem.full:
                    # It has a plan this good, and so have the trees that relax even more.
                    self._running.pop(self._by_lp, None)
                    self._running.pop(self._on_grid, None)
            return 0
        (searches.idle if work == IDLE else searches.paused).append(steps)
        return max(work, 0)

    def _next_turn(self) -> tuple[Tree, _Searches, Steps[None]] | None:
        """If other threads have all the nodes of the tree that is due, the other may get it."""
        trees = [tree for tree in self._running if tree is not self._in_full]
        if len(trees) > 1:
            due = self._due()
            trees = [due, *(tree for tree in trees if tree is not due and self._may_lead(tree))]
        if self._in_full in self._running:
            trees.insert(0 if self._is_full_due() else len(trees), self._in_full)
        for tree in trees:
            searches = self._running[tree]
            if searches.paused:
                return tree, searches, searches.paused.pop()
            if tree.has_waiting_nodes:
                return tree, searches, searches.idle.pop() if searches.idle else searches.new()
        return None

    def _lp_searches(self) -> Callable[[], Steps[None]]:
        """Column generation begins from what the grid has found by then."""
        tree, bounders = self._by_lp, list[ColumnBounder]()

        def search() -> Steps[None]:
            if bounders:
                bounders.append(bounders[0].fork())
            else:
                start = self._on_grid.root
                tree.root.tighten(start.dual_bound, start.bound)
                for holder, stop in start.dual_bound.grid_memory:
                    self.memory.add(holder, stop)
                bounders.append(
                    ColumnBounder(
                        self.scaled, self.memory, self.given, lambda: tree.work, self.crew
                    )
                )
            return tree.steps(bounders[-1].bound)

        return search

    def _grid_searches(self) -> Callable[[], Steps[None]]:
        tree = self._on_grid
        if self._has_tour:
            return partial(tree.steps, EdgeBounder(self.scaled).bound)
        return partial(tree.steps, GridBounder(self.scaled, lambda: tree.work, self.horizon).bound)

    def _may_lead(self, tree: Tree) -> bool:
        lp, grid = self._by_lp, self._on_grid
        if tree is lp:
            return grid.nodes > 1  # until then, it waits for the grid's dual values
        return not (lp.is_enumerated or lp.bound < grid.bound) and self._can_grid_lead()

    def _full_search(self) -> Steps[None]:
        tree = self._in_full
        yield from tree.steps(FullBounder(self.scaled, lambda: tree.work, self.crew).bound)

    def _is_full_due(self) -> bool:
        """The tree of real routes goes first on a small day, and keeps a third of the work."""
        tree, others = self._in_full, self._by_lp.work + self._on_grid.work
        lead = _LEADS_BY if tree is self.leader else 1 / 2
        return tree.work < lead * others + _HEAD_START * (self._problem.stop_count <= _FEW_STOPS)

    def _due(self) -> Tree:
        lp, grid, stops = self._by_lp, self._on_grid, self._problem.stop_count
        if (stops <= _FEW_STOPS and lp.work < _HEAD_START) or not self._can_grid_lead():
            return lp
        if self._has_tour:
            lead = _LEADS_BY if lp.is_enumerated or lp.bound < grid.bound else 1 / _LEADS_BY
            return lp if lp.work < lead * (grid.work - _FIRST_WORK_PER_STOP * stops) else grid
        if grid.nodes <= 1 and grid.work < _FIRST_WORK_PER_STOP * stops:
            return grid
        # The more vehicles, the less a decision about one stop's time achieves.
        trial = _LP_TRIAL * min(len(self._problem.vehicle_type), _MANY_VEHICLES) ** 2.5
        if lp.work < trial or lp.is_enumerated or lp.bound < grid.bound:
            lead = _LEADS_BY
        else:
            lead = 1 if lp.bound == grid.bound or self._problem.rules else 1 / _LEADS_BY
        return lp if lp.work < lead * grid.work else grid

    def _can_grid_lead(self) -> bool:
        """It knows no costs, so its bound stays above what the best plan collects before them."""
        if self._has_tour or not (best := self.goal.incumbent.complete):
            return True
        served = best.visited[best.visited < self._problem.stop_count]
        return bool(self._problem.profit[served].sum() < self._by_lp.bound)
