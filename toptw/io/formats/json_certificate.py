"""Certificates as JSON. Only the shape is checked here; the verifier checks the content."""

import hashlib
import json
from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from types import UnionType
from typing import Any, Literal, get_args, get_origin, get_type_hints

from toptw.errors import InputError, Where
from toptw.files import FilePath
from toptw.io.formats import json_text
from toptw.io.formats.old_certificates import OldNode, migrated
from toptw.io.formats.sources import read_text
from toptw.model import fields
from toptw.plans.certificate import MAX_NUMBER, Certificate, Node, RejectedError, TravelProof

FORMAT = 4
_SINCE_TODAYS_NODES = 3  # a later format only adds keys and kinds of node
_KEYS = ("format", "fingerprint", "vehicles", "bound", "routes", "unit", "tree", "checksum")
_hints = cache(get_type_hints)


def dumps(certificate: Certificate) -> str:
    content = {
        "format": FORMAT,
        "fingerprint": certificate.fingerprint,
        "vehicles": certificate.vehicles,
        "bound": certificate.bound,
        "routes": certificate.routes,
        **_tree_as_json(certificate),
    }
    if travel := certificate.travel:
        content["travel"] = {
            "bound": travel.bound,
            "weight": travel.weight,
            **_tree_as_json(travel),
        }
    return json_text.dumps(content | {"checksum": checksum(content)})


def load(path: FilePath) -> Certificate:
    """Raises InputError for what is no certificate, and RejectedError for one that was edited."""
    with json_text.parsed(read_text(path), path) as data:
        if not isinstance(data, dict) or not {"tree", "checksum"} & data.keys():
            raise InputError("is not a certificate; `certify --certificate FILE` writes one")
        json_text.require_format(data, FORMAT)
        if data.get("checksum") != checksum(data):
            raise RejectedError("it was altered: its checksum does not match its content")
        is_current = data.get("format") in range(_SINCE_TODAYS_NODES, FORMAT + 1)
        key = "ng_memory" if is_current else "memory"
        fields.record(data, (), (*_KEYS, key, *["travel"] * is_current), (*_KEYS, key))
        bound, travel = data["bound"], data.get("travel")
        return Certificate(
            fingerprint=fields.text(data["fingerprint"], ("fingerprint",)),
            vehicles=_wholes(data["vehicles"], ("vehicles",)),
            bound=None if bound is None else _parsed(bound, int, ("bound",)),
            routes=None if data["routes"] is None else _routes(data["routes"]),
            **_tree_in(data, (), key),
            travel=None if travel is None else _travel(travel, ("travel",)),
        )


def checksum(data: dict[str, Any]) -> str:
    """Shows that a file was edited or damaged. The proof does not rest on it."""
    content = {key: value for key, value in data.items() if key != "checksum"}
    text = json.dumps(content, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def _tree_as_json(proof: Certificate | TravelProof) -> dict[str, Any]:
    return {
        "unit": [proof.unit.numerator, proof.unit.denominator],
        "ng_memory": [stop for pair in proof.ng_memory for stop in pair],
        "tree": _as_json(proof.tree),
    }


def _tree_in(data: Mapping[str, Any], where: Where, key: str = "ng_memory") -> dict[str, Any]:
    """With its unit and its ng-memory. Only formats 1 and 2 have another `key` for that."""
    unit, memory = _wholes(data["unit"], (*where, "unit"), 1), _wholes(data[key], (*where, key))
    if len(unit) != 2 or len(memory) % 2:
        raise InputError(f"expected a pair in `unit`, and pairs in `{key}`", where)
    is_current, where = key == "ng_memory", (*where, "tree")
    records = enumerate(fields.items(data["tree"], where))
    tree = [_node(one, Node if is_current else OldNode, (*where, at)) for at, one in records]
    return {
        "unit": Fraction(*unit),
        "ng_memory": list(zip(memory[::2], memory[1::2], strict=True)),
        "tree": tree if is_current else [migrated(node) for node in tree],
    }


def _travel(value: object, where: Where) -> TravelProof:
    data = fields.record(value, where, TravelProof._fields, TravelProof._fields)
    bound, weight = (_parsed(data[key], int, (*where, key)) for key in ("bound", "weight"))
    return TravelProof(bound, weight, **_tree_in(data, where))


def _as_json(value: Any) -> Any:
    """A field that has its default is left out."""
    if not hasattr(value, "_fields"):
        is_nested = isinstance(value, list | tuple) and value and type(value[0]) is not int
        return list(map(_as_json, value)) if is_nested else value
    return {
        key: _as_json(own)
        for key, own in value._asdict().items()
        if key not in value._field_defaults or own not in (value._field_defaults[key], [])
    }


def _node(value: object, kinds: Any, where: Where) -> Any:
    """It is of the first kind whose first field it has, or else of the last."""
    keys, (*others, last) = value if isinstance(value, dict) else (), get_args(kinds)
    return _parsed(value, next((kind for kind in others if kind._fields[0] in keys), last), where)


def _parsed(value: object, hint: Any, where: Where) -> Any:
    """`hint` is made of whole numbers, flags, words, sequences and named tuples."""
    if isinstance(hint, UnionType):  # with None, which a file says by leaving the key out
        hint = get_args(hint)[0]
    if hint is int:
        return fields.whole(value, where, -MAX_NUMBER, MAX_NUMBER)
    if hint is bool:
        return fields.flag(value, where)
    if get_origin(hint) is Literal:
        return fields.text(value, where)
    if parts := get_args(hint):
        if parts[0] is int:
            return _wholes(value, where, -MAX_NUMBER)
        entries = enumerate(fields.items(value, where))
        return [_parsed(entry, parts[0], (*where, at)) for at, entry in entries]
    needed = [key for key in hint._fields if key not in hint._field_defaults]
    record, hints = fields.record(value, where, hint._fields, needed), _hints(hint)
    return hint(**{key: _parsed(own, hints[key], (*where, key)) for key, own in record.items()})


def _routes(value: object) -> list[list[str]]:
    return [
        [fields.identifier(stop, ("routes", at)) for stop in fields.items(route, ("routes", at))]
        for at, route in enumerate(fields.items(value, ("routes",)))
    ]


def _wholes(value: object, where: Where, least: int = 0) -> list[int]:
    return [
        number
        if type(number) is int and least <= number <= MAX_NUMBER
        else fields.whole(number, (*where, at), least, MAX_NUMBER)
        for at, number in enumerate(fields.items(value, where))
    ]
