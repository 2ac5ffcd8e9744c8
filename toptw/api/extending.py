"""The public classes extend the data classes of the lower layers, which know nothing of files."""

from typing import TypeVar

T = TypeVar("T")


def as_public(public_class: type[T], data: object) -> T:
    """An object of `public_class` that shares the fields of `data`, an object of its base."""
    extended = object.__new__(public_class)
    vars(extended).update(vars(data))
    return extended
