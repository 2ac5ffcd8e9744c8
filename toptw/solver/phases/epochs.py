"""How long the phases last. The thesis gives no lengths, so those of both presets are ours."""

import numpy as np

from toptw.search.memory.elite_set import Elites
from toptw.search.route.flat import Solution
from toptw.search.worker import Effort
from toptw.solver.state import Run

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
_SIZES = (0.1, 100)


class Pace:
    """The published cycle: its phases have fixed lengths, short enough for a run of seconds."""

    start_effort, restart_effort = Effort(iterations=50), Effort(iterations=5)
    is_opening = False

    def update(self) -> None:
        """Called after each turn of the main loop."""


class GrowingPace(Pace):
    """The default search begins afresh several times, each time for longer and with more elites.

    So a good answer comes early whatever the limit, and no early mistake holds the whole run. Each
    epoch opens with starts alone. Then its elites are relinked and thinned out, and those of the
    epoch before join them.
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        self._begin_epoch()

    def update(self) -> None:
        progress = (self._run.progress - self._begins) / max(self._ends - self._begins, 1e-9)
        if progress >= 1:
            self._begin_epoch()
            return
        self.is_opening = progress < _OPENING_SHARE
        late, elites = max(0, progress - _OPENING_SHARE) / (1 - _OPENING_SHARE), self._run.elites
        thinned = (self._most_elites - _LAST_ELITES) * late**_THINNING_EXPONENT
        elites.shrink_to(round(self._most_elites - thinned))
        while self._veterans and late >= _VETERANS_JOIN_AT:
            elites.offer(self._veterans.pop())

    def _begin_epoch(self) -> None:
        run, expected = self._run, self._run.expected_iterations()
        self._begins, self._ends, self.is_opening = run.progress, 1.0, True
        while self._ends / _EPOCH_GROWTH > max(2 * self._begins, _SHORTEST_EPOCH / expected):
            self._ends /= _EPOCH_GROWTH
        size = np.clip((self._ends - self._begins) * expected / _USUAL_EPOCH, *_SIZES)
        self.start_effort = _START.stretched(size**_EFFORT_EXPONENT)
        self.restart_effort = _RESTART.stretched(size**_EFFORT_EXPONENT)
        elites = run.settings.search.elites * size**_ELITES_EXPONENT
        self._most_elites = max(_LAST_ELITES, int(elites))
        self._veterans: list[Solution] = run.elites.solutions
        run.elites = Elites(self._most_elites, run.problem.stop_count, _ALIKE)


def new_pace(run: Run) -> Pace:
    return GrowingPace(run) if run.anneals else Pace()
