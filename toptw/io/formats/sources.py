"""A file's content, from its path or from an open file, and its text in the right encoding."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from os import PathLike
from os.path import realpath
from pathlib import Path
from typing import IO, Any, NamedTuple

from toptw.errors import InputError, shown
from toptw.files import FilePath, disk_errors, read_bytes
from toptw.io.formats.workbook import is_workbook
from toptw.limits import MAX_FILE_BYTES, MAX_LINES, MAX_TABLE_BYTES

Source = FilePath | IO[bytes] | IO[str]

_readable = ContextVar[tuple[Path, ...] | None]("readable", default=None)


class Loaded(NamedTuple):
    """`text` is empty for a workbook."""

    content: bytes
    text: str
    path: FilePath


def is_source(value: object) -> bool:
    return isinstance(value, str | PathLike) or (
        hasattr(value, "read") and not hasattr(value, "columns")
    )


def load(source: Any, encoding: str | None = None) -> Loaded:
    """`encoding` is for text that is not Unicode."""
    if not is_source(source):
        raise InputError(f"expected a path or an open file, found {shown(source)}")
    if isinstance(source, str | PathLike):
        _require_inside(source)
        content, path = read_bytes(source), source
    else:
        name = getattr(source, "name", None)
        path = name if isinstance(name, str | PathLike) else "buffer"
        content, encoding = _read_open(source, path, encoding)
    return Loaded(content, "" if is_workbook(content) else decode(content, path, encoding), path)


@contextmanager
def confined_to(*paths: FilePath) -> Iterator[None]:
    """Only these files and folders can be read. A cell of an uploaded table may name any file."""
    token = _readable.set(tuple(Path(realpath(path)) for path in paths))
    try:
        yield
    finally:
        _readable.reset(token)


def _require_inside(path: FilePath) -> None:
    if (allowed := _readable.get()) is None:
        return
    if "\0" in str(path) or not any(map(Path(realpath(path)).is_relative_to, allowed)):
        raise InputError("lies outside the project's folder; put it there", file=path)


def _read_open(file: Any, path: FilePath, encoding: str | None) -> tuple[bytes, str | None]:
    try:
        with disk_errors(path, "read"):
            content = file.read(MAX_FILE_BYTES + 1)
        if isinstance(content, str):
            content, encoding = content.encode(), None
    except UnicodeError:
        raise InputError("is not text in its encoding; open it with mode 'rb'", file=path) from None
    except InputError:
        raise
    except ValueError as error:  # it is closed
        raise InputError(f"cannot be read: {error}", file=path) from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"larger than the limit of {MAX_FILE_BYTES >> 20} MB", file=path)
    return bytes(content), encoding


def read_text(path: FilePath) -> str:
    return decode(read_bytes(path), path)


def _guessed(content: bytes) -> tuple[str, str]:
    """The text and its encoding."""
    try:
        return content.decode(), "utf-8"
    except UnicodeDecodeError:
        from ftfy import guess_bytes  # which takes a tenth of a command's start

        return guess_bytes(content)


def decode(content: bytes, path: FilePath, encoding: str | None = None) -> str:
    """`encoding` spares a Unicode file, so that one option serves files of both kinds."""
    try:
        text, guessed = _guessed(content)
        if encoding is not None and (not guessed.startswith("utf") or "\0" in text[:8]):
            text = content.decode(encoding)
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"is not text in {encoding or 'UTF-16'}", file=path, line=line) from None
    except (LookupError, TypeError, ValueError):
        raise InputError(f"unknown encoding {shown(encoding)}", ("encoding",)) from None
    if "\0" in text[:8]:  # as in UTF-32, or UTF-16 without its mark
        cause = "is not text in a known encoding; give its --encoding, or save it as UTF-8"
        raise InputError(cause, file=path)
    return text.removeprefix("\ufeff")


def limit_size(file: Loaded) -> None:
    if len(file.content) > MAX_TABLE_BYTES:
        cause = f"larger than the limit of {MAX_TABLE_BYTES >> 20} MB for this format"
        raise InputError(cause, file=file.path)
    if max(file.text.count("\n"), file.text.count("\r")) > MAX_LINES:
        raise InputError(f"has more than the limit of {MAX_LINES:,} lines", file=file.path)
