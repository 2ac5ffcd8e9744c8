"""The decorators that make a function a kernel, or a part of one."""

from collections.abc import Callable
from functools import cache, cached_property
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba import extending, types

from toptw.jit.caching import KernelCache
from toptw.jit.libraries import INNER, KERNEL, OUTLINED, SELDOM, VECTORISED

COMPILED = not numba.config.DISABLE_JIT
F = TypeVar("F", bound=Callable[..., Any])

_RULES, _RULES_OF_WHOLE_ROUTES = "toptw.model.rules.", "toptw.model.rules.day"
_OPTIONS = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function that Python calls, and keep its code on disk."""
    return _cached(function, KERNEL)


def vectorised_kernel(function: F) -> F:
    """Like `kernel`, for one whose time goes into long, simple loops."""
    return _cached(function, VECTORISED)


def seldom_kernel(function: F) -> F:
    """Like `kernel`, for one in which a run spends little time. LLVM takes half as long over it."""
    return _cached(function, SELDOM)


def inner(function: F) -> F:
    """Compile a function that only other kernels visit. Python cannot call it."""
    return cast(F, _Inner(function)) if COMPILED else function


def inlined(function: F) -> F:
    """Like `inner`, for a small function whose call would cost more than its work."""
    return cast(F, _Inner(function, forceinline=True)) if COMPILED else function


def outlined(function: F) -> F:
    """Like `inner`, for a large function, which compiles sooner if it stays one of its own.

    Otherwise numba has all that an inlined function calls inlined as well.
    """
    options = {"pipeline_class": OUTLINED, "forceinline": False}
    return cast(F, _Inner(function, **options)) if COMPILED else function


class _Inner:
    """Stands in for numba's dispatcher, which only a run that compiles has any use for."""

    def __init__(self, function: Callable[..., Any], **options: object) -> None:
        self.py_func, self._options = function, options
        self.__name__ = function.__name__

    @cached_property
    def dispatcher(self) -> Any:
        options = {"no_cpython_wrapper": True, "pipeline_class": INNER, **self._options}
        return _compile(self.py_func, **options)

    @property
    def _numba_type_(self) -> Any:
        return self.dispatcher._numba_type_


@extending.typeof_impl.register(FunctionType)
def _type_of_rule(function: FunctionType, context: Any) -> Any:
    """The rules are plain Python, which loads without numba. A kernel calls them as inner ones."""
    return _as_inner(function)._numba_type_ if str(function.__module__).startswith(_RULES) else None


@cache
def _as_inner(function: FunctionType) -> _Inner:
    """The steps along one leg are inlined, which saves a tenth of the time that breaks take."""
    return _Inner(function, forceinline=function.__module__ != _RULES_OF_WHOLE_ROUTES)


def _cached(function: Callable[..., Any], pipeline: type) -> Any:
    if not COMPILED:
        return function
    compiled, twin = _compile(function, pipeline_class=pipeline), _Inner(function)
    if not function.__closure__:  # whose values are part of the code, but not of the file's name
        KernelCache(compiled)
    # Kernels use no extension of numba's, which it would look for in every installed package.
    compiled._compilation_chain_init_hook = lambda: None
    # Other kernels call the twin, so what is stored is never linked and can be bare machine code.
    compiled.get_call_template = lambda *call: twin.dispatcher.get_call_template(*call)
    compiled.get_overload = lambda signature: twin.dispatcher.get_overload(signature)
    return compiled


def _compile(function: Callable[..., Any], **options: object) -> Any:
    """Every whole number is passed as 64 bits, or each width and constant would compile anew."""
    compiled = numba.njit(**_OPTIONS, **options)(function)
    resolve = compiled.get_call_template
    compiled.get_call_template = lambda given, named: resolve([*map(_widened, given)], named)
    return compiled


def _widened(kind: Any) -> Any:
    kind = types.unliteral(kind)
    return types.int64 if kind in types.signed_domain else kind
