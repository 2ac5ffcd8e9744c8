"""`Instance`, and the ways to get one."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from toptw.api.extending import as_public
from toptw.files import FilePath
from toptw.io.formats.table_instance import TableOptions
from toptw.io.reading import TravelOptions, read_instance
from toptw.io.tables.assembly import Assembly
from toptw.io.tables.frames import has_columns, sheet_of
from toptw.model import generator
from toptw.model import instance as model


class Instance(model.Instance):
    """Stops, vehicles and travel times. Anything wrong raises InputError.

    With `depots`, the arguments are the keys of the JSON instance format. Without, `stops` is a
    table: its depot is the row whose `type` is "depot", or else the first, and the depot's hours
    are the shift. A table is a list of records, a mapping of arrays or a data frame.

    `vehicles` may also be a table, or a number of vehicles based at the first depot. `travel` may
    also be a data frame labelled by ids, or a square array in the order of the table's rows.
    """

    def __init__(
        self,
        *,
        stops: Any,
        vehicles: Any,
        depots: Any = None,
        travel: Any = None,
        must_finish_in_window: bool = False,
        name: str = "",
        format: int = model.FORMAT,
        limits: Mapping[str, float] | None = None,
        base_profit: float = 0,
        serve_most: bool = False,
    ) -> None:
        build = partial(
            super().__init__,
            travel=travel,
            must_finish_in_window=must_finish_in_window,
            name=name,
            format=format,
            limits=limits,
            base_profit=base_profit,
            serve_most=serve_most,
        )
        if depots is not None and not (has_columns(stops) or has_columns(vehicles)):
            build(stops=stops, vehicles=vehicles, depots=depots)
            return
        tables = Assembly(
            sheet_of(stops, "stops"),
            sheet_of(vehicles, "vehicles") if has_columns(vehicles) else vehicles,
            depots=depots,
            in_minutes=isinstance(travel, Mapping) and "speed_kmh" in travel,
        )
        with tables.locating_errors():
            build(
                stops=tables.stops,
                vehicles=tables.vehicles,
                depots=tables.depots,
                order=tables.order,
            )


def read(
    path: FilePath,
    vehicles: int | None = None,
    *,
    speed_kmh: float | None = None,
    matrix: FilePath | None = None,
    matrix_unit: str | None = None,
    rounding: str | None = None,
    fleet: FilePath | None = None,
    days: Sequence[str] | None = None,
    shift: str | None = None,
    open_end: bool = False,
    must_finish_in_window: bool = False,
) -> Instance:
    """An instance from JSON, a CSV or xlsx table, a benchmark file or another solver's file.

    `vehicles` sets the size of a fleet of one type. For JSON and tables, `speed_kmh` or the file
    `matrix` gives the travel times; `matrix_unit` is "seconds", "minutes" or "hours".
    `rounding` is that of a VRPLIB file's distances: "round", "trunc", "dimacs", "exact" or "none".

    The rest is for tables alone. `fleet` is a table of vehicles, and `days` names one vehicle a
    day. `shift`, such as "08:00-17:00", replaces the depot's hours. With `open_end` routes finish
    at their last stop, and with `must_finish_in_window` a visit must end before the stop closes.
    """
    options = TableOptions(fleet, days, shift, open_end, must_finish_in_window)
    travel = TravelOptions(speed_kmh, matrix, matrix_unit, rounding)
    return as_public(Instance, read_instance(path, vehicles, options, travel))


def generate(stops: int, *, seed: int = 0, vehicles: int | None = None) -> Instance:
    """A random instance. The same arguments always give the same one."""
    return as_public(Instance, generator.generate(stops, seed=seed, vehicles=vehicles))
