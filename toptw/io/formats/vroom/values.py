"""The kinds of value in VROOM's input, and the keys that toptw does not model."""

from collections.abc import Collection, Mapping
from typing import Any

from toptw.errors import InputError, Where, shown
from toptw.limits import MAX_TIME, MAX_TOTAL_PROFIT
from toptw.model import fields
from toptw.ticks import to_ticks

_NOT_MODELLED = {
    "shipments": "pickup and delivery",
    "pickup": "pickups",
    "setup": "setup times; add them to 'service'",
    "setup_per_type": "setup times",
    "service_per_type": "service times that depend on the vehicle",
    "max_load": "a limit on the load during a break",
    "max_distance": "distances; use 'max_travel_time'",
    "steps": "routes that are given in the instance; use --start",
    "costs": "costs that only decide between plans of equal priority",
}
_USUAL_COSTS = {"fixed": 0, "per_hour": 3600, "per_task_hour": 0, "per_km": 0}


def record(
    value: object, where: Where, known: Collection[str], needed: Collection[str] = ()
) -> Mapping[str, Any]:
    """A key that is not modelled may stand only with a value that asks for nothing."""
    if isinstance(value, dict):  # programs write null for what they leave out
        value = {key: entry for key, entry in value.items() if entry is not None}
    given = fields.record(value, where, (*known, *_NOT_MODELLED), needed)
    for key, what in _NOT_MODELLED.items():
        if key in given and not _is_idle(key, given[key]):
            raise InputError(f"toptw does not model {what}", (*where, key))
    return given


def _is_idle(key: str, value: object) -> bool:
    if key in ("max_distance", "max_load"):  # a limit of 0 is a limit
        return False
    if isinstance(value, dict):
        return all(_USUAL_COSTS.get(name) == amount for name, amount in value.items())
    if isinstance(value, list):
        return all(entry == 0 for entry in value)
    return value == 0


def number(value: Any, where: Where, most: int = MAX_TIME) -> Any:
    to_ticks(value, where, most=most)
    return value


def window(value: object, where: Where) -> list[Any]:
    """Unlike toptw's own JSON, it has no clock times."""
    ends = [number(end, (*where, at)) for at, end in enumerate(fields.items(value, where))]
    if len(ends) != 2 or ends[1] < ends[0]:
        raise InputError(f"expected [start, end] in that order, found {shown(value)}", where)
    return ends


def windows(value: object, where: Where) -> list[list[Any]]:
    if not (given := fields.items(value, where)):
        raise InputError("is empty; leave it out to allow any time", where)
    return [window(entry, (*where, at)) for at, entry in enumerate(given)]


def loads(given: Mapping[str, Any], key: str, where: Where, width: int) -> dict[str, Any]:
    """A capacity or a delivery, by dimension. One that is missing is all zeros."""
    where = (*where, key)
    amounts = fields.items(given.get(key, [0] * width), where)
    if len(amounts) != width:
        raise InputError(f"has {len(amounts)} amounts, the first capacity has {width}", where)
    return {
        "load" if width == 1 else f"load {at + 1}": number(amount, (*where, at), MAX_TOTAL_PROFIT)
        for at, amount in enumerate(amounts)
    }
