"""Joins the tables and the options into an instance.

The steps wait for each other: all columns are taken, then the unit of time is settled, and only
then are cells read. What is wrong or doubtful is led back to its row.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from toptw.errors import InputError, shown
from toptw.io.tables.columns.leftovers import account_for
from toptw.io.tables.columns.table import Table
from toptw.io.tables.doubtful_hours import doubts_about_hours
from toptw.io.tables.matrices.given import GivenTravel
from toptw.io.tables.names import Names
from toptw.io.tables.records.amounts import Limit, Uses
from toptw.io.tables.records.depots import Depots
from toptw.io.tables.records.fleet import FleetTable
from toptw.io.tables.records.listed_fleet import ListedFleet
from toptw.io.tables.records.origins import Origins
from toptw.io.tables.records.roster import planned_days
from toptw.io.tables.records.shifts import parse_shift, settle_shift
from toptw.io.tables.records.skills import Skills
from toptw.io.tables.records.stops import StopTable
from toptw.io.tables.records.vehicle import Record
from toptw.io.tables.timing import Timing, has_clock_time
from toptw.limits import MAX_STOPS, MAX_WINDOWS
from toptw.model.instance import Instance
from toptw.model.records import places_of
from toptw.wording import warn


@dataclass(frozen=True)
class Parts:
    """`fleet` is a table, records of vehicles, or a count; `depots` a table, records or None.

    `open_travel` opens what a vehicle gives as its own travel, and `require_mapped` refuses a
    `--column` that none of the tables has. The rest is as for `toptw.read`.
    """

    stops: Table
    fleet: Any
    depots: Any
    travel: GivenTravel | None
    open_travel: Callable[[Any], GivenTravel]
    limits: Mapping[str, Any]
    require_mapped: Callable[[Sequence[Table]], None]
    days: object = None
    shift: object = None
    depot: object = None
    open_end: bool = False


class Assembly:
    """`tables` has each table that was read, after its kind. `travels` are all that were given."""

    def __init__(self, parts: Parts) -> None:
        self._parts, self._shift = parts, parse_shift(parts.shift)
        fleet_class = FleetTable if isinstance(parts.fleet, Table) else ListedFleet
        self._fleet = fleet = fleet_class(parts.fleet, planned_days(parts.days), parts.open_travel)
        given = {"stops": parts.stops, "depots": parts.depots, "fleet": parts.fleet}
        self._own_tables = {kind: t for kind, t in given.items() if isinstance(t, Table)}
        legs = [("legs", one.table) for one in self.travels if one.table]
        self.tables = [*self._own_tables.items(), *legs]
        parts.require_mapped([table for _, table in self.tables])
        self._stops = StopTable(parts.stops, fleet.names)
        self._settle_positions()
        self._depots = Depots(self._stops, parts.depots, parts.depot, fleet.names, fleet.has_homes)
        if not fleet.has_weekdays:
            for places in self._depots.tables:
                places.opening.drop_weekdays()
        self.timing = self._settle_unit()
        self._vehicles = fleet.vehicles(self.timing)
        self._limit_size()
        self._stops.meet(self._vehicles)

    @property
    def travels(self) -> list[GivenTravel]:
        return [travel for travel in (self._parts.travel, *self._fleet.travels) if travel]

    def instance(self, **keywords: Any) -> Instance:
        stops, skills = self._stop_records()
        vehicles, depots = self._vehicle_records(skills), self._depots.records()
        self._account_for_the_rest()
        origins = self._origins()
        with origins.locating_errors():
            travel = self._read_travel(depots, stops, vehicles)
            keywords |= {"travel": travel, "limits": self._parts.limits}
            keywords |= {"order": self._depots.order()}
            instance = Instance(stops=stops, vehicles=vehicles, depots=depots, **keywords)
        if self.timing.unit == "minutes":
            stated = self.timing.states_units_of_hours
            for doubt, where in doubts_about_hours(instance, stops, vehicles, states_units=stated):
                warn(origins.located(InputError(doubt, where[:2])))
        return instance

    def _settle_positions(self) -> None:
        common, positions = self._parts.travel, self._stops.places.positions
        has_speed = self._fleet.has_speeds if common is None else common.speed_kmh is not None
        positions.settle(has_speed=has_speed, has_matrix=common is not None)
        if "lat" not in positions.axes:
            self._fleet.drop_speeds()

    def _settle_unit(self) -> Timing:
        columns = [c for table in self._own_tables.values() for c in table.columns if c.holds_times]
        times = [time for time in (self._shift, *self._fleet.times) if time is not None]
        in_minutes = has_clock_time(times) or any(one.needs_minutes for one in self.travels)
        stated = [travel.unit for travel in self.travels] + [None] * bool(times)
        return Timing(columns, stated, in_minutes)

    def _limit_size(self) -> None:
        """Before each stop gets hours for each vehicle."""
        count, sheet = len(self._depots.stop_rows), self._parts.stops.sheet
        if count > MAX_STOPS:
            raise sheet.error(f"has more than the limit of {MAX_STOPS:,} stops")
        if count * len(self._vehicles) > MAX_WINDOWS:
            raise sheet.error(f"more than {MAX_WINDOWS:,} windows over all vehicle types")

    def _stop_records(self) -> tuple[list[Record], Skills]:
        table, fleet = self._parts.stops, self._fleet
        limits = [*fleet.limits, *map(Limit.named, self._parts.limits)]
        uses = Uses(table, limits, self._stops.profits.common)
        fleet.take_limits(uses.names)
        needed = table.take("skills", carried=True) if fleet.lists_skills else table.nothing
        skills = Skills([*fleet.skills, *needed.distinct])
        stops = [
            self._stops.stop(row, self.timing)
            | {"uses": uses.of(row), "skills": skills.of(needed.cells.get(row))}
            for row in self._depots.stop_rows
        ]
        return stops, skills

    def _vehicle_records(self, skills: Skills) -> list[Record]:
        fleet, depots, axes = self._fleet, self._depots, self._stops.places.positions.axes
        names, rows = Names(depot.name for depot in depots.all), depots.rows
        for vehicle in self._vehicles:
            fleet.equip(vehicle, self.timing, skills, self._parts.travel)
            fleet.place(vehicle, names, axes, open_end=self._parts.open_end)
        depots.all += fleet.homes
        for vehicle in self._vehicles:
            settle_shift(vehicle, self._shift, depots.first, rows, self.timing)
            if vehicle.day:
                vehicle.record.setdefault("day", vehicle.day.name)
        return [vehicle.record for vehicle in self._vehicles]

    def _read_travel(self, depots: Any, stops: Any, vehicles: list[Record]) -> object:
        """The common travel. The vehicles get their own."""
        if not (travels := self.travels):
            return None
        by_id = {place.id: place for place in places_of(depots, stops)}
        places = [by_id[name] for name in self._depots.order() or by_id]
        read = {id(one): one.read(places, self.timing.scale(one.unit)) for one in travels}
        for vehicle in vehicles:
            vehicle["travel"] = read.get(id(own := vehicle.get("travel")), own)
        return read.get(id(self._parts.travel))

    def _account_for_the_rest(self) -> None:
        for kind, table in self._own_tables.items():
            account_for(table, kind != "fleet", self._stops.access.names_a_vehicle)
        self._stops.access.question_days()
        self.timing.question_zones(has_clock_time([self._shift, *self._fleet.times]))
        used = {str(v.record.get(side)) for v in self._vehicles for side in ("start", "end")}
        for name, (places, row) in self._depots.rows.items():
            if name not in used and name != self._depots.first:
                places.table.warn(f"no vehicle starts or ends at the depot {shown(name)}", row)

    def _origins(self) -> Origins:
        fleet, depots = self._own_tables.get("fleet"), self._depots
        return Origins(
            {
                "stops": [(self._parts.stops, row) for row in depots.stop_rows],
                "depots": [(d.table, d.row if d.table else at) for at, d in enumerate(depots.all)],
                "vehicles": [(fleet, vehicle.row) for vehicle in self._vehicles],
            }
        )
