"""Certificates as JSON. Only the shape is checked here; the verifier checks the content."""

import hashlib
import json
from fractions import Fraction
from typing import Any

from toptw.errors import InputError, Where
from toptw.files import FilePath, read_text
from toptw.io.formats import json_text
from toptw.model import fields
from toptw.plans.certificate import Certificate, Leaf, RejectedError, Shortlist, Split

FORMAT = 1
_KEYS = (
    "format",
    "fingerprint",
    "vehicles",
    "bound",
    "routes",
    "unit",
    "memory",
    "tree",
    "checksum",
)
_HUGE = 2**62


def dumps(certificate: Certificate) -> str:
    content = {
        "format": FORMAT,
        "fingerprint": certificate.fingerprint,
        "vehicles": certificate.vehicles,
        "bound": certificate.bound,
        "routes": certificate.routes,
        "unit": [certificate.unit.numerator, certificate.unit.denominator],
        "memory": [stop for pair in certificate.memory for stop in pair],
        "tree": [_as_record(node) for node in certificate.tree],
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
        fields.record(data, (), _KEYS, _KEYS)
        unit, memory = _wholes(data["unit"], ("unit",), 1), _wholes(data["memory"], ("memory",))
        if len(unit) != 2 or len(memory) % 2:
            raise InputError("expected a pair in `unit`, and pairs in `memory`")
        bound, tree = data["bound"], fields.items(data["tree"], ("tree",))
        return Certificate(
            fingerprint=fields.text(data["fingerprint"], ("fingerprint",)),
            vehicles=_wholes(data["vehicles"], ("vehicles",)),
            bound=None if bound is None else fields.whole(bound, ("bound",), 0, _HUGE),
            routes=None if data["routes"] is None else _routes(data["routes"]),
            unit=Fraction(*unit),
            memory=list(zip(memory[::2], memory[1::2], strict=True)),
            tree=[_node(node, ("tree", at)) for at, node in enumerate(tree)],
        )


def checksum(data: dict[str, Any]) -> str:
    """Shows that a file was edited or damaged. The proof does not rest on it."""
    content = {key: value for key, value in data.items() if key != "checksum"}
    text = json.dumps(content, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def _as_record(node: Split | Shortlist | Leaf) -> dict[str, Any]:
    if isinstance(node, Shortlist):
        return {"shortlist": node.shortlist._asdict()}
    return {key: value for key, value in node._asdict().items() if value is not None}


def _node(value: object, where: Where) -> Split | Shortlist | Leaf:
    if isinstance(value, dict) and "stop" in value:
        split = fields.record(value, where, Split._fields)
        return Split(**{key: fields.whole(split[key], (*where, key), 0, _HUGE) for key in split})
    if isinstance(value, dict) and "shortlist" in value:
        claim = fields.record(value, where, Shortlist._fields)["shortlist"]
        return Shortlist(_leaf(claim, (*where, "shortlist")))
    return _leaf(value, where)


def _leaf(value: object, where: Where) -> Leaf:
    leaf = fields.record(value, where, Leaf._fields, Leaf._fields)
    passes = fields.items(leaf["passes"], (*where, "passes"))
    return Leaf(
        rewards=_wholes(leaf["rewards"], (*where, "rewards"), -_HUGE),
        limits=_wholes(leaf["limits"], (*where, "limits")),
        passes=[
            _wholes(own, (*where, "passes", vehicle_type))
            for vehicle_type, own in enumerate(passes)
        ],
    )


def _routes(value: object) -> list[list[str]]:
    return [
        [fields.identifier(stop, ("routes", at)) for stop in fields.items(route, ("routes", at))]
        for at, route in enumerate(fields.items(value, ("routes",)))
    ]


def _wholes(value: object, where: Where, least: int = 0) -> list[int]:
    return [
        number
        if type(number) is int and least <= number <= _HUGE
        else fields.whole(number, (*where, at), least, _HUGE)
        for at, number in enumerate(fields.items(value, where))
    ]
