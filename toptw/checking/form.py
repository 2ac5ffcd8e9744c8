"""Holds a certificate to its declared types, wherever it came from.

The proof needs exact arithmetic, which floats and numpy's numbers do not have.
"""

from collections.abc import Sequence
from dataclasses import fields
from fractions import Fraction
from functools import cache
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

from toptw.plans.certificate import MAX_NUMBER, Certificate, RejectedError

_hints = cache(get_type_hints)


def exact_copy(certificate: Certificate) -> Certificate:
    """It has only Python's own lists, text and whole numbers, and nobody else can change it."""
    hints, names = _hints(Certificate), (field.name for field in fields(Certificate))
    return Certificate(*(_copy(getattr(certificate, name), hints[name], name) for name in names))


def _copy(value: Any, hint: Any, name: str) -> Any:
    kind, origin, parts = type(value), get_origin(hint), get_args(hint)
    if origin is UnionType:
        return _copy(value, kind if kind in parts else parts[0], name)
    if kind in (list, tuple) and origin in (list, Sequence):
        if parts[0] is int:
            return [_whole(entry, name) for entry in value]
        return [_copy(entry, parts[0], name) for entry in value]
    if kind in (list, tuple) and origin is tuple and len(value) == len(parts):
        return tuple(_copy(entry, part, name) for entry, part in zip(value, parts, strict=True))
    if hint is int:
        return _whole(value, name)
    if kind is not hint:
        raise RejectedError(f"`{name}` holds a {kind.__name__} that does not belong there")
    if kind is Fraction:
        return Fraction(_whole(value.numerator, name), _whole(value.denominator, name))
    if kind in (str, NoneType):
        return value
    return kind(*(_copy(getattr(value, key), own, key) for key, own in _hints(kind).items()))


def _whole(value: object, name: str) -> int:
    if type(value) is not int:
        raise RejectedError(f"`{name}` holds a {type(value).__name__}, and only int is exact")
    if abs(value) > MAX_NUMBER:
        raise RejectedError(f"`{name}` holds a number that is too large")
    return value
