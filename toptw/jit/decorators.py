"""The decorators that make a function a kernel, or a part of one."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba import types

from toptw.jit.caching import ForgivingCache
from toptw.jit.libraries import INNER, KERNEL, VECTORISED

COMPILED = not numba.config.DISABLE_JIT
F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function that Python calls, and keep its code on disk."""
    return _cached(function, KERNEL)


def vectorised_kernel(function: F) -> F:
    """Like `kernel`, for one whose time goes into long, simple loops."""
    return _cached(function, VECTORISED)


def inner(function: F) -> F:
    """Compile a function that only other kernels visit. Calling it from Python would crash."""
    return _compile(function, no_cpython_wrapper=True, pipeline_class=INNER)


def inlined(function: F) -> F:
    """Like `inner`, for a small function whose call would cost more than its work."""
    return _compile(function, no_cpython_wrapper=True, pipeline_class=INNER, forceinline=True)


def _cached(function: Callable[..., Any], pipeline: type) -> Any:
    compiled = _compile(function, pipeline_class=pipeline)
    if COMPILED:
        compiled._cache = ForgivingCache(function)
    return compiled


def _compile(function: Callable[..., Any], **options: object) -> Any:
    """Every whole number is passed as 64 bits, or each width and constant would compile anew."""
    compiled = numba.njit(**_OPTIONS, **options)(function)
    if COMPILED:
        resolve = compiled.get_call_template
        compiled.get_call_template = lambda given, named: resolve([*map(_widened, given)], named)
    return compiled


def _widened(kind: Any) -> Any:
    kind = types.unliteral(kind)
    return types.int64 if kind in types.signed_domain else kind
