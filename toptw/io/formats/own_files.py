"""Tells the files that toptw has written, in any release, from those that it must not replace."""

import io
import json
import re
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from toptw.errors import InputError, suggestion
from toptw.files import FilePath, is_occupied, read_bytes, require_writable
from toptw.io.formats import json_text
from toptw.model.forms import forms_by_key
from toptw.plans.result import ResultKeys

FORCE_ADVICE = "choose another name, or replace it with --force (force=True in Python)"


class Kind(NamedTuple):
    """A kind of output. It replaces only its own kind, so a pool never takes a plan's place."""

    name: str
    endings: tuple[str, ...]
    recognises: Callable[[bytes], object]

    def is_at(self, path: FilePath) -> bool:
        try:
            return is_occupied(path) and bool(self.recognises(read_bytes(path)))
        except (ValueError, LookupError, TypeError, RuntimeError, zipfile.BadZipFile):
            return False  # it cannot be read, or has another shape

    def require_replaceable(self, path: FilePath, force: bool) -> None:
        require_writable(path)
        if not force and is_occupied(path) and not self.is_at(path):
            raise InputError(f"is not {self.name} that toptw wrote; {FORCE_ADVICE}", file=path)

    def require_target(self, path: FilePath, force: bool) -> None:
        """Fail now, not after the work, unless a file of this kind may be written to `path`."""
        require_ending(path, self.endings)
        self.require_replaceable(path, force)


def require_ending(path: FilePath, endings: Sequence[str]) -> None:
    """A name without one, such as /dev/stdout, promises no other form."""
    if (ending := Path(path).suffix.lower()) not in ("", *endings):
        advice = suggestion(ending, endings)
        raise InputError(f"{ending} is no known ending for this output{advice}", file=path)


def _matching(pattern: bytes) -> Callable[[bytes], object]:
    return re.compile(pattern, re.DOTALL).match


def _keys(content: bytes) -> set[str]:
    data = json.loads(content)
    return set(data) if isinstance(data, dict) else set()


def _has_only_a_plan(content: bytes) -> bool:
    return _keys(content) <= {"format", *forms_by_key(ResultKeys)}


def _is_result(content: bytes) -> bool:
    return _keys(content) >= {"routes", "fingerprint", "version"} and _has_only_a_plan(content)


def _is_map(content: bytes) -> bool:
    kinds = {feature["properties"]["kind"] for feature in json.loads(content)["features"]}
    return "depot" in kinds and kinds <= {"route", "depot", "visit", "left out"}


def _is_pool(content: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open("header.json") as header:
        return b"toptw route pool" in header.read(1000)


def _is_saved_instance(content: bytes) -> bool:
    """Nothing marks it but its layout, which neither a person nor another program would keep."""
    data = json.loads(content)
    return {"format", "stops"} <= set(data) and json_text.dumps({**data}).encode() == content


def _is_generated(content: bytes) -> bool:
    """Only as long as its seed can bring it back, which an edit ends."""
    from toptw.model.generator import random_records

    data: Any = json.loads(content)
    _, stops, seed = str(data["name"]).split("-")
    records = random_records(int(stops), int(seed), data["vehicles"][0]["count"])
    return bool(data == {"format": 1, **records})


_JSON, _HTML = (".json",), (".html", ".htm")
_PAGE = rb'<!doctype html>\s*<html lang="en"><head>.*?<style>:root \{ --ink: #1b2433;'
_FOOTER = rb".*<footer>Made by toptw "

RESULT = Kind("a result", _JSON, _is_result)
EDITED_RESULT = Kind("a result", _JSON, _has_only_a_plan)
TEXT = Kind(
    "a timetable",
    (".txt",),
    _matching(rb"[^\n]*: (optimal|feasible|infeasible|unknown)\b[^\n]*\n(  [a-z]+  |No plan)"),
)
MAP = Kind("a map", (".geojson",), _is_map)
GPX = Kind("a GPX file", (".gpx",), _matching(rb'.{0,200} creator="toptw '))
CALENDAR = Kind("a calendar", (".ics",), _matching(rb"BEGIN:VCALENDAR.{0,99}\nPRODID:-//toptw//"))
SOLUTION = Kind(
    "a solution",
    (".sol",),
    _matching(rb"(Route #\d+:( \d+)*\n)+(Cost: \S+\n)?(# This plan is not valid[^\n]*\n)*\Z"),
)
VROOM_ANSWER = Kind(
    "an answer",
    _JSON,
    lambda content: _keys(content) == {"code", "summary", "unassigned", "routes"},
)
REPORT = Kind("a report", _HTML, _matching(_PAGE + _FOOTER))
DRIVERS_PAGE = Kind("a vehicle's page", _HTML, _matching(_PAGE + rb"(?!" + _FOOTER + rb")"))
POOL = Kind("a pool", (".pool", ".npz"), _is_pool)
CERTIFICATE = Kind(
    "a certificate", _JSON, lambda content: _keys(content) >= {"fingerprint", "tree", "checksum"}
)
MODEL = Kind("a model", (".lp", ".mps"), _matching(rb"[\\*] SCIP STATISTICS\n[^\n]*: packing\n"))
PAPER_MARK = "Made by toptw bench compare"
PAPER = Kind("a table or plot", (), lambda content: PAPER_MARK.encode() in content)
WHOLE_MODEL = Kind(
    "a model of a whole problem", MODEL.endings, _matching(rb"[\\*] Written by toptw ")
)
INSTANCE = Kind("an instance", _JSON, _is_saved_instance)
GENERATED = Kind("a random instance", _JSON, _is_generated)
