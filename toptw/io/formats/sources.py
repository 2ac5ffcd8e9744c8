"""A file's content, from its path or from an open file, and its text in the right encoding."""

import codecs
import re
from contextlib import suppress
from os import PathLike
from typing import IO, Any, NamedTuple

from toptw.errors import InputError, shown
from toptw.files import FilePath, decode, disk_errors, read_bytes
from toptw.io.formats.workbook import is_workbook
from toptw.limits import MAX_FILE_BYTES, MAX_LINES, MAX_TABLE_BYTES
from toptw.wording import warn

Source = FilePath | IO[bytes] | IO[str]

_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_ADVICE = "give its --encoding, such as cp1250, cp1251 or cp932, or save it as UTF-8"
_SAMPLE_CHARACTERS = 2**20
_SIGNS = str.maketrans("", "", "€£°§ªº²½¼©®™µ\xd7·\xb4\u2013\u2014\u2018\u2019\u201a“”„«»…•¡\xad")
_ALPHABETS = ("äöüßé", "àâçéèêëîïôùûüœ", "áéíóúñü", "áàâãçéêíóôõú", "åæøé", "åäöé", "áéíóúýðþæö")
_WESTERN_WORD = re.compile(
    "|".join(f"[a-z{letters}]*" for letters in _ALPHABETS) + r"|[a-z]*[ìò]|m³|¥|¿[a-záéíóú]*"
)
_EASTERN_USE = re.compile(
    r"õ(?!e)|^è[a-z]|[a-z]{2}æ$|ê$(?<!cê)|^£[a-zó]|[a-z]£[a-z]|[^\x00-\x7f]{4}"
)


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
    """`encoding` is for text that is neither UTF-8 nor marked as Unicode."""
    if not is_source(source):
        raise InputError(f"expected a path or an open file, found {shown(source)}")
    if isinstance(source, str | PathLike):
        content, path = read_bytes(source), source
    else:
        name = getattr(source, "name", None)
        path = name if isinstance(name, str | PathLike) else "buffer"
        content, encoding = _read_open(source, path, encoding)
    return Loaded(content, "" if is_workbook(content) else _text(content, path, encoding), path)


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


def _text(content: bytes, path: FilePath, encoding: str | None) -> str:
    try:
        b"text".decode("utf-8" if encoding is None else encoding, "ignore")
    except (LookupError, TypeError, ValueError):
        raise InputError(f"unknown encoding {shown(encoding)}", ("encoding",)) from None
    is_unicode = content.startswith(_MARKS) or (not content.isascii() and _is_utf8(content))
    if encoding and not is_unicode:
        try:
            return decode(content.decode(encoding).encode(errors="replace"), path)
        except UnicodeError as error:
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(f"is not text in {encoding}", file=path, line=line) from None
    try:
        text = decode(content, path)
    except InputError:
        raise InputError(f"is not text in a known encoding; {_ADVICE}", file=path) from None
    if not is_unicode and not content.isascii() and b"\0" not in content[:8]:
        _question_western(text, path)
    return text


def _is_utf8(content: bytes) -> bool:
    with suppress(UnicodeDecodeError):
        return bool(content.decode())
    return False


def _question_western(text: str, path: FilePath) -> None:
    """Other code pages, read as Windows-1252, give words that no Western language could have."""
    for word in re.finditer(r"[^\x00-@\[-`{-\x7f\xa0]+", text[:_SAMPLE_CHARACTERS]):
        if not word[0].isascii():
            lower = word[0].lower()
            if _EASTERN_USE.search(lower) or not _WESTERN_WORD.fullmatch(lower.translate(_SIGNS)):
                cause = f"{shown(word[0])} looks garbled, read as Windows-1252; {_ADVICE}"
                warn(InputError(cause, file=path, line=text.count("\n", 0, word.start()) + 1))
                return


def limit_size(file: Loaded) -> None:
    if len(file.content) > MAX_TABLE_BYTES:
        cause = f"larger than the limit of {MAX_TABLE_BYTES >> 20} MB for this format"
        raise InputError(cause, file=file.path)
    if max(file.text.count("\n"), file.text.count("\r")) > MAX_LINES:
        raise InputError(f"has more than the limit of {MAX_LINES:,} lines", file=file.path)
