"""JSON text: strict parsing, errors that name a line, and a layout that people can read."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from toptw.errors import InputError, Where, shown
from toptw.files import FilePath
from toptw.limits import MAX_NESTING
from toptw.model import fields

_STRING = r'"[^"\\]*(?:\\.[^"\\]*)*"'
_BEGINNING = re.compile(r"(?:\s|//[^\n]*+)*+(?:\{|\[\s*[\[\]{\"\d])")
_BRACKETS = re.compile(rf"{_STRING}|[\[\]{{}}]")
_SQUARE, _NO_SYNTAX = bytes.maketrans(b"{}", b"[]"), bytes(set(range(256)) - set(b'[]{}"'))
_TOKENS = re.compile(rf"{_STRING}|[\[\]{{}},]")


def is_json(text: str) -> bool:
    return _BEGINNING.match(text) is not None


def has_key(text: str, key: str) -> bool:
    """At any depth. It tells formats apart without parsing."""
    return re.search(rf'"{key}"\s*:', text) is not None


@contextmanager
def parsed(text: str, path: FilePath) -> Iterator[Any]:
    """The data in `text`. An InputError raised while it is in use gets the file and the line."""
    try:
        yield _parse(text)
    except InputError as error:
        located(error, text, path)
        raise


def located(error: InputError, text: str, path: FilePath) -> InputError:
    if error.file is None:
        error.file, error.line = path, error.line or _line_of(text, error.where)
    return error


def require_format(data: Any, newest: int) -> None:
    """A file without a `format` has the first."""
    fields.require_format(data.get("format", 1), newest)


def dumps(data: dict[str, Any]) -> str:
    """One key a line, and one line for each entry of a list of lists or records."""

    def laid_out(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], list | dict):
            return "[\n    " + ",\n    ".join(map(_compact, value)) + "\n  ]"
        return _compact(value)

    lines = (f"  {_compact(key)}: {laid_out(value)}" for key, value in data.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _compact(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _parse(text: str) -> Any:
    try:
        data = json.loads(text, object_pairs_hook=_without_doubles)
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {_fault(error)}", line=error.lineno) from None
    except RecursionError:
        raise InputError(f"nested more than {MAX_NESTING} deep", line=1) from None
    except _DoubledKeyError as error:
        line = next(line for _, line, doubled in _walk(text) if doubled)
        raise InputError(f"the key {shown(error.args[0])} stands twice", line=line) from None
    except ValueError:
        raise InputError("holds a number with too many digits") from None
    _limit_nesting(text)
    return data


def _fault(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos : error.pos + 2]
    if after.startswith(("//", "/*", "#")):
        return "it allows no comments"
    if before.endswith(",") and after.startswith(("]", "}")):
        return "it allows no comma after the last item"
    return error.msg


class _DoubledKeyError(Exception):
    pass


def _without_doubles(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for key, value in pairs:
        if key in record:
            raise _DoubledKeyError(key)
        record[key] = value
    return record


def _limit_nesting(text: str) -> None:
    # With its strings and all else gone, each round strips the innermost brackets.
    bare = text.replace("\\\\", "").replace('\\"', "").encode(errors="ignore")
    brackets = b"".join(bare.translate(_SQUARE, _NO_SYNTAX).split(b'"')[::2])
    for _ in range(MAX_NESTING):
        brackets = brackets.replace(b"[]", b"")
    depth = 0
    for token in _BRACKETS.finditer(text) if brackets else ():
        depth += (token[0] in ("[", "{")) - (token[0] in ("]", "}"))
        if depth > MAX_NESTING:
            line = text.count("\n", 0, token.start()) + 1
            raise InputError(f"nested more than {MAX_NESTING} deep", line=line)


def _line_of(text: str, where: Where) -> int | None:
    """The line of the value at `where`, or of the nearest value around it."""
    found, depth = None, 0
    for at, line, _ in _walk(text) if where else ():
        if len(at) > depth and at == where[: len(at)]:
            found, depth = line, len(at)
        elif depth == len(where) or at[:depth] != where[:depth]:
            break
    return found


def _walk(text: str) -> Iterator[tuple[Where, int, bool]]:
    """The way to each entry of valid JSON, its line, and whether its key was met before."""
    way: list[str | int] = []
    keys: list[set[str] | None] = []  # per open bracket; None for a list
    line, counted, previous = 1, 0, ""
    for match in _TOKENS.finditer(text):
        token = match[0]
        line, counted = line + text.count("\n", counted, match.start()), match.start()
        if previous in ("[", ",") and keys[-1] is None:
            yield tuple(way), line, False
        elif previous in ("{", ",") and token != "}" and (seen := keys[-1]) is not None:
            way[-1] = key = json.loads(token)
            yield tuple(way), line, key in seen
            seen.add(key)
        if token in ("[", "{"):
            way.append(0)
            keys.append(None if token == "[" else set())
        elif token in ("]", "}"):
            way.pop()
            keys.pop()
        elif token == "," and isinstance(way[-1], int):
            way[-1] += 1
        previous = token
