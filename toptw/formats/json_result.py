"""The JSON result format."""

from dataclasses import fields as fields_of
from typing import Any

from toptw import fields
from toptw.files import FilePath, read_text
from toptw.formats import json_text
from toptw.result import Result

FORMAT = 1
_KEYS = tuple(f.name for f in fields_of(Result) if f.name not in ("pool", "instance"))


def as_dict(result: Result) -> dict[str, Any]:
    return {"format": FORMAT} | {key: getattr(result, key) for key in _KEYS}


def dumps(result: Result) -> str:
    return json_text.dumps(as_dict(result))


def load(path: FilePath) -> Result:
    """A stored result. A plan written by hand needs only its `routes`."""
    with json_text.parsed(read_text(path), path) as data:
        given = dict(fields.record(data, (), ("format", *_KEYS), ("routes",)))
        json_text.require_format(given, FORMAT)
        given.pop("format", None)
        given["routes"] = [
            [
                fields.identifier(stop, ("routes", r, at))
                for at, stop in enumerate(fields.items(route, ("routes", r)))
            ]
            for r, route in enumerate(fields.items(given["routes"], ("routes",)))
        ]
        blank = Result("unknown", None, None, [], [], [], [], None, "", "")
        return Result(**(vars(blank) | given))
