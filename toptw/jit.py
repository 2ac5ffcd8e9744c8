"""The one module that imports numba: it defines `@kernel` and decides where compiled code lives.

Kernels run without reference counting, which makes passing tuples of arrays some thirty times
cheaper. The price is that they cannot allocate, copy slices, sort or return arrays.
With NUMBA_DISABLE_JIT=1 they run as plain Python, with bounds checks.
"""

import hashlib
import logging
import os
import pickle
import sys
import threading
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba import extending, types
from numba.core import caching, cgutils, codegen, compiler, event, serialize

from toptw.budget import CLOCK

__all__ = ["COMPILED", "cgutils", "extending", "inlined", "inner", "ir", "kernel", "types"]

COMPILED = not numba.config.DISABLE_JIT
newly_cached = threading.Event()
"""Set whenever a kernel has been compiled and stored."""
F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function that Python calls, and keep its code on disk."""
    compiled = _compile(function, pipeline_class=_KernelCompiler)
    if COMPILED:
        compiled._cache = _ForgivingCache(function)
    return compiled


def inner(function: F) -> F:
    """Compile a function that only other kernels visit. Calling it from Python would crash."""
    return _compile(function, no_cpython_wrapper=True, pipeline_class=_InnerCompiler)


def inlined(function: F) -> F:
    """Like `inner`, for a small function whose call would cost more than its work."""
    return _compile(
        function, no_cpython_wrapper=True, pipeline_class=_InnerCompiler, forceinline=True
    )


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


class _UnfinishedLibrary(codegen.JITCodeLibrary):
    """Code that is only ever linked into kernels. Optimising and translating it there alone, and
    not again at each level of calls, halves the time to compile."""

    codegen = SimpleNamespace(set_env=lambda *_: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _InnerCompiler(compiler.Compiler):
    library_class: type = _UnfinishedLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), function.__name__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _KernelLibrary(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Once LLVM knows that nobody else calls the inner functions, it drops unused arguments."""
        for function in self._final_module.functions:
            if function.linkage == function.linkage.linkonce_odr:
                function.linkage = "internal"
        super()._optimize_final_module()


class _KernelCompiler(_InnerCompiler):
    library_class = _KernelLibrary


def cache_home() -> Path:
    if chosen := os.environ.get("TOPTW_CACHE_DIR"):
        return Path(chosen)
    variable = "LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"
    try:
        return Path(os.environ.get(variable) or Path.home() / ".cache", "toptw")
    except RuntimeError:  # a user without a home: nothing can be written below the null device
        return Path(os.devnull)


@cache
def _sources_hash(folder: Path) -> str:
    """numba notices a change to a kernel's own file only, so hash all that it can draw on."""
    digest = hashlib.sha256(f"{numba.__version__} {sys.version}".encode())
    shared = (Path(__file__), Path(__file__).with_name("ticks.py"))
    for source in (*shared, *sorted(folder.rglob("*.py"))):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


class _Locator(caching._CacheLocator):
    """One folder per subpackage and state of its sources, so stale code is never found."""

    def __init__(self, function: Any, source: str) -> None:
        package, path = Path(__file__).parent, Path(source)
        inside = path.is_relative_to(package) and path.parent != package
        self._folder = package / path.relative_to(package).parts[0] if inside else path.parent
        self._py_file, self._line = source, function.__code__.co_firstlineno

    @classmethod
    def from_function(cls, function: Any, source: str) -> "_Locator":
        return cls(function, source)

    def get_cache_path(self) -> str:
        return str(cache_home() / f"{self._folder.name}-{_sources_hash(self._folder)}")

    def get_source_stamp(self) -> str:
        return _sources_hash(self._folder)

    def get_disambiguator(self) -> str:
        return str(self._line)


class _CacheImpl(caching.CompileResultCacheImpl):
    """Stores a checksum too, since damaged machine code would load and then crash."""

    _locator_classes = (_Locator,)

    def reduce(self, compiled: Any) -> tuple[int, bytes]:
        content = serialize.dumps(super().reduce(compiled))
        return zlib.crc32(content), content

    def rebuild(self, context: Any, stored: tuple[int, bytes]) -> Any:
        checksum, content = stored
        if zlib.crc32(content) != checksum:
            raise ValueError("the cached kernel is damaged")
        return super().rebuild(context, pickle.loads(content))


class _ForgivingCache(caching.FunctionCache):
    """A cache that is damaged or cannot be written costs a compilation, never the run."""

    _impl_class = _CacheImpl

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba would first import its whole compiler, a third of our start-up. Cached code needs
        # that only for reference counting, which kernels do without.
        load = self._load_overload  # outside the `try`, or its loss would only seem a miss
        try:
            return load(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, data)
            newly_cached.set()


class _CompileListener(event.Listener):
    """Announces the first compilation of our kernels, and stops the clock during each."""

    announced = False

    def on_start(self, compilation: Any) -> None:
        if self._is_ours(compilation):
            CLOCK.pause()
            if not self.announced:
                self.announced = True
                logging.getLogger("toptw").warning(
                    "compiling for this machine; that happens once and takes under a minute"
                )

    def on_end(self, compilation: Any) -> None:
        if self._is_ours(compilation):
            CLOCK.resume()

    @staticmethod
    def _is_ours(compilation: Any) -> bool:
        return isinstance(compilation.data["dispatcher"]._cache, _ForgivingCache)


event.register("numba:compile", _CompileListener())
