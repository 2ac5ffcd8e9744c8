"""Tables of best-known values. The one beside this file covers the public TOPTW benchmarks."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path

from toptw.errors import InputError, shown
from toptw.files import FilePath, read_text
from toptw.limits import MAX_TOTAL_PROFIT, MAX_VEHICLES
from toptw.model import fields
from toptw.plans.result import Number
from toptw.ticks import to_ticks, to_units

SHIPPED = Path(__file__).with_name("best_known.csv")
GRID, ALL_VISITS = "grid", "all-visits"

_NEEDED = ("instance", "vehicles", "best_known")


@dataclass(frozen=True)
class Known:
    """One row. `family` is empty where the table does not give it."""

    instance: str
    vehicles: int
    best_known: Number
    family: str
    set: str
    panel: bool
    thesis_record: Number | None


def read_best_known(path: FilePath = SHIPPED) -> list[Known]:
    reader = csv.reader(io.StringIO(read_text(path), newline=""))
    table: dict[tuple[str, int, str], Known] = {}
    try:
        header = [name.strip().lower() for name in next(reader, [])]
        if not set(_NEEDED) <= set(header):
            raise InputError(f"expected a header with the columns {', '.join(_NEEDED)}")
        for cells in reader:
            if not any(cells):
                continue
            if len(cells) != len(header):
                raise InputError(f"{len(cells)} fields under a header of {len(header)}")
            known = _parse_row(dict(zip(header, map(str.strip, cells), strict=True)))
            if table.setdefault((known.instance, known.vehicles, known.set), known) is not known:
                raise InputError(f"{known.instance} with {known.vehicles} vehicles stands twice")
    except csv.Error as error:
        raise InputError(f"not valid CSV: {error}", file=path, line=reader.line_num) from None
    except InputError as error:
        raise InputError(error.cause, error.where, path, max(1, reader.line_num)) from None
    return list(table.values())


def _parse_row(row: dict[str, str]) -> Known:
    def number(key: str) -> Number:
        try:
            value = float(row[key])
        except ValueError:
            raise InputError(f"expected a number, found {shown(row[key])}", (key,)) from None
        return to_units(to_ticks(value, (key,), most=MAX_TOTAL_PROFIT))

    if (group := row.get("set") or GRID) not in (GRID, ALL_VISITS):
        raise InputError(f"expected {GRID} or {ALL_VISITS}, found {shown(group)}", ("set",))
    return Known(
        instance=fields.identifier(row["instance"], ("instance",)).lower(),
        vehicles=fields.whole(number("vehicles"), ("vehicles",), 1, MAX_VEHICLES),
        best_known=number("best_known"),
        family=row.get("family", ""),
        set=group,
        panel=bool(row.get("panel") and number("panel")),
        thesis_record=number("thesis_record") if row.get("thesis_record") else None,
    )
