"""A solver for the Team Orienteering Problem with Time Windows.

Importing this package loads neither numba nor SCIP: the names that need them load on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from toptw.checking.checker import check
from toptw.errors import InputError
from toptw.explaining.reasons import explain
from toptw.formats.detection import read
from toptw.generator import generate
from toptw.instance import Instance
from toptw.pool import RoutePool
from toptw.result import Interrupted, Result
from toptw.settings import Settings
from toptw.version import VERSION

if TYPE_CHECKING:
    from toptw.certifying import certify
    from toptw.checking.verifier import verify
    from toptw.recombination import recombine
    from toptw.solving import solve

__version__ = VERSION
__all__ = [
    "InputError",
    "Instance",
    "Interrupted",
    "Result",
    "RoutePool",
    "Settings",
    "certify",
    "check",
    "explain",
    "generate",
    "read",
    "recombine",
    "solve",
    "verify",
]

_LAZY = {
    "certify": "toptw.certifying",
    "recombine": "toptw.recombination",
    "solve": "toptw.solving",
    "verify": "toptw.checking.verifier",
}


def __getattr__(name: str) -> object:
    if name not in _LAZY:
        raise AttributeError(f"module 'toptw' has no attribute {name!r}")
    return getattr(import_module(_LAZY[name]), name)


def __dir__() -> list[str]:
    return [*globals(), *_LAZY]
