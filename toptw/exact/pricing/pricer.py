"""Finds the walks of one vehicle type that collect the most reward."""

from enum import Enum, auto
from typing import NamedTuple

from toptw.exact.pricing.enumeration import enumerate_routes
from toptw.exact.pricing.labeller import UNGUIDED, Labeller, Pass, RunawayError
from toptw.exact.pricing.labelling import Rules
from toptw.exact.pricing.network import Network, build_network, restricted, short_arcs
from toptw.exact.pricing.ng_memory import NgMemory
from toptw.exact.pricing.tolls import Gains
from toptw.exact.pricing.walks import NO_WALKS, Walks
from toptw.exact.restrictions import Restrictions
from toptw.exact.steps import StalledError, Steps
from toptw.model.problem import Problem

_SHORT_ARCS = 16
_HUNCH_MARGIN = 0.02
_FIRST_MEMORY = 4  # pairs per stop


class Guess(Enum):
    """Heuristic passes, in the order in which they are tried."""

    NEARBY = auto()  # guided by the last fresh one, although the rewards have changed since
    AFRESH = auto()
    CAREFUL = auto()  # guided too, and a label dominates only those that remember as much


class Ladder(NamedTuple):
    """Exact passes for the same rewards, with ever more memory. Each guides the next.

    They alternate in direction, and the first is mirrored.
    """

    passes: tuple[int, ...] = ()  # the length of the memory in each
    last: Pass = Pass(0, NO_WALKS, UNGUIDED, 0)

    @property
    def next_is_mirrored(self) -> bool:
        return len(self.passes) % 2 == 0


class Pricer:
    def __init__(
        self, problem: Problem, vehicle_type: int, memory: NgMemory, labeller: Labeller
    ) -> None:
        self._problem, self._vehicle_type, self._memory, self._labeller = (
            problem,
            vehicle_type,
            memory,
            labeller,
        )
        self._least_memory = 0  # with less, walks have run away
        self.allows_cycles = False  # in guesses, as far as the memory does
        self._whole: list[Network] = []
        self._hunch, self._hunch_was_mirrored = UNGUIDED, False  # a guide for older rewards

    def restrict(self, restrictions: Restrictions) -> Steps[None]:
        if not self._whole:
            yield from self._prepare()
        arcs, self._usable = restrictions.arcs, restrictions.usable[self._vehicle_type]
        self._networks = forward, mirrored = self._whole
        self._sparse: list[Network] = []
        if len(arcs):
            self._networks = [restricted(forward, arcs), restricted(mirrored, arcs.T)]
            yield 50 + len(forward.head) // 50

    def favour(self, walks: Walks) -> None:
        """Let `guess` use these walks' arcs too."""
        arcs = walks.stops[:-1], walks.stops[1:]
        if not self._favoured[arcs].all():
            self._favoured[arcs], self._sparse = True, []

    def guess(self, gains: Gains, threshold: int, guess: Guess) -> Steps[Walks]:
        """Good routes, found over few arcs."""
        afresh, careful = guess is Guess.AFRESH, guess is Guess.CAREFUL
        if not (afresh or len(self._hunch)) or (careful and not len(self._memory)):
            return NO_WALKS
        if not self._sparse:
            arcs = self._favoured, self._favoured.T
            self._sparse = list(map(restricted, self._networks, arcs))
            yield 50 + len(self._networks[0].head) // 50
        mirrored, guide = not self._hunch_was_mirrored, UNGUIDED if afresh else self._hunch
        rules = self._loose_rules(gains, threshold, careful)
        try:
            found = yield from self._labeller.run(
                self._sparse[mirrored], self._vehicle_type, mirrored, rules, self._usable, guide
            )
        except RunawayError as runaway:
            self._memory.forbid_cycles(runaway.walk)
            return NO_WALKS
        if afresh:
            self._hunch = found.guide + int(_HUNCH_MARGIN * threshold)
            self._hunch_was_mirrored = mirrored
        return found.walks

    def guess_guided(self, gains: Gains, threshold: int, ladder: Ladder) -> Steps[Walks]:
        """Good routes over all arcs."""
        rules = self._rules(gains, threshold, 0)._replace(elementary=True)
        return (yield from self._run(rules, ladder)).walks

    def climb(self, gains: Gains, threshold: int, ladder: Ladder) -> Steps[Ladder]:
        """The ladder with one more pass."""
        while True:
            length = self._next_length(ladder.passes)
            try:
                found = yield from self._run(self._rules(gains, threshold, length), ladder)
            except RunawayError as runaway:
                if length == len(self._memory) and not self._memory.forbid_cycles(runaway.walk):
                    raise StalledError("a cycle cannot be ruled out") from None
                self._least_memory = len(self._memory)
            else:
                return Ladder((*ladder.passes, length), found)

    def is_at_top(self, ladder: Ladder) -> bool:
        return ladder.passes[-1:] == (len(self._memory),)

    def list_routes(
        self, gains: Gains, threshold: int, ladder: Ladder, most: int
    ) -> Steps[Walks | None]:
        """All routes above the threshold, which is the ladder's too; None if they are too many."""
        network, guide = self._networks[ladder.next_is_mirrored], ladder.last.guide
        routes = yield from enumerate_routes(
            network, self._vehicle_type, gains, threshold, self._usable, guide, most
        )
        return routes if routes is None or ladder.next_is_mirrored else routes.reversed()

    def _prepare(self) -> Steps[None]:
        networks = []
        for mirrored in (False, True):
            networks.append(build_network(self._problem, self._vehicle_type, mirrored))
            yield 200 + self._problem.stop_count**2 // 20
        forward, backward = (short_arcs(network, _SHORT_ARCS) for network in networks)
        self._whole, self._favoured = networks, forward | backward.T
        yield 100 + self._problem.stop_count**2 // 50

    def _next_length(self, passes: tuple[int, ...]) -> int:
        if not passes:
            return self._least_memory
        wanted = max(2 * passes[-1], _FIRST_MEMORY * len(self._usable), self._least_memory)
        return len(self._memory) if 1.3 * wanted > len(self._memory) else wanted

    def _run(self, rules: Rules, ladder: Ladder) -> Steps[Pass]:
        mirrored, guide = ladder.next_is_mirrored, ladder.last.guide
        return self._labeller.run(
            self._networks[mirrored], self._vehicle_type, mirrored, rules, self._usable, guide
        )

    def _rules(self, gains: Gains, threshold: int, length: int) -> Rules:
        memory = self._memory
        return Rules(
            gains.rewards,
            gains.tolls.in_force(),
            memory.slot,
            memory.member,
            memory.masks(length),
            -1,
            False,
            threshold,
        )

    def _loose_rules(self, gains: Gains, threshold: int, careful: bool = False) -> Rules:
        length = len(self._memory) if careful or self.allows_cycles else 0
        rules = self._rules(gains, threshold, length)
        return rules._replace(compared=-careful, elementary=not self.allows_cycles)
