"""Leads an error about a record back to the row and the column that it came from."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from toptw.errors import InputError
from toptw.io.tables.columns.table import Table

Origin = tuple[Table | None, int]
"""A table and its row; or, without a table, a position among the caller's own records."""

_ROLES = {"windows": ("open",), "shift": ("open",), "breaks": ("break", "break open")}
_ROLES |= {"travel": ("speed", "matrix"), "lat": ("position",), "lon": ("position",)}


class Origins:
    """`sections` has those of the records of "stops", "depots" and "vehicles"."""

    def __init__(self, sections: Mapping[str, Sequence[Origin]]) -> None:
        self._sections = sections

    @contextmanager
    def locating_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise self.located(error) from None

    def located(self, error: InputError) -> InputError:
        section, at, key, name, *_ = (*error.where, None, None, None, None)
        if error.file is not None or not (origins := self._sections.get(str(section))):
            return error
        table, row = origins[at if isinstance(at, int) else 0]
        if not isinstance(at, int):
            return table.sheet.error(error.cause) if table else error
        if table is None:
            return InputError(error.cause, (str(section), row, *error.where[2:]))
        roles = (f"uses {name}", f"limit on {name}", str(key), *_ROLES.get(str(key), ()))
        taken = {column.role for column in table.columns}
        return table.error(error.cause, row, next((role for role in roles if role in taken), ""))
