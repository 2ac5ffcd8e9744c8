"""A hash table of routes that kernels write to. Of those with equal stops it keeps the best."""

from typing import NamedTuple

import numpy as np

from toptw.jit import bundle, inlined, inner, kernel, seldom_kernel
from toptw.model.arrays import Indices
from toptw.search.arrays import Records, record_type
from toptw.search.route.data import ProblemData
from toptw.search.route.routes import Routes, most_visits, time_driven

ENTRY = record_type(
    key=np.uint64,
    offset=np.int64,
    length=np.int32,
    vehicle_type=np.int32,
    profit=np.int64,
    travel=np.int64,
    solution_profit=np.int64,
    iteration=np.int64,
    seconds=np.float64,
    run=np.int32,
    phase=np.int8,
)
_FILL = record_type(entries=np.int64, stops=np.int64)
_BITS = 40
_FREE = 0  # slots hold an entry's index plus one


@bundle
class RouteStore(NamedTuple):
    """Once full it takes no new routes. The last entry is scratch space for a newcomer."""

    entries: Records
    stops: Indices
    slots: Indices
    fill: Records  # one record


def new_store(routes: int, stops: int) -> RouteStore:
    slots = np.zeros(1 << (2 * routes).bit_length(), np.int32)
    return RouteStore(
        np.zeros(routes + 1, ENTRY), np.zeros(stops, np.int32), slots, np.zeros(1, _FILL)
    )


def most_routes(data: ProblemData) -> int:
    """A store needs room for no more, since it keeps one route for each type and set of visits."""
    return len(data.stops) << min(most_visits(data), _BITS)


def filled(store: RouteStore) -> tuple[Records, Indices]:
    """Views of the entries and stops that are in use."""
    (fill,) = store.fill
    return store.entries[: fill["entries"]], store.stops[: fill["stops"]]


def clear(store: RouteStore) -> None:
    store.slots.fill(_FREE)
    store.fill.fill(0)


@kernel
def truncate(store: RouteStore, count: int) -> None:
    """Keep the first entries. No later one lies on the way to their slots."""
    fill = store.fill[0]
    for entry in range(fill.entries - 1, count - 1, -1):
        store.slots[_slot_of(store, store.entries[entry].key)] = _FREE
    fill.entries, fill.stops = count, store.entries[count].offset


@inner
def record_route(
    data: ProblemData, routes: Routes, route: int, store: RouteStore, iteration: int
) -> None:
    totals, offset = routes.totals[route], store.fill[0].stops
    if totals.length == 0 or not _has_room(store, totals.length):
        return
    for position in range(totals.length):
        store.stops[offset + position] = routes.visits[route, position + 1].node
    new = store.entries[-1]
    new.length, new.vehicle_type, new.iteration = (
        totals.length,
        data.vehicles[route].vehicle_type,
        iteration,
    )
    new.profit, new.solution_profit = totals.profit, data.base_profit
    new.travel = time_driven(routes.draft, totals)
    for other in range(len(routes.totals)):
        new.solution_profit += routes.totals[other].profit
    _admit(store)


@seldom_kernel
def record_solution(data: ProblemData, routes: Routes, store: RouteStore, iteration: int) -> None:
    for route in range(len(routes.totals)):
        record_route(data, routes, route, store, iteration)


@seldom_kernel
def absorb(store: RouteStore, entries: Records, stops: Indices) -> int:
    """Add the routes of another store, and return how many went in before this one was full."""
    for number in range(len(entries)):
        entry, offset = entries[number], store.fill[0].stops
        if not _has_room(store, entry.length):
            return number
        for position in range(entry.length):
            store.stops[offset + position] = stops[entry.offset + position]
        store.entries[-1] = entry
        _admit(store)
    return len(entries)


@inlined
def _has_room(store: RouteStore, size: int) -> bool:
    fill = store.fill[0]
    return fill.entries < len(store.entries) - 1 and fill.stops + size <= len(store.stops)


@inner
def _admit(store: RouteStore) -> None:
    """Enter the scratch entry, whose stops lie just past those in use."""
    new, fill = store.entries[-1], store.fill[0]
    new.offset, new.key = fill.stops, _scrambled(-1 - new.vehicle_type)
    for stop in store.stops[new.offset : new.offset + new.length]:
        new.key += _scrambled(stop)  # a sum, so that two reloads do not cancel
    slot = _slot_of(store, new.key)
    if store.slots[slot] == _FREE:
        store.entries[fill.entries] = new
        fill.entries += 1
        fill.stops += new.length
        store.slots[slot] = fill.entries
        return
    old = store.entries[store.slots[slot] - 1]
    old.solution_profit = max(old.solution_profit, new.solution_profit)
    if (new.profit, old.travel) > (old.profit, new.travel) and new.length == old.length:
        old.travel, old.profit = new.travel, new.profit
        for position in range(new.length):
            store.stops[old.offset + position] = store.stops[new.offset + position]


@inlined
def _slot_of(store: RouteStore, key: np.uint64) -> int:
    last = len(store.slots) - 1
    slot = int(np.int64(key & np.uint64(last)))
    while store.slots[slot] != _FREE and store.entries[store.slots[slot] - 1].key != key:
        slot = (slot + 1) & last
    return slot


@inlined
def _scrambled(number: int) -> np.uint64:
    """The mixing function of Steele, Lea and Flood's SplitMix64."""
    bits = np.uint64(np.int64(number)) + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))
