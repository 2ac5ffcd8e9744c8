"""When the stops are settled and travel is left: after a proof, or where all fit at a cost."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import sqrt

import numpy as np

from toptw.model.objective import rank
from toptw.plans.solution import FlatPlan, Solution
from toptw.search.space import Scales
from toptw.search.travel.enumeration import best_by_enumeration
from toptw.search.travel.rerouting import Prices, price_ceilings
from toptw.search.worker import NEVER_REACHED, Effort, Job, JobResult, Worker
from toptw.solver.phases.chains import (
    MOST_STOPS_SEARCHED_WHOLE,
    Part,
    RegionChain,
    Step,
    anneal_step,
    new_chain,
)
from toptw.solver.phases.packing import Packer, Partitioner
from toptw.solver.state import SearchState
from toptw.ticks import NO_ROAD

_PHASE = "shortening"

# Iterations are for each visit, and temperatures in typical legs.
_FIRST = Effort(iterations=100, hot=0.35, cold=0.04)
_ROUND = Effort(iterations=4, hot=0.8, cold=0.06)  # for each pair of visits
_POLISH = Effort(iterations=60, hot=0.2, cold=0.03)
_QUENCH = Effort(iterations=25, hot=0.25, cold=0.08)
_DETOUR_HOT, _DETOUR_COLD = 0.3, 0.05  # in typical stops
_LEAST_ROUND, _LEAST_QUENCH = 2000, 400
_FEW_ROUNDS, _MOST_STRETCH = 4, 3.0
_ITERATIONS_TO_MELT = 1000  # a round with fewer for each visit begins cooler
_LAST_ROUND_BEGINS_BY, _ROUNDS_END_AT = (
    0.85,
    0.9,
)  # the rest is for the last partitioning and polish
_KEEP_BEST_FROM = 0.9  # until then a step returns its last solution, so the annealing carries on
_REMEMBERED_BELOW = 0.3  # hotter routes slow the LP, and are hardly ever chosen
_MOST_VISITS_QUENCHED = 50
_MOST_STOPS_WHOLE = 1000

_PRICES, _PRICE_IN_A_REGION = (4.0, 12.0), 1e4  # the least: first and last
_FEWEST_REROUTED, _FEWEST_IF_SOME_DO_NOT_FIT = 13, 50  # others are spared its compilation

_VISITS_FOR_ALL_THE_TIME, _PATIENCE_EXPONENT = 80, 2.5
_USUAL_SECONDS = 10.0
_FEWEST_FRUITLESS_ROUNDS = 2
_NEGLIGIBLE = 1e-5  # of the travel


def serves_all_at_a_cost(state: SearchState) -> bool:
    is_all = len(state.best.visited) == state.problem.stop_count
    return is_all and state.space.has_costs and _can_reroute(state)


def search_by_rerouting(state: SearchState, packer: Packer, bound: Callable[[], None]) -> None:
    """Partitioning takes the place of the `packer`."""
    rounds = _Rounds(state, lambda: state.finished, bound)
    rounds.reroute(np.ones(state.space.stop_count, bool), state.space.cost_scales)
    rounds.begin()
    while not state.finished:
        rounds.go_on()


def shorten_travel(state: SearchState) -> None:
    """Until the least travel is known, or nothing has been gained for long."""
    if not len(state.best.visited) + state.problem.serve_most or state.is_spent:
        return
    if _is_solved_by_enumeration(state):
        return
    rounds = _Rounds(state, lambda: state.is_spent, state.take_suggestions)
    if _needs_rerouting(state):
        is_served = np.isin(np.arange(state.space.stop_count), state.best.visited)
        rounds.reroute(is_served, state.space.travel_scales)
    rounds.begin()
    fruitless, gained_at, patience = 0, state.seconds_worked, _patience(state)
    while not state.is_spent and (
        fruitless < _FEWEST_FRUITLESS_ROUNDS or state.seconds_worked < gained_at + patience
    ):
        before, fruitless = state.best, fruitless + 1
        if before.worth < state.space.full_worth:  # other stops may bring as much
            rounds.detour()
        rounds.go_on()
        strain, travel = ((1 - _NEGLIGIBLE) * own for own in (before.strain, before.travel))
        if state.best.rank > rank(before.worth, strain, travel):
            fruitless, gained_at = 0, state.seconds_worked


def _patience(state: SearchState) -> float:
    """In seconds. It grows with the limit and the plan, so that small runs still end soon."""
    seconds, size = state.seconds_allowed, len(state.best.visited) / _VISITS_FOR_ALL_THE_TIME
    return min(seconds, sqrt(_USUAL_SECONDS * seconds)) * size**_PATIENCE_EXPONENT


def _is_solved_by_enumeration(state: SearchState) -> bool:
    with state.progress.timing(_PHASE):
        if not (found := best_by_enumeration(state.space.data)):
            return False
        flat, worth = found
        solution = state.builder.from_flat(flat)
        if solution.rank > state.best.rank:
            state.adopt(solution, _PHASE)
        return solution.worth == worth == state.best.worth


def _can_reroute(state: SearchState) -> bool:
    """Links, reloads, strain and missing roads need the moves of the search for profit."""
    full = state.problem.full
    if full and (full.has_links or full.has_reloads or full.ranks_by_strain):
        return False
    return state.space.shortcut < NO_ROAD


def _needs_rerouting(state: SearchState) -> bool:
    """With costs, hardly any other plan has the proven profit, and prices would lead away."""
    best, space = state.best, state.space
    is_all = best.worth == space.full_worth
    is_large = len(best.visited) >= (_FEWEST_REROUTED if is_all else _FEWEST_IF_SOME_DO_NOT_FIT)
    return is_large and best.worth == space.worth[best.visited].sum() and _can_reroute(state)


class _Rounds:
    """Annealings from the best plan. SCIP recombines their routes, and its plan is polished."""

    def __init__(
        self,
        state: SearchState,
        is_over: Callable[[], bool],
        between_steps: Callable[[], None],
    ) -> None:
        self._state, self._is_over, self._between_steps = state, is_over, between_steps
        self._visits = max(1, len(state.best.visited))
        self._scales_for: Callable[[Solution], Scales] = state.space.travel_scales
        self._ceilings: np.ndarray | None = None
        self._partitioner, self._best = Partitioner(state), state.best

    def reroute(self, is_wanted: np.ndarray, scales_for: Callable[[Solution], Scales]) -> None:
        """From now on, in place of the search for profit."""
        self._ceilings = price_ceilings(self._state.space.data, is_wanted)
        self._scales_for = scales_for

    def begin(self) -> None:
        """A short round, so that a good answer comes early, if the others are much longer."""
        effort = _FIRST.stretched(self._visits)
        if min(self._round_length, self._iterations_left()) > _FEW_ROUNDS * effort.iterations:
            self._anneal(effort, 1.0)

    def go_on(self) -> None:
        if self._state.share_done < _LAST_ROUND_BEGINS_BY:
            self._anneal(*self._next_round())
        is_whole = self._state.space.stop_count <= MOST_STOPS_SEARCHED_WHOLE
        if is_whole and self._visits <= _MOST_VISITS_QUENCHED:
            self._quench(self._round_length)
        self._best = self._partitioner.pack_if_due() or self._best
        self._anneal(_POLISH.stretched(self._visits), 1.0)

    def detour(self) -> None:
        """The search for profit, which may come back to the same profit with other stops."""
        effort = Effort(
            min(self._round_length, _FIRST.iterations * self._visits), _DETOUR_HOT, _DETOUR_COLD
        )
        self._cool(effort, 1.0, None, lambda share, is_region: anneal_step)
        if self._ceilings is not None:
            is_served = np.isin(np.arange(len(self._ceilings)), self._best.visited)
            self.reroute(is_served, self._scales_for)

    @property
    def _round_length(self) -> int:
        return self._state.options.threads * max(_LEAST_ROUND, _ROUND.iterations * self._visits**2)

    def _next_round(self) -> tuple[Effort, float]:
        """With the share of the run at which it is over. A few rounds share the time evenly."""
        state, now = self._state, self._state.share_done
        left = self._iterations_left() * (_ROUNDS_END_AT - now) / (1 - now)
        melting = min(1.0, left / (_ITERATIONS_TO_MELT * self._visits))
        effort = replace(_ROUND, hot=max(_ROUND.cold, _ROUND.hot * sqrt(melting)))
        if (rounds := max(1, round(left / self._round_length))) > _FEW_ROUNDS:
            length = int(self._round_length * _MOST_STRETCH ** state.rng.random() ** 2)
            return replace(effort, iterations=length), _ROUNDS_END_AT
        # It may be faster than expected, so the clock cools it.
        return replace(effort, iterations=1 + int(2 * left / rounds)), now + (
            _ROUNDS_END_AT - now
        ) / rounds

    def _iterations_left(self) -> float:
        return self._state.expected_iterations() * (1 - self._state.share_done)

    def _anneal(self, effort: Effort, ends: float) -> None:
        scales = self._scales_for(self._best)._replace(time_share=0.0)
        self._cool(effort, ends, scales, partial(self._step, self._new_prices()))

    def _cool(
        self,
        effort: Effort,
        ends: float,
        scales: Scales | None,
        step_at: Callable[[float, bool], Step],
    ) -> None:
        """If that share of the run would be over too soon, it cools faster."""
        state, before = self._state, self._state.best
        most_whole = (
            _MOST_STOPS_WHOLE
            if scales and self._ceilings is not None
            else MOST_STOPS_SEARCHED_WHOLE
        )
        chain = new_chain(state, _PHASE, most_whole, self._best)
        length, share = min(chain.iterations, effort.iterations), 0.0
        began, first = state.share_done, state.progress.iterations

        def temperature(share: float) -> float:
            return effort.hot * (effort.cold / effort.hot) ** min(1.0, share)

        while share < 1 and not self._is_over():
            following = share + length / effort.iterations
            step = Effort(length, temperature(share), temperature(following))
            search = step_at(min(1.0, following), isinstance(chain, RegionChain))
            chain.step(search, step, scales, keep_last=following < _KEEP_BEST_FROM)
            self._between_steps()
            made = (state.progress.iterations - first) / effort.iterations
            share = max(made, (state.share_done - began) / max(ends - began, 1e-9))
        state.workers.drain()
        self._carry_on_if_better(before)

    def _quench(self, iterations: int) -> None:
        """Short cold runs from nothing. They end in narrow valleys that annealing drains out of."""
        state, before = self._state, self._state.best
        effort = replace(_QUENCH, iterations=max(_LEAST_QUENCH, _QUENCH.iterations * self._visits))
        scales = self._scales_for(self._best)._replace(time_share=0.0)
        part = Part(0, np.arange(state.space.stop_count))
        for _ in range(iterations // effort.iterations):
            if self._is_over():
                break
            search, job = self._step(self._new_prices(), 1.0, False), state.new_job(effort, scales)
            work = partial(search, start=state.builder.nothing, job=job, part=part)
            state.workers.submit(work, partial(state.receive, _PHASE))
        state.workers.drain()
        self._carry_on_if_better(before)

    def _carry_on_if_better(self, before: Solution) -> None:
        """Not from a packed plan, unless that is fed back."""
        if self._state.best is not before:
            self._best = self._state.best

    def _new_prices(self) -> np.ndarray:
        return np.zeros((self._state.options.threads, self._state.space.stop_count))

    def _step(self, prices: np.ndarray, share: float, is_region: bool) -> Step:
        if self._ceilings is None:
            return anneal_step
        first, last = _PRICES
        # A stop that one region leaves out might wait long for another to take it.
        least = _PRICE_IN_A_REGION if is_region else first * (last / first) ** share
        return partial(_reroute, prices, self._ceilings, least)


def _reroute(
    prices: np.ndarray,
    ceilings: np.ndarray,
    least: float,
    worker: Worker,
    start: FlatPlan,
    job: Job,
    part: Part,
) -> JobResult:
    """No other job has the same part of the `prices` meanwhile."""
    least, ceilings = least * job.scales.temperature, ceilings[part.stops]
    own = Prices(np.minimum(np.maximum(prices[part], least), ceilings), ceilings, least)
    if job.effort.cold > _REMEMBERED_BELOW:
        job = replace(job, admit_from=NEVER_REACHED)
    result = worker.reroute(start, job, own, 10)
    prices[part] = own.now
    return result
