"""Lets kernels index a `Legs`, and measures its rows some ten times as fast as numpy does.

The rules of `travel.py` say what a leg is. Processors differ in the last bit of an arc sine, so an
arc that falls too near a whole tick, as one in a million does, is left to those rules.
"""

import ctypes
import operator
import zlib
from collections.abc import Callable, Sequence
from math import asin, sqrt
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.jit import COMPILED as COMPILED
from toptw.jit import bundle, cgutils, extending, inlined, inner, ir, types, vectorised_kernel
from toptw.model.arrays import Floats, Ints, record_like
from toptw.model.travel import ARC, FLOAT_NOISE, LINE_IN_FLOATS, LINE_UP, Metric
from toptw.ticks import TICKS

UNSURE = -1
_MARGIN = 1e-14  # of an arc: some fifty times what rounding can move it
_SHORT = 0.1  # half a chord up to which the series of the arc sine is exact
# No other package's cache is keyed by this file, so the name of the type is.
_EDITION = zlib.crc32(Path(__file__).read_bytes())


@bundle
class Maps(NamedTuple):
    points: Floats  # [layer, axis, node]
    metrics: NDArray[Any]  # [layer]
    stop_count: int
    ask: int  # the address of an Asker


def new_maps(points: Sequence[NDArray[Any]], metrics: Sequence[Metric], stop_count: int) -> Maps:
    """Floats hold the whole ticks of x and y exactly."""
    axes = np.array([np.pad(own, ((0, 3 - len(own)), (0, 0))) for own in points], float, order="C")
    return Maps(axes, np.array(metrics, record_like(Metric)), stop_count, 0)


class Asker:
    """Kernels can call `leg_of(row, target)` at its address for as long as it lives."""

    def __init__(self, leg_of: Callable[[int, int], int]) -> None:
        self._callback = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 3)(leg_of)
        self.address = ctypes.cast(self._callback, ctypes.c_void_p).value


@vectorised_kernel
def fill_rows(maps: Maps, origins: Ints, legs: Ints) -> bool:
    """Of the first layer. Says whether any is UNSURE."""
    metric, nodes, is_unsure = maps.metrics[0], legs.shape[1], False
    x, y, z, scale = maps.points[0, 0], maps.points[0, 1], maps.points[0, 2], metric.scale
    for at in range(len(origins)):
        origin, row, signs = origins[at], legs[at], 0
        here_x, here_y, here_z = x[origin], y[origin], z[origin]
        is_bare = metric.step == 1 and metric.factor == TICKS and origin < maps.stop_count
        if is_bare and metric.kind == LINE_UP:
            for node in range(nodes):
                row[node] = _line(x[node] - here_x, y[node] - here_y, True)
        elif is_bare and metric.kind == ARC:
            for node in range(nodes):
                half = _half_chord(x[node] - here_x, y[node] - here_y, z[node] - here_z)
                row[node] = leg = _arc(_series(half), scale) if half < _SHORT else UNSURE
                signs |= leg
        else:
            for node in range(nodes):
                row[node] = signs = UNSURE
        row[nodes - 1] = 0
        for node in range(nodes if signs < 0 else 0):
            if row[node] == UNSURE:
                row[node] = _estimate(maps, 0, origin, node)
                is_unsure |= row[node] == UNSURE
    return is_unsure


@inner
def _leg(maps: Maps, row: int, target: int) -> int:
    nodes = maps.points.shape[2]
    layer = 0 if row < nodes else row // nodes
    leg = _estimate(maps, layer, row - layer * nodes, target)
    return _ask(maps.ask, row, target) if leg == UNSURE else leg


@inlined
def _estimate(maps: Maps, layer: int, origin: int, target: int) -> int:
    points, metric = maps.points, maps.metrics[np.uint64(layer)]
    if min(origin, target) >= maps.stop_count or max(origin, target) == points.shape[2] - 1:
        return 0
    own, one, other = np.uint64(layer), np.uint64(origin), np.uint64(target)
    x, y = points[own, 0, one], points[own, 1, one]
    to_x, to_y = points[own, 0, other], points[own, 1, other]
    if metric.kind == ARC:
        half = _half_chord(to_x - x, to_y - y, points[own, 2, other] - points[own, 2, one])
        leg = _arc(_series(half) if half < _SHORT else asin(min(half, 1.0)), metric.scale)
    elif metric.kind == LINE_IN_FLOATS:
        dx, dy = x / TICKS - to_x / TICKS, y / TICKS - to_y / TICKS
        leg = int(sqrt(dx * dx + dy * dy) + 0.5) * TICKS
    else:
        leg = _line(to_x - x, to_y - y, metric.kind == LINE_UP)
    if metric.step > 1:
        leg = (leg + metric.lift) // metric.step * metric.step
    if metric.factor != TICKS and leg != UNSURE:
        leg = leg // TICKS * metric.factor + leg % TICKS * metric.factor // TICKS
    return leg


@inlined
def _line(dx: float, dy: float, rounds_up: bool) -> int:
    root = int(sqrt(dx * dx + dy * dy) + 0.5)
    # The squares may wrap around, but their difference is small, and so comes out exact.
    across, along, whole = np.uint64(int(abs(dx))), np.uint64(int(abs(dy))), np.uint64(root)
    excess = np.int64(across * across + along * along - whole * whole)
    return root + int(excess > 0) if rounds_up else root - int(excess < 0)


@inlined
def _half_chord(dx: float, dy: float, dz: float) -> float:
    return sqrt(dx * dx + dy * dy + dz * dz) / 2


@inlined
def _series(sine: float) -> float:
    square = sine * sine
    rest = 35 / 1152 + square * (63 / 2816 + square * (231 / 13312))
    return sine + sine * square * (1 / 6 + square * (3 / 40 + square * (5 / 112 + square * rest)))


@inlined
def _arc(half_angle: float, ticks_per_radian: float) -> int:
    ticks = 2 * half_angle * ticks_per_radian + (1 - FLOAT_NOISE)
    whole = int(ticks)
    return whole if abs(ticks - whole - 0.5) < 0.5 - _MARGIN * ticks else UNSURE


@extending.intrinsic
def _ask(_: Any, address: Any, row: Any, target: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word = ir.IntType(64)
        function = builder.inttoptr(values[0], ir.FunctionType(word, [word, word]).as_pointer())
        return builder.call(function, values[1:])

    return types.int64(*[types.int64] * 3), emit


_MAPS = extending.typeof_impl(new_maps([np.zeros((3, 1))], [Metric(ARC)], 0), None)


class LegsType(types.Type):
    """What is left to index of a `Legs`. Its `row` sums up the indices that were given before."""

    def __init__(self, ndim: int) -> None:
        self.ndim = ndim
        super().__init__(f"Legs{ndim}d_{_EDITION}")

    @property
    def members(self) -> dict[str, Any]:
        return {"maps": _MAPS, "row": types.int64, "shape": types.UniTuple(types.int64, self.ndim)}


@extending.register_model(LegsType)
class _Model(extending.models.StructModel):
    def __init__(self, manager: Any, kind: LegsType) -> None:
        super().__init__(manager, kind, list(kind.members.items()))


extending.make_attribute_wrapper(LegsType, "shape", "shape")


@extending.unbox(LegsType)
def _unbox(kind: LegsType, legs: Any, context: Any) -> Any:
    parts = context.pyapi.object_getattr_string(legs, "for_kernels")
    native = context.unbox(types.Tuple(list(kind.members.values())), parts)
    context.pyapi.decref(parts)  # the Legs keeps them
    return native


@extending.type_callable(len)
def _type_of_length(_: Any) -> Any:
    return lambda legs: types.int64 if isinstance(legs, LegsType) else None


@extending.lower_builtin(len, LegsType)
def _length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_value(values[0], (2, 0))


@extending.type_callable(operator.getitem)
def _type_of_item(_: Any) -> Any:
    def typer(legs: Any, key: Any) -> Any:
        kinds = key if isinstance(key, types.BaseTuple) else [key]
        if isinstance(legs, LegsType) and all(isinstance(own, types.Integer) for own in kinds):
            return LegsType(legs.ndim - len(kinds)) if len(kinds) < legs.ndim else types.int64
        return None

    return typer


@extending.lower_builtin(operator.getitem, LegsType, types.Any)
def _item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (kind, key_kind), (legs, key) = signature.args, values
    given = [(key, key_kind)]
    if isinstance(key_kind, types.BaseTuple):
        given = list(zip(cgutils.unpack_tuple(builder, key), key_kind, strict=True))
    indices = [context.cast(builder, index, own, types.int64) for index, own in given]
    maps, row, shape = cgutils.unpack_tuple(builder, legs, 3)
    lengths = cgutils.unpack_tuple(builder, shape)
    for index in indices[: kind.ndim - 1]:
        row = builder.add(builder.mul(row, lengths[-1]), index)
    if left := lengths[len(indices) :]:
        return cgutils.make_anonymous_struct(
            builder, [maps, row, cgutils.pack_array(builder, left)]
        )
    function = _leg._numba_type_  # type: ignore[attr-defined]
    call = function.get_call_type(context.typing_context, (_MAPS, types.int64, types.int64), {})
    return context.get_function(function, call)(builder, [maps, row, indices[-1]])
