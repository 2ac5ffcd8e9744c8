"""Proves bounds a little at a time. After any step the bound is valid and can be certified."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import takewhile
from math import inf

import numpy as np

from toptw.budget import Budget
from toptw.exact.crew import Crew
from toptw.exact.scheduler import Scheduler
from toptw.exact.steps import WORK_PER_SECOND, StalledError, Steps
from toptw.model.arrays import Ints
from toptw.model.problem import Problem
from toptw.model.rules import FullRules
from toptw.plans.certificate import Branch, Certificate, Enumeration, Leaf, Node, Symmetry
from toptw.plans.incumbent import Incumbent
from toptw.pools.route_table import RouteTable

_WORK_PER_SUSPECT = 200_000
_MOST_SUSPECTS = 40


class Prover:
    """Branch and price over all feasible routes. What it finds and proves goes to `incumbent`."""

    def __init__(self, problem: Problem, incumbent: Incumbent) -> None:
        self._problem, self.incumbent = problem, incumbent
        self._scheduler = Scheduler(problem, incumbent)
        self._conflict: list[Ints] = []
        self._steps = _prove(self._scheduler, self._conflict)
        self.is_exhausted = False
        """Whether more time cannot help. A better plan may still meet the bound."""
        self.seconds_to_come = inf
        """In later calls of `advance`. Knowing it, the proof has its best bound ready in time."""

    def advance(
        self,
        routes: RouteTable | None,
        budget: Budget,
        work: int | None = None,
        on_step: Callable[[], None] = lambda: None,
    ) -> None:
        """Go on until the budget expires or `work` is done, a unit being about a microsecond."""
        scheduler, left = self._scheduler, inf if work is None else work
        self.incumbent.offer_unchecked([[] for _ in self._problem.vehicle_type])
        self._publish()
        if routes is not None and len(routes) and scheduler.takes_routes and not self.is_exhausted:
            scheduler.given[:] = [scheduler.fleet.merged_routes(routes)]
        began, work_before = budget.elapsed, scheduler.work
        allowed = min(left, budget.remaining * WORK_PER_SECOND)
        while left > 0 and not (budget.expired or self.is_exhausted):
            if allowed < scheduler.work_to_go_on:
                return
            if work is None:
                seconds = budget.elapsed - began + 1 / WORK_PER_SECOND
                pace = (scheduler.work - work_before + 1) / seconds
                scheduler.horizon.work = pace * (budget.remaining + self.seconds_to_come)
            else:
                scheduler.horizon.work = left + WORK_PER_SECOND * self.seconds_to_come
            try:
                left -= next(self._steps)
            except StopIteration:
                self.is_exhausted = True
            except (StalledError, MemoryError) as error:
                logging.getLogger("toptw").info("the proof cannot go on: %r", error)
                self.is_exhausted = True
            self._publish()
            on_step()

    @contextmanager
    def helped_by(self, threads: int) -> Iterator[Crew]:
        """So many more threads work on the proof meanwhile. It then no longer repeats exactly."""
        with (crew := self._scheduler.crew).joined_by(threads, self._scheduler.assist):
            yield crew

    def proof(self) -> Certificate:
        """Of the bound as it now stands. It names neither an instance nor a plan."""
        scheduler, bound = self._scheduler, self._scheduler.bound
        tree = list(map(scheduler.fleet.given_node, scheduler.leader.root.proof_of(bound)))
        if scheduler.sites or scheduler.fleet.twins:
            tree.insert(0, Symmetry(scheduler.sites, scheduler.fleet.twins))
        leaves = (node.enumeration if isinstance(node, Enumeration) else node for node in tree)
        hints = (own for leaf in leaves if isinstance(leaf, Leaf) for own in leaf.hints)
        memory = max((one.memory for own in hints for one in own.passes), default=0)
        return Certificate(
            fingerprint="",
            vehicles=self._problem.count.tolist(),
            bound=None if scheduler.is_refuted else bound + self._problem.base_profit,
            routes=None,
            unit=scheduler.scaled.unit,
            ng_memory=scheduler.memory.pairs[:memory],
            tree=list(_sharing_memory(tree)),
        )

    def _publish(self) -> None:
        scheduler, bound = self._scheduler, self._scheduler.bound
        if bound < scheduler.scaled.least:
            needs = self._conflict or _blamed_needs(scheduler)
            self.incumbent.refute(sorted(stop for stops in needs for stop in stops.tolist()))
        else:
            self.incumbent.tighten(bound + self._problem.base_profit)


def _prove(scheduler: Scheduler, conflict: list[Ints]) -> Steps[None]:
    """If no plan is feasible, go on to clear each need without which the others still clash.

    A need is a required stop, or the stops of a choice.
    """
    yield from scheduler.steps()
    if not scheduler.is_refuted:
        return
    conflict[:] = _blamed_needs(scheduler)
    for suspect in tuple(conflict) if len(conflict) <= _MOST_SUSPECTS else ():
        others = [stops for stops in conflict if stops[0] != suspect[0]]
        if not 0 < len(others) < len(conflict):
            continue
        fewer = _needing_only(scheduler.scaled.problem, others)
        trial = Scheduler(fewer, Incumbent(fewer))
        yield 200 + fewer.stop_count**2 // 500
        for work in trial.steps():
            yield work
            if trial.work > _WORK_PER_SUSPECT:
                break
        if trial.is_refuted:
            conflict[:] = _blamed_needs(trial)


def _needing_only(problem: Problem, needs: list[Ints]) -> Problem:
    """Without profits or costs, so that any plan that meets these needs settles it."""
    if rules := problem.rules:
        none = 0 * rules.fixed_cost
        rules = replace(rules, profits=0 * rules.profits, fixed_cost=none, travel_cost=none)
        rules = replace(rules, full=rules.full and _without_costs(rules.full))
    alone = [stops[0] for stops in needs if len(stops) == 1]
    return replace(
        problem,
        profit=0 * problem.profit,
        required=np.isin(np.arange(problem.stop_count), alone),
        choices=tuple(stops for stops in needs if len(stops) > 1),
        rules=rules,
    )


def _without_costs(full: FullRules) -> FullRules:
    rates = ("fixed_cost", "travel_cost", "distance_cost", "time_cost", "overtime_cost", "balance")
    return full._replace(
        terms=tuple(terms._replace(**dict.fromkeys(rates, 0)) for terms in full.terms),
        late_costs=0 * full.late_costs,
        most_costs=0 * full.most_costs,
        most_late_cost=0,
    )


def _blamed_needs(scheduler: Scheduler) -> list[Ints]:
    """Those on which the proof of infeasibility may rely."""
    problem, at_root = scheduler.scaled.problem, scheduler.at_root
    if (out_of_reach := at_root.served & ~at_root.possible).any():
        return list(np.argwhere(out_of_reach))
    relied_on = np.zeros_like(problem.required)
    for stops in problem.choices:
        relied_on[stops] = True
    for row in (row for site in scheduler.sites for row in site.rows if len(row) > 1):
        relied_on[row] = True  # one may stand for another
    for step, _ in scheduler.leader.root.steps_to(scheduler.bound):
        if isinstance(step, Branch):  # a decision can leave no vehicle for a stop
            relied_on[slice(None) if step.on == "fleet" else step.first] = True
        else:
            relied_on |= step.duals.of_visits(scheduler.scaled) < 0
            relied_on |= step.tour is not None  # which heeds them without any dual value
    return [*np.argwhere(problem.required & relied_on), *problem.open_choices]


def _sharing_memory(tree: Iterable[Node]) -> Iterator[Node]:
    """Neighbouring grids have nearly the same ng-memory, which is most of their size."""
    last: Sequence[int] = ()
    for node in tree:
        if isinstance(node, Leaf) and (grid := node.grid):
            pairs = zip(last, grid.memory, strict=False)
            shared = sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], pairs))
            last = grid.memory
            node = node._replace(grid=grid._replace(memory=last[shared:], shared=shared))
        yield node
