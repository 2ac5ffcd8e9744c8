"""Runs labelling passes in short slices, in storage that grows on demand and is reused."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from toptw.exact.pricing import labelling
from toptw.exact.pricing.labelling import COUNTS, LABEL, Fronts, Query, Store, Tables
from toptw.exact.pricing.network import BUCKETS, Network
from toptw.exact.pricing.ng_routes import SLOTS, NgRoutes, best_first
from toptw.exact.pricing.resources import UNREACHED, PassResources
from toptw.exact.steps import StalledError, Steps
from toptw.model.arrays import Flags, Ints

MOST_LABELS = 2**22
MOST_FRONT_ENTRIES = 2**22
UNBOUNDED = np.zeros((0, BUCKETS), dtype=np.int64)
"""In place of completion bounds."""
_TICKS_PER_WORK = 500  # the kernel counts in finer steps
_SLICE = 2000 * _TICKS_PER_WORK
_TRACED = 600
A = TypeVar("A", bound=np.generic)


class PassTask(NamedTuple):
    """All that a pass or an enumeration needs."""

    network: Network
    mirrored: bool
    resources: PassResources | None
    query: Query
    usable: Flags  # [stop]
    completion: Ints  # the completion bounds of a pass in the other direction
    credit: int  # what the penalties in those may have taken from a route's net
    as_routes: Callable[[Ints, NDArray[np.int32]], NgRoutes]  # of offsets and stops

    def tables(self) -> Tables:
        """With the value that a label must exceed to be of use."""
        nodes, layers = (
            len(self.usable) + 1,
            len(self.resources.day.breaks) if self.resources else 1,
        )
        gain, threshold = self.query.gain, self.query.threshold - self.credit
        cutoffs = np.empty((layers * nodes, BUCKETS), dtype=np.int64)
        labelling.set_cutoffs(self.network, gain, threshold, self.usable, self.completion, cutoffs)
        best, held = np.full(cutoffs.shape, UNREACHED), np.empty(SLOTS + nodes, dtype=np.int64)
        return Tables(cutoffs, best, np.full(nodes, -1), held)


class Pass(NamedTuple):
    net: int  # of the best route or else the threshold, both before the fixed cost
    routes: NgRoutes  # the best ones above the threshold
    completion: Ints  # bounds for a pass in the other direction
    work: int


class RunawayError(Exception):
    """A path has grown longer than any route, and may circle for ever."""

    def __init__(self, stops: list[int]) -> None:
        self.stops = stops


class Labeller:
    """Passes that run at the same time each get a storage of their own."""

    def __init__(self, stops: int) -> None:
        self._stops, self._free = stops, list[_Storage]()

    def run(self, task: PassTask) -> Steps[Pass]:
        try:
            storage = self._free.pop()
        except IndexError:
            storage = _Storage(self._stops)
        try:
            return (yield from storage.run(task))
        finally:
            self._free.append(storage)


class _Storage:
    def __init__(self, stops: int) -> None:
        self._nodes = nodes = stops + 1
        fronts: list[Any] = [np.empty((nodes, 16), kind) for kind in (*[np.int64] * 5, np.int32)]
        self._fronts = Fronts(np.zeros(nodes, dtype=np.int64), *fronts)
        kinds = (LABEL, np.bool_, np.int64, np.int32, np.int32, np.int64)
        columns: list[Any] = [np.empty(64 * nodes, kind) for kind in kinds]
        columns.append(np.empty((64 * nodes, 0), dtype=np.int64))
        self._store = Store(np.zeros(1, COUNTS), *columns)

    def run(self, task: PassTask) -> Steps[Pass]:
        network, resources, query = task.network, task.resources, task.query
        tables = self._begin(task)
        counts, counted = self._store.counts[0], 0
        while True:
            status = labelling.extend_labels(
                network, resources, query, tables, self._fronts, self._store, counted + _SLICE
            )
            yield 30 + (int(counts["work"]) - counted) // _TICKS_PER_WORK
            counted, store = int(counts["work"]), self._store
            if status == labelling.FINISHED:
                break
            if status == labelling.RUNAWAY:
                raise RunawayError(_paths(store.labels, store.heap_label[:1])[1].tolist())
            if status != labelling.PAUSED:
                yield from self._grow(status)
        ends, nets = store.ends[: counts["ends"]], store.nets[: counts["ends"]]
        routes = yield from best_routes(task, store.labels, ends, nets)
        net = int(nets.max(initial=query.threshold))
        return Pass(net, routes, tables.best, counted // _TICKS_PER_WORK)

    def _begin(self, task: PassTask) -> Tables:
        store, depot = self._store, self._nodes - 1
        width = task.resources.extensions.shape[1] if task.resources else 0
        if width != store.amounts.shape[1]:
            self._store = store._replace(amounts=np.empty((len(store.labels), width), np.int64))
        store.counts[0] = (1, 1, 0, 0, 0)
        store.labels[0] = (0, 0, 0, 0, depot, 0)
        store.heap_time[0], store.heap_label[0] = task.network.earliest[depot], 0
        store.is_dropped[0], self._fronts.size[:] = False, 0
        return task.tables()

    def _grow(self, status: int) -> Steps[None]:
        needs_labels = status == labelling.NEEDS_LABELS
        old = self._store if needs_labels else self._fronts
        if 2 * old[1].size > (MOST_LABELS if needs_labels else MOST_FRONT_ENTRIES):
            raise StalledError("the labels do not fit into memory")
        grown: list[Any] = [old[0]]
        for array in old[1:]:
            grown.append((yield from _doubled(array, axis=0 if needs_labels else 1)))
        if needs_labels:
            self._store = Store(*grown)
        else:
            self._fronts = Fronts(*grown)


def best_routes(
    task: PassTask, labels: NDArray[np.void], ends: NDArray[np.int32], nets: Ints
) -> Steps[NgRoutes]:
    """Of those that lead to the labels `ends`, and have these `nets`."""
    routes = traced(labels, ends[best_first(nets, _TRACED)], task)
    yield 60 + len(task.usable) // 2 + len(routes.stops) // 100 + 150 * bool(task.resources)
    return routes


def traced(labels: NDArray[np.void], ends: NDArray[np.int32], task: PassTask) -> NgRoutes:
    """The routes that lead to the labels `ends`."""
    offsets, stops = _paths(labels, ends)
    if not task.mirrored:
        offsets, stops = offsets[-1] - offsets[::-1], stops[::-1].copy()
    return task.as_routes(offsets, stops)


def _paths(labels: NDArray[np.void], ends: NDArray[np.int32]) -> tuple[Ints, NDArray[np.int32]]:
    """Their offsets, and the stops of each from the last to the first."""
    offsets = np.append(0, np.cumsum(labels["depth"][ends], dtype=np.int64))
    stops = np.empty(offsets[-1], dtype=np.int32)
    labelling.trace_routes(labels, ends, stops)
    return offsets, stops


def _doubled(array: NDArray[A], axis: int) -> Steps[NDArray[A]]:
    """Fresh memory is slow to touch, hence the steps."""
    shape = [size * (1 + (own == axis)) for own, size in enumerate(array.shape)]
    grown = np.empty(shape, dtype=array.dtype)
    copy, rows = grown[tuple(map(slice, array.shape))], max(1, 2**20 // max(1, array[:1].nbytes))
    for begin in range(0, len(array), rows):
        copy[begin : begin + rows] = part = array[begin : begin + rows]
        yield part.nbytes // 2000
    return grown
