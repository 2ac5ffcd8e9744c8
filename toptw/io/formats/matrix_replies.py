"""Saved matrix replies of OSRM, openrouteservice, Valhalla and GraphHopper.

In all of them rows are origins, times are seconds, and null is no road.
"""

from collections.abc import Iterator, Sequence
from math import isqrt, nan
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.errors import InputError, Where, shown
from toptw.model import fields
from toptw.model.plausibility import kilometres
from toptw.model.records import Place
from toptw.wording import counted, listing

_SNAPPING_KM = 2  # a service moves each point to the nearest road
_VALHALLA = "sources_to_targets"


class Reply(NamedTuple):
    service: str
    seconds: object
    where: Where


def reply_in(data: dict[str, Any]) -> Reply:
    if _VALHALLA in data:
        return Reply("Valhalla", *_valhalla_seconds(data[_VALHALLA]))
    if "times" in data:
        return Reply("GraphHopper", data["times"], ("times",))
    if isinstance(solution := data.get("solution"), dict) and "times" in solution:
        return Reply("GraphHopper", solution["times"], ("solution", "times"))
    if "durations" in data:
        service = "openrouteservice" if "metadata" in data and "code" not in data else "OSRM"
        return Reply(service, data["durations"], ("durations",))
    raise _why_no_times(data)


def _valhalla_seconds(legs: Any) -> tuple[object, Where]:
    """The concise form has a square. The verbose one has a record for each leg."""
    where: Where = (_VALHALLA,)
    if isinstance(legs, dict):
        return fields.record(legs, where, legs, ("durations",))["durations"], (*where, "durations")
    rows = fields.items(legs, where)
    if rows and isinstance(rows[0], dict):  # all in one list
        width = isqrt(len(rows))
        rows = [rows[at : at + width] for at in range(0, len(rows), width)]
    seconds: list[list[Any]] = [[None] * len(rows) for _ in rows]
    seen = set()
    for row, cells in enumerate(rows):
        if len(fields.items(cells, (*where, row))) != len(rows):
            cause = f"{len(cells)} targets for {len(rows)} sources; ask for the same places as both"
            raise InputError(cause, (*where, row))
        for column, leg in enumerate(cells):
            if not isinstance(leg, dict) or "time" not in leg:
                raise InputError(
                    f"expected a leg with its 'time', found {shown(leg)}", (*where, row, column)
                )
            ends = leg.get("from_index", row), leg.get("to_index", column)
            if not all(type(end) is int and 0 <= end < len(rows) for end in ends) or ends in seen:
                raise InputError(
                    "its indices are out of range, or stand twice", (*where, row, column)
                )
            seen.add(ends)
            seconds[ends[0]][ends[1]] = leg["time"]
    return seconds, where


def _why_no_times(data: dict[str, Any]) -> InputError:
    if data.get("code", "Ok") != "Ok":
        reason = data.get("message", data["code"])
        return InputError(f"OSRM replied with an error: {shown(reason)}", ("code",))
    for key in ("error", "message"):
        if key in data:
            reason = data[key].get("message") if isinstance(data[key], dict) else data[key]
            return InputError(f"the service replied with an error: {str(reason)[:200]!r}", (key,))
    if "job_id" in data or data.get("status") in ("waiting", "processing"):
        return InputError(
            "GraphHopper had not finished; save its reply once the status is 'finished'"
        )
    return InputError(
        "has no 'durations' or 'times'; ask OSRM for annotations=duration, openrouteservice for "
        "the metric duration, or GraphHopper for the out_array times"
    )


def doubts_about(data: dict[str, Any], service: str, places: Sequence[Place]) -> Iterator[str]:
    if isinstance(guessed := data.get("fallback_speed_cells"), list) and guessed:
        yield (
            f"OSRM found no road for {counted(len(guessed), 'leg')}, and guessed the time from a "
            "straight line (fallback_speed_cells)"
        )
    if isinstance(warnings := data.get("warnings"), list) and warnings:
        text = (
            warnings[0].get("text", warnings[0]) if isinstance(warnings[0], dict) else warnings[0]
        )
        yield f"{service} warned: {str(text)[:200]!r}"
    if doubt := _doubt_about_points(data, service, places):
        yield doubt


def _doubt_about_points(data: dict[str, Any], service: str, places: Sequence[Place]) -> str | None:
    """A reply says where it measured, which shows a wrong order or swapped coordinates."""
    ours = np.array([place.lat_lon or (nan, nan) for place in places])
    listed = (data.get("sources"), data.get("destinations", data.get("targets")))
    sides = [points for side in listed if (points := _points(side, len(places))) is not None]
    for theirs in sides:
        if (far := np.flatnonzero(kilometres(ours, theirs) > _SNAPPING_KM)).size:
            if 2 * (kilometres(ours, theirs[:, ::-1]) < _SNAPPING_KM).sum() > len(places):
                order = "" if service == "Valhalla" else f"; {service} takes lon first"
                return f"lat and lon are swapped, here or in the instance{order}"
            names = listing([places[at].id for at in far.tolist()], 5)
            return f"{service} measured from points far from {names}; are both in the same order?"
    if len(sides) == 2 and (kilometres(*sides) > _SNAPPING_KM).any():
        return "its origins and its destinations are not the same places in the same order"
    return None


def _points(waypoints: Any, count: int) -> NDArray[np.float64] | None:
    """As lat, lon; NaN where the service found no road nearby."""

    def lat_lon(point: Any) -> Any:
        if point is None:
            return nan, nan
        return point["location"][::-1] if "location" in point else (point["lat"], point["lon"])

    try:
        if len(waypoints) == 1 and isinstance(waypoints[0], list):  # Valhalla's earlier form
            waypoints = waypoints[0]
        points = np.array([lat_lon(point) for point in waypoints], dtype=float)
    except (TypeError, ValueError, LookupError, OverflowError):
        return None
    return points if points.shape == (count, 2) and not (abs(points) > 360).any() else None
