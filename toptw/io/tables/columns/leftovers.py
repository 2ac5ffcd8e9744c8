"""Columns that nothing has taken. One that looks as if it mattered never goes unused in silence."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from toptw.io.tables.cells.days import is_date, weekdays_in
from toptw.io.tables.cells.durations import is_duration
from toptw.io.tables.cells.hours import is_hours
from toptw.io.tables.cells.numbers import is_number
from toptw.io.tables.cells.text import flag, plain
from toptw.io.tables.cells.times import clock, stamp_of
from toptw.io.tables.cells.units import LENGTH_UNITS, MEASURES, TIME_UNITS, singular
from toptw.io.tables.columns.column import Column
from toptw.io.tables.columns.table import Table
from toptw.io.tables.columns.vocabulary import Trust, Vocabulary


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_TIME_WORDS = {word for word in TIME_UNITS if len(word) > 1} | _set(
    "time duration start end finish begin from until earliest latest arrival departure deadline "
    "window open close opening closing lunch break shift appointment eta slot wait setup service "
    "zeit dauer"
)
_AMOUNT_WORDS = {word for word in (*MEASURES, *LENGTH_UNITS) if len(word) > 1} | _set(
    "demand load capacity amount use limit max maximum minimum speed distance length size pickup "
    "delivery profit penalty frequency cubic bedarf menge"
)
_RULE_WORDS = _set(
    "must required mandatory optional skill skip exclude excluded include active only allowed "
    "forbidden assigned depot pickup before after frequency fixed locked cancelled canceled "
    "require need equipment"
)
_HISTORY_WORDS = _set("last created modified updated since previous birth founded added exported")
_LABEL_WORDS = _set(
    "id no nr number code name note comment remark description address street city town zip "
    "postcode phone mobile tel email mail plate registration colour color model make zone contact"
)
_NOT_MODELLED = {
    "precedence": r"precedence|predecessors?|successors?|must(follow|precede)|dependson"
    r"|(visit|serve|comes?)(after|before)(stop|id)|(after|before)(stop|job|id)",
    "pickup and delivery": r"(pickup|delivery)(for|of|pair|partner|sibling|index)|pickup(id|stop)"
    r"|pair(id|edwith)",
    "reloading": r"reloads?|reloading|max(trips|reloads)|multitrip",
    "a soft window": r"soft(time)?(window|open|close|start|end)s?|late(ness)?(penalty|cost)",
    "traffic": r"traffic(factor|multiplier)|rushhour(factor)?",
    "balance between vehicles": r"(workload|route)balance|balanceworkload",
}
_TIME_TEXT = re.compile(r"\d:\d\d|\d ?[ap]\.?m|\dh\d\d|\d uhr")
_LENGTH_TEXT = re.compile(r"\d ?(?:h|min|sec|std)|^pt\d")
_BARE_HOURS = re.compile(r"([5-9]|1[0-2]) ?- ?(1[2-9]|2[0-4])")
_TO_CARRY = "to carry it along in silence, give --column extra=HEADING"


def account_for(table: Table, carries: bool, names: Callable[[Any], object]) -> None:
    """A table that `carries` its other columns into the outputs keeps quiet about harmless ones.

    `names` tells whether a cell names a vehicle.
    """
    taken = {column.role: column for column in table.columns}
    for column in table.free():
        key = "".join(column.heading.name)
        if column.is_mapped and key == "extra":
            continue
        for rule, pattern in _NOT_MODELLED.items():
            if re.fullmatch(pattern, key) and any(flag(c) is not False for c in column.distinct):
                raise column.error(f"asks for {rule}, which toptw does not model; {_TO_CARRY}")
        doubts = _doubt_about_name(table.vocabulary, taken, column), _resemblance(column, names)
        doubt = next(filter(None, doubts if column.meaning else doubts[::-1]), "")
        is_label = not column.title or not _LABEL_WORDS.isdisjoint(_singulars(column))
        if doubt or (column.sample and not (carries or is_label or column.means("id"))):
            column.warn(f"is not used in planning{doubt}")


def _doubt_about_name(
    vocabulary: Vocabulary, taken: Mapping[str | None, Column], column: Column
) -> str:
    meaning = column.meaning
    if meaning is None:
        like = vocabulary.lookalike(column.heading)
        if like and (like not in taken or like in ("profit", "service", "open", "close")):
            return f"; did you mean {like!r}?"
        return "; no column is called as --column says" if column.is_mapped else ""
    name, rival = meaning.name, taken.get(meaning.name)
    if name in ("id", "type", "day", "skills", "vehicles", "depot", "uses") or not column.sample:
        return ""
    if rival and rival.meaning and rival.meaning.trust <= Trust.OWN and not rival.holds_times:
        return ""  # beside a column called `profit`, a `rating` is just a rating
    if not column.mostly(vocabulary.terms[name].fits):
        return ""
    instead = f", but {rival.title!r} is" if rival else ""
    return f"{instead}; if it is {name!r}, give --column {name}=HEADING"


def _resemblance(column: Column, names: Callable[[Any], object]) -> str:
    words = _singulars(column)
    if not column.sample or not _HISTORY_WORDS.isdisjoint(words):
        return ""
    is_label = not _LABEL_WORDS.isdisjoint(words)
    has_numbers = not is_label and column.mostly(is_number) and not column.means("x", "y")
    is_spare = column.means("profit", "lat", "lon") and "demand" not in words
    if column.mostly(_is_clock_text):
        kind, name = "times", "open"
    elif column.mostly(_is_length_text) or (has_numbers and not _TIME_WORDS.isdisjoint(words)):
        kind, name = "times", "service"
    elif column.means("day") or column.mostly(_is_day) or weekdays_in(column.title):
        return ", as no vehicle has such a day; give --days, as in mon,tue or 2027-03-01"
    elif has_numbers and not is_spare and not _AMOUNT_WORDS.isdisjoint(words):
        return ", as nothing limits it, or no stop uses it; see capacity and --limit in the manual"
    elif column.means("skills"):
        return ", as no vehicle has skills; list them in a fleet table"
    elif column.means("vehicles") or (not column.means("id", "type") and column.mostly(names)):
        kind, name = "who may serve a stop", "vehicles"
    elif not is_label and not _RULE_WORDS.isdisjoint(words):
        kind, name = "a rule", "required"
    else:
        return ""
    return f", but looks like {kind}; say what it is, as in --column {name}=HEADING"


def _singulars(column: Column) -> set[str]:
    return {singular(word) for word in column.heading.words} | set(column.heading.words)


def _is_clock_text(cell: object) -> bool:
    text = plain(cell) if isinstance(cell, str) else ""
    is_time = _TIME_TEXT.search(text) and (clock(stamp_of(cell).time) or is_hours(cell))
    return bool(is_time or _BARE_HOURS.fullmatch(text))


def _is_length_text(cell: object) -> bool:
    return isinstance(cell, str) and bool(_LENGTH_TEXT.search(plain(cell))) and is_duration(cell)


def _is_day(cell: object) -> bool:
    return isinstance(cell, str) and (is_date(cell) or (len(cell) > 2 and bool(weekdays_in(cell))))
