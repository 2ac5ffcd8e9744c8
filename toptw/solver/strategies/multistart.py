"""Multi-start search with a memory of routes and path relinking: as published, and in epochs."""

from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np

from toptw.model.arrays import Indices
from toptw.plans.solution import Solution
from toptw.search.memory.elite_set import EliteSet
from toptw.search.worker import Effort, Worker
from toptw.solver.phases.packing import Packer
from toptw.solver.state import SearchState
from toptw.solver.strategies.lagrangian import LagrangianHeuristic, round_settings

_DRAWS = 48  # remembered routes from which a vehicle takes the best
_LONGEST_PATHS = 5
_CROSSOVERS = 5  # for each start from the memory

# The thesis gives no lengths. These let a run of seconds reach every phase.
_PUBLISHED_STARTS = 20
_PUBLISHED_START, _PUBLISHED_RESTART = Effort(iterations=50), Effort(iterations=5)

_EPOCH_GROWTH = 5
_SHORTEST_EPOCH = 40_000
_OPENING_SHARE = 0.2
_VETERANS_JOIN_AT = 0.7  # any sooner, and they take over before the newcomers have matured
_ALIKE = 0.9
_LAST_ELITES = 3
_THINNING_EXPONENT = 0.7

# The efforts, and the number of elites, hold for an epoch of the usual length and grow with it.
_USUAL_EPOCH = 200_000
_START = Effort(iterations=2000, hot=0.6, cold=0.1)
_RESTART = Effort(iterations=1600, hot=0.13, cold=0.05)
_EFFORT_EXPONENT, _ELITES_EXPONENT = 0.3, 0.4
_FEW_STOPS = 40  # with fewer, more and shorter runs do better
_SIZES = (0.1, 100)

# Some starts of a long epoch are plans of the Lagrangian heuristic, whose routes lie otherwise.
_NEGOTIATED_SHARE, _ROUNDS = 0.4, 40
_FEWEST_ROUTES, _FEWEST_STOPS, _LEAST_SIZE = 3, 61, 0.8


def search_as_published(state: SearchState, packer: Packer, bound: Callable[[], None]) -> None:
    """Tanji's algorithm, which adds path relinking to the multi-start of Amarouche et al."""

    def start_anew(effort: Effort, phase: str) -> None:
        if not state.finished:
            uses_memory = state.settings.memory.starts
            start = _remembered_routes(state) if uses_memory else state.builder.random()
            state.improve(Worker.iterate_on_tours, start.flat, effort, phase)

    def restart(solution: Solution) -> None:
        state.improve(Worker.iterate_on_tours, solution.flat, _PUBLISHED_RESTART, "restart")
        start_anew(_PUBLISHED_RESTART, "restart")

    def between_runs() -> None:
        if packed := packer.pack_if_due():
            restart(packed)
        bound()

    state.improve(Worker.iterate_on_tours, state.best.flat, _PUBLISHED_START, "multistart")
    while not state.finished:
        for _ in range(_PUBLISHED_STARTS):
            start_anew(_PUBLISHED_START, "multistart")
            between_runs()
        for intermediate in _relink(state):
            restart(intermediate)
            between_runs()


def search_in_epochs(state: SearchState, packer: Packer, bound: Callable[[], None]) -> None:
    """The same cycle, begun afresh several times, each time for longer and with more elites.

    So a good answer comes early whatever the limit, and no early mistake holds the whole run.
    """
    epoch = _Epoch(state)
    epoch.restart(state.best)
    while not state.finished:
        epoch.multistart()
        for intermediate in () if epoch.is_opening else _relink(state):
            epoch.restart(intermediate)
        if packed := packer.pack_if_due():
            epoch.restart(packed)
        bound()
        if epoch.share_done < 1:
            epoch.thin_out()
        else:
            epoch = _Epoch(state)


def negotiates_starts(state: SearchState) -> bool:
    """Whether a long epoch would, unless `search.lagrangian` is off."""
    problem = state.problem
    is_large = state.best.route_count >= _FEWEST_ROUTES and problem.stop_count >= _FEWEST_STOPS
    return is_large and not problem.rules


class _Epoch:
    """It opens with starts alone. Then its elites are thinned out, and the last epoch's join."""

    def __init__(self, state: SearchState) -> None:
        self._state, expected = state, state.expected_iterations()
        self._begins, self._ends, self.is_opening = state.share_done, 1.0, True
        while self._ends / _EPOCH_GROWTH > max(2 * self._begins, _SHORTEST_EPOCH / expected):
            self._ends /= _EPOCH_GROWTH
        size = np.clip((self._ends - self._begins) * expected / _USUAL_EPOCH, *_SIZES)
        length = size**_EFFORT_EXPONENT * min(1, (state.problem.stop_count + 1) / _FEW_STOPS)
        self._start = _START.stretched(length)
        self._restart = _RESTART.stretched(length)
        elites = state.settings.search.elites * size**_ELITES_EXPONENT
        self._most_elites = max(_LAST_ELITES, int(elites))
        self._may_negotiate = state.settings.search.lagrangian and size >= _LEAST_SIZE
        self._heuristic: LagrangianHeuristic | None = None
        self._veterans: list[Solution] = state.elites.solutions
        state.elites = EliteSet(self._most_elites, state.space.stop_count, _ALIKE)

    @property
    def share_done(self) -> float:
        return (self._state.share_done - self._begins) / max(self._ends - self._begins, 1e-9)

    def multistart(self) -> None:
        state = self._state
        if self._negotiates_next():
            state.improve(Worker.anneal, self._negotiated().flat, self._restart, "multistart")
        elif (
            self.is_opening
            or len(state.elites.solutions) < 2
            or state.settings.relinking.path == "off"
        ):
            state.improve(Worker.anneal, self._new_start().flat, self._start, "multistart")
        if state.settings.memory.starts and state.elites.solutions and not self.is_opening:
            start = _elite_with_remembered_routes(state)
            state.improve(Worker.anneal, start.flat, self._restart, "multistart")

    def restart(self, solution: Solution) -> None:
        self._state.improve(Worker.anneal, solution.flat, self._restart, "restart")

    def thin_out(self) -> None:
        share = self.share_done
        self.is_opening = share < _OPENING_SHARE
        late, elites = max(0, share - _OPENING_SHARE) / (1 - _OPENING_SHARE), self._state.elites
        thinned = (self._most_elites - _LAST_ELITES) * late**_THINNING_EXPONENT
        elites.shrink_to(round(self._most_elites - thinned))
        while self._veterans and late >= _VETERANS_JOIN_AT:
            elites.offer(self._veterans.pop())

    def _negotiates_next(self) -> bool:
        state = self._state
        is_due = self._may_negotiate and self.is_opening and len(state.elites.solutions) >= 2
        return is_due and negotiates_starts(state) and state.rng.random() < _NEGOTIATED_SHARE

    def _negotiated(self) -> Solution:
        """The best plan of a few rounds. The multipliers carry over to the next call."""
        state = self._state
        state.workers.drain()
        heuristic = self._heuristic = self._heuristic or LagrangianHeuristic(state, state.best)
        shares = (done / _ROUNDS for done in range(_ROUNDS) if not state.finished)
        plans = (heuristic.round(round_settings(state, share)) for share in shares)
        return max(plans, key=lambda plan: plan.rank, default=state.best)

    def _new_start(self) -> Solution:
        """Where random starts end without some required stop, the best plan is annealed instead."""
        state = self._state
        all_complete = all(state.worth.is_complete(one.worth) for one in state.elites.solutions)
        return (
            state.builder.random() if all_complete or not state.incumbent.complete else state.best
        )


def _relink(state: SearchState) -> Iterator[Solution]:
    """The solutions between elites that the search restarts from."""
    if state.settings.relinking.path == "stepwise":
        yield from _longest_paths(state)
    elif state.settings.relinking.path == "leap":
        yield from _crossovers(state)


def _longest_paths(state: SearchState) -> Iterator[Solution]:
    """Every pair is relinked, from the worse to the better."""
    state.workers.drain()
    worst_first = sorted(state.elites.solutions, key=lambda solution: solution.rank)
    with state.progress.timing("relinking"):
        lengths = {
            pair: state.builder.path_length(*pair)
            for pair in combinations(worst_first, 2)
            if not state.finished
        }
    for pair in sorted(lengths, key=lengths.__getitem__, reverse=True)[:_LONGEST_PATHS]:
        with state.progress.timing("relinking"):
            path = [] if state.finished else state.builder.path(*pair)
        for intermediate in path:
            if not state.finished:
                state.adopt(intermediate, "relinking")
                yield intermediate


def _crossovers(state: SearchState) -> Iterator[Solution]:
    for _ in range(_CROSSOVERS):
        elites = state.elites.solutions
        if len(elites) < 2 or state.finished:
            return
        with state.progress.timing("relinking"):
            origin = state.rng.integers(len(elites))
            guide = (origin + state.rng.integers(1, len(elites))) % len(elites)
            intermediate = state.builder.crossover(elites[origin], elites[guide])
        state.incumbent.offer(intermediate, "relinking")
        yield intermediate


def _remembered_routes(state: SearchState) -> Solution:
    return state.builder.remembered(state.memory.store, None, _shuffled_vehicles(state), _DRAWS)


def _elite_with_remembered_routes(state: SearchState) -> Solution:
    elite = state.elites.solutions[state.rng.integers(len(state.elites.solutions))]
    vehicles = _shuffled_vehicles(state)
    replaced = state.rng.integers(2, max(2, len(vehicles) // 2) + 1)
    return state.builder.remembered(state.memory.store, elite, vehicles[:replaced], _DRAWS)


def _shuffled_vehicles(state: SearchState) -> Indices:
    return state.rng.permutation(len(state.problem.vehicle_type)).astype(np.int32)
