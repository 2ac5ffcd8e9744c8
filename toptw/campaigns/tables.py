"""Tables as Markdown, which also reads well on a terminal, and as CSV."""

import csv
import io
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import TypeVar

from tabulate import tabulate

from toptw.io.formats.delimited import guarded
from toptw.wording import one_line

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)


def grouped(things: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups: dict[K, list[T]] = {}
    for thing in things:
        groups.setdefault(key(thing), []).append(thing)
    return groups


def markdown(records: Sequence[Mapping[str, object]]) -> str:
    """The first column is set to the left, and the others to the right."""
    names = column_names(records)
    lines = [[_cell(record.get(name)) for name in names] for record in records]
    sides = ["right" if at else "left" for at in range(len(names))]
    return (
        tabulate(lines, list(map(_cell, names)), "pipe", colalign=sides, disable_numparse=True)
        + "\n"
    )


def markdown_text(text: str) -> str:
    return one_line(text).replace("|", "\\|").replace("<", "\\<")


def csv_text(records: Sequence[Mapping[str, object]]) -> str:
    names = column_names(records)
    return "".join(map(_csv_line, [names, *(map(record.get, names) for record in records)]))


def _csv_line(cells: Iterable[object]) -> str:
    """The writer quotes only the characters of its own line ending, so it is given both."""
    csv.writer(text := io.StringIO(), lineterminator="\r\n").writerow(map(guarded, cells))
    return text.getvalue().removesuffix("\r\n") + "\n"


def column_names(records: Sequence[Mapping[str, object]]) -> list[str]:
    return list(dict.fromkeys(name for record in records for name in record))


def _cell(value: object) -> str:
    return "" if value is None else markdown_text(str(value))
