"""Eight whole numbers handled at once. The runs are too short for LLVM's own vectoriser."""

from typing import Any

import numpy as np

from toptw.jit import cgutils, extending, ir, types
from toptw.model.arrays import Indices

WIDTH = 8
_LANE = ir.IntType(32)
_VECTOR = ir.VectorType(_LANE, WIDTH)
_TABLE = types.Array(types.int32, 1, "C")


def lift(table: Indices, target: int, source: int, gain: int) -> None:
    """Raise the entries from `target` on to those from `source` on, plus `gain`."""
    own = table[target : target + WIDTH]
    np.maximum(own, table[source : source + WIDTH] + np.int32(gain), out=own)


def copy(table: Indices, target: int, source: int) -> None:
    table[target : target + WIDTH] = table[source : source + WIDTH]


def greater(table: Indices, one: int, other: int) -> int:
    """A bit for each of the entries from `one` on that exceeds its like from `other` on."""
    return int((table[one : one + WIDTH] > table[other : other + WIDTH]) @ (1 << np.arange(WIDTH)))


def prefetch(table: Indices, position: int) -> None:
    """Tell the processor that an entry will soon be written. It need not lie within the table."""


extending.type_callable(prefetch)(lambda _: lambda table, position: types.none(_TABLE, types.intp))
extending.type_callable(greater)(
    lambda _: lambda table, one, other: types.intp(_TABLE, *[types.intp] * 2)
)
extending.type_callable(lift)(
    lambda _: lambda table, target, source, gain: types.none(_TABLE, *[types.intp] * 3)
)
extending.type_callable(copy)(
    lambda _: lambda table, target, source: types.none(_TABLE, *[types.intp] * 2)
)


def _addresses(context: Any, builder: Any, table: Any, *positions: Any) -> list[Any]:
    array = context.make_array(_TABLE)(context, builder, table)
    cells = (cgutils.get_item_pointer(context, builder, _TABLE, array, [at]) for at in positions)
    return [builder.bitcast(cell, _VECTOR.as_pointer()) for cell in cells]


@extending.lower_builtin(lift, _TABLE, types.intp, types.intp, types.intp)
def _emit_lift(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
    target, source = _addresses(context, builder, *arguments[:3])
    gain = builder.insert_element(_VECTOR(None), builder.trunc(arguments[3], _LANE), _LANE(0))
    gains = builder.shuffle_vector(gain, gain, _VECTOR(None))
    own = builder.load(target, align=4, typ=_VECTOR)
    offered = builder.add(builder.load(source, align=4, typ=_VECTOR), gains)
    greater = builder.select(builder.icmp_signed(">", own, offered), own, offered)
    builder.store(greater, target, align=4)
    return context.get_dummy_value()


@extending.lower_builtin(copy, _TABLE, types.intp, types.intp)
def _emit_copy(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
    target, source = _addresses(context, builder, *arguments)
    builder.store(builder.load(source, align=4, typ=_VECTOR), target, align=4)
    return context.get_dummy_value()


@extending.lower_builtin(greater, _TABLE, types.intp, types.intp)
def _emit_greater(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
    places = _addresses(context, builder, *arguments)
    one, other = (builder.load(place, align=4, typ=_VECTOR) for place in places)
    bits = builder.bitcast(builder.icmp_signed(">", one, other), ir.IntType(WIDTH))
    return builder.zext(bits, context.get_value_type(types.intp))


@extending.lower_builtin(prefetch, _TABLE, types.intp)
def _emit_prefetch(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
    (place,) = _addresses(context, builder, *arguments)
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _LANE, _LANE, _LANE])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    for_writing, to_keep, as_data = _LANE(1), _LANE(3), _LANE(1)
    builder.call(
        function, [builder.bitcast(place, cgutils.voidptr_t), for_writing, to_keep, as_data]
    )
    return context.get_dummy_value()
