"""For long routes without windows: random starts, edge assembly, and then work on the elites.

That is done in epochs, each longer than the last, so that a good answer comes early. Several routes
are also crossed and annealed as they are with windows, which trades stops between them better.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from toptw.model.arrays import Indices
from toptw.plans.solution import FlatPlan, Solution
from toptw.search.memory.elite_set import EliteSet
from toptw.search.penalised.tours import has_only_shifts
from toptw.search.starts.crossover import area_crossover
from toptw.search.worker import Effort, JobResult, LocalSearch, Worker
from toptw.solver.phases.chains import MOST_STOPS_SEARCHED_WHOLE
from toptw.solver.phases.packing import Packer
from toptw.solver.state import SearchState
from toptw.solver.strategies.population import Population
from toptw.ticks import NO_ROAD

_FEWEST_VISITS_IF_LONG = 10
_EPOCH_GROWTH, _FEWEST_FOUNDERS = 4, 12  # for which a first epoch must have time
_STARTS_END_AT, _ASSEMBLY_ENDS_AT = 0.4, 0.92  # of an epoch
_THINNING_SHARE = 0.4  # the last part of the time for edge assembly

# Iterations are for each stop. Starts get longer once there is time for the usual number of them.
_START = Effort(iterations=1, hot=0.4, cold=0.05)
_START_LENGTH, _USUAL_FOUNDERS, _MOST_FOUNDERS, _FOUNDERS_ALIKE = 1.5, 300, 1000, 0.98
_OUTLINE_EXPONENT, _LARGEST_OUTLINE = 1.4, 1500
_LONGEST_RUN = 0.045  # of the whole search
_FEASIBLE_START, _FEASIBLE_SHARE = Effort(iterations=1000, hot=0.5, cold=0.06), 0.08
_STOPS_PER_ITERATION = 50  # a pairing on so many stops takes as long as an iteration
_FITTING = Effort(iterations=2, hot=0.1, cold=0.02)

# Iterations are for each stop in the area. They and the elites hold for an epoch of the usual
# length, and grow with it.
_USUAL_ITERATIONS_PER_STOP, _LARGEST_SIZE = 2500, 100
_IN_AREA = Effort(iterations=12, hot=0.3, cold=0.02)
_AFTER_AREA = Effort(iterations=10, hot=0.15, cold=0.02)
_ELITES_SHARE = 0.5  # of `search.elites`
_EFFORT_EXPONENT, _ELITES_EXPONENT = 0.4, 0.5
_ALIKE, _LAST_ELITES, _THINNING_EXPONENT = 0.95, 2, 0.7
_SMALLEST_AREA, _LARGEST_AREA_SHARE = 25, 0.45
_BY_AREA_SHARE, _BY_ROUTE_SHARE = 0.7, 0.75
_TEMPERATURE_SPREAD = 0.7  # as a logarithm
# A loose penalty lets a route change its areas. Under a tight one it keeps a far cluster that it
# can only just reach, since it would gain little by the time that it saves.
_LOOSEST, _TIGHTEST = 0.5, 0.015

_AFTER_ROUTES = Effort(iterations=400, hot=0.08, cold=0.03)
_AFTER_REDIRECTION = Effort(iterations=800, hot=0.15, cold=0.04)
_REDIRECTION_SHARE, _REDIRECTION_STOPS = 0.12, 30


def has_long_free_routes(state: SearchState) -> bool:
    best, space = state.best, state.space
    is_long = len(best.visited) >= _FEWEST_VISITS_IF_LONG * max(1, best.route_count)
    return is_long and space.shortcut < NO_ROAD and has_only_shifts(space.data)


def search_with_penalties(state: SearchState, packer: Packer, bound: Callable[[], None]) -> None:
    def until(share: float) -> Iterator[float]:
        """Before each step of a stage that lasts until this share of the run, how much is done."""
        begins = state.share_done
        while state.share_done < share and not state.finished:
            yield (state.share_done - begins) / (share - begins)
            if packed := packer.pack_if_due():
                elites.restart(packed)
            bound()

    founders = _Founders(state)
    while not state.finished:
        begins, ends = state.share_done, _end_of_epoch(state)
        length = ends - begins
        elites = _Elites(state, length)
        elites.restart(state.best)
        for _ in until(begins + _STARTS_END_AT * length):
            founders.add_one()
        if state.settings.relinking.path != "off" and (population := founders.population()):
            steps = until(begins + _ASSEMBLY_ENDS_AT * length)
            _assemble(state, population, steps)
            elites.fit(population)
        for share in until(ends):
            elites.improve_one()
            elites.thin_out(share)


def _affordable_starts(state: SearchState) -> float:
    """Of the least length, in the whole run."""
    return _STARTS_END_AT * state.expected_iterations() / (_START_LENGTH * state.problem.stop_count)


def _end_of_epoch(state: SearchState) -> float:
    shortest, ends = _FEWEST_FOUNDERS / _affordable_starts(state), 1.0
    while ends / _EPOCH_GROWTH > max(2 * state.share_done, shortest):
        ends /= _EPOCH_GROWTH
    return ends


def _assemble(state: SearchState, population: Population, steps: Iterator[float]) -> None:
    """Generation after generation. When time runs short, the worst members go."""
    size, stop_count = len(population), state.problem.stop_count
    for share in steps:
        if population.has_converged:
            return
        population.shrink_to(max(_FEWEST_FOUNDERS, int(size * (1 - share) / _THINNING_SHARE)))
        generation, members = population.pair_off(state.rng), np.arange(len(population))
        for turns in np.array_split(members.astype(np.int32), state.options.threads):
            effort = Effort(1 + len(turns) * stop_count // _STOPS_PER_ITERATION)
            work = partial(Worker.breed, generation=generation, turns=turns)
            state.improve(work, state.builder.nothing, effort, "relinking")
        state.workers.drain()
        population.take_over(generation)


class _Founders:
    """The results of all starts so far, from which each epoch's edge assembly begins afresh."""

    def __init__(self, state: SearchState) -> None:
        self._state, count = state, state.problem.stop_count
        self._plans = EliteSet(_MOST_FOUNDERS, count, _FOUNDERS_ALIKE)
        self._plans.offer(state.builder.from_flat(state.best.flat))
        self._rates: list[float] = []

    def add_one(self) -> None:
        """An outline of many stops shrinks to a wide loop, and one of few grows into an area."""
        state, count = self._state, self._state.problem.stop_count
        if _trades(state) and state.rng.random() < _FEASIBLE_SHARE:
            self._run(Worker.anneal, state.builder.random().flat, _FEASIBLE_START)
            return
        stops = state.rng.permutation(count).astype(np.int32)
        size = min(count, _LARGEST_OUTLINE) * state.rng.random() ** _OUTLINE_EXPONENT
        search = partial(_penalised_in(state, stops), outline=stops[: int(size)])
        length = _START_LENGTH * max(1, _affordable_starts(state) / _USUAL_FOUNDERS) ** 0.5
        effort = _START.stretched(length * count)
        self._run(search, state.builder.nothing, _varied(state, effort))

    def population(self) -> Population | None:
        state = self._state
        state.workers.drain()
        if len(self._plans.solutions) < 2 or not self._rates:
            return None
        rate, scales = float(np.median(self._rates)), state.space.scales(state.best)
        return Population(self._plans.solutions, state.problem.stop_count, rate, scales)

    def _run(self, search: LocalSearch, start: FlatPlan, effort: Effort) -> None:
        job = replace(self._state.new_job(effort), enough=self._state.space.full_worth)
        self._state.workers.submit(partial(search, start=start, job=job), self._receive)

    def _receive(self, result: JobResult, seconds: float) -> None:
        self._state.receive("multistart", result, seconds)
        self._plans.offer(result.solution)
        if result.rate is not None:
            self._rates.append(result.rate)


class _Elites:
    """Those of an epoch that lasts for this `share` of the run."""

    def __init__(self, state: SearchState, share: float) -> None:
        self._state, count = state, state.problem.stop_count
        self._relinks = state.settings.relinking.path != "off"
        self._everywhere = np.arange(count, dtype=np.int32)
        iterations = share * state.expected_iterations()
        size = min(iterations / (count * _USUAL_ITERATIONS_PER_STOP), _LARGEST_SIZE)
        self._length = size**_EFFORT_EXPONENT
        elites = _ELITES_SHARE * state.settings.search.elites * size**_ELITES_EXPONENT
        self._most = max(_LAST_ELITES, int(elites))
        veterans, state.elites = state.elites.solutions, EliteSet(self._most, count, _ALIKE)
        for veteran in veterans:
            state.elites.offer(veteran)

    def restart(self, solution: Solution) -> None:
        self._state.elites.offer(solution)
        self._anneal(solution.flat, _FITTING, self._everywhere)

    def fit(self, population: Population) -> None:
        """Its best plans may overrun a little, or have time to spare."""
        for plan in population.best(max(_LAST_ELITES, self._most // 2)):
            self._anneal(plan, _FITTING, self._everywhere)

    def improve_one(self) -> None:
        """One more run: from two elites, with one route sent elsewhere, or in one area."""
        state, elites = self._state, self._state.elites.solutions
        origin, guide = (elites[at] for at in state.rng.integers(len(elites), size=2))
        relinks = self._relinks and origin is not guide
        if _trades(state) and state.rng.random() < _REDIRECTION_SHARE:
            self._redirect(origin)
        elif relinks and _trades(state) and state.rng.random() < _BY_ROUTE_SHARE:
            child = state.builder.crossover(origin, guide).flat
            state.improve(Worker.anneal, child, _AFTER_ROUTES, "restart")
        elif relinks and state.rng.random() < _BY_AREA_SHARE:
            area = self._random_area()
            child = area_crossover(state.space.data, origin, guide, area)
            self._anneal(child, _AFTER_AREA, area, self._length)
        else:
            self._anneal(origin.flat, _IN_AREA, self._random_area(), self._length)

    def thin_out(self, share_done: float) -> None:
        thinned = (self._most - _LAST_ELITES) * share_done**_THINNING_EXPONENT
        self._state.elites.shrink_to(round(self._most - thinned))

    def _redirect(self, elite: Solution) -> None:
        """No price of time lets a route go to a far cluster, when the others must do its work."""
        state = self._state
        if len(left_out := np.delete(self._everywhere, elite.visited)):
            trips = state.space.data.travel[state.rng.choice(left_out), : len(self._everywhere)]
            near = left_out[np.argsort(trips[left_out], kind="stable")[:_REDIRECTION_STOPS]]
            route = int(state.rng.integers(len(state.problem.vehicle_type)))
            start = state.builder.redirected(elite, route, near).flat
            state.improve(Worker.anneal, start, _AFTER_REDIRECTION, "restart")

    def _random_area(self) -> Indices:
        """The stops nearest to one of them."""
        rng, count = self._state.rng, len(self._everywhere)
        largest = _LARGEST_AREA_SHARE * count
        smallest = min(_SMALLEST_AREA, largest / 2)
        size = int(smallest * (largest / smallest) ** rng.random())
        trips = self._state.space.data.travel[rng.integers(count), :count]
        return np.argpartition(trips, size)[:size].astype(np.int32)

    def _anneal(self, start: FlatPlan, effort: Effort, area: Indices, length: float = 1) -> None:
        """The effort is for each stop of the area."""
        effort = _varied(self._state, effort.stretched(length * len(area)))
        self._state.improve(_penalised_in(self._state, area), start, effort, "restart")


def _trades(state: SearchState) -> bool:
    """Whether ruin and recreate has a share in the search."""
    problem = state.problem
    return len(problem.vehicle_type) > 1 and problem.stop_count <= MOST_STOPS_SEARCHED_WHOLE


def _penalised_in(state: SearchState, area: Indices) -> LocalSearch:
    stretch = _LOOSEST * (_TIGHTEST / _LOOSEST) ** state.rng.random()
    return partial(Worker.anneal_penalised, area=area, stretch=stretch)


def _varied(state: SearchState, effort: Effort) -> Effort:
    """With a random first temperature, and short enough to leave time for other runs."""
    hot = effort.hot * np.exp(state.rng.uniform(-_TEMPERATURE_SPREAD, _TEMPERATURE_SPREAD))
    return replace(effort, hot=hot).at_most(1 + _LONGEST_RUN * state.expected_iterations())
