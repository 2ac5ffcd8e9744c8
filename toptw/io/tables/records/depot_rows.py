"""Which rows of the table of stops are depots."""

from toptw.errors import InputError, shown, suggestion
from toptw.io.tables.cells.positions import is_position
from toptw.io.tables.cells.text import key_of, parse_flag, words
from toptw.io.tables.names import Names
from toptw.io.tables.records.stops import StopTable
from toptw.io.tables.sheet import as_text

_DEPOT_WORDS = {"depot", "warehouse", "base", "home", "homebase", "hub", "dc", "hq", "office"}
_DEPOT_WORDS |= {"distributioncenter", "distributioncentre", "headquarters", "garage", "yard"}
_DEPOT_WORDS |= {"start", "startend", "origin", "hotel", "lager", "entrepot", "almacen", "deposito"}
_MOST_CELLS = 50
_ADVICE = "to choose another, give --depot, or write 'depot' in a column 'type'"


def depot_rows(stops: StopTable, chosen: object, *, is_needed: bool) -> list[int]:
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
    elif not rows and _is_no_stop(stops, 0):
        rows = [0]
    for row in rows:
        if unused := stops.unused_at_depot(row):
            places.table.warn(f"{shown(places.ids[row])} is a depot, so {unused} is not used", row)
    return rows


def _guessed_rows(stops: StopTable) -> list[int]:
    ids, likely = stops.places.ids, _likely_rows(stops)
    rows = [row for row in likely if row == 0 or _is_no_stop(stops, row)]
    if not rows and likely and _is_no_stop(stops, 0):
        cause = f"{shown(ids[likely[0]])} looks like a depot, but the first row is taken"
        stops.table.warn(f"{cause}; {_ADVICE}", likely[0])
    elif not rows:
        rows = likely
    for row in rows or [0]:
        if unused := stops.unused_at_depot(row, is_guess=not rows):
            which = "this first row" if row == 0 else "this row"
            cause = f"{which} is taken as the depot, {shown(ids[row])}, and {unused} is not used"
            stops.table.warn(f"{cause}; {_ADVICE}", row)
    return rows or [0]


def _likely_rows(stops: StopTable) -> list[int]:
    """Those of no profit that a word such as "warehouse" marks."""
    rows = range(len(stops.places.ids))
    idle = [r for r in rows if not stops.profits.is_positive(r) and not stops.is_required(r)]
    kinds = stops.places.kind.cells
    marked = [row for row in idle if key_of(as_text(kinds.get(row, ""))) in _DEPOT_WORDS]
    return marked or [row for row in idle if _is_called_a_depot(stops, row)][:1]


def _is_called_a_depot(stops: StopTable, row: int) -> bool:
    name, cells = stops.places.ids[row], stops.table.rows[row].cells[:_MOST_CELLS]
    said = {*words(name), *(key_of(cell) for cell in cells if isinstance(cell, str))}
    return key_of(name) in _DEPOT_WORDS or not said.isdisjoint(("depot", "warehouse"))


def _is_no_stop(stops: StopTable, row: int) -> bool:
    return not stops.profits.is_given(row) and not stops.is_required(row)
