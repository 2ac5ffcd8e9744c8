"""`recombine`: the best plan that can be put together from the routes of a pool."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pyscipopt

from toptw.api.result import result_of, result_without_plan
from toptw.budget import Budget, run_interruptibly
from toptw.errors import InputError
from toptw.files import FilePath, atomic_file
from toptw.limits import MAX_TIME
from toptw.mip.packing import PackingModel
from toptw.mip.packing_lp import Relaxation, profit_unit, relax
from toptw.model.instance import Instance
from toptw.model.problem import Ints
from toptw.plans.result import Interrupted, Number, Result
from toptw.pools.pool import Route, RoutePool
from toptw.solver.request import require_inputs
from toptw.ticks import TICKS, to_ticks, to_units

_FIRST_COLUMNS = 500
_GROWTH = 4
_RESERVE = 0.93  # of the time limit; SCIP takes a moment to stop


@dataclass(frozen=True)
class PoolModel:
    """The SCIP model, for constraints of your own. Its objective must stay as it is."""

    scip: pyscipopt.Model
    served: dict[str, pyscipopt.Variable]  # by stop id
    used: dict[
        int, pyscipopt.Variable
    ]  # by position in the pool; only the routes still in question


@dataclass(frozen=True)
class Recombination:
    """All of this speaks of the pool alone. `lp_value` is no bound on plans with other routes."""

    result: Result
    profit: Number | None
    gain: Number | None  # over the best single solution that the pool held
    lp_value: float
    prices: dict[str, float] = field(repr=False)
    chosen: list[int]  # positions in the pool
    origins: list[Route] = field(repr=False)  # the chosen routes, with when and how each was found
    exact: bool  # no better plan can be made of this pool's routes
    columns: int  # routes in the largest model that SCIP was given
    nodes: int
    seconds: float


Customise = Callable[[PoolModel], object]


def recombine(
    instance: Instance,
    pool: RoutePool,
    *,
    time_limit: float = 10,
    customise: Customise | None = None,
) -> Recombination:
    """Choose routes with no stop in common that collect the most profit.

    SCIP first gets the routes that the LP likes best, then more, until those left out cannot be
    part of a better plan. `customise` is called with each of these models before it is solved.
    """
    require_inputs(instance, pool)
    to_ticks(time_limit, ("time_limit",), most=MAX_TIME)
    with Budget(_RESERVE * float(time_limit)) as budget:
        packer = _PoolPacker(instance, pool, customise, budget)
        try:
            run_interruptibly(packer.pack, budget)
        except KeyboardInterrupt:
            raise Interrupted(packer.result()) from None
        return packer.recombination()


def export_model(instance: Instance, pool: RoutePool, path: FilePath) -> None:
    """Write the whole pool's packing model as LP or MPS; its objective is the profit."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError("the name must end in .lp or .mps", file=path)
    table = pool.checked_table(instance)
    model = PackingModel(instance.problem, table, np.arange(len(table)), unit=TICKS)
    with atomic_file(path) as file, tempfile.TemporaryDirectory() as folder:
        written = Path(folder, f"packing{suffix}")
        model.scip.writeProblem(str(written), verbose=False)
        file.write(written.read_bytes())


class _PoolPacker:
    def __init__(
        self, instance: Instance, pool: RoutePool, customise: Customise | None, budget: Budget
    ) -> None:
        self._instance, self._problem, self._pool = instance, instance.problem, pool
        self._table, self._customise, self._budget = pool.checked_table(instance), customise, budget
        self._single = pool.best_routes(instance)
        self._chosen = None if customise else self._single  # it may break the user's constraints
        self._relaxation: Relaxation | None = None
        self._exact, self._columns, self._nodes = False, 0, 0

    def pack(self) -> None:
        self._relaxation = relax(self._problem, self._table, False, None, self._budget)
        most = _FIRST_COLUMNS
        while not (self._exact or self._budget.expired):
            columns = self._relaxation.routes_for(self._wanted())[:most]
            finished = self._solve(columns)
            self._exact = finished and len(self._relaxation.routes_for(self._wanted())) <= most
            most *= _GROWTH

    def result(self) -> Result:
        problem = self._problem
        if self._chosen is None:
            required = np.flatnonzero(problem.required).tolist()
            result = result_without_plan(self._instance, "unknown", required)
        else:
            result = result_of(self._instance, self._table.plan(self._chosen, problem))
        is_gain = self._chosen is not None and self._profit(self._chosen) > self._profit(
            self._single
        )
        pool = replace(self._pool, best=self._chosen) if is_gain else self._pool  # type: ignore[arg-type]
        return replace(result, pool=pool, seconds=round(self._budget.elapsed, 3))

    def recombination(self) -> Recombination:
        assert self._relaxation is not None
        result, chosen = self.result(), [] if self._chosen is None else self._chosen.tolist()
        gain = self._profit(self._chosen) - self._profit(self._single)
        prices = (self._relaxation.prices / TICKS).tolist()
        return Recombination(
            result=result,
            profit=result.profit,
            gain=None if self._chosen is None else to_units(gain),
            lp_value=float(self._relaxation.value / TICKS),
            prices=dict(zip(self._instance.stop_ids, prices, strict=True)),
            chosen=chosen,
            origins=[self._pool[route] for route in chosen],
            exact=self._exact,
            columns=self._columns,
            nodes=self._nodes,
            seconds=result.seconds,
        )

    def _solve(self, columns: Ints) -> bool:
        model = PackingModel(self._problem, self._table, columns, unit=profit_unit(self._problem))
        if self._customise:
            served = dict(zip(self._instance.stop_ids, model.served, strict=True))
            self._customise(PoolModel(model.scip, served, model.used))
        packing = model.solve(self._budget, least_profit=self._wanted())
        self._columns, self._nodes = max(self._columns, len(columns)), self._nodes + packing.nodes
        if packing.routes is not None and self._profit(packing.routes) >= (self._wanted() or 0):
            self._chosen = packing.routes
        return packing.finished

    def _wanted(self) -> int | None:
        """The least profit that would be an improvement."""
        if self._chosen is None:
            return None
        return self._profit(self._chosen) + self._problem.profit_step

    def _profit(self, routes: Ints | None) -> int:
        return 0 if routes is None else int(self._table.profit[routes].sum())
