"""The problem as its user states it."""

import hashlib
import json
import logging
from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from toptw.errors import InputError, Where
from toptw.limits import (
    MAX_DEPOTS,
    MAX_STOPS,
    MAX_TIME,
    MAX_TOTAL_PROFIT,
    MAX_VEHICLES,
    MAX_WINDOWS,
)
from toptw.model import fields
from toptw.model.hours import Interval, start_times
from toptw.model.plausibility import doubts_about_matrix, doubts_about_positions
from toptw.model.problem import Ints, Problem
from toptw.model.records import (
    Place,
    VehicleType,
    parse_depot,
    parse_stop,
    parse_vehicle_type,
    refuse_doubles,
)
from toptw.model.travel import GreatCircle, Matrix, parse_travel
from toptw.ticks import DAY, TICKS
from toptw.wording import Units

FORMAT = 1


class Instance:
    """Stops, vehicles and travel times, from the keys of the JSON instance format.

    `order` gives the ids of a matrix that has none of its own. Anything wrong raises InputError.
    """

    def __init__(
        self,
        *,
        stops: Any,
        vehicles: Any,
        depots: Any,
        travel: Any = None,
        must_finish_in_window: bool = False,
        name: str = "",
        format: int = FORMAT,
        order: list[str] | None = None,
    ) -> None:
        fields.require_format(format, FORMAT)
        self.name = fields.text(name, ("name",))
        self.must_finish_in_window = fields.flag(must_finish_in_window, ("must_finish_in_window",))
        self.depots = tuple(
            parse_depot(depot, where) for where, depot in _listed(depots, "depots", MAX_DEPOTS)
        )
        if not self.depots:
            raise InputError("at least one depot is needed", ("depots",))
        self.fleet = _parse_fleet(vehicles, [depot.id for depot in self.depots])
        type_ids, given_stops = (
            [vehicle_type.id for vehicle_type in self.fleet],
            _listed(stops, "stops", MAX_STOPS),
        )
        _limit_windows(len(given_stops) * len(type_ids))
        self.stops = tuple(parse_stop(stop, where, type_ids) for where, stop in given_stops)
        places = _listed(self.depots, "depots") + _listed(self.stops, "stops")
        refuse_doubles((where, place.id) for where, place in places)
        if sum(stop.profit for stop in self.stops) > MAX_TOTAL_PROFIT * TICKS:
            raise InputError(f"the profits add up to more than {MAX_TOTAL_PROFIT:,}", ("stops",))
        self.travel = parse_travel(travel, places, order or [place.id for _, place in places])
        try:
            self.problem = self._as_problem()
        except MemoryError:
            cause = f"the travel times of {len(places):,} places do not fit in memory"
            raise InputError(cause, ("stops",)) from None
        for doubt in self._doubts():
            logging.getLogger("toptw").warning("%s", doubt)

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name!r}: {len(self.stops)} stops, {len(self.vehicle_names)} vehicles>"
        )

    @cached_property
    def stop_ids(self) -> tuple[str, ...]:
        return tuple(stop.id for stop in self.stops)

    @cached_property
    def stop_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.stop_ids)}

    @cached_property
    def vehicle_names(self) -> tuple[str, ...]:
        return tuple(name for vehicle_type in self.fleet for name in _names_of(vehicle_type))

    @cached_property
    def uses_clock(self) -> bool:
        """Whether people should see times of day rather than plain numbers."""
        shifts = [vehicle_type.shift for vehicle_type in self.fleet if vehicle_type.shift]
        windows = (window for stop in self.stops for own in stop.windows for window in own or ())
        return any(shift.daily for shift in shifts) or any(window.daily for window in windows)

    @cached_property
    def units(self) -> Units:
        return Units(self.uses_clock, self.uses_clock or isinstance(self.travel, GreatCircle))

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the problem, whatever its name, its file format or its number of vehicles."""
        digest, problem = hashlib.sha256(json.dumps(self.stop_ids).encode()), self.problem
        for values in (
            *(problem.travel, problem.profit, problem.service, problem.required),
            *(problem.start, problem.end, problem.shift_start, problem.shift_end),
            *(problem.window_index, problem.window_opens, problem.window_closes),
        ):
            digest.update(str(values.shape).encode())
            digest.update(np.ascontiguousarray(values, dtype="<i8").data)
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
        resized.problem = replace(self.problem, count=_ints([count]))
        return resized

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

    def _doubts(self) -> Iterator[str]:
        places = (*self.stops, *self.depots)
        yield from doubts_about_positions(places)
        if isinstance(self.travel, Matrix):
            yield from doubts_about_matrix(self.problem, places, self.units.in_minutes)

    def _as_problem(self) -> Problem:
        places: tuple[Place, ...] = (*self.stops, *self.depots)
        first_depot, anywhere = len(self.stops), len(places)
        endless = Interval(0, DAY if self.uses_clock else MAX_TIME * TICKS)
        shifts = [vehicle_type.shift or endless for vehicle_type in self.fleet]
        window_index, windows = self._start_windows(shifts)
        travel = np.zeros((anywhere + 1, anywhere + 1), dtype=np.int64)
        self.travel.fill(travel[:anywhere, :anywhere], places)
        travel[first_depot:, first_depot:] = 0  # an unused vehicle does not travel
        return Problem(
            travel=travel,
            profit=_ints(stop.profit for stop in self.stops),
            service=_ints(stop.service for stop in self.stops),
            required=np.array([stop.required for stop in self.stops], dtype=bool),
            count=_ints(vehicle_type.count for vehicle_type in self.fleet),
            start=_ints(first_depot + vehicle_type.start for vehicle_type in self.fleet),
            end=_ints(anywhere if v.end is None else first_depot + v.end for v in self.fleet),
            shift_start=_ints(shift.opens for shift in shifts),
            shift_end=_ints(shift.closes for shift in shifts),
            window_index=_ints(window_index),
            window_opens=_ints(opens for opens, _ in windows),
            window_closes=_ints(closes for _, closes in windows),
        )

    def _start_windows(self, shifts: list[Interval]) -> tuple[list[int], list[tuple[int, int]]]:
        index, windows = [0], list[tuple[int, int]]()
        for vehicle_type, shift in enumerate(shifts):
            for stop in self.stops:
                if (hours := stop.windows[vehicle_type]) is None:
                    windows.append((shift.opens, shift.closes))
                else:
                    windows += start_times(hours, shift, stop.service * self.must_finish_in_window)
                index.append(len(windows))
                _limit_windows(len(windows))
        return index, windows


def _parse_fleet(vehicles: object, depot_ids: list[str]) -> tuple[VehicleType, ...]:
    if isinstance(vehicles, int | np.integer):
        vehicles = [{"count": vehicles}]
    fleet = tuple(
        parse_vehicle_type(vehicle_type, where, depot_ids)
        for where, vehicle_type in _listed(vehicles, "vehicles", MAX_VEHICLES)
    )
    if not 0 < sum(vehicle_type.count for vehicle_type in fleet) <= MAX_VEHICLES:
        raise InputError(f"a fleet has 1 to {MAX_VEHICLES:,} vehicles", ("vehicles",))
    vehicle_types = _listed(fleet, "vehicles")
    refuse_doubles(
        (where, name)
        for where, vehicle_type in vehicle_types
        for name in {vehicle_type.id, *_names_of(vehicle_type)}
    )
    return fleet


def _names_of(vehicle_type: VehicleType) -> list[str]:
    return (
        [vehicle_type.id]
        if vehicle_type.count == 1
        else [f"{vehicle_type.id}-{n + 1}" for n in range(vehicle_type.count)]
    )


def _listed(values: object, key: str, most: int | None = None) -> list[tuple[Where, Any]]:
    return [((key, at), value) for at, value in enumerate(fields.items(values, (key,), most))]


def _limit_windows(count: int) -> None:
    if count > MAX_WINDOWS:
        raise InputError(f"more than {MAX_WINDOWS:,} windows over all vehicle types", ("stops",))


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, dtype=np.int64)
