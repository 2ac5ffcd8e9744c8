"""What an instance's file cannot say itself."""

from dataclasses import dataclass, fields
from typing import Any

from toptw.errors import InputError, suggestion
from toptw.files import FilePath
from toptw.io.tables.cells.units import MINUTES_IN

FOR_TABLES = ("fleet", "days", "shift", "open_end", "must_finish_in_window", "columns", "depot")


@dataclass(frozen=True, eq=False)
class Options:
    """The fields are described at `toptw.read`."""

    speed_kmh: float | None = None
    matrix: Any = None
    matrix_unit: str | None = None
    rounding: str | None = None
    fleet: Any = None
    days: Any = None
    shift: Any = None
    open_end: bool = False
    must_finish_in_window: bool = False
    columns: Any = None
    depot: Any = None
    limits: Any = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        unit = self.matrix_unit
        if unit is not None and not (isinstance(unit, str) and unit in MINUTES_IN):
            raise InputError(f"unknown unit{suggestion(unit, MINUTES_IN)}", ("matrix_unit",))
        if self.speed_kmh is not None and self.matrix is not None:
            raise InputError("give a speed or a travel matrix, not both")

    def given(self, *names: str) -> list[str]:
        """Those of `names` that are set."""
        own = (field for field in fields(self) if field.name in names)
        return [field.name for field in own if getattr(self, field.name) is not field.default]

    def refuse(self, names: tuple[str, ...], reason: str, path: FilePath | None) -> None:
        if given := self.given(*names):
            raise InputError(f"{reason}, so {given[0]!r} cannot be given", file=path)
