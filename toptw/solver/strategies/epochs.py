"""The default search begins afresh several times, each time for longer and with more elites.

So a good answer comes early whatever the limit, and no early mistake holds the whole run. Each
epoch opens with starts alone. Then its elites are relinked and thinned out, and those of the epoch
before join them.
"""

from collections.abc import Iterable
from functools import partial

import numpy as np

from toptw.plans.solution import Solution
from toptw.search.memory.elite_set import EliteSet
from toptw.search.worker import Effort, Worker
from toptw.solver.phases.memory_starts import elite_with_remembered_routes
from toptw.solver.phases.relinking import Relinking
from toptw.solver.state import SearchState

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


class EpochStrategy:
    has_routes_to_pack = True

    def __init__(self, state: SearchState, relinking: Relinking | None) -> None:
        self._state, self._relinking = state, relinking
        self._uses_memory = state.settings.memory.starts
        self._improve = partial(state.improve, Worker.anneal)
        self._begin_epoch()

    def multistart(self) -> None:
        state = self._state
        if self._is_opening or len(state.elites.solutions) < 2 or not self._relinking:
            self._improve(self._new_start().flat, self._start, "multistart")
        if self._uses_memory and state.elites.solutions and not self._is_opening:
            self._improve(elite_with_remembered_routes(state).flat, self._restart, "multistart")

    def relink(self) -> Iterable[Solution]:
        return self._relinking(self._state) if self._relinking and not self._is_opening else ()

    def restart(self, solution: Solution) -> None:
        self._improve(solution.flat, self._restart, "restart")

    def end_cycle(self) -> None:
        share = (self._state.share_done - self._begins) / max(self._ends - self._begins, 1e-9)
        if share >= 1:
            self._begin_epoch()
            return
        self._is_opening = share < _OPENING_SHARE
        late, elites = max(0, share - _OPENING_SHARE) / (1 - _OPENING_SHARE), self._state.elites
        thinned = (self._most_elites - _LAST_ELITES) * late**_THINNING_EXPONENT
        elites.shrink_to(round(self._most_elites - thinned))
        while self._veterans and late >= _VETERANS_JOIN_AT:
            elites.offer(self._veterans.pop())

    def _new_start(self) -> Solution:
        """Where random starts end without some required stop, the best plan is heated instead."""
        state = self._state
        all_complete = all(state.worth.is_complete(one.worth) for one in state.elites.solutions)
        return (
            state.builder.random() if all_complete or not state.incumbent.complete else state.best
        )

    def _begin_epoch(self) -> None:
        state, expected = self._state, self._state.expected_iterations()
        self._begins, self._ends, self._is_opening = state.share_done, 1.0, True
        while self._ends / _EPOCH_GROWTH > max(2 * self._begins, _SHORTEST_EPOCH / expected):
            self._ends /= _EPOCH_GROWTH
        size = np.clip((self._ends - self._begins) * expected / _USUAL_EPOCH, *_SIZES)
        length = size**_EFFORT_EXPONENT * min(1, (state.problem.stop_count + 1) / _FEW_STOPS)
        self._start = _START.stretched(length)
        self._restart = _RESTART.stretched(length)
        elites = state.settings.search.elites * size**_ELITES_EXPONENT
        self._most_elites = max(_LAST_ELITES, int(elites))
        self._veterans: list[Solution] = state.elites.solutions
        state.elites = EliteSet(self._most_elites, state.problem.stop_count, _ALIKE)
