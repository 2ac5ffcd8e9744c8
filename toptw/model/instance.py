"""The problem as its user states it."""

import datetime as dt
import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from types import MappingProxyType
from typing import Any, Literal, Protocol, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from toptw.errors import InputError, Where
from toptw.files import FilePath
from toptw.limits import MAX_TOTAL_PROFIT, MAX_VEHICLES
from toptw.model import building, fields, notation, records, restating
from toptw.model.arrays import Ints, ints
from toptw.model.forms import form_of, written
from toptw.model.full_building import Stated
from toptw.model.hours import HoursReader
from toptw.model.legs import in_pieces
from toptw.model.objective import most_cost
from toptw.model.problem import Problem
from toptw.model.records import Balance, Place, ShipmentRecord, Values, VehicleType, refuse_doubles
from toptw.model.schema import FORMAT, Depot, InstanceKeys, Shipment, Stop, Vehicle
from toptw.model.start_windows import limit_windows
from toptw.model.ties import require_sound_ties
from toptw.model.travel import (
    Travel,
    distance_rule,
    goes_by_position,
    parse_own_travel,
    parse_travel,
)
from toptw.ticks import TICKS
from toptw.wording import ClockChange, Units

T = TypeVar("T")
_LEGS_AT_ONCE = 100


class DataFrameLike(Protocol):
    @property
    def columns(self) -> Any: ...


Rows = Sequence[T | Mapping[str, Any]] | Mapping[str, Any] | NDArray[Any] | DataFrameLike
"""Records of this type or dictionaries, or else a table: columns by name, an array or a frame."""


@dataclass(frozen=True)
class Origin:
    """`keys` are the keywords of `toptw.read` that were given.

    `date` and `timezone` are the plan's. A table's reading may also have relied on the `own_date`
    that its cells gave, and on the `own_zones` of their times. `empty_columns` names the
    columns of its stops and depots that no row fills, of which the places keep no trace.
    `start` has the routes that the file itself gives a search to begin with.
    """

    keys: Mapping[str, Any] = field(default_factory=dict)
    is_table: bool = False
    date: str | None = None
    timezone: str | None = None
    own_date: dt.date | None = None
    own_zones: tuple[str, ...] = ()
    empty_columns: tuple[str, ...] = ()
    start: Sequence[Sequence[str]] | None = None


class Instance:
    """Stops, vehicles and travel times. Anything wrong raises InputError.

    With `depots`, the arguments are the keys of the JSON instance format, and each record is a
    `Stop`, `Depot` or `Vehicle`, or a dictionary of the same keys. Without, `stops` is a
    table: its depot is the row whose `type` is "depot" or that has no profit, and the depot's hours
    are the shift. A table is a list of records, a mapping of arrays or a data frame.

    `vehicles` may also be a table, or a number of vehicles based at the first depot; `fleet` or
    `days` may stand in its place. `travel` may also be a data frame labelled by ids, or a square
    array in the order of the table's rows. `balance="auto"` is `read`'s `balance=True`, and the
    other keywords are those of `read`.
    """

    origin = Origin()
    clock_changes: Mapping[str, ClockChange] = MappingProxyType({})
    """By vehicle type. The times of those types are the plan's, and `written` has the clock's."""
    written: "Instance | None" = None

    def __init__(
        self,
        *,
        stops: Rows[Stop],
        vehicles: Rows[Vehicle] | int | None = None,
        depots: Rows[Depot] | None = None,
        travel: Any = None,
        must_finish_in_window: bool = False,
        name: str = "",
        format: int = FORMAT,
        limits: Mapping[str, float] | None = None,
        base_profit: float = 0,
        serve_most: bool = False,
        must_use: Sequence[str] | None = None,
        shipments: Rows[Shipment] | None = None,
        balance: bool | float | Literal["auto"] = False,
        traffic: Any = None,
        distances: Any = None,
        speed_kmh: float | None = None,
        matrix: Any = None,
        matrix_unit: str | None = None,
        roads: FilePath | Sequence[FilePath] | None = None,
        profile: str | None = None,
        fleet: Any = None,
        days: str | Sequence[str] | None = None,
        shift: str | Sequence[str | float] | None = None,
        open_end: bool = False,
        columns: Mapping[str, str | Sequence[str]] | None = None,
        depot: str | Sequence[float] | None = None,
        encoding: str | None = None,
        sheets: Mapping[str, str] | None = None,
        ignore: Sequence[str] = (),
        accept: Sequence[str] = (),
        date: str | dt.date | None = None,
        timezone: str | None = None,
    ) -> None:
        keywords = {key: value for key, value in locals().items() if key != "self"}
        from toptw.io.reading import instance_from_keywords

        vars(self).update(vars(instance_from_keywords(keywords)))

    @classmethod
    def from_keys(cls, /, *, order: list[str] | None = None, **keys: Any) -> Self:
        """What every reader ends in: the keys of the schema, with no table, option or date.

        `order` gives the ids of a matrix that has none of its own.
        """
        fields.require_format(keys.get("format"), FORMAT)
        instance = cls.__new__(cls)
        instance._assemble(form_of(InstanceKeys).parse(keys, ()), order)
        return instance

    def _assemble(self, values: Values, order: list[str] | None) -> None:
        self.name: str = values["name"]
        self.must_finish_in_window: bool = values["must_finish_in_window"]
        self.limits: dict[str, int] = values["limits"] or {}
        self.base_profit: int = values["base_profit"]
        self.serve_most: bool = values["serve_most"]
        self.must_use: tuple[str, ...] = tuple(dict.fromkeys(values["must_use"]))
        self.depots = _depots_of(values["depots"])
        self.fleet = _fleet_of(values["vehicles"], [depot.id for depot in self.depots])
        self.stops = _stops_of(values["stops"], [vehicle.id for vehicle in self.fleet])
        places = _located(self.depots, "depots") + _located(self.stops, "stops")
        refuse_doubles((where, place.id) for where, place in places)
        records.require_choices(self.must_use, self.stops, self.limits)
        self.balance = Balance(*values["balance"])
        self.shipments = tuple(
            ShipmentRecord(one["pickup"], one["delivery"], one["load"] or {})
            for one in values["shipments"]
        )
        require_sound_ties(self.stops, self.shipments)
        if any(stop.after for stop in self.stops):
            self._number_days()
        self.travels = _travels_of(self.fleet, values["travel"], places, order)
        """One for each vehicle type."""
        try:
            self.build_problem()
        except MemoryError:
            cause = f"the travel times of {len(places):,} places do not fit in memory"
            raise InputError(cause, ("stops",)) from None
        _limit_costs(self.problem)

    def _number_days(self) -> None:
        from toptw.io.dates import day_numbers

        numbered = zip(self.fleet, day_numbers(self), strict=True)
        self.fleet = tuple(replace(vehicle, day_number=number) for vehicle, number in numbered)

    def build_problem(self) -> None:
        """From the records as they now stand."""
        stated = Stated(
            self.stops,
            self.depots,
            self.fleet,
            self.travels,
            self.shipments,
            self.balance,
            self.must_finish_in_window,
        )
        problem = building.build_problem(stated, self.limits, uses_clock=self.uses_clock)
        choices = records.choices_of(self.must_use, self.stops)
        self.problem: Problem = replace(
            problem, base_profit=self.base_profit, serve_most=self.serve_most, choices=choices
        )

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name!r}: {len(self.stops)} stops, {len(self.vehicle_names)} vehicles>"
        )

    def _repr_html_(self) -> str:
        from toptw.reporting.pages.notebook import instance_view

        return instance_view(self)

    def __eq__(self, other: object) -> bool:
        """Whether both state the same, whatever their names and however they were read."""
        if not isinstance(other, Instance):
            return NotImplemented
        # The fingerprint stands in for the travel times, and the records hold all the rest.
        return self.fingerprint == other.fingerprint and self._content == other._content

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    @property
    def _content(self) -> tuple[object, ...]:
        stated = self.as_written
        return stated.depots, stated.fleet, stated.stops, self._other_keys()

    def to_dict(self) -> dict[str, Any]:
        """The keys of the JSON instance format, from which `Instance(**keys)` makes it again."""
        stated, names = self.as_written, [vehicle.id for vehicle in self.fleet]
        counts_distance = bool(self.problem.full and len(self.problem.full.distances))
        common, own = restating.travel_records(
            stated.travels, (*self.depots, *self.stops), counts_distance
        )
        return {
            "format": FORMAT,
            "name": self.name,
            "depots": list(map(restating.depot_record, self.depots)),
            "vehicles": [
                restating.vehicle_record(vehicle, self.depots) | ({"travel": t} if t else {})
                for vehicle, t in zip(stated.fleet, own, strict=True)
            ],
            "stops": [restating.stop_record(stop, names) for stop in stated.stops],
            **({"travel": common} if common else {}),
            **self._other_keys(),
        }

    def _other_keys(self) -> dict[str, Any]:
        origin = self.origin
        own_date = origin.own_date.isoformat() if origin.timezone and origin.own_date else None
        values = {
            "limits": self.limits or None,
            "must_finish_in_window": self.must_finish_in_window,
            "base_profit": self.base_profit,
            "serve_most": self.serve_most,
            "must_use": list(self.must_use),
            "shipments": [one._asdict() | {"load": one.load or None} for one in self.shipments],
            "balance": self.balance,
            "date": origin.date or own_date,
            "timezone": origin.timezone,
        }
        return written(InstanceKeys, values)

    def save(self, path: FilePath, *, force: bool = False) -> None:
        """As a JSON instance, which `read` gives back as an equal one.

        Only `force` replaces a file that is not such an instance.
        """
        from toptw.io.formats import json_instance

        json_instance.save(self, path, force)

    @property
    def travel(self) -> Travel:
        """That of the first vehicle."""
        return self.travels[0]

    @property
    def rounding(self) -> str:
        return "; ".join(dict.fromkeys(travel.rounding for travel in self.travels))

    @cached_property
    def stop_ids(self) -> tuple[str, ...]:
        return tuple(stop.id for stop in self.stops)

    @cached_property
    def stop_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.stop_ids)}

    @cached_property
    def node_ids(self) -> tuple[str, ...]:
        """Of all that a route can list: the stops, and then the depots, which stand for reloads."""
        return (*self.stop_ids, *(depot.id for depot in self.depots))

    @cached_property
    def node_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.node_ids)}

    def distance_of(self, vehicle_type: int, route: Sequence[int]) -> int | None:
        """In ticks, from the vehicle's start to its end. None if there is no way to tell."""
        vehicle, places = self.fleet[vehicle_type], (*self.stops, *self.depots)
        if (rule := distance_rule(self.travels[vehicle_type], places)) is None:
            return None
        ends = [] if vehicle.end is None else [self.depots[vehicle.end]]
        path, total = [self.depots[vehicle.start], *(places[node] for node in route), *ends], 0
        for first in range(0, len(path) - 1 if route else 0, _LEGS_AT_ONCE):
            part = path[first : first + _LEGS_AT_ONCE + 1]
            rule.fill(legs := np.zeros((len(part), len(part)), np.int64), part)
            total += sum(legs.diagonal(1).tolist())
        return total

    @cached_property
    def vehicle_names(self) -> tuple[str, ...]:
        return tuple(name for own in self.fleet for name in names_of_copies(own.id, own.count))

    @cached_property
    def uses_clock(self) -> bool:
        """Whether people should see times of day rather than plain numbers."""
        shifts = [vehicle_type.shift for vehicle_type in self.fleet if vehicle_type.shift]
        windows = (window for stop in self.stops for own in stop.windows for window in own or ())
        breaks = (one.window for vehicle in self.fleet for one in vehicle.rules.breaks)
        traffic = (period.window for travel in self.travels for period in travel.traffic)
        return any(span.daily for span in chain(shifts, breaks, traffic, windows))

    @cached_property
    def units(self) -> Units:
        return Units(self.uses_clock, self.uses_clock or any(map(goes_by_position, self.travels)))

    def units_of(self, vehicle_type: int) -> Units:
        change = self.clock_changes.get(self.fleet[vehicle_type].id)
        return replace(self.units, change=change) if change else self.units

    @property
    def as_written(self) -> "Instance":
        return self.written or self

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the problem, whatever its name, its file format or its number of vehicles."""
        digest, problem = hashlib.sha256(json.dumps(self.stop_ids).encode()), self.problem
        for values in (
            *(problem.travel, problem.profit, problem.service, problem.required),
            *(problem.start, problem.end, problem.shift_start, problem.shift_end),
            *(problem.window_index, problem.window_opens, problem.window_closes),
            *_later_arrays(problem),
        ):
            digest.update(str(values.shape).encode())
            for piece in in_pieces(values):
                digest.update(np.ascontiguousarray(piece, dtype="<i8").data)
        return digest.hexdigest()[:32]

    def with_vehicles(self, count: int) -> Self:
        """The same instance with `count` vehicles; its fleet must have a single type."""
        if len(self.fleet) > 1:
            raise InputError(
                f"the fleet has {len(self.fleet)} vehicle types, so one number cannot set its "
                "size; give each type its own count"
            )
        count = fields.whole(count, ("vehicles",), 1, MAX_VEHICLES)
        resized = copy(self)
        vars(resized).pop("vehicle_names", None)
        resized.fleet = (replace(self.fleet[0], count=count),)
        resized.problem = replace(self.problem, count=ints([count]))
        resized.written = self.written and self.written.with_vehicles(count)
        _limit_costs(resized.problem)
        return resized

    def with_balance(self, balance: bool | float) -> Self:
        """The same instance with another `balance`."""
        changed = copy(self)
        vars(changed).pop("fingerprint", None)
        changed.balance = Balance(*notation.BALANCE.parse(balance, ("balance",)))
        changed.build_problem()
        _limit_costs(changed.problem)
        return changed

    def requiring(self, stop_id: str) -> Self:
        """The same instance with one more stop required."""
        at, changed = self.stop_index[stop_id], copy(self)
        vars(changed).pop("fingerprint", None)
        changed.stops = (
            *self.stops[:at],
            replace(self.stops[at], required=True),
            *self.stops[at + 1 :],
        )
        required = np.array([stop.required for stop in changed.stops], dtype=bool)
        changed.problem = replace(self.problem, required=required)
        return changed


def _depots_of(given: Sequence[Values]) -> tuple[Place, ...]:
    if not given:
        raise InputError("at least one depot is needed", ("depots",))
    return tuple(records.place_of(values, where) for where, values in _located(given, "depots"))


def _fleet_of(given: Sequence[Values], depot_ids: list[str]) -> tuple[VehicleType, ...]:
    fleet = tuple(
        records.vehicle_type_of(values, where, depot_ids)
        for where, values in _located(given, "vehicles")
    )
    if not 0 < sum(vehicle_type.count for vehicle_type in fleet) <= MAX_VEHICLES:
        raise InputError(f"a fleet has 1 to {MAX_VEHICLES:,} vehicles", ("vehicles",))
    refuse_doubles(
        (where, name)
        for where, vehicle_type in _located(fleet, "vehicles")
        for name in {vehicle_type.id, *names_of_copies(vehicle_type.id, vehicle_type.count)}
    )
    return fleet


def _stops_of(given: Sequence[Values], type_ids: list[str]) -> tuple[records.ParsedStop, ...]:
    limit_windows(len(given) * len(type_ids))
    hours = HoursReader(type_ids)
    stops = tuple(records.stop_of(one, where, hours) for where, one in _located(given, "stops"))
    if sum(stop.profit for stop in stops) > MAX_TOTAL_PROFIT * TICKS:
        raise InputError(f"the profits add up to more than {MAX_TOTAL_PROFIT:,}", ("stops",))
    return stops


def _travels_of(
    fleet: Sequence[VehicleType],
    common: Any,
    places: list[tuple[Where, Place]],
    order: list[str] | None,
) -> tuple[Travel, ...]:
    order = order or [place.id for _, place in places]
    parsed = {}  # by identity, since several vehicles may share one large matrix
    if common is not None or any(vehicle.travel is None for vehicle in fleet):
        parsed[id(None)] = parse_travel(common, places, order)
    for where, vehicle in _located(fleet, "vehicles"):
        if id(vehicle.travel) not in parsed:
            parsed[id(vehicle.travel)] = parse_own_travel(vehicle.travel, where, places, order)
    return tuple(parsed[id(vehicle.travel)] for vehicle in fleet)


def names_of_copies(name: str, count: int) -> list[str]:
    return [name] if count == 1 else [f"{name}-{n + 1}" for n in range(count)]


def _located(entries: Iterable[Any], key: str) -> list[tuple[Where, Any]]:
    return [((key, at), entry) for at, entry in enumerate(entries)]


def _later_arrays(problem: Problem) -> Iterator[Ints]:
    """Nothing for an instance that release 1.0.0 could state, so that it keeps its fingerprint."""
    if problem.base_profit or problem.serve_most:
        yield ints([problem.base_profit, problem.serve_most])
    yield from problem.choices
    yield from problem.rules.identity() if problem.rules else ()


def _limit_costs(problem: Problem) -> None:
    if most_cost(problem) > MAX_TOTAL_PROFIT * TICKS:
        raise InputError(f"their costs can add up to more than {MAX_TOTAL_PROFIT:,}", ("vehicles",))
