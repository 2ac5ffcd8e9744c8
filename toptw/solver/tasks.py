"""A task is one call of a solver. It can be asked for its answer even while it winds down."""

from abc import ABC, abstractmethod

from toptw.budget import Budget, run_interruptibly
from toptw.exact.prover import Prover
from toptw.model.arrays import Ints
from toptw.model.problem import Plan, Problem
from toptw.model.rules import UNLIMITED
from toptw.plans.certificate import Certificate, TravelProof
from toptw.plans.events import Callback
from toptw.pools.route_table import RouteTable
from toptw.search.local.descent import descended
from toptw.settings import RunOptions
from toptw.solver.hooks import Hooks
from toptw.solver.loop import search
from toptw.solver.progress import Progress
from toptw.solver.referee import Referee
from toptw.solver.state import SearchState
from toptw.solver.strategies.shortening import shorten_travel

_FINISH_SHARE = 0.01  # of the time limit, kept back for the last descent, verdict and report
_MOST_FINISH_SECONDS = 0.3
_FINISH_SECONDS_PER_STOP = 4e-5
_LEAST_STEP_SECONDS = 0.02
_LEAST_DESCENT_MOVES, _DESCENT_MOVES_PER_ITERATION = 2_000_000, 50


class Task(ABC):
    """Its time limit runs from its making."""

    _wants_partial_plan = True

    def __init__(
        self, problem: Problem, options: RunOptions, callback: Callback | None = None
    ) -> None:
        self.problem, self.options = problem, options
        self._finish_seconds = seconds = options.seconds
        if seconds is not None:
            wanted = min(_FINISH_SHARE * seconds, _MOST_FINISH_SECONDS)
            wanted += _FINISH_SECONDS_PER_STOP * problem.stop_count
            self._finish_seconds = min(wanted, seconds / 4)
            seconds -= self._finish_seconds
        self.budget = Budget(seconds)
        self.hooks = Hooks(options.settings, self.budget, callback)
        self.progress = Progress(problem, self.budget, self.hooks.hear, options.stop)
        self.incumbent = self.progress.incumbent
        self.remembered: tuple[RouteTable, Ints] | None = None
        """After a search: its route memory, and where the best plan's routes lie in it."""
        self.start_from([])

    def start_from(self, plans: list[Plan], routes: RouteTable | None = None) -> None:
        """`routes` seed the route memory."""
        self._plans, self._routes = plans, RouteTable.of([]) if routes is None else routes

    def run(self) -> None:
        """Ctrl-C is raised once the work has had a moment to wind down."""
        with self.budget:
            try:
                run_interruptibly(self._work, self.budget)
            finally:
                self.budget.cancel()

    def proof(self) -> Certificate | None:
        """Of the bound as it now stands, if the task keeps one."""
        return None

    def travel_proof(self) -> TravelProof | None:
        """Of a bound on the travel of the plans with the best profit, if the task seeks one."""
        return None

    @abstractmethod
    def _work(self) -> None: ...

    def _search(self, options: RunOptions, budget: Budget, referee: Referee | None) -> None:
        """One search, which carries on from the last. The referee's prover gets turns in it."""
        state = SearchState(self.problem, options, budget, self.progress, self.hooks)
        state.is_first, switches = self.remembered is None, options.settings.search
        state.memory.add_table(self._routes)
        if self.incumbent.best:
            state.adopt(self.incumbent.best, "proof")
        for plan in self._plans:
            state.take_plan(plan)
        with state.workers:
            search(state, referee)
            while referee and self._judge(referee, self.budget) and self._goes_on:
                search(state, referee)
            if options.minds_travel and switches.shortening and self.incumbent.is_settled:
                shorten_travel(state)
        if switches.descent and state.space.has_table:
            self._descend(state)
        self.remembered = state.memory.final_table(state.builder.log_of(state.best))
        self.start_from([], self.remembered[0])

    def _descend(self, state: SearchState) -> None:
        with self.progress.timing("descent"), Budget(self._last_step_seconds()) as limit:
            polished = descended(state.space.data, state.best, limit.halt, self._descent_moves())
            state.adopt(polished, "descent")

    @property
    def _goes_on(self) -> bool:
        """After a rejected proof, or for a partial plan."""
        is_infeasible = self.incumbent.verdict == "infeasible"
        return self._wants_partial_plan if is_infeasible else not self.incumbent.is_settled

    def _judge(self, referee: Referee, budget: Budget) -> bool:
        """Whether the verifier has just accepted or rejected a claim."""
        if not self.incumbent.awaits_verdict or budget.expired:
            return False
        with self.progress.timing("verifying"):
            return referee.judge(budget)

    def _judge_at_the_end(self, referee: Referee) -> None:
        """A claim from the last moments gets some of the time that was kept back."""
        with (
            Budget(self._last_step_seconds()) if self.budget.expired else self.budget.part() as end
        ):
            self._judge(referee, end)

    def _descent_moves(self) -> int:
        if self.options.iterations is None:
            return UNLIMITED
        return _LEAST_DESCENT_MOVES + _DESCENT_MOVES_PER_ITERATION * self.progress.iterations

    def _last_step_seconds(self) -> float | None:
        if self._finish_seconds:
            return max(self._finish_seconds / 2, _LEAST_STEP_SECONDS)
        return _MOST_FINISH_SECONDS if self.budget.expired else None


class SolveTask(Task):
    def _work(self) -> None:
        referee = Referee(self.problem, self.incumbent, Prover(self.problem, self.incumbent))
        self._search(self.options, self.budget, referee)
        self._judge_at_the_end(referee)
