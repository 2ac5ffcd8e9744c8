"""One thread's means of improving a solution by iterated local search."""

from dataclasses import dataclass, replace
from functools import cached_property

from toptw.budget import Halt
from toptw.search.anneal.annealing import Schedule, Scratch, anneal, new_scratch
from toptw.search.local.tour_search import TourScratch, iterate_on_tours, new_tour_scratch
from toptw.search.memory.route_store import Ledger, clear, new_ledger
from toptw.search.rng import Rng
from toptw.search.route.flat import Packed, Solution, new_packed, snapshot, unpack
from toptw.search.route.routes import new_routes
from toptw.search.space import Scales, Terrain

_TRAVEL_WEIGHT = 0.045  # a visit's time in travel costs this share of a stop's worth
_LOGGED_ROUTES = 4096
_LOGGED_STOPS = 32 * _LOGGED_ROUTES


@dataclass(frozen=True)
class Effort:
    """The length of one run, and its first and last temperature in units of `Scales.heat`."""

    iterations: int
    hot: float = 0.0
    cold: float = 0.0

    def stretched(self, factor: float) -> "Effort":
        return replace(self, iterations=int(self.iterations * factor))

    def at_most(self, iterations: float) -> "Effort":
        return replace(self, iterations=int(min(self.iterations, iterations)))


@dataclass(frozen=True)
class Job:
    """All that decides a run, so that its outcome does not depend on the thread that makes it."""

    effort: Effort
    scales: Scales
    admit_from: int
    rng: Rng


@dataclass(frozen=True)
class Outcome:
    solution: Solution
    iterations: int
    log: Ledger | None = None  # the routes met on the way; valid until the worker's next run


class Worker:
    def __init__(self, terrain: Terrain, halt: Halt) -> None:
        self.terrain, self.halt = terrain, halt
        self._routes = new_routes(terrain.model)
        self._log = new_ledger(_LOGGED_ROUTES, _LOGGED_STOPS)

    def anneal(self, start: Packed, job: Job, *, keep_last: bool = False) -> Outcome:
        """Gives the best solution met, or with `keep_last` the one that it ended on."""
        terrain, scales = self.terrain, job.scales
        schedule = Schedule(
            iterations=job.effort.iterations,
            hot=job.effort.hot * scales.heat,
            cold=job.effort.cold * scales.heat,
            travel_weight=_TRAVEL_WEIGHT * scales.stop_worth / scales.visit_time,
            visit_time=scales.visit_time,
            excursion_share=terrain.excursion_share,
            admit_from=job.admit_from,
            full_worth=terrain.full_worth,
        )
        best = self._begin(start)
        inputs = (terrain.model, terrain.screen, terrain.taste, self._routes, self._scratch)
        made = anneal(*inputs, schedule, best, self._log, job.rng, self.halt)
        return self._outcome(None if keep_last else best, made)

    def iterate_on_tours(self, start: Packed, job: Job) -> Outcome:
        best = self._begin(start)
        inputs = (self.terrain.model, self._routes, self._tour_scratch, job.effort.iterations)
        made = iterate_on_tours(*inputs, job.admit_from, best, self._log, job.rng, self.halt)
        return self._outcome(best, made)

    @cached_property
    def _scratch(self) -> Scratch:
        return new_scratch(self.terrain.model, self.terrain.screen)

    @cached_property
    def _tour_scratch(self) -> TourScratch:
        return new_tour_scratch(self.terrain.model)

    def _begin(self, start: Packed) -> Packed:
        clear(self._log)
        unpack(self.terrain.model, self._routes, start)
        return new_packed(self.terrain.model)

    def _outcome(self, chosen: Packed | None, iterations: int) -> Outcome:
        if chosen is not None:
            unpack(self.terrain.model, self._routes, chosen)
        return Outcome(snapshot(self.terrain.model, self._routes), iterations, self._log)
