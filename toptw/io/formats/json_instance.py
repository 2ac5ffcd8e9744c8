"""The JSON instance format."""

from typing import Any

from toptw.errors import InputError
from toptw.files import FilePath, stem_of
from toptw.io.formats import json_text
from toptw.io.formats.travel_options import TravelSource
from toptw.model import fields
from toptw.model.instance import FORMAT, Instance
from toptw.model.records import places_of

_NEEDED = ("depots", "vehicles", "stops")
_KEYS = (
    *_NEEDED,
    "travel",
    "must_finish_in_window",
    "name",
    "format",
    "limits",
    "base_profit",
    "serve_most",
)


def parse(text: str, path: FilePath, travel_for: TravelSource | None = None) -> Instance:
    """`travel_for` overrides the file's own `travel`."""
    with json_text.parsed(text, path) as data:
        if isinstance(data, dict):
            json_text.require_format(data, FORMAT)
            if "routes" in data and "stops" not in data:
                raise InputError("this is a plan, not an instance; the instance comes first")
        given = {"name": stem_of(path), **fields.record(data, (), _KEYS, _NEEDED)}
        for key in ("depots", "stops"):  # Instance would take other shapes for tables
            fields.items(given[key], (key,))
        if isinstance(given["vehicles"], dict):
            fields.items(given["vehicles"], ("vehicles",))
        if travel_for is not None:
            given["travel"] = travel_for(places_of(given["depots"], given["stops"]))
        return Instance(**given)


def dumps(records: dict[str, Any]) -> str:
    return json_text.dumps({"format": FORMAT, **records})
