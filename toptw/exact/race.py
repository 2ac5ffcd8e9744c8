"""Two trees race for the lower bound: one priced by an LP over routes, one on a grid of time.

The grid gives a good bound within moments, at any size and however wide the windows are. The LP is
slower to start, but sharper, and once it can list the routes that matter it is the quicker by far.
"""

import logging

from toptw.exact.grid.node_solver import GridSolver
from toptw.exact.nodes.evidence import Scale
from toptw.exact.nodes.knapsack import knapsack_evidence, shortest_legs, within_reach
from toptw.exact.pricing.ng_memory import NgMemory
from toptw.exact.pricing.walks import Walks
from toptw.exact.restrictions import Restrictions
from toptw.exact.steps import Horizon, StalledError, Steps
from toptw.exact.tree.node_solver import NodeSolver
from toptw.exact.tree.tree_search import TreeSearch
from toptw.model.problem import Problem
from toptw.plans.certificate import MAX_GRID_STOPS
from toptw.plans.incumbent import Incumbent

_MOST_LP_ARCS = 1_200_000  # over all vehicle types
_MOST_GRID_ARCS = MAX_GRID_STOPS**2
_FEW_STOPS, _HEAD_START = 60, 200_000  # with so few, the LP often needs no more work than this
_FIRST_WORK_PER_STOP = 2000
_LP_TRIAL, _MANY_VEHICLES = 600_000, 4
_LEADS_BY = 12  # times the other's work


class Race:
    def __init__(self, problem: Problem, incumbent: Incumbent) -> None:
        self._problem, self.scale, self.incumbent = problem, Scale(problem), incumbent
        into, out_of = shortest_legs(problem)
        self.at_root = Restrictions.none(problem.required, within_reach(problem, into, out_of))
        evidence = knapsack_evidence(problem, self.scale, self.at_root, into)
        self._by_lp, self._on_grid = (
            TreeSearch(problem, self.scale, incumbent, self.at_root, evidence) for _ in range(2)
        )
        arcs = problem.type_count * problem.stop_count**2
        self.takes_routes, self.can_begin = arcs <= _MOST_LP_ARCS, arcs <= _MOST_GRID_ARCS
        self.memory = NgMemory(problem.stop_count if self.takes_routes else 0)
        self.horizon = Horizon()
        self.given: list[Walks] = []  # routes from elsewhere, until they are taken in

    @property
    def leader(self) -> TreeSearch:
        return self._on_grid if self._on_grid.bound < self._by_lp.bound else self._by_lp

    @property
    def bound(self) -> int:
        """In ticks; negative when no plan is feasible."""
        return min(self._on_grid.bound, self._by_lp.bound)

    @property
    def work(self) -> int:
        return self._by_lp.work + self._on_grid.work

    def steps(self) -> Steps[None]:
        # Only these generators hold the solvers, so their large arrays go when they do.
        running = {self._by_lp: self._lp_steps()} if self.takes_routes else {}
        if self.can_begin:
            solver = GridSolver(self._problem, self.scale, lambda: self._on_grid.work, self.horizon)
            running[self._on_grid] = self._on_grid.steps(solver.solve)
        while running:
            tree = self._due() if len(running) > 1 else next(iter(running))
            try:
                yield next(running[tree])
            except StopIteration:
                return
            except (StalledError, MemoryError) as error:
                logging.getLogger("toptw").info("a tree of the proof cannot go on: %r", error)
                del running[tree]
        raise StalledError("no tree can go on")

    def _lp_steps(self) -> Steps[None]:
        """The LP begins from what the grid has found by then."""
        tree, start = self._by_lp, self._on_grid.root
        tree.root.tighten(start.evidence, start.bound)
        for holder, stop in start.evidence.memory:
            self.memory.add(holder, stop)
        solver = NodeSolver(self._problem, self.scale, self.memory, self.given, lambda: tree.work)
        yield from tree.steps(solver.solve)

    def _due(self) -> TreeSearch:
        lp, grid, stops = self._by_lp, self._on_grid, self._problem.stop_count
        if stops <= _FEW_STOPS and lp.work < _HEAD_START:
            return lp
        if grid.nodes <= 1 and grid.work < _FIRST_WORK_PER_STOP * stops:
            return grid
        # The more vehicles, the less a question about one stop's time achieves.
        trial = _LP_TRIAL * min(len(self._problem.vehicle_type), _MANY_VEHICLES) ** 2
        lp_leads = lp.work < trial or lp.has_list or lp.bound < grid.bound
        lead = _LEADS_BY if lp_leads else 1 if lp.bound == grid.bound else 1 / _LEADS_BY
        return lp if lp.work < lead * grid.work else grid
