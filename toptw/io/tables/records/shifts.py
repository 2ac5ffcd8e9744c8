"""A vehicle's shift: its own, or else the one given for all, or else the hours of its depots."""

from collections.abc import Mapping, Sequence
from typing import Any

from toptw.errors import InputError, shown
from toptw.io.tables.cells.hours import parse_hours
from toptw.io.tables.records.opening import CLOSED, completed
from toptw.io.tables.records.places import Places
from toptw.io.tables.records.vehicle import Vehicle
from toptw.io.tables.sheet import as_text
from toptw.io.tables.timing import Timing
from toptw.model.hours import parse_interval

DepotRows = Mapping[str, tuple[Places, int]]


def parse_shift(shift: Any) -> list[Any] | None:
    """The option: text such as "08:00-17:00", or a pair."""
    if shift is None:
        return None
    try:
        (span,) = parse_hours(shift) if isinstance(shift, str) else [shift]
        span = completed(span)
    except (ValueError, TypeError):
        raise InputError("expected one span, such as 08:00-17:00", ("shift",)) from None
    parse_interval(span, ("shift",))
    return list(span)


def settle_shift(
    vehicle: Vehicle, common: Sequence[Any] | None, first: str, depots: DepotRows, timing: Timing
) -> None:
    """`first` is the depot of vehicles that name none."""
    own = vehicle.record.get("shift")
    is_partial = isinstance(own, list) and len(own) == 2 and any(end is None for end in own)
    start, end = (as_text(vehicle.record.get(side, first)) for side in ("start", "end"))
    due = _hours_at(end, vehicle, depots, timing, is_needed=False) if end != start else None
    if own is not None and not is_partial:
        span = own
    else:
        base = start if start in depots else first  # a home has no hours of its own
        span = common or _hours_at(base, vehicle, depots, timing, is_needed=True)
        if due and not common and (not span or _closes(due) < _closes(span)):
            span = [span[0] if span else 0, due[1]]
        span = completed(own, span or (None, None)) if own is not None else span
    vehicle.record["shift"] = span
    if due and span and not common and _closes(due) < _closes(span):
        places, row = depots[end]
        cause = f"{shown(end)} closes before the shift of {shown(vehicle.name)} ends there"
        places.table.warn(f"{cause}; the shift counts", row)


def _hours_at(
    depot: str, vehicle: Vehicle, depots: DepotRows, timing: Timing, *, is_needed: bool
) -> Any:
    if depot not in depots:
        return None
    places, row = depots[depot]
    opening = places.opening
    hours = opening.hours(row, opening.of(row, timing), opening.profile(vehicle))
    if isinstance(hours, Mapping):
        hours = hours.get(vehicle.name, CLOSED)
    if hours is None or (isinstance(hours, list | tuple) and len(hours) == 1):
        return hours and hours[0]
    if not is_needed:
        return None
    cause = "the depot's hours are the shift, so they must be one span"
    raise places.table.error(f"{cause} for {shown(vehicle.name)}", row)


def _closes(span: Any) -> int:
    try:
        return parse_interval(span, ()).closes
    except InputError:
        return 0  # the instance will say what is wrong, and where
