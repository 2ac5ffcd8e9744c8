"""The long-term memory of routes, and its policies of admission and eviction."""

from collections.abc import Callable

import numpy as np

from toptw.model.arrays import Flags, Indices, Ints
from toptw.model.objective import Worth
from toptw.plans.solution import Solution
from toptw.pools.route_table import PER_ROUTE, PHASES, RouteTable
from toptw.search.arrays import Records
from toptw.search.memory.route_store import (
    ENTRY,
    RouteStore,
    absorb,
    clear,
    filled,
    most_routes,
    new_store,
    truncate,
)
from toptw.search.route.data import ProblemData
from toptw.search.route.routes import most_visits
from toptw.settings import MemorySettings

_STOPS_PER_ROUTE = 40
_KEPT_SHARE = 0.7  # evicting much at once keeps evictions rare
_SOLUTIONS = 4  # the least room, so that an eviction frees enough for a whole solution


class RouteMemory:
    def __init__(
        self,
        settings: MemorySettings,
        data: ProblemData,
        rng: np.random.Generator,
        run: int = 0,
        admit: Callable[[RouteTable], Flags] | None = None,
    ) -> None:
        """`admit` says which new routes stay. Without it, all do."""
        self._settings, self._rng, self._run, self._admit = settings, rng, run, admit
        stops, routes = (
            most_visits(data),
            max(min(settings.capacity, most_routes(data)), _SOLUTIONS * len(data.vehicles)),
        )
        self.store = new_store(routes, routes * min(stops, _STOPS_PER_ROUTE) + _SOLUTIONS * stops)

    def __len__(self) -> int:
        return int(self.store.fill["entries"][0])

    def admit_from(self, best: Solution, worth: Worth) -> int:
        """The least worth of an accepted solution whose routes are remembered."""
        if self._settings.admit == "near-best":
            return worth.near(best.worth, self._settings.tolerance)
        return 0 if self._settings.admit == "accepted" else np.iinfo(np.int64).max

    def absorb(
        self, entries: Records, stops: Indices, phase: str, iteration: int, seconds: float
    ) -> None:
        """`entries` count their iterations from `iteration`."""
        entries["iteration"] += iteration
        entries["phase"], entries["seconds"] = PHASES.index(phase), seconds
        entries["run"] = self._run
        self._add(entries, stops, self._admit)

    def add_table(self, table: RouteTable) -> None:
        entries = np.zeros(len(table), ENTRY)
        entries["offset"], entries["length"] = table.offsets[:-1], table.lengths
        for name in PER_ROUTE:
            entries[name] = getattr(table, name)
        self._add(entries, np.array(table.stops))

    def table(self) -> RouteTable:
        """A view, valid until the memory next changes. Entries lie in the order of their stops."""
        return _table_of(*filled(self.store))

    def final_table(self, best: RouteStore) -> tuple[RouteTable, Ints]:
        """A copy that holds the routes of `best` just as they are driven, and their positions."""
        (wanted, _), store = filled(best), self.store
        wanted["run"] = self._run
        while absorb(store, wanted, best.stops) < len(wanted):
            self._evict()
        keys = store.entries["key"][: len(self)]
        positions = np.array([(keys == key).argmax() for key in wanted["key"]], dtype=np.int64)
        for position, new in zip(positions, wanted, strict=True):
            old = store.entries[position]
            old.travel, old.profit = new.travel, new.profit
            store.stops[old.offset :][: new.length] = best.stops[new.offset :][: new.length]
        return RouteTable(
            **{name: own.copy() for name, own in vars(self.table()).items()}
        ), positions

    def _add(
        self, entries: Records, stops: Indices, admit: Callable[[RouteTable], Flags] | None = None
    ) -> None:
        while len(entries):
            known = len(self)
            entries = entries[absorb(self.store, entries, stops) :]
            has_refused = admit is not None and len(self) > known and self._review(known, admit)
            if len(entries) and not has_refused:
                self._evict()

    def _review(self, known: int, admit: Callable[[RouteTable], Flags]) -> bool:
        """Takes out again those after the first `known` that are not admitted. Says if any were."""
        entries, stops = filled(self.store)
        new = entries[known:].copy()
        first = new["offset"][0]
        new["offset"] -= first
        if (is_admitted := admit(_table_of(new, stops[first:].copy()))).all():
            return False
        kept = entries[known:][is_admitted]
        truncate(self.store, known)
        absorb(self.store, kept, self.store.stops)  # in place, as in an eviction
        return True

    def _evict(self) -> None:
        entries = self.store.entries[: len(self)]
        order = np.argsort(-self._merit(entries), kind="stable")[: int(_KEPT_SHARE * len(entries))]
        fitting = np.cumsum(entries["length"][order]) <= _KEPT_SHARE * len(self.store.stops)
        kept = entries[np.sort(order[fitting])]
        clear(self.store)
        absorb(self.store, kept, self.store.stops)  # in place: each route only moves forward

    def _merit(self, entries: Records) -> Ints:
        match self._settings.evict:
            case "worst-solution":
                return entries["solution_profit"]
            case "least-profit":
                return entries["profit"]
            case "oldest":
                return np.arange(len(entries))
            case "random":
                return self._rng.permutation(len(entries))


def _table_of(entries: Records, stops: Indices) -> RouteTable:
    columns = {name: entries[name] for name in PER_ROUTE}
    return RouteTable(np.append(entries["offset"], len(stops)), stops, **columns)
