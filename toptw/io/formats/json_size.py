"""Refuses JSON that is far past the limits, by counting in its text. Parsing it would take long."""

from toptw.errors import InputError
from toptw.files import FilePath
from toptw.limits import MAX_BREAKS, MAX_DEPOTS, MAX_STOPS, MAX_VEHICLES, MAX_WINDOWS

# Twice the places, since a place's own fields may have the same names as ours.
_MOST_RECORDS = 2 * (MAX_STOPS + MAX_DEPOTS) + MAX_VEHICLES * (1 + MAX_BREAKS)
_RECORD_SIGNS = ('"id"', '"profit"', '"Feature"')
_NOT_LIST_SYNTAX = bytes(set(range(256)) - set(b"[],{}"))


def limit_instance(text: str, path: FilePath) -> None:
    if any(text.count(sign) > _MOST_RECORDS for sign in _RECORD_SIGNS):
        raise InputError(f"has more than the limit of {MAX_STOPS:,} stops", file=path)
    if text.count("[") > MAX_WINDOWS:
        pairs = text.encode(errors="ignore").translate(None, _NOT_LIST_SYNTAX).count(b"[,]")
        if pairs > MAX_WINDOWS:
            raise InputError(f"has more than the limit of {MAX_WINDOWS:,} windows", file=path)
