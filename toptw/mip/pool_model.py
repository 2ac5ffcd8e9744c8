"""The packing model as users get it, to add constraints of their own or set SCIP's parameters."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import pyscipopt

from toptw.errors import InputError
from toptw.mip.packing import PackingModel
from toptw.pools.pool import RoutePool

_OWN_OBJECTIVE = (
    "changed the model's objective, which must stay the profit, since routes are chosen for the "
    "model by it; add constraints instead, or change the stops' profits"
)


@dataclass(frozen=True)
class PoolModel:
    """The SCIP model, for constraints of your own. A change to its objective is refused."""

    scip: pyscipopt.Model
    served: dict[str, pyscipopt.Variable]  # by stop id
    used: dict[int, pyscipopt.Variable]  # by position in `pool`; only those still in question
    pool: RoutePool


Customise = Callable[[PoolModel], object]


class _Served(dict[str, pyscipopt.Variable]):
    """A neighbourhood's model leaves most stops out. One that is asked for gets a constant."""

    def __init__(self, model: PackingModel, stop_ids: tuple[str, ...]) -> None:
        super().__init__((stop_ids[stop], served) for stop, served in model.served.items())
        self._model, self._stop_ids = model, stop_ids

    def __missing__(self, name: str) -> pyscipopt.Variable:
        if name not in self._stop_ids:
            raise KeyError(name)
        value = int(self._model.is_kept[self._stop_ids.index(name)])
        return self._model.scip.addVar(vtype="B", lb=value, ub=value)


def apply(customise: Customise, model: PackingModel, pool: RoutePool) -> None:
    """`pool` lends its ids. The routes are the model's own."""
    if pool.table is not model.table:
        pool = replace(pool, table=model.table, best=pool.best[:0])
    objective = model.objective
    customise(PoolModel(model.scip, _Served(model, pool.stop_ids), model.used, pool))
    if model.objective != objective:
        raise InputError(_OWN_OBJECTIVE, ("customise",))
