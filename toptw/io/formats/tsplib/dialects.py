"""Tells OPLib's files from VRPLIB's."""

from toptw.errors import InputError, suggestion
from toptw.files import FilePath
from toptw.io.formats.tsplib import document, oplib, vrplib
from toptw.model.instance import Instance
from toptw.model.tsplib_travel import ROUNDINGS


def parse(text: str, path: FilePath, rounding: str | None) -> Instance:
    if rounding not in (None, *ROUNDINGS):
        raise InputError(f"unknown convention{suggestion(rounding, ROUNDINGS)}", ("rounding",))
    parsed = document.parse(text, path)
    return (oplib.parse if oplib.recognises(parsed) else vrplib.parse)(parsed, rounding)
