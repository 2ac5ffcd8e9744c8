"""A user's policy as the command line names it: a class in a Python file."""

import hashlib
import sys
from dataclasses import dataclass
from types import ModuleType
from typing import TYPE_CHECKING, Self

import toptw
from toptw.errors import InputError, shown, suggestion
from toptw.files import read_bytes, stem_of

if TYPE_CHECKING:
    from toptw.solver.policy import Policy


@dataclass(frozen=True)
class PolicyFile:
    """It holds the file's code, so a worker needs no shared disk and an edit makes a new run."""

    path: str
    name: str
    code: str

    @classmethod
    def named(cls, given: str) -> Self:
        """From `rules.py:Mine`, or from `rules.py` if that defines just one policy."""
        path, colon, name = given.rpartition(":")
        if not (colon and name.isidentifier()):
            path, name = given, ""
        code = read_bytes(path).decode("utf-8-sig", errors="replace")
        classes = cls(path, name, code)._classes()
        if not name and len(classes) == 1:
            (name,) = classes
        if name not in classes:
            cause = f"has no subclass of toptw.Policy named {shown(name)}"
            cause += suggestion(name, classes)
            if not name:
                cause = f"must define one subclass of toptw.Policy, or name it as in {path}:Mine"
            raise InputError(cause, file=path)
        return cls(path, name, code)

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.code.encode()).hexdigest()[:16]

    def new(self) -> "Policy":
        return self._classes()[self.name]()

    def _classes(self) -> dict[str, type["Policy"]]:
        module = ModuleType(f"toptw_policy_{stem_of(self.path)}")
        module.__file__, sys.modules[module.__name__] = self.path, module  # as dataclasses need
        exec(compile(self.code, self.path, "exec"), vars(module))
        return {
            name: value
            for name, value in vars(module).items()
            if isinstance(value, type) and issubclass(value, toptw.Policy)
            if value is not toptw.Policy
        }
