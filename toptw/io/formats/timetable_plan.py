"""Reads a CSV or xlsx timetable back as a plan. Only its vehicles, stops and row order count."""

from toptw.io.formats.formula_guard import unguarded
from toptw.io.formats.timetable_table import DEPOT_KINDS
from toptw.io.tables.columns.known import TIMETABLE
from toptw.io.tables.columns.table import Table
from toptw.io.tables.names import Names
from toptw.io.tables.sheet import Sheet, as_text
from toptw.limits import MAX_STOPS, MAX_VEHICLES
from toptw.model.instance import Instance
from toptw.plans.result import Result, bare_result

MOST_ROWS = 2 * (MAX_STOPS + MAX_VEHICLES)


def parse(sheet: Sheet, instance: Instance | None) -> Result:
    table = Table(sheet, TIMETABLE, MOST_ROWS)
    columns = table.require("vehicle"), table.require("stop"), table.take("kind")
    depots = {depot.id for depot in instance.depots} if instance else set()
    places = Names((*instance.stop_ids, *depots) if instance else ())
    vehicles = Names(instance.vehicle_names if instance else ())
    routes: dict[str, list[str]] = {}
    for row in range(len(table.rows)):
        vehicle, stop, kind = (as_text(column.texts.get(row, "")) for column in columns)
        vehicle, stop = _resolved(vehicle, vehicles), _resolved(stop, places)
        # A copy of a depot's row, with a stop's id typed over it, is a visit.
        if not stop or stop in depots or (kind.lower() in DEPOT_KINDS and stop not in places):
            continue
        if not vehicle:
            raise table.error("is empty; name a vehicle, or delete the row", row, "vehicle")
        routes.setdefault(vehicle, []).append(stop)
    return bare_result(list(routes.values()), list(routes))


def _resolved(text: str, names: Names) -> str:
    return names.resolve(text if text in names else unguarded(text))
