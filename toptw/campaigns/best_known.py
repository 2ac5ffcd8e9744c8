"""Tables of best-known values. The one beside this file covers the public TOPTW benchmarks."""

import csv
import io
import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from toptw.errors import InputError, shown
from toptw.files import FilePath
from toptw.io.formats.sources import read_text
from toptw.limits import MAX_TOTAL_PROFIT, MAX_VEHICLES
from toptw.model import fields
from toptw.plans.result import Number
from toptw.ticks import TICKS, to_ticks, to_units

SHIPPED = Path(__file__).with_name("best_known.csv")
GRID, ALL_VISITS = "grid", "all-visits"

_NEEDED = ("instance", "best_known")
_COST_STEPS = 10  # beside `prize_total`, `best_known` is a cost in tenths, as PyVRP publishes it


@dataclass(frozen=True)
class Known:
    """One row. `family` is empty where the table does not give it, and `vehicles` None.

    `best_known` is always a profit. Where the table gives a cost, that is `prizes` less the profit.
    """

    instance: str
    vehicles: int | None
    best_known: Number
    family: str
    set: str
    panel: bool
    thesis_record: Number | None
    prizes: Number | None = None

    @property
    def key(self) -> tuple[str, int | None, str]:
        return self.instance, self.vehicles, self.set

    @property
    def label(self) -> str:
        return case_label(*self.key)


def case_label(instance: str, vehicles: int | None, group: str) -> str:
    fleet = "" if vehicles is None else f":{vehicles}"
    return instance + fleet + (":all" if group == ALL_VISITS else "")


def thesis_ratios() -> dict[str, dict[str, str]]:
    """Tanji's mean ratios to the best-known values, by family and then by fleet size or set."""
    lines = read_text(SHIPPED.with_name("thesis_ratios.csv")).splitlines()
    return {row["family"]: row for row in csv.DictReader(lines)}


def tables_beside(sources: Sequence[FilePath]) -> list[Known]:
    """The shipped table, under the values of each `best_known.csv` that lies beside `sources`."""
    table = {known.key: known for known in read_best_known()}
    folders = (source if source.is_dir() else source.parent for source in map(Path, sources))
    for path in dict.fromkeys(folder / SHIPPED.name for folder in folders):
        try:
            rows = read_best_known(path) if path.is_file() else []
        except InputError as error:  # nobody asked for it, so it must not stop the campaign
            logging.getLogger("toptw").warning("%s; going on without this table", error)
            continue
        for row in rows:
            listed = table.get(row.key, row)
            table[row.key] = replace(listed, best_known=row.best_known, prizes=row.prizes)
    return list(table.values())


def read_best_known(path: FilePath = SHIPPED) -> list[Known]:
    reader = csv.reader(io.StringIO(read_text(path), newline=""))
    table: dict[tuple[str, int | None, str], Known] = {}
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
            if table.setdefault(known.key, known) is not known:
                fleet = f" with {known.vehicles} vehicles" if known.vehicles else ""
                raise InputError(f"{known.instance}{fleet} stands twice")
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
    best, prizes, vehicles = number("best_known"), None, None
    if row.get("prize_total"):
        prizes = number("prize_total")
        best = to_units(round(prizes * TICKS) - round(best * TICKS) // _COST_STEPS)
    if row.get("vehicles"):
        vehicles = fields.whole(number("vehicles"), ("vehicles",), 1, MAX_VEHICLES)
    return Known(
        instance=fields.identifier(row["instance"], ("instance",)).lower(),
        vehicles=vehicles,
        best_known=best,
        prizes=prizes,
        family=row.get("family", ""),
        set=group,
        panel=bool(row.get("panel") and number("panel")),
        thesis_record=number("thesis_record") if row.get("thesis_record") else None,
    )
