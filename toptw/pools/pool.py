"""The route pool: the search's long-term memory, as users see it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from toptw.errors import InputError, shown, suggestion
from toptw.files import FilePath
from toptw.model import fields, schedule
from toptw.model.arrays import Ints
from toptw.model.instance import Instance
from toptw.model.problem import Plan
from toptw.pools.carrying import carried
from toptw.pools.checks import drive_all, require_true, require_well_formed
from toptw.pools.route_table import COLUMN_TYPES, PHASES, RouteTable
from toptw.ticks import TICKS, to_units

if TYPE_CHECKING:
    import networkx

GivenRoutes = Iterable[Sequence[str | int]]
_ARRAYS = (*COLUMN_TYPES, "source", "length")
_MAX_GRAPH_ROUTES = 20_000
_MAX_GRAPH_EDGES = 3_000_000


class PoolRoute(NamedTuple):
    """One route of a pool, in the user's ids and units. A depot among its stops is a reload."""

    stops: tuple[str, ...]
    vehicle_type: str
    profit: int | float
    travel: int | float
    iteration: int
    seconds: float
    phase: str
    solution_profit: int | float
    source: str
    run: int  # a position in the pool's `runs`


@dataclass(frozen=True)
class PoolRun:
    """Where routes came from: a run of toptw, or whatever handed them in."""

    source: str
    began: str | None = None  # in ISO 8601, which tells two like runs apart
    seed: int | None = None
    time_limit: float | None = None
    iterations: int | None = None
    settings: dict[str, Any] = field(default_factory=dict, repr=False)


@dataclass(eq=False, repr=False)
class RoutePool:
    """Feasible routes of one instance. `best` lists the routes of the best plan known.

    Filters and samples keep those routes. No route is empty.
    """

    fingerprint: str
    stop_ids: tuple[str, ...]
    type_ids: tuple[str, ...]
    table: RouteTable
    best: Ints
    base_profit: int = 0  # in ticks: what a plan collects besides its routes' profits
    depot_ids: tuple[str, ...] = ()  # only where vehicles may reload
    runs: tuple[PoolRun, ...] = ()

    @classmethod
    def empty(cls, instance: Instance) -> Self:
        type_ids, nothing = (
            tuple(vehicle_type.id for vehicle_type in instance.fleet),
            np.zeros(0, dtype=np.int64),
        )
        full = instance.problem.full
        return cls(
            instance.fingerprint,
            instance.stop_ids,
            type_ids,
            RouteTable.of([]),
            nothing,
            instance.base_profit,
            instance.node_ids[len(instance.stops) :] if full and full.has_reloads else (),
        )

    @staticmethod
    def load(path: FilePath) -> "RoutePool":
        from toptw.io.formats import pool_file

        return pool_file.load(path)

    def save(self, path: FilePath, *, force: bool = False) -> None:
        """Only `force` replaces a file that is no pool."""
        from toptw.io.formats import pool_file

        pool_file.save(self, path, force)

    def __repr__(self) -> str:
        return f"<RoutePool: {len(self):,} routes, best plan {self.best_profit}>"

    def __len__(self) -> int:
        return len(self.table)

    @overload
    def __getitem__(self, position: int) -> PoolRoute: ...

    @overload
    def __getitem__(self, position: slice | Sequence[int] | NDArray[Any]) -> Self: ...

    def __getitem__(self, position: Any) -> PoolRoute | Self:
        """A route, or a pool of just those routes. It has a best plan if that is among them."""
        if not isinstance(position, int | np.integer):
            chosen = self.positions(position)
            place = np.full(len(self), -1)
            place[chosen] = np.arange(len(chosen))
            best = place[self.best] if (place[self.best] >= 0).all() else self.best[:0]
            return replace(self, table=self.table.take(chosen), best=best)
        if not -len(self) <= position < len(self):
            raise IndexError(f"the pool has {len(self):,} routes, so none at {position}")
        table, at = self.table, int(position) % len(self)
        return PoolRoute(
            stops=tuple(map(self._name_of, table.stops_of(at).tolist())),
            vehicle_type=self.type_ids[table.vehicle_type[at]],
            profit=to_units(table.profit[at]),
            travel=to_units(table.travel[at]),
            iteration=int(table.iteration[at]),
            seconds=float(table.seconds[at]),
            phase=PHASES[table.phase[at]],
            solution_profit=to_units(table.solution_profit[at]),
            source=self.runs[table.run[at]].source,
            run=int(table.run[at]),
        )

    def __iter__(self) -> Iterator[PoolRoute]:
        return (self[position] for position in range(len(self)))

    @property
    def best_profit(self) -> int | float:
        return to_units(self.base_profit + self.table.profit[self.best].sum())

    def positions(self, chosen: slice | ArrayLike) -> Ints:
        """Of the routes that a slice, a mask or a list of positions means."""
        try:
            if not isinstance(chosen, slice):
                chosen = np.asarray(chosen)
                chosen = chosen if chosen.size else chosen.astype(np.int64)
            if (positions := np.arange(len(self))[chosen]).ndim == 1:
                return positions
        except (IndexError, ValueError):
            pass
        raise InputError(f"expected positions below {len(self):,}, or so many true or false values")

    def filter(self, keep: Callable[[PoolRoute], object] | ArrayLike) -> Self:
        """The routes that pass a test, or that a mask marks, and those of the best plan."""
        mask = np.array([bool(keep(route)) for route in self] if callable(keep) else keep)
        if mask.shape != (len(self),) or (len(self) and mask.dtype != bool):
            raise InputError(f"a filter is a function, or {len(self):,} true or false values")
        mask[self.best] = True
        kept = np.flatnonzero(mask)
        return replace(self, table=self.table.take(kept), best=np.searchsorted(kept, self.best))

    def sample(self, count: int, seed: int = 0) -> Self:
        """The best plan's routes, and random others up to `count` in all.

        With the same seed, a smaller sample is part of a larger one.
        """
        count = fields.whole(count, ("count",), 0, 2**62)
        rank = np.random.default_rng(fields.whole(seed, ("seed",), 0, 2**64)).random(len(self))
        rank[self.best] = -1
        mask = np.zeros(len(self), dtype=bool)
        mask[np.argsort(rank)[:count]] = True
        return self.filter(mask)

    def merge(self, *others: "RoutePool") -> Self:
        """The union. Routes with the same vehicle type and set of stops become one."""
        pools: list[RoutePool] = [self, *others]
        for other in others:
            if not isinstance(other, RoutePool):
                raise InputError("expected a pool for each argument, as in merge(*pools)")
            self._require_same_instance(other)
        runs: list[PoolRun] = []
        for pool in pools:
            runs += [run for run in pool.runs if run not in runs]
        table, place = RouteTable.joined([pool._table_among(runs) for pool in pools]).distinct()
        begins = np.cumsum([0, *map(len, pools)])
        plans = [place[begin + pool.best] for begin, pool in zip(begins, pools, strict=False)]

        def merit(plan: Ints) -> tuple[bool, int, int]:
            return len(plan) > 0, table.profit[plan].sum(), -table.travel[plan].sum()

        return replace(self, table=table, best=max(plans, key=merit), runs=tuple(runs))

    def carry_over(self, instance: Instance) -> tuple[Self, int]:
        """The routes that a changed instance still allows, valued anew; and how many went."""
        nodes = [*self.stop_ids, *self.depot_ids]
        table, place = carried(self.table, nodes, self.type_ids, instance)
        best = place[self.best]
        pool = replace(self.empty(instance), table=table, best=best[best >= 0], runs=self.runs)
        pool.best = best[:0] if (kept := pool.best_routes(instance)) is None else kept
        table.solution_profit[pool.best] = pool.base_profit + table.profit[pool.best].sum()
        return pool, len(self) - len(pool)

    def add(
        self,
        instance: Instance,
        routes: GivenRoutes,
        vehicle_type: str | None = None,
        *,
        source: str = "given",
    ) -> None:
        """Add routes, each a list of stop ids. If one is not feasible, none is added."""
        type_ids = [vehicle_type.id for vehicle_type in instance.fleet]
        if vehicle_type is None and len(type_ids) > 1:
            raise InputError(f"say which vehicle_type drives the routes: {', '.join(type_ids)}")
        if vehicle_type is not None and vehicle_type not in type_ids:
            hint = suggestion(vehicle_type, type_ids)
            raise InputError(f"unknown vehicle type {shown(vehicle_type)}{hint}")
        plan = indexed(instance, routes)
        vehicle_types = np.full(len(plan), type_ids.index(vehicle_type or type_ids[0]))
        self._absorb(_pool_of(instance, plan, vehicle_types, source))

    def add_plan(self, instance: Instance, routes: GivenRoutes, *, source: str = "given") -> None:
        """Add a feasible plan, one route per vehicle. It becomes the best if it is better."""
        plan, vehicle_types = indexed(instance, routes), instance.problem.vehicle_type
        if any(plan[len(vehicle_types) :]):
            raise InputError(f"{len(plan)} routes, but only {len(vehicle_types)} vehicles")
        given = _pool_of(instance, plan, vehicle_types, source)
        given.best = np.arange(len(given))
        if len(np.unique(given._visits.stops)) < len(given._visits.stops):
            raise InputError("the routes of the plan share a stop")
        if breach := schedule.overdrawn(instance.problem, plan):
            raise InputError(f"the plan uses more than its limit of {shown(breach.name)}")
        for stop in schedule.broken_links(instance.problem, plan):
            raise InputError(f"the plan breaks the link of {shown(instance.stop_ids[stop])}")
        if given.best_plan(instance) is None:
            raise InputError("the plan leaves out a required stop")
        given.table.solution_profit[:] = instance.base_profit + given.table.profit.sum()
        self._absorb(given)

    def best_routes(self, instance: Instance) -> Ints | None:
        """The positions of the best plan's most profitable routes that this fleet can drive.

        None if they lack a required stop or break a rule. A larger fleet may have made the pool.
        """
        problem, best = instance.problem, self.table.take(self.best)
        required = best.without_reloads(problem.stop_count).sums(problem.needed.astype(np.int64))
        ranked = np.lexsort((-best.profit, -required))
        kept = np.concatenate(
            [
                ranked[best.vehicle_type[ranked] == vehicle_type][:n]
                for vehicle_type, n in enumerate(problem.count)
            ]
        )
        is_complete = required[kept].sum() == problem.need_count
        plan = best.plan(kept, problem)
        is_broken = schedule.overdrawn(problem, plan) or schedule.broken_links(problem, plan)
        return self.best[kept] if is_complete and not is_broken else None

    def best_plan(self, instance: Instance) -> Plan | None:
        routes = self.best_routes(instance)
        return None if routes is None else self.table.plan(routes, instance.problem)

    def checked_table(self, instance: Instance) -> RouteTable:
        """The table, once every route in it is known to be feasible and truly described."""
        self._require_same_instance(RoutePool.empty(instance))
        self.require_well_formed()
        require_true(self.table, instance.problem)
        return self.table

    def require_well_formed(self) -> None:
        counts = map(len, (self.stop_ids, self.depot_ids, self.type_ids, self.runs))
        require_well_formed(self.table, self.best, *counts)

    def array(self, name: str) -> NDArray[Any]:
        """A copy of one column, amounts in the user's units and phases by name."""
        table = self.table
        if name in ("profit", "travel", "solution_profit"):
            return getattr(table, name) / TICKS
        if name == "phase":
            return np.array(PHASES)[table.phase]
        if name == "source":
            return np.array([run.source for run in self.runs], dtype=str)[table.run]
        if name not in _ARRAYS:
            raise InputError(f"a pool has no column {shown(name)}{suggestion(name, _ARRAYS)}")
        return table.lengths if name == "length" else getattr(table, name).copy()

    def arrays(self) -> dict[str, NDArray[Any]]:
        return {name: self.array(name) for name in _ARRAYS}

    def incidence(self) -> NDArray[np.bool_]:
        """A row for each route and a column for each stop, true where the route visits it."""
        matrix = np.zeros((len(self), len(self.stop_ids)), dtype=bool)
        visits = self._visits
        matrix[np.repeat(np.arange(len(self)), visits.lengths), visits.stops] = True
        return matrix

    def overlap_graph(self, min_shared: int = 1) -> "networkx.Graph[int]":
        """Routes by position, joined where they share stops; `weight` says how many."""
        import networkx

        min_shared = fields.whole(min_shared, ("min_shared",), 1, 2**62)
        too_large = InputError("the overlap graph would be too large; sample the pool first")
        if len(self) > _MAX_GRAPH_ROUTES:
            raise too_large
        graph: networkx.Graph[int] = networkx.Graph()
        graph.add_nodes_from((at, route._asdict()) for at, route in enumerate(self))
        routes_at, edges = self.incidence().T.copy(), list[tuple[int, int, int]]()
        visits = self._visits
        for route in range(len(self)):
            shared = routes_at[visits.stops_of(route), :route].sum(axis=0)
            others = np.flatnonzero(shared >= min_shared)
            edges += zip(others.tolist(), [route] * route, shared[others].tolist(), strict=False)
            if len(edges) > _MAX_GRAPH_EDGES:
                raise too_large
        graph.add_weighted_edges_from(edges)
        return graph

    def _name_of(self, node: int) -> str:
        count = len(self.stop_ids)
        return self.stop_ids[node] if node < count else self.depot_ids[node - count]

    @property
    def _visits(self) -> RouteTable:
        return self.table.without_reloads(len(self.stop_ids))

    def _absorb(self, other: "RoutePool") -> None:
        merged = self.merge(other)
        self.table, self.best, self.runs = merged.table, merged.best, merged.runs

    def _table_among(self, runs: list[PoolRun]) -> RouteTable:
        numbers = np.array([runs.index(run) for run in self.runs], np.int32)
        return replace(self.table, run=numbers[self.table.run])

    def _require_same_instance(self, other: "RoutePool") -> None:
        def identity(pool: RoutePool) -> object:
            counts = len(pool.type_ids), len(pool.depot_ids)
            return pool.fingerprint, tuple(pool.stop_ids), counts, pool.base_profit

        if identity(self) != identity(other):
            raise InputError("the pool belongs to another instance")


def indexed(instance: Instance, routes: GivenRoutes) -> Plan:
    """The routes as nodes."""
    if not isinstance(routes, Iterable):
        raise InputError("expected lists of stop ids, such as a result's `routes`", ("routes",))
    plan: Plan = []
    full = instance.problem.full
    known = instance.node_index if full and full.has_reloads else instance.stop_index
    for number, route in enumerate(routes):
        where = ("routes", number)
        names = [fields.identifier(stop, where) for stop in fields.items(route, where)]
        if unknown := [name for name in names if name not in known]:
            raise InputError(f"there is no stop {shown(unknown[0])}", where)
        stops = [name for name in names if name in instance.stop_index]
        if len(set(stops)) < len(stops):
            raise InputError("visits a stop twice", where)
        plan.append([known[name] for name in names])
    return plan


def _pool_of(instance: Instance, plan: Plan, vehicle_types: Ints, source: str) -> RoutePool:
    """A pool of the routes that are not empty, each a solution by itself."""
    used = [number for number, route in enumerate(plan) if route]
    table = RouteTable.of(
        [plan[number] for number in used],
        vehicle_type=vehicle_types[used],
        phase=PHASES.index("given"),
    )
    feasible, profit, travel = drive_all(table, instance.problem)
    if not feasible.all():
        raise InputError(
            "cannot be driven in time and by the rules", ("routes", used[feasible.argmin()])
        )
    table = replace(table, profit=profit, travel=travel, solution_profit=profit.copy())
    return replace(RoutePool.empty(instance), table=table, runs=(PoolRun(str(source)),))
