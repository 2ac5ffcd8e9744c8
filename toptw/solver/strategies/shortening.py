"""When the stops are settled and travel is left: after a proof, or where all fit at a cost."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import cycle, islice
from math import sqrt

import numpy as np

from toptw.model.objective import rank
from toptw.model.rules import UNLIMITED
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
    WholeChain,
    anneal_step,
    call_step,
    new_chain,
)
from toptw.solver.phases.packing import Packer, Partitioner
from toptw.solver.state import SearchState
from toptw.ticks import NO_ROAD

_PHASE = "shortening"

# Iterations are for each visit. Temperatures and prices are in typical legs.
_FIRST = Effort(iterations=100, hot=0.35, cold=0.04)
_ROUND = Effort(iterations=4, hot=0.8, cold=0.06)  # for each pair of visits
_POLISH = Effort(iterations=60, hot=0.2, cold=0.03)
_LAST_POLISH, _LAST_POLISH_SHARE = Effort(iterations=0, hot=0.06, cold=0.03), 0.15
_QUENCH = Effort(iterations=10, hot=0.4, cold=0.08)
_DETOUR = Effort(iterations=100, hot=0.3, cold=0.05)  # in typical stops
_LEAST_ROUND, _LEAST_QUENCH = 2000, 200
_LONGEST_STRING, _QUENCH_STRINGS = 10, (1, 2, 1, 4, 2)
_QUENCH_SHARE, _QUENCH_SHARE_OTHERWISE = 2.0, 0.5  # of a round, with rerouting and without
_PRICES, _FULL_PRICE = (4.0, 12.0), 1e3  # the least, at a round's start and end

_TURN_BEGINS_AT, _TURN_SHARE, _LATER_TURN_SHARE = 0.08, 0.15, 0.25
_FEW_MISSING, _LAST_TURN_BEGINS_BY = 10, 0.6
_MOST_DETOUR_SHARE = 0.1  # of the time left
_FEW_ROUNDS, _MOST_STRETCH = 4, 3.0
_ITERATIONS_TO_MELT = 1000  # a run with fewer for each visit begins cooler
_LAST_ROUND_BEGINS_BY, _ROUNDS_END_AT = 0.85, 0.9  # the rest is for a partitioning and a polish
_KEEP_BEST_FROM = 0.9  # until then a step returns its last solution, so the annealing carries on
_REMEMBERED_BELOW = 0.2  # hotter routes slow the LP, and are hardly ever chosen
_MOST_VISITS_QUENCHED = 50
_MOST_STOPS_WHOLE = 1000
_NEARLY_ALL, _DECISIVE_COSTS = 0.9, 0.5  # shares of the stops, and of the usual temperature
_FEWEST_REROUTED, _FEWEST_IF_SOME_DO_NOT_FIT = 13, 50  # others are spared its compilation

_VISITS_WITHOUT_PATIENCE, _VISITS_FOR_ALL_THE_TIME, _PATIENCE_EXPONENT = 4, 80, 2.2
_USUAL_SECONDS = 10.0
_FEWEST_FRUITLESS_ROUNDS = 2
_NEGLIGIBLE = 1e-5  # of the travel


def serves_all_at_a_cost(state: SearchState) -> bool:
    """Or nearly all, with a vehicle to spare."""
    best, problem = state.best, state.problem
    least = _NEARLY_ALL if _has_room(state, best) else 1
    is_all = len(best.visited) >= least * problem.stop_count
    return (
        is_all and bool(state.incumbent.complete) and state.space.has_costs and _can_reroute(state)
    )


def search_by_rerouting(state: SearchState, packer: Packer, bound: Callable[[], None]) -> None:
    """Partitioning takes the place of the `packer`."""
    rounds = _Rounds(state, state.space.cost_scales, lambda: state.finished, bound)
    rounds.reroute(np.arange(state.space.stop_count))
    rounds.begin()
    while not state.finished:
        rounds.go_on()


def is_decided_by_costs(state: SearchState, plan: Solution) -> bool:
    """Whether it is what a leg costs that keeps stops out of the plan."""
    space = state.space
    if not state.settings.search.shortening:
        return False
    if not (
        space.has_costs and plan.route_count and _has_room(state, plan) and _can_reroute(state)
    ):
        return False
    return space.cost_scales(plan).temperature > _DECISIVE_COSTS * space.scales(plan).temperature


def polish_by_rerouting(
    state: SearchState, start: Solution, ends: float, packer: Packer, bound: Callable[[], None]
) -> None:
    """Until that share of the run. It ends on the best plan, be that an earlier or a packed one."""

    def between_steps() -> None:
        packer.pack_if_due()
        bound()

    rounds = _Rounds(state, state.space.cost_scales, lambda: state.finished, between_steps)
    rounds.reroute(np.arange(state.space.stop_count))
    rounds.anneal_from(start, _FIRST, ends - _LAST_POLISH_SHARE * (ends - state.share_done))
    rounds.anneal_from(state.best, _LAST_POLISH, ends)


def with_a_turn_at_rerouting(
    state: SearchState, between_steps: Callable[[], None]
) -> Callable[[], None]:
    """For the steps of ejection. If it takes long and all stops are required, rerouting steps in.

    Ejection leaves travel long, and it may be shorter routes that make room for the last stop.
    Where many are missing and its turn halves that, as on long routes, it gets two more.
    """
    problem, has_had_it = state.problem, False
    is_routing = (
        problem.required.all() and _FEWEST_REROUTED <= problem.stop_count <= _MOST_STOPS_WHOLE
    )
    if not (is_routing and state.settings.search.shortening and _can_reroute(state)):
        return between_steps

    def is_over() -> bool:
        return state.finished or bool(state.incumbent.complete or state.incumbent.verdict)

    def missing() -> int:
        return state.worth.needs_missed(state.best.worth)

    def take_turn_if_due() -> None:
        nonlocal has_had_it
        between_steps()
        if has_had_it or state.share_done < _TURN_BEGINS_AT or is_over():
            return
        has_had_it, space = True, state.space
        scales_for = space.cost_scales if space.has_costs else space.travel_scales
        rounds = _Rounds(state, scales_for, is_over, between_steps)
        rounds.reroute(np.arange(space.stop_count))
        before = missing()
        rounds.anneal_from(state.best, _FIRST, state.share_done + _TURN_SHARE)
        is_far_better = before > _FEW_MISSING and 2 * missing() <= before
        while is_far_better and not is_over() and state.share_done < _LAST_TURN_BEGINS_BY:
            rounds.anneal_from(state.best, _FIRST, state.share_done + _LATER_TURN_SHARE)

    return take_turn_if_due


def shorten_travel(state: SearchState) -> None:
    """Until the least travel is known, or nothing has been gained for long."""
    if not len(state.best.visited) + state.problem.serve_most or state.is_spent:
        return
    if _is_solved_by_enumeration(state):
        return
    rounds = _Rounds(
        state, state.space.travel_scales, lambda: state.is_spent, state.take_suggestions
    )
    if _needs_rerouting(state):
        rounds.reroute(state.best.visited)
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
    seconds, visits = (
        state.seconds_allowed,
        max(0, len(state.best.visited) - _VISITS_WITHOUT_PATIENCE),
    )
    size = visits / (_VISITS_FOR_ALL_THE_TIME - _VISITS_WITHOUT_PATIENCE)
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


def _has_room(state: SearchState, plan: Solution) -> bool:
    """A vehicle is spare, and no limit on the whole plan could keep it at home."""
    rules = state.problem.rules
    is_limited = bool(rules and len(rules.plan_wide))
    return plan.route_count < len(state.problem.vehicle_type) and not is_limited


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
        scales_for: Callable[[Solution], Scales],
        is_over: Callable[[], bool],
        between_steps: Callable[[], None],
    ) -> None:
        self._state, self._scales_for = state, scales_for
        self._is_over, self._between_steps = is_over, between_steps
        self._visits = max(1, len(state.best.visited))
        self._length = state.options.threads * max(
            _LEAST_ROUND, _ROUND.iterations * self._visits**2
        )
        self._partitioner, self._best = Partitioner(state), state.best
        self._ceilings: np.ndarray | None = None

    def reroute(self, stops: np.ndarray) -> None:
        """From now on these stops are rerouted. Until then the search for profit does the work."""
        is_wanted = np.isin(np.arange(self._state.space.stop_count), stops)
        self._ceilings = price_ceilings(self._state.space.data, is_wanted)

    def begin(self) -> None:
        """A short round, so that a good answer comes early, if the others are much longer."""
        effort = _FIRST.stretched(self._visits)
        if min(self._length, self._iterations_left) > _FEW_ROUNDS * effort.iterations:
            self._anneal(effort)

    def go_on(self) -> None:
        state = self._state
        if state.share_done < _LAST_ROUND_BEGINS_BY:
            self._anneal(*self._next_round())
        is_whole = state.space.stop_count <= MOST_STOPS_SEARCHED_WHOLE
        if is_whole and self._visits <= _MOST_VISITS_QUENCHED:
            self._quench()
        self._best = self._partitioner.pack_if_due() or self._best
        self._anneal(_POLISH.stretched(self._visits))

    def anneal_from(self, start: Solution, temperatures: Effort, ends: float) -> None:
        if ends > self._state.share_done:
            self._best = start
            self._anneal(replace(temperatures, iterations=UNLIMITED), ends)

    def detour(self) -> None:
        """The search for profit, which may come back to the same profit with other stops."""
        chain = new_chain(self._state, _PHASE, start=self._best)
        effort = _DETOUR.stretched(self._visits).at_most(self._length)
        ends = 1 - (1 - _MOST_DETOUR_SHARE) * (1 - self._state.share_done)
        self._cool(chain, effort, ends, None, lambda _: anneal_step)
        if self._ceilings is not None:
            self.reroute(self._best.visited)

    @property
    def _iterations_left(self) -> float:
        return self._state.expected_iterations() * (1 - self._state.share_done)

    @property
    def _scales(self) -> Scales:
        return self._scales_for(self._best)._replace(time_share=0.0)

    def _next_round(self) -> tuple[Effort, float]:
        """With the share of the run at which it is over. A few rounds share the time evenly."""
        state, now = self._state, self._state.share_done
        left = self._iterations_left * (_ROUNDS_END_AT - now) / (1 - now)
        melting = min(1.0, left / (_ITERATIONS_TO_MELT * self._visits))
        effort = replace(_ROUND, hot=max(_ROUND.cold, _ROUND.hot * sqrt(melting)))
        if (rounds := max(1, round(left / self._length))) > _FEW_ROUNDS:
            length = int(self._length * _MOST_STRETCH ** state.rng.random() ** 2)
            return replace(effort, iterations=length), _ROUNDS_END_AT
        length = 1 + int(2 * left / rounds)  # it may be faster than expected, so the clock cools it
        return replace(effort, iterations=length), now + (_ROUNDS_END_AT - now) / rounds

    def _anneal(self, effort: Effort, ends: float = 1.0) -> None:
        most_whole = MOST_STOPS_SEARCHED_WHOLE if self._ceilings is None else _MOST_STOPS_WHOLE
        chain, step = new_chain(self._state, _PHASE, most_whole, self._best), self._new_step()
        # A stop that one region leaves out might wait long for another to take it.
        first, last = (_FULL_PRICE, _FULL_PRICE) if isinstance(chain, RegionChain) else _PRICES

        def step_at(share: float) -> Step:
            """Until a plan is complete, prices would only rise, so each step begins them anew."""
            own = step if self._state.incumbent.complete else self._new_step()
            return own(first * (last / first) ** share, _LONGEST_STRING)

        self._cool(chain, effort, ends, self._scales, step_at)

    def _cool(
        self,
        chain: WholeChain | RegionChain,
        effort: Effort,
        ends: float,
        scales: Scales | None,
        step_at: Callable[[float], Step],
    ) -> None:
        """If the run would reach the share `ends` too soon, it cools faster."""
        state, before = self._state, self._state.best
        length, share = min(chain.iterations, effort.iterations), 0.0
        began, first = state.share_done, state.progress.iterations

        def temperature(share: float) -> float:
            return effort.hot * (effort.cold / effort.hot) ** share

        while share < 1 and not self._is_over():
            following = min(1.0, share + length / effort.iterations)
            step = Effort(length, temperature(share), temperature(following))
            chain.step(step_at(following), step, scales, keep_last=following < _KEEP_BEST_FROM)
            self._between_steps()
            made = (state.progress.iterations - first) / effort.iterations
            share = max(made, (state.share_done - began) / max(ends - began, 1e-9))
        self._carry_on(before)

    def _quench(self) -> None:
        """Short runs from nothing, most with small ruins.

        They end in narrow valleys too, out of which one large ruin leads back to the widest.
        """
        state, before, scales = self._state, self._state.best, self._scales
        effort = replace(_QUENCH, iterations=max(_LEAST_QUENCH, _QUENCH.iterations * self._visits))
        part = Part(0, np.arange(state.space.stop_count))
        share = _QUENCH_SHARE_OTHERWISE if self._ceilings is None else _QUENCH_SHARE
        for longest in islice(
            cycle(_QUENCH_STRINGS), int(share * self._length / effort.iterations)
        ):
            if not self._is_over():
                step, job = self._new_step()(_FULL_PRICE, longest), state.new_job(effort, scales)
                work = partial(call_step, step, state.builder.nothing, job, part)
                state.workers.submit(work, partial(state.receive, _PHASE))
        self._carry_on(before)

    def _carry_on(self, before: Solution) -> None:
        """From the best plan, if that is new. A packed one counts only where it is fed back."""
        self._state.workers.drain()
        if self._state.best is not before:
            self._best = self._state.best

    def _new_step(self) -> Callable[[float, int], Step]:
        """For a least price and a longest string. Its steps hand their prices on."""
        if (ceilings := self._ceilings) is None:
            return lambda *_: anneal_step
        prices = np.zeros((self._state.options.threads, len(ceilings)))
        return lambda least, longest: partial(_reroute, prices, ceilings, least, longest)


def _reroute(
    prices: np.ndarray,
    ceilings: np.ndarray,
    least: float,
    longest: int,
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
    result = worker.reroute(start, job, own, longest)
    prices[part] = own.now
    return result
