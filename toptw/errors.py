"""The one error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches
from os import PathLike
from unicodedata import category

Where = tuple[str | int, ...]
"""The way to a value in nested data, such as ("stops", 3, "profit")."""


class InputError(ValueError):
    """Input that toptw cannot use. The message names the file, the line and the cause."""

    def __init__(
        self,
        cause: str,
        where: Where = (),
        file: str | PathLike[str] | None = None,
        line: int | None = None,
    ) -> None:
        super().__init__(cause, where, file, line)
        self.cause, self.where, self.file, self.line = cause, where, file, line

    def __str__(self) -> str:
        place = [str(self.file)] if self.file is not None else []
        if self.line is not None:
            place.append(f"line {self.line}")
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in self.where)
        parts = [escaped(", ".join(place)), escaped(key.removeprefix("."))]
        return ": ".join(filter(None, [*parts, escaped_lines(self.cause)]))


def escaped(text: str) -> str:
    """Control and invisible characters spelt out, so that none acts on a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or category(c) == "Zs" else repr(c)[1:-1] for c in text)


def escaped_lines(text: str) -> str:
    return "\n".join(map(escaped, text.split("\n")))


def suggestion(word: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else a few of them."""
    choices = list(known)
    if nearest := get_close_matches(str(word)[:100].lower(), choices, n=1):
        return f"; did you mean {nearest[0]!r}?"
    return f"; expected one of {', '.join(choices)}" if 0 < len(choices) <= 12 else ""


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    if isinstance(value, int) and value.bit_length() > 200:
        return "a huge number"
    text = repr(value)
    return text if len(text) <= 40 else f"{text[:37]}..."
