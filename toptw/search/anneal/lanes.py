"""Sixteen 32-bit floats that kernels handle as one value.

They compile to LLVM vectors, so the insertion scan uses the processor's widest instructions without
depending on the auto-vectoriser. Uncompiled, the same functions work on numpy arrays.
Compiled lanes support `+`, `-`, `*`, and `<` and `<=`, which give masks.
"""

import operator
from collections.abc import Callable
from inspect import Parameter, Signature
from typing import Any

import numpy as np
from numpy.typing import NDArray

from toptw.jit import cgutils, extending, ir, types
from toptw.search.arrays import Floats

WIDTH = 16
Lanes = NDArray[np.float32]
Mask = NDArray[np.bool_]


def load(table: Floats, row: int, column: int) -> Lanes:
    return table[row, column : column + WIDTH].copy()


def store(table: Floats, row: int, column: int, values: Lanes) -> None:
    table[row, column : column + WIDTH] = values


def spread(value: float) -> Lanes:
    return np.full(WIDTH, value, dtype=np.float32)


def choose(mask: Mask, chosen: Lanes, otherwise: Lanes) -> Lanes:
    return np.where(mask, chosen, otherwise)


def larger(a: Lanes, b: Lanes) -> Lanes:
    return np.maximum(a, b)


def smaller(a: Lanes, b: Lanes) -> Lanes:
    return np.minimum(a, b)


def least(values: Lanes) -> float:
    return float(values.min())


_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_LANE_INDEX = ir.IntType(32)
_SHUFFLE = ir.VectorType(_LANE_INDEX, WIDTH)


class _LanesType(types.Type):
    pass


class _MaskType(types.Type):
    pass


_LANES, _MASK = _LanesType("Lanes"), _MaskType("Mask")
_TABLE = types.Array(types.float32, 2, "C")


def _represent(numba_type: type, llvm_type: Any) -> None:
    @extending.register_model(numba_type)
    class Model(extending.models.PrimitiveModel):
        def __init__(self, manager: Any, front_type: Any) -> None:
            super().__init__(manager, front_type, llvm_type)


def _define(function: Callable[..., Any], signature: Any, emit: Callable[..., Any]) -> None:
    """Compile calls of `function` to `emit(context, builder, *arguments)`."""
    vectors = [(at, kind) for at, kind in enumerate(signature.args) if kind in (_LANES, _MASK)]

    def typer(*given: Any) -> Any:
        arity_fits = len(given) == len(signature.args)
        return signature if arity_fits and all(given[at] == kind for at, kind in vectors) else None

    names = (f"argument{at}" for at in range(len(signature.args)))
    parameters = [Parameter(name, Parameter.POSITIONAL_OR_KEYWORD) for name in names]
    typer.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    extending.type_callable(function)(lambda _: typer)
    extending.lower_builtin(function, *signature.args)(
        lambda context, builder, _, arguments: emit(context, builder, *arguments)
    )


def _address(context: Any, builder: Any, table: Any, row: Any, column: Any) -> Any:
    array = context.make_array(_TABLE)(context, builder, table)
    cell = cgutils.get_item_pointer(context, builder, _TABLE, array, [row, column])
    return builder.bitcast(cell, _VECTOR.as_pointer())


def _emit_load(context: Any, builder: Any, *place: Any) -> Any:
    return builder.load(_address(context, builder, *place), align=4, typ=_VECTOR)


def _emit_store(context: Any, builder: Any, table: Any, row: Any, column: Any, values: Any) -> Any:
    # The fence emits no code. It keeps LLVM from making a masked store, which many AMD processors
    # run in microcode.
    builder.fence("release", "singlethread")
    builder.store(values, _address(context, builder, table, row, column), align=4)
    return context.get_dummy_value()


def _emit_spread(_: Any, builder: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), value, _LANE_INDEX(0))
    return builder.shuffle_vector(first, first, _SHUFFLE([0] * WIDTH))


def _emit_smaller(_: Any, builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _emit_larger(_: Any, builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _emit_least(context: Any, builder: Any, values: Any) -> Any:
    half = WIDTH
    while half := half // 2:
        partners = _SHUFFLE([lane ^ half for lane in range(WIDTH)])
        swapped = builder.shuffle_vector(values, values, partners)
        values = _emit_smaller(context, builder, values, swapped)
    return builder.extract_element(values, _LANE_INDEX(0))


def _instruction(name: str, *leading: str) -> Callable[..., Any]:
    return lambda _, builder, *operands: getattr(builder, name)(*leading, *operands)


_represent(_LanesType, _VECTOR)
_represent(_MaskType, ir.VectorType(ir.IntType(1), WIDTH))
_define(load, _LANES(_TABLE, types.intp, types.intp), _emit_load)
_define(store, types.none(_TABLE, types.intp, types.intp, _LANES), _emit_store)
_define(spread, _LANES(types.float32), _emit_spread)
_define(choose, _LANES(_MASK, _LANES, _LANES), _instruction("select"))
_define(larger, _LANES(_LANES, _LANES), _emit_larger)
_define(smaller, _LANES(_LANES, _LANES), _emit_smaller)
_define(least, types.float32(_LANES), _emit_least)
_define(operator.add, _LANES(_LANES, _LANES), _instruction("fadd"))
_define(operator.sub, _LANES(_LANES, _LANES), _instruction("fsub"))
_define(operator.mul, _LANES(_LANES, _LANES), _instruction("fmul"))
_define(operator.lt, _MASK(_LANES, _LANES), _instruction("fcmp_ordered", "<"))
_define(operator.le, _MASK(_LANES, _LANES), _instruction("fcmp_ordered", "<="))
