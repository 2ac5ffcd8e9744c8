"""The decisions about route pools that a user can take over, with the default for each."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from toptw.mip.neighbourhoods import MOST_ROUTES_PACKED_WHOLE
from toptw.mip.pool_model import PoolModel
from toptw.model.instance import Instance
from toptw.plans.events import Event
from toptw.plans.result import Result
from toptw.pools.pool import GivenRoutes, RoutePool
from toptw.settings import Settings

CANDIDATES_PER_COLUMN = 10


class Policy:
    """The default policy. Subclass it, override any of its hooks, and give it to `solve`.

    Hooks are called one at a time. One that raises ends the run, and its exception reaches the
    caller with the best plan so far as its attribute `result`.
    """

    settings = Settings()
    """Those of the run, which sets them before it calls a hook."""

    def begin(self, instance: Instance) -> None:
        """Called once, before the search."""

    def admit(self, routes: RoutePool) -> ArrayLike:
        """A flag for each of these new routes: whether the memory keeps it.

        They are from the solutions that the setting `memory.admit` lets through.
        """
        return np.ones(len(routes), dtype=bool)

    def columns(self, pool: RoutePool) -> ArrayLike:
        """The positions of the routes that may be packed. SCIP gets the likeliest of them."""
        if len(pool.best) > MOST_ROUTES_PACKED_WHOLE:  # each neighbourhood picks its own
            return np.arange(len(pool))
        # Routes of worse solutions slow the LP, and are hardly ever chosen. Those from outside
        # may have been in no solution, and are judged by themselves.
        most = CANDIDATES_PER_COLUMN * self.settings.packing.columns
        merit = pool.array("solution_profit")
        best_first = np.argsort(-merit, kind="stable")
        is_alone = (merit == pool.array("profit"))[best_first]
        return np.concatenate([best_first[is_alone][:most], best_first[~is_alone][:most]])

    def customise(self, model: PoolModel) -> None:
        """Change a packing model before SCIP solves it."""

    def suggest_routes(self) -> RoutePool | GivenRoutes:
        """Routes from outside for the memory: a pool, or lists of stop ids."""
        return []

    def suggest_plans(self) -> Iterable[Result | Sequence[Sequence[str]]]:
        """Whole plans from outside. The search carries on from one that beats its best."""
        return []

    def stop(self, event: Event) -> bool:
        """Whether to end the run. It hears every event."""
        return False
