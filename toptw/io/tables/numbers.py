"""Numbers as people type them: with either decimal mark, grouped digits, or a currency."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from toptw.errors import InputError, shown

_CURRENCY = r"(?:[$€£¥₹]|usd|eur|gbp|chf)"
_MONEY = re.compile(rf"^([+-]?){_CURRENCY} ?| ?{_CURRENCY}$")
_SPACED_GROUPS = re.compile(r"[+-]?\d{1,3}(?:[ '\u2019]\d{3})+(?:[.,]\d*)?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?", re.ASCII)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_OTHER = {".": ",", ",": "."}
_LONGEST = 100


def plain(text: str) -> str:
    """Lower case, single spaces, and ASCII in place of wide digits and typographic dashes."""
    if not text.isascii():
        text = re.sub("[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", text))
    return " ".join(text.lower().split())


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks that these cells show beyond doubt."""
    texts = {cell for cell in cells if isinstance(cell, str)}
    return {mark for text in texts if (mark := _mark_in(_bare(text)))}


def parse_number(cell: Any, mark: str | None = None) -> Any:
    """`mark` is the decimal mark where the cell leaves it open; "any" takes the one it has.

    Cells that are not text are left for the instance to judge.
    """
    if not isinstance(cell, str):
        return cell
    if cell.isdecimal() and len(cell) <= _LONGEST:
        return int(cell)
    text = _bare(cell)
    if _EITHER_WAY.fullmatch(text):
        if mark is None:
            whole = re.sub("[.,]", "", text)
            raise InputError(
                f"{shown(cell)} may have a decimal mark or a thousands mark; "
                f"write {text}0 or {whole}"
            )
        mark = text[-4] if mark == "any" else mark
    else:
        mark = _mark_in(text) or "."
    if _GROUPED[mark].fullmatch(text):
        text = text.replace(_OTHER[mark], "")
    if not _PLAIN.fullmatch(text := text.replace(mark, ".")):
        hint = "; save the workbook from a spreadsheet program" if cell.startswith("=") else ""
        raise InputError(f"expected a number, found {shown(cell)}{hint}")
    return int(text) if text.lstrip("+-").isdigit() else float(text)


def is_number(cell: object) -> bool:
    try:
        return isinstance(parse_number(cell, "any"), int | float)
    except InputError:
        return False


def _bare(cell: str) -> str:
    if len(cell) > _LONGEST:
        return ""
    text = _MONEY.sub(r"\1", plain(cell))
    return re.sub("[ '\u2019]", "", text) if _SPACED_GROUPS.fullmatch(text) else text


def _mark_in(text: str) -> str | None:
    marks = re.findall("[.,]", text)
    if not marks or _EITHER_WAY.fullmatch(text) or not re.fullmatch(r"[\d.,e+-]+", text):
        return None
    return str(marks[-1] if marks.count(marks[-1]) == 1 else _OTHER[marks[-1]])
