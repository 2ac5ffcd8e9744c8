"""The JSON instance format."""

from pathlib import Path
from typing import Any

from toptw import fields
from toptw.files import FilePath
from toptw.formats import json_text
from toptw.instance import Instance

FORMAT = 1
_NEEDED = ("depots", "vehicles", "stops")
_KEYS = (*_NEEDED, "travel", "must_finish_in_window", "name", "format")


def parse(text: str, path: FilePath) -> Instance:
    with json_text.parsed(text, path) as data:
        if isinstance(data, dict):
            json_text.require_format(data, FORMAT)
        given = {"name": Path(path).stem, **fields.record(data, (), _KEYS, _NEEDED)}
        given.pop("format", None)
        return Instance(**given)


def dumps(records: dict[str, Any]) -> str:
    return json_text.dumps({"format": FORMAT, **records})
