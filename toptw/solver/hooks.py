"""Calls a user's policy and callback for the search, and checks what they answer."""

import threading
from collections.abc import Callable
from dataclasses import replace
from difflib import get_close_matches
from inspect import getmembers, isfunction
from typing import Any, TypeVar

import numpy as np

from toptw.budget import Budget
from toptw.checking.checker import check
from toptw.errors import InputError
from toptw.mip import pool_model
from toptw.mip.packing import PackingModel
from toptw.model.arrays import Flags, Ints
from toptw.model.instance import Instance
from toptw.model.problem import Plan
from toptw.plans.events import Callback, Event, asks_to_stop
from toptw.plans.result import Result
from toptw.pools.pool import RoutePool, indexed
from toptw.pools.route_table import RouteTable
from toptw.settings import Settings
from toptw.solver.policy import Policy

T = TypeVar("T")

_NO_ROUTES = np.zeros(0, np.int64)
_ALIKE = 0.85  # as `customize` is to `customise`


class Hooks:
    """The first exception in any of them is kept as `failure`, and the run winds down in order."""

    def __init__(self, settings: Settings, budget: Budget, callback: Callback | None) -> None:
        self.failure: Exception | None = None
        self.pool = RoutePool("", (), (), RouteTable.of([]), _NO_ROUTES)
        """It has no routes, but lends its ids and its list of runs to those that hooks get."""
        self.run = 0
        """This run's position in that list."""
        self._settings, self._budget, self._callback = settings, budget, callback
        self._lock = threading.RLock()
        self._instance: Instance | None = None
        self._policy = Policy()
        self._policy.settings = settings

    def begin(self, policy: Policy | None, instance: Instance, pool: RoutePool) -> None:
        """`pool` has no routes, and its last run is this one."""
        self._instance, self.pool, self.run = instance, pool, len(pool.runs) - 1
        if policy is not None:
            vars(policy)["settings"] = self._settings  # even of a frozen dataclass
            self._policy = policy
            self._refuse_misspelt_hooks()
            try:
                policy.begin(instance)
            except Exception as error:
                vars(error)["result"] = None  # there is no plan yet
                raise

    def has_own(self, hook: str) -> bool:
        """Whether the policy overrides it. Where not, the search need not stop to ask."""
        return getattr(getattr(self._policy, hook), "__func__", None) is not getattr(Policy, hook)

    def hear(self, event: Event) -> bool:
        def ask() -> bool:
            is_enough = self._callback is not None and asks_to_stop(self._callback(event))
            return bool(self._policy.stop(event)) or is_enough

        return self._guarded(ask, True)

    def admit(self, routes: RouteTable) -> Flags:
        def ask() -> Flags:
            flags = np.asarray(_listed(self._policy.admit(replace(self.pool, table=routes))))
            if flags.shape != (len(routes),) or flags.dtype != bool:
                cause = f"must return True or False for each of its {len(routes):,} routes"
                raise InputError(cause, ("policy", "admit"))
            return flags

        return self._guarded(ask, np.zeros(len(routes), bool))

    def columns(self, table: RouteTable, best: Ints) -> Ints:
        """In the policy's order, without doubles."""

        def ask() -> Ints:
            pool = replace(self.pool, table=table, best=best)
            try:
                chosen = pool.positions(_listed(self._policy.columns(pool)))
            except InputError as error:
                error.where = error.where or ("policy", "columns")
                raise
            return chosen[np.sort(np.unique(chosen, return_index=True)[1])]

        return self._guarded(ask, _NO_ROUTES)

    def customise(self, model: PackingModel) -> None:
        if self.has_own("customise"):
            self._guarded(lambda: pool_model.apply(self._policy.customise, model, self.pool), None)

    def suggested_routes(self) -> RouteTable | None:
        """Each is driven first. Their runs join the list."""

        def ask() -> RouteTable | None:
            assert self._instance is not None
            given = _listed(self._policy.suggest_routes())
            if given is None or not len(given):
                return None
            if isinstance(given, RoutePool):
                given.checked_table(self._instance)
            else:
                routes, given = given, RoutePool.empty(self._instance)
                given.add(self._instance, routes)
            joined = self.pool.merge(given)
            self.pool = replace(self.pool, runs=joined.runs)
            return joined.table

        return self._guarded(ask, None) if self.has_own("suggest_routes") else None

    def suggested_plans(self) -> list[Plan]:
        def ask() -> list[Plan]:
            given = self._policy.suggest_plans()
            plans = [given] if isinstance(given, Result) else given or []
            return list(map(self._checked, plans))

        return self._guarded(ask, []) if self.has_own("suggest_plans") else []

    def _refuse_misspelt_hooks(self) -> None:
        """Such a policy would run as the default does, and its author would never know."""
        hooks = [name for name, _ in getmembers(Policy, isfunction) if not self.has_own(name)]
        for name, _ in getmembers(type(self._policy), isfunction):
            like = get_close_matches(name, hooks, 1, _ALIKE)
            if like and not (name.startswith("_") or hasattr(Policy, name)):
                cause = f"{name} is no hook; call it {like[0]}, or _{name} if it is a helper"
                raise InputError(cause, ("policy",))

    def _checked(self, plan: Any) -> Plan:
        instance = self._instance
        assert instance is not None
        routes = plan.routes if isinstance(plan, Result) else plan
        if not (verdict := check(instance, routes)):
            cause = f"gave a plan that the checker refuses: {verdict.violations[0]}"
            raise InputError(cause, ("policy", "suggest_plans"))
        nodes, fleet = indexed(instance, routes), len(instance.vehicle_names)
        return nodes[:fleet] + [[] for _ in range(fleet - len(nodes))]

    def _guarded(self, ask: Callable[[], T], after_failure: T) -> T:
        with self._lock:
            if self.failure is None:
                try:
                    return ask()
                except Exception as error:
                    self.failure = error
            self._budget.cancel()
            return after_failure


def _listed(answer: Any) -> Any:
    """numpy would take a generator for a single object."""
    return list(answer) if hasattr(answer, "__next__") else answer
