"""Counting bits, which numba cannot do with the processor's own instruction."""

from typing import Any

from toptw.jit import extending, inlined, types


def count_bits(word: int) -> int:
    """Of a word that is not negative."""
    return int(word).bit_count()


extending.type_callable(count_bits)(lambda _: lambda word: types.int64(types.int64))


@extending.lower_builtin(count_bits, types.int64)
def _emit_count_bits(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
    return builder.ctpop(arguments[0])


@inlined
def lowest_bit(word: int) -> int:
    return count_bits(~word & word - 1)
