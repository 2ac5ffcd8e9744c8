"""`recombine`: the best plan that can be put together from the routes of a pool."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from toptw.api.arguments import require_inputs
from toptw.api.results import result_of, result_without_plan
from toptw.budget import Budget, run_interruptibly
from toptw.files import FilePath
from toptw.limits import MAX_TIME
from toptw.mip import pool_model
from toptw.mip.packing import PackingModel
from toptw.mip.pool_model import Customise
from toptw.mip.writing import require_model_ending, write_model
from toptw.model.instance import Instance
from toptw.plans.result import Interrupted, Number, Result
from toptw.pools.pool import PoolRoute, RoutePool
from toptw.solver.recombination import PoolPacker
from toptw.ticks import TICKS, to_ticks, to_units

_RESERVE = 0.93  # of the time limit; SCIP takes a moment to stop


@dataclass(frozen=True)
class Recombination:
    """All of this speaks of the pool alone. `lp_value` is no bound on plans with other routes."""

    result: Result
    profit: Number | None
    gain: Number | None  # over the best single solution that the pool held
    lp_value: float
    prices: dict[str, float] = field(repr=False)
    chosen: list[int]  # positions in the pool
    origins: list[PoolRoute] = field(
        repr=False
    )  # the chosen routes, with when and how each was found
    exact: bool  # no better plan can be made of this pool's routes
    columns: int  # routes in the largest model that SCIP was given
    nodes: int
    seconds: float


def recombine(
    instance: Instance,
    pool: RoutePool,
    *,
    time_limit: float = 10,
    customise: Customise | None = None,
) -> Recombination:
    """Choose routes with no stop in common that collect the most profit.

    SCIP first gets the routes that the LP likes best, then more, until those left out cannot be
    part of a better plan. With many vehicles it first packs a few neighbouring routes at a time,
    unless there is a `customise`. That is called with each of these models before it is solved.
    """
    require_inputs(instance, pool)
    to_ticks(time_limit, ("time_limit",), most=MAX_TIME)

    def adapt(model: PackingModel) -> None:
        if customise:
            pool_model.apply(customise, model, pool)

    with Budget(_RESERVE * float(time_limit)) as budget:
        table, single = pool.checked_table(instance), pool.best_routes(instance)
        # The pool's own best plan may break the user's constraints.
        packer = PoolPacker(instance.problem, table, None if customise else single, adapt)
        try:
            relaxation = run_interruptibly(partial(packer.pack, budget), budget)
        except KeyboardInterrupt:
            raise Interrupted(_result(instance, pool, packer, budget)) from None
        result = _result(instance, pool, packer, budget)
    chosen = [] if packer.chosen is None else packer.chosen.tolist()
    gain = packer.profit_of(packer.chosen) - packer.profit_of(single)
    return Recombination(
        result=result,
        profit=result.profit,
        gain=None if packer.chosen is None else to_units(gain),
        lp_value=float(relaxation.value / TICKS),
        prices=dict(zip(instance.stop_ids, (relaxation.prices / TICKS).tolist(), strict=True)),
        chosen=chosen,
        origins=[pool[route] for route in chosen],
        exact=packer.is_exact,
        columns=packer.columns,
        nodes=packer.nodes,
        seconds=result.seconds,
    )


def export_model(instance: Instance, pool: RoutePool, path: FilePath) -> None:
    """Write the whole pool's packing model as LP or MPS; its objective is the profit."""
    require_model_ending(path)
    table = pool.checked_table(instance)
    write_model(PackingModel(instance.problem, table, np.arange(len(table)), unit=TICKS).scip, path)


def _result(instance: Instance, pool: RoutePool, packer: PoolPacker, budget: Budget) -> Result:
    if (chosen := packer.chosen) is None:
        result = result_without_plan(instance, "unknown", instance.problem.missing([]))
    else:
        result = result_of(instance, pool.table.plan(chosen, instance.problem))
        if packer.profit_of(chosen) > packer.profit_of(pool.best_routes(instance)):
            pool = replace(pool, best=chosen)
    return replace(result, pool=pool, seconds=round(budget.elapsed, 3))
