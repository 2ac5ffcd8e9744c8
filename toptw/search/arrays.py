"""Array types for kernels: records, whose fields have names, and cache-aligned float tables."""

import mmap
from contextlib import suppress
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
_HUGE_BYTES = 2**22


def record_type(**fields: type) -> np.dtype[Any]:
    """Fields read as attributes, both compiled and uncompiled."""
    assert not any(hasattr(np.record, name) for name in fields), "numpy's attribute would hide it"
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def mostly_unused(rows: int, columns: int, kind: np.dtype[Any]) -> Records:
    """Zeros that take memory only where they are written. numpy would ask for huge pages."""
    if (size := rows * columns * kind.itemsize) < _HUGE_BYTES:
        return np.zeros((rows, columns), kind)
    pages = mmap.mmap(-1, size, access=mmap.ACCESS_COPY)
    if hasattr(mmap, "MADV_NOHUGEPAGE"):
        with suppress(OSError):  # of a system that has none
            pages.madvise(mmap.MADV_NOHUGEPAGE)
    return np.frombuffer(pages, kind).reshape(rows, columns)


def aligned_floats(rows: int, columns: int, fill: float = 0.0) -> Floats:
    """A vector load that straddles two cache lines costs double, so start on one."""
    size = rows * columns * np.float32().itemsize
    raw = np.empty(size + _CACHE_LINE, dtype=np.uint8)
    skip = -raw.ctypes.data % _CACHE_LINE
    table = raw[skip : skip + size].view(np.float32).reshape(rows, columns)
    table.fill(fill)
    return table
