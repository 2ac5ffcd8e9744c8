"""JSON as other programs write it: null for what is absent, numbers as text, 1 for true."""

from collections.abc import Mapping
from typing import Any

from toptw.io.tables.cells.text import flag
from toptw.limits import MAX_STOPS
from toptw.model.fields import number_in

_NULL_MEANS_SOMETHING = ("end", "profit", "depots", "stops")
_NUMBERS = {"x", "y", "lat", "lon", "profit", "service", "count", "duration", "speed_kmh"}
_NUMBERS |= {"max_duration", "max_travel", "max_stops", "fixed_cost", "travel_cost"}
_NUMBERS |= {"uses", "limits", "base_profit", "format"}
_IDS = ("id", "ids", "start", "end", "vehicles")
_FLAGS = ("required", "must_finish_in_window", "serve_most")
_RECORDS = ("depots", "stops", "vehicles", "breaks", "travel")
_DEEPEST = 3


def tidied(record: Any, depth: int = 0) -> Any:
    """What is wrong stays as it is, for the instance to refuse."""
    if not isinstance(record, Mapping) or depth > _DEEPEST:
        return record
    return {
        key: _tidied_value(key, value, depth)
        for key, value in record.items()
        if value is not None or key in _NULL_MEANS_SOMETHING
    }


def _tidied_value(key: Any, value: Any, depth: int) -> Any:
    if isinstance(value, list) and (key in _RECORDS or key in _IDS) and len(value) <= 2 * MAX_STOPS:
        return [tidied(_id(item) if key in _IDS else item, depth + 1) for item in value]
    if key in _NUMBERS and isinstance(value, Mapping):
        return {name: number_in(amount) for name, amount in value.items()}
    if key in _NUMBERS or (key == "vehicles" and not depth):
        return _id(number_in(value)) if key == "vehicles" else number_in(value)
    if key in _FLAGS and isinstance(value, str | int | float) and flag(value) is not None:
        return flag(value)
    return tidied(value, depth + 1) if key in _RECORDS else _id(value) if key in _IDS else value


def _id(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value
