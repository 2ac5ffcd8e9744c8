"""The depots: rows of the table of stops, a table of their own, an option, or vehicles' homes."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from toptw.errors import InputError, shown, suggestion
from toptw.io.tables.cells.positions import is_position, parse_position
from toptw.io.tables.cells.text import key_of, parse_flag
from toptw.io.tables.columns.table import Table
from toptw.io.tables.names import Names
from toptw.io.tables.records.places import Places
from toptw.io.tables.records.stops import StopTable
from toptw.io.tables.records.vehicle import Record
from toptw.io.tables.sheet import as_text
from toptw.limits import MAX_DEPOTS
from toptw.model import fields

_DEPOT_WORDS = {"depot", "warehouse", "base", "home", "homebase", "hub", "dc", "hq", "office"}
_DEPOT_WORDS |= {"distributioncenter", "distributioncentre", "headquarters", "garage", "yard"}
_DEPOT_WORDS |= {"start", "startend", "origin", "hotel", "lager", "entrepot", "almacen", "deposito"}
_ADVICE = "to choose another, give --depot, or write 'depot' in a column 'type'"


class Depots:
    """`given` is a table of depots, records, or None. With records, every row is a stop.

    `rows` has those that stand in a table. `origins` has the table and row of each record.
    """

    def __init__(
        self, stops: StopTable, given: Any, chosen: object, names: Collection[str], has_homes: bool
    ) -> None:
        own = Places(given, names) if isinstance(given, Table) else None
        self._places, self.tables = stops.places, [stops.places, *filter(None, [own])]
        self._listed = (
            None if own or given is None else fields.items(given, ("depots",), MAX_DEPOTS)
        )
        self._added: list[tuple[Record, Table | None, int]] = []
        self.rows: dict[str, tuple[Places, int]] = {}
        taken: list[int] = []
        if self._listed is None:
            is_elsewhere = own is not None and chosen is not None and chosen in Names(own.ids)
            in_stops = None if is_elsewhere else chosen
            taken = _depot_rows(stops, in_stops, is_needed=not own and not has_homes)
            self._added = [(record, None, 0) for record in _added_depot(stops, in_stops)]
            self._rows = [(stops.places, row) for row in taken]
            self._rows += _other_rows(own, {stops.places.ids[row] for row in taken})
            if own and is_elsewhere:
                name = Names(own.ids).resolve(chosen)
                self._rows.sort(key=lambda entry: entry[0].ids[entry[1]] != name)
            self.rows = {places.ids[row]: (places, row) for places, row in self._rows}
        elif chosen is not None:
            raise InputError("give depots or a depot, not both", ("depot",))
        self.stop_rows = sorted(set(range(len(stops.places.ids))).difference(taken))
        self._homes: list[tuple[Record, Table | None, int]] = []

    @property
    def given_ids(self) -> list[str]:
        """Those that have no row."""
        records = self._listed or [record for record, _, _ in self._added]
        return [as_text(record.get("id")) for record in records if isinstance(record, Mapping)]

    @property
    def first(self) -> str:
        return next(iter([*self.given_ids, *self.rows]), "")

    @property
    def origins(self) -> list[tuple[Table, int] | None]:
        return [(table, row) if table else None for _, table, row in self._entries()]

    def add_homes(self, homes: Iterable[tuple[Record, Table, int]]) -> None:
        self._homes += homes

    def records(self) -> list[Any]:
        return [record for record, _, _ in self._entries()]

    def order(self) -> list[str] | None:
        """That of a matrix without ids: depots from elsewhere, and then the table's rows."""
        if self._listed is not None:
            return None
        ids = set(self._places.ids)
        return [*(r["id"] for r in self.records() if r["id"] not in ids), *self._places.ids]

    def _entries(self) -> list[tuple[Any, Table | None, int]]:
        if self._listed is not None:
            return [*((record, None, 0) for record in self._listed), *self._homes]
        rows = [(places.record(row), places.table, row) for places, row in self._rows]
        return [*self._added, *rows, *self._homes]


def _other_rows(places: Places | None, taken: Collection[str]) -> list[tuple[Places, int]]:
    rows = []
    for row, name in enumerate(places.ids if places else ()):
        if places and name in taken:
            places.table.warn(f"is not used: {shown(name)} is a depot among the stops already", row)
        elif places:
            rows.append((places, row))
    return rows


def _depot_rows(stops: StopTable, chosen: object, *, is_needed: bool) -> list[int]:
    """The `chosen` row and the marked ones. For want of those, a guess, and at last the first row.

    If none `is_needed`, because the vehicles have homes, only a row without a profit is guessed.
    """
    places = stops.places
    rows = [row for row, cell in places.kind.cells.items() if key_of(as_text(cell)) == "depot"]
    rows += [row for row in stops.depot_flag.cells if stops.depot_flag.read(row, parse_flag)]
    rows = sorted(set(rows))
    if chosen is not None and (name := Names(places.ids).resolve(chosen)) in places.ids:
        rows = list(dict.fromkeys([places.ids.index(name), *rows]))
    elif chosen is not None and not is_position(chosen):
        cause = f"there is no place {shown(chosen)}{suggestion(chosen, places.ids)}"
        raise InputError(f"{cause}; give an id, or coordinates such as 52.1,5.8", ("depot",))
    elif not rows and is_needed and chosen is None:
        return _guessed_rows(stops)
    elif not rows and not stops.profits.is_given(0) and not stops.is_required(0):
        rows = [0]
    for row in rows:
        if unused := stops.unused_at_depot(row):
            places.table.warn(f"{shown(places.ids[row])} is a depot, so {unused} is not used", row)
    return rows


def _added_depot(stops: StopTable, chosen: object) -> list[Record]:
    """The depot that `chosen` gives by its coordinates, if it does."""
    ids = stops.places.ids
    if chosen is None or chosen in Names(ids):
        return []
    if not stops.places.positions.axes:
        raise InputError("coordinates need a table with coordinates; give an id", ("depot",))
    position = dict(zip(stops.places.positions.axes, parse_position(chosen), strict=True))
    return [{"id": "new depot" if "depot" in ids else "depot", **position}]


def _guessed_rows(stops: StopTable) -> list[int]:
    places = stops.places
    idle = [
        row
        for row in range(len(places.ids))
        if not stops.profits.is_positive(row) and not stops.is_required(row)
    ]
    kinds = {row: key_of(as_text(cell)) for row, cell in places.kind.cells.items()}
    rows = [row for row in idle if kinds.get(row) in _DEPOT_WORDS]
    rows = rows or [row for row in idle if key_of(places.ids[row]) in _DEPOT_WORDS][:1]
    if not stops.profits.is_given(0) and not stops.is_required(0):  # so it cannot be a stop
        for row in rows[:1] if 0 not in rows else ():
            cause = f"{shown(places.ids[row])} looks like a depot, but the first row is taken"
            places.table.warn(f"{cause}; {_ADVICE}", row)
        rows = [0, *(row for row in rows if 0 in rows and row and not stops.profits.is_given(row))]
    elif 0 in rows:
        rows = [row for row in rows if not row or not stops.profits.is_given(row)]
    for row in rows or [0]:
        if unused := stops.unused_at_depot(row, is_guess=not rows):
            which = "this first row" if row == 0 else "this row"
            cause = f"{which} is taken as the depot, {shown(places.ids[row])}"
            places.table.warn(f"{cause}, and {unused} is not used; {_ADVICE}", row)
    return rows or [0]
