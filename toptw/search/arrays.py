"""Array types for kernels: records, whose fields have names, and cache-aligned float tables."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Record = Any
Records = NDArray[Any]
Floats = NDArray[np.float32]

unsigned: Any = np.uint64
"""An index of this type is spared the test for being negative."""

wide: Any = np.int64
"""The fields of a named tuple must all be as wide, for a kernel to unpack it."""

_CACHE_LINE = 64


def record_type(**fields: type) -> np.dtype[Any]:
    """Fields read as attributes, both compiled and uncompiled."""
    assert not any(hasattr(np.record, name) for name in fields), "numpy's attribute would hide it"
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def aligned_floats(rows: int, columns: int, fill: float = 0.0) -> Floats:
    """A vector load that straddles two cache lines costs double, so start on one."""
    size = rows * columns * np.float32().itemsize
    raw = np.empty(size + _CACHE_LINE, dtype=np.uint8)
    skip = -raw.ctypes.data % _CACHE_LINE
    table = raw[skip : skip + size].view(np.float32).reshape(rows, columns)
    table.fill(fill)
    return table
