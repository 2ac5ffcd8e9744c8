"""Libraries that the plain install leaves out."""

from importlib import import_module
from typing import Any

from toptw.errors import InputError


def optional(module: str, extra: str, purpose: str) -> Any:
    """The module, or else an error that says how to install it."""
    try:
        return import_module(module)
    except ImportError:
        library = module.partition(".")[0]
        raise InputError(
            f'{purpose} needs {library}: in toptw\'s folder, run pip install ".[{extra}]"'
        ) from None
