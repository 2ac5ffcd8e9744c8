"""Guards the verifier against a certificate from anywhere: its types, and the work that it asks."""

from collections.abc import Sequence
from dataclasses import fields
from fractions import Fraction
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from toptw.budget import Halt
from toptw.plans.certificate import (
    MAX_NUMBER,
    Certificate,
    Enumeration,
    Exhaustion,
    Leaf,
    RejectedError,
)

STEPS_PER_WORK = 1000
"""For a unit of the work that timing routes in full counts."""
_WORK_FOR_TIMING = 40_000_000
_STEPS_PER_TRIPLE = 20_000  # of places; a search gets that much
_MOST_PLACES = 50
_SEARCHES_TO_BEGIN_WITH, _SEARCHES_PER_WALKS = 40, 50
_ENDLESS = 2**62
_hints = cache(get_type_hints)


def require(condition: object, reason: str) -> None:
    if not condition:
        raise RejectedError(reason)


class Work:
    """Counted, not timed, so a verdict is the same on every machine. A step is about a nanosecond.

    Kernels take their steps from `left[0]`, and give up once it is negative or on `halt`.
    """

    def __init__(self, halt: Halt, steps: float = _ENDLESS) -> None:
        self.halt, self.left = halt, np.array([int(min(steps, _ENDLESS))])

    def spend(self, steps: int) -> None:
        self.left[0] -= steps
        if self.left[0] < 0 or self.halt[0]:
            raise RejectedError(
                "it takes more work to check than its size allows; "
                "--work-factor (work_factor in Python) raises that limit"
            )


def allowed_steps(stop_count: int, certificate: Certificate) -> int:
    """In proportion to the searches that the certificate asks for, and to the instance."""
    searches, times_routes = _SEARCHES_TO_BEGIN_WITH, False
    for node in certificate.tree:
        if isinstance(node, Enumeration | Leaf):
            leaf = node.enumeration if isinstance(node, Enumeration) else node
            walks = sum(hints.walks is not None for hints in leaf.hints)
            searches += len(leaf.vehicle_duals) + _SEARCHES_PER_WALKS * walks
            times_routes |= walks > 0
            for _, caps, halfway in (step for hints in leaf.hints for step in hints.passes):
                searches += len(set(caps)) + (1 if halfway is None else 3)
    times_routes |= any(isinstance(node, Exhaustion) for node in certificate.tree)
    for_timing = times_routes * _WORK_FOR_TIMING * STEPS_PER_WORK
    return for_timing + searches * _STEPS_PER_TRIPLE * min(stop_count + 1, _MOST_PLACES) ** 3


def exact_copy(certificate: Certificate) -> Certificate:
    """It has only Python's own lists, text and whole numbers, and nobody else can change it.

    The proof needs exact arithmetic, which floats and numpy's numbers do not have.
    """
    hints, names = _hints(Certificate), (field.name for field in fields(Certificate))
    return Certificate(*(_copy(getattr(certificate, name), hints[name], name) for name in names))


def _copy(value: Any, hint: Any, name: str) -> Any:
    kind, (origin, parts) = type(value), _taken_apart(hint)
    if origin in (UnionType, Union):
        return _copy(value, kind if kind in parts else parts[0], name)
    if origin is Literal:
        require(kind is str and value in parts, f"`{name}` is none of {', '.join(parts)}")
        return value
    if kind in (list, tuple) and origin in (list, Sequence):
        if parts[0] is int:
            return _wholes(value, name)
        return [_copy(entry, parts[0], name) for entry in value]
    if kind in (list, tuple) and origin is tuple and len(value) == len(parts):
        return tuple(_copy(entry, part, name) for entry, part in zip(value, parts, strict=True))
    if hint is int:
        return _whole(value, name)
    if kind is not hint:
        raise RejectedError(f"`{name}` holds {kind.__name__} values, which do not belong there")
    if kind is Fraction:
        return Fraction(_whole(value.numerator, name), _whole(value.denominator, name))
    if kind in (str, bool, NoneType):
        return value
    return kind(*(_copy(getattr(value, key), own, key) for key, own in _hints(kind).items()))


@cache
def _taken_apart(hint: Any) -> tuple[Any, tuple[Any, ...]]:
    return get_origin(hint), get_args(hint)


def _wholes(values: Sequence[object], name: str) -> list[int]:
    return [v if type(v) is int and abs(v) <= MAX_NUMBER else _whole(v, name) for v in values]


def _whole(value: object, name: str) -> int:
    if type(value) is not int:
        raise RejectedError(f"`{name}` holds {type(value).__name__} values, and only int is exact")
    if abs(value) > MAX_NUMBER:
        raise RejectedError(f"`{name}` holds a number that is too large")
    return value
