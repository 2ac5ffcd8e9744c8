"""How users write the values of an instance: numbers, ids, spans of time and amounts by name.

Each form parses into ticks, writes ticks back exactly, and has a JSON Schema. The schema shows the
clean notation. Parsing also takes what other programs write: numbers as text, and 1 for true.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from numbers import Real
from typing import Any

import numpy as np

from toptw.errors import InputError, Where, shown
from toptw.limits import MAX_RATE, MAX_TIME, MAX_TOTAL_PROFIT
from toptw.model import fields, forms
from toptw.model.forms import Form, as_given, either, list_of
from toptw.model.hours import parse_interval, written_interval
from toptw.ticks import HOUR, TICKS, to_ticks, to_units
from toptw.wording import exactly, yes_or_no

_MOST_FACTOR = 100


def amount(most: int, least: int = 0) -> Form:
    return Form(
        lambda value, where: to_ticks(fields.number_in(value), where, least=least, most=most),
        {"type": "number", "minimum": least, "maximum": most},
        to_units,
    )


def whole_number(least: int, most: int) -> Form:
    form = forms.whole(least, most)
    return replace(form, parse=lambda value, where: form.parse(fields.number_in(value), where))


def degrees(most: int) -> Form:
    """They stay a float, since six decimals would move a place."""
    form = amount(most, -most)

    def parse(value: Any, where: Where) -> float:
        value = fields.number_in(value)
        if isinstance(value, int | float) and most < abs(value) <= 180:
            cause = f"{shown(value)} is not between -90 and 90; are lat and lon swapped?"
            raise InputError(cause, where)
        form.parse(value, where)
        return float(value)

    return Form(parse, form.json_schema)


def _flag(value: Any, where: Where) -> bool:
    if isinstance(value, int | float) and value in (0, 1):
        return bool(value)
    answer = yes_or_no(value) if isinstance(value, str) else None
    return fields.flag(value, where) if answer is None else answer


def _amounts(value: Any, where: Where) -> dict[str, int]:
    """A null amount is the same as no entry."""
    if not isinstance(value, Mapping):
        cause = f'expected names with amounts, such as {{"kg": 40}}, found {shown(value)}'
        raise InputError(cause, where)
    return {
        fields.identifier(name, where): AMOUNT.parse(own, (*where, str(name)))
        for name, own in value.items()
        if own is not None
    }


def _factor(value: Any, where: Where) -> int:
    factor = to_ticks(fields.number_in(value), where, most=10**6)
    if not TICKS // _MOST_FACTOR <= factor <= TICKS * _MOST_FACTOR:
        cause = f"a factor lies between {1 / _MOST_FACTOR} and {_MOST_FACTOR}, found {shown(value)}"
        raise InputError(cause, where)
    return factor


def _balance(value: Any, where: Where) -> tuple[bool, int]:
    """Whether strain ranks plans, and what it costs."""
    value = fields.number_in(value)
    answer = yes_or_no(value) if isinstance(value, str) else value
    if isinstance(answer, bool | np.bool_):
        return bool(answer), 0
    if not isinstance(value, Real):
        raise InputError(f"expected true, false or a number, found {shown(value)}", where)
    return False, amount(MAX_RATE).parse(value, where)


def one_or_by_vehicle(one: Form) -> Form:
    def parse(value: Any, where: Where) -> Any:
        if not isinstance(value, Mapping):
            return one.parse(value, where)
        return {
            fields.identifier(name, where): one.parse(own, (*where, str(name)))
            for name, own in value.items()
            if own is not None
        }

    return Form(
        parse,
        either(one.json_schema, {"type": "object", "additionalProperties": one.json_schema}),
        lambda value: (AMOUNTS if isinstance(value, Mapping) else one).write(value),
    )


def _own_fields(value: Any, where: Where) -> dict[str, str]:
    return {
        fields.text(key, where): fields.text("" if cell is None else str(cell), (*where, key))
        for key, cell in fields.mapping(value, where).items()
    }


def _hourly_rate(value: Any, where: Where) -> int:
    """A number is for one unit of time, and text such as "40/60" for an hour of minutes."""
    if isinstance(value, str) and value.endswith(f"/{HOUR}"):
        return amount(HOUR * MAX_RATE).parse(value.rpartition("/")[0], where)
    return HOUR * amount(MAX_RATE).parse(value, where)


FLAG = Form(_flag, {"type": "boolean"})
ID = Form(fields.identifier, {"type": ["string", "integer"]})
IDS = list_of(ID)
NAMES = Form(lambda value, where: frozenset(IDS.parse(value, where)), IDS.json_schema, sorted)
OWN_FIELDS = Form(_own_fields, {"type": "object"}, dict)

TIME = amount(MAX_TIME)
_CLOCK_TIME = {"type": "string", "pattern": r"^\d{1,2}:[0-5]\d(:[0-5]\d)?$"}
SPAN = Form(
    parse_interval,
    {"type": "array", "items": either(TIME.json_schema, _CLOCK_TIME), "minItems": 2, "maxItems": 2},
    written_interval,
)
SPANS = list_of(SPAN)

AMOUNT = amount(MAX_TOTAL_PROFIT)
AMOUNTS = Form(
    _amounts,
    {"type": "object", "additionalProperties": AMOUNT.json_schema},
    lambda amounts: {name: to_units(own) for name, own in amounts.items()},
)
PROFIT, SERVICE = one_or_by_vehicle(AMOUNT), one_or_by_vehicle(TIME)
FACTOR = Form(
    _factor, {"type": "number", "minimum": 1 / _MOST_FACTOR, "maximum": _MOST_FACTOR}, to_units
)
BALANCE = Form(
    _balance,
    either(FLAG.json_schema, amount(MAX_RATE).json_schema),
    lambda balance: balance[0] or to_units(balance[1]),
)
RATE = Form(
    _hourly_rate,
    either(amount(MAX_RATE).json_schema, {"type": "string", "pattern": f"/{HOUR}$"}),
    lambda hourly: f"{exactly(hourly)}/{HOUR}" if hourly % HOUR else to_units(hourly // HOUR),
)

# These can be large, and need the rest of the instance. `hours.py` and `travel.py` parse them.
_SPANS = SPANS.json_schema
WINDOWS = Form(as_given, either(_SPANS, {"type": "object", "additionalProperties": _SPANS}))
VEHICLE_IDS = Form(as_given, IDS.json_schema)
_TIMES = {"type": "array", "items": {"type": ["number", "null"], "minimum": 0}}


def travel(traffic: Form) -> Form:
    kinds = ("speed_kmh", "profile", "matrix")
    return Form(
        as_given,
        {
            "type": "object",
            "properties": {
                "speed_kmh": {"type": "number", "minimum": 0.001},
                "profile": {"enum": ["car", "bicycle", "foot"]},
                "ids": IDS.json_schema,
                "matrix": {"type": "array", "items": _TIMES},
                "distances": {"type": "array", "items": _TIMES},
                "traffic": traffic.json_schema,
            },
            "anyOf": [{"required": [key]} for key in (*kinds, "traffic")],
            "dependentRequired": {"ids": ["matrix"], "matrix": ["ids"], "distances": ["matrix"]},
            "not": {"anyOf": [{"required": list(two)} for two in combinations(kinds, 2)]},
            "additionalProperties": False,
        },
    )
