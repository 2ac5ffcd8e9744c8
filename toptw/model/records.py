"""Depots, vehicle types and stops: parsed from users' records, with times and profits in ticks."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from toptw.errors import InputError, Where, shown, suggestion
from toptw.limits import (
    MAX_COORDINATE,
    MAX_DEPOTS,
    MAX_STOPS,
    MAX_TIME,
    MAX_TOTAL_PROFIT,
    MAX_VEHICLES,
)
from toptw.model import fields
from toptw.model.hours import Interval, parse_interval
from toptw.model.rule_records import (
    VEHICLE_RULE_KEYS,
    VehicleRules,
    parse_amounts,
    parse_skills,
    parse_vehicle_rules,
)
from toptw.model.stop_hours import Hours, HoursReader
from toptw.ticks import to_ticks

_PLACE_KEYS = ("id", "x", "y", "lat", "lon", "extra")
_STOP_KEYS = (
    *_PLACE_KEYS,
    "profit",
    "service",
    "windows",
    "required",
    "vehicles",
    "uses",
    "skills",
)
_VEHICLE_KEYS = ("id", "count", "start", "end", "shift", "day", "travel", *VEHICLE_RULE_KEYS)


@dataclass(frozen=True)
class Place:
    """A depot, or where a stop is. `extra` holds the user's own columns, carried through."""

    id: str
    xy: tuple[int, int] | None
    lat_lon: tuple[float, float] | None
    extra: Mapping[str, str]


@dataclass(frozen=True)
class Stop(Place):
    """`windows` has an entry per vehicle type: None is always open, empty is closed to it.

    If it depends on who serves the stop, `profits` has it by vehicle type and `profit` is the most.
    """

    profit: int
    profits: Mapping[int, int] | None
    uses: Mapping[str, int]
    skills: frozenset[str]
    service: int
    required: bool
    windows: tuple[Hours, ...]

    def profit_for(self, vehicle_type: int) -> int:
        return self.profit if self.profits is None else self.profits.get(vehicle_type, 0)


@dataclass(frozen=True)
class VehicleType:
    """`start` and `end` index the depots; a route with no `end` finishes at its last stop."""

    id: str
    count: int
    start: int
    end: int | None
    shift: Interval | None
    rules: VehicleRules
    travel: Any = field(repr=False, compare=False)  # its own, as given, or None
    day: str | None = None  # serves only to give it a date


def places_of(depots: object, stops: object) -> list[Place]:
    """Where these records lie, whatever else they say."""
    places = {
        (key, at): _parse_place(fields.record(record, (key, at), _STOP_KEYS, ("id",)), (key, at))
        for key, records, most in (("depots", depots, MAX_DEPOTS), ("stops", stops, MAX_STOPS))
        for at, record in enumerate(fields.items(records, (key,), most))
    }
    refuse_doubles((where, place.id) for where, place in places.items())
    return list(places.values())


def refuse_doubles(names: Iterable[tuple[Where, str]]) -> None:
    seen = set()
    for where, name in names:
        if name in seen:
            raise InputError(f"the id {shown(name)} is used twice", (*where, "id"))
        seen.add(name)


def parse_depot(value: object, where: Where) -> Place:
    return _parse_place(fields.record(value, where, _PLACE_KEYS, ("id",)), where)


def parse_vehicle_type(value: object, where: Where, depot_ids: Sequence[str]) -> VehicleType:
    given = fields.record(value, where, _VEHICLE_KEYS)
    start, end = given.get("start", depot_ids[0]), given.get("end", depot_ids[0])
    shift, day = given.get("shift"), given.get("day")
    return VehicleType(
        id=fields.identifier(given.get("id", "vehicle"), (*where, "id")),
        count=fields.whole(given.get("count", 1), (*where, "count"), 1, MAX_VEHICLES),
        start=_index_of(start, (*where, "start"), depot_ids, "depot"),
        end=None if end is None else _index_of(end, (*where, "end"), depot_ids, "depot"),
        shift=None if shift is None else parse_interval(shift, (*where, "shift")),
        rules=parse_vehicle_rules(given, where),
        travel=given.get("travel"),
        day=None if day is None else fields.identifier(day, (*where, "day")),
    )


def parse_stop(value: object, where: Where, hours: HoursReader) -> Stop:
    given = fields.record(value, where, _STOP_KEYS, ("id", "profit"))
    profit, profits = _parse_profit(given["profit"], (*where, "profit"), hours)
    return Stop(
        **vars(_parse_place(given, where)),
        profit=profit,
        profits=profits,
        uses=parse_amounts(given.get("uses"), (*where, "uses")),
        skills=parse_skills(given.get("skills"), (*where, "skills")),
        service=to_ticks(given.get("service", 0), (*where, "service"), most=MAX_TIME),
        required=fields.flag(given.get("required", False), (*where, "required")),
        windows=hours.of(given, where),
    )


def may_serve(fleet: Sequence[VehicleType], vehicle_type: int, stop: Stop) -> bool:
    """Whether it has the skills, and the stop a profit for it. Hours are another matter."""
    is_named = stop.profits is None or vehicle_type in stop.profits
    return is_named and stop.skills <= fleet[vehicle_type].rules.skills


def _parse_profit(
    value: object, where: Where, hours: HoursReader
) -> tuple[int, dict[int, int] | None]:
    if not isinstance(value, Mapping):
        return to_ticks(value, where, most=MAX_TOTAL_PROFIT), None
    profits = {
        hours.type_named(name, (*where, name)): amount
        for name, amount in parse_amounts(value, where).items()
    }
    return max(profits.values(), default=0), profits


def _parse_place(given: Mapping[str, Any], where: Where) -> Place:
    for first, second in (("x", "y"), ("lat", "lon")):
        if (first in given) != (second in given):
            raise InputError(f"{first!r} and {second!r} go together", where)
    xy = lat_lon = None
    if "x" in given:
        xy = (
            _coordinate(given, where, "x", MAX_COORDINATE),
            _coordinate(given, where, "y", MAX_COORDINATE),
        )
    if "lat" in given:
        if isinstance(given["lat"], int | float) and 90 < abs(given["lat"]) <= 180:
            cause = f"{shown(given['lat'])} is not between -90 and 90; are lat and lon swapped?"
            raise InputError(cause, (*where, "lat"))
        _coordinate(given, where, "lat", 90)
        _coordinate(given, where, "lon", 180)
        lat_lon = (float(given["lat"]), float(given["lon"]))
    extra = _parse_extra(given.get("extra", {}), (*where, "extra"))
    return Place(fields.identifier(given["id"], (*where, "id")), xy, lat_lon, extra)


def _coordinate(given: Mapping[str, Any], where: Where, key: str, most: int) -> int:
    return to_ticks(given[key], (*where, key), least=-most, most=most)


def _parse_extra(value: object, where: Where) -> dict[str, str]:
    if not isinstance(value, Mapping):
        raise InputError(f"expected an object with named fields, found {shown(value)}", where)
    return {
        fields.text(key, where): fields.text("" if cell is None else str(cell), (*where, key))
        for key, cell in value.items()
    }


def _index_of(value: object, where: Where, ids: Sequence[str], what: str) -> int:
    name = fields.identifier(value, where)
    if name not in ids:
        raise InputError(f"there is no {what} {shown(name)}{suggestion(name, ids)}", where)
    return ids.index(name)
