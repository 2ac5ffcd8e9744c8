"""Makes the solutions that runs start from: greedy, remembered, or between two others."""

from functools import cached_property

import numpy as np

from toptw.budget import Halt
from toptw.model.problem import Plan
from toptw.search.arrays import Indices
from toptw.search.local.descent import descend, new_descent
from toptw.search.memory.route_store import Ledger, clear, new_ledger, record_solution
from toptw.search.rng import Rng
from toptw.search.route.data import Model
from toptw.search.route.flat import Solution, new_packed, packed_plan, snapshot, unpack
from toptw.search.route.routes import new_routes
from toptw.search.route.splice import new_draft
from toptw.search.starts.giant_tour import Splitter, join, new_splitter, split
from toptw.search.starts.greedy import greedy_order, insert_in_order
from toptw.search.starts.leap import leap
from toptw.search.starts.pairing import align, new_pairing
from toptw.search.starts.recall import recall
from toptw.search.starts.relinking import walk

_ALL_THE_WAY = 2**62


class Composer:
    """For one thread only: its methods share their scratch space."""

    def __init__(self, model: Model, rng: Rng) -> None:
        self._model, self._rng = model, rng
        self._routes, self._guide = new_routes(model), new_routes(model)
        self._draft, self._pairing = new_draft(model), new_pairing(model)
        self._order = np.arange(len(model.vehicles), dtype=np.int32)
        self._tour = np.zeros(model.stops.shape[1], np.int32)
        self._log = new_ledger(len(self._order), len(self._tour))
        self.nothing = new_packed(model)

    def from_plan(self, plan: Plan) -> Solution:
        """Stops that are doubled or late are dropped."""
        unpack(self._model, self._routes, packed_plan(plan))
        return self._snapshot()

    def greedy(self) -> Solution:
        unpack(self._model, self._routes, self.nothing)
        insert_in_order(self._model, self._routes, greedy_order(self._model))
        return self._snapshot()

    def remembered(
        self, memory: Ledger, base: Solution | None, vehicles: Indices, draws: int
    ) -> Solution:
        """The optimal split of a giant tour in which `vehicles` drive remembered routes."""
        unpack(self._model, self._routes, base.packed if base else self.nothing)
        recall(self._model, self._routes, vehicles, memory, draws, self._rng)
        join(self._routes, self._tour, self._rng)
        split(self._model, self._routes, self._tour, self._splitter)
        return self._snapshot()

    def random(self) -> Solution:
        """The optimal split of a random giant tour."""
        unpack(self._model, self._routes, self.nothing)
        join(self._routes, self._tour, self._rng)
        split(self._model, self._routes, self._tour, self._splitter)
        return self._snapshot()

    def leap(self, origin: Solution, guide: Solution) -> Solution:
        self._set_out(origin, guide)
        leap(self._model, self._routes, self._guide, self._order, self._draft, self._rng)
        return self._snapshot()

    def path_length(self, origin: Solution, guide: Solution) -> int:
        return self._walk(self._set_out(origin, guide), _ALL_THE_WAY)

    def path(self, origin: Solution, guide: Solution) -> list[Solution]:
        """The solution after each step; the last is the guide."""
        removed, solutions = self._set_out(origin, guide), []
        while self._walk(removed, 1):
            solutions.append(self._snapshot())
        return solutions

    def descended(self, solution: Solution, halt: Halt) -> Solution:
        unpack(self._model, self._routes, solution.packed)
        descend(self._model, self._routes, new_descent(self._model), halt)
        return self._snapshot()

    def log_of(self, solution: Solution) -> Ledger:
        """The solution's routes, ready for the memory. Valid until the next call."""
        clear(self._log)
        unpack(self._model, self._routes, solution.packed)
        record_solution(self._model, self._routes, self._log, 0)
        return self._log

    @cached_property
    def _splitter(self) -> Splitter:
        return new_splitter(self._model)

    def _set_out(self, origin: Solution, guide: Solution) -> np.ndarray:
        unpack(self._model, self._routes, origin.packed)
        align(self._model, self._routes, guide.packed, self._guide, self._pairing)
        return np.zeros(len(self._tour), np.bool_)

    def _walk(self, removed: np.ndarray, steps: int) -> int:
        return walk(self._model, self._routes, self._guide, removed, self._draft, steps)

    def _snapshot(self) -> Solution:
        return snapshot(self._model, self._routes)
