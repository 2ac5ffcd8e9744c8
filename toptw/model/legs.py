"""The travel times of a large instance with coordinates, which are measured when they are needed.

A `Legs` stands wherever a problem has a table of travel times or distances. Python and kernels
index it like that table, and get the same values. The functions here take either kind.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce
from itertools import chain
from math import gcd, prod
from operator import index
from typing import Any, NoReturn, cast

import numpy as np
from numpy.typing import NDArray

from toptw.errors import InputError
from toptw.limits import MAX_MEASURED_LEGS
from toptw.model.arrays import Ints
from toptw.model.records import Place
from toptw.model.travel import ARC, LINE_UP, Euclidean, GreatCircle, Travel
from toptw.ticks import NO_ROAD, TICKS

_BLOCK_LEGS = 500_000
_CELL_STOPS = 128
_SURELY_MORE = 1 + 1e-9
_ARC_ERROR = 1e-6  # radians


class Layer(ABC):
    """The legs of one kind of travel, between a problem's nodes."""

    @abstractmethod
    def between(self, origins: Ints, targets: Ints) -> Ints:
        """The two broadcast."""

    @abstractmethod
    def rows(self, origins: Ints) -> Ints:
        """To every node."""

    @abstractmethod
    def near(self, count: int) -> Ints:
        """[stop, any]: stops among which are the `count` nearest others."""

    @property
    @abstractmethod
    def longest(self) -> int:
        """No leg is longer."""


@dataclass(frozen=True, eq=False)
class Measured(Layer):
    rule: Euclidean | GreatCircle
    points: NDArray[Any]  # [axis, node]
    stop_count: int
    factor: int = TICKS

    def between(self, origins: Ints, targets: Ints) -> Ints:
        legs = self.rule.between(self.points[:, origins], self.points[:, targets])
        anywhere, count = self.points.shape[1] - 1, self.stop_count
        is_free = (origins >= count) & (targets >= count)
        legs[is_free | (origins == anywhere) | (targets == anywhere)] = 0
        return legs if self.factor == TICKS else scaled(legs, self.factor)

    def rows(self, origins: Ints) -> Ints:
        from toptw.model import measuring

        if not measuring.COMPILED:
            return self.between(origins[:, None], _numbers(self.points.shape[1]))
        legs = np.empty((len(origins), self.points.shape[1]), np.int64)
        if measuring.fill_rows(self._maps, origins, legs):
            rows, targets = np.divmod(np.flatnonzero(legs == measuring.UNSURE), legs.shape[1])
            legs[rows, targets] = self.between(origins[rows], targets)
        return legs

    def near(self, count: int) -> Ints:
        """The stops of a small cell look as far as they had to look inside it."""
        points = self.points[:, : self.stop_count].astype(float)
        found = np.empty((self.stop_count, count), np.int64)
        for cell in _cells(points, np.arange(self.stop_count), max(_CELL_STOPS, 2 * count + 2)):
            own, around = points[:, cell], cell
            squares = sum((axis[:, None] - axis) ** 2 for axis in own)
            if (reach := np.sqrt(np.partition(squares, count)[:, count]) * _SURELY_MORE).any():
                low, high = (own - reach).min(axis=1), (own + reach).max(axis=1)
                is_inside = (points >= low[:, None]) & (points <= high[:, None])
                around = np.flatnonzero(is_inside.all(axis=0))
            legs = self.between(cell[:, None], around[None])
            legs[cell[:, None] == around] = NO_ROAD
            found[cell] = around[np.argpartition(legs, count - 1)[:, :count]]
        return found

    @property
    def longest(self) -> int:
        corners = self.points.min(axis=1, keepdims=True), self.points.max(axis=1, keepdims=True)
        return scaled(self.rule.between(*corners) + 1, self.factor).item()

    @cached_property
    def _maps(self) -> Any:
        return _maps_of([self])

    def __reduce__(self) -> tuple[Any, ...]:
        return Measured, (self.rule, self.points, self.stop_count, self.factor)


@dataclass(frozen=True, eq=False)
class _Least(Layer):
    layers: tuple[Layer, ...]

    def between(self, origins: Ints, targets: Ints) -> Ints:
        return reduce(np.minimum, (layer.between(origins, targets) for layer in self.layers))

    def rows(self, origins: Ints) -> Ints:
        return reduce(np.minimum, (layer.rows(origins) for layer in self.layers))

    def near(self, count: int) -> Ints:
        return np.hstack([layer.near(count) for layer in self.layers])

    @property
    def longest(self) -> int:
        return min(layer.longest for layer in self.layers)


@dataclass(frozen=True, eq=False)
class Shortened(Layer):
    """A leg may go by way of a depot. Times are NO_ROAD for the nodes that cannot do so."""

    direct: Layer
    there: Ints  # [node]
    onwards: Ints  # [node]

    def between(self, origins: Ints, targets: Ints) -> Ints:
        by_depot = self.there[origins] + self.onwards[targets]
        return np.minimum(self.direct.between(origins, targets), by_depot)

    def rows(self, origins: Ints) -> Ints:
        return np.minimum(self.direct.rows(origins), self.there[origins, None] + self.onwards)

    def near(self, count: int) -> Ints:
        direct = self.direct.near(count)
        return np.hstack([direct, np.tile(self.onwards.argsort()[: count + 1], (len(direct), 1))])

    @property
    def longest(self) -> int:
        return self.direct.longest


class Legs:
    """[layer, node, node], or [row, node] with the rows of one layer after those of another."""

    def __init__(self, layers: Sequence[Layer], shape: tuple[int, ...]) -> None:
        self.layers, self.shape, self.size = tuple(layers), shape, prod(shape)

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __reduce__(self) -> tuple[Any, ...]:
        return Legs, (self.layers, self.shape)

    def __array__(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("these travel times have no table; index the legs that you need")

    def __getitem__(self, key: Any) -> Any:
        first, *others = key if isinstance(key, tuple) else (key,)
        nodes = self.shape[-1]
        if len(self.shape) == 2:
            return self._legs(first, *others)
        if np.ndim(first):
            return self.reshape(-1, nodes)[first * nodes + others[0], others[1]]
        layer = Legs([self.layers[index(first)]], (nodes, nodes))
        return layer[tuple(others)] if others else layer

    def item(self, *key: Any) -> int:
        return int(self[key])

    def reshape(self, *_: Any) -> "Legs":
        """As [row, node], which is the only other shape that it can have."""
        return Legs(self.layers, (self.size // self.shape[-1], self.shape[-1]))

    def min(self, axis: int) -> "Legs":
        """Over its layers."""
        assert (axis, len(self.shape)) == (0, 3)
        return Legs([_Least(self.layers)], self.shape[1:])

    def scaled(self, factors: Ints) -> "Legs":
        """Each layer by its own factor."""
        layers = zip(self._measured, factors.tolist(), strict=True)
        return Legs([replace(layer, factor=factor) for layer, factor in layers], self.shape)

    @property
    def for_kernels(self) -> tuple[Any, int, tuple[int, ...]]:
        """Kernels borrow it, so it is kept, and no other thread's may replace it."""
        if "_lent" not in vars(self):
            from toptw.model.measuring import Asker

            asker = Asker(self.reshape(-1, self.shape[-1]).item)
            maps = _maps_of(self._measured)._replace(ask=asker.address)
            vars(self).setdefault("_lent", (maps, asker))
        return vars(self)["_lent"][0], 0, self.shape

    @property
    def _numba_type_(self) -> Any:
        from toptw.model.measuring import LegsType

        return LegsType(len(self.shape))

    @property
    def _is_symmetric(self) -> bool:
        return all(isinstance(layer, Measured) for layer in self.layers)

    @property
    def _measured(self) -> list[Measured]:
        assert self._is_symmetric, "only those can be scaled, or given to a kernel"
        return cast(list[Measured], list(self.layers))

    def _legs(self, row_key: Any, column_key: Any = slice(None)) -> Any:
        nodes = self.shape[1]
        rows, targets = _numbers(self.shape[0])[row_key], _numbers(nodes)[column_key]
        if isinstance(row_key, slice) or isinstance(column_key, slice):
            rows = rows.reshape(rows.shape + (1,) * targets.ndim)
        shape = np.broadcast(rows, targets).shape
        if prod(shape) > MAX_MEASURED_LEGS:
            cause = f"this needs a table of {prod(shape):,} travel times, and with coordinates"
            raise InputError(f"{cause} the limit is {MAX_MEASURED_LEGS:,}", ("stops",))
        if len(self.layers) > 1:
            layers, origins = np.divmod(rows, nodes)
            legs = np.zeros(shape, np.int64)
            for at in np.unique(layers).tolist():
                own = self.layers[at].between(*np.atleast_1d(origins, targets)).reshape(shape)
                legs = np.where(layers == at, own, legs)
        elif isinstance(column_key, slice) and 2 * len(targets) > nodes:
            legs = self.layers[0].rows(rows.flatten())[:, column_key]
        elif isinstance(row_key, slice) and 2 * len(rows) > nodes and self._is_symmetric:
            legs = self.layers[0].rows(targets.flatten())[:, row_key].T
        else:
            legs = self.layers[0].between(*np.atleast_1d(rows, targets))
        return legs.reshape(shape)[()]


def measured(rules: Sequence[Travel], places: Sequence[Place], stop_count: int) -> Ints | None:
    """[rule, node, node]. None unless each rule can measure its legs one by one."""
    layers, nodes = list[Layer](), [*places, places[-1]]
    for rule in rules:
        if not (isinstance(rule, Euclidean | GreatCircle) and rule.metric):
            return None
        layers.append(Measured(rule, rule.points(nodes), stop_count))
    return cast(Ints, Legs(layers, (len(layers), len(nodes), len(nodes))))


def scaled(times: Ints, factors: Ints | int) -> Ints:
    """Rounded down. A factor of TICKS changes nothing."""
    return times // TICKS * factors + times % TICKS * factors // TICKS


def row_blocks(travel: Ints) -> Iterator[tuple[int, Ints]]:
    """All the rows of a [node, node], some at a time, each block with the number of its first."""
    height = max(1, _BLOCK_LEGS // len(travel))
    for first in range(0, len(travel), height):
        yield first, travel[first : first + height]


def in_pieces(values: NDArray[Any]) -> Iterator[NDArray[Any]]:
    """Arrays that hold its entries in their order."""
    if not isinstance(values, Legs):
        yield values
        return
    for travel in values if len(values.shape) == 3 else [values]:
        yield from (block for _, block in row_blocks(travel))


def longest(travels: Ints) -> int:
    """No road of a [profile, node, node] is longer."""
    if isinstance(travels, Legs):
        return max(layer.longest for layer in travels.layers)
    blocks = (block for travel in travels for _, block in row_blocks(travel))
    return max((int(block.max(where=block < NO_ROAD, initial=0)) for block in blocks), default=0)


def most_saved_by_detours(travel: Ints) -> int | None:
    """No way through a [node, node] is shorter than the direct leg by more. None if unknown."""
    if not (isinstance(travel, Legs) and isinstance(layer := travel.layers[0], Measured)):
        return None
    if not (metric := layer.rule.metric) or metric.kind not in (LINE_UP, ARC):
        return None
    # Each leg of a way may lose a tick to floats, and one to its factor. An arc is least exact
    # between opposite points of the globe.
    rounding = metric.step + len(travel) + int(metric.scale * _ARC_ERROR)
    return rounding * (layer.factor // TICKS + 1) + len(travel)


def common_divisor(travels: Iterable[Ints]) -> int:
    """The greatest, of all the roads of some [node, node]."""
    divisor = 0
    for _, block in chain.from_iterable(map(row_blocks, travels)):
        if (divisor := gcd(divisor, int(np.gcd.reduce(block[block < NO_ROAD])))) == 1:
            break
    return divisor


def nearest(travel: Ints, stop_count: int, count: int, inward: bool = False) -> tuple[Ints, Ints]:
    """[stop, rank]: the nearest other stops, and the legs to them or, if `inward`, from them."""
    stops, count = np.arange(stop_count)[:, None], max(0, min(count, stop_count - 1))
    if not count:
        near = np.zeros((stop_count, 0), np.int64)
    elif isinstance(travel, Legs):  # which is the same both ways
        near = np.sort(travel.layers[0].near(count))
    else:
        near = np.sort(_near_in_table(travel.T if inward else travel, stop_count, count))
    legs = travel[near, stops] if inward else travel[stops, near]
    is_spare = (near == stops) | (np.diff(near, prepend=-1) == 0)
    order = np.argsort(np.where(is_spare, 2 * NO_ROAD, legs), kind="stable")[:, :count]
    return np.take_along_axis(near, order, 1), np.take_along_axis(legs, order, 1)


def least_legs(travel: Ints, stop_count: int) -> tuple[Ints, Ints]:
    """Into each stop from another, and out of it to another; or NO_ROAD."""
    if isinstance(travel, Legs):
        into = nearest(travel, stop_count, 1)[1].min(axis=1, initial=NO_ROAD)
        return into, into.copy()
    into, out_of = np.full((2, stop_count), NO_ROAD)
    for first, block in _among_stops(travel, stop_count):
        np.minimum(into, block.min(axis=0), out=into)
        out_of[first : first + len(block)] = block.min(axis=1)
    return into, np.minimum(out_of, NO_ROAD)


def _among_stops(travel: Ints, stop_count: int) -> Iterator[tuple[int, Ints]]:
    """As `row_blocks`. A stop is further from itself than from any other."""
    for first, rows in row_blocks(travel[:stop_count, :stop_count]) if stop_count else ():
        np.fill_diagonal((block := rows.copy())[:, first:], 2 * NO_ROAD)
        yield first, block


def _near_in_table(travel: Ints, stop_count: int, count: int) -> Ints:
    blocks = _among_stops(travel, stop_count)
    return np.vstack([np.argpartition(block, count - 1)[:, :count].copy() for _, block in blocks])


def _cells(points: NDArray[Any], stops: Ints, most: int) -> Iterator[Ints]:
    """Halves the stops along their widest axis, again and again."""
    if len(stops) <= most:
        yield stops
        return
    own = points[:, stops]
    for half in np.array_split(stops[own[np.ptp(own, axis=1).argmax()].argsort()], 2):
        yield from _cells(points, half, most)


@lru_cache(8)
def _numbers(count: int) -> Ints:
    return np.arange(count)


def _maps_of(layers: Sequence[Measured]) -> Any:
    from toptw.model.measuring import new_maps

    metrics = [layer.rule.metric._replace(factor=layer.factor) for layer in layers]  # type: ignore[union-attr]
    return new_maps([layer.points for layer in layers], metrics, layers[0].stop_count)
