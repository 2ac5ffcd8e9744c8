"""The one package that imports numba: it defines `@kernel` and decides where compiled code lives.

Kernels run without reference counting, which makes passing tuples of arrays some thirty times
cheaper. The price is that they cannot allocate, copy slices, sort or return arrays.
With NUMBA_DISABLE_JIT=1 they run as plain Python, with bounds checks.
"""

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from toptw.jit.addresses import address_of, call_at
from toptw.jit.bundles import bundle
from toptw.jit.caching import before_storing
from toptw.jit.decorators import (
    COMPILED,
    inlined,
    inner,
    kernel,
    outlined,
    seldom_kernel,
    vectorised_kernel,
)
from toptw.machine import cache_home

__all__ = [
    "COMPILED",
    "address_of",
    "before_storing",
    "bundle",
    "cache_home",
    "call_at",
    "cgutils",
    "extending",
    "inlined",
    "inner",
    "ir",
    "kernel",
    "outlined",
    "seldom_kernel",
    "types",
    "vectorised_kernel",
]
