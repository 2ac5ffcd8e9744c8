"""Rows of cells, wherever they came from, and errors that point at one of them."""

import datetime as dt
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from math import isnan
from typing import Any, NamedTuple

from toptw.errors import InputError, Where, shown
from toptw.files import FilePath

TOP_ROWS = 50
"""A header is looked for in this many rows."""

_INVISIBLE = " \ufeff\u200b"
_DAY_ZEROS = (dt.date(1899, 12, 30), dt.date(1899, 12, 31), dt.date(1904, 1, 1))
_DAY_ONE = dt.date(1900, 1, 1)


class Row(NamedTuple):
    line: int
    cells: list[Any]


@dataclass(frozen=True)
class Sheet:
    """`read` starts over on each visit, so that a large matrix need never be held as text.

    Without a `file` the data came from Python: `name` is its argument, and lines are positions.
    """

    read: Callable[[], Iterable[Row]]
    file: FilePath | None = None
    name: str = ""
    has_semicolons: bool = False

    def rows(self) -> Iterator[Row]:
        """The rows that hold something, less their empty last cells."""
        for line, cells in self.read():
            width = len(cells)
            while width and is_blank(cells[width - 1]):
                width -= 1
            if width:
                yield Row(line, cells[:width])

    def error(self, cause: str, line: int | None = None, heading: str = "") -> InputError:
        if self.file is None:
            way: Where = (self.name,) if line is None or line < 0 else (self.name, line)
            return InputError(cause, (*way, heading) if heading else way)
        file = f"{self.file}, sheet {shown(self.name)}" if self.name else self.file
        return InputError(cause, (f"column {shown(heading)}",) if heading else (), file, line)


def is_blank(cell: object) -> bool:
    return isinstance(cell, str) and not cell


def clean(value: Any) -> Any:
    """A cell as the parsers expect it: "" when empty, and times as text."""
    if isinstance(value, str):
        text = value.strip()
        return text if text.isascii() else unicodedata.normalize("NFC", text.strip(_INVISIBLE))
    if value is None or (isinstance(value, float) and isnan(value)):
        return ""
    if isinstance(value, dt.datetime) and value.date() in (*_DAY_ZEROS, _DAY_ONE):
        # A spreadsheet stores a time of day, and 24:00 above all, on the first days it knows.
        midnight = dt.datetime.combine(value.date(), dt.time(), value.tzinfo)
        value = value - midnight + dt.timedelta(days=value.date() == _DAY_ONE)
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value, None) - dt.datetime.min
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    if isinstance(value, dt.date):
        return str(value).removesuffix(" 00:00:00")
    return value


def as_text(cell: object) -> str:
    """What a spreadsheet would show: a whole number has no decimals."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return shown(cell) if isinstance(cell, int) and cell.bit_length() > 200 else str(cell)
