"""Option values that several commands take."""

from argparse import ArgumentTypeError
from collections.abc import Callable
from typing import Any

from toptw.errors import InputError, shown


def between(kind: type, least: float, most: float) -> Callable[[str], Any]:
    """An argparse type for a number in a range."""

    def number(text: str) -> Any:
        if not least <= (value := kind(text)) <= most:
            raise ArgumentTypeError(f"{text} is not between {least:,} and {most:,}")
        return value

    return number


SECONDS, ITERATIONS = between(float, 0.001, 10**8), between(int, 1, 10**15)


def key_and_value(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"a setting is KEY=VALUE, not {shown(text)}")
    return key.strip(), value
