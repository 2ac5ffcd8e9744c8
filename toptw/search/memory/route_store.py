"""A hash table of routes that kernels write to. Of those with equal stops it keeps the shortest."""

from typing import NamedTuple

import numpy as np

from toptw.jit import inlined, inner, kernel
from toptw.search.arrays import Indices, Records, record_type
from toptw.search.route.data import Model
from toptw.search.route.routes import Routes

ENTRY = record_type(
    key=np.uint64,
    offset=np.int64,
    length=np.int32,
    kind=np.int32,
    profit=np.int64,
    travel=np.int64,
    solution_profit=np.int64,
    iteration=np.int64,
    seconds=np.float64,
    phase=np.int8,
)
_FILL = record_type(entries=np.int64, stops=np.int64)
_FREE = 0  # slots hold an entry's index plus one


class Ledger(NamedTuple):
    """Once full it takes no new routes. The last entry is scratch space for a newcomer."""

    entries: Records
    stops: Indices
    slots: Indices
    fill: Records  # one record


def new_ledger(routes: int, stops: int) -> Ledger:
    slots = np.zeros(1 << (2 * routes).bit_length(), np.int32)
    return Ledger(np.zeros(routes + 1, ENTRY), np.zeros(stops, np.int32), slots, np.zeros(1, _FILL))


def clear(ledger: Ledger) -> None:
    ledger.slots.fill(_FREE)
    ledger.fill.fill(0)


@inner
def record_route(model: Model, routes: Routes, route: int, ledger: Ledger, iteration: int) -> None:
    totals, offset = routes.totals[route], ledger.fill[0].stops
    if totals.length == 0 or not _has_room(ledger, totals.length):
        return
    for position in range(totals.length):
        ledger.stops[offset + position] = routes.visits[route, position + 1].node
    new = ledger.entries[-1]
    new.length, new.kind, new.iteration = totals.length, model.vehicles[route].kind, iteration
    new.profit, new.travel, new.solution_profit = totals.profit, totals.travel, 0
    for other in range(len(routes.totals)):
        new.solution_profit += routes.totals[other].profit
    _admit(ledger)


@kernel
def record_solution(model: Model, routes: Routes, ledger: Ledger, iteration: int) -> None:
    for route in range(len(routes.totals)):
        record_route(model, routes, route, ledger, iteration)


@kernel
def absorb(ledger: Ledger, entries: Records, stops: Indices) -> int:
    """Add the routes of another ledger, and return how many went in before this one was full."""
    for number in range(len(entries)):
        entry, offset = entries[number], ledger.fill[0].stops
        if not _has_room(ledger, entry.length):
            return number
        for position in range(entry.length):
            ledger.stops[offset + position] = stops[entry.offset + position]
        ledger.entries[-1] = entry
        _admit(ledger)
    return len(entries)


@inlined
def _has_room(ledger: Ledger, size: int) -> bool:
    fill = ledger.fill[0]
    return fill.entries < len(ledger.entries) - 1 and fill.stops + size <= len(ledger.stops)


@inner
def _admit(ledger: Ledger) -> None:
    """Enter the scratch entry, whose stops lie just past those in use."""
    new, fill = ledger.entries[-1], ledger.fill[0]
    new.offset, new.key = fill.stops, _scrambled(-1 - new.kind)
    for stop in ledger.stops[new.offset : new.offset + new.length]:
        new.key ^= _scrambled(stop)
    slot = _slot_of(ledger, new.key)
    if ledger.slots[slot] == _FREE:
        ledger.entries[fill.entries] = new
        fill.entries += 1
        fill.stops += new.length
        ledger.slots[slot] = fill.entries
        return
    old = ledger.entries[ledger.slots[slot] - 1]
    old.solution_profit = max(old.solution_profit, new.solution_profit)
    if new.travel < old.travel and new.length == old.length:
        old.travel = new.travel
        for position in range(new.length):
            ledger.stops[old.offset + position] = ledger.stops[new.offset + position]


@inlined
def _slot_of(ledger: Ledger, key: np.uint64) -> int:
    last = len(ledger.slots) - 1
    slot = int(np.int64(key & np.uint64(last)))
    while ledger.slots[slot] != _FREE and ledger.entries[ledger.slots[slot] - 1].key != key:
        slot = (slot + 1) & last
    return slot


@inlined
def _scrambled(number: int) -> np.uint64:
    """The mixing function of Steele, Lea and Flood's SplitMix64."""
    bits = np.uint64(np.int64(number)) + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))
