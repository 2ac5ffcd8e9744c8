"""Keeps compiled kernels on disk, for many processes and machines at once.

numba's own cache numbers its files through an index. Two machines that save at the same moment
take the same number, and one may then load the other's instructions. Here a file's name says
which processor it is for.
"""

import hashlib
import io
import logging
import pickle
import threading
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching, compiler, serialize

from toptw.budget import CLOCK
from toptw.files import atomic_file
from toptw.jit.folders import folder_for
from toptw.machine import collector_paused, try_to_lock

newly_cached = threading.Event()
"""Set whenever a kernel has been compiled and stored."""
before_storing: list[Callable[[], None]] = []
"""Each is called when a kernel is missing from a cache that can be written."""

_POLL_SECONDS = 0.02
_LONGEST_WAIT = 60.0  # the other process may have been suspended


class KernelCache(caching.NullCache):
    """A cache that is damaged or cannot be written costs a compilation, never the run."""

    def __init__(self, dispatcher: Any) -> None:
        self._code, self._context = dispatcher.py_func.__code__, dispatcher.targetctx
        self._folder, self._compile = folder_for(self._code.co_filename), dispatcher.compile
        dispatcher._cache, dispatcher.compile = self, self._load_or_compile

    @property
    def cache_path(self) -> str:
        return str(self._folder)

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba would first import its whole compiler, a third of our start-up. Cached code needs
        # that only for reference counting, which kernels do without.
        rebuild = (
            compiler.CompileResult._rebuild
        )  # outside the `try`, or its loss would seem a miss
        try:
            checksum, content = pickle.loads(self._file_for(signature).read_bytes())
            if zlib.crc32(content) == checksum:  # damaged machine code would load, and then crash
                return rebuild(context, *pickle.loads(content))
        except Exception:
            pass
        _announce_compilation()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses that hold in this process alone
            return
        *parts, _ = compiled._reduce()  # inner functions never use their Python environments
        content = serialize.dumps((*parts, ()))
        with suppress(Exception):
            with atomic_file(self._file_for(signature)) as file:
                pickle.dump((zlib.crc32(content), content), file)
            newly_cached.set()

    def _load_or_compile(self, signature: Any) -> Any:
        file = self._file_for(signature)
        with ExitStack() as held:
            held.enter_context(CLOCK.paused())
            held.enter_context(collector_paused())
            with suppress(OSError):
                if not file.exists():
                    _announce_compilation()
                    held.enter_context(_claim_on(file))
            return self._compile(signature)

    def _file_for(self, signature: Any) -> Path:
        processor = self._context.codegen().magic_tuple()  # system, model and instruction sets
        code, source = self._code, Path(self._code.co_filename).stem
        key = repr((code.co_firstlineno, code.co_code, [*map(str, signature)], processor))
        name = code.co_name.strip("<>")
        return self._folder / f"{source}.{name}-{hashlib.sha256(key.encode()).hexdigest()[:20]}.bin"


@contextmanager
def _claim_on(file: Path) -> Iterator[None]:
    """Waits while another process compiles the same kernel, so that none is compiled twice."""
    file.parent.mkdir(parents=True, exist_ok=True)
    claim, deadline = file.with_suffix(".lock"), time.monotonic() + _LONGEST_WAIT
    with io.FileIO(claim, "a") as lock:
        for tell in tuple(before_storing):
            tell()
        while not try_to_lock(lock) and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
        yield
    with suppress(OSError):
        claim.unlink()


@cache
def _announce_compilation() -> None:
    message = "compiling for this machine; that happens once and takes under a minute"
    logging.getLogger("toptw").warning(message)
