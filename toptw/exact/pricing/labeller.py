"""Runs labelling passes in short slices, in storage that grows on demand and is reused."""

from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from toptw.exact.pricing import labelling
from toptw.exact.pricing.labelling import COUNTS, LABEL, UNREACHED, Fronts, Rules, Store, Tables
from toptw.exact.pricing.network import BUCKETS, Network
from toptw.exact.pricing.ng_memory import SLOTS
from toptw.exact.pricing.walks import Walks, best_first
from toptw.exact.steps import StalledError, Steps
from toptw.model.arrays import Flags, Ints

MOST_LABELS = 2**22
MOST_FRONT_ENTRIES = 2**22
UNGUIDED = np.zeros((0, BUCKETS), dtype=np.int64)
_TICKS_PER_WORK = 500  # the kernel counts in finer steps
_SLICE = 2000 * _TICKS_PER_WORK
_TRACED = 600
A = TypeVar("A", bound=np.generic)


class Pass(NamedTuple):
    value: int  # of the best walk, or the threshold if none exceeds it
    walks: Walks  # the best ones above the threshold
    guide: Ints  # for a pass in the other direction
    work: int


class RunawayError(Exception):
    """A walk has grown longer than any route, and may circle for ever."""

    def __init__(self, walk: list[int]) -> None:
        self.walk = walk


class Labeller:
    def __init__(self, stops: int) -> None:
        self._nodes = nodes = stops + 1
        self._bar = np.empty((nodes, BUCKETS), dtype=np.int64)
        fronts: list[Any] = [
            np.empty((nodes, 16), vehicle_type) for vehicle_type in (*[np.int64] * 4, np.int32)
        ]
        self._fronts = Fronts(np.zeros(nodes, dtype=np.int64), *fronts)
        types = (LABEL, np.bool_, np.int64, np.int32, np.int32)
        self._store = Store(
            np.zeros(1, COUNTS), *(np.empty(64 * nodes, vehicle_type) for vehicle_type in types)
        )

    def run(
        self,
        network: Network,
        vehicle_type: int,
        mirrored: bool,
        rules: Rules,
        usable: Flags,
        guide: Ints,
    ) -> Steps[Pass]:
        tables = self._begin(network)
        labelling.set_bars(network, rules.reward, rules.threshold, usable, guide, tables.bar)
        counts, counted = self._store.counts[0], 0
        while True:
            status = labelling.extend_labels(
                network, rules, tables, self._fronts, self._store, counted + _SLICE
            )
            yield 30 + (int(counts["work"]) - counted) // _TICKS_PER_WORK
            counted = int(counts["work"])
            if status == labelling.FINISHED:
                break
            if status == labelling.RUNAWAY:
                raise RunawayError(
                    traced(self._store.labels, self._store.heap_label[:1], vehicle_type).walk(0)
                )
            if status != labelling.PAUSED:
                yield from self._grow(status)
        ends = self._store.ends[: counts["ends"]]
        values = self._store.labels["value"][ends]
        walks = traced(self._store.labels, ends[best_first(values, _TRACED)], vehicle_type)
        yield 60 + self._nodes // 2 + len(walks.stops) // 100
        value = int(values.max(initial=rules.threshold))
        return Pass(
            value, walks if mirrored else walks.reversed(), tables.best, counted // _TICKS_PER_WORK
        )

    def _begin(self, network: Network) -> Tables:
        store, depot = self._store, self._nodes - 1
        store.counts[0] = (1, 1, 0, 0, 0)
        store.labels[0] = (0, 0, 0, 0, depot, 0)
        store.heap_time[0], store.heap_label[0] = network.earliest[depot], 0
        store.is_dropped[0], self._fronts.size[:] = False, 0
        best, blocked_for = np.full(self._bar.shape, UNREACHED), np.full(self._nodes, -1)
        return Tables(self._bar, best, blocked_for, np.empty(SLOTS + 1, dtype=np.int64))

    def _grow(self, status: int) -> Steps[None]:
        needs_labels = status == labelling.NEEDS_LABELS
        old = self._store if needs_labels else self._fronts
        if 2 * old[1].size > (MOST_LABELS if needs_labels else MOST_FRONT_ENTRIES):
            raise StalledError("the labels do not fit into memory")
        grown: list[Any] = [old[0]]
        for array in old[1:]:
            grown.append((yield from _doubled(array)))
        if needs_labels:
            self._store = Store(*grown)
        else:
            self._fronts = Fronts(*grown)


def traced(labels: NDArray[np.void], ends: NDArray[np.int32], vehicle_type: int) -> Walks:
    """The walks that lead to the labels `ends`, each from its last stop to its first."""
    offsets = np.append(0, np.cumsum(labels["depth"][ends], dtype=np.int64))
    walks = Walks(offsets, np.empty(offsets[-1], dtype=np.int32), np.full(len(ends), vehicle_type))
    labelling.trace_walks(labels, ends, walks.stops)
    return walks


def _doubled(array: NDArray[A]) -> Steps[NDArray[A]]:
    """Twice as long in its last axis. Fresh memory is slow to touch, hence the steps."""
    length = array.shape[-1]
    grown = np.empty((*array.shape[:-1], 2 * length), dtype=array.dtype)
    rows = max(1, 2**20 // array.strides[0])
    for begin in range(0, len(array), rows):
        part = array[begin : begin + rows]
        grown[..., :length][begin : begin + rows] = part
        yield part.nbytes // 2000
    return grown
