"""Skills, as lists in the cells of both tables."""

from collections.abc import Iterable
from typing import Any

from toptw.io.tables.cells.text import parse_names, plain


class Skills:
    """Letter case does not count. "gas lift" is two skills if each also stands alone somewhere."""

    def __init__(self, cells: Iterable[Any]) -> None:
        self._spelled: dict[str, str] = {}
        for cell in cells:
            for name in parse_names(cell):
                self._spelled.setdefault(_key(name), name)

    def of(self, cell: Any) -> list[str]:
        keys = []
        for name in map(_key, [] if cell is None else parse_names(cell)):
            keys += name.split() if self._spelled.keys() >= set(name.split()) else [name]
        return [self._spelled[key] for key in keys]


def _key(name: str) -> str:
    return plain(name).rstrip(".")
