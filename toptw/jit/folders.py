"""Where compiled code lives."""

import hashlib
import os
import sys
from functools import cache
from pathlib import Path

import numba

_PACKAGE = Path(__file__).parent.parent
_SHARED_SOURCES = ("ticks.py", "model/rules.py", "plans/solution.py")


def cache_home() -> Path:
    if chosen := os.environ.get("TOPTW_CACHE_DIR"):
        return Path(chosen)
    variable = "LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"
    try:
        return Path(os.environ.get(variable) or Path.home() / ".cache", "toptw")
    except RuntimeError:  # a user without a home: nothing can be written below the null device
        return Path(os.devnull)


def folder_for(source: str) -> Path:
    """One folder per subpackage and state of its sources, so stale code is never found."""
    path = Path(source)
    is_inside = path.is_relative_to(_PACKAGE) and path.parent != _PACKAGE
    sources = _PACKAGE / path.relative_to(_PACKAGE).parts[0] if is_inside else path.parent
    return cache_home() / f"{sources.name}-{_hash_of(sources)}"


@cache
def _hash_of(sources: Path) -> str:
    """Of all that a kernel in this folder can draw on."""
    digest = hashlib.sha256(f"{numba.__version__} {sys.version}".encode())
    shared = [*sorted((_PACKAGE / "jit").glob("*.py")), *map(_PACKAGE.joinpath, _SHARED_SOURCES)]
    for source in (*shared, *sorted(sources.rglob("*.py"))):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]
