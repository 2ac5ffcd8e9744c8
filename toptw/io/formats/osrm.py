"""Travel times in JSON: a saved reply of OSRM's table service, or an instance's own `travel`."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np

from toptw.errors import InputError, shown
from toptw.files import FilePath
from toptw.io.formats import json_text
from toptw.io.tables.times import MINUTES_IN
from toptw.model import fields
from toptw.model.plausibility import kilometres
from toptw.model.records import Place
from toptw.model.travel import Matrix, parse_matrix
from toptw.wording import listing

_SNAPPING_KM = 2  # OSRM moves each point to the nearest road


def parse(text: str, path: FilePath, places: Sequence[Place], unit: str | None) -> Matrix:
    """An OSRM reply has no ids: its rows are `places` in order, and its times are seconds."""
    ids = [place.id for place in places]
    with json_text.parsed(text, path) as data:
        if isinstance(data, list):
            return _matrix(ids, data, (), unit or "minutes")
        if "matrix" in data:
            own_ids = fields.record(data, (), ("ids", "matrix")).get("ids", ids)
            return _matrix(own_ids, data["matrix"], ("matrix",), unit or "minutes")
        if "durations" not in data and data.get("code", "Ok") != "Ok":
            reason = shown(data.get("message", data["code"]))
            raise InputError(f"OSRM replied with an error: {reason}", ("code",))
        if "durations" not in data:
            raise InputError(
                "has no 'durations'; ask OSRM's table service for annotations=duration"
            )
        matrix = _matrix(ids, data["durations"], ("durations",), unit or "seconds")
        for side in ("sources", "destinations"):
            if doubt := _doubt_about(data.get(side), places):
                logging.getLogger("toptw").warning("%s: %s", path, doubt)
                break
        return matrix


def _matrix(ids: object, rows: object, where: tuple[str, ...], unit: str) -> Matrix:
    try:
        return parse_matrix(ids, rows, MINUTES_IN[unit])
    except InputError as error:
        _, key, *rest = error.where
        raise InputError(error.cause, (*(where if key == "matrix" else (key,)), *rest)) from None


def _doubt_about(waypoints: Any, places: Sequence[Place]) -> str | None:
    """A reply says where it measured from, which shows a wrong order or swapped coordinates."""
    try:
        theirs = np.array([point["location"] for point in waypoints], dtype=float)[:, ::-1]
        ours = np.array([place.lat_lon for place in places], dtype=float)
    except (TypeError, ValueError, LookupError, OverflowError):
        return None
    if theirs.shape != ours.shape or theirs.shape[1:] != (2,) or not np.isfinite(theirs).all():
        return None
    far = np.flatnonzero(kilometres(ours, theirs) > _SNAPPING_KM)
    if not far.size:
        return None
    if np.median(kilometres(ours, theirs[:, ::-1])) < _SNAPPING_KM:
        return "lat and lon are swapped, here or in the instance; OSRM takes lon first"
    names = listing([places[at].id for at in far.tolist()], 5)
    return f"OSRM measured from points far from {names}; are both in the same order?"
