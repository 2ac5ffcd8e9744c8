"""Keeps a spreadsheet from running a CSV cell's text as a formula."""

_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")


def guarded(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _needs_guard(cell) else cell


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _needs_guard(text) else text


def _needs_guard(text: str) -> bool:
    return text.lstrip("' \n").startswith(_FORMULA_SIGNS)
