"""Joins the tables and the options into an instance.

The steps wait for each other: all columns are taken, then the unit of time is settled, and only
then are cells read. What is wrong or doubtful is led back to its row.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from toptw.errors import InputError, Where, shown
from toptw.io.tables.columns.leftovers import account_for
from toptw.io.tables.columns.table import Table
from toptw.io.tables.doubtful_hours import doubts_about_hours
from toptw.io.tables.matrices.given import GivenTravel
from toptw.io.tables.names import Names
from toptw.io.tables.records.amounts import Limit, Uses
from toptw.io.tables.records.depots import Depots
from toptw.io.tables.records.fleet import FleetTable
from toptw.io.tables.records.listed_fleet import ListedFleet
from toptw.io.tables.records.roster import planned_days
from toptw.io.tables.records.shifts import parse_shift, settle_shift
from toptw.io.tables.records.skills import Skills
from toptw.io.tables.records.stops import StopTable
from toptw.io.tables.records.vehicle import Record
from toptw.io.tables.timing import Timing, has_clock_time
from toptw.limits import MAX_STOPS
from toptw.model.instance import Instance
from toptw.model.records import places_of
from toptw.model.start_windows import limit_windows
from toptw.wording import warn

_ROLES = {"windows": ("open",), "shift": ("open",), "breaks": ("break", "break open")}
_ROLES |= {"travel": ("speed", "matrix"), "lat": ("position",), "lon": ("position",)}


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
    def __init__(self, parts: Parts) -> None:
        self._parts, self._shift = parts, parse_shift(parts.shift)
        fleet_class = FleetTable if isinstance(parts.fleet, Table) else ListedFleet
        self._fleet = fleet = fleet_class(parts.fleet, planned_days(parts.days), parts.open_travel)
        given = {"stops": parts.stops, "depots": parts.depots, "fleet": parts.fleet}
        self.tables = [(kind, table) for kind, table in given.items() if isinstance(table, Table)]
        self._columns = [column for _, table in self.tables for column in table.columns]
        self.tables += [("legs", t.table) for t in (parts.travel, *fleet.travels) if t and t.table]
        parts.require_mapped([table for _, table in self.tables])
        self._stops = stops = StopTable(parts.stops, fleet.names)
        has_common_speed = parts.travel is not None and parts.travel.speed_kmh is not None
        has_speed = has_common_speed or (parts.travel is None and fleet.has_speeds)
        stops.places.positions.settle(has_speed=has_speed, has_matrix=parts.travel is not None)
        if "lat" not in stops.places.positions.axes:
            fleet.drop_speeds()
        self._depots = Depots(stops, parts.depots, parts.depot, fleet.names, fleet.has_homes)
        if len(self._depots.stop_rows) > MAX_STOPS:
            raise parts.stops.sheet.error(f"has more than the limit of {MAX_STOPS:,} stops")
        self.travels = [travel for travel in (parts.travel, *fleet.travels) if travel]
        if not fleet.has_weekdays:
            for places in self._depots.tables:
                places.opening.drop_weekdays()
        self.timing = self._settle_unit()
        self._vehicles = fleet.vehicles(self.timing)
        with self._locating_errors():
            limit_windows(len(self._depots.stop_rows) * len(self._vehicles))
        stops.meet(self._vehicles)

    def instance(self, **keywords: Any) -> Instance:
        stops, vehicles = self._records()
        depots = self._depots.records()
        self._account_for_the_rest()
        with self._locating_errors():
            travel, order = None, self._depots.order()
            if self.travels:
                by_id = {place.id: place for place in places_of(depots, stops)}
                places = [by_id[name] for name in order or by_id]
                read = {id(t): t.read(places, self.timing.scale(t.unit)) for t in self.travels}
                travel = read.get(id(self._parts.travel))
                for vehicle in vehicles:
                    vehicle["travel"] = read.get(id(vehicle.get("travel")), vehicle.get("travel"))
            instance = Instance(
                stops=stops,
                vehicles=vehicles,
                depots=depots,
                travel=travel,
                limits=self._parts.limits,
                order=order,
                **keywords,
            )
        if self.timing.unit == "minutes":
            stated = self.timing.states_units_of_hours
            for doubt, where in doubts_about_hours(instance, stops, vehicles, states_units=stated):
                warn(self._located(InputError(doubt, where[:2])))
        return instance

    def _settle_unit(self) -> Timing:
        columns = [column for column in self._columns if column.holds_times]
        times = [time for time in (self._shift, *self._fleet.times) if time is not None]
        in_minutes = has_clock_time(times) or any(one.needs_minutes for one in self.travels)
        stated = [travel.unit for travel in self.travels] + [None] * bool(times)
        return Timing(columns, stated, in_minutes)

    def _records(self) -> tuple[list[Record], list[Record]]:
        table, fleet, depots = self._parts.stops, self._fleet, self._depots
        limits = [*fleet.limits, *map(Limit.named, self._parts.limits)]
        uses = Uses(table, limits, self._stops.profits.common)
        needed = table.take("skills", carried=True) if fleet.skills else table.nothing
        skills = Skills([*fleet.skills, *needed.distinct])
        stops = [
            self._stops.stop(row, self.timing)
            | {"uses": uses.of(row), "skills": skills.of(needed.cells.get(row))}
            for row in depots.stop_rows
        ]
        fleet.take_limits(uses.names)
        names, axes = (
            Names(depots.rows.keys() | depots.given_ids),
            self._stops.places.positions.axes,
        )
        for vehicle in self._vehicles:
            fleet.equip(vehicle, self.timing, skills, self._parts.travel)
            fleet.place(vehicle, names, axes, open_end=self._parts.open_end)
        depots.add_homes(fleet.homes_with_rows())
        for vehicle in self._vehicles:
            settle_shift(vehicle, self._shift, depots.first, depots.rows, self.timing)
            if vehicle.day:
                vehicle.record.setdefault("day", vehicle.day.name)
        return stops, [vehicle.record for vehicle in self._vehicles]

    def _account_for_the_rest(self) -> None:
        for kind, table in self.tables:
            if kind != "legs":
                account_for(table, kind != "fleet", self._stops.access.names_a_vehicle)
        self._stops.access.question_days()
        self.timing.question_zones(has_clock_time([self._shift, *self._fleet.times]))
        used = {self._depots.first}
        used |= {str(v.record.get(side)) for v in self._vehicles for side in ("start", "end")}
        for name, (places, row) in self._depots.rows.items():
            if name not in used:
                places.table.warn(f"no vehicle starts or ends at the depot {shown(name)}", row)

    @contextmanager
    def _locating_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise self._located(error) from None

    def _located(self, error: InputError) -> InputError:
        """An error about one of the records gets the row and the column that it came from."""
        section, at, key, name, *_ = (*error.where, None, None, None, None)
        if error.file is not None or section not in ("stops", "depots", "vehicles"):
            return error
        if not isinstance(at, int):
            table = self._parts.fleet if section == "vehicles" else self._parts.stops
            return table.sheet.error(error.cause) if isinstance(table, Table) else error
        if not (origin := self._origin(str(section), at)):
            where: Where = error.where
            if section == "vehicles":
                where = (section, self._vehicles[at].row, *where[2:])
            return InputError(error.cause, where)
        table, row = origin
        roles: Sequence[str] = (
            f"uses {name}",
            f"limit on {name}",
            str(key),
            *_ROLES.get(str(key), ()),
        )
        role = next((role for role in roles if any(c.role == role for c in table.columns)), "")
        return table.error(error.cause, row, role)

    def _origin(self, section: str, at: int) -> tuple[Table, int] | None:
        if section == "stops":
            return self._parts.stops, self._depots.stop_rows[at]
        if section == "depots":
            return self._depots.origins[at]
        fleet = self._parts.fleet
        return (fleet, self._vehicles[at].row) if isinstance(fleet, Table) else None
