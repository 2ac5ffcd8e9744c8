"""Tables as Markdown, which also reads well on a terminal, and as CSV."""

import csv
import io
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import TypeVar

from toptw.io.formats.formula_guard import guarded

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)


def grouped(things: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups: dict[K, list[T]] = {}
    for thing in things:
        groups.setdefault(key(thing), []).append(thing)
    return groups


def markdown(records: Sequence[Mapping[str, object]]) -> str:
    """The first column is set to the left, and the others to the right."""
    names = _columns(records)
    lines = [names, *([_cell(record.get(name)) for name in names] for record in records)]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * (width - 1) + (":" if at else "-") for at, width in enumerate(widths)])
    return "".join(
        f"| {' | '.join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])])} |\n"
        for line in lines
    )


def csv_text(records: Sequence[Mapping[str, object]]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, _columns(records), lineterminator="\n")
    writer.writeheader()
    writer.writerows({name: guarded(value) for name, value in each.items()} for each in records)
    return text.getvalue()


def _columns(records: Sequence[Mapping[str, object]]) -> list[str]:
    return list(dict.fromkeys(name for record in records for name in record))


def _cell(value: object) -> str:
    return "" if value is None else str(value).replace("|", "\\|")
