"""Imports without the detours that a short run cannot afford.

These change the whole process, so only the command line may use them, never the library.
"""

import gc
import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import LazyLoader, find_spec, module_from_spec
from pathlib import Path
from types import ModuleType

from toptw.machine import collector_paused


def imported(name: str) -> ModuleType:
    """Modules live as long as the process, so the garbage collector need never look at them."""
    if name not in sys.modules:
        with collector_paused():
            importlib.import_module(name)
            gc.freeze()
    return sys.modules[name]


def load_solver(name: str) -> None:
    """numba imports SciPy only to see its version, and YAML for a file that is rarely there."""
    _defer_metadata()
    with _hidden("scipy", *["yaml"] * (not Path(".numba_config.yaml").exists())):
        imported(name)


def _defer_metadata() -> None:
    """numba imports it at once, but needs it only to compile."""
    name = "importlib.metadata"
    if name not in sys.modules and (spec := find_spec(name)) and spec.loader:
        spec.loader = LazyLoader(spec.loader)
        sys.modules[name] = vars(importlib)["metadata"] = module = module_from_spec(spec)
        spec.loader.exec_module(module)


@contextmanager
def _hidden(*names: str) -> Iterator[None]:
    """Python takes None in a module's place to mean that it is not installed."""
    absent = [name for name in names if name not in sys.modules]
    sys.modules.update(dict.fromkeys(absent))  # type: ignore[arg-type]
    try:
        yield
    finally:
        for name in absent:
            del sys.modules[name]
