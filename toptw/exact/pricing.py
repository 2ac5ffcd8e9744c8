"""Finds the walks of one vehicle type that collect the most reward."""

from typing import NamedTuple

import numpy as np

from toptw.exact.labeller import UNGUIDED, Labeller, Pass, RunawayError
from toptw.exact.labelling import Rules
from toptw.exact.memory import Memory
from toptw.exact.network import Network, build_network, restricted, short_arcs
from toptw.exact.restrictions import Restrictions
from toptw.exact.steps import StalledError, Steps
from toptw.exact.walks import Walks
from toptw.problem import Ints, Problem
from toptw.exact.columns import T

_SHORT_ARCS = T("SHORT",10)


class Rung(NamedTuple):
    """What a ladder of exact passes has shown so far. The first pass is mirrored."""

    passes: tuple[int, ...]  # the length of the memory in each
    last: Pass


class Pricer:
    def __init__(self, problem: Problem, kind: int, memory: Memory, labeller: Labeller) -> None:
        self._problem, self._kind, self._memory, self._labeller = problem, kind, memory, labeller
        self._least_memory = 0  # with less, walks have run away

    def prepare(self) -> Steps[None]:
        self._whole: list[Network] = []
        for mirrored in (False, True):
            self._whole.append(build_network(self._problem, self._kind, mirrored))
            yield 200 + self._problem.stop_count**2 // 20
        self._short = [short_arcs(network, _SHORT_ARCS) for network in self._whole]
        self._often_used = self._short[0] | self._short[1].T
        yield 100 + self._problem.stop_count**2 // 50

    def restrict(self, restrictions: Restrictions) -> Steps[None]:
        arcs, self._usable = restrictions.arcs, restrictions.usable[self._kind]
        self._networks = forward, mirrored = self._whole
        if len(arcs):
            self._networks = [restricted(forward, arcs), restricted(mirrored, arcs.T)]
        self._sparse: list[Network] | None = None
        yield 10 + (len(forward.head) // 50 if len(arcs) else 0)

    def favour(self, walks: Walks) -> None:
        """Let the quick search use these walks' arcs too."""
        if not self._often_used[walks.stops[:-1], walks.stops[1:]].all():
            self._often_used[walks.stops[:-1], walks.stops[1:]] = True
            self._sparse = None

    def guess(self, rewards: Ints, threshold: int, mirrored: bool) -> Steps[Walks]:
        """Good routes, found quickly over few arcs."""
        if self._sparse is None:
            forward, backward = self._networks
            self._sparse = [restricted(forward, self._often_used), restricted(backward, self._often_used.T)]
        rules = self._rules(rewards, threshold, 0, 0)._replace(elementary=True)
        found = yield from self._labeller.run(self._sparse[mirrored], self._kind, mirrored, rules, self._usable, UNGUIDED)
        return found.walks

    def guess_guided(self, rewards: Ints, threshold: int, rung: Rung) -> Steps[Walks]:
        """Good walks over all arcs, without the cost of comparing what they remember."""
        rules = self._rules(rewards, threshold, len(self._memory), rung.passes[-1])
        return (yield from self._run(rules, len(rung.passes), rung.last.guide)).walks

    def climb(self, rewards: Ints, threshold: int, below: Rung | None) -> Steps[Rung]:
        """One more exact pass, with more memory than the one `below`, which guides it."""
        while True:
            passes = below.passes if below else ()
            length = self._next_length(passes[-1]) if passes else self._least_memory
            rules = self._rules(rewards, threshold, length, length)
            try:
                found = yield from self._run(rules, len(passes), below.last.guide if below else UNGUIDED)
            except RunawayError as runaway:
                if length == len(self._memory) and not self._memory.forbid_cycles(runaway.walk, len(rewards)):
                    raise StalledError("a cycle cannot be ruled out") from None
                self._least_memory = len(self._memory)
            else:
                return Rung((*passes, length), found)

    def _next_length(self, length: int) -> int:
        wanted = max(T("GROW",2) * length, T("FIRST",4) * len(self._usable))
        return len(self._memory) if 1.3 * wanted > len(self._memory) else max(wanted, self._least_memory)

    def _run(self, rules: Rules, position: int, guide: Ints) -> Steps[Pass]:
        mirrored = position % 2 == 0
        network = self._networks[mirrored]
        return self._labeller.run(network, self._kind, mirrored, rules, self._usable, guide)

    def _rules(self, rewards: Ints, threshold: int, remembered: int, compared: int) -> Rules:
        memory = self._memory
        masks = memory.masks(remembered), memory.masks(compared)
        return Rules(rewards, memory.slot, memory.member, *masks, False, threshold)
