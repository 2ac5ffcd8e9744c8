"""The pricing problem of one vehicle type: the ng-routes that net the most at given duals."""

from enum import Enum, auto
from hashlib import sha256
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.exact.branching_state import BranchingState
from toptw.exact.duals import Duals
from toptw.exact.pricing.beam import beam_search
from toptw.exact.pricing.enumeration import enumerate_routes
from toptw.exact.pricing.labeller import UNBOUNDED, Labeller, Pass, PassTask, RunawayError
from toptw.exact.pricing.labelling import Query
from toptw.exact.pricing.network import Network, build_network, clock_of, restricted, short_arcs
from toptw.exact.pricing.ng_routes import NO_ROUTES, NgMemory, NgRoutes
from toptw.exact.pricing.rules import Dominance, PricingRules
from toptw.exact.scaling import ScaledProblem
from toptw.exact.steps import StalledError, Steps
from toptw.model.arrays import Ints
from toptw.plans.certificate import LabellingPass, PricingHints

LOWEST_THRESHOLD = -(2**59)
_SHORT_ARCS = 16
_STALE_MARGIN = 0.02  # of the threshold
_FIRST_MEMORY = 4  # pairs per stop
_PENALTY_TRIALS = 5
_NARROW_BEAM, _WIDE_BEAM, _LAST_BEAM = 24, 200, 400


class Heuristic(Enum):
    """In the order in which they are tried."""

    NEARBY = auto()  # a narrow beam, within the completion bounds of the last fresh pass
    AFRESH = auto()  # a pass over few arcs, in which dominance sees only time and value
    CAREFUL = auto()  # a wide beam, within those bounds too


class Passes(NamedTuple):
    """Exact passes for the same duals, each of a tighter state-space relaxation than the last.

    They alternate in direction, the first being mirrored, and each gives the next its completion
    bounds. First the ng-memory grows, and then the caps are counted.
    """

    hints: PricingHints = PricingHints()
    most: int = 0  # no route nets more
    last: Pass = Pass(0, NO_ROUTES, UNBOUNDED, 0)
    is_relaxed: bool = True  # whether the routes of the last may exceed a cap

    @property
    def done(self) -> int:
        return len(self.hints.passes)

    @property
    def columns(self) -> NgRoutes:
        return NO_ROUTES if self.is_relaxed else self.last.routes


class Pricer:
    def __init__(
        self, scaled: ScaledProblem, vehicle_type: int, memory: NgMemory, labeller: Labeller
    ) -> None:
        self._scaled, self._vehicle_type = scaled, vehicle_type
        self._memory, self._labeller = memory, labeller
        self._rules: PricingRules | None = None
        self._least_memory = 0  # with less, paths have run away
        self.allows_cycles = False  # in heuristic passes, as far as the memory does
        self.likeness: tuple[bytes, ...] = ()  # hashes of all but its caps and its fixed cost
        self._whole: list[Network] = []
        self._stale, self._stale_was_mirrored = UNBOUNDED, False  # bounds for earlier duals

    def restrict(self, state: BranchingState) -> Steps[None]:
        if not self._whole:
            yield from self._prepare()
        arcs, self._usable = state.arcs, state.usable[self._vehicle_type]
        self._networks = forward, mirrored = self._whole
        self._sparse: list[Network] = []
        if len(arcs):
            self._networks = [restricted(forward, arcs), restricted(mirrored, arcs.T)]
            yield 50 + len(forward.head) // 50

    def favour(self, routes: NgRoutes) -> None:
        """Let the heuristic passes use these routes' arcs too."""
        arcs = routes.stops[:-1], routes.stops[1:]
        if not self._favoured[arcs].all():
            self._favoured[arcs], self._sparse = True, []

    def as_routes(self, offsets: Ints, stops: NDArray[np.int32]) -> NgRoutes:
        """Of this vehicle type, with their costs."""
        types = np.full(len(offsets) - 1, self._vehicle_type)
        routes = NgRoutes(offsets, stops, types, np.zeros_like(types))
        return routes._replace(cost=self._rules.cost_of(routes)) if self._rules else routes

    def adopt(self, routes: NgRoutes) -> NgRoutes:
        """Those routes of a type with the same `likeness` that keep the caps of this one."""
        if self._rules:
            routes = routes.take(np.flatnonzero(self._rules.keeps_caps(routes)))
        return self.as_routes(routes.offsets, routes.stops)

    def guess(self, duals: Duals, threshold: int, heuristic: Heuristic) -> Steps[NgRoutes]:
        """Good routes, but not always the best."""
        mirrored = not self._stale_was_mirrored
        if heuristic is not Heuristic.AFRESH:
            width = _NARROW_BEAM if heuristic is Heuristic.NEARBY else _WIDE_BEAM
            return (yield from self._beam(duals, threshold, mirrored, self._stale, width))
        yield from self._improve_penalties(duals, trials=1)
        memory = len(self._memory) if self.allows_cycles else 0
        task = self._task(duals, threshold, mirrored, UNBOUNDED, memory, dominance=Dominance.HASTY)
        try:
            found = yield from self._run_sparsely(task, elementary=not self.allows_cycles)
        except RunawayError as runaway:
            self._memory.forbid_cycles(runaway.stops)
            return NO_ROUTES
        self._stale = found.completion + int(_STALE_MARGIN * abs(task.query.threshold))
        self._stale_was_mirrored = mirrored
        return found.routes

    def guess_after(self, passes: Passes, duals: Duals, threshold: int) -> Steps[NgRoutes]:
        """Good routes, within the completion bounds of the passes."""
        mirrored, completion = passes.done % 2 == 0, passes.last.completion
        return self._beam(duals, threshold, mirrored, completion, _LAST_BEAM)

    def refine(self, passes: Passes, duals: Duals, threshold: int) -> Steps[Passes]:
        """With one more pass."""
        if not passes.done:
            yield from self._improve_penalties(duals, _PENALTY_TRIALS)
        is_relaxed = self._can_relax and passes.is_relaxed and not self.has_all_memory(passes)
        mirrored, completion = passes.done % 2 == 0, passes.last.completion
        while True:
            memory = self._next_memory(passes)
            task = self._task(duals, threshold, mirrored, completion, memory, is_relaxed)
            try:
                found = yield from self._labeller.run(task)
                most = found.net - self._scaled.fixed_cost.item(self._vehicle_type)
                return Passes(self._hints(passes, memory, is_relaxed), most, found, is_relaxed)
            except RunawayError as runaway:
                if memory == len(self._memory):
                    self._memory.forbid_cycles(runaway.stops)
                if memory == len(self._memory):
                    raise StalledError("a cycle cannot be ruled out") from None
                self._least_memory = len(self._memory)

    def has_all_memory(self, passes: Passes) -> bool:
        return passes.done > 0 and passes.hints.passes[-1].memory == len(self._memory)

    def enumerate(
        self, duals: Duals, threshold: int, most: int, is_small: bool
    ) -> Steps[tuple[NgRoutes | None, PricingHints]]:
        """All routes above the threshold, or None if they need over `most` labels.

        A small instance needs no completion bounds, but the hints have to name the caps. A pass
        that counts those would take about as long as the enumeration, and hardly shorten it.
        """
        passes, rules = Passes(), self._rules
        if not is_small or (rules and rules.heeded(is_relaxed=False)):
            while not self.has_all_memory(passes):
                passes = yield from self.refine(passes, duals, threshold)
        task = self._task(duals, threshold, passes.done % 2 == 0, passes.last.completion)
        hints = passes.hints._replace(penalties=rules.every_penalty) if rules else passes.hints
        return (yield from enumerate_routes(task, most)), hints

    @property
    def _can_relax(self) -> bool:
        return bool(self._rules and self._rules.relaxable)

    def _prepare(self) -> Steps[None]:
        scaled, problem, own = self._scaled, self._scaled.problem, self._vehicle_type
        clock, networks = clock_of(problem, own, scaled.legs(own)), []
        for mirrored in (False, True):
            networks.append(build_network(clock, mirrored))
            yield 200 + problem.stop_count**2 // 20
        forward, backward = (short_arcs(network, _SHORT_ARCS) for network in networks)
        self._favoured = forward | backward.T
        yield 100 + problem.stop_count**2 // 50
        if problem.rules and scaled.caps:
            self._rules = PricingRules(scaled, problem.rules, scaled.caps, own)
            if self._rules.critical is not None:
                resource = self._rules.critical_resource()
                networks = [build_network(resource, mirrored) for mirrored in (False, True)]
            yield 400 + problem.stop_count**2 // 15
        self._whole = networks
        if problem.type_count > 1:
            parts = *clock, *(self._rules.apart_from_caps() if self._rules else ())
            self.likeness = tuple(sha256(np.asarray(part).tobytes()).digest() for part in parts)

    def _improve_penalties(self, duals: Duals, trials: int) -> Steps[None]:
        """By the best routes of heuristic passes that pay the penalties in place of the caps."""
        if not ((rules := self._rules) and rules.relaxable):
            return
        seen = NO_ROUTES
        for _ in range(trials):
            task = self._task(
                duals,
                LOWEST_THRESHOLD,
                False,
                UNBOUNDED,
                is_relaxed=True,
                dominance=Dominance.HASTY,
            )
            seen = seen.joined((yield from self._run_sparsely(task, elementary=True)).routes)
            yield 300 + seen.size // 2
            if not (
                seen.size and rules.improve_penalties(seen.nets(duals), rules.parts_taken(seen))
            ):
                return

    def _beam(
        self, duals: Duals, threshold: int, mirrored: bool, completion: Ints, width: int
    ) -> Steps[NgRoutes]:
        if not len(completion):
            return NO_ROUTES
        memory = len(self._memory) if self.allows_cycles else 0
        task = self._task(duals, threshold, mirrored, completion, memory, dominance=Dominance.HASTY)
        query = task.query._replace(elementary=not self.allows_cycles)
        return (yield from beam_search(task._replace(query=query), width))

    def _run_sparsely(self, task: PassTask, elementary: bool) -> Steps[Pass]:
        if not self._sparse:
            arcs = self._favoured, self._favoured.T
            self._sparse = list(map(restricted, self._networks, arcs))
            yield 50 + len(self._networks[0].head) // 50
        network, query = self._sparse[task.mirrored], task.query._replace(elementary=elementary)
        return (yield from self._labeller.run(task._replace(network=network, query=query)))

    def _next_memory(self, passes: Passes) -> int:
        if not passes.done:
            return self._least_memory
        last, first = passes.hints.passes[-1].memory, _FIRST_MEMORY * len(self._usable)
        wanted = max(2 * last, first, self._least_memory)
        return len(self._memory) if 1.3 * wanted > len(self._memory) else wanted

    def _hints(self, before: Passes, memory: int, is_relaxed: bool) -> PricingHints:
        rules = self._rules
        last = LabellingPass(memory, rules.heeded(is_relaxed) if rules else ())
        hints = PricingHints([*before.hints.passes, last])
        if rules:
            return hints._replace(penalties=rules.charges.penalties, critical=rules.critical)
        return hints

    def _task(
        self,
        duals: Duals,
        threshold: int,
        mirrored: bool,
        completion: Ints,
        memory: int = 0,
        is_relaxed: bool = False,
        dominance: Dominance = Dominance.EXACT,
    ) -> PassTask:
        gain, resources, credit = duals.reduced_profits, None, 0
        if rules := self._rules:
            gain, credit = gain - rules.forgone - rules.charges.of_visits[:-1], rules.charges.credit
            resources = rules.resources(mirrored, is_relaxed, dominance)
        query = Query(
            gain=gain,
            cuts=duals.cuts.in_force(),
            cut_digits=duals.cuts.digits(),
            groups=self._memory.groups[mirrored],
            slot=self._memory.slot,
            member=self._memory.member,
            remembered=self._memory.masks(memory),
            compared=0 if dominance is Dominance.HASTY else -1,
            elementary=False,
            threshold=threshold + self._scaled.fixed_cost.item(self._vehicle_type),
        )
        network = self._networks[mirrored]
        return PassTask(
            network, mirrored, resources, query, self._usable, completion, credit, self.as_routes
        )
