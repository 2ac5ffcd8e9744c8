"""Where compiled code lives, and what happens while it is made."""

import hashlib
import logging
import os
import pickle
import sys
import threading
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, event, serialize

from toptw.budget import CLOCK

newly_cached = threading.Event()
"""Set whenever a kernel has been compiled and stored."""
_PACKAGE = Path(__file__).parent.parent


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
    shared = [
        *sorted((_PACKAGE / "jit").glob("*.py")),
        _PACKAGE / "ticks.py",
        _PACKAGE / "model/rules.py",
    ]
    for source in (*shared, *sorted(folder.rglob("*.py"))):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


class _Locator(caching._CacheLocator):
    """One folder per subpackage and state of its sources, so stale code is never found."""

    def __init__(self, function: Any, source: str) -> None:
        package, path = _PACKAGE, Path(source)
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


class ForgivingCache(caching.FunctionCache):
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
        return isinstance(compilation.data["dispatcher"]._cache, ForgivingCache)


event.register("numba:compile", _CompileListener())
